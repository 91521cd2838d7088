"""Writing a file that a user named, whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ticlog.errors import TiclogError


def check_output_path(path: Path, failure: type[TiclogError] = TiclogError) -> None:
    """Raise `failure` if `path` is a folder, or lies in none."""
    if path.is_dir():
        raise failure(f"{path} is a folder; name a file")
    if not path.parent.is_dir():
        raise failure(f"there is no folder {path.parent}; create it, or name another place")


@contextmanager
def write_output(path: Path, failure: type[TiclogError] = TiclogError) -> Iterator[Path]:
    """Give a temporary name to write to, which becomes `path` if the block succeeds."""
    check_output_path(path, failure)
    temporary = path.with_name(f".ticlog-{os.getpid()}{path.suffix}.part")
    try:
        temporary.unlink(missing_ok=True)  # of a process that had this number and was killed
        yield temporary
        temporary.replace(path)
    except OSError as error:
        raise failure(
            f"{path} cannot be written ({error.strerror}); close any program that has it open,"
            " or name another place"
        ) from error
    finally:
        if temporary.exists():
            temporary.unlink()
