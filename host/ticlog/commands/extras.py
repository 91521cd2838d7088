"""Checks for the optional dependencies."""

from ticlog.errors import require_extra

__all__ = ["require_extra"]
