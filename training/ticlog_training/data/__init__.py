"""The corpus of real recordings: reading it, and building it from public downloads."""
