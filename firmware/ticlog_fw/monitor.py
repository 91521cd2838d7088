"""Keeps the IMU sampling, or asleep while nobody wears it, and gives the recorder its frames."""

from ticlog_fw.journal import Journal
from ticlog_fw.lsm6ds3 import ImuFault
from ticlog_fw.recorder import Recorder, frames_to_ms
from ticlog_fw.records import (
    FLAG_INJECTED,
    GAP_BUS_ERROR,
    GAP_STALLED,
    GAP_STARTING,
    GAP_WAKING,
    STATE_CHARGING,
    STATE_GAP,
    STATE_NOT_WORN,
)
from ticlog_fw.sampling import FRAME_BYTES, SAMPLES_PER_STEP
from ticlog_fw.wear import Wear

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ticlog_fw.stream import MotionStream
    from ticlog_fw.xiao import Xiao

_STALLED_AFTER_MS = 5000
_STALLED_AFTER_READS = 3
_RESTART_EVERY_MS = 2000  # each try takes time, and must not hold up each request
_MOST_BURSTS = 5  # a whole FIFO; a detector that cannot keep up must not lock out the host
_INJECTION_LAPSES_MS = 10000


class Monitor:
    """Times come from the processor's crystal, since the IMU's own rate is only typical.

    `stream` is offered all real motion, and told of each gap.
    """

    def __init__(self, board: "Xiao", journal: Journal) -> None:
        self._board = board
        self._journal = journal
        self.recorder = Recorder(board.imu.frames, journal)
        self.stream: MotionStream | None = None
        self.gaps = 0
        self.is_draining = self.is_asleep = False
        self.injected_frames = -1  # since the injection began; -1 while the IMU is in use
        self._is_sampling = False
        self._power_cycle_due = False
        self._empty_reads = 0
        self._sampled_ms = self._restart_due_ms = self._injection_start_ms = journal.now_ms
        self._injections: list[tuple[bytes, int]] = []  # frames, and the count with them
        self._is_injecting = False

    def drain(self) -> None:
        """Deal with all that the IMU has sampled, or try to bring it back."""
        self.is_draining = True
        if self._is_injecting:
            self._check_injection()
        try:
            if not self._is_injecting:
                self._follow_imu()
        except ImuFault:
            self._recover()
        while self._injections:
            self._take_injection()
        self._journal.save_if_due()
        self.is_draining = False

    def interrupt(self, cause: int) -> None:
        """Log a gap from the last good sample on. The next `drain` starts the IMU afresh."""
        if self._is_sampling or self.is_asleep:
            self.gaps += 1
        self._stop_sampling()
        self._journal.set_state(STATE_GAP, self._journal.now_ms, cause)
        if not self._is_injecting:
            self._journal.cover(self._board.uptime_ms())

    def inject(self, frames: bytes) -> None:
        """Queue the rig's frames for `drain`, in place of the IMU's. No frames ends that."""
        count = len(frames) // FRAME_BYTES
        if count % SAMPLES_PER_STEP or len(frames) > len(self._board.imu.frames):
            raise ValueError("not a burst of whole steps")
        self.injected_frames = max(0, self.injected_frames) + count if count else -1
        self._injections.append((frames, self.injected_frames))

    def _check_injection(self) -> None:
        quiet_ms = self._board.uptime_ms() - self._sampled_ms
        if quiet_ms >= _INJECTION_LAPSES_MS and not self._injections:
            self.injected_frames = -1
            self._switch_clock(False)

    def _take_injection(self) -> None:
        frames, total = self._injections.pop(0)
        if bool(frames) != self._is_injecting:
            self._switch_clock(bool(frames))
        if frames:
            self._sampled_ms = self._board.uptime_ms()
            self._board.imu.frames[: len(frames)] = frames
            end_ms = self._injection_start_ms + frames_to_ms(total)
            self.recorder.take_burst(len(frames) // FRAME_BYTES, end_ms, False)

    def _switch_clock(self, is_injecting: bool) -> None:
        now_ms = self._injection_start_ms = self._board.uptime_ms()
        self._stop_sampling()
        self.recorder.wear = Wear(now_ms)
        self._journal.set_clock(now_ms, FLAG_INJECTED if is_injecting else 0)
        self._is_injecting = is_injecting
        self._journal.set_state(STATE_GAP, now_ms, GAP_STARTING)

    def _stop_sampling(self) -> None:
        self._is_sampling = self.is_asleep = False
        if self.stream:
            self.stream.gap()
        self.recorder.forget_motion()

    def _recover(self) -> None:
        was_running = self._is_sampling or self.is_asleep
        self._power_cycle_due = not was_running and ImuFault.latest_cause == GAP_BUS_ERROR
        self.interrupt(ImuFault.latest_cause)
        if not was_running:
            self._restart_due_ms = self._board.uptime_ms() + _RESTART_EVERY_MS
            return
        try:
            self._start_imu()
        except ImuFault:
            self._recover()

    def _follow_imu(self) -> None:
        if self.is_asleep:
            self._watch_for_movement()
        elif self._is_sampling:
            for _ in range(_MOST_BURSTS):
                if not self._read_burst():
                    break
            if self.recorder.wear.is_put_away() and not self._is_streaming():
                self._board.imu.sleep()
                self._stop_sampling()
                self.is_asleep = True
        elif self._board.uptime_ms() >= self._restart_due_ms:
            self._start_imu()

    def _is_streaming(self) -> bool:
        return self.stream is not None and self.stream.is_wanted()

    def _watch_for_movement(self) -> None:
        board, journal = self._board, self._journal
        if board.imu.has_moved() or self._is_streaming():
            # The movement came at some time since the last look.
            journal.set_state(STATE_GAP, journal.now_ms, GAP_WAKING)
            self.is_asleep = False
            self.recorder.wear = Wear(journal.now_ms)
            self._start_imu()
        else:
            state = STATE_CHARGING if board.is_charging() else STATE_NOT_WORN
            journal.set_state(state, journal.now_ms)
            journal.cover(board.uptime_ms())

    def _start_imu(self) -> None:
        if self._power_cycle_due:
            self._board.power_cycle_imu()
        self._board.imu.start()
        self._is_sampling, self._power_cycle_due, self._empty_reads = True, False, 0
        self._sampled_ms = self._board.uptime_ms()
        self._journal.cover(self._sampled_ms)

    def _read_burst(self) -> bool:
        """Whether the FIFO may hold another."""
        imu = self._board.imu
        count = imu.read()
        if not count:
            self._note_empty_read()
            return False
        self._sampled_ms, self._empty_reads = self._board.uptime_ms(), 0
        if self.stream:
            self.stream.offer(imu.frames, count, imu.unread_frames)
        end_ms = self._sampled_ms - frames_to_ms(imu.unread_frames)
        self.recorder.take_burst(count, end_ms, self._board.is_charging())
        return count * FRAME_BYTES == len(imu.frames)

    def _note_empty_read(self) -> None:
        self._empty_reads += 1
        is_overdue = self._board.uptime_ms() - self._sampled_ms > _STALLED_AFTER_MS
        if is_overdue and self._empty_reads >= _STALLED_AFTER_READS:
            raise ImuFault(GAP_STALLED)
