"""The failures that ticlog expects."""

import sys
from importlib.util import find_spec

_MODULE_OF_EXTRA = {"train": "tensorflow", "rig": "unicorn"}


class TiclogError(Exception):
    """An expected failure. Its message is one line that names the cause and the cure."""


class RecordingError(TiclogError):
    """A recording or a label file cannot be used."""


class ModelError(TiclogError):
    """A model file is damaged, foreign, or cannot run on the board."""


class BoardError(TiclogError):
    """The board cannot be reached, or refused a request."""


class StoreError(TiclogError):
    """The database cannot be opened, read or written."""


class MissingExtraError(TiclogError):
    """An optional part of ticlog is not installed."""


def install_command(extra: str) -> str:
    # With this interpreter, pip adds to the ticlog that is installed, and looks for no other.
    return f'{sys.executable} -m pip install "ticlog[{extra}]"'


def has_extra(extra: str) -> bool:
    return find_spec(_MODULE_OF_EXTRA[extra]) is not None


def require_extra(extra: str) -> None:
    """Raise MissingExtraError, naming the install command, unless `extra` is installed."""
    if not has_extra(extra):
        raise MissingExtraError(
            f"this command needs {_MODULE_OF_EXTRA[extra]}, which is not installed; "
            f"run: {install_command(extra)}"
        )


def one_line(error: TiclogError | OSError) -> str:
    """An expected failure, as the user reads it."""
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        return f"{where}{error.strerror or error}"
    return " ".join(str(error).splitlines())
