"""Tremor analysis on the host: detection, separation from voluntary motion, and states."""
