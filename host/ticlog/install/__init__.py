"""Keeps a name that the docs of version 0.1 taught. The code is in `ticlog.board.install`."""
