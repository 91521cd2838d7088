"""Reading a board's log, and sums over its batches."""

from collections.abc import Iterable

from ticlog.errors import BoardError
from ticlog.link import Board
from ticlog.store.batches import Batch, Span, split_log
from ticlog_fw.records import STATE_GAP, STATE_WORN


def read_batches(link: Board, position: int = 0, *, with_kept: bool = False) -> list[Batch]:
    """The sealed batches from a position on. No scenario damages the log, so damage fails it."""
    read = link.read_kept if with_kept else link.read_log
    parts = []
    while True:
        position, data = read(position)
        if not data:
            break
        parts.append(data)
        position += len(data)
    batches = []
    for found in split_log(b"".join(parts)):
        if not isinstance(found, Batch):
            raise BoardError(f"{len(found)} bytes of the log are damaged")
        batches.append(found)
    return batches


def take_batches(link: Board) -> list[Batch]:
    """All that the board holds, which it then forgets."""
    end, _ = link.flush()
    batches = read_batches(link)
    link.free_log(end)
    return batches


def tic_total(batches: Iterable[Batch]) -> int:
    """Whole tics, and those that were only counted."""
    return sum(len(batch.tics) + sum(count.tics for count in batch.counts) for batch in batches)


def spans_in(batches: Iterable[Batch], state: int) -> list[Span]:
    return [span for batch in batches for span in batch.spans if span.state == state]


def seconds_in(batches: Iterable[Batch], state: int = STATE_WORN) -> float:
    return sum(span.end_ms - span.start_ms for span in spans_in(batches, state)) / 1000


def gap_seconds(batches: Iterable[Batch], cause: int) -> float:
    gaps = spans_in(batches, STATE_GAP)
    return sum(gap.end_ms - gap.start_ms for gap in gaps if gap.cause == cause) / 1000
