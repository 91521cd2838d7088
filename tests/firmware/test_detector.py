"""The firmware's detector as a whole: events, the still skip, memory and bad programs."""

import json

import numpy as np
import pytest

from support.kernel_forms import run_job
from support.models import random_model
from ticlog.detection import Detector as HostDetector
from ticlog.detection import trace_clips
from ticlog.detection.features import FrontEnd
from ticlog.model import load_model
from ticlog.model.runner import NetworkRunner
from ticlog.motion import to_frames
from ticlog_fw import detector as firmware
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.network.filterbank import sensor_axes
from ticlog_training.simulation import add_tics, everyday_motion

EVENTS = """
result = []
fed = 0
detector = Detector(program, lambda ago, *rest: result.append((fed - ago,) + rest))
while 12 * fed < len(frames):
    burst = frames[12 * fed : 12 * (fed + 4 + fed % 84)]
    fed += len(burst) // 12
    detector.feed(burst, len(burst) // 12)
"""
ALLOCATED = """
import micropython
detector = Detector(program, None)
detector.feed(frames, 4)
before = result = 0
before = micropython.mem_total()
detector.feed(frames, len(frames) // 12)
detector.take_motion()
result = micropython.mem_total() - before
"""


def tics_and_rests(duration_s, seed=0):
    rng = np.random.default_rng(seed)
    starts_s = np.cumsum(rng.choice([1.2, 1.5, 4, 15, 31], duration_s))
    motion = everyday_motion(duration_s, rng)
    return to_frames(add_tics(motion, RATE_HZ, starts_s[starts_s < duration_s - 1], rng)[0])


def small_model(seed=0, kind="gru", **options):
    return random_model(seed, kind, sensor_axes(), before=(8,), units=12, after=(), **options)


def noise(steps, seed=0):
    return np.random.default_rng(seed).integers(-3000, 3000, (4 * steps, 6)).astype("<i2")


def in_board_units(event, kinds):
    return (
        round(event.start_s * RATE_HZ),
        round(event.duration_s * RATE_HZ),
        kinds.index(event.kind),
        round(event.peak_g * 1000),
        event.peak_dps,
        round(event.confidence * 255),
    )


@pytest.mark.parametrize(
    "make_model",
    [load_model, lambda: small_model(2, gain=3), lambda: small_model(5, "lstm", gain=3)],
    ids=["default", "random GRU", "random LSTM"],
)
def test_the_board_finds_the_hosts_events_although_it_skips_still_steps(make_model):
    model, frames = make_model(), tics_and_rests(900)
    (trace,) = trace_clips(model, [frames])
    assert 0.2 < trace.steps.still.mean() < 0.8
    # So low a threshold gives hundreds of events, which the least difference would move.
    model = model.with_info(threshold=np.percentile(trace.logits[~trace.steps.still], 80))
    expected = [in_board_units(e, model.info.kinds) for e in HostDetector(model).feed(frames)]
    assert len(expected) > 100
    assert run_job("viper x86-64", EVENTS, model.program(), frames) == expected


def test_skipping_leaves_the_state_exact_whatever_the_length_of_the_rest(monkeypatch):
    runs = []
    run_network = firmware.Detector.run_network
    monkeypatch.setattr(firmware.Detector, "run_network", lambda d: runs.append(run_network(d)))
    cycle_seen = False
    for seed in range(6):
        model = small_model(seed, ["gru", "lstm"][seed % 2], gain=2)
        for rest_steps in (300, 301, 302):
            frames = np.concatenate([noise(5), np.zeros((4 * rest_steps, 6), "<i2"), noise(1)])
            runs.clear()
            board = firmware.Detector(model.program(), None)
            board.feed(frames[:-4].tobytes(), len(frames) - 4)
            cycle_seen |= board._period > 1
            board.feed(frames[-4:].tobytes(), 4)
            assert len(runs) < 200
            host = NetworkRunner(model.network)
            host.run(FrontEnd(model.info.front_end).feed(frames).features)
            assert board.snapshot().endswith((host.state.view(np.uint8) ^ 128).tobytes())
    assert cycle_seen


def test_feeding_allocates_nothing_between_tics():
    program = load_model().with_info(threshold=100).program()
    frames = np.concatenate([tics_and_rests(20), np.zeros((1200, 6), "<i2"), noise(20)])
    assert run_job("viper x86-64", ALLOCATED, program, frames) == 0


def test_a_reset_forgets_everything():
    program = small_model().program()
    used = firmware.Detector(program, None)
    used.feed(noise(37, seed=1).tobytes(), 4 * 37)
    used.reset()
    frames = noise(30).tobytes()
    assert used.checksum(frames) == firmware.Detector(program, None).checksum(frames)


def test_motion_is_the_peak_about_the_baseline_since_it_was_last_taken():
    samples = np.tile([0.0, 0.6, 0.8, 0, 0, 0], (400, 1))
    samples[300, 0] = 0.52
    board = firmware.Detector(small_model().program(), None)
    board.feed(to_frames(samples[:200]).tobytes(), 200)
    assert board.take_motion() <= 1
    board.feed(to_frames(samples[200:]).tobytes(), 200)
    assert board.take_motion() == pytest.approx(520 * 25 / 26, abs=1)
    assert board.take_motion() == 0


def test_the_program_describes_its_model():
    model = small_model(info={"kinds": ("нырок", "<b>"), "placement": "wrist"})
    board = firmware.Detector(model.program(), None)
    described = json.loads(bytes(board.description))
    assert board.model_id == model.model_id
    assert (described["kinds"], described["placement"]) == (["нырок", "<b>"], "wrist")


def test_any_damage_to_a_program_is_refused():
    program = small_model().program()
    damaged = [program[:size] for size in (0, 3, 8, 30, len(program) - 1)] + [program + b"\0"]
    damaged += [program[:at] + bytes([program[at] ^ 1]) + program[at + 1 :] for at in range(999)]
    for each in damaged:
        with pytest.raises(ValueError, match="damaged"):
            firmware.Detector(each, None)


@pytest.mark.parametrize(("size", "frame_count"), [(48, 3), (48, 8)])
def test_frames_that_the_kernels_would_overrun_are_refused(size, frame_count):
    with pytest.raises(ValueError, match="whole steps"):
        firmware.Detector(small_model().program(), None).feed(bytes(size), frame_count)
