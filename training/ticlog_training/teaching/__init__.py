"""Makes a personal model from a wearer's own recordings."""
