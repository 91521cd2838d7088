"""Records raw motion from the board, for teaching."""
