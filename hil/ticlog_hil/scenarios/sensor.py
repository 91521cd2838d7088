"""An IMU that is off its rate, or fails."""

from collections.abc import Callable

import numpy as np

from ticlog.motion import ACCEL, from_frames
from ticlog_fw import records
from ticlog_fw.sampling import FRAME_WORDS, RATE_HZ, SAMPLES_PER_STEP
from ticlog_hil.scenarios.checks import RigCheck, at_most, exactly
from ticlog_hil.scenarios.logs import gap_seconds
from ticlog_hil.scenarios.rig import Rig
from ticlog_hil.scenarios.targets import WAKE_S, VirtualTarget
from ticlog_hil.virtual import VirtualBoard

# Name, how to cause it, the cause to be logged, and the seconds of motion that it destroys.
_FAULTS: list[tuple[str, Callable[[VirtualBoard], None], int, float]] = [
    ("one I2C error", lambda board: board.fail_i2c(), records.GAP_BUS_ERROR, 0),
    ("I2C dead for 20 s", lambda board: board.fail_i2c(0, 20), records.GAP_BUS_ERROR, 20),
    ("FIFO overrun", lambda board: board.stall(9), records.GAP_OVERRUN, 9),
    ("slipped axes", lambda board: board.slip_axes(2), records.GAP_SLIPPED_AXES, 0),
]
_LONGEST_RECOVERY_S = 7
_RATE_ERROR = 0.03
_ROUNDING_S = 0.05  # a sample, a record's tick, and the time that a burst takes on the bus


def live_sensor(rig: Rig) -> list[RigCheck]:
    """The board's own IMU, lying still, gives 1 g at about 52 Hz with no gap."""
    target = rig.target()
    if isinstance(target, VirtualTarget):
        target.board.set_speed(1)
    blocks = []
    for block in target.link.stream():
        blocks.append(block)
        if block.uptime_ms - blocks[0].uptime_ms > rig.sized(20_000, 4_000):
            break
    steady = [block for block in blocks if block.uptime_ms - blocks[0].uptime_ms > 1000]
    frames = np.frombuffer(b"".join(block.frames for block in steady[1:]), "<i2")
    samples = from_frames(frames.reshape(-1, FRAME_WORDS))
    rate_hz = 1000 * len(samples) / (steady[-1].uptime_ms - steady[0].uptime_ms)
    gravity_g = float(np.linalg.norm(samples[:, ACCEL].mean(axis=0)))
    return [
        at_most("rate error, %", abs(100 * rate_hz / RATE_HZ - 100), 5),
        at_most("gravity error, g", abs(gravity_g - 1), 0.1),
        exactly("gaps", sum(block.follows_gap for block in steady), 0),
        *target.health(),
    ]


def imu_clock(rig: Rig) -> list[RigCheck]:
    """With the IMU's clock 3% slow or fast, no sample is lost and times stay true."""
    motion, info = rig.plain_tics(rig.sized(1800, 40)), rig.model.info
    checks = []
    for label, rate_error in (("slow", -_RATE_ERROR), ("fast", _RATE_ERROR)):
        target = rig.virtual(imu_rate_error=rate_error)
        target.wear(motion)
        logged = target.logged_tics(target.held_batches())
        expected = target.expected_tics()
        # The board counts back from each read at the nominal rate, as far as a tic's start.
        longest_s = max((tic.duration_ms for tic in expected), default=0) / 1000
        decision_s = (info.delay_steps + info.max_run_steps) * SAMPLES_PER_STEP / RATE_HZ
        most_error_s = round(_RATE_ERROR * (WAKE_S + decision_s + longest_s) + _ROUNDING_S, 2)
        found = [
            exactly("frames lost", target.frames_lost(), 0),
            *target.compare(logged, expected, most_error_s),
            *target.health(),
        ]
        checks += [check.of(label) for check in found]
    return checks


def imu_faults(rig: Rig) -> list[RigCheck]:
    """Each fault of the IMU is logged as a gap with its cause, and detection comes back."""
    target = rig.virtual()
    motion = rig.plain_tics(10)
    checks = []
    for name, cause_fault, cause, lost_s in _FAULTS:
        cause_fault(target.board)
        target.board.rest(lost_s + _LONGEST_RECOVERY_S)
        target.wear(motion)
        tic_checks, batches = target.finish()
        gap_s = gap_seconds(batches, cause)
        most_s = lost_s + _LONGEST_RECOVERY_S
        checks += [
            RigCheck(f"{name}: gap, s", gap_s, f"{lost_s} to {most_s}", lost_s < gap_s <= most_s),
            *(check.of(name) for check in tic_checks),
        ]
    return [*checks, exactly("restarts", len(target.board.resets), 0), *target.health()]
