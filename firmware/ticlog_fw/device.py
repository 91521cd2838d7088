"""The firmware's parts, put together as the request server and the main loop see them."""

from ticlog_fw.battery import BatteryWatch
from ticlog_fw.crashes import CrashRecord, describe_error
from ticlog_fw.journal import Journal
from ticlog_fw.log import Log
from ticlog_fw.models import ModelSlot, read_program
from ticlog_fw.monitor import Monitor
from ticlog_fw.records import GAP_CRASH, RECORD_BYTES, RECORD_MODEL, TIER_EVENTS
from ticlog_fw.scrubber import Scrubber

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ticlog_fw.detector import Detector
    from ticlog_fw.xiao import Xiao

FIRMWARE_VERSION = 2  # rises with each release that changes the firmware

_WORK_EVERY_MS = 3000  # two bursts; the FIFO holds 6.5 s
_WORK_ASLEEP_EVERY_MS = 1000  # how long a movement can wait to wake the IMU


class Device:
    """`board` is the hardware, as in `xiao.py`. `make_detector(program, on_event)` may raise
    ValueError for a damaged program, which leaves all but detection working.
    """

    def __init__(self, board: "Xiao", make_detector: "type[Detector]") -> None:
        self._board = board
        self._make_detector = make_detector
        self.board_id = board.board_id
        self.uptime_ms = board.uptime_ms
        self.log = Log(board.folder)
        self.boot = self.log.boot
        self.models = ModelSlot(board.folder, lambda: self.log.tier == TIER_EVENTS)
        self.log.choose_tier()  # a model left half staged has just been removed
        self.journal = Journal(self.log, board.uptime_ms())
        self.monitor = Monitor(board, self.journal)
        self._recorder = self.monitor.recorder
        self._battery = BatteryWatch(board, self.journal)
        self._scrubber = Scrubber(board.folder, board.uptime_ms())
        if self._scrubber.steps_left:  # the power may have gone in the middle of the erase
            self.log.erase(self.log.start)
        self._crashes = CrashRecord(board.folder, self.journal, self.boot)
        self._crashes.note_start(board.was_reset_by_watchdog, board.uptime_ms())
        try:
            self._use_installed_model()
        except Exception as error:
            self.note_crash(error)

    @property
    def model_id(self) -> int:
        """0 without a usable model."""
        return self.journal.model_id

    def work_every_ms(self) -> int:
        return _WORK_ASLEEP_EVERY_MS if self.monitor.is_asleep else _WORK_EVERY_MS

    def work(self) -> None:
        """All that is done regularly, and before each request. Only this drains the FIFO."""
        try:
            self.monitor.drain()
        except Exception:
            self.monitor.interrupt(GAP_CRASH)
            raise
        now_ms = self.uptime_ms()
        self._battery.check(now_ms)
        if self.models.is_abandoned(now_ms):
            self._discard_staged_model()
        if self._scrubber.steps_left:
            self._scrubber.work(now_ms, _WORK_EVERY_MS)

    def spread_wear(self) -> None:
        """For when no request waits, since its erases would hold up a sync."""
        if not self._scrubber.steps_left:
            self.log.spread_wear()

    def note_crash(self, error: Exception) -> None:
        self._crashes.add(describe_error(error), self.uptime_ms())

    def flush(self) -> None:
        """Make all up to the last `work` readable in the log."""
        self.journal.seal()

    def erase(self, position: int) -> None:
        """Leave nothing of the log before `position`, nor of the last crash."""
        self.log.free(position)  # which makes room, should the flash be full
        self._scrubber.begin(self.uptime_ms())
        self.log.erase(position)
        self._crashes.forget()

    def stop(self) -> None:
        """Save what is in RAM. Ctrl-C can come in the middle of anything."""
        self.journal.save()
        if not self.monitor.is_draining and not self.journal.is_sealing:
            self.monitor.drain()
            self.journal.save()
        self._crashes.note_stop()

    def status(self) -> dict:
        return {
            "firmware": FIRMWARE_VERSION,
            "uptime_ms": self.uptime_ms(),
            "battery_mv": self._board.battery_mv(),
            "charging": self._board.is_charging(),
            "state": self.journal.state,
            "gap_cause": self.journal.cause,
            "gaps": self.monitor.gaps,
            "injected_frames": self.monitor.injected_frames,
            "imu_asleep": self.monitor.is_asleep,
            "log_tier": self.log.tier,
            "log_bytes": self.log.used_bytes,
            "kept_bytes": self.log.kept_bytes,
            "scrubbing": bool(self._scrubber.steps_left),
            "log_room_events": self.log.event_room_bytes() // RECORD_BYTES,
            "crashes": self._crashes.count,
            "last_crash": self._crashes.latest,
            "heap_bytes": self._board.heap_bytes(),
        }

    def model_info(self) -> bytes:
        """The running model's description; empty without one."""
        detector = self._recorder.detector
        return bytes(detector.description) if detector else b""

    def commit_model(self, size: int, checksum: int) -> None:
        """Switch to the staged model. If that fails in any way, the old one runs on."""
        try:
            if self.models.finish(size, checksum):
                self._replace_model()
        finally:
            self._discard_staged_model()
            if not self._recorder.detector:
                self._use_installed_model()

    def _discard_staged_model(self) -> None:
        self.models.discard()
        self.log.choose_tier()

    def _replace_model(self) -> None:
        description = self.model_info()
        self._recorder.detector = None  # the heap has room for one
        detector = self._load(self.models.staged_path)
        if description:  # a computer that never saw the old model must still name its tics
            self.journal.add_text(RECORD_MODEL, description)
        self.journal.seal()
        self.models.install()
        self.journal.set_model(detector.model_id)
        self._recorder.detector = detector

    def _use_installed_model(self) -> None:
        try:
            self._recorder.detector = self._load(self.models.path)
        except ValueError:
            pass  # the log shows a gap with this cause, and the status no model
        finally:
            detector = self._recorder.detector
            self.journal.set_model(detector.model_id if detector else 0)

    def _load(self, path: str) -> "Detector":
        self._board.collect_garbage()  # so that the program can take the place of the last
        return self._make_detector(read_program(path), self._recorder.on_event)
