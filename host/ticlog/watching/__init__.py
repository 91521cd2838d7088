"""A watcher marks the wearer's tics, and the model's count is checked against the marks."""
