"""The main loop. It sleeps in the USB link's poll, and wakes as seldom as the FIFO allows."""

import select
import sys

from ticlog_fw.detector import Detector
from ticlog_fw.device import Device
from ticlog_fw.radio import Radio, start_radio
from ticlog_fw.server import Server
from ticlog_fw.usb import UsbLink
from ticlog_fw.xiao import Xiao

_WORK_EVERY_MS = 3000  # two bursts; the FIFO holds 6.5 s
_WORK_FOR_HOST_EVERY_MS = 250  # it may be streaming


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
        _serve_for_ever(board, device, server, usb, radio)
    except KeyboardInterrupt:
        board.feed_watchdog()
        device.stop()
        if radio:
            radio.stop()


def _serve_for_ever(
    board: Xiao, device: Device, server: Server, usb: UsbLink, radio: Radio | None
) -> None:
    # Each part has its own guard, so that one that keeps failing cannot stop the others.
    worked_ms = -_WORK_EVERY_MS
    while True:
        board.feed_watchdog()
        now_ms = board.uptime_ms()
        period_ms = _WORK_FOR_HOST_EVERY_MS if server.is_busy() else _WORK_EVERY_MS
        if now_ms - worked_ms >= period_ms:
            worked_ms = now_ms
            try:
                device.work(now_ms)
            except Exception as error:
                device.note_crash(error)
            now_ms = board.uptime_ms()
        sleep_ms = max(0, worked_ms + period_ms - now_ms)
        try:
            if radio:
                sleep_ms = min(sleep_ms, radio.poll(now_ms))
        except Exception as error:
            device.note_crash(error)
        try:
            usb.poll(sleep_ms)
        except Exception as error:
            device.note_crash(error)
