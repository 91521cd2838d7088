"""A wearer, the firmware under CPython, and a cable to the host that can misbehave."""

import json
import shutil
from datetime import UTC, datetime

from support.desk_board import DeskBoard
from ticlog.board.sync import sync_board
from ticlog.link import Board
from ticlog.link.usb import SerialLink
from ticlog_fw.records import PEAK_MG_STEP
from ticlog_fw.server import Server
from ticlog_fw.usb import UsbLink

HOUR_S = 3600
DAY_S = 86400


def described(*kinds, false_events_per_hour=1.5):
    """A program for the desk board, which is its own description."""
    info = {"kinds": kinds, "placement": "neck", "version": "1", "trained_on": "a desk"}
    return json.dumps({**info, "false_events_per_hour": false_events_per_hour}).encode()


class DeskCable:
    """A serial port to the host, and standard input and output to the firmware's USB link.

    `tamper` is given each line, either way, and returns the bytes that arrive.
    """

    def __init__(self, server, tamper=None):
        self.tamper = tamper or (lambda line: line)
        self.waited_s = 0.0
        self._to_board, self._to_host = bytearray(), bytearray()
        self._usb = UsbLink(server, self, _Output(self), self)

    def board(self):
        return Board(SerialLink(self, "the cable", lambda: self.waited_s))

    @property
    def in_waiting(self):
        return len(self._to_host)

    def read(self, size):
        data, self._to_host = bytes(self._to_host[:size]), self._to_host[size:]
        self.waited_s += not data
        return data

    def write(self, line):
        self._to_board += self.tamper(line)
        while self._usb.poll(0):
            pass

    def close(self):
        pass

    def ipoll(self, timeout_ms):
        return [(self, 1)] if self._to_board else []

    def readinto(self, byte):
        byte[0] = self._to_board.pop(0)
        return 1


class _Output:
    def __init__(self, cable):
        self._cable = cable

    def write(self, line):
        arriving = self._cable.tamper(line)
        self._cable._to_host += arriving


class DeskWearer:
    """Keeps the truth: `tic_times_s[n]` is when tic n began, and its peak says n."""

    def __init__(self, folder, start="2026-03-02T07:00", ppm=0, board_id=b"desk0001"):
        self.folder = folder
        self.board_id = board_id
        self.tic_times_s = []
        self.computer_error_s = 0.0
        self.true_s_per_ms = 1e-3 / (1 + ppm * 1e-6)
        folder.mkdir()
        self._boot(datetime.fromisoformat(start).replace(tzinfo=UTC).timestamp())

    def _boot(self, true_s):
        self.booted_s = true_s
        self.desk = DeskBoard(self.folder, described("head jerk", "shrug"), self.board_id)
        self.server = Server(self.desk.device, str(self.folder))
        self.desk.device.monitor.stream = self.server.motion
        self.desk.run(0.1)

    @property
    def true_s(self):
        return self.booted_s + self.desk.now_ms * self.true_s_per_ms

    def computer_clock(self):
        return self.true_s + self.computer_error_s

    def tic(self, count=1):
        for _ in range(count):
            self.desk.tic(peak_mg=len(self.tic_times_s) * PEAK_MG_STEP)
            self.tic_times_s.append(self.true_s - 1000 * self.true_s_per_ms)

    def wear(self, duration_s, tics=0):
        """Pass time quickly, with tics spread evenly over it."""
        for _ in range(tics or 1):
            self.desk.now_ms += round(1000 * duration_s / (tics or 1)) - 2000
            self.desk.imu.start()  # as if all the frames until now had been read
            self.desk.run(1)
            self.tic() if tics else self.desk.run(1)

    def restart(self, off_s=0):
        self.desk.device.stop()
        self._boot(self.true_s + off_s)

    def reformat(self):
        shutil.rmtree(self.folder)
        self.folder.mkdir()
        self._boot(self.true_s)

    def connect(self, tamper=None):
        return DeskCable(self.server, tamper).board()

    def sync(self, db, tamper=None, **options):
        with self.connect(tamper) as board:
            return sync_board(board, db, clock=self.computer_clock, **options)

    def stored(self, db):
        """(number, error in seconds, uncertain) for each stored tic, in order of number."""
        rows = db.execute("SELECT peak_g, start_ms, uncertain FROM events ORDER BY peak_g")
        numbered = [(round(peak_g * 1000 / PEAK_MG_STEP), *rest) for peak_g, *rest in rows]
        return [(n, ms / 1000 - self.tic_times_s[n], bool(flag)) for n, ms, flag in numbered]

    def assert_each_tic_once(self, db):
        assert [number for number, _, _ in self.stored(db)] == list(range(len(self.tic_times_s)))
