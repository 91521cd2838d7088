"""The log on flash: numbered segment files of one block each, holding batches back to back."""

import os
import struct

from ticlog_fw.files import (
    INLINE_FILE_BYTES,
    file_size,
    read_small_file,
    remove_file,
    write_small_file,
)
from ticlog_fw.records import (
    BATCH_HEADER,
    BATCH_HEADER_BYTES,
    BATCH_MAGIC,
    TIER_COUNTS,
    TIER_DAILY,
    TIER_EVENTS,
    TIER_FULL,
)

SEGMENT_BYTES = 4096
SEGMENT_SUFFIX = ".log"
IDENTITY_FILE = "id"
# Over three days of 3,000 tics. More would leave too few free blocks to share the erases.
KEPT_BYTES = 81920

_MARKS_FILE = "/marks"
_MARKS_LAYOUT = "<II"  # start, handed_over
_MARKS_BYTES = 8
_IDENTITY_LAYOUT = "<II"  # log, boot
_IDENTITY_BYTES = 8
_LEAST_ROOM_BYTES = 64
# A new segment gets a tier while more blocks than this are free. So there is room for a second
# model for as long as events are kept, and littlefs always has two blocks to copy into.
_KEPT_FROM_EVENTS = 9
_KEPT_FROM_COUNTS = 4
_KEPT_FROM_DAILY = 2
_SAVES_A_FREE_BLOCK = 24  # between two moves of the log: about two days, and 5% more erases


