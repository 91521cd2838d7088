"""From bursts of frames, through the detector and the activity meter, to the journal."""

from ticlog_fw.activity import EPOCH_SAMPLES, ActivityMeter
from ticlog_fw.journal import Journal
from ticlog_fw.records import GAP_NO_MODEL, STATE_CHARGING, STATE_GAP, STATE_NOT_WORN, STATE_WORN
from ticlog_fw.sampling import RATE_HZ
from ticlog_fw.wear import Wear

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ticlog_fw.detector import Detector


def frames_to_ms(frames: int) -> int:
    return frames * 1000 // RATE_HZ


class Recorder:
    """Give the detector `on_event`. `frames` is the buffer in which each burst arrives."""

    def __init__(self, frames: bytearray, journal: Journal) -> None:
        self._frames = frames
        self._journal = journal
        self.detector: Detector | None = None
        self.wear = Wear(journal.now_ms)
        self._meter = ActivityMeter(self._on_epoch)
        self._found: list[tuple[int, ...]] = []
        self._is_moving = False
        self._end_ms = self._resumed_ms = self._epoch_start_ms = journal.now_ms

    def on_event(self, *event: int) -> None:
        self._found.append(event)

    def forget_motion(self) -> None:
        """What comes next does not follow on from the last burst."""
        self._found.clear()
        if self.detector:
            self.detector.reset()
        self._meter.reset()
        self._is_moving = False
        self._journal.set_activity(False, self._journal.now_ms)

    def take_burst(self, count: int, end_ms: int, is_charging: bool) -> None:
        journal = self._journal
        self._end_ms = end_ms
        if not self.detector:
            journal.set_state(STATE_GAP, journal.now_ms, GAP_NO_MODEL)
            journal.cover(end_ms)
            return
        self.detector.feed(self._frames, count)
        journal.cover(end_ms)
        self._log_state(self.detector.take_motion(), end_ms - frames_to_ms(count), is_charging)
        if self._found and not is_charging:
            self._log_tics()
        self._found.clear()
        self._meter.feed(self._frames, count)
        journal.set_activity(self._is_moving, self._epoch_start_ms)

    def _log_state(self, motion_mg: int, start_ms: int, is_charging: bool) -> None:
        wear = self.wear
        if is_charging:  # handling it on the charger is not wear, and makes no tics
            wear.is_worn = False
            self._journal.set_state(STATE_CHARGING, start_ms)
            return
        if self._journal.state >= STATE_CHARGING:
            self._resumed_ms = start_ms
        wear.note_motion(motion_mg, bool(self._found), start_ms, self._end_ms)
        self._log_wear(STATE_WORN if wear.is_worn else STATE_NOT_WORN)

    def _log_wear(self, state: int) -> None:
        if state != self._journal.state:
            self._journal.set_state(state, max(self.wear.since_ms, self._resumed_ms))

    def _log_tics(self) -> None:
        for event in self._found:
            self._journal.add_tic(self._end_ms - frames_to_ms(event[0]), *event[1:])

    def _on_epoch(self, samples_ago: int, is_moving: bool) -> None:
        # Logged by the caller, where the stack is shallower. A burst ends one epoch at most.
        self._is_moving = is_moving
        self._epoch_start_ms = self._end_ms - frames_to_ms(samples_ago + EPOCH_SAMPLES)
