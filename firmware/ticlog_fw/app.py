"""The main loop. It sleeps in the USB link's poll, and wakes as seldom as the FIFO allows."""

import select
import sys

from ticlog_fw.detector import Detector
from ticlog_fw.device import Device
from ticlog_fw.radio import start_radio
from ticlog_fw.server import Server
from ticlog_fw.tic_guard import TicGuard
from ticlog_fw.ticks import ticks_since
from ticlog_fw.usb import UsbLink
from ticlog_fw.xiao import Xiao


def run() -> None:
    """Run until Ctrl-C, which saves the journal and leaves the board at the REPL.

    The loop is in this function because each call takes some 200 bytes of a small stack.
    """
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
        guard = TicGuard(radio, device.journal, board.ticks_ms())
        board.collect_garbage = radio.collect_garbage
    except Exception as error:
        device.note_crash(error)

    worked_ms, period_ms = board.ticks_ms(), 0
    try:
        # Each part has its own `try`, so that one that keeps failing cannot stop the others.
        while True:
            board.feed_watchdog()
            now_ms = board.ticks_ms()
            is_asked = usb.has_request or (radio is not None and radio.has_request())
            if is_asked or ticks_since(now_ms, worked_ms) >= period_ms:
                worked_ms = now_ms
                try:
                    device.work()
                    if not is_asked:
                        device.spread_wear()
                except Exception as error:
                    device.note_crash(error)
                now_ms, period_ms = board.ticks_ms(), device.work_every_ms()
            sleep_ms = max(0, period_ms - ticks_since(now_ms, worked_ms))
            try:
                if radio:
                    guard.check(now_ms)
                    sleep_ms = min(sleep_ms, radio.poll(now_ms))
            except Exception as error:
                device.note_crash(error)
            try:
                usb.poll(sleep_ms)
            except Exception as error:
                device.note_crash(error)
    except KeyboardInterrupt:
        board.feed_watchdog()
        device.stop()
        if radio:
            radio.stop()
