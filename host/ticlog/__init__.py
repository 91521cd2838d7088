"""Counts head and neck tics with a small wearable IMU, and reports how they change."""

__version__ = "0.1.0"
