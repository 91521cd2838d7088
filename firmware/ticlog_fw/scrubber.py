"""Overwrites the flash after an erase. Deleting a file leaves its bytes there for anyone."""

from ticlog_fw.files import INLINE_FILE_BYTES, file_size, remove_file, write_small_file

# A long directory is split by name over several blocks. These reach its first and last part.
_FIRST_FILE = "/!scrub"
_LAST_FILE = "/~scrub"
_BLOCK_FILE = "/scrub"
_SCRUB_STEPS = 112  # littlefs hands out its free blocks in turn, and this is two rounds of them
_SCRUB_STEP_MS = 500  # each halts the processor for a tenth of a second


class Scrubber:
    """Works a little at a time, so that counting goes on. A restart begins it again."""

    def __init__(self, folder: str, now_ms: int) -> None:
        self._folder = folder
        self._due_ms = now_ms
        self.steps_left = _SCRUB_STEPS if file_size(folder + _FIRST_FILE) else 0

    def begin(self, now_ms: int) -> None:
        write_small_file(self._folder + _FIRST_FILE, bytes(INLINE_FILE_BYTES))
        self._due_ms, self.steps_left = now_ms, _SCRUB_STEPS

    def work(self, now_ms: int, most_ms: int) -> None:
        """Take the steps that have fallen due, in the last `most_ms` at most."""
        self._due_ms = max(self._due_ms, now_ms - most_ms)
        while self.steps_left and self._due_ms + _SCRUB_STEP_MS <= now_ms:
            self._due_ms += _SCRUB_STEP_MS
            self.steps_left -= 1
            # The small files renew the directory, which holds old copies of small segments.
            write_small_file(self._folder + _FIRST_FILE, bytes(INLINE_FILE_BYTES))
            write_small_file(self._folder + _LAST_FILE, bytes(INLINE_FILE_BYTES))
            write_small_file(self._folder + _BLOCK_FILE, bytes(INLINE_FILE_BYTES + 1))
            if not self.steps_left:
                for name in (_BLOCK_FILE, _LAST_FILE, _FIRST_FILE):
                    remove_file(self._folder + name)
