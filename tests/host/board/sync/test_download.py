"""Cutting the log into portions, whatever it holds and however it is served."""

import random
import struct
import zlib

from ticlog.board.sync.download import download
from ticlog.store import transaction
from ticlog.store.anchors import Anchor
from ticlog.store.batches import split_log
from ticlog.store.catalogue import add_source
from ticlog.store.ingest import add_anchor, add_batches, retime
from ticlog.store.schema import SourceKind


def portions_of(log, rng):
    def read_log(position):
        return position, log[position : position + rng.choice([1, 7, 300, 1008])]

    return list(download(read_log, 0, len(log), 1, 10**7, lambda *_: None))


def sample_batches(wearer):
    for count in (0, 3, 40):
        wearer.tic(count)
        wearer.desk.device.flush()
    return [batch.raw for batch in wearer.desk.batches()]


def test_every_byte_ends_in_a_batch_or_in_kept_damage(wearer):
    sound, rng = sample_batches(wearer), random.Random(0)
    for _ in range(100):
        parts = rng.choices(sound, k=rng.randrange(1, 12))
        for _ in range(rng.randrange(4)):
            victim = rng.choice(sound)
            junk = [rng.randbytes(50), victim[: rng.randrange(len(victim))], b"\xb7L" * 30]
            parts.insert(rng.randrange(len(parts) + 1), rng.choice(junk))
        log = b"".join(parts)
        portions = portions_of(log, rng)
        found = [batch.raw for portion in portions for batch in portion.batches]
        damage = [item for portion in portions for item in portion.damage]
        assert found == [part for part in parts if part in sound]
        assert all(log[at:].startswith(raw) for at, raw in damage)
        assert sum(map(len, found)) + sum(len(raw) for _, raw in damage) == len(log)


def test_any_content_under_a_sound_checksum_is_stored_or_kept(wearer, db):
    sound, rng = sample_batches(wearer), random.Random(1)
    stored = kept = 0
    with transaction(db):
        source_id = add_source(db, SourceKind.BOARD, "fuzz", "fuzz", 0)
        add_anchor(db, source_id, 1, Anchor(10**7, 1_800_000_000_000))
        for _ in range(400):
            body = bytearray(rng.choice(sound[:2])[:-4])
            for _ in range(rng.randint(1, 4)):
                body[rng.randrange(3, len(body))] = rng.randrange(256)
            (portion,) = portions_of(bytes(body) + struct.pack("<I", zlib.crc32(body)), rng)
            stored += len(
                add_batches(db, source_id, [b for b in portion.batches if not b.injected])
            )
            kept += len(portion.damage)
        retime(db, source_id)
    assert min(stored, kept) > 50
    assert db.execute("SELECT count(*) FROM spans WHERE end_ms < start_ms").fetchone() == (0,)
    assert all(len(list(split_log(raw))) == 1 for (raw,) in db.execute("SELECT raw FROM batches"))
