"""The rig: a virtual board, a real-board back end, scenarios and cost benchmarks."""
