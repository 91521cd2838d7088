"""Decodes the board's log. Every time here is milliseconds of uptime in the batch's boot."""

import struct
from binascii import crc32
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ticlog.errors import BoardError
from ticlog_fw import records
from ticlog_fw.sampling import RATE_HZ

GAP_CAUSES = {
    records.GAP_STARTING: "starting",
    records.GAP_BUS_ERROR: "the motion sensor did not answer",
    records.GAP_OVERRUN: "the motion sensor's buffer overflowed",
    records.GAP_SLIPPED_AXES: "the motion sensor's axes slipped",
    records.GAP_STALLED: "the motion sensor stopped",
    records.GAP_NO_MODEL: "no usable model",
    records.GAP_CRASH: "the firmware crashed",
    records.GAP_WAKING: "the motion sensor was waking",
}

_EMPTY_BATCH_BYTES = records.BATCH_HEADER_BYTES + records.BATCH_CRC_BYTES
_CONFIDENCE_MAX = (1 << records.CONFIDENCE_BITS) - 1


class _TicFields(NamedTuple):
    start_ms: int
    duration_ms: int
    kind: int
    peak_g: float
    peak_dps: float
    confidence: float


class _SpanFields(NamedTuple):
    start_ms: int
    end_ms: int
    state: int  # a records.STATE_*
    cause: int  # of a gap, a key of GAP_CAUSES; otherwise 0


# `activity` stays outside the tuples, so that programs that unpack or compare them go on working.
class LoggedTic(_TicFields):
    activity: int | None = None  # a records.ACTIVITY_* as it began; None if not known


class Span(_SpanFields):
    activity: int | None = None  # of worn time, a records.ACTIVITY_*; None if not known


class Count(NamedTuple):
    """Tics that a full log only counted."""

    start_ms: int
    end_ms: int
    tics: int
    worn_ms: int | None = None  # given for a daily total, whose batch has no spans


@dataclass
class Batch:
    """One unbroken stretch of one boot, with one model."""

    sequence: int  # its position in the log: rising and never reused, but not consecutive
    boot: int
    model_id: int  # 0 without a usable model
    start_ms: int
    end_ms: int
    tier: int  # a records.TIER_*
    injected: bool  # test data from the rig, never a wearer's
    raw: bytes = field(repr=False)
    tics: list[LoggedTic] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    counts: list[Count] = field(default_factory=list)
    battery_mv: list[tuple[int, int]] = field(default_factory=list)  # (time, voltage)
    crashes: list[tuple[int, str]] = field(default_factory=list)  # (time, text)
    retired_model: bytes | None = None  # the description of `model_id`, as it was replaced


@dataclass
class _Activity:
    """Rest and moving take turns, from `first` on."""

    first: int
    changes_ms: list[int]

    def at(self, time_ms: int) -> int:
        return (self.first + bisect_right(self.changes_ms, time_ms)) % 2

    def split(self, span: Span) -> Iterator[Span]:
        if span.state != records.STATE_WORN:
            yield span
            return
        first = bisect_right(self.changes_ms, span.start_ms)
        inside_ms = self.changes_ms[first : bisect_left(self.changes_ms, span.end_ms)]
        for start_ms, end_ms in pairwise([span.start_ms, *inside_ms, span.end_ms]):
            if end_ms > start_ms:
                part = Span(start_ms, end_ms, span.state, span.cause)
                part.activity = self.at(start_ms)
                yield part


def split_log(data: bytes) -> Iterator[Batch | bytes]:
    """Yield the batches in `data`, and as bytes each stretch that is no whole, sound batch."""
    done = 0
    offset = data.find(records.BATCH_MAGIC)
    while offset >= 0:
        size = int.from_bytes(data[offset + 4 : offset + 6], "little")
        batch = decode_batch(data[offset : offset + size])
        if batch:
            if offset > done:
                yield data[done:offset]
            yield batch
            done = offset + size
        offset = data.find(records.BATCH_MAGIC, max(done, offset + 1))
    if done < len(data):
        yield data[done:]


