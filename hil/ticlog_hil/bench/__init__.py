"""What the firmware costs: instructions, heap and battery."""
