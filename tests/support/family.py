"""A seeded family history: two computers, two boards, and all that goes wrong around a sync.

The boards are the firmware's own device, log and server under CPython, and the databases are real
SQLite in memory. The model keeps the truth, and judges the end by it alone.
"""

import random
import sqlite3
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from support.bedside import DAY_S, HOUR_S, DeskWearer
from support.clock_evidence import WRONG_S, ClockEvidence, Contradiction
from support.whole_stores import contents
from ticlog.board.sync import sync_board
from ticlog.link import Board, Link, LinkLostError
from ticlog.store import transaction
from ticlog.store.database import upgrade
from ticlog.store.merging import merge_into
from ticlog_fw.records import PEAK_MG_STEP

MISHAPS = ["flat battery", "wrong clock", "cut sync", "restore", "merge", "erase", "swap"]

_DAYS = [1, 2, 2, 2, 3, 3, 4, 6, 11]  # with mishaps; most are short, since each day costs time
_LONG_DAYS = range(20, 41)
_LONG_EVERY = 50  # seeds
_LONG_CALM = 0.3  # of the usual mishaps, so that a boot lives to see weeks of syncs
_CLOCK_ERRORS_S = [1800, HOUR_S, 3 * HOUR_S, 12 * HOUR_S, DAY_S, 31 * DAY_S, 365 * DAY_S]
_REQUESTS_A_SYNC = 14


class _CutLink(Link):
    """Straight to the firmware's server. It breaks before or after a chosen request."""

    description = "a model"
    is_usb = True

    def __init__(self, server, messages):
        self._server, self._messages = server, messages

    def _pass_one(self):
        self._messages -= 1
        if self._messages < 0:
            raise LinkLostError("cut")

    def exchange(self, request):
        self._pass_one()
        reply = self._server.handle(request, True)
        self._pass_one()
        return reply

    def close(self):
        pass


def _copy(db):
    copy = sqlite3.connect(":memory:", isolation_level=None)
    db.backup(copy)
    copy.execute("PRAGMA foreign_keys = ON")
    return copy


@cache
def _empty_store():
    db = sqlite3.connect(":memory:", isolation_level=None)
    upgrade(db, Path())
    return db


def _merge(db, other):
    with transaction(db):
        merge_into(db, other)


@dataclass
class _Computer:
    name: str
    db: sqlite3.Connection
    error_s: float = 0
    wrong_nights: int = 0


