import pytest

from support.bedside import DeskWearer
from support.room import Room
from ticlog.store import open_store


@pytest.fixture
def db(tmp_path):
    with open_store(tmp_path / "store.db", create=True) as connection:
        connection.execute("PRAGMA synchronous = OFF")
        yield connection


@pytest.fixture
def wearer(tmp_path):
    return DeskWearer(tmp_path / "flash")


@pytest.fixture(autouse=True)
def no_real_devices(monkeypatch):
    """No test here may find this computer's own serial ports."""
    monkeypatch.setattr("serial.tools.list_ports.comports", list)


@pytest.fixture
def room(monkeypatch, tmp_path):
    return Room(monkeypatch, tmp_path)


@pytest.fixture
def board(room):
    """A board in the room, synced once by the default profile."""
    wearer = room.new_board()
    room.sync(wearer)
    return wearer
