"""The virtual `ubluepy` is as strict as the real one."""

import json

import pytest

from support.radio_bench import Chip, Hung
from ticlog_hil import micropython
from ticlog_hil.virtual import VirtualBoard
from ticlog_hil.virtual.chip import softdevice

SERVICE = "aaaa0001-0000-0000-0000-00000000000a"
VALUE_HANDLE = 13


class Peripheral(Chip):
    def __init__(self):
        super().__init__()
        api, kind = self.ubluepy, self.ubluepy.Characteristic
        self.events = []
        self.service = api.Service(api.UUID(SERVICE))
        self.value = kind(
            api.UUID("bbbb0002-0000-0000-0000-00000000000b"),
            props=kind.PROP_WRITE | kind.PROP_NOTIFY,
            attrs=kind.ATTR_CCCD,
        )
        self.service.addCharacteristic(self.value)
        self.role = api.Peripheral()
        self.role.addService(self.service)
        self.role.setConnectionHandler(lambda *event: self.events.append(event))
        self.role.advertise(device_name="12345678", services=[self.service])

    def subscribed(self):
        self.connect()
        self.write(VALUE_HANDLE + 1, b"\1\0")
        return self


def test_values_hold_20_bytes_either_way():
    chip = Peripheral().subscribed()
    assert [chip.write(VALUE_HANDLE, bytes(size)) for size in (20, 21)] == [0, 0x0D]
    chip.value.write(bytes(20))
    assert chip.world.violations == []
    with pytest.raises(OSError):
        chip.value.write(bytes(21))
    assert "20 bytes" in chip.world.violations[0]


def test_a_ninth_byte_of_name_does_not_fit():
    chip = Peripheral()
    with pytest.raises(OSError):
        chip.role.advertise(device_name="123456789", services=[chip.service])


def test_characteristics_take_the_first_base():
    (service,) = json.loads(Peripheral().connect())
    assert service["characteristics"][0]["uuid"] == SERVICE.replace("0001", "0002")


def test_notifying_needs_a_subscriber_and_room_in_the_queue():
    chip = Peripheral()
    with pytest.raises(OSError):
        chip.value.write(b"x")
    chip.subscribed()
    for _ in range(10):
        chip.value.write(b"x")
    with pytest.raises(OSError):
        chip.value.write(b"x")


def test_two_packets_leave_every_24_ms_and_a_write_takes_two_intervals():
    chip = Peripheral().subscribed()
    start_us = chip.world.now_us
    for _ in range(10):
        chip.value.write(b"x")
    times_ms = []
    while chip.take(softdevice.NOTIFICATION, 1):
        times_ms.append((chip.world.now_us - start_us) // 1000)
    assert times_ms == [24, 24, 48, 48, 72, 72, 96, 96, 120, 120]
    chip.write(VALUE_HANDLE, b"x")
    start_us = chip.world.now_us
    chip.write(VALUE_HANDLE, b"x")
    assert chip.world.now_us - start_us == 48_000


def test_the_handler_sees_subscriptions_and_cannot_keep_the_data():
    chip = Peripheral().subscribed()
    chip.write(VALUE_HANDLE, b"abc")
    chip.disconnect()
    assert [event for event, _, _ in chip.events] == [16, 80, 80, 17]
    assert len(chip.events[2][2]) == 3 and chip.events[2][2] != b"abc"


def test_an_exception_in_the_handler_hangs_the_board():
    chip = Peripheral()
    chip.role.setConnectionHandler(lambda *event: 1 / 0)
    with pytest.raises(Hung):
        chip.connect()


def test_the_board_cannot_drop_a_link_nor_advertise_during_one_or_after_it_unasked():
    chip = Peripheral().subscribed()
    chip.role.disconnect()
    assert chip.take(softdevice.DISCONNECTED, 10) is None
    with pytest.raises(OSError):
        chip.role.advertise()
    chip.disconnect()
    assert not chip.advertisement()


def test_enabling_while_advertising_leaves_it_unstoppable(capsys):
    chip = Peripheral()
    chip.ble.enable()
    chip.role.advertise_stop()
    assert chip.advertisement()
    assert capsys.readouterr().out == "SoftDevice enabled\n"


_MAIN = """
import time, ubluepy
def handler(event, handle, data):
    {body}
peripheral = ubluepy.Peripheral()
peripheral.setConnectionHandler(handler)
peripheral.advertise()
while True:
    time.sleep_ms(100)
"""


@pytest.mark.skipif(not micropython.is_available(), reason="needs MicroPython")
@pytest.mark.parametrize(
    ("body", "violations"),
    [("event + 1", []), ("[event]", ["the Bluetooth interrupt allocated memory"])],
)
def test_allocating_in_the_handler_is_noticed(tmp_path, body, violations):
    with VirtualBoard(tmp_path, stock=True, speed=0) as board:
        board.write_files({"main.py": _MAIN.format(body=body).encode()})
        heard = []
        board.on_radio = heard.append
        board.send_radio(bytes((softdevice.CONNECT,)))
        board.rest(10)
        assert board.figures().violations == violations
        assert [message[0] for message in heard] == [softdevice.CONNECTED]
