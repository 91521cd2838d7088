"""What one sync stores, frees and says."""

import json
import random
import shutil

import pytest

from support.bedside import HOUR_S, DeskWearer, described
from ticlog.board.sync import sync_board
from ticlog.errors import BoardError
from ticlog.store import open_store
from ticlog.store.models import remember_model
from ticlog_fw import records
from ticlog_fw.protocol import OP_FREE, OP_READ_KEPT, REQUEST_MARK, decode_line
from ticlog_fw.sampling import FRAME_BYTES


def before_request(op, action, skip=0):
    """A tamper that calls `action` once, as the host sends that request."""
    calls = iter([lambda: None] * skip + [action])

    def tamper(line):
        if decode_line(REQUEST_MARK, line)[:1] == bytes([op]):
            next(calls, lambda: None)()
        return line

    return tamper


def unplug():
    raise OSError("unplugged")


def sync_without_freeing(wearer, db):
    with pytest.raises(BoardError):
        wearer.sync(db, before_request(OP_FREE, unplug))


def leave_blocks(wearer, spare):
    wearer.desk.device.log.spare_blocks = lambda: spare
    wearer.desk.device.flush()


def test_a_tic_still_in_ram_arrives_with_all_its_measures(wearer, db):
    wearer.wear(HOUR_S)
    wearer.desk.tic(kind=1, samples=39, peak_mg=740, peak_dps=212, confidence=255)
    summary = wearer.sync(db)
    rows = db.execute(
        "SELECT start_ms, duration_ms, kind, peak_g, peak_dps, confidence, kinds,"
        " false_events_per_hour FROM events JOIN models ON models.id = model_id"
    ).fetchall()
    start_ms = round(wearer.true_s * 1000) - 1000
    assert rows == [(start_ms, 750, 1, 0.74, 212, 1, '["head jerk", "shrug"]', 1.5)]
    assert summary.line() == (
        "Synced 1 tic and 1 h 00 min of wear from the board over USB; battery 4.0 V."
    )
    assert summary.warnings() == []


def test_activity_is_stored_with_tics_and_wear(wearer, db):
    for is_walking in (False, True):
        wearer.desk.is_walking = is_walking
        wearer.desk.run(30)
        wearer.tic()
        wearer.desk.run(30)
    wearer.sync(db)
    expected = [(records.ACTIVITY_REST,), (records.ACTIVITY_MOVING,)]
    assert db.execute("SELECT activity FROM events").fetchall() == expected
    query = "SELECT DISTINCT activity FROM spans WHERE state = 0 ORDER BY start_ms"
    assert db.execute(query).fetchall() == expected


def test_syncing_twice_adds_and_moves_nothing(wearer, db):
    wearer.wear(HOUR_S, tics=30)
    sync_without_freeing(wearer, db)
    first = db.execute("SELECT * FROM events").fetchall()
    assert len(first) == 30
    for _ in range(2):
        assert wearer.sync(db).tics == 0
        assert db.execute("SELECT * FROM events").fetchall() == first


def test_nothing_is_freed_before_it_is_committed(wearer, db, tmp_path):
    def look_from_outside():
        with open_store(tmp_path / "store.db") as other:
            wearer.assert_each_tic_once(other)
        looked.append(True)

    looked = []
    wearer.tic(10)
    wearer.sync(db, before_request(OP_FREE, look_from_outside))
    assert looked


def test_what_is_logged_during_a_sync_waits_for_the_next(wearer, db):
    def grow():
        wearer.tic(2)
        wearer.desk.device.journal.save()

    wearer.tic(3)
    assert wearer.sync(db, before_request(OP_FREE, grow)).tics == 3
    assert wearer.sync(db).tics == 2


def test_a_broken_sync_resumes_near_where_it_stopped(wearer, db):
    wearer.tic(3000)
    with pytest.raises(BoardError):
        wearer.sync(db, before_request(OP_READ_KEPT, unplug, skip=20))
    steps = []
    summary = wearer.sync(db, progress=lambda done, total: steps.append((done, total)))
    wearer.assert_each_tic_once(db)
    assert summary.tics < 1000
    assert steps[-1][0] == steps[-1][1] < 12_000


