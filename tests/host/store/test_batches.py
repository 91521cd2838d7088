import struct
from zlib import crc32

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ticlog.errors import BoardError
from ticlog.store.batches import Batch, decode_batch, split_log
from ticlog_fw import records

# Version 1, written out by hand from docs/engineering/records.md.
BODY = bytes.fromhex(
    "b74c 01 00 3400 00 00 00100000 07000000 efbeadde 10270000 00000000 60ea0000"
    "7d10 d417 00 1a 3f19"  # kind 1, 0.5 g, 1 s in, 26 samples, 200 deg/s, confidence 1
    "0180 2823 00 00 0000"  # not worn, 30 s in
)


def sealed(body):
    return body + struct.pack("<I", crc32(body))


def test_version_1_decodes_as_documented():
    batch = decode_batch(sealed(BODY))
    assert (batch.sequence, batch.boot, batch.model_id) == (4096, 7, 0xDEADBEEF)
    assert batch.tics == [(11_000, 500, 1, 0.5, 200, 1.0)]
    assert batch.spans == [
        (10_000, 40_000, records.STATE_WORN, 0),
        (40_000, 70_000, records.STATE_NOT_WORN, 0),
    ]


def test_any_flipped_bit_costs_only_its_own_batch():
    good = sealed(BODY)
    for bit in range(8 * len(good)):
        bad = bytearray(good)
        bad[bit // 8] ^= 1 << bit % 8
        before, damaged, after = split_log(good + bad + good)
        assert (before.raw, damaged, after.raw) == (good, bad, good)


def test_a_newer_format_is_refused_and_not_called_damage():
    with pytest.raises(BoardError, match="upgrade ticlog"):
        decode_batch(sealed(BODY[:2] + b"\x02" + BODY[3:]))


@given(st.lists(st.binary(max_size=40) | st.sampled_from([sealed(BODY), BODY[:9]]), max_size=6))
def test_splitting_accounts_for_every_byte(parts):
    found = list(split_log(b"".join(parts)))
    assert b"".join(p.raw if isinstance(p, Batch) else p for p in found) == b"".join(parts)
    assert sum(isinstance(p, Batch) for p in found) >= parts.count(sealed(BODY))


@given(st.binary(max_size=64), st.integers(0, 255))
def test_any_records_under_a_sound_checksum_give_ordered_spans_or_nothing(content, flags):
    size = struct.pack("<H", 36 + len(content))
    batch = decode_batch(sealed(BODY[:3] + bytes([flags]) + size + BODY[6:32] + content))
    edges = [edge for span in (batch.spans if batch else []) for edge in span[:2]]
    assert edges == sorted(edges)
    assert all(10_000 <= edge <= 70_000 for edge in edges)
