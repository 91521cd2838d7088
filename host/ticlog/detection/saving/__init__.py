"""`ticlog detect --save`, by which a watch or a phone can stand in for the board."""

from ticlog.detection.saving.saver import Saver

__all__ = ["Saver"]
