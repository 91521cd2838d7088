"""Checks for the optional dependencies."""

import sys
from importlib.util import find_spec

from ticlog.errors import MissingExtraError

_MODULE_OF_EXTRA = {"train": "tensorflow", "rig": "unicorn"}


def require_extra(extra: str) -> None:
    """Raise MissingExtraError, naming the install command, unless `extra` is installed."""
    module = _MODULE_OF_EXTRA[extra]
    if find_spec(module) is None:
        # With this interpreter, pip adds to the ticlog that is installed, and looks for no other.
        raise MissingExtraError(
            f"this command needs {module}, which is not installed; "
            f'run: {sys.executable} -m pip install "ticlog[{extra}]"'
        )
