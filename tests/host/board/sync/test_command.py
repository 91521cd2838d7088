"""`ticlog sync` as a user runs it, against the firmware on the virtual board."""

import gzip
import os
import random
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from support.bedside import DeskWearer
from support.commands import command
from ticlog.board.sync import sync_board
from ticlog.link import open_usb_board
from ticlog.link.ports import open_port
from ticlog.link.usb import SerialLink
from ticlog.store import open_store
from ticlog.wearer.profiles import database_path
from ticlog_fw import protocol
from ticlog_hil import micropython
from ticlog_hil.virtual import VirtualBoard

TICS = 3000

# Ends the process as a kill does, with no clean-up, in the middle of its second portion.
DYING_SYNC = """
import os, sys
from ticlog import cli
from ticlog.board.sync import session

store, calls = session.add_batches, []
def store_and_die(*arguments):
    calls.append(store(*arguments))
    return calls[-1] if len(calls) < 2 else os._exit(9)
session.add_batches = store_and_die
cli.main()
"""


@pytest.fixture
def board(tmp_path):
    """A virtual board whose log holds TICS tics, each with its own peak."""
    wearer = DeskWearer(tmp_path / "desk")
    wearer.tic(TICS)
    wearer.desk.device.flush()
    log = {
        path.name: path.read_bytes() for path in wearer.folder.iterdir() if path.name != "model"
    }
    with VirtualBoard(tmp_path / "board", powered=False) as board:
        board.write_files(log)
        board.power_on()
        yield board


def tics_and_distinct(path):
    with open_store(path) as db:
        return db.execute("SELECT count(*), count(DISTINCT peak_g) FROM events").fetchone()


def only_line(text):
    (line,) = text.splitlines()
    return line


def test_a_sync_then_another(board, run_ticlog):
    first = run_ticlog("sync", "--port", board.port, "--zone", "Pacific/Auckland")
    assert only_line(first.stdout).startswith("Synced 3,000 tics and 50 min of wear from a simul")
    assert "Copying" in first.stderr
    second = run_ticlog("sync", "--port", board.port)
    assert (second.stdout[:13], second.stderr) == ("Synced 0 tics", "")
    assert tics_and_distinct(database_path()) == (TICS, TICS)
    assert board.figures().violations == []


def test_failures_say_one_line_and_lose_nothing(board, run_ticlog, tmp_path):
    path = tmp_path / "tics.db"
    arguments = ["sync", "--port", board.port, "--db", path]

    with closing(sqlite3.connect(path)) as db:
        db.execute("CREATE TABLE songs (title)")
    assert "not a ticlog database" in only_line(run_ticlog(*arguments, fails=True).stderr)
    path.unlink()
    if os.name == "posix" and micropython.is_available():  # a socket cannot be locked
        with open_port(board.port):
            assert "is busy" in only_line(run_ticlog(*arguments, fails=True).stderr)

    program = [sys.executable, "-c", DYING_SYNC, *map(str, arguments)]
    assert subprocess.run(program, capture_output=True, timeout=300).returncode == 9
    assert 0 < tics_and_distinct(path)[0] < TICS

    run_ticlog(*arguments)
    assert tics_and_distinct(path) == (TICS, TICS)


def test_two_syncs_at_once(board, tmp_path):
    program = [sys.executable, "-m", "ticlog", "sync", "--port", board.port]
    both = [subprocess.Popen(program, text=True, stdout=-1, stderr=-1) for _ in range(2)]
    errors = [process.communicate(timeout=300)[1] for process in both]
    for process, error in zip(both, errors, strict=True):
        assert process.returncode == 0 or "is busy" in only_line(error)
    assert tics_and_distinct(database_path()) == (TICS, TICS)


@pytest.mark.skipif(not micropython.has_emitter(), reason="the image holds x86-64 code")
def test_a_board_with_the_first_firmware_is_synced_claimed_and_erased(tmp_path):
    image = Path(__file__).parents[3] / "frozen" / "v1" / "flash.bin.gz"
    (tmp_path / "flash.bin").write_bytes(gzip.decompress(image.read_bytes()))
    with VirtualBoard(tmp_path, speed=0) as board:
        ours, theirs = (["--port", board.port, "--profile", name] for name in ("ada", "ben"))
        assert command("sync", *ours, "--claim").stdout.startswith("Synced 20 tics")
        board.rest(10)
        assert command("sync", *ours).stdout.startswith("Synced 0 tics")
        assert "`ticlog setup` upgrades it" in command("status", *ours).stdout
        command("data", "erase", "--yes", "--give-away", *ours)
        assert command("sync", *theirs).stdout.startswith("Synced 0 tics")


def test_micropython_survives_noise_and_senseless_requests(board, db):
    rng = random.Random(0)
    with open_port(board.port) as port:
        link = SerialLink(port, board.port)
        for tag in range(150):
            noise = bytes(
                rng.choices(rng.choice([range(4, 256), b"#>=\nAQ"]), k=rng.randrange(60))
            )
            port.write(protocol.REQUEST_MARK + noise + b"\n")
            op = rng.choice([*range(11), *range(32, 38)])
            size = rng.choice([0, 3, 4, 8, 12, 48])
            body = rng.choice([rng.randbytes(size), b"\xff" * size, bytes(size)])
            assert link.exchange(bytes([op, tag, 0]) + body)[3] != protocol.OUTCOME_FAILED
    with open_usb_board(board.port) as client:
        assert client.status()["crashes"] == 0
        assert sync_board(client, db).tics == TICS


def test_drift_and_a_tick_wrap_on_the_virtual_board(tmp_path, db):
    options = {"speed": 0, "crystal_ppm": 100, "ticks_start_ms": 2**30 - 3_600_000}
    with VirtualBoard(tmp_path / "board", **options) as board:
        with open_usb_board(board.port) as client:
            sync_board(client, db, clock=board.clock)
        board.skip(16 * 3600, stride_s=600)
        board.rest(10)
        with open_usb_board(board.port) as client:
            client.flush()  # a batch ends at a moment that we know
        flushed_s = board.clock()
        board.skip(8 * 3600, stride_s=600)
        with open_usb_board(board.port) as client:
            assert sync_board(client, db, clock=board.clock).warnings() == []
    ends_s = [end_ms / 1000 for (end_ms,) in db.execute("SELECT end_ms FROM batches")]
    assert min(abs(end_s - flushed_s) for end_s in ends_s) < 0.5  # uncorrected, it is 2.9 or 5.8
