"""A decision for each second of a recording, and the size and frequency of its tremor."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog.recordings import Block
from ticlog.store.time_units import DAY_MS
from ticlog.tremor.features import (
    HIGH_BAND_HZ,
    RATE_HZ,
    accel_features,
    emg_features,
    in_batches,
    second_windows,
)
from ticlog.tremor.inputs import ACCELEROMETER, GYROSCOPE, Signals, axes_of, emg_of
from ticlog.tremor.methods import TremorDetector
from ticlog.tremor.network import HIDDEN_NODES, ColeDetector, load_detector
from ticlog.tremor.signals import band_passed, peak_hz, runs, spectra
from ticlog.tremor.spectral import SpectralDetector
from ticlog.tremor.strength import strength
from ticlog.tremor.weights import fingerprint

Flags = NDArray[np.bool_]

_SPECTRUM_STEP_HZ = 0.1
_ROUNDING_S = 0.01
_MOST_MISSING_DAYS = 100
# The spectral method finds tremor during movement, whose own peak lies just below this.
_PEAK_BAND_HZ = {ColeDetector.method: HIGH_BAND_HZ, SpectralDetector.method: (3.2, 12.0)}


@dataclass(frozen=True)
class Decisions:
    """The method's own; and for comparison those of Cole's static network, where it can run."""

    dynamic: Flags
    static: Flags | None


@dataclass(frozen=True)
class Rhythm:
    """Medians over some seconds. An amplitude is None if its sensor was not read."""

    frequency_hz: float
    amplitude_g: float | None
    amplitude_dps: float | None

    @property
    def strength(self) -> int:
        return strength(self.frequency_hz, self.amplitude_g, self.amplitude_dps)


@dataclass(frozen=True)
class Episode:
    """An unbroken run of seconds with tremor."""

    start_s: int
    duration_s: int
    rhythm: Rhythm


@dataclass(frozen=True)
class TremorDetection:
    """Each array has an entry for each whole second. One that was not recorded is 0 or NaN."""

    name: str
    duration_s: float
    method: str
    weights_id: str
    used_emg: bool
    recorded: Flags
    scores: Floats  # above 0 for tremor
    signs: dict[str, Decisions]  # "tremor", and "dyskinesia" if the model has it
    frequency_hz: Floats
    amplitudes: dict[str, Floats]  # by the sensors read: RMS in the tremor band, of all axes

    @property
    def tremor(self) -> Flags:
        return self.signs["tremor"].dynamic

    @property
    def sensors(self) -> str:
        return " and ".join([*self.amplitudes, "EMG"] if self.used_emg else self.amplitudes)

    def episodes(self) -> list[Episode]:
        return [Episode(r.start, r.stop - r.start, self.rhythm(r)) for r in runs(self.tremor)]

    def rhythm(self, seconds: slice | Flags) -> Rhythm:
        sizes = {name: float(np.median(rms[seconds])) for name, rms in self.amplitudes.items()}
        frequency_hz = float(np.median(self.frequency_hz[seconds]))
        return Rhythm(frequency_hz, sizes.get(ACCELEROMETER), sizes.get(GYROSCOPE))

    def as_json(self) -> dict[str, Any]:
        result: dict[str, Any] = {
            "file": self.name,
            "duration_s": round(self.duration_s, 3),
            "recorded_s": int(self.recorded.sum()),
            "method": self.method,
            "sensors": list(self.amplitudes),
            "used_emg": self.used_emg,
            **_rhythm_json(self.rhythm(self.tremor) if self.tremor.any() else None, hz_digits=4),
            "recorded": _ones(self.recorded),
        }
        for sign, decisions in self.signs.items():
            result[sign] = _ones(decisions.dynamic)
            result[f"{sign}_static"] = _ones(decisions.static)
            result[f"{sign}_s"] = int(decisions.dynamic.sum())
        result["episodes"] = [
            {"start_s": e.start_s, "duration_s": e.duration_s, **_rhythm_json(e.rhythm, 2)}
            for e in self.episodes()
        ]
        return result


def _ones(flags: Flags | None) -> list[int] | None:
    return None if flags is None else flags.astype(int).tolist()


def _rhythm_json(rhythm: Rhythm | None, hz_digits: int) -> dict[str, float | None]:
    digits = {"frequency_hz": hz_digits, "amplitude_g": 4, "amplitude_dps": 2, "strength": 0}
    values = {key: getattr(rhythm, key) if rhythm else None for key in digits}
    return {key: None if v is None else round(v, digits[key]) for key, v in values.items()}


def whole_seconds(signals: Signals) -> int:
    return int(signals.duration_s + _ROUNDING_S)


def seconds_of(stretch: Block, signals: Signals) -> NDArray[np.intp]:
    """The recording's whole seconds whose middles lie in this stretch."""
    first, end = np.ceil(stretch.start_s + np.array([0, stretch.duration_s]) - 0.5).astype(int)
    return np.arange(first, min(end, whole_seconds(signals)))


