"""A family's room, for running commands: boards on stand-in ports and a stand-in radio."""

import time
from types import SimpleNamespace

from support.bedside import DAY_S, DeskCable, DeskWearer
from support.commands import command
from ticlog.errors import BoardError
from ticlog.link.keys import load_keys
from ticlog.store import database, open_store
from ticlog.wearer.profiles import database_path


class Room:
    """`usb` maps port names to a wearer or an error, and `air` lists those in range."""

    def __init__(self, monkeypatch, folder):
        self.usb, self.air, self.opened, self.wearers = {}, [], [], []
        self.clock_error_s = 0
        self._monkeypatch, self._folder = monkeypatch, folder
        monkeypatch.setattr("serial.tools.list_ports.comports", self._comports)
        monkeypatch.setattr("ticlog.link.connect.open_port", self._open_port)
        monkeypatch.setattr("ticlog.link.ble.open_ble_link", self._open_ble_link)
        monkeypatch.setattr("ticlog.board.sync.routine._RECONNECT_PAUSE_S", 0)
        monkeypatch.setattr(database, "_connect", _without_waiting_for_the_disk(database._connect))
        monkeypatch.setenv("TZ", "Europe/Berlin")

    def new_board(self, board_id=b"board-01", start="2026-03-02T19:00"):
        """From now on the computer's clock follows the boards."""
        wearer = DeskWearer(self._folder / board_id.decode(), start, board_id=board_id)
        self.wearers.append(wearer)
        self._monkeypatch.setattr(time, "time", self._now_s)
        return wearer

    def use_computer(self, name):
        self._monkeypatch.setenv("TICLOG_HOME", str(self._folder / name))
        return database_path()

    def sync(self, wearer, *options):
        """With that board alone plugged in."""
        self.usb = {"A": wearer}
        return command("sync", *options)

    def pass_day(self, *worn, tics=4):
        for wearer in self.wearers:
            wearer.desk.motion_mg = 100 if wearer in worn else 0
            wearer.wear(DAY_S, tics if wearer in worn else 0)

    def nights(self, wearer, count, *options):
        for _ in range(count):
            self.pass_day(wearer)
            done = self.sync(wearer, *options)
        return done

    def _now_s(self):
        return max(wearer.true_s for wearer in self.wearers) + self.clock_error_s

    def _comports(self):
        ours = [SimpleNamespace(device=name, vid=0x2886, pid=0x45) for name in self.usb]
        return [SimpleNamespace(device="modem", vid=None, pid=None), *ours]

    def _open_port(self, name):
        self.opened.append(name)
        if isinstance(self.usb[name], BoardError):
            raise self.usb[name]
        return DeskCable(self.usb[name].server)

    def _open_ble_link(self, profile, keys):
        self.opened.append("air")
        for wearer in self.air:
            if wearer.server.key in (keys or load_keys(profile)):
                link = wearer.connect().link
                link.is_usb, link.description = False, "Bluetooth"
                return link
        raise BoardError("no board is in range; bring it nearer")


def stored_tics(profile="default", db_file=None):
    with open_store(database_path(profile, db_file)) as db:
        return db.execute("SELECT count(*) FROM events").fetchone()[0]


def _without_waiting_for_the_disk(connect):
    def quick_connect(path):
        db = connect(path)
        db.execute("PRAGMA synchronous = OFF")
        return db

    return quick_connect
