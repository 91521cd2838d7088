"""The published figures of each method, on people and simulations that chose nothing."""
