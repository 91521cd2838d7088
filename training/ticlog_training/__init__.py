"""Corpus, tic simulator, networks, quantisation, evaluation and teaching."""
