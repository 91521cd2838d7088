"""The features of a 5 s window (Mughees): 15 from the accelerometer, and 16 more from EMG."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import hilbert

from ticlog.motion import Floats, resample
from ticlog.recordings import Block
from ticlog.tremor.inputs import ACCELEROMETER, axes_of, emg_of
from ticlog.tremor.signals import band_passed, centred, cleaned_emg, peak_hz, spectra, windows
from ticlog.tremor.stability import first_component, stability_index_hz

WINDOW_S = 5

_RATE_HZ = 100
_MARGIN = _RATE_HZ
_ACCEL_BAND_HZ = (1.5, 20.0)
_ENVELOPE_BAND_HZ = (0.2, 15.0)
_WINDOWS_AT_ONCE = 1000
_SPECTRUM_STEP_HZ = 0.1
_STUCK_G = 1e-5
_TINY = 1e-12


@dataclass(frozen=True)
class StateFeature:
    """`resolution` is the least difference that matters: a ratio's logarithm for a size."""

    name: str
    is_size: bool
    resolution: float
    floor: float = _TINY

    def comparable(self, values: Floats) -> Floats:
        """Sizes span decades, so they are compared by their ratios."""
        return np.log(values + self.floor) if self.is_size else values


def _seven(source: str, least_rms: float, resolution_hz: float) -> list[StateFeature]:
    return [
        StateFeature(f"{source}_power", True, 0.16, least_rms**2),
        StateFeature(f"{source}_energy", True, 0.16, WINDOW_S * least_rms**2),
        StateFeature(f"{source}_average", True, 0.08, least_rms),
        StateFeature(f"{source}_variance", True, 0.16, least_rms**2),
        StateFeature(f"{source}_derivative", True, 0.08, 30 * least_rms),
        StateFeature(f"{source}_dominant_hz", False, resolution_hz),
        StateFeature(f"{source}_range_hz", True, 0.2, 0.3),
    ]


ACCEL_FEATURES = (
    *_seven("accel", 0.001, 0.07),
    *_seven("accel_envelope", 0.001, 1.0),
    StateFeature("stability_index_hz", True, 0.2, 0.1),
)
EMG_FEATURES = (
    *_seven("emg", 0.0005, 10.0),
    StateFeature("emg_median_hz", False, 3.0),
    StateFeature("emg_crossings_hz", False, 6.0),
    *_seven("emg_envelope", 0.0005, 0.2),
)


def window_features(stretch: Block, starts_s: Floats, with_emg: bool) -> Floats:
    """A row for each window, whose start counts from the stretch's."""
    groups = np.split(starts_s, range(_WINDOWS_AT_ONCE, len(starts_s), _WINDOWS_AT_ONCE))
    moving = np.pad(_moving(stretch), ((_MARGIN, _MARGIN), (0, 0)), "reflect", reflect_type="odd")
    columns = [np.vstack([_accel_rows(moving, group) for group in groups])]
    if with_emg:
        emg = cleaned_emg(emg_of(stretch), stretch.rate_hz).astype(np.float32)
        rectified = resample(np.abs(emg), stretch.rate_hz, _RATE_HZ)
        envelope = band_passed(rectified, _RATE_HZ, 0, _ENVELOPE_BAND_HZ[1])
        columns.append(np.vstack([_emg_rows(emg, stretch.rate_hz, envelope, g) for g in groups]))
    return np.hstack(columns)


def whole_stability_index_hz(stretch: Block) -> float:
    """The index over all of a stretch, as clinical studies give it."""
    return float(stability_index_hz(first_component(_moving(stretch).T[None]), _RATE_HZ)[0])


def _moving(stretch: Block) -> Floats:
    return band_passed(axes_of(stretch, ACCELEROMETER, _RATE_HZ), _RATE_HZ, *_ACCEL_BAND_HZ)


def _cut(samples: Floats, rate_hz: float, starts_s: Floats, extra: int = 0) -> Floats:
    firsts = np.rint(starts_s * rate_hz).astype(int)
    return windows(samples, firsts, round(WINDOW_S * rate_hz) + extra)


def _accel_rows(padded: Floats, starts_s: Floats) -> Floats:
    wide = first_component(_cut(padded, _RATE_HZ, starts_s, extra=2 * _MARGIN))
    inner = slice(_MARGIN, -_MARGIN)
    # A stuck sensor leaves only rounding error, whose frequency means nothing.
    wide[wide[:, inner].std(axis=1) < _STUCK_G] = 0
    return np.column_stack(
        [
            *_describe(wide[:, inner], _RATE_HZ, _ACCEL_BAND_HZ),
            *_describe(np.abs(hilbert(wide))[:, inner], _RATE_HZ, _ENVELOPE_BAND_HZ),
            np.nan_to_num(stability_index_hz(wide, _RATE_HZ, _MARGIN)),
        ]
    )


def _emg_rows(emg: Floats, rate_hz: float, envelope: Floats, starts_s: Floats) -> Floats:
    raw = _cut(emg, rate_hz, starts_s)
    spectrum = spectra(raw, rate_hz, 1 / WINDOW_S)
    return np.column_stack(
        [
            *_describe(raw, rate_hz, (0, rate_hz / 2), spectrum),
            _quantile_hz(*spectrum, 0.5),
            np.diff(centred(raw) > 0).sum(axis=1) / WINDOW_S,
            *_describe(_cut(envelope, _RATE_HZ, starts_s), _RATE_HZ, _ENVELOPE_BAND_HZ),
        ]
    )


def _describe(
    windowed: Floats,
    rate_hz: float,
    band_hz: tuple[float, float],
    spectrum: tuple[Floats, Floats] | None = None,
) -> list[Floats]:
    """The seven features, in the order of `_seven`."""
    hz, power = spectrum or spectra(windowed, rate_hz, _SPECTRUM_STEP_HZ)
    return [
        power.max(axis=1) / hz[1],
        (windowed**2).sum(axis=1) / rate_hz,
        np.abs(windowed).mean(axis=1),
        windowed.var(axis=1),
        np.abs(np.diff(windowed)).mean(axis=1) * rate_hz,
        peak_hz(hz, power, band_hz),
        _quantile_hz(hz, power, 0.75) - _quantile_hz(hz, power, 0.25),
    ]


def _quantile_hz(hz: Floats, power: Floats, share: float) -> Floats:
    below = power.cumsum(axis=1)
    return hz[(below >= share * below[:, -1:]).argmax(axis=1)]
