"""Reads the board's log in portions that end between batches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from ticlog.link.board import MAX_UPTIME_MS
from ticlog.store.batches import Batch, split_log
from ticlog.store.time_units import DAY_MS

Progress = Callable[[int, int], None]  # bytes done, bytes in all
Read = Callable[[int], tuple[int, bytes]]  # as `Board.read_log`

_PORTION_BYTES = 8192  # about what a broken link costs: five seconds of Bluetooth


@dataclass
class Portion:
    """Sound batches and damaged bytes, which together are the log from `start` to `end`."""

    start: int = 0
    end: int = 0
    size_bytes: int = 0
    batches: list[Batch] = field(default_factory=list)
    damage: list[tuple[int, bytes]] = field(default_factory=list)  # (position, bytes)


def download(
    read: Read, start: int, end: int, boot: int, now_uptime_ms: int, on_read: Callable[[int], None]
) -> Iterator[Portion]:
    """What the log holds between two positions. The last portion ends at `end`, even if empty.

    `on_read` is told the size of each piece that arrives.
    """
    portion = Portion()
    for position, item in _items(_chunks(read, start, end, on_read)):
        raw = item.raw if isinstance(item, Batch) else item
        if isinstance(item, Batch) and _is_plausible(item, boot, now_uptime_ms):
            portion.batches.append(item)
        elif read(position)[0] == position:
            # Otherwise the board dropped it while we read, and it only looks cut off.
            portion.damage.append((position, raw))
        if not portion.size_bytes:
            portion.start = position
        portion.end = position + len(raw)
        portion.size_bytes += len(raw)
        if portion.size_bytes >= _PORTION_BYTES:
            yield portion
            portion = Portion()
    portion.end = end
    yield portion


def _chunks(
    read: Read, position: int, end: int, on_read: Callable[[int], None]
) -> Iterator[tuple[int, bytes]]:
    while position < end:
        start, data = read(position)
        data = data[: max(end - start, 0)]
        if not data:
            return
        position = start + len(data)
        on_read(len(data))
        yield start, data


def _items(chunks: Iterator[tuple[int, bytes]]) -> Iterator[tuple[int, Batch | bytes]]:
    """Each batch or damaged stretch, with its position, as soon as it is complete."""
    position, rest = 0, b""
    for start, data in chunks:
        if start != position + len(rest):
            if rest:
                yield position, rest
            position, rest = start, b""
        items = list(split_log(rest + data))
        # Bytes at the end may be a batch whose remainder is still to come.
        rest = last if isinstance(last := items[-1], bytes) else b""
        for item in items[:-1] if rest else items:
            yield position, item
            position += len(item.raw if isinstance(item, Batch) else item)
    if rest:
        yield position, rest


def _is_plausible(batch: Batch, boot: int, now_uptime_ms: int) -> bool:
    """A checksum does not catch a value that was already wrong in the board's RAM."""
    if batch.injected:
        return True
    return batch.end_ms <= (now_uptime_ms + DAY_MS if batch.boot == boot else MAX_UPTIME_MS)
