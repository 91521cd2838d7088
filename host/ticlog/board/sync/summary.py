"""What a sync did, in words."""

from collections import Counter
from dataclasses import dataclass, field

from ticlog.present import wording
from ticlog.store.batches import GAP_CAUSES
from ticlog.store.ingest import PlacedBatch
from ticlog.store.schema import SpanState
from ticlog.store.time_units import DAY_MS
from ticlog.wearer.troubles import not_counting
from ticlog_fw.records import GAP_WAKING, TIER_EVENTS

_NOTABLE_GAP_MS = 600_000
_IN_DAYS_FROM_MS = 3 * DAY_MS


@dataclass
class SyncSummary:
    """Counts only what was new to the database."""

    link: str = ""
    is_simulated: bool = False
    battery_mv: int | None = None
    batches: int = 0
    tics: int = 0  # those kept only as counts included
    worn_ms: int = 0
    counted_tics: int = 0
    counted_ms: int = 0
    uncertain_tics: int = 0
    uncertain_worn_ms: int = 0
    damaged_bytes: int = 0
    test_tics: int = 0
    gaps_ms: Counter[int] = field(default_factory=Counter)  # by cause
    crashes: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    board: str = ""  # its identity in hex; empty until one answers
    is_charging: bool = False
    not_counting: str = ""  # why the board counts nothing now; empty if it counts
    failure: str = ""  # why the sync did not finish, and the cure

    def add(self, placed: PlacedBatch) -> None:
        batch = placed.batch
        counted = sum(count.tics for count in batch.counts)
        worn_ms = sum(count.worn_ms or 0 for count in batch.counts)
        worn_ms += sum(s.end_ms - s.start_ms for s in batch.spans if s.state == SpanState.WORN)
        self.batches += 1
        self.tics += len(batch.tics) + counted
        self.worn_ms += worn_ms
        self.counted_tics += counted
        self.crashes += [text for _, text in batch.crashes]
        for span in batch.spans:
            if span.state == SpanState.GAP and span.cause != GAP_WAKING:
                self.gaps_ms[span.cause] += span.end_ms - span.start_ms
        if batch.tier != TIER_EVENTS:
            self.counted_ms += batch.end_ms - batch.start_ms
        if placed.uncertain:
            self.uncertain_tics += len(batch.tics) + counted
            self.uncertain_worn_ms += worn_ms

    def notice(self, text: str) -> None:
        if text not in self.notices:  # a sync that reconnects finds the same things again
            self.notices.append(text)

    def line(self, *, names_board: bool = False) -> str:
        """The result in one line."""
        board = "a simulated board" if self.is_simulated else "the board"
        board += f" {self.board}" if names_board else ""
        battery = f"; battery {self.battery_mv / 1000:.1f} V" if self.battery_mv else ""
        return (
            f"Synced {_tics(self.tics)} and {wording.length(self.worn_ms / 1000)} of wear from"
            f" {board} over {self.link}{battery}."
        )

    def fault(self) -> str:
        """That the board counts nothing, with the cure; empty if it counts."""
        return str(not_counting("the board is", self.not_counting)) if self.not_counting else ""

    def warnings(self) -> list[str]:
        """All that the wearer should know besides, a line each."""
        lines = [*self.notices, self.fault()] if self.not_counting else list(self.notices)
        if self.counted_ms:
            lines.append(
                f"the board's log was nearly full, so for {duration_text(self.counted_ms)} it kept"
                f" only counts ({_tics(self.counted_tics)}, with no times or strengths); sync more"
                " often"
            )
        if self.uncertain_tics or self.uncertain_worn_ms:
            tics = f"{_tics(self.uncertain_tics)} in " if self.uncertain_tics else ""
            lines.append(
                f"the times of {tics}"
                f"{duration_text(self.uncertain_worn_ms)} of wear are estimates, and are marked"
                " as uncertain; `ticlog data times` shows why, and how to put them right"
            )
        if self.damaged_bytes:
            lines.append(
                f"{self.damaged_bytes:,} bytes of the board's log were damaged; they are kept in"
                " the database, and their time shows as no data. If this recurs, replace the board"
            )
        if self.gaps_ms.total() >= _NOTABLE_GAP_MS:
            cause = GAP_CAUSES.get(self.gaps_ms.most_common(1)[0][0], "cause unknown")
            lines.append(
                f"for {duration_text(self.gaps_ms.total())} the board was on and not counting"
                f" ({cause}); run `ticlog setup`, which tests it"
            )
        if self.test_tics:
            lines.append(f"{_tics(self.test_tics)} from the test rig's samples were left out")
        if self.crashes:
            last = "".join(char if char.isprintable() else " " for char in self.crashes[-1])
            lines.append(
                f"the firmware recovered from a fault ({len(self.crashes)} in all, the last:"
                f" {last}); if this recurs, run `ticlog setup`"
            )
        return lines


def duration_text(duration_ms: float) -> str:
    """As `wording.length`, which has no unit for a clock that is a year out."""
    if duration_ms >= _IN_DAYS_FROM_MS:
        return wording.count(round(duration_ms / DAY_MS), "day")
    return wording.length(duration_ms / 1000)


def _tics(count: int) -> str:
    return wording.count(count, "tic")
