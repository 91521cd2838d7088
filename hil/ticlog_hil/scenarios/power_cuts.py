"""Power cuts inside flash operations: while logging, booting, syncing and changing the model."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from ticlog.link import LinkLostError
from ticlog.motion import Frames
from ticlog.store.batches import Batch
from ticlog.store.inspection import damaged_stretches, stored_batches, undescribed_tics
from ticlog_fw.log import SEGMENT_BYTES
from ticlog_fw.records import TIER_EVENTS
from ticlog_fw.sampling import RATE_HZ, SAMPLES_PER_STEP
from ticlog_hil.scenarios.checks import RigCheck, at_least, at_most, exactly
from ticlog_hil.scenarios.logs import read_batches
from ticlog_hil.scenarios.rig import Rig

# Enough logging comes first to fill several segments for the syncs to free.
_ROUND = ["logging"] * 9 + ["boot", "model transfer", "model switch"] * 2
_ROUND += ["sync", "freeing", "freeing", "sync", "freeing"]
_QUICK_ROUND = ["logging"] * 3 + ["boot", "model transfer", "model switch", "sync", "freeing"]
_STRIDE_S = 9
_BETWEEN_SYNCS_S = 12
_MOST_TRIES = 50
_SAVE_OPERATIONS = 40  # a little more than copying a full segment takes
_SHORT_OPERATIONS = 5


class _CutBoard:
    """One board through all the cuts, with a ledger of each batch that was ever read from it."""

    def __init__(self, rig: Rig) -> None:
        self._rng = rig.rng
        self.target, self.db = rig.virtual(tap_file=None), rig.database()
        self._board = self.target.board
        self._motion = rig.plain_tics(120)
        self.ledger: dict[int, Batch] = {}
        self.cuts: Counter[str] = Counter()
        self.faults: Counter[str] = Counter()
        self.most_lost_s = 0.0
        other = rig.other_model()
        self._programs = {model.model_id: model.program() for model in (rig.model, other)}
        self._log_id = self.target.link.identity.log_id
        self._read_to = 0
        self._update_operations = self._count_operations(self._update_model)

    def _count_operations(self, activity: Callable[[], object]) -> int:
        before = self._board.figures().flash_operations
        activity()
        return self._board.figures().flash_operations - before

    def _prepare(self, name: str) -> tuple[Callable[[], None], int, int]:
        """What to repeat until the cut, and the first and last flash operation to aim it at."""
        if name == "logging":
            most_steps = len(self._motion) // SAMPLES_PER_STEP
            steps = self._rng.integers(most_steps // 3, most_steps)  # one save at least
            self._log(self._motion[: steps * SAMPLES_PER_STEP])
            return lambda: self._log(self._motion), 1, _SAVE_OPERATIONS
        if name == "boot":
            return self._board.power_cycle, 1, _SHORT_OPERATIONS
        if name == "sync":
            return self._sync, 1, _SAVE_OPERATIONS
        if name == "freeing":  # it follows the sync's flush, which costs what this one does
            self._board.rest(1)
            flush = self._count_operations(self.target.link.flush)
            self._board.rest(1)
            self.audit()
            return self._sync, flush + 1, flush + 2 * _SHORT_OPERATIONS
        last = self._update_operations
        if name == "model transfer":
            return self._update_model, 1, last
        return self._update_model, last - 2 * _SHORT_OPERATIONS, last + _SAVE_OPERATIONS // 2

    def _log(self, frames: Frames) -> None:
        self.target.wear_slowly(frames, _STRIDE_S)

    def _sync(self) -> None:
        self.target.sync(self.db)
        self.target.wear(self._motion[: _BETWEEN_SYNCS_S * RATE_HZ])

    def _update_model(self) -> None:
        running = self.target.link.identity.model_id
        wanted = next(model_id for model_id in self._programs if model_id != running)
        self.target.link.upload_model(self._programs[wanted])

    def cut_during(self, name: str) -> None:
        board, link = self._board, self.target.link
        boot, booted_s = link.identity.boot, self.target.booted_s()
        activity, first, last = self._prepare(name)
        operation = int(self._rng.integers(first, last + 1))
        board.cut_power_at(operation, seed=int(self._rng.integers(1 << 30)))
        with suppress(LinkLostError):
            for _ in range(_MOST_TRIES):
                if board.is_on:
                    activity()
        board.rest(0)  # the port can hang up a moment before the board is known to be off
        cut_s, cause = board.resets[-1]
        self.cuts[name] += cause == "power cut" and not board.is_on
        self.target.restart()
        self.audit()
        if name == "logging":
            ends_ms = [batch.end_ms for batch in self.ledger.values() if batch.boot == boot]
            self.most_lost_s = max(
                self.most_lost_s, cut_s - booted_s - max(ends_ms, default=0) / 1000
            )

    def audit(self) -> None:
        link = self.target.link
        self.faults["log identity changed"] += link.identity.log_id != self._log_id
        self.faults["no model running"] += link.identity.model_id not in self._programs
        status = link.status()
        self.faults["log left full"] += status["log_tier"] != TIER_EVENTS
        self.faults["crashes"] += status["crashes"]
        for batch in read_batches(link, self._read_to, with_kept=True):
            self.ledger[batch.sequence] = batch
            self._read_to = batch.sequence + len(batch.raw)


def power_cuts(rig: Rig) -> list[RigCheck]:
    """Seeded power cuts lose under five minutes, no written record, and never the model."""
    wanted = rig.sized(1000, 16)
    plan = rig.sized(_ROUND, _QUICK_ROUND)
    trial = _CutBoard(rig)
    for index in range(wanted):
        trial.cut_during(plan[index % len(plan)])
    trial.target.sync(trial.db)

    stored = stored_batches(trial.db)
    raws = {batch.sequence: batch.raw for batch in stored}
    tics = {batch.sequence: batch.tics for batch in stored}
    seen = trial.ledger.values()
    return [
        exactly("cuts", trial.cuts.total(), wanted),
        *(RigCheck(f"cuts in {name}", count) for name, count in trial.cuts.items()),
        at_most("most time lost, s", trial.most_lost_s, 300),
        at_least("tics seen on the board after a cut", sum(len(b.tics) for b in seen), 5 * wanted),
        at_least(
            "segments that they lay in",
            len({b.sequence // SEGMENT_BYTES for b in seen}),
            math.ceil(wanted / 20),
        ),
        exactly("batches lost or changed", sum(raws.get(b.sequence) != b.raw for b in seen), 0),
        exactly("sequence numbers used twice", len(stored) - len(raws), 0),
        exactly(
            "tics lost or doubled",
            sum(abs(tics.get(b.sequence, 0) - len(b.tics)) for b in seen),
            0,
        ),
        exactly("damaged stretches of log", damaged_stretches(trial.db), 0),
        exactly("tics of an undescribed model", undescribed_tics(trial.db), 0),
        *(exactly(name, count, 0) for name, count in trial.faults.items()),
        exactly("hardware rules broken", "; ".join(trial.target.board.figures().violations), ""),
    ]
