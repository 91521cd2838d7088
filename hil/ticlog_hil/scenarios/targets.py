"""The board under test: a virtual one that wears motion, or a real one that is sent it."""

import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Iterator

from ticlog.board.sync import SyncSummary, sync_board
from ticlog.errors import BoardError
from ticlog.link import Board
from ticlog.link.ports import open_port
from ticlog.link.usb import SerialLink
from ticlog.motion import Frames
from ticlog.store.batches import Batch
from ticlog_fw.log import SEGMENT_BYTES
from ticlog_fw.records import RECORD_BYTES
from ticlog_fw.sampling import RATE_HZ
from ticlog_hil.scenarios.checks import Check, exactly
from ticlog_hil.scenarios.logs import read_batches, seconds_in, take_batches, tic_total
from ticlog_hil.virtual import VirtualBoard

_WAKE_S = 3  # the firmware's longest sleep
_MOST_UNSYNCED_WEAR_S = 600  # what handling it since a sync can add
_FILLER_FILE = "filler"
_BLOCK_POINTER_BYTES = 8  # littlefs links a file's blocks, at about this cost a block


class Target(ABC):
    """What a scenario that runs on either kind of board may do."""

    def __init__(self, port: str) -> None:
        self._port_name = port
        self.connect()

    def connect(self) -> None:
        self.port = open_port(self._port_name)
        self.link = Board(SerialLink(self.port, self._port_name))

    def close(self) -> None:
        self.port.close()

    @abstractmethod
    def wear_in_parts(self, frames: Frames, part_frames: int) -> Iterator[None]:
        """Go through this motion without a break in it, but pause for the caller after parts."""

    def wear(self, frames: Frames) -> None:
        for _ in self.wear_in_parts(frames, len(frames)):
            pass

    @abstractmethod
    def finish(self) -> tuple[list[float], list[Batch]]:
        """Empty the log. Gives each tic's start from the first frame worn, and the batches."""

    @abstractmethod
    def frames_lost(self) -> int:
        """Of those worn."""

    def health(self) -> list[Check]:
        """What no scenario should upset."""
        return [exactly("crashes", self.link.status()["crashes"], 0)]


class InjectedTarget(Target):
    """A board on a serial port, with frames sent in place of its IMU's."""

    def __init__(self, port: str, model_id: int) -> None:
        super().__init__(port)
        self._frames_sent = 0
        try:
            self._check_board(model_id)
        except BaseException:
            self.port.close()
            raise

    def _check_board(self, model_id: int) -> None:
        if self.link.identity.model_id != model_id:
            raise BoardError("the board runs another model; name its file with --model")
        self.link.inject(b"")  # a run that was broken off may have left it injecting
        end, _ = self.link.flush()
        real = [batch for batch in read_batches(self.link) if not batch.injected]
        if tic_total(real) or seconds_in(real) > _MOST_UNSYNCED_WEAR_S:
            raise BoardError("the rig would erase the board's events; run `ticlog sync` first")
        self.link.free_log(end)

    def wear_in_parts(self, frames: Frames, part_frames: int) -> Iterator[None]:
        for start in range(0, len(frames), part_frames):
            part = frames[start : start + part_frames]
            self.link.inject(part.tobytes())
            self._frames_sent += len(part)
            yield

    def frames_lost(self) -> int:
        return int(self._frames_sent - max(self.link.status()["injected_frames"], 0))

    def finish(self) -> tuple[list[float], list[Batch]]:
        self.link.inject(b"")
        batches = [batch for batch in take_batches(self.link) if batch.injected]
        starts_ms = [tic.start_ms for batch in batches for tic in batch.tics]
        return [(start_ms - batches[0].start_ms) / 1000 for start_ms in starts_ms], batches


class VirtualTarget(Target):
    """A virtual board, whose time stands still unless a scenario moves it."""

    def __init__(self, board: VirtualBoard) -> None:
        self.board = board
        self._first_frame_s: float | None = None
        super().__init__(board.port)

    def restart(self) -> None:
        """Cut the power if it is on, switch on, and connect again."""
        self.port.close()
        self.board.power_cycle()
        self.connect()

    def reconnect(self) -> None:
        """After the board has restarted by itself."""
        self.port.close()
        self.connect()

    def _queue(self, frames: Frames) -> None:
        """Motion that plays as the scenario lets time pass."""
        start_s = self.board.wear(frames, wait=False)
        if self._first_frame_s is None:
            self._first_frame_s = start_s

    def wear_in_parts(self, frames: Frames, part_frames: int) -> Iterator[None]:
        self._queue(frames)
        for start in range(0, len(frames), part_frames):
            self.board.rest(min(part_frames, len(frames) - start) / RATE_HZ)
            yield

    def wear_slowly(self, frames: Frames, stride_s: float) -> None:
        """Spread motion over a long time cheaply: `stride_s` is skipped at each wake."""
        wanted = self.board.figures().frames_read + len(frames)
        self._queue(frames)
        while self.board.is_on and (left := wanted - self.board.figures().frames_read) > 0:
            wakes = max(1, left // (_WAKE_S * RATE_HZ))
            self.board.skip(wakes * (stride_s + _WAKE_S), stride_s)
            if wanted - self.board.figures().frames_read == left and self.board.is_on:
                self.board.rest(_WAKE_S * 3)
                if wanted - self.board.figures().frames_read == left and self.board.is_on:
                    raise BoardError("the firmware has stopped reading the IMU")

    def frames_lost(self) -> int:
        return self.board.figures().frames_lost

    def finish(self) -> tuple[list[float], list[Batch]]:
        batches = take_batches(self.link)
        origin_s, self._first_frame_s = (self._first_frame_s or 0) - self.booted_s(), None
        return [tic.start_ms / 1000 - origin_s for b in batches for tic in b.tics], batches

    def booted_s(self) -> float:
        """The board's `time_s` at which the firmware's uptime was 0."""
        uptime_s = self.link.uptime_ms() / 1000
        return self.board.time_s - uptime_s

    def sync(self, db: sqlite3.Connection) -> SyncSummary:
        return sync_board(self.link, db, clock=self.board.clock)

    def take_up_flash(self, spare_event_blocks: int) -> None:
        """Fill an empty log's room with a file, but for so many blocks. Fewer than 0 reach
        into the room that is kept for counts and totals."""
        room_blocks = -(-self.link.status()["log_room_events"] * RECORD_BYTES // SEGMENT_BYTES)
        size = (room_blocks - spare_event_blocks) * (SEGMENT_BYTES - _BLOCK_POINTER_BYTES) - 100
        self.port.close()
        self.board.write_files({_FILLER_FILE: bytes(size)})
        self.connect()

    def health(self) -> list[Check]:
        violations = "; ".join(self.board.figures().violations)
        return [*super().health(), exactly("hardware rules broken", violations, "")]
