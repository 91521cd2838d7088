"""The stand-in BlueZ, for tests."""

from contextlib import contextmanager

import pytest

from ticlog_hil.virtual.bluetooth.bus import is_available


@contextmanager
def bluetooth_for_test(**condition):
    """A VirtualBluetooth that this process and the commands that it runs take for their own."""
    if not is_available():
        pytest.skip("needs Linux with dbus-daemon")
    from ticlog_hil.virtual.bluetooth.adapter import VirtualBluetooth

    with VirtualBluetooth(**condition) as bluetooth, pytest.MonkeyPatch.context() as patch:
        for name, value in bluetooth.environment.items():
            patch.setenv(name, value)
        yield bluetooth
