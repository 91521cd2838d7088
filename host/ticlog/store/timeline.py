"""The clocks of all the boots in a database, each checked against the others."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ticlog.store.anchors import UNCERTAIN_FROM_MS, Anchor, BootClock, is_settled
from ticlog.store.boots import boot_clocks, doubt_conflicts
from ticlog.store.time_units import MINUTE_MS

Clocks = dict[int, dict[int, BootClock]]  # by source, then by boot

_ONE_SYNC_MS = 15 * MINUTE_MS  # in which a computer meets all of a wearer's boards


class _StoredAnchor(NamedTuple):
    anchor: Anchor
    follows_utc_ms: int | None
    clock: BootClock

    @property
    def is_credible(self) -> bool:
        return any(self.anchor in run.anchors for run in self.clock.credible_runs)


def load_clocks(db: sqlite3.Connection) -> Clocks:
    """A clock for each boot of each source that has at least one anchor."""
    rows = [
        (source_id, boot, Anchor(*fields), follows_utc_ms)
        for source_id, boot, follows_utc_ms, *fields in db.execute(
            "SELECT source_id, boot, follows_utc_ms, uptime_ms, utc_ms, error_ms, computer"
            " FROM anchors ORDER BY computer, utc_ms"
        )
    ]
    anchors: dict[int, dict[int, list[Anchor]]] = defaultdict(lambda: defaultdict(list))
    for source_id, boot, anchor, _ in rows:
        anchors[source_id][boot].append(anchor)
    clocks = {
        source_id: boot_clocks(of_source, _logged_ms(db, source_id), _corrections(db, source_id))
        for source_id, of_source in anchors.items()
    }
    readings = [
        _StoredAnchor(anchor, follows_utc_ms, clocks[source_id][boot])
        for source_id, boot, anchor, follows_utc_ms in rows
    ]
    doubt_conflicts(_steps_back(readings), [boots[max(boots)] for boots in clocks.values()])
    for clock in set(_timed_by_a_doubted_clock(readings)):
        clock.is_doubted = True
    return clocks


def _logged_ms(db: sqlite3.Connection, source_id: int) -> dict[int, int]:
    query = "SELECT boot, max(end_uptime_ms) FROM batches WHERE source_id = ? GROUP BY boot"
    return dict(db.execute(query, (source_id,)))


def _corrections(db: sqlite3.Connection, source_id: int) -> Mapping[int, Anchor]:
    """The latest for each boot."""
    rows = db.execute(
        "SELECT boot, uptime_ms, utc_ms FROM boot_corrections WHERE source_id = ?"
        " ORDER BY changed_ms, identity",
        (source_id,),
    )
    return {boot: Anchor(uptime_ms, utc_ms) for boot, uptime_ms, utc_ms in rows}


def _steps_back(readings: Sequence[_StoredAnchor]) -> Iterator[tuple[BootClock, BootClock]]:
    """Boots between whose anchors a computer's clock ran backwards."""
    by_time = {(each.anchor.computer, each.anchor.utc_ms): each for each in readings}
    for later in readings:
        before_ms = later.follows_utc_ms
        if before_ms is None or before_ms - later.anchor.utc_ms <= UNCERTAIN_FROM_MS:
            continue
        earlier = by_time.get((later.anchor.computer, before_ms))
        is_across_boots = earlier is not None and earlier.clock is not later.clock
        if earlier and is_across_boots and earlier.is_credible and later.is_credible:
            yield earlier.clock, later.clock


def _timed_by_a_doubted_clock(readings: Sequence[_StoredAnchor]) -> Iterator[BootClock]:
    """Boots that met a computer just when another boot showed that its clock may be wrong."""
    first = 0
    for index, later in enumerate(readings):
        while not _are_of_one_sync(readings[first].anchor, later.anchor):
            first += 1
        for earlier in readings[first:index]:
            for ours, theirs in ((earlier, later), (later, earlier)):
                clock = ours.clock
                is_safe = clock.is_vouched_for or is_settled(clock.best.votes, 0)
                is_at_stake = not is_safe and clock.trusts(ours.anchor)
                is_shown = clock is not theirs.clock and not theirs.clock.trusts(theirs.anchor)
                if is_at_stake and is_shown:
                    yield clock


def _are_of_one_sync(earlier: Anchor, later: Anchor) -> bool:
    return earlier.computer == later.computer and later.utc_ms - earlier.utc_ms <= _ONE_SYNC_MS
