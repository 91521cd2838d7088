"""Bernabei et al.'s tic detector (Mov Disord 25:1967, 2010), for comparison with the model.

It uses the accelerometer alone: a median baseline, the non-linear energy operator, Bartlett
smoothing, and a threshold for each two seconds that rises with the variance of the spectrum.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import convolve1d, maximum_filter1d, median_filter, uniform_filter1d
from scipy.signal import periodogram

from ticlog.motion import ACCEL, GYRO, Event, Floats, Frames, from_frames
from ticlog_fw.sampling import BASELINE_SAMPLES, FRAME_WORDS, RATE_HZ

# The paper's two parameters, omega and m, as benchmarks/tune_neo.py chooses them.
MEDIAN_SAMPLES = 105
THRESHOLD_FACTOR = 1.0

KIND = "tic"  # the method does not tell kinds apart
_WINDOW = 2 * RATE_HZ
_CONTEXT = 2 * _WINDOW  # more than any step below looks to either side
_PEAK_REACH = RATE_HZ // 2
_SMOOTHING = np.bartlett(6) / np.bartlett(6).sum()
_EDGE_SHARE = 0.1  # of its peak energy, where an event begins and ends
_SILENCE_G2 = 1e-12


def _spectral_variance_hz2(moving: Floats) -> Floats:
    """For each window but the outer two: the spread of the spectrum of it and its neighbours."""
    spans = sliding_window_view(moving, 3 * _WINDOW, axis=0)[::_WINDOW]
    frequency_hz, power = periodogram(spans, RATE_HZ, "hann")
    power = power.sum(axis=1) + _SILENCE_G2
    share = power / power.sum(axis=1, keepdims=True)
    return share @ frequency_hz**2 - (share @ frequency_hz) ** 2


class NeoDetector:
    """Streams frames to events. Confidence is 0.5 at the threshold and rises towards 1."""

    def __init__(
        self, median_samples: int = MEDIAN_SAMPLES, threshold_factor: float = THRESHOLD_FACTOR
    ) -> None:
        self._median_samples, self._threshold_factor = median_samples, threshold_factor
        self._reset()

    def _reset(self) -> None:
        self._frames = np.empty((0, FRAME_WORDS), np.int16)
        self._done = 0
        self._frame_count = 0

    def feed(self, frames: Frames) -> list[Event]:
        if not self._frame_count:
            self._frames = np.repeat(frames[:1], _CONTEXT, axis=0)
        self._frame_count += len(frames)
        return self._advance(frames)

    def finish(self) -> list[Event]:
        events = self._advance(np.repeat(self._frames[-1:], _CONTEXT + _WINDOW, axis=0))
        self._reset()
        return events

    def _advance(self, frames: Frames) -> list[Event]:
        self._frames = np.concatenate([self._frames, frames])
        ready = (len(self._frames) - 2 * _CONTEXT) // _WINDOW * _WINDOW
        if ready <= 0:
            return []
        events = self._find(from_frames(self._frames[: ready + 2 * _CONTEXT]))
        self._frames = self._frames[ready:]
        self._done += ready
        return events

    def _find(self, samples: Floats) -> list[Event]:
        """The events that peak between the samples' two margins of context."""
        accel = samples[:, ACCEL]
        baseline = [median_filter(axis, self._median_samples) for axis in accel.T]
        moving = accel - np.column_stack(baseline)
        operator = (moving**2 - np.roll(moving, 1, 0) * np.roll(moving, -1, 0)).sum(axis=1)
        energy = convolve1d(operator, _SMOOTHING)
        mean_energy = energy.reshape(-1, _WINDOW).mean(axis=1)[1:-1]
        variance_hz2 = _spectral_variance_hz2(accel)
        thresholds = self._threshold_factor * variance_hz2 * np.maximum(mean_energy, _SILENCE_G2)

        trailing = (BASELINE_SAMPLES - 1) // 2
        posture = uniform_filter1d(accel, BASELINE_SAMPLES, axis=0, origin=trailing)
        sizes_g = np.linalg.norm(accel - posture, axis=1)
        sizes_dps = np.linalg.norm(samples[:, GYRO], axis=1)
        is_peak = energy == maximum_filter1d(energy, 2 * _PEAK_REACH + 1)
        last = min(len(samples) - _CONTEXT, self._frame_count - self._done + _CONTEXT)
        events = []
        for peak in np.flatnonzero(is_peak[_CONTEXT:last]) + _CONTEXT:
            threshold = thresholds[peak // _WINDOW - 1]
            if energy[peak] <= threshold:
                continue
            near = np.arange(peak - _PEAK_REACH, peak + _PEAK_REACH + 1)
            first, end = near[energy[near] >= _EDGE_SHARE * energy[peak]][[0, -1]] + (0, 1)
            events.append(
                Event(
                    start_s=max(int(first) - _CONTEXT + self._done, 0) / RATE_HZ,
                    duration_s=int(end - first) / RATE_HZ,
                    kind=KIND,
                    peak_g=float(sizes_g[first:end].max()),
                    peak_dps=float(sizes_dps[first:end].max()),
                    confidence=float(energy[peak] / (energy[peak] + threshold)),
                )
            )
        return events
