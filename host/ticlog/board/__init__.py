"""What a computer does with a board: install its firmware, sync its log, capture its motion."""
