"""Every form of the kernels against TFLite Micro, and against the host's front end."""

import ast
import os
import zlib
from pathlib import Path

import numpy as np
import pytest

import ticlog_fw
from support.kernel_forms import FORMS, run_job
from support.models import extreme_frames, extreme_model, random_model, run_tflite_micro
from ticlog.detection.features import FrontEnd
from ticlog.detection.known_answers import expected_peaks_checksum, kernel_cases
from ticlog.model import load_model
from ticlog.model.program import pad_to_tiles
from ticlog.motion import resample, to_frames
from ticlog_fw.sampling import RATE_HZ, STILL_ACCEL_COUNTS, STILL_GYRO_COUNTS
from ticlog_training.data.corpus import read_people
from ticlog_training.network.filterbank import sensor_axes

CHECKSUM = "result = Detector(program, None).checksum(frames)"
WITH_PEAKS = """
from binascii import crc32
detector = Detector(program, None)
result = detector.checksum(frames), crc32(detector.peaks())
"""
FULL_STEPS = 10_000
# The slow forms take a minute for the full length, which TICLOG_THOROUGH=1 asks for.
QUICK_STEPS = {"plain CPython": 1000, "plain MicroPython": 300, "viper ARM": 300}


def oracle_checksum(model, frames):
    """Of the host's features, and TFLite Micro's outputs and state, at every step."""
    features = FrontEnd(model.info.front_end).feed(frames).features
    rows = run_tflite_micro(model.content, features)
    edges = range(model.network.output_count, rows.shape[1], model.network.cell.units)
    snapshots = np.hstack([features, *map(pad_to_tiles, np.hsplit(rows, edges))])
    return zlib.crc32(np.ascontiguousarray(snapshots).view(np.uint8) ^ 128)


@pytest.fixture(scope="module")
def real_frames(corpus_dir):
    clips = list(read_people(corpus_dir, "neck-fallalld", "test")[0].clips())[::2]
    samples = np.concatenate([resample(clip.samples, clip.rate_hz, RATE_HZ) for clip in clips])
    assert len(samples) >= 4 * FULL_STEPS
    return to_frames(samples[: 4 * FULL_STEPS])


@pytest.mark.parametrize("form", FORMS)
def test_the_default_model_on_consecutive_real_steps(form, real_frames):
    steps = FULL_STEPS if os.environ.get("TICLOG_THOROUGH") else QUICK_STEPS.get(form, FULL_STEPS)
    model, frames = load_model(), real_frames[: 4 * steps]
    assert run_job(form, CHECKSUM, model.program(), frames) == oracle_checksum(model, frames)


@pytest.mark.parametrize("kind", ["gru", "lstm"])
def test_random_models_on_consecutive_real_steps(kind, real_frames):
    model = random_model(1, kind, gain=2, units=20)
    found = run_job("viper x86-64", CHECKSUM, model.program(), real_frames)
    assert found == oracle_checksum(model, real_frames)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", ["gru", "lstm"])
def test_random_models_of_awkward_sizes(form, kind):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        model = random_model(
            seed,
            kind,
            front_end=sensor_axes(),
            info={"kinds": tuple("abcdefgh"[: rng.integers(1, 9)])},
            before=tuple(rng.integers(1, 30, 1 + seed % 2)),
            units=int(rng.integers(1, 20)),
            after=tuple(rng.integers(1, 12, seed)),
            gain=1 + seed,
        )
        frames = (rng.normal(size=(200, 6)) * 2 ** rng.uniform(4, 12, (200, 1))).astype("<i2")
        assert run_job(form, CHECKSUM, model.program(), frames) == oracle_checksum(model, frames)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", ["gru", "lstm"])
def test_extreme_weights_and_frames(form, kind):
    model, frames = extreme_model(0, kind), extreme_frames(np.random.default_rng(0), 200)
    expected = oracle_checksum(model, frames), expected_peaks_checksum(model, frames)
    assert run_job(form, WITH_PEAKS, model.program(), frames) == expected


@pytest.mark.parametrize("form", ["Thumb", "viper x86-64"])
@pytest.mark.parametrize(("axis", "limit"), [(1, STILL_GYRO_COUNTS), (5, STILL_ACCEL_COUNTS)])
def test_stillness_ends_exactly_at_its_limits(form, axis, limit):
    model = random_model(0, "gru", sensor_axes(), before=(4,), units=4, after=())
    frames = np.zeros((16, 4 * 40, 6), "<i2")
    frames[:, -1, axis] = limit + np.arange(16)  # the baseline takes up a 26th
    frames = frames.reshape(-1, 6)
    assert set(FrontEnd(model.info.front_end).feed(frames).still[39::40]) == {True, False}
    expected = oracle_checksum(model, frames), expected_peaks_checksum(model, frames)
    assert run_job(form, WITH_PEAKS, model.program(), frames) == expected


@pytest.mark.parametrize("form", FORMS)
def test_the_self_tests_known_answers(form):
    for case in kernel_cases():
        frames = np.frombuffer(case.frames, "<i2")
        assert run_job(form, WITH_PEAKS, case.program, frames) == (
            case.checksum,
            case.peaks_checksum,
        )


class WatchResults(ast.NodeTransformer):
    """Passes the result of every operator through `watch`."""

    def visit_BinOp(self, node):
        return ast.Call(ast.Name("watch", ast.Load()), [self.generic_visit(node)], [])

    def visit_AugAssign(self, node):
        old = ast.parse(ast.unparse(node.target), mode="eval").body
        new = self.visit(ast.BinOp(old, node.op, node.value))
        return ast.Assign([node.target], new, lineno=node.lineno)


@pytest.mark.parametrize("kind", ["gru", "lstm"])
def test_no_result_passes_the_boards_small_integers(kind):
    """A larger one would wrap in viper sooner or later, and go on the heap in bytecode."""
    results = set()

    def watch(value):
        if isinstance(value, int):
            results.add((value if value >= 0 else ~value).bit_length())
        return value

    names = {"watch": watch}
    for module in ("kernels", "events", "detector"):
        tree = ast.parse(Path(ticlog_fw.__file__).with_name(f"{module}.py").read_text("utf-8"))
        watched = {"ticlog_fw.kernels", "ticlog_fw.events"}
        tree.body = [node for node in tree.body if getattr(node, "module", "") not in watched]
        exec(ast.unparse(WatchResults().visit(tree)), names)
    frames = extreme_frames(np.random.default_rng(0), 100)
    model = extreme_model(0, kind).with_info(threshold=-16)
    detector = names["Detector"](model.program(), lambda *event: None, use_thumb=False)
    detector.feed(frames.tobytes(), len(frames))
    detector.take_motion()
    assert max(results) == 30