@pytest.mark.parametrize("skip", [0, 2, 5])
@pytest.mark.parametrize("same_store", [True, False])
def test_a_second_sync_in_the_middle_of_the_first(wearer, db, tmp_path, skip, same_store):
    wearer.tic(900)
    with open_store(tmp_path / ("store.db" if same_store else "other.db"), create=True) as other:
        summary = wearer.sync(db, before_request(OP_READ_KEPT, lambda: wearer.sync(other), skip))
        wearer.assert_each_tic_once(other)
    wearer.assert_each_tic_once(db)
    assert summary.damaged_bytes == 0


def test_a_restart_between_reading_and_freeing_frees_nothing(wearer, db):
    def restart():
        wearer.restart()
        old_server._device = wearer.desk.device

    old_server = wearer.server
    wearer.tic(5)
    with pytest.raises(BoardError, match="restarted"):
        wearer.sync(db, before_request(OP_FREE, restart))
    assert sum(len(batch.tics) for batch in wearer.desk.batches()) == 5


def test_a_reformatted_board_is_a_new_source_even_if_its_bytes_repeat(wearer, db):
    for _ in range(2):
        wearer.desk.tic()
        summary = wearer.sync(db)
        wearer.reformat()
    assert db.execute("SELECT count(*), count(DISTINCT raw) FROM batches").fetchone() == (2, 1)
    assert db.execute("SELECT count(DISTINCT source_id) FROM events").fetchone() == (2,)
    assert "begun a new log" in summary.warnings()[0]


def test_a_log_that_lost_its_identity_is_not_stored_twice(wearer, db):
    wearer.tic(5)
    sync_without_freeing(wearer, db)
    (wearer.folder / "id").write_bytes(b"?")
    wearer.restart()
    wearer.tic(2)
    assert wearer.sync(db).tics == 2
    wearer.assert_each_tic_once(db)


def test_flash_restored_from_a_copy_loses_nothing(wearer, db, tmp_path):
    shutil.copytree(wearer.folder, tmp_path / "copy")
    wearer.tic(3)
    wearer.sync(db)
    shutil.rmtree(wearer.folder)
    shutil.copytree(tmp_path / "copy", wearer.folder)
    wearer._boot(wearer.true_s)
    wearer.tic(4)
    wearer.sync(db)
    wearer.assert_each_tic_once(db)


def test_a_replaced_board_adds_to_the_same_wearer(wearer, db, tmp_path):
    wearer.wear(HOUR_S, tics=3)
    wearer.sync(db)
    successor = DeskWearer(tmp_path / "new", start="2026-03-05T07:00", board_id=b"SIMU0002")
    successor.wear(HOUR_S, tics=4)
    summary = successor.sync(db)
    rows = db.execute(
        "SELECT sources.kind, count(*) FROM events JOIN sources ON id = source_id GROUP BY id"
    )
    assert rows.fetchall() == [("board", 3), ("simulated board", 4)]
    assert "from a simulated board" in summary.line()
    new, mixed = summary.warnings()
    assert "new to this database" in new and "both simulated and real data" in mixed


def test_two_boards_worn_at_once_are_pointed_out(wearer, db, tmp_path):
    for each in (wearer, DeskWearer(tmp_path / "other", board_id=b"desk0002")):
        each.wear(HOUR_S, tics=3)
        summary = each.sync(db)
    assert "worn at the same time" in summary.warnings()[1]


@pytest.mark.parametrize("seed", range(12))
def test_a_damaged_batch_is_kept_and_reported_and_costs_only_itself(wearer, db, seed):
    for _ in range(5):
        wearer.wear(600, tics=10)
        wearer.desk.device.flush()
    rng = random.Random(seed)
    victim = rng.choice(wearer.desk.batches())
    segment = wearer.folder / "0.log"
    content = bytearray(segment.read_bytes())
    content[victim.sequence + rng.randrange(len(victim.raw))] ^= 1 << rng.randrange(8)
    segment.write_bytes(content)

    summary = wearer.sync(db)
    kept = bytes(content[victim.sequence :][: len(victim.raw)])
    assert db.execute("SELECT position, raw FROM damage").fetchall() == [(victim.sequence, kept)]
    assert summary.tics == 40
    (covered_ms,) = db.execute("SELECT sum(end_ms - start_ms) FROM spans").fetchone()
    assert covered_ms == wearer.desk.now_ms - (victim.end_ms - victim.start_ms)
    assert f"{len(kept)} bytes of the board's log were damaged" in summary.warnings()[0]


