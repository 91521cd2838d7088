"""The board under test: a virtual one that wears motion, or a real one that is sent it."""

import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path

from ticlog.board.sync import SyncSummary, sync_board
from ticlog.errors import BoardError
from ticlog.link import Board
from ticlog.link.ports import open_port
from ticlog.link.usb import SerialLink
from ticlog.model import Model
from ticlog.motion import Frames
from ticlog.store.batches import Batch, LoggedTic
from ticlog.store.inspection import stored_tics
from ticlog_fw.log import SEGMENT_BYTES
from ticlog_fw.records import RECORD_BYTES
from ticlog_fw.sampling import RATE_HZ
from ticlog_hil.scenarios.checks import RigCheck, exactly
from ticlog_hil.scenarios.expectation import Burst, Expectation, compare_tics, read_tap
from ticlog_hil.scenarios.logs import read_batches, seconds_in, tic_total
from ticlog_hil.virtual import VirtualBoard

WAKE_S = 3  # the firmware's longest sleep

_UNREAD_END_S = 1  # of a motion's closing stillness, which may yet lie in the FIFO
_SWITCH_LAG_S = 0.02  # a burst's last frame is this near to where the log ends it
_MOST_UNSYNCED_WEAR_S = 600  # what handling it since a sync can add
_FILLER_FILE = "filler"
_BLOCK_POINTER_BYTES = 8  # littlefs links a file's blocks, at about this cost a block


class Target(ABC):
    """What a scenario that runs on either kind of board may do. Times are on its true clock."""

    def __init__(self, port: str, model: Model) -> None:
        self._expectation = Expectation(model)
        self.motion_start_s = 0.0  # of the latest motion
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

    def expected_tics(self) -> list[LoggedTic]:
        """What the board must have found since this was last asked."""
        return self._expectation.follow(self._new_bursts())

    def held_batches(self) -> list[Batch]:
        """All that it has logged and not yet handed over."""
        self.link.flush()
        return read_batches(self.link)

    def hand_over(self, batches: Sequence[Batch]) -> None:
        if batches:
            self.link.free_log(batches[-1].sequence + len(batches[-1].raw))

    def logged_tics(self, batches: Sequence[Batch]) -> list[LoggedTic]:
        offset_ms = round(1000 * self.clock_offset_s(batches))
        tics = (tic for batch in batches for tic in batch.tics)
        return [tic._replace(start_ms=tic.start_ms + offset_ms) for tic in tics]

    def finish(self, most_error_s: float = 0.1) -> tuple[list[RigCheck], list[Batch]]:
        """Empty the log, and hold its tics against the expected ones."""
        batches = self.held_batches()
        self.hand_over(batches)
        return self.compare(self.logged_tics(batches), self.expected_tics(), most_error_s), batches

    def compare(
        self, logged: Sequence[LoggedTic], expected: Sequence[LoggedTic], most_error_s: float = 0.1
    ) -> list[RigCheck]:
        return compare_tics(logged, expected, most_error_s)

    @abstractmethod
    def clock_offset_s(self, batches: Sequence[Batch]) -> float:
        """What to add to the times in these batches, which are of the present boot."""

    @abstractmethod
    def _new_bursts(self) -> list[Burst]:
        """What the board has been given since this was last asked."""

    @abstractmethod
    def frames_lost(self) -> int:
        """Of those worn."""

    def health(self) -> list[RigCheck]:
        """What no scenario should upset."""
        return [exactly("crashes", self.link.status()["crashes"], 0)]


class InjectedTarget(Target):
    """A board on a serial port, with frames sent in place of its IMU's."""

    def __init__(self, port: str, model: Model) -> None:
        super().__init__(port, model)
        self._frames_sent = 0
        self._bursts: list[Burst] = []
        try:
            self._check_board(model.model_id)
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
        self.motion_start_s = self._frames_sent / RATE_HZ
        for start in range(0, len(frames), part_frames):
            part = frames[start : start + part_frames]
            self.link.inject(part.tobytes())
            first_s = self._frames_sent / RATE_HZ
            self._frames_sent += len(part)
            self._bursts.append(Burst(first_s, (self._frames_sent - 1) / RATE_HZ, part))
            yield

    def frames_lost(self) -> int:
        return int(self._frames_sent - max(self.link.status()["injected_frames"], 0))

    def held_batches(self) -> list[Batch]:
        """This ends the injection."""
        self.link.inject(b"")
        return [batch for batch in super().held_batches() if batch.injected]

    def clock_offset_s(self, batches: Sequence[Batch]) -> float:
        return -batches[0].start_ms / 1000 if batches else 0

    def _new_bursts(self) -> list[Burst]:
        bursts, self._bursts = self._bursts, []
        return bursts


