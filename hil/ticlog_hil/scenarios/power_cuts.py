"""Power cuts inside flash operations: while logging, booting, syncing and changing the model."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from ticlog.batches import Batch
from ticlog.link import LinkLostError
from ticlog_hil.scenarios.checks import Check, at_least, at_most, exactly
from ticlog_hil.scenarios.logs import read_batches
from ticlog_hil.scenarios.motion import plain_tics
from ticlog_hil.scenarios.rig import Rig

# A few rounds of logging fill several segments for the syncs to free.
_ROUND = ["logging"] * 10 + ["boot", "model update"] * 2 + ["sync"] * 5 + ["model update"]
_QUICK_ROUND = ["logging", "logging", "boot", "model update", "sync", "sync"]
_STRIDE_S = 9
_MOST_TRIES = 50
_COMMIT_OPERATIONS = 20
_TICS_BY_SEQUENCE = (
    "SELECT sequence, count(*) FROM events JOIN batches ON id = batch_id GROUP BY sequence"
)


class _Trial:
    """One board through all the cuts, with a ledger of each batch that was ever read from it."""

    def __init__(self, rig: Rig) -> None:
        self._rng = rig.rng
        self.target, self.db = rig.virtual(), rig.database()
        self._board = self.target.board
        self._motion = plain_tics(150, rig.rng)
        self.ledger: dict[int, Batch] = {}
        self.cuts: Counter[str] = Counter()
        self.faults: Counter[str] = Counter()
        self.most_lost_s = 0.0
        other = rig.other_model()
        self._programs = {model.model_id: model.program() for model in (rig.model, other)}
        self._log_id = self.target.link.identity.log_id
        self._read_to = 0
        self._activities: dict[str, Callable[[], None]] = {
            "logging": lambda: self.target.wear_slowly(self._motion, _STRIDE_S),
            "boot": self._board.power_cycle,
            "sync": self._sync,
            "model update": self._update_model,
        }
        # An uncut run of each shows how many flash operations there are to choose from.
        self._operations = {name: self._count_operations(name) for name in self._activities}

    def _count_operations(self, name: str) -> int:
        before = self._board.figures().flash_operations
        self._activities[name]()
        operations = self._board.figures().flash_operations - before
        self.target.restart()
        self.audit()
        return operations

    def _sync(self) -> None:
        self.target.wear(self._motion[: len(self._motion) // 15 // 4 * 4])
        self.target.sync(self.db)

    def _update_model(self) -> None:
        running = self.target.link.identity.model_id
        wanted = next(model_id for model_id in self._programs if model_id != running)
        self.target.link.upload_model(self._programs[wanted])

    def cut_during(self, name: str) -> None:
        board, link = self._board, self.target.link
        boot, booted_s = link.identity.boot, self.target.booted_s()
        # Half the cuts aim at an activity's end, where it commits.
        last = self._operations[name]
        first = max(1, last - _COMMIT_OPERATIONS) if self._rng.random() < 0.5 else 1
        operation = int(self._rng.integers(first, last + 1))
        board.cut_power_at(operation, seed=int(self._rng.integers(1 << 30)))
        with suppress(LinkLostError):
            for _ in range(_MOST_TRIES):
                if board.is_on:
                    self._activities[name]()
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
        self.faults["crashes"] += link.status()["crashes"]
        for batch in read_batches(link, self._read_to):
            self.ledger[batch.sequence] = batch
            self._read_to = batch.sequence + len(batch.raw)


def power_cuts(rig: Rig) -> list[Check]:
    """Seeded power cuts lose under five minutes, no written record, and never the model."""
    wanted = rig.sized(1000, 18)
    plan = rig.sized(_ROUND, _QUICK_ROUND)
    trial = _Trial(rig)
    for index in range(wanted):
        trial.cut_during(plan[index % len(plan)])
    trial.target.sync(trial.db)

    db = trial.db
    stored = db.execute("SELECT sequence, raw FROM batches").fetchall()
    raws = dict(stored)
    tics = dict(db.execute(_TICS_BY_SEQUENCE).fetchall())
    seen = trial.ledger.values()
    (nameless,) = db.execute(
        "SELECT count(*) FROM events WHERE model_id NOT IN (SELECT id FROM models)"
    ).fetchone()
    (damaged,) = db.execute("SELECT count(*) FROM damage").fetchone()
    return [
        exactly("cuts", trial.cuts.total(), wanted),
        *(Check(f"cuts in {name}", count) for name, count in trial.cuts.items()),
        at_most("most time lost, s", trial.most_lost_s, 300),
        at_least("tics seen on the board after a cut", sum(len(b.tics) for b in seen), 1),
        exactly("batches lost or changed", sum(raws.get(b.sequence) != b.raw for b in seen), 0),
        exactly("sequence numbers used twice", len(stored) - len(raws), 0),
        exactly(
            "tics lost or doubled",
            sum(abs(tics.get(b.sequence, 0) - len(b.tics)) for b in seen),
            0,
        ),
        exactly("damaged stretches of log", damaged, 0),
        exactly("tics of an undescribed model", nameless, 0),
        *(exactly(name, count, 0) for name, count in trial.faults.items()),
        exactly("hardware rules broken", "; ".join(trial.target.board.figures().violations), ""),
    ]