class Log:
    """A position is a segment's number times its size, plus an offset; it is never reused.

    From `start` to `handed_over` lies what some computer has stored, which is kept for the others
    while there is room. From there to `end` lies what none has. The open batch lies at `end`, and
    is written again as it grows. That costs no more than appending, since littlefs copies the
    block anyway.
    """

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._open_bytes = 0
        self._segments = self._find_segments()
        self.end = 0
        if self._segments:
            last = self._segments[-1]
            self.end = last * SEGMENT_BYTES + min(file_size(self._path(last)), SEGMENT_BYTES)
            self._skip_short_tail()
        self.start, self.handed_over = self._read_marks()
        self.log_id, self.boot = self._count_boot()
        if not self._segments:
            write_small_file(self._path(0), b"")
            self._segments.append(0)
        self.start = max(self.start, self._segments[0] * SEGMENT_BYTES)
        self.handed_over = max(self.handed_over, self.start)
        self._trimmed_in_segment = self.end // SEGMENT_BYTES
        self.tier = TIER_EVENTS
        self.choose_tier()
        self._unmoved: list[int] = []
        self._saves_to_move = self.spare_blocks()  # soon, for a board that is restarted daily

    @property
    def used_bytes(self) -> int:
        """What is not yet handed over."""
        return self._bytes_from(self.handed_over)

    @property
    def kept_bytes(self) -> int:
        return self._bytes_from(self.start) - self._bytes_from(self.handed_over)

    def room_bytes(self) -> int:
        """How large the open batch may grow."""
        return SEGMENT_BYTES - self.end % SEGMENT_BYTES

    def save(self, batch: memoryview) -> None:
        """Write the open batch. After a power cut it is there as before, or as now."""
        segment, offset = divmod(self.end, SEGMENT_BYTES)
        if segment not in self._segments:
            open(self._path(segment), "wb").close()  # a helper would deepen the deepest stack
            self._segments.append(segment)
        with open(self._path(segment), "r+b") as file:
            file.seek(offset)
            file.write(batch)
        self._open_bytes = len(batch)
        self._saves_to_move -= 1

    def seal(self) -> None:
        """Close the open batch, as last saved."""
        self.end += self._open_bytes
        self._open_bytes = 0
        self._skip_short_tail()
        # Here and not in `free`: the computer that frees may be about to read what it lacks.
        if self.end // SEGMENT_BYTES != self._trimmed_in_segment:
            self._trimmed_in_segment = self.end // SEGMENT_BYTES
            while self._drop_oldest(self.handed_over - KEPT_BYTES):
                pass
        self.choose_tier()

    def next_segment(self) -> None:
        """Leave the rest of this segment unused. It spares the flash, which may be failing."""
        segment = self.end // SEGMENT_BYTES
        if segment in self._segments:
            self.end, self._open_bytes = (segment + 1) * SEGMENT_BYTES, 0

    def spread_wear(self) -> None:
        """Now and then move the whole log to other blocks, one segment at each call.

        Each save erases a free block, and littlefs never moves a file that is left alone. So
        the blocks that the log lies in would rest for weeks, while the others wore out.
        """
        if self._saves_to_move <= 0:
            self._saves_to_move = _SAVES_A_FREE_BLOCK * self.spare_blocks()
            self._unmoved = self._segments[:-1]
        if self._unmoved:
            self._move(self._unmoved.pop())

    def _move(self, segment: int) -> None:
        if segment in self._segments:
            with open(self._path(segment), "r+b") as file:
                first_byte = file.read(1)
                file.seek(0)
                file.write(first_byte)  # littlefs copies the rest, and switches over at the close

    def read(self, position: int, size: int) -> tuple[int, bytes]:
        """The first sealed bytes not yet handed over, at or after `position`, and their start."""
        return self.read_kept(max(position, self.handed_over), size)

    def read_kept(self, position: int, size: int) -> tuple[int, bytes]:
        """The same, whether they are handed over or not."""
        for segment in self._segments:
            first = segment * SEGMENT_BYTES
            position = max(position, first, self.start)
            wanted = min(size, min(self.end, first + SEGMENT_BYTES) - position)
            if wanted > 0:
                with open(self._path(segment), "rb") as file:
                    file.seek(position - first)
                    data = file.read(wanted)
                if data:
                    return position, data
        return self.end, b""

    def free(self, position: int) -> None:
        """Note that all before `position` is handed over, and so may give up its room."""
        is_news = position > self.handed_over
        self.handed_over = max(self.handed_over, position)
        self.choose_tier()  # first, so that even a flash that takes no more gets room
        if is_news:
            self._write_marks()

    def erase(self, position: int) -> None:
        """Remove all before `position` from the files. `Scrubber` removes it from the flash."""
        self.start = max(self.start, position)
        self.free(position)
        self._write_marks()
        while self._drop_oldest(self.start):
            pass
        oldest = self._segments[0]
        size = min(self.start - oldest * SEGMENT_BYTES, file_size(self._path(oldest)))
        if size > 0:
            with open(self._path(oldest), "r+b") as file:
                file.write(bytes(size))
        self.choose_tier()

    def spare_blocks(self) -> int:
        """Free blocks, counting the one that the segment being written may hold."""
        holds_block = self.end % SEGMENT_BYTES + self._open_bytes > INLINE_FILE_BYTES
        _, block_bytes, _, free_blocks = os.statvfs(self._folder)[:4]
        return free_blocks * block_bytes // SEGMENT_BYTES + (1 if holds_block else 0)

    def event_room_bytes(self) -> int:
        """How much more the log can take before it only counts."""
        handed_over = self.handed_over // SEGMENT_BYTES
        kept_blocks = len([segment for segment in self._segments if segment < handed_over])
        blocks = self.spare_blocks() + kept_blocks - _KEPT_FROM_EVENTS
        return max(0, blocks * SEGMENT_BYTES - self.end % SEGMENT_BYTES - self._open_bytes)

    def choose_tier(self) -> None:
        """Set `tier` by the room that is left. What is handed over gives way first."""
        spare = self.spare_blocks()
        while spare <= _KEPT_FROM_EVENTS and self._drop_oldest(self.handed_over):
            spare = self.spare_blocks()
        if spare > _KEPT_FROM_EVENTS:
            self.tier = TIER_EVENTS
        elif spare > _KEPT_FROM_COUNTS:
            self.tier = TIER_COUNTS
        else:
            self.tier = TIER_DAILY if spare > _KEPT_FROM_DAILY else TIER_FULL

    def _skip_short_tail(self) -> None:
        if self.room_bytes() < _LEAST_ROOM_BYTES:
            self.end += self.room_bytes()

    def _drop_oldest(self, position: int) -> bool:
        """Delete the oldest segment, if it ends at or before `position`."""
        segments = self._segments
        if segments[0] >= position // SEGMENT_BYTES:
            return False
        if len(segments) == 1:  # an empty one stays, so that positions rise after a restart too
            open(self._path(self.end // SEGMENT_BYTES), "wb").close()
            segments.append(self.end // SEGMENT_BYTES)
        os.remove(self._path(segments[0]))
        segments.pop(0)
        self.start = max(self.start, min(segments[0] * SEGMENT_BYTES, self.handed_over))
        return True

    def _bytes_from(self, position: int) -> int:
        total = 0
        for segment in self._segments:
            skipped = max(0, position - segment * SEGMENT_BYTES)
            if skipped < SEGMENT_BYTES:
                total += max(0, file_size(self._path(segment)) - skipped)
        return total

    def _read_marks(self) -> tuple[int, int]:
        stored = read_small_file(self._folder + _MARKS_FILE, _MARKS_BYTES + 1)
        if len(stored) == _MARKS_BYTES:
            start, handed_over = struct.unpack(_MARKS_LAYOUT, stored)
            if start <= handed_over <= self.end:
                return start, handed_over
        # Marks past the end would hide new events. Handing over twice does no harm.
        remove_file(self._folder + _MARKS_FILE)
        return 0, 0

    def _write_marks(self) -> None:
        marks = struct.pack(_MARKS_LAYOUT, self.start, self.handed_over)
        write_small_file(self._folder + _MARKS_FILE, marks)

    def _path(self, segment: int) -> str:
        return "%s/%x%s" % (self._folder, segment, SEGMENT_SUFFIX)

    def _find_segments(self) -> list[int]:
        segments = []
        for name in os.listdir(self._folder):
            try:
                segment = int(name[: -len(SEGMENT_SUFFIX)], 16)
            except ValueError:
                continue
            if segment >= 0 and self._path(segment) == self._folder + "/" + name:
                segments.append(segment)
        return sorted(segments)

    def _count_boot(self) -> tuple[int, int]:
        path = self._folder + "/" + IDENTITY_FILE
        stored = read_small_file(path, _IDENTITY_BYTES)
        if len(stored) == _IDENTITY_BYTES and self._segments:
            log_id, boot = struct.unpack(_IDENTITY_LAYOUT, stored)
        else:  # positions or boot numbers might repeat, so the host must see a new log
            log_id, boot = struct.unpack("<I", os.urandom(4))[0], self._last_logged_boot()
        write_small_file(path, struct.pack(_IDENTITY_LAYOUT, log_id, boot + 1))
        return log_id, boot + 1

    def _last_logged_boot(self) -> int:
        boot = 0
        for segment in self._segments:
            with open(self._path(segment), "rb") as file:
                file.seek(max(0, self.start - segment * SEGMENT_BYTES))
                while len(header := file.read(BATCH_HEADER_BYTES)) == BATCH_HEADER_BYTES:
                    magic, _, _, size, _, _, _, its_boot = struct.unpack(BATCH_HEADER, header)[:8]
                    if magic != BATCH_MAGIC or size < BATCH_HEADER_BYTES:
                        break
                    boot = max(boot, its_boot)
                    file.seek(size - BATCH_HEADER_BYTES, 1)
        return boot