class VirtualTarget(Target):
    """A virtual board, whose time stands still unless a scenario moves it."""

    def __init__(self, board: VirtualBoard, model: Model, tap_file: Path | None) -> None:
        self.board = board
        self._tap_file, self._tap_position = tap_file, 0
        self._unread_bursts: list[Burst] = []
        self._worn_s: list[tuple[float, float]] = []  # each motion's start and end
        super().__init__(board.port, model)

    def restart(self) -> None:
        """Cut the power if it is on, switch on, and connect again."""
        self.port.close()
        self.board.power_cycle()
        self.connect()

    def reconnect(self) -> None:
        """After the board has restarted by itself."""
        self.port.close()
        self.connect()

    def put_on(self, frames: Frames) -> None:
        """Motion that plays as the scenario lets time pass."""
        start_s = self.motion_start_s = self.board.wear(frames, wait=False)
        self._worn_s.append((start_s, start_s + len(frames) / RATE_HZ - _UNREAD_END_S))

    def wear_in_parts(self, frames: Frames, part_frames: int) -> Iterator[None]:
        self.put_on(frames)
        for start in range(0, len(frames), part_frames):
            self.board.rest(min(part_frames, len(frames) - start) / RATE_HZ)
            yield

    def wear_slowly(self, frames: Frames, stride_s: float) -> None:
        """Spread motion over a long time cheaply: `stride_s` is skipped at each wake."""
        self.put_on(frames)
        wanted = self.board.figures().frames_read + len(frames)
        while self.board.is_on and (left := wanted - self.board.figures().frames_read) > 0:
            wakes = max(1, left // (WAKE_S * RATE_HZ))
            self.board.skip(wakes * (stride_s + WAKE_S), stride_s)
            if wanted - self.board.figures().frames_read == left and self.board.is_on:
                self.board.rest(WAKE_S * 3)
                if wanted - self.board.figures().frames_read == left and self.board.is_on:
                    raise BoardError("the firmware has stopped reading the IMU")

    def frames_lost(self) -> int:
        return self.board.figures().frames_lost

    def compare(
        self, logged: Sequence[LoggedTic], expected: Sequence[LoggedTic], most_error_s: float = 0.1
    ) -> list[RigCheck]:
        return [self.saw_all_motion(), *super().compare(logged, expected, most_error_s)]

    def saw_all_motion(self) -> RigCheck:
        """Tics are expected only in frames that were read, so none may have gone unread."""
        worn_s, self._worn_s = self._worn_s, []
        unseen_s = sum(self._expectation.unseen_s(*motion) for motion in worn_s)
        return exactly("frames of motion never read", round(unseen_s * RATE_HZ), 0)

    def clock_offset_s(self, batches: Sequence[Batch]) -> float:
        return self.booted_s()

    def _new_bursts(self) -> list[Burst]:
        assert self._tap_file
        self._tap_file.touch()
        new, self._tap_position = read_tap(self._tap_file, self._tap_position)
        bursts, self._unread_bursts = self._unread_bursts + new, []
        return bursts

    def start_with_model(self, program: bytes) -> None:
        """Give it a model, and expect only the tics that this one finds."""
        self.link.upload_model(program)
        self.board.rest(WAKE_S)
        first = next(b for b in self.held_batches() if b.model_id == self.link.identity.model_id)
        switched_s = self.booted_s() + first.start_ms / 1000 + _SWITCH_LAG_S
        self._unread_bursts = [burst for burst in self._new_bursts() if burst.last_s > switched_s]
        self._worn_s.clear()
        self._expectation.restart()

    def booted_s(self) -> float:
        """The board's `time_s` at which the firmware's uptime was 0."""
        uptime_s = self.link.uptime_ms() / 1000
        return self.board.time_s - uptime_s

    def sync(self, db: sqlite3.Connection) -> SyncSummary:
        return sync_board(self.link, db, clock=self.board.clock)

    def synced_tics(self, db: sqlite3.Connection) -> list[LoggedTic]:
        origin_ms = round(1000 * self.board.start_utc_s)
        return [tic._replace(start_ms=tic.start_ms - origin_ms) for tic in stored_tics(db)]

    def take_up_flash(self, spare_event_blocks: int) -> None:
        """Fill an empty log's room with a file, but for so many blocks. Fewer than 0 reach
        into the room that is kept for counts and totals."""
        room_blocks = -(-self.link.status()["log_room_events"] * RECORD_BYTES // SEGMENT_BYTES)
        self.fill(_FILLER_FILE, room_blocks - spare_event_blocks)

    def fill(self, name: str, blocks: int) -> None:
        """Write a file of that many blocks, or with 0 remove it. That takes a power cycle."""
        size = blocks * (SEGMENT_BYTES - _BLOCK_POINTER_BYTES) - 100
        self.port.close()
        self.board.write_files({name: bytes(size) if blocks else None})
        if self._tap_file:
            self.expected_tics()  # any that it had found went with the power
        self.connect()

    def health(self) -> list[RigCheck]:
        violations = "; ".join(self.board.figures().violations)
        return [*super().health(), exactly("hardware rules broken", violations, "")]
