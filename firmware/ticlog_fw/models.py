"""The model on flash. A new one is staged beside it, and takes its place in one rename."""

import os
from binascii import crc32

from ticlog_fw.files import NO_SPACE_ERRNO, file_size, remove_file

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import IO, Callable

MODEL_FILE = "model"
MODEL_MOST_BYTES = 24576  # fits beside a log that still keeps events

_STAGED_SUFFIX = ".new"
_STAGING_LAPSES_MS = 120000
_CHECKSUM_CHUNK_BYTES = 256


def read_program(path: str) -> bytearray:
    size = file_size(path)
    if not 0 < size <= MODEL_MOST_BYTES:
        raise ValueError("no model")
    program = bytearray(size)
    with open(path, "rb") as file:
        file.readinto(program)
    return program


def _has_checksum(path: str, size: int, checksum: int) -> bool:
    if not size or file_size(path) != size:
        return False
    found = 0
    with open(path, "rb") as file:
        while chunk := file.read(_CHECKSUM_CHUNK_BYTES):
            found = crc32(chunk, found)
    return found == checksum


class ModelSlot:
    """`has_room()` says whether the log leaves space for a second model."""

    def __init__(self, folder: str, has_room: "Callable[[], bool]") -> None:
        self.path = folder + "/" + MODEL_FILE
        self.staged_path = self.path + _STAGED_SUFFIX
        self._has_room = has_room
        self._file: IO[bytes] | None = None  # stays open: each reopening copies a block
        self._written = self._seen_written = self._seen_ms = 0
        self.discard()

    def is_abandoned(self, now_ms: int) -> bool:
        """Whether a transfer stopped long ago, and holds blocks that the log could use."""
        if self._file is None or self._written != self._seen_written:
            self._seen_written, self._seen_ms = self._written, now_ms
        return now_ms - self._seen_ms > _STAGING_LAPSES_MS

    def write(self, offset: int, data: bytes) -> None:
        """Stage the next part. Offset 0 starts again, and a repeated part is ignored."""
        if offset == 0:
            self.discard()
            if not self._has_room():
                raise OSError(NO_SPACE_ERRNO, "the log is full")
            self._file = open(self.staged_path, "wb")
        if self._file is None or offset > self._written:
            raise ValueError("a part of the model is missing")
        if offset + len(data) > MODEL_MOST_BYTES:
            self.discard()
            raise ValueError("the model is too large")
        if offset == self._written:
            self._file.write(data)
            self._written += len(data)

    def finish(self, size: int, checksum: int) -> bool:
        """Check the staged model. False if that model is the installed one already."""
        self._close()
        if _has_checksum(self.path, size, checksum):
            return False
        if not _has_checksum(self.staged_path, size, checksum):
            raise ValueError("the model was damaged on its way")
        return True

    def install(self) -> None:
        os.rename(self.staged_path, self.path)

    def discard(self) -> None:
        self._close()
        remove_file(self.staged_path)

    def _close(self) -> None:
        file, self._file, self._written = self._file, None, 0
        if file is not None:
            file.close()