def test_a_sound_checksum_over_an_impossible_time_counts_as_damage(wearer, db):
    wearer.tic(2)
    journal = wearer.desk.device.journal
    journal.set_clock(2**63, 0)
    journal.add_tic(2**63, 20, 0, 100, 100, 255)
    journal.set_clock(wearer.desk.now_ms, 0)
    summary = wearer.sync(db)
    assert (summary.tics, summary.damaged_bytes) == (2, 44)


def test_counts_only_and_a_full_log_are_said(wearer, db):
    wearer.wear(HOUR_S, tics=2)
    leave_blocks(wearer, 6)
    wearer.wear(2 * HOUR_S, tics=7)
    leave_blocks(wearer, 3)
    wearer.wear(3 * HOUR_S, tics=5)
    leave_blocks(wearer, 0)
    wearer.wear(HOUR_S, tics=1)
    summary = wearer.sync(db)
    assert db.execute("SELECT sum(tics), sum(worn_ms) FROM counts").fetchone() == (12, 3 * 3.6e6)
    assert (summary.tics, round(summary.worn_ms / 3.6e6, 2)) == (14, 6)
    full, counted = summary.warnings()
    assert "had stopped recording" in full
    assert "for 5 h 00 min it kept only counts (12 tics" in counted


def test_a_flash_that_takes_no_more_can_still_be_emptied(wearer, db, monkeypatch):
    def refuse(batch):
        raise OSError(28)

    wearer.tic(4)
    wearer.desk.device.flush()
    wearer.desk.run(5)
    monkeypatch.setattr(wearer.desk.device.log, "save", refuse)
    assert wearer.sync(db).tics == 4
    assert wearer.desk.log_bytes() == b""


def test_the_rigs_samples_are_never_a_wearers(wearer, db):
    wearer.tic()
    with wearer.connect() as board:
        wearer.desk.coming_events.clear()
        board.inject(bytes(4 * FRAME_BYTES))
        wearer.desk.device.work()
        wearer.desk.coming_events.append((4, 4, 0, 500, 100, 255))
        board.inject(bytes(4 * FRAME_BYTES))
        wearer.desk.device.work()
        board.inject(b"")
        summary = sync_board(board, db, clock=wearer.computer_clock)
    wearer.assert_each_tic_once(db)
    assert summary.test_tics == 1


def test_a_model_replaced_before_the_sync_still_names_its_tics(wearer, db):
    wearer.tic()
    with wearer.connect() as board:
        board.upload_model(described(*(f"kind {n} é" * 20 for n in range(5))))
    wearer.tic()
    wearer.sync(db)
    rows = db.execute("SELECT kinds FROM events JOIN models ON id = model_id ORDER BY start_ms")
    assert [json.loads(kinds)[0] for (kinds,) in rows] == ["head jerk", "kind 0 é" * 20]


@pytest.mark.parametrize(
    "info",
    [
        b"",
        b"[]",
        b"\xff",
        b"[" * 5000,
        described(1, 2),
        described("\ud800"),
        described("a", false_events_per_hour=float("nan")),
        described("a", false_events_per_hour=10**400),
        described("a").replace(b'["a"]', b'"a"'),
    ],
)
def test_a_senseless_model_description_is_ignored(db, info):
    remember_model(db, 1, info)
    assert db.execute("SELECT * FROM models").fetchall() == []


def test_a_board_in_trouble_is_pointed_out(wearer, db):
    wearer.sync(db)
    (wearer.folder / "model").write_bytes(b"damaged")
    wearer.restart()
    wearer.desk.cell_mv = 3400
    wearer.desk.device.journal.add_text(records.RECORD_CRASH, b"MemoryError\x1b[2J")
    battery, model, crash = wearer.sync(db).warnings()
    assert "charge it" in battery
    assert "no usable model" in model
    assert "MemoryError [2J" in crash


def test_a_long_stretch_with_a_dead_sensor_is_pointed_out(wearer, db):
    wearer.desk.imu.faults = [records.GAP_BUS_ERROR] * 1000
    wearer.desk.run(900)
    now, warning = wearer.sync(db).warnings()
    assert "is not counting tics (the motion sensor did not answer)" in now
    assert "for 15 min the board was on and not counting (the motion sensor did not" in warning
