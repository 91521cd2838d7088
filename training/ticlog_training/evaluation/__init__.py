"""Measures a detector: on the corpus with simulated tics, or on labelled recordings."""
