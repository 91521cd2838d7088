"""The main loop. It sleeps in the USB link's poll, and wakes as seldom as the FIFO allows."""

import select
import sys

from ticlog_fw.detector import Detector
from ticlog_fw.device import Device
from ticlog_fw.radio import Radio, start_radio
from ticlog_fw.server import Server
from ticlog_fw.ticks import ticks_since
from ticlog_fw.usb import UsbLink
from ticlog_fw.xiao import Xiao

_WORK_EVERY_MS = 3000  # two bursts; the FIFO holds 6.5 s
_WORK_FOR_HOST_EVERY_MS = 250  # it may be streaming
_HOST_GONE_MS = 2000


def run() -> None:
    """Run until Ctrl-C, which saves the journal and leaves the board at the REPL."""
    board = Xiao()
    device = Device(board, Detector)
    server = Server(device, board.folder)
    device.monitor.stream = server.motion
    poller = select.poll()
    poller.register(sys.stdin, select.POLLIN)
    usb = UsbLink(server, sys.stdin.buffer, sys.stdout.buffer, poller)
    radio = None
    try:
        radio = start_radio(server)
    except Exception as error:
        device.note_crash(error)
    try:
        _serve_for_ever(board, device, usb, radio)
    except KeyboardInterrupt:
        board.feed_watchdog()
        device.stop()
        if radio:
            radio.stop()


def _serve_for_ever(board: Xiao, device: Device, usb: UsbLink, radio: Radio | None) -> None:
    # Each part has its own guard, so that one that keeps failing cannot stop the others.
    worked_ms = heard_ms = board.ticks_ms()
    period_ms = _WORK_FOR_HOST_EVERY_MS
    while True:
        board.feed_watchdog()
        now_ms = board.ticks_ms()
        if ticks_since(now_ms, worked_ms) >= period_ms:
            worked_ms = now_ms
            if ticks_since(now_ms, heard_ms) > _HOST_GONE_MS:
                period_ms = _WORK_EVERY_MS
            try:
                device.work()
            except Exception as error:
                device.note_crash(error)
            now_ms = board.ticks_ms()
        sleep_ms = max(0, period_ms - ticks_since(now_ms, worked_ms))
        try:
            if radio:
                sleep_ms = min(sleep_ms, radio.poll(now_ms))
        except Exception as error:
            device.note_crash(error)
        try:
            if usb.poll(sleep_ms):
                heard_ms, period_ms = board.ticks_ms(), _WORK_FOR_HOST_EVERY_MS
        except Exception as error:
            device.note_crash(error)