def decode_batch(raw: bytes) -> Batch | None:
    """Decode exactly one batch; None if it is damaged."""
    body, checksum = raw[: -records.BATCH_CRC_BYTES], raw[-records.BATCH_CRC_BYTES :]
    if len(raw) < _EMPTY_BATCH_BYTES or crc32(body) != int.from_bytes(checksum, "little"):
        return None
    magic, version, flags, size, state, cause, sequence, boot, model_id, start_ms, length_ms = (
        struct.unpack_from(records.BATCH_HEADER, body)
    )
    if magic != records.BATCH_MAGIC or size != len(raw):
        return None
    if version != records.BATCH_VERSION:
        raise BoardError(f"the board's log is in format {version}, which is newer; upgrade ticlog")
    tier, injected = flags & records.TIER_MASK, bool(flags & records.FLAG_INJECTED)
    batch = Batch(sequence, boot, model_id, start_ms, start_ms + length_ms, tier, injected, raw)
    changes = [(start_ms, state, cause)]
    starts_moving = flags & records.FLAG_STARTS_MOVING
    activity = _Activity(records.ACTIVITY_MOVING if starts_moving else records.ACTIVITY_REST, [])
    try:
        _decode_records(body, batch, changes, activity)
    except (struct.error, ValueError):
        return None
    if any(state > records.STATE_GAP for _, state, _ in changes):
        return None
    if tier != records.TIER_DAILY:
        batch.spans = list(_spans(changes, batch.end_ms))
    if flags & records.FLAG_ACTIVITY:
        batch.spans = [part for span in batch.spans for part in activity.split(span)]
        for tic in batch.tics:
            tic.activity = activity.at(tic.start_ms)
    return batch


def _decode_records(
    body: bytes, batch: Batch, changes: list[tuple[int, int, int]], activity: _Activity
) -> None:
    offset = records.BATCH_HEADER_BYTES
    while offset < len(body):
        head, low, high, small, wide = struct.unpack_from(records.RECORD_LAYOUT, body, offset)
        offset += records.RECORD_BYTES
        kind, value = head >> records.RECORD_VALUE_BITS, head & records.RECORD_VALUE_MAX
        elapsed_ms = ((high << 16) | low) * records.RECORD_TICK_MS - records.RECORD_LEAD_MS
        time_ms = batch.start_ms + elapsed_ms
        if kind < records.RECORD_KINDS:
            batch.tics.append(_tic(time_ms, kind, value, small, wide))
        elif kind == records.RECORD_STATE:
            changes.append((time_ms, value, small))
        elif kind == records.RECORD_BATTERY:
            batch.battery_mv.append((time_ms, wide))
        elif kind == records.RECORD_COUNTS:
            batch.counts += _counts(time_ms, batch.end_ms, value, (small << 16) | wide)
        elif kind == records.RECORD_TOTAL:
            batch.counts.append(
                Count(batch.start_ms, batch.end_ms, (small << 16) | wide, worn_ms=elapsed_ms)
            )
        else:
            text = body[offset : offset + wide]
            if len(text) < wide:
                raise ValueError("text runs past the batch")
            offset += wide + -wide % records.RECORD_BYTES
            if kind == records.RECORD_CRASH:
                batch.crashes.append((time_ms, text.decode(errors="replace")))
            elif kind == records.RECORD_MODEL:
                batch.retired_model = text
            elif kind == records.RECORD_ACTIVITY:
                activity.changes_ms = list(_change_times(time_ms, text))


def _change_times(time_ms: int, text: bytes) -> Iterator[int]:
    shift = 0
    for byte in text:
        time_ms += ((byte & ~records.MORE_BITS_FOLLOW) << shift) * records.RECORD_TICK_MS
        if byte & records.MORE_BITS_FOLLOW:
            shift += records.BITS_IN_A_BYTE_OF_TICKS
        else:
            shift = 0
            yield time_ms


def _tic(start_ms: int, kind: int, peak: int, duration_samples: int, wide: int) -> LoggedTic:
    return LoggedTic(
        start_ms,
        duration_ms=round(duration_samples * 1000 / RATE_HZ),
        kind=kind,
        peak_g=peak * records.PEAK_MG_STEP / 1000,
        peak_dps=float((wide >> records.CONFIDENCE_BITS) * records.PEAK_DPS_STEP),
        confidence=round((wide & _CONFIDENCE_MAX) / _CONFIDENCE_MAX, 3),
    )


def _counts(start_ms: int, batch_end_ms: int, first: int, rest: int) -> Iterator[Count]:
    for tics in (first, rest >> records.RECORD_VALUE_BITS, rest & records.RECORD_VALUE_MAX):
        end_ms = start_ms + records.COUNT_PERIOD_MS
        if tics:
            yield Count(start_ms, max(min(end_ms, batch_end_ms), start_ms + 1), tics)
        start_ms = end_ms


def _spans(changes: list[tuple[int, int, int]], batch_end_ms: int) -> Iterator[Span]:
    start_ms = changes[0][0]
    ends_ms = [time_ms for time_ms, _, _ in changes[1:]] + [batch_end_ms]
    for (_, state, cause), end_ms in zip(changes, ends_ms, strict=True):
        end_ms = min(end_ms, batch_end_ms)
        if end_ms > start_ms:
            yield Span(start_ms, end_ms, state, cause)
            start_ms = end_ms