class Family:
    def __init__(self, seed, folder):
        self.rng = rng = random.Random(seed)
        self.counts = Counter()
        self._is_long = seed % _LONG_EVERY == _LONG_EVERY - 1
        self._boards = {
            name.hex(): DeskWearer(folder / name.decode(), ppm=rng.uniform(-40, 40), board_id=name)
            for name in (b"board-01", b"board-02")
        }
        self._computers = [_Computer(name, _copy(_empty_store())) for name in "AB"]
        self._backups = []
        self._worn = next(iter(self._boards))
        self._now_s = self._boards[self._worn].true_s
        self._boot_of_tic = {}  # by board and number
        self._boots = {}  # by board and boot: when it began, and true seconds to a ms of uptime
        self._erased = set()

    def live(self):
        """Run the history, and raise AssertionError if it ends wrongly. Returns what happened."""
        try:
            for _ in range(self.rng.choice(_LONG_DAYS if self._is_long else _DAYS)):
                self._day()
                self._evening()
            self._judge(self._put_in_order())
        finally:
            for db in self._copies():
                db.close()
        return self.counts

    def _happens(self, name, chance):
        happens = self.rng.random() < chance * (_LONG_CALM if self._is_long else 1)
        self.counts[name] += happens
        return happens

    def _copies(self):
        return [computer.db for computer in self._computers] + self._backups

    def _day(self, has_mishaps=True):
        rng = self.rng
        self._now_s += DAY_S + rng.uniform(-2, 2) * HOUR_S
        if has_mishaps and self._happens("swap", 0.15):
            self._worn = rng.choice(list(self._boards))
        for name, board in self._boards.items():
            tics = rng.randint(1, 2) if name == self._worn else 0
            while has_mishaps and self._happens("flat battery", 0.15):
                share_s = (self._now_s - board.true_s) / 3
                self._wear(name, rng.uniform(0.1, 1) * share_s, tics)
                board.restart(off_s=rng.choice([60, share_s]))
            self._wear(name, self._now_s - board.true_s, tics)

    def _wear(self, name, duration_s, tics):
        board, first = self._boards[name], len(self._boards[name].tic_times_s)
        boot = board.desk.device.boot
        self._boots[name, boot] = board.booted_s, board.true_s_per_ms
        board.wear(max(duration_s, 10), tics)
        self._boot_of_tic |= {(name, n): boot for n in range(first, len(board.tic_times_s))}

    def _evening(self):
        rng = self.rng
        for computer in self._computers:
            computer.wrong_nights -= 1
            if computer.wrong_nights <= 0:
                computer.error_s = 0
                if self._happens("wrong clock", 0.1):
                    computer.error_s = rng.choice(_CLOCK_ERRORS_S) * rng.choice([-1, 1])
                    computer.wrong_nights = rng.choice([1, 1, 2, 3, 6, 9])
        ours, theirs = rng.sample(self._computers, 2)
        if self._happens("restore", 0.2 if self._backups else 0):
            ours.db.close()
            ours.db = _copy(rng.choice(self._backups))
        for computer in rng.choice([[], [ours], [ours], [ours], [ours], [ours, theirs]]):
            for name in self._boards:
                if rng.random() < (0.9 if name == self._worn else 0.4):
                    self._sync_with_cuts(computer, name)
        if rng.random() < 0.4:
            self._use_diary(ours.db)
        if self._happens("merge", 0.15):
            held = self._tics(ours.db) | self._tics(theirs.db)
            _merge(ours.db, theirs.db)
            assert self._tics(ours.db) == held
        if rng.random() < 0.2:
            self._backups.append(_copy(ours.db))

    def _sync_with_cuts(self, computer, name):
        while self._happens("cut sync", 0.2):
            with suppress(LinkLostError):
                self._sync(computer, name, self.rng.randrange(2 * _REQUESTS_A_SYNC))
            self._wear(name, 0, 0)
            if self.rng.random() < 0.3:  # and no one tries again tonight
                return
        board = self._sync(computer, name)
        if self._happens("erase", 0.04):
            board.erase_log()
            self._erased |= {tic for tic in self._boot_of_tic if tic[0] == name}

    def _sync(self, computer, name, messages=10**9):
        wearer = self._boards[name]
        error_s = computer.error_s + self.rng.uniform(-0.5, 0.5)
        board = Board(_CutLink(wearer.server, messages))
        sync_board(
            board, computer.db, clock=lambda: wearer.true_s + error_s, computer=computer.name
        )
        on_board = {tic for tic in self._boot_of_tic if tic[0] == name} - self._erased
        assert on_board <= self._tics(computer.db), "a whole sync left something on the board"
        return board

    def _use_diary(self, db):
        numbers = [number for (number,) in db.execute("SELECT id FROM notes")]
        action = self.rng.choice(["add", "edit", "delete"] if numbers else ["add"])
        if action == "add":
            db.execute(
                "INSERT INTO notes (start_ms, category, text, dose, is_change, is_excluded)"
                " VALUES (?, 'other', 'added', '', 0, 0)",
                (round(self._now_s * 1000),),
            )
        elif action == "edit":
            edit = (f"edited {self._now_s}", self.rng.choice(numbers))
            db.execute("UPDATE notes SET text = ? WHERE id = ?", edit)
        else:
            db.execute("DELETE FROM notes WHERE id = ?", (self.rng.choice(numbers),))

    def _put_in_order(self):
        """Syncs with a right clock, and then all copies merged, in two orders.

        After a wrong clock it takes two nights, since one sync does not overturn several.
        """
        computer = self.rng.choice(self._computers)
        computer.error_s = 0
        for _ in range(2 if self.counts["wrong clock"] else 1):
            self._day(has_mishaps=False)
            for name in self._boards:
                self._sync(computer, name)
        copies, results = self._copies(), []
        for repeats in (0, 1):
            first, *rest = self.rng.sample(copies, len(copies))
            results.append(_copy(first))
            for other in rest + self.rng.sample(copies, repeats):
                _merge(results[-1], other)
        assert contents(results[0]) == contents(results[1]), "the order of merges mattered"
        assert self._tics(results[0]) == set().union(*map(self._tics, copies))
        self._judge_diary(results[0], copies)
        self._backups += results
        return results[0]

    def _judge_diary(self, db, copies):
        def identities(table, dbs):
            return {row for each in dbs for row in each.execute(f"SELECT identity FROM {table}")}

        written, deleted = identities("notes", copies), identities("deletions", copies)
        assert written - deleted <= identities("notes", [db]) <= written

    def _events(self, db):
        rows = db.execute(
            "SELECT name, peak_g, start_ms, uncertain FROM events JOIN sources ON id = source_id"
        )
        return [((name, round(g * 1000 / PEAK_MG_STEP)), *rest) for name, g, *rest in rows]

    def _tics(self, db):
        tics = [tic for tic, *_ in self._events(db)]
        assert len(tics) == len(set(tics)), "a tic is there twice"
        return set(tics)

    def _judge(self, db):
        evidence = ClockEvidence(db, self._boots)
        met = {reading.boot for reading in evidence.readings}
        was_always_right = not any(reading.shift_s for reading in evidence.readings)
        self.counts["tics"] = len(self._boot_of_tic)
        self.counts["in no copy"] = len(self._boot_of_tic) - len(self._tics(db))
        for (name, number), start_ms, is_uncertain in self._events(db):
            boot = (name, self._boot_of_tic[name, number])
            error_s = start_ms / 1000 - self._boards[name].tic_times_s[number]
            is_right = abs(error_s) <= WRONG_S
            if was_always_right:
                assert is_uncertain == (boot not in met), "right clocks left a doubt"
            if is_right or is_uncertain:
                verdict = "right" if is_right else "wrong"
                self.counts[f"{verdict}, marked {'uncertain' if is_uncertain else 'exact'}"] += 1
            else:
                against = evidence.against(boot, error_s)
                assert against != Contradiction.SUFFICIENT, (
                    f"tic {number} of {boot} is {error_s:.0f} s out and marked exact, but"
                    f" {against.value}"
                )
                self.counts[f"wrong, marked exact: {against.value}"] += 1
