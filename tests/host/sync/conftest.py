from types import SimpleNamespace

import pytest

from support.bedside import Wearer
from ticlog.store import open_store


@pytest.fixture
def db(tmp_path):
    with open_store(tmp_path / "store.db", create=True) as connection:
        connection.execute("PRAGMA synchronous = OFF")
        yield connection


@pytest.fixture
def wearer(tmp_path):
    return Wearer(tmp_path / "flash")


@pytest.fixture(autouse=True)
def quick_boots(monkeypatch):
    """The firmware collects garbage as it starts, which takes long on pytest's large heap."""
    monkeypatch.setattr("ticlog_fw.device.gc", SimpleNamespace(collect=lambda: None))


@pytest.fixture(autouse=True)
def no_real_devices(monkeypatch, tmp_path):
    """No test here may find this computer's own serial ports or Bluetooth."""
    monkeypatch.setattr("serial.tools.list_ports.comports", list)
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
