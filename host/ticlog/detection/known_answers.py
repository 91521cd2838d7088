"""Cases for the board's self-test, answered by the host's own, separate arithmetic."""

import zlib
from dataclasses import dataclass

import numpy as np

from ticlog.detection.features import FrontEnd
from ticlog.model import Model, ModelInfo
from ticlog.model.front_end import AXIS_VECTORS, SENSORS, Feature, Filter, FrontEndSettings
from ticlog.model.info import FEATURE_SCALE, OUTPUT_SCALE
from ticlog.model.network import (
    HIDDEN_SCALE,
    SIGMOID_INPUT_SCALE,
    TANH_INPUT_SCALE,
    CellKind,
    IntegerCell,
    IntegerLayer,
    IntegerNetwork,
)
from ticlog.model.program import pad_to_tiles
from ticlog.model.runner import NetworkRunner
from ticlog.motion import Frames
from ticlog_fw.kernels import PEAK_STEPS
from ticlog_fw.sampling import FRAME_WORDS, SAMPLES_PER_STEP, STILL_STEPS

_WIDTH = 8  # of every layer, and of the filters
_STRENGTHS = (100, 1000, 300, 5000, 100_000, 2000)  # in counts; one of them saturates the IMU
_QUIET_STRENGTH = 10
_QUIET_STEPS = STILL_STEPS + 2  # they come first, and end in stillness


@dataclass(frozen=True)
class KernelCase:
    """On the board, `Detector(program, None).checksum(frames)` must give `checksum`, and the
    CRC-32 of its `peaks()` must then be `peaks_checksum`."""

    name: str
    program: bytes
    frames: bytes
    checksum: int
    peaks_checksum: int


def kernel_cases() -> list[KernelCase]:
    """A small GRU and a small LSTM, which between them use every kernel."""
    rng = np.random.default_rng(0)
    by_step = [*[_QUIET_STRENGTH] * _QUIET_STEPS, *np.repeat(_STRENGTHS, 2)]
    strengths = np.repeat(by_step, SAMPLES_PER_STEP)[:, None]
    noise = rng.normal(0, strengths, (len(strengths), FRAME_WORDS))
    frames = noise.clip(-32768, 32767).astype("<i2")
    models = {"GRU": _small_model(rng, "gru"), "LSTM": _small_model(rng, "lstm")}
    return [
        KernelCase(
            name,
            model.program(),
            frames.tobytes(),
            expected_checksum(model, frames),
            expected_peaks_checksum(model, frames),
        )
        for name, model in models.items()
    ]


def expected_checksum(model: Model, frames: Frames) -> int:
    """What the firmware's `Detector.checksum` gives for these frames, if it is right."""
    runner = NetworkRunner(model.network)
    checksum = 0
    for features in FrontEnd(model.info.front_end).feed(frames).features:
        outputs = runner.run(features[None])
        snapshot = np.concatenate([features, *pad_to_tiles(outputs), *pad_to_tiles(runner.state)])
        checksum = zlib.crc32((snapshot.view(np.uint8) ^ 128).tobytes(), checksum)
    return checksum


def expected_peaks_checksum(model: Model, frames: Frames) -> int:
    """The CRC-32 of the firmware's `Detector.peaks()` after these frames, if it is right."""
    steps = FrontEnd(model.info.front_end).feed(frames)
    ring = np.zeros((PEAK_STEPS, 2), "<u4")
    for step, peaks in enumerate(
        zip(steps.accel_peak_squared, steps.gyro_peak_squared, strict=True)
    ):
        ring[step % PEAK_STEPS] = peaks
    return zlib.crc32(ring.tobytes() + steps.accel_peak_squared.max().astype("<u4").tobytes())


def _small_model(rng: np.random.Generator, kind: CellKind) -> Model:
    def layer(scale: float, inputs: int = _WIDTH, outputs: int = _WIDTH) -> IntegerLayer:
        return IntegerLayer(
            weights=rng.integers(-127, 128, (outputs, inputs), np.int8),
            bias=rng.integers(-5000, 5000, outputs, np.int32),
            mantissa=rng.integers(64, 128, outputs),
            shift=rng.integers(5, 9, outputs),
            output_scale=scale,
        )

    filters = tuple(
        Filter(sensor, shift, tuple(rng.integers(-127, 128, _WIDTH).tolist()))
        for sensor in SENSORS
        for shift in (6, 8)
    )
    features = tuple(
        Feature(AXIS_VECTORS + index % len(filters), index % 7, shift=index, octave_bits=2)
        for index in range(_WIDTH)
    )
    gates = [layer(SIGMOID_INPUT_SCALE, 2 * _WIDTH) for _ in range(2)]
    if kind == "gru":
        gates += [layer(TANH_INPUT_SCALE), layer(2 * TANH_INPUT_SCALE)]
    else:
        gates += [layer(SIGMOID_INPUT_SCALE, 2 * _WIDTH), layer(TANH_INPUT_SCALE, 2 * _WIDTH)]
    info = ModelInfo(
        kinds=("test",), front_end=FrontEndSettings(filters, features), threshold=0, delay_steps=0
    )
    head = layer(OUTPUT_SCALE, outputs=info.output_count)
    cell = IntegerCell(kind, tuple(gates))
    network = IntegerNetwork(FEATURE_SCALE, (layer(HIDDEN_SCALE),), cell, (head,))
    return Model(info, network, content=b"")  # it is never saved, so it needs no file
