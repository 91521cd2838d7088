"""From the IMU's FIFO, through the detector, to the journal."""

from ticlog_fw.journal import Journal
from ticlog_fw.lsm6ds3 import ImuFault
from ticlog_fw.records import (
    FLAG_INJECTED,
    GAP_BUS_ERROR,
    GAP_NO_MODEL,
    GAP_STALLED,
    GAP_STARTING,
    STATE_CHARGING,
    STATE_GAP,
    STATE_NOT_WORN,
    STATE_WORN,
)
from ticlog_fw.sampling import FRAME_BYTES, RATE_HZ, SAMPLES_PER_STEP
from ticlog_fw.wear import Wear

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ticlog_fw.detector import Detector
    from ticlog_fw.stream import MotionStream
    from ticlog_fw.xiao import Xiao

_STALLED_AFTER_MS = 5000
_STALLED_AFTER_READS = 3
_MOST_BURSTS = 5  # a whole FIFO; a detector that cannot keep up must not lock out the host
_INJECTION_LAPSES_MS = 10000


def _frames_to_ms(frames: int) -> int:
    return frames * 1000 // RATE_HZ


class Monitor:
    """Times come from the processor's crystal, since the IMU's own rate is only typical.

    Give the detector `on_event`. `stream` is offered all real motion, and told of each gap.
    """

    def __init__(self, board: "Xiao", journal: Journal) -> None:
        self._board = board
        self._journal = journal
        self.detector: Detector | None = None
        self.stream: MotionStream | None = None
        self.gaps = 0
        self.is_draining = False
        self.injected_frames = -1  # since the injection began; -1 while the IMU is in use
        self._is_sampling = False
        self._power_cycle_due = False
        self._empty_reads = 0
        self._found: list[tuple[int, ...]] = []
        self._sampled_ms = self._resumed_ms = self._injection_start_ms = journal.now_ms
        self._wear = Wear(journal.now_ms)

    def on_event(self, *event: int) -> None:
        self._found.append(event)

    def drain(self) -> None:
        """Deal with all that the IMU has sampled, or try to bring it back."""
        board = self._board
        if self.injected_frames >= 0:
            if board.uptime_ms() - self._sampled_ms < _INJECTION_LAPSES_MS:
                return
            self._end_injection()
        self.is_draining = True
        try:
            if self._is_sampling:
                self._read_imu()
            else:
                self._start_imu()
        except ImuFault as fault:
            was_sampling = self._is_sampling
            self._power_cycle_due = not was_sampling and fault.args[0] == GAP_BUS_ERROR
            self.interrupt(fault.args[0])
            if was_sampling:
                self.drain()
        self._journal.save_if_due()
        self.is_draining = False

    def interrupt(self, cause: int) -> None:
        """Log a gap from the last good sample on. The next `drain` starts the IMU afresh."""
        self.gaps += self._is_sampling
        self._is_sampling = False
        self._forget_motion()
        self._journal.set_state(STATE_GAP, self._journal.now_ms, cause)
        if self.injected_frames < 0:
            self._journal.cover(self._board.uptime_ms())

    def inject(self, frames: bytes) -> None:
        """Take the rig's frames in place of the IMU's, on their own clock. No frames ends that."""
        count = len(frames) // FRAME_BYTES
        if count % SAMPLES_PER_STEP or len(frames) > len(self._board.imu.frames):
            raise ValueError("not a burst of whole steps")
        if not count:
            if self.injected_frames >= 0:
                self._end_injection()
            return
        if self.injected_frames < 0:
            self.drain()
            self._injection_start_ms = self._switch_clock(FLAG_INJECTED)
            self.injected_frames = 0
        self._sampled_ms = self._board.uptime_ms()
        self._board.imu.frames[: len(frames)] = frames
        self.injected_frames += count
        self._detect(count, self._injection_start_ms + _frames_to_ms(self.injected_frames), False)
        self._journal.save_if_due()

    def _end_injection(self) -> None:
        self._switch_clock(0)
        self.injected_frames = -1

    def _switch_clock(self, flags: int) -> int:
        now_ms, journal = self._board.uptime_ms(), self._journal
        self._is_sampling = False
        self._forget_motion()
        self._wear = Wear(now_ms)
        journal.set_clock(now_ms, flags)
        journal.set_state(STATE_GAP, now_ms, GAP_STARTING)
        return now_ms

    def _forget_motion(self) -> None:
        self._found.clear()
        if self.stream:
            self.stream.gap()
        if self.detector:
            self.detector.reset()

    def _start_imu(self) -> None:
        if self._power_cycle_due:
            self._board.power_cycle_imu()
        self._board.imu.start()
        self._is_sampling, self._power_cycle_due, self._empty_reads = True, False, 0
        self._sampled_ms = self._board.uptime_ms()
        self._journal.cover(self._sampled_ms)

    def _read_imu(self) -> None:
        board, imu = self._board, self._board.imu
        for _ in range(_MOST_BURSTS):
            count = imu.read()
            now_ms = board.uptime_ms()
            if count:
                self._sampled_ms, self._empty_reads = now_ms, 0
                if self.stream:
                    self.stream.offer(imu.frames, count)
                self._detect(count, now_ms - _frames_to_ms(imu.unread_frames), board.is_charging())
            else:
                self._empty_reads += 1
                is_overdue = now_ms - self._sampled_ms > _STALLED_AFTER_MS
                if is_overdue and self._empty_reads >= _STALLED_AFTER_READS:
                    raise ImuFault(GAP_STALLED)
            if count * FRAME_BYTES < len(imu.frames):
                break

    def _detect(self, count: int, end_ms: int, is_charging: bool) -> None:
        journal, wear, detector = self._journal, self._wear, self.detector
        start_ms = end_ms - _frames_to_ms(count)
        if not detector:
            journal.set_state(STATE_GAP, journal.now_ms, GAP_NO_MODEL)
            journal.cover(end_ms)
            return
        detector.feed(self._board.imu.frames, count)
        motion_mg = detector.take_motion()
        journal.cover(end_ms)
        if is_charging:  # handling it on the charger is not wear, and makes no tics
            wear.is_worn = False
            journal.set_state(STATE_CHARGING, start_ms)
        else:
            if journal.state >= STATE_CHARGING:
                self._resumed_ms = start_ms
            wear.note_motion(motion_mg, bool(self._found), start_ms, end_ms)
            state = STATE_WORN if wear.is_worn else STATE_NOT_WORN
            if state != journal.state:
                journal.set_state(state, max(wear.since_ms, self._resumed_ms))
        if self._found:
            if not is_charging:
                for event in self._found:
                    journal.add_tic(end_ms - _frames_to_ms(event[0]), *event[1:])
            self._found.clear()
