"""Each result as tables, JSON and plots."""
