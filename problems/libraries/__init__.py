"""Problems of other packages, which are imported only when one of their problems is named."""
