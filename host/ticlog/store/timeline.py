"""Lays all the boots of one log on the line of UTC."""

import sqlite3
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise

from ticlog.store.anchors import UNCERTAIN_FROM_MS, Anchor, BootClock


def load_clocks(db: sqlite3.Connection, source_id: int) -> dict[int, BootClock]:
    """A clock for each boot of a source that has at least one anchor."""
    anchors = defaultdict(list)
    for boot, *fields in db.execute(
        "SELECT boot, uptime_ms, utc_ms, error_ms FROM anchors WHERE source_id = ?", (source_id,)
    ):
        anchors[boot].append(Anchor(*fields))
    lengths_ms = db.execute(
        "SELECT boot, max(end_uptime_ms) FROM batches WHERE source_id = ? GROUP BY boot",
        (source_id,),
    )
    return boot_clocks(anchors, dict(lengths_ms))


def boot_clocks(
    anchors: Mapping[int, Sequence[Anchor]], logged_ms: Mapping[int, int]
) -> dict[int, BootClock]:
    """A clock for each boot, given the anchors of some and how long each one logged."""
    clocks = {boot: BootClock(anchors[boot]) for boot in sorted(anchors)}
    lengths_ms = {
        boot: max([logged_ms.get(boot, 0), *(a.uptime_ms for a in anchors.get(boot, ()))])
        for boot in sorted({*anchors, *logged_ms})
    }
    _share_drift(clocks)
    _doubt_overlaps(clocks, lengths_ms)
    return clocks | _guess_unmet(clocks, lengths_ms)


def _share_drift(clocks: Mapping[int, BootClock]) -> None:
    """One crystal drives every boot, so a run too short to measure borrows another's drift."""
    runs = [run for clock in clocks.values() for run in clock.runs]
    measured = [run.measured_drift() for run in runs]
    known = next((drift for drift in measured if drift is not None), 0.0)
    for run, drift in zip(runs, measured, strict=True):
        known = run.drift = known if drift is None else drift


def _doubt_overlaps(clocks: Mapping[int, BootClock], lengths_ms: Mapping[int, int]) -> None:
    """A boot cannot begin before the last one ended, unless the computer's clock stepped back."""
    for earlier, later in pairwise(clocks):
        overlap_ms = clocks[earlier].utc_ms(lengths_ms[earlier]) - clocks[later].utc_ms(0)
        if overlap_ms > UNCERTAIN_FROM_MS:
            suspects = [clocks[later], clocks[earlier]]
            if suspect := next((clock for clock in suspects if not clock.is_confirmed), None):
                suspect.is_doubted = True


def _guess_unmet(
    clocks: Mapping[int, BootClock], lengths_ms: Mapping[int, int]
) -> dict[int, BootClock]:
    """Put the boots that never met the computer in order between those that did."""
    guesses = {}
    for is_met, group in groupby(lengths_ms, key=clocks.__contains__):
        if is_met:
            continue
        unmet = list(group)
        before = max((boot for boot in clocks if boot < unmet[0]), default=None)
        after = min((boot for boot in clocks if boot > unmet[-1]), default=None)
        start_ms, pause_ms = _fit(
            [lengths_ms[boot] for boot in unmet],
            None if before is None else clocks[before].utc_ms(lengths_ms[before]),
            None if after is None else clocks[after].utc_ms(0),
        )
        for boot in unmet:
            guesses[boot] = BootClock([Anchor(0, start_ms)], is_guess=True)
            start_ms += lengths_ms[boot] + pause_ms
    return guesses


def _fit(
    lengths_ms: Sequence[int], earliest_ms: int | None, latest_ms: int | None
) -> tuple[int, int]:
    """Where the first boot starts and the pause after each, sharing the spare time evenly."""
    if latest_ms is None:
        assert earliest_ms is not None
        return earliest_ms, 0
    last_start_ms = latest_ms - sum(lengths_ms)
    if earliest_ms is None or earliest_ms > last_start_ms:
        return last_start_ms, 0
    pause_ms = (last_start_ms - earliest_ms) // (len(lengths_ms) + 1)
    return earliest_ms + pause_ms, pause_ms
