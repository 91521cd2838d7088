"""The log on flash: numbered segment files of one block each, holding batches back to back."""

import os
import struct

from ticlog_fw.files import INLINE_FILE_BYTES, file_size, read_small_file, write_small_file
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

_IDENTITY_LAYOUT = "<II"  # log, boot
_IDENTITY_BYTES = 8
_LEAST_ROOM_BYTES = 64
# A new segment gets a tier while more blocks than this are free. So there is room for a second
# model for as long as events are kept, and littlefs always has two blocks to copy into.
_KEPT_FROM_EVENTS = 9
_KEPT_FROM_COUNTS = 4
_KEPT_FROM_DAILY = 2


class Log:
    """A position is a segment's number times its size, plus an offset; it is never reused.

    All before `end` is sealed, and may be read. The open batch lies at `end`, and is written
    again as it grows. That costs no more than appending, since littlefs copies the block anyway.
    """

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._open_bytes = 0
        self._segments = self._find_segments()
        self.log_id, self.boot = self._count_boot()
        if not self._segments:
            self._create_segment(0)
        last = self._segments[-1]
        self.end = last * SEGMENT_BYTES + min(file_size(self._path(last)), SEGMENT_BYTES)
        self.tier = TIER_EVENTS
        self._settle()

    @property
    def used_bytes(self) -> int:
        return sum(file_size(self._path(segment)) for segment in self._segments)

    def room_bytes(self) -> int:
        """How large the open batch may grow."""
        return SEGMENT_BYTES - self.end % SEGMENT_BYTES

    def save(self, batch: memoryview) -> None:
        """Write the open batch. After a power cut it is there as before, or as now."""
        segment, offset = divmod(self.end, SEGMENT_BYTES)
        if segment not in self._segments:
            self._create_segment(segment)
        with open(self._path(segment), "r+b") as file:
            file.seek(offset)
            file.write(batch)
        self._open_bytes = len(batch)

    def seal(self) -> None:
        """Close the open batch, as last saved."""
        self.end += self._open_bytes
        self._open_bytes = 0
        self._settle()

    def next_segment(self) -> None:
        """Leave the rest of this segment unused."""
        self.seal()
        if self.end // SEGMENT_BYTES in self._segments:
            self._create_segment(self.end // SEGMENT_BYTES + 1)
            self.end += self.room_bytes()
            self._settle()

    def read(self, position: int, size: int) -> tuple[int, bytes]:
        """The first sealed bytes at or after `position`, and where they start."""
        for segment in self._segments:
            start = segment * SEGMENT_BYTES
            position = max(position, start)
            wanted = min(size, min(self.end, start + SEGMENT_BYTES) - position)
            if wanted > 0:
                with open(self._path(segment), "rb") as file:
                    file.seek(position - start)
                    data = file.read(wanted)
                if data:
                    return position, data
        return self.end, b""

    def free(self, position: int) -> None:
        """Delete the segments that end at or before `position`, oldest first."""
        if position >= self.end and not self._open_bytes:
            # An empty segment stays, so that positions go on rising after a restart.
            position = (self.end + SEGMENT_BYTES - 1) // SEGMENT_BYTES * SEGMENT_BYTES
            if position // SEGMENT_BYTES not in self._segments:
                self._create_segment(position // SEGMENT_BYTES)
            self.end = position
        while len(self._segments) > 1 and self._segments[0] < position // SEGMENT_BYTES:
            os.remove(self._path(self._segments[0]))
            self._segments.pop(0)
        self.choose_tier()

    def spare_blocks(self) -> int:
        """Free blocks, counting the one that the segment being written may hold."""
        holds_block = self.end % SEGMENT_BYTES + self._open_bytes > INLINE_FILE_BYTES
        figures = os.statvfs(self._folder)
        return figures[3] * figures[1] // SEGMENT_BYTES + holds_block

    def event_room_bytes(self) -> int:
        """How much more the log can take before it only counts."""
        blocks = self.spare_blocks() - _KEPT_FROM_EVENTS
        return max(0, blocks * SEGMENT_BYTES - self.end % SEGMENT_BYTES - self._open_bytes)

    def choose_tier(self) -> None:
        """Set `tier` by the room that is left."""
        spare = self.spare_blocks()
        if spare > _KEPT_FROM_EVENTS:
            self.tier = TIER_EVENTS
        elif spare > _KEPT_FROM_COUNTS:
            self.tier = TIER_COUNTS
        else:
            self.tier = TIER_DAILY if spare > _KEPT_FROM_DAILY else TIER_FULL

    def _settle(self) -> None:
        if self.room_bytes() < _LEAST_ROOM_BYTES:
            self.end += self.room_bytes()
        self.choose_tier()

    def _path(self, segment: int) -> str:
        return "%s/%x%s" % (self._folder, segment, SEGMENT_SUFFIX)

    def _create_segment(self, segment: int) -> None:
        write_small_file(self._path(segment), b"")
        self._segments.append(segment)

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
                while len(header := file.read(BATCH_HEADER_BYTES)) == BATCH_HEADER_BYTES:
                    fields = struct.unpack(BATCH_HEADER, header)
                    if fields[0] != BATCH_MAGIC or fields[3] < BATCH_HEADER_BYTES:
                        break
                    boot = max(boot, fields[7])
                    file.seek(fields[3] - BATCH_HEADER_BYTES, 1)
        return boot
