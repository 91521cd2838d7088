"""What version 1 stored must always open. Never remake the files in v1/: users have their like.

All are from simulated motion. The flash image is a virtual board that was set up, worn in two
boots with an overrun in the first, and never synced. The key is that board's, and guards nothing.
"""

import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from support.virtual_boards import needs_micropython
from ticlog.detection import Detector
from ticlog.detection.known_answers import expected_checksum
from ticlog.link import open_usb_board
from ticlog.link.keys import load_keys
from ticlog.model import load_model
from ticlog.store.batches import split_log
from ticlog_fw.detector import Detector as BoardDetector
from ticlog_hil import micropython
from ticlog_hil.virtual import VirtualBoard

V1 = Path(__file__).parent / "v1"

KEY = bytes.fromhex("cd4e4dec18d516d6e6181fb266e6ab94fb908c58e296ad35224e21d2995077ad")
MODEL_ID = 0xDAFD4601
LOG_ID = 2567309471
KINDS_BY_BOOT = [[1, 0, 1, 0, 1, 0, 1, 0, 1, 1, 0, 1], [1, 1, 0, 1, 1, 1, 0, 0]]
PEAKS_MG_BY_BOOT = [
    [888, 452, 704, 252, 936, 304, 752, 272, 888, 784, 612, 680],
    [824, 836, 300, 816, 912, 844, 252, 208],
]

SMALL_FRAMES = (np.arange(2400, dtype=np.int64).reshape(-1, 6) ** 3 % 4001 - 2000).astype("<i2")
SMALL_MODEL_ID, SMALL_CHECKSUM, SMALL_EVENT_COUNT = 0xFD8073BA, 2719364781, 5


@pytest.fixture
def old_board(tmp_path):
    (tmp_path / "flash.bin").write_bytes(gzip.decompress((V1 / "flash.bin.gz").read_bytes()))
    with VirtualBoard(tmp_path) as board:
        yield board


def assert_syncs_whole(board, run_ticlog, db_file):
    with open_usb_board(board.port) as link:
        assert (link.identity.log_id, link.read_key()) == (LOG_ID, KEY)
    assert "Synced 20 tics" in run_ticlog("sync", "--port", board.port, "--db", db_file).stdout
    with closing(sqlite3.connect(db_file)) as db:
        stored = db.execute(
            "SELECT boot, kind, round(1000 * peak_g), events.model_id FROM events"
            " JOIN batches ON batches.id = batch_id ORDER BY boot, ordinal"
        ).fetchall()
    assert stored == [
        (boot, kind, peak_mg, MODEL_ID)
        for boot, columns in enumerate(zip(KINDS_BY_BOOT, PEAKS_MG_BY_BOOT, strict=True), 1)
        for kind, peak_mg in zip(*columns, strict=True)
    ]


@pytest.mark.skipif(not micropython.has_emitter(), reason="the image holds x86-64 code")
def test_a_board_that_was_never_upgraded_syncs(old_board, run_ticlog, tmp_path):
    assert_syncs_whole(old_board, run_ticlog, tmp_path / "tics.db")


@needs_micropython
def test_an_upgrade_keeps_its_events_and_its_key(old_board, run_ticlog, tmp_path):
    db_file = tmp_path / "tics.db"
    done = run_ticlog("setup", "--port", old_board.port, "--db", db_file)
    assert "passed its self-test" in done.stdout
    assert_syncs_whole(old_board, run_ticlog, db_file)


def test_every_type_of_record_reads_the_same():
    events, crash, retired, counts, total = split_log((V1 / "records.bin").read_bytes())
    assert (events.boot, events.model_id, events.injected) == (1, 3278550124, False)
    assert events.tics == [(10000, 750, 1, 1.236, 322, 0.81)]
    assert (events.spans, events.battery_mv) == ([(0, 11000, 0, 0)], [(0, 4000)])
    assert crash.crashes == [(11000, "ValueError('example')")]
    assert retired.retired_model == b'{"kinds": ["head jerk", "shrug"]}'
    assert counts.counts == [
        (11000, 311000, 1, None),
        (311000, 611000, 2, None),
        (611000, 911000, 3, None),
    ]
    assert total.counts == [(911000, 1811000, 6, 900000)]


def test_a_key_file_opens(ticlog_home):
    folder = ticlog_home / "profiles" / "default" / "keys"
    folder.mkdir(parents=True)
    shutil.copyfile(V1 / "board.key", folder / "53494d5550d3f315.key")
    assert load_keys("default") == [KEY]


def test_a_trained_model_finds_the_same_tics():
    model = load_model(V1 / "model.tflite")
    frames = np.fromfile(V1 / "frames.bin", "<i2").reshape(-1, 6)
    assert (model.model_id, model.info.placement) == (MODEL_ID, "neck")
    assert expected_checksum(model, frames) == 3681262246
    assert [(round(e.start_s, 2), e.kind, e.peak_g) for e in Detector(model).feed(frames)] == [
        (5.33, "head jerk", 0.496),
        (7.33, "shrug", 0.652),
        (9.37, "head jerk", 0.399),
        (11.29, "shrug", 0.899),
        (13.29, "head jerk", 0.409),
        (15.38, "shrug", 0.596),
    ]


def test_a_small_model_computes_the_same():
    model = load_model(V1 / "small.tflite")
    assert (model.model_id, model.info.kinds) == (SMALL_MODEL_ID, ("head jerk", "shrug"))
    assert expected_checksum(model, SMALL_FRAMES) == SMALL_CHECKSUM
    assert len(Detector(model).feed(SMALL_FRAMES)) == SMALL_EVENT_COUNT


def test_new_firmware_runs_a_program_that_is_already_on_a_board():
    events = []
    board = BoardDetector((V1 / "small.program").read_bytes(), lambda *event: events.append(event))
    assert board.model_id == SMALL_MODEL_ID
    assert board.checksum(SMALL_FRAMES.tobytes()) == SMALL_CHECKSUM
    assert len(events) == SMALL_EVENT_COUNT
