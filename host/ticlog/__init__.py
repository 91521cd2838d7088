"""Counts head and neck tics with a small wearable IMU, and reports how they change.

The names in `__all__` are the Python API (docs/research/api.md). Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ticlog.api import Wearer
    from ticlog.detection.files import Detection, detect_recording
    from ticlog.errors import TiclogError
    from ticlog.measures.results import (
        Change,
        Comparison,
        Day,
        Effect,
        Finding,
        HourSpread,
        ModelUse,
        Note,
        Pattern,
        Period,
        Rate,
        Summary,
        Tic,
    )
    from ticlog.model import load_model
    from ticlog.motion import Event
    from ticlog.wearer.categories import Category

__version__ = "0.2.0"

__all__ = [
    "Category",
    "Change",
    "Comparison",
    "Day",
    "Detection",
    "Effect",
    "Event",
    "Finding",
    "HourSpread",
    "ModelUse",
    "Note",
    "Pattern",
    "Period",
    "Rate",
    "Summary",
    "Tic",
    "TiclogError",
    "Wearer",
    "detect_recording",
    "load_model",
]

# Imported on first use, so that the command line starts quickly.
_MODULES = {
    "Category": "wearer.categories",
    "Detection": "detection.files",
    "Event": "motion",
    "TiclogError": "errors",
    "Wearer": "api",
    "detect_recording": "detection.files",
    "load_model": "model",
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'ticlog' has no attribute {name!r}")
        return getattr(import_module(f"ticlog.{_MODULES.get(name, 'measures.results')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
