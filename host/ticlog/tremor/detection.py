"""A decision for each second of a recording, and the size and frequency of its tremor."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog.tremor.features import (
    HIGH_BAND_HZ,
    RATE_HZ,
    accel_features,
    emg_features,
    second_windows,
)
from ticlog.tremor.inputs import Signals, Stretch
from ticlog.tremor.network import HIDDEN_NODES, Detector
from ticlog.tremor.signals import band_passed, peak_hz, runs, spectra

Flags = NDArray[np.bool_]

_SPECTRUM_STEP_HZ = 0.1
_ROUNDING_S = 0.01


@dataclass(frozen=True)
class Decisions:
    dynamic: Flags
    static: Flags


@dataclass(frozen=True)
class Detection:
    """Each array has an entry for each whole second. A second that was not recorded is 0."""

    name: str
    duration_s: float
    used_emg: bool
    recorded: Flags
    signs: dict[str, Decisions]  # "tremor", and "dyskinesia" if the model has it
    frequency_hz: Floats
    amplitude_g: Floats  # RMS in the tremor band, all axes together

    def median_in_tremor(self, values: Floats) -> float | None:
        if not self.signs["tremor"].dynamic.any():
            return None
        return round(float(np.median(values[self.signs["tremor"].dynamic])), 4)

    def as_json(self) -> dict[str, Any]:
        result: dict[str, Any] = {
            "file": self.name,
            "duration_s": round(self.duration_s, 3),
            "recorded_s": int(self.recorded.sum()),
            "used_emg": self.used_emg,
            "frequency_hz": self.median_in_tremor(self.frequency_hz),
            "amplitude_g": self.median_in_tremor(self.amplitude_g),
            "recorded": self.recorded.astype(int).tolist(),
        }
        for sign, decisions in self.signs.items():
            result[sign] = decisions.dynamic.astype(int).tolist()
            result[f"{sign}_static"] = decisions.static.astype(int).tolist()
            result[f"{sign}_s"] = int(decisions.dynamic.sum())
        result["episodes"] = [
            {
                "start_s": run.start,
                "duration_s": run.stop - run.start,
                "frequency_hz": round(float(np.median(self.frequency_hz[run])), 2),
                "amplitude_g": round(float(np.median(self.amplitude_g[run])), 4),
            }
            for run in runs(self.signs["tremor"].dynamic)
        ]
        return result


def whole_seconds(signals: Signals) -> int:
    return int(signals.duration_s + _ROUNDING_S)


def seconds_of(stretch: Stretch, signals: Signals) -> NDArray[np.intp]:
    """The recording's whole seconds whose middles lie in this stretch."""
    first, end = np.ceil(stretch.start_s + np.array([0, stretch.duration_s]) - 0.5).astype(int)
    return np.arange(first, min(end, whole_seconds(signals)))


def stretch_features(stretch: Stretch, seconds: NDArray[np.intp], with_emg: bool) -> Floats:
    middles_s = seconds + 0.5 - stretch.start_s
    columns = [accel_features(stretch.accel_g(RATE_HZ), middles_s)]
    if with_emg and stretch.emg_mv is not None:
        columns.append(emg_features(stretch.emg_mv, stretch.rate_hz, middles_s))
    return np.hstack(columns)


def detect(signals: Signals, detector: Detector) -> Detection:
    used_emg = signals.has_emg and "tremor_emg" in detector.pairs
    pairs = {sign: detector.pairs[sign] for sign in HIDDEN_NODES if sign in detector.pairs}
    if used_emg:
        pairs["tremor"] = detector.pairs["tremor_emg"]
    count = whole_seconds(signals)
    recorded = np.zeros(count, bool)
    signs = {sign: Decisions(recorded.copy(), recorded.copy()) for sign in pairs}
    frequency_hz, amplitude_g = np.full((2, count), np.nan)
    for stretch in signals.stretches:
        seconds = seconds_of(stretch, signals)
        if not len(seconds):
            continue
        recorded[seconds] = True
        features = stretch_features(stretch, seconds, used_emg)
        for sign, pair in pairs.items():
            signs[sign].dynamic[seconds] = pair.dynamic.logits(features) > 0
            signs[sign].static[seconds] = pair.static.logits(features) > 0
        frequency_hz[seconds], amplitude_g[seconds] = _rhythm(stretch, seconds)
    if not recorded.any():
        raise RecordingError(f"{signals.name} is too short: no second is whole; record for longer")
    return Detection(
        signals.name, signals.duration_s, used_emg, recorded, signs, frequency_hz, amplitude_g
    )


def _rhythm(stretch: Stretch, seconds: NDArray[np.intp]) -> tuple[Floats, Floats]:
    shaking = band_passed(stretch.accel_g(RATE_HZ), RATE_HZ, *HIGH_BAND_HZ)
    windowed = second_windows(shaking, seconds + 0.5 - stretch.start_s)
    hz, power = spectra(windowed, RATE_HZ, _SPECTRUM_STEP_HZ)
    # Acceleration exaggerates harmonics, so the peak is that of velocity.
    velocity_power = power.sum(axis=1) / np.maximum(hz, HIGH_BAND_HZ[0]) ** 2
    return peak_hz(hz, velocity_power, HIGH_BAND_HZ), np.sqrt(windowed.var(axis=-1).sum(axis=1))
