"""Keeps crashes: each in the log for the host, and the latest in a file for `ticlog status`."""

import io
import sys

from ticlog_fw.files import INLINE_FILE_BYTES, read_small_file, remove_file, write_small_file
from ticlog_fw.journal import Journal
from ticlog_fw.records import RECORD_CRASH

_CRASH_FILE = "/crash"
_STOPPED_FILE = "/stopped"
_CRASH_FILE_BYTES = INLINE_FILE_BYTES  # so that it takes no block
_CRASH_QUIET_MS = 3600000  # a fault that repeats must not fill the log or wear the flash out
_CRASH_BURST = 3


def describe_error(error: BaseException) -> str:
    """The error and where it was raised, in one line."""
    place = ""
    if hasattr(sys, "print_exception"):
        trace = io.StringIO()
        sys.print_exception(error, trace)
        for line in trace.getvalue().split("\n"):
            if line.startswith("  File "):
                place = " (" + line[7:].replace('"', "") + ")"
    return repr(error)[:60] + place


def _printable(text: bytes) -> str:
    return bytes([byte if 32 <= byte < 127 else 63 for byte in text]).decode()


class CrashRecord:
    def __init__(self, folder: str, journal: Journal, boot: int) -> None:
        self._folder = folder
        self._journal = journal
        self._boot = boot
        self._quiet_until_ms = 0
        self.count = 0  # in this boot
        self.latest = _printable(read_small_file(folder + _CRASH_FILE, _CRASH_FILE_BYTES))

    def add(self, text: str, now_ms: int) -> None:
        self.count += 1
        line = "boot %d, after %d s: %s" % (self._boot, now_ms // 1000, text)
        self.latest = _printable(line.encode()[:_CRASH_FILE_BYTES])
        if self.count > _CRASH_BURST and now_ms < self._quiet_until_ms:
            return
        self._quiet_until_ms = now_ms + _CRASH_QUIET_MS
        try:
            write_small_file(self._folder + _CRASH_FILE, self.latest.encode())
            self._journal.add_text(RECORD_CRASH, text.encode())
        except OSError:
            pass  # the flash itself is at fault; `latest` still tells the host

    def note_start(self, was_reset_by_watchdog: bool, now_ms: int) -> None:
        """The watchdog also fires at the REPL, which is no crash."""
        if not remove_file(self._folder + _STOPPED_FILE) and was_reset_by_watchdog:
            self.add("the firmware hung, and the watchdog restarted it", now_ms)

    def forget(self) -> None:
        remove_file(self._folder + _CRASH_FILE)
        self.latest = ""

    def note_stop(self) -> None:
        write_small_file(self._folder + _STOPPED_FILE, b"")
