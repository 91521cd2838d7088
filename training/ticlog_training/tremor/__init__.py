"""Trains and measures the tremor networks. Only the `fit_*` modules import TensorFlow."""
