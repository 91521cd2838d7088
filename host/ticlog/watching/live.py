"""Records the wearer in the background, and takes the watcher's key presses meanwhile."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from ticlog.board.capture.clock_tie import READINGS_A_GROUP, ClockTie
from ticlog.board.capture.collector import MotionCollector
from ticlog.board.capture.feed import MotionFeed
from ticlog.board.sync.wearer import check_board
from ticlog.errors import BoardError, RecordingError, TiclogError
from ticlog.link import Board, open_board
from ticlog.link.base import LinkLostError
from ticlog.link.board import Identity, MotionBlock
from ticlog.motion import Label
from ticlog.recordings.labels import LOOKED_AWAY, LOOKED_BACK
from ticlog.watching import folder
from ticlog.watching.folder import WatchedRecording, WatchFacts
from ticlog.watching.marks import check_kinds, write_marks
from ticlog.wearer.profiles import DEFAULT_PROFILE

USUAL_MINUTES = 10
MOST_MINUTES = 120

_SAVE_EVERY_S = 15.0  # what a crash of the computer can lose
_TIE_EVERY_MS = 1000
_STOP_WAIT_S = 3.0  # for the motion up to the moment of stopping
_FALSE_START_S = 5.0  # a watch that ends sooner, with no key pressed, is not kept


class WatchState(StrEnum):
    RECORDING = "recording"
    RECONNECTING = "reconnecting"
    FINISHED = "finished"


@dataclass(frozen=True)
class WatchProgress:
    """It holds no detections, which would sway the watcher. `left_s` waits while the link does."""

    state: WatchState
    left_s: float
    marks: int
    last_kind: str  # of the press that `undo` would take back
    is_looking_away: bool


@dataclass(frozen=True)
class WatchOutcome:
    """`failure` says what cut it short. `recording` is None if nothing was worth keeping."""

    recording: WatchedRecording | None
    gaps: int
    failure: str | None


class _Press(NamedTuple):
    monotonic_s: float
    kind: str


class LiveWatch:
    """One watched recording. Every method may be called from any thread.

    `connect` opens the board, and again after a Bluetooth link has dropped. Moments (`at_s`) are
    those of `time.time`, and are now if left out.
    """

    def __init__(
        self,
        connect: Callable[[], Board],
        profile: str = DEFAULT_PROFILE,
        minutes: float = USUAL_MINUTES,
    ) -> None:
        """Returns once motion is coming. Raises TiclogError if none does."""
        if not 0 < minutes <= MOST_MINUTES:
            raise RecordingError(f"a watch lasts up to {MOST_MINUTES} minutes; ten is usual")
        self._planned_s = 60 * minutes
        self._path = folder.new_recording_path(profile)
        self._collector, self._tie = MotionCollector(self._path), ClockTie()
        self._presses: list[_Press] = []
        self._lock = threading.RLock()
        self._started, self._stopping, self._finished = (threading.Event() for _ in range(3))
        self._is_linked = True
        self._start_ms = 0
        self._failure: Exception | None = None
        self._outcome = WatchOutcome(None, 0, None)
        # The board is opened in that thread too, since some systems tie Bluetooth to one thread.
        self._thread = threading.Thread(target=self._run, args=(connect,), daemon=True)
        self._thread.start()
        while not self._started.wait(0.1):  # in steps, since Windows holds Ctrl-C back in a wait
            pass
        if self._failure and not self._start_ms:
            raise self._failure

    @property
    def identity(self) -> Identity:
        return self._feed.identity

    @property
    def is_usb(self) -> bool:
        return self._feed.is_usb

    def mark(self, kind: str, at_s: float | None = None) -> None:
        """A tic. It also ends a time of looking away."""
        check_kinds([kind])
        self._press(kind, at_s)

    def look_away(self, at_s: float | None = None) -> None:
        """Until `look_back` or the next mark, the time is neither checked nor taught."""
        self._press(LOOKED_AWAY, at_s)

    def look_back(self, at_s: float | None = None) -> None:
        self._press(LOOKED_BACK, at_s)

    def undo(self) -> str | None:
        """Takes back the last press, and gives its label."""
        with self._lock:
            is_open = self._presses and not self._finished.is_set()
            return self._presses.pop().kind if is_open else None

    def progress(self) -> WatchProgress:
        with self._lock:
            state = WatchState.RECORDING if self._is_linked else WatchState.RECONNECTING
            last_kind = self._presses[-1].kind if self._presses else ""
            return WatchProgress(
                state=WatchState.FINISHED if self._finished.is_set() else state,
                left_s=max(self._planned_s - self._collector.recorded_s, 0),
                marks=self._mark_count(),
                last_kind=last_kind,
                is_looking_away=last_kind == LOOKED_AWAY,
            )

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether it has finished, and is saved."""
        return self._finished.wait(timeout_s)

    def stop(self) -> WatchOutcome:
        """Ends it, unless it has ended. What came so far is kept."""
        self._stopping.set()
        self._feed.give_up()
        self._thread.join(_STOP_WAIT_S if self._is_linked else 0)
        self._finish()
        if self._failure and not isinstance(self._failure, TiclogError | OSError):
            raise self._failure
        return self._outcome

    def _press(self, kind: str, at_s: float | None) -> None:
        ago_s = 0.0 if at_s is None else time.time() - at_s
        press = _Press(time.monotonic() - ago_s, kind)
        with self._lock:
            if not self._finished.is_set():
                self._presses.append(press)

    def _mark_count(self) -> int:
        return sum(press.kind not in (LOOKED_AWAY, LOOKED_BACK) for press in self._presses)

    def _run(self, connect: Callable[[], Board]) -> None:
        try:
            with MotionFeed(connect, self._note_link) as self._feed:
                for _ in range(READINGS_A_GROUP):
                    self._tie.read(self._feed.uptime_ms)
                self._record()
        except Exception as error:  # handed to the thread that waits for it
            if not (self._stopping.is_set() and isinstance(error, BoardError)):
                self._failure = error
        finally:
            self._finish()
            self._started.set()

    def _note_link(self, is_up: bool) -> None:
        self._is_linked = is_up

    def _record(self) -> None:
        saved_s, tied_ms, is_last = time.monotonic(), 0, False
        for block in self._feed.stream():
            with self._lock:
                if self._finished.is_set():
                    return
                self._add(block)
                if is_last or self._collector.recorded_s >= self._planned_s:
                    return
                if time.monotonic() - saved_s >= _SAVE_EVERY_S:
                    self._collector.save()
                    self._save_marks()
                    saved_s = time.monotonic()
            is_last = self._stopping.is_set()
            if block.uptime_ms - tied_ms >= _TIE_EVERY_MS:
                tied_ms = block.uptime_ms
                with suppress(LinkLostError):  # the stream meets it next
                    self._tie.read(self._feed.uptime_ms)

    def _add(self, block: MotionBlock) -> None:
        if not self._start_ms:
            self._collector.open()
            self._start_ms = round(time.time() * 1000)
        self._collector.add(block)
        self._started.set()

    def _save_marks(self) -> WatchedRecording:
        presses = sorted(self._presses, key=lambda press: press.monotonic_s)
        times_s = self._collector.times_s(self._tie.uptimes_ms([p.monotonic_s for p in presses]))
        points = [Label(t, t, press.kind) for t, press in zip(times_s, presses, strict=True)]
        write_marks(folder.marks_path(self._path), [p for p in points if p.start_s >= 0])
        facts = WatchFacts(
            start_ms=self._start_ms,
            recorded_s=round(self._collector.recorded_s, 1),
            marks=self._mark_count(),
            board=self.identity.board_id.hex(),
            model_id=self.identity.model_id,
            is_simulated=self.identity.is_simulated,
        )
        folder.write_facts(self._path, facts)
        return WatchedRecording(self._path, facts)

    def _finish(self) -> None:
        with self._lock:
            if self._finished.is_set():
                return
            recording = None
            try:
                if self._start_ms:
                    self._collector.close()
                    least_s = min(_FALSE_START_S, self._planned_s)
                    recorded_s = self._collector.recorded_s
                    if recorded_s >= least_s or (recorded_s and self._presses):
                        recording = self._save_marks()
                    else:
                        self._path.unlink(missing_ok=True)
            except (TiclogError, OSError) as error:
                self._failure = error
            finally:
                gaps = max(len(self._collector.blocks()) - 1, 0)
                failure = str(self._failure) if self._failure else None
                self._outcome = WatchOutcome(recording, gaps, failure)
                self._finished.set()


def start_watch(
    profile: str = DEFAULT_PROFILE,
    minutes: float = USUAL_MINUTES,
    *,
    port: str | None = None,
    ble: bool = False,
) -> LiveWatch:
    """Finds the wearer's board as a sync does, and returns once its motion is coming."""
    is_ble = ble

    def connect() -> Board:
        nonlocal is_ble
        with ExitStack() as refused:
            board = refused.enter_context(open_board(profile, port, is_ble))
            check_board(board, profile)
            refused.pop_all()
        is_ble = not board.link.is_usb
        return board

    return LiveWatch(connect, profile, minutes)
