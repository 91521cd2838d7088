"""`ticlog app`: pages for a family, served from their own computer to their own browser."""
