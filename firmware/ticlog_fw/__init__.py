"""All that runs on the board. CPython can import its formats and constants too."""
