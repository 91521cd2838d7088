"""The person who wears the board: their profile, their clock and their diary."""
