"""Finds tics in recordings, exactly as the board would."""

from ticlog.detection.detector import Detector, Trace, trace_clips
from ticlog.detection.files import Detection, detect_recording

__all__ = ["Detection", "Detector", "Trace", "detect_recording", "trace_clips"]
