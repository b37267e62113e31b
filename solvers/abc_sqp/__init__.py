"""The default solver, and the searches that it shares its budget between."""
