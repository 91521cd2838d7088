"""Corpus, tic simulator, networks, quantisation, evaluation and teaching."""

import os

# TensorFlow reads these as it loads. Without them it prints lines that look like faults.
os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
