"""Detection while the serial line is busy."""

from numpy.random import Generator

from ticlog_fw import protocol
from ticlog_fw.sampling import RATE_HZ
from ticlog_hil.scenarios.checks import RigCheck, at_least, exactly
from ticlog_hil.scenarios.rig import Rig

_CTRL_C = b"\x03"  # the way to the REPL, and so no garbage; the watchdog scenario sends it


def _garbage(rng: Generator) -> bytes:
    """Noise, an endless line, a modem's greeting, and requests that are cut or damaged."""
    request = bytes([protocol.OP_FREE]) + rng.bytes(14)
    line = protocol.encode_line(protocol.REQUEST_MARK, request)
    flipped = bytearray(line)
    flipped[rng.integers(len(line) - 4)] ^= 1 << int(rng.integers(8))
    parts = [
        rng.bytes(int(rng.integers(1, 600))),
        protocol.REQUEST_MARK + b"A" * int(rng.integers(2 * protocol.MAX_LINE_BYTES)),
        b"AT+CGMI\r\n\x01\x04import os\r\n\x02",
        line[: rng.integers(len(line) - 4)] + b"\n",
        bytes(flipped),
    ]
    return b"".join(parts[index] for index in rng.permutation(len(parts))).replace(_CTRL_C, b"")


def garbage(rig: Rig) -> list[RigCheck]:
    """Garbage on the serial line costs no tic, and the next request is answered."""
    rounds = rig.sized(200, 8)
    motion = rig.plain_tics(5 * rounds)
    target = rig.target()
    sent_bytes = 0
    for _ in target.wear_in_parts(motion, 10 * RATE_HZ):
        noise = _garbage(rig.rng)
        target.port.write(noise)
        sent_bytes += len(noise)
        target.link.uptime_ms()
    lost = target.frames_lost()
    tic_checks, _ = target.finish()
    return [
        RigCheck("garbage sent, bytes", sent_bytes),
        exactly("frames lost", lost, 0),
        *tic_checks,
        *target.health(),
    ]


def busy_sync(rig: Rig) -> list[RigCheck]:
    """Detection goes on through sync after sync, and each tic is stored once."""
    motion = rig.plain_tics(rig.sized(600, 25))
    target, db = rig.virtual(), rig.database()
    board = target.board
    target.put_on(motion)
    syncs, syncing_s = 0, 0.0
    while board.time_s < target.motion_start_s + len(motion) / RATE_HZ:
        board.rest(rig.rng.uniform(0, 5))
        started_s = board.time_s
        target.sync(db)
        syncs, syncing_s = syncs + 1, syncing_s + board.time_s - started_s
    target.sync(db)
    return [
        at_least("syncs", syncs, 10),
        RigCheck("time spent syncing, s", syncing_s),
        exactly("frames lost", target.frames_lost(), 0),
        *target.compare(target.synced_tics(db), target.expected_tics()),
        *target.health(),
    ]
