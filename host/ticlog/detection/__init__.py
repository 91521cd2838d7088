"""Finds tics in recordings, exactly as the board would."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ticlog.detection.detector import Detector, Trace, trace_clips
    from ticlog.detection.files import Detection, detect_recording

__all__ = ["Detection", "Detector", "Trace", "detect_recording", "trace_clips"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(name)
    module = "files" if name in ("Detection", "detect_recording") else "detector"
    return getattr(import_module(f"{__name__}.{module}"), name)
