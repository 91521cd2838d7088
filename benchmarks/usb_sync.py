"""A full log through `ticlog sync` over USB: timed on the virtual board, modelled for a real one.

Every block that the log may take is filled with events, which is the most work for the host.
"""

import io
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

from ticlog.board.sync.download import download
from ticlog.link import Board, Link, open_usb_board
from ticlog.store import open_store
from ticlog.store.catalogue import count_tics
from ticlog.store.rows import read_rows
from ticlog.wearer.profiles import database_path
from ticlog_fw.journal import Journal
from ticlog_fw.log import SEGMENT_BYTES, Log
from ticlog_fw.protocol import REPLY_MARK, REQUEST_MARK, decode_line, encode_line
from ticlog_fw.records import STATE_WORN, TIER_FULL
from ticlog_fw.server import Server
from ticlog_fw.usb import UsbLink
from ticlog_hil.bench.interpreter import InterpreterWork
from ticlog_hil.virtual import VirtualBoard

TARGET_S = 10

# Assumptions for a real board, chosen to err on the slow side.
_INSTRUCTIONS_PER_S = 64e6 / 1.6
_C_INSTRUCTIONS_PER_LINE_BYTE = 100  # littlefs, CRC, base64, copying, collecting garbage
_C_INSTRUCTIONS_PER_REQUEST = 100_000  # opening or removing a file
_USB_BYTES_PER_S = 64_000  # one packet in each 1 ms frame; the bus allows 19
_TURN_ROUND_S = 0.003
_ERASE_S = 0.085


class _TracedLink(Link):
    """The firmware's USB link and server under CPython, with their bytecode counted."""

    description = "a trace"

    def __init__(self, log: Log, folder: Path) -> None:
        device = SimpleNamespace(
            log=log, board_id=bytes(8), boot=log.boot, model_id=0, uptime_ms=lambda: 0
        )
        self._server = Server(device, str(folder))
        self.work = InterpreterWork()
        self.requests = self.line_bytes = 0

    def exchange(self, request: bytes) -> bytes:
        line, sink = encode_line(REQUEST_MARK, request), io.BytesIO()
        poller = SimpleNamespace(ipoll=lambda timeout_ms: [True])
        usb = UsbLink(self._server, io.BytesIO(line), sink, poller)
        with self.work.tracing():
            usb.poll(0)  # reads the line
            usb.poll(0)  # answers it
        self.requests += 1
        self.line_bytes += len(line) + sink.tell()
        return decode_line(REPLY_MARK, sink.getvalue())

    def close(self) -> None:
        pass


def _fill_log(board: VirtualBoard, folder: Path) -> int:
    """Copy segments to the board until it calls its log full. Returns the tics in them."""
    log = Log(str(folder))
    journal = Journal(log, 0)
    journal.set_state(STATE_WORN, 0)
    tics = 0
    while True:
        end = (log.end // SEGMENT_BYTES + 1) * SEGMENT_BYTES
        while log.end < end:
            journal.cover(journal.now_ms + 19_000)
            journal.add_tic(journal.now_ms - 1000, 26, tics % 2, 500, 200, 240)
            tics += 1
        board.write_files({path.name: path.read_bytes() for path in _newest_files(folder)})
        with open_usb_board(board.port) as client:
            if client.status()["log_tier"] == TIER_FULL:
                return tics - 1  # the last one began the next segment


def _newest_files(folder: Path) -> list[Path]:
    segments = sorted(folder.glob("*.log"), key=lambda path: int(path.stem, 16))
    return [folder / "id", segments[-1]]


def _model_real_board(folder: Path, erases: int) -> float:
    log = Log(str(folder))
    link = _TracedLink(log, folder)
    board = Board(link)
    for portion in download(board.read_kept, 0, log.end, log.boot, 0, lambda *_: None):
        board.free_log(portion.end)
    in_c = link.line_bytes * _C_INSTRUCTIONS_PER_LINE_BYTE
    in_c += link.requests * _C_INSTRUCTIONS_PER_REQUEST
    parts_s = {
        "bytecode": link.work.instructions(0, 0) / _INSTRUCTIONS_PER_S,
        "C": in_c / _INSTRUCTIONS_PER_S,
        "USB": link.line_bytes / _USB_BYTES_PER_S + link.requests * _TURN_ROUND_S,
        "erases": erases * _ERASE_S,
    }
    print(f"on the wire: {link.requests} requests, {link.line_bytes:,} bytes")
    print("a real board, modelled:", ", ".join(f"{n} {s:.1f} s" for n, s in parts_s.items()))
    return sum(parts_s.values())


def measure(folder: Path) -> bool:
    """Print the figures, and return whether the target is met."""
    os.environ["TICLOG_HOME"] = str(folder / "home")
    (folder / "log").mkdir()
    with VirtualBoard(folder / "board") as board:
        tics = _fill_log(board, folder / "log")
        erases = -sum(board.figures().erase_counts)
        command = [sys.executable, "-m", "ticlog", "sync", "--port", board.port]
        started_s = time.monotonic()
        subprocess.run(command, check=True, stderr=subprocess.DEVNULL)
        command_s = time.monotonic() - started_s
        erases += sum(board.figures().erase_counts)
    with open_store(database_path()) as db:
        stored = count_tics(db)
        log_bytes = sum(len(batch["raw"]) for batch in read_rows(db, "batches"))
    print(f"a full log: {log_bytes:,} bytes, {stored:,} of {tics:,} tics stored")
    print(f"the whole command on the virtual board: {command_s:.1f} s (target {TARGET_S} s)")
    real_s = command_s + _model_real_board(folder / "log", erases)
    print(f"both together: {real_s:.1f} s")
    return stored == tics and real_s <= TARGET_S


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if not measure(Path(scratch)):
            sys.exit("the target was missed")
