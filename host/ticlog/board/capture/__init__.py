"""Records raw motion from the board, for checking and teaching."""
