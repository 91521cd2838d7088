"""Small helpers for the flash file system."""

import os

NO_SPACE_ERRNO = 28  # which MicroPython's errno module does not name
INLINE_FILE_BYTES = 128  # littlefs keeps so small a file in its directory, not in a block


def file_size(path: str) -> int:
    """0 if there is no such file."""
    try:
        return os.stat(path)[6]
    except OSError:
        return 0


def read_small_file(path: str, most_bytes: int) -> bytes:
    """Empty if there is no such file."""
    try:
        with open(path, "rb") as file:
            return file.read(most_bytes)
    except OSError:
        return b""


def write_small_file(path: str, content: bytes) -> None:
    """littlefs keeps the old content until the file is closed, so a power cut is safe."""
    with open(path, "wb") as file:
        file.write(content)


def remove_file(path: str) -> bool:
    """Whether there was a file to remove."""
    try:
        os.remove(path)
    except OSError:
        return False
    return True
