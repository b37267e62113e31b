"""Loading, fingerprinting, shipping and rehearsing what users wrote."""