def stretch_features(
    stretch: Block, accel_g: Floats, seconds: NDArray[np.intp], with_emg: bool
) -> Floats:
    """Cole's features. `accel_g` is the stretch's at `RATE_HZ`."""
    middles_s = seconds + 0.5 - stretch.start_s
    columns = [accel_features(accel_g, middles_s)]
    if with_emg:
        columns.append(emg_features(emg_of(stretch), stretch.rate_hz, middles_s))
    return np.hstack(columns)


def detect(signals: Signals, detector: TremorDetector) -> TremorDetection:
    _check_gaps(signals)
    is_cole = isinstance(detector, ColeDetector)
    sensors = [ACCELEROMETER] if is_cole else signals.live_sensors or [ACCELEROMETER]
    cole = detector if isinstance(detector, ColeDetector) else _shipped_cole()
    used_emg = signals.has_emg and "tremor_emg" in cole.pairs
    pairs = {sign: cole.pairs[sign] for sign in HIDDEN_NODES if sign in cole.pairs}
    if used_emg:
        pairs["tremor"] = cole.pairs["tremor_emg"]

    def unknown() -> Floats:
        return np.full(whole_seconds(signals), np.nan)

    dynamic, static = ({sign: unknown() for sign in pairs} for _ in range(2))
    frequency_hz, amplitudes = unknown(), {sensor: unknown() for sensor in sensors}
    for stretch in signals.stretches:
        seconds = seconds_of(stretch, signals)
        if not len(seconds):
            continue
        middles_s = seconds + 0.5 - stretch.start_s
        axes = {sensor: axes_of(stretch, sensor, RATE_HZ) for sensor in sensors}
        if ACCELEROMETER in sensors:
            features = stretch_features(stretch, axes[ACCELEROMETER], seconds, used_emg)
            for sign, pair in pairs.items():
                dynamic[sign][seconds] = pair.dynamic.logits(features)
                static[sign][seconds] = pair.static.logits(features)
        if isinstance(detector, SpectralDetector):
            dynamic["tremor"][seconds] = detector.scores(axes, middles_s)
        for sensor in reversed(sensors):  # so that the first sensor's frequency stands
            frequency_hz[seconds], amplitudes[sensor][seconds] = _measure(
                axes[sensor], sensor, middles_s, _PEAK_BAND_HZ[detector.method]
            )

    recorded = ~np.isnan(frequency_hz)
    if not recorded.any():
        raise RecordingError(f"{signals.name} is too short: no second is whole; record for longer")
    signs = {
        sign: Decisions(dynamic[sign] > 0, static[sign] > 0 if ACCELEROMETER in sensors else None)
        for sign in pairs
    }
    return TremorDetection(
        name=signals.name,
        duration_s=signals.duration_s,
        method=detector.method,
        weights_id=fingerprint(detector.arrays()),
        used_emg=used_emg,
        recorded=recorded,
        scores=dynamic["tremor"],
        signs=signs,
        frequency_hz=frequency_hz,
        amplitudes=amplitudes,
    )


def _check_gaps(signals: Signals) -> None:
    """Every second gets an entry, recorded or not, so a gap of years would fill the memory."""
    missing_s = signals.duration_s - sum(stretch.duration_s for stretch in signals.stretches)
    if 1000 * missing_s > _MOST_MISSING_DAYS * DAY_MS:
        raise RecordingError(
            f"{signals.name}: its times skip over {_MOST_MISSING_DAYS} days, as when a clock is "
            "set during a recording; split the file where they jump"
        )


@cache
def _shipped_cole() -> ColeDetector:
    return load_detector()


def _measure(
    axes: Floats, sensor: str, middles_s: Floats, peak_band_hz: tuple[float, float]
) -> Floats:
    """Two rows: each second's frequency, and its amplitude."""
    shaking = band_passed(axes, RATE_HZ, *HIGH_BAND_HZ)
    parts = []
    for batch in in_batches(middles_s):
        windowed = second_windows(shaking, batch)
        hz, power = spectra(windowed, RATE_HZ, _SPECTRUM_STEP_HZ)
        power = power.sum(axis=1)
        if sensor == ACCELEROMETER:
            # Acceleration exaggerates harmonics, so the peak is that of velocity.
            power = power / np.maximum(hz, HIGH_BAND_HZ[0]) ** 2
        parts.append(
            [peak_hz(hz, power, peak_band_hz), np.sqrt(windowed.var(axis=-1).sum(axis=1))]
        )
    return np.hstack(parts)
