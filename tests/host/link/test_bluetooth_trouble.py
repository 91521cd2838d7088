"""Each way in which a computer's Bluetooth fails gives one line with a cure."""

import sys

import pytest

from support.bedside import DeskWearer
from support.bluetooth import bluetooth_for_test
from ticlog.errors import BoardError
from ticlog.link.ble import open_ble_link
from ticlog.link.keys import ensure_key
from ticlog_hil.virtual.bluetooth.bus import is_available, private_bus


@pytest.fixture
def key(tmp_path):
    ensure_key("default", DeskWearer(tmp_path / "board").connect())


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ({"is_powered": False}, "Bluetooth is off on this computer; turn it on"),
        ({"has_adapter": False}, "no Bluetooth LE adapter"),
        ({"is_permitted": False}, "not permitted to use Bluetooth; join the bluetooth group"),
    ],
)
def test_bluetooth_that_cannot_be_used(key, run_ticlog, condition, message):
    with bluetooth_for_test(**condition):
        (line,) = run_ticlog("sync", "--ble", fails=True).stderr.splitlines()[-1:]
    assert message in line and line.endswith("or plug the board in")


@pytest.mark.skipif(not is_available(), reason="needs Linux with dbus-daemon")
def test_a_bus_without_bluez(key, monkeypatch):
    with private_bus() as address, pytest.raises(BoardError, match=r"not running.*systemctl"):
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
        open_ble_link("default")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux uses D-Bus")
def test_no_bus_at_all(key, monkeypatch, tmp_path):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    with pytest.raises(BoardError, match="Bluetooth is not running"):
        open_ble_link("default")


def test_no_key(run_ticlog):
    assert "no Bluetooth key" in run_ticlog("sync", "--ble", fails=True).stderr
