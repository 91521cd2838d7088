"""Splits a recording into voluntary motion and tremor, at the separator's rate."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from ticlog.motion import Floats, resample
from ticlog.present.files import write_output
from ticlog.recordings import Block
from ticlog.recordings.formats.own_csv import HEADINGS
from ticlog.tremor.inputs import Signals
from ticlog.tremor.separator import RATE_HZ, Separator
from ticlog.tremor.signals import peak_hz, spectra, windows

SHORTEST_S = 2

_TREMOR_BAND_HZ = (2.5, 15.0)
_SPECTRUM_WINDOW = 4 * RATE_HZ
_ROWS_PER_WRITE = 4096


@dataclass(frozen=True)
class Separation:
    """Arrays are (samples, channels). `predicted` uses only samples before its row's time."""

    name: str
    duration_s: float
    channels: tuple[str, ...]
    time_s: Floats
    measured: Floats
    voluntary: Floats
    predicted: Floats

    @property
    def tremor(self) -> Floats:
        return self.measured - self.voluntary

    @property
    def units(self) -> list[str]:
        return [HEADINGS[channel].rpartition("_")[2] for channel in self.channels]

    def spectrum(self, part: Floats) -> tuple[Floats, Floats]:
        """Frequencies, and the mean power of each of this part's channels at them."""
        firsts = np.arange(0, len(part), _SPECTRUM_WINDOW)
        hz, power = spectra(windows(part, firsts, _SPECTRUM_WINDOW), RATE_HZ, 0.1)
        return hz, power.mean(axis=0)

    def as_json(self) -> dict[str, Any]:
        tremor = self.tremor
        figures = {
            "voluntary_rms": self.voluntary.std(axis=0),
            "tremor_rms": _rms(tremor),
            "tremor_hz": peak_hz(*self.spectrum(tremor), _TREMOR_BAND_HZ),
            "online_offline_rms": _rms(self.predicted - self.voluntary),
        }
        return {
            "file": self.name,
            "duration_s": round(self.duration_s, 3),
            "rate_hz": RATE_HZ,
            "channels": [
                {"channel": channel, "unit": unit}
                | {name: round(float(values[index]), 5) for name, values in figures.items()}
                for index, (channel, unit) in enumerate(
                    zip(self.channels, self.units, strict=True)
                )
            ],
        }

    def write_csv(self, path: Path) -> None:
        parts = {"voluntary": self.voluntary, "tremor": self.tremor, "predicted": self.predicted}
        headings = ["time_s"] + [
            f"{channel}_{part}_{unit}"
            for part in parts
            for channel, unit in zip(self.channels, self.units, strict=True)
        ]
        table = np.column_stack([self.time_s, *parts.values()])
        row_format = ",".join(["%.5f"] * len(headings)) + "\n"
        with write_output(path) as temporary, temporary.open("w", newline="") as file:
            file.write(",".join(headings) + "\n")
            for rows in np.split(table, range(_ROWS_PER_WRITE, len(table), _ROWS_PER_WRITE)):
                file.write(row_format * len(rows) % tuple(rows.ravel().tolist()))


def separate(signals: Signals, separator: Separator) -> Separation:
    pieces = [
        _separate(stretch.only(signals.channels), separator) for stretch in signals.stretches
    ]
    joined = (np.concatenate(part) for part in zip(*pieces, strict=True))
    return Separation(signals.name, signals.duration_s, signals.channels, *joined)


def _separate(stretch: Block, separator: Separator) -> tuple[Floats, ...]:
    measured = resample(stretch.samples, stretch.rate_hz, RATE_HZ)
    as_it_came = _resample_from_the_past(stretch, len(measured))
    # Nothing comes before the first sample, so it stands as its own prediction.
    predicted = np.vstack([as_it_came[:1], separator.predict_next(as_it_came)[:-1]])
    time_s = stretch.start_s + np.arange(len(measured)) / RATE_HZ
    return time_s, measured, separator.voluntary(measured), predicted


def _resample_from_the_past(stretch: Block, count: int) -> Floats:
    """Row n at `RATE_HZ`, made only of samples from before the time of row n + 1.

    A band-limited resampler reads ahead, and would hand the prediction its answer.
    """
    step = stretch.rate_hz / RATE_HZ
    reach = int((step - 1) / 2)
    smooth = uniform_filter1d(stretch.samples, 2 * reach + 1, axis=0, mode="nearest")
    rows = np.arange(count)
    last_known = np.ceil((rows + 1) * step - 1e-3) - 1 - reach
    at = np.minimum(rows * step, last_known)
    return np.column_stack([np.interp(at, np.arange(len(smooth)), axis) for axis in smooth.T])


def _rms(values: Floats) -> Floats:
    return np.sqrt(np.mean(values**2, axis=0))
