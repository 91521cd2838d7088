"""The network that every tic model shares: its layers, fitting and quantisation."""
