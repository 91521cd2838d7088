"""The failures that ticlog expects."""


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


def one_line(error: TiclogError | OSError) -> str:
    """An expected failure, as the user reads it."""
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        return f"{where}{error.strerror or error}"
    return " ".join(str(error).splitlines())
