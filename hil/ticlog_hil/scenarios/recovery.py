"""A firmware that is stopped, hangs, or has no model."""

from ticlog_fw.models import MODEL_FILE
from ticlog_fw.records import GAP_NO_MODEL
from ticlog_fw.watchdog import WATCHDOG_TIMEOUT_MS
from ticlog_hil.scenarios.checks import RigCheck, at_least, exactly, holds
from ticlog_hil.scenarios.logs import gap_seconds, take_batches, tic_total
from ticlog_hil.scenarios.motion import STILL_S
from ticlog_hil.scenarios.rig import Rig

_PAST_WATCHDOG_S = WATCHDOG_TIMEOUT_MS / 1000 + 5


def watchdog(rig: Rig) -> list[RigCheck]:
    """Ctrl-C saves every tic; the watchdog ends both a forgotten REPL and a hang."""
    target = rig.virtual()
    board, motion = target.board, rig.plain_tics(10)
    target.wear(motion)
    target.port.write(b"\x03")
    target.port.timeout = 60
    prompt = target.port.read_until(b">>> ")
    board.rest(_PAST_WATCHDOG_S)
    target.reconnect()
    kept, tics = tic_total(take_batches(target.link)), len(target.expected_tics())
    checks = [
        at_least("tics before Ctrl-C", tics, 1),
        holds("Ctrl-C reaches the REPL", prompt.endswith(b">>> ")),
        exactly("tics kept after Ctrl-C", kept, tics),
        exactly("crash shown after the REPL", target.link.status()["last_crash"], ""),
    ]

    board.rest(STILL_S)
    take_batches(target.link)  # what a hang would cost
    target.expected_tics()
    board.stall(3600)
    board.rest(_PAST_WATCHDOG_S)
    target.reconnect()
    target.wear(motion)
    tic_checks, batches = target.finish()
    return [
        *checks,
        exactly("watchdog resets", sum(cause == "watchdog" for _, cause in board.resets), 2),
        holds("the status shows the hang", "watchdog" in target.link.status()["last_crash"]),
        exactly("crashes in the log", sum(len(batch.crashes) for batch in batches), 1),
        *(check.of("after the hang") for check in tic_checks),
    ]


def damaged_model(rig: Rig) -> list[RigCheck]:
    """With a damaged model the board syncs, logs a gap, and takes a new model."""
    target = rig.virtual()
    motion, program = rig.plain_tics(10), rig.model.program()
    target.wear(motion)
    target.link.flush()
    tics = len(target.expected_tics())
    damaged = bytearray(program)
    damaged[rig.rng.integers(len(damaged))] ^= 1 << int(rig.rng.integers(8))
    target.board.write_files({MODEL_FILE: bytes(damaged)})
    target.reconnect()
    summary = target.sync(rig.database())
    target.wear(motion)
    without_model = take_batches(target.link)
    target.start_with_model(program)
    target.wear(motion)
    tic_checks, _ = target.finish()
    return [
        at_least("tics before the damage", tics, 1),
        exactly("earlier tics synced", summary.tics, tics),
        holds("the sync warns", any("no usable model" in line for line in summary.warnings())),
        at_least("gap for want of a model, s", gap_seconds(without_model, GAP_NO_MODEL), 29),
        *(check.of("with a new model") for check in tic_checks),
        *target.health(),
    ]
