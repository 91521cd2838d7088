"""The classic filters that the separator is measured against, each tuned by a grid search."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from ticlog.motion import Floats
from ticlog.tremor.separator import RATE_HZ
from ticlog.tremor.signals import zero_phase_low_pass
from ticlog_training.tremor.voluntary import Mixtures

_SETTLING = RATE_HZ  # no method is scored on its first second
_BANK_TOP_HZ = 14.0


@dataclass(frozen=True)
class Method:
    """Finds voluntary motion. If `online`, its row n is for sample n + 1, from samples to n."""

    name: str
    online: bool
    estimate: Callable[[Floats], Floats]

    def errors(self, mixtures: Mixtures) -> Floats:
        estimated = self.estimate(mixtures.measured)
        aligned = estimated[_SETTLING - 1 : -1] if self.online else estimated[_SETTLING:]
        return aligned - mixtures.voluntary[_SETTLING:]


def causal_low_pass(measured: Floats, order: int, cutoff_hz: float) -> Floats:
    return signal.sosfilt(signal.butter(order, cutoff_hz, fs=RATE_HZ, output="sos"), measured, 0)


def bmflc(measured: Floats, gain: float, memory: float, split_hz: float, step_hz: float) -> Floats:
    """A band-limited multiple Fourier linear combiner: a bank of sinusoids fitted by LMS.

    The sinusoids below `split_hz`, carried one sample on, are the voluntary motion.
    """
    response = _bmflc_response(len(measured), gain, memory, split_hz, step_hz)
    return signal.fftconvolve(measured, response[:, None], axes=0)[: len(measured)]


@lru_cache(maxsize=512)
def _bmflc_response(
    count: int, gain: float, memory: float, split_hz: float, step_hz: float
) -> Floats:
    """It is linear and does not change with time, so its answer to one impulse says all."""
    hz = np.arange(0, _BANK_TOP_HZ, step_hz)
    turn = memory * np.exp(2j * np.pi * hz / RATE_HZ)
    # Each phasor is a sine and a cosine weight, already turned to the present sample.
    phasors = np.zeros(len(hz), complex)
    slow = np.count_nonzero(hz < split_hz)
    predicted = np.empty(count)
    for index, sample in enumerate(signal.unit_impulse(count)):
        phasors = (phasors + gain / len(hz) * (sample - phasors.real.sum())) * turn
        predicted[index] = phasors[:slow].real.sum()
    return predicted


def best_linear_predictor(tuning: Mixtures) -> Method:
    """The least-squares FIR filter over the last second: no fixed one as long can do better."""
    pasts = sliding_window_view(tuning.measured[:-1], _SETTLING, axis=0).reshape(-1, _SETTLING)
    taps = np.linalg.lstsq(pasts, tuning.voluntary[_SETTLING:].ravel())[0][::-1]
    return Method("best linear", True, partial(signal.lfilter, taps, 1, axis=0))


def tuned_filters(tuning: Mixtures) -> list[Method]:
    def best(name: str, online: bool, function: Callable[..., Floats], **grid: tuple) -> Method:
        methods = [
            Method(name, online, partial(function, **dict(zip(grid, values, strict=True))))
            for values in product(*grid.values())
        ]
        return min(methods, key=lambda method: np.mean(method.errors(tuning) ** 2))

    both_ways = partial(zero_phase_low_pass, rate_hz=RATE_HZ)
    cutoffs_hz = (0.25, 0.5, 1, 1.5, 2, 2.5, 3, 3.25, 3.5, 3.75, 4, 5, 6, 8)
    return [
        best("low-pass", True, causal_low_pass, order=(1, 2, 4), cutoff_hz=cutoffs_hz),
        best(
            "BMFLC",
            True,
            bmflc,
            gain=(0.5, 1, 1.5, 1.9),
            memory=(0.9, 0.95, 0.97, 0.99, 1),
            split_hz=(2.1, 2.6, 3.1, 3.6),
            step_hz=(0.125, 0.25, 0.5, 1),
        ),
        best_linear_predictor(tuning),
        best("low-pass", False, both_ways, order=(2, 4, 8), cutoff_hz=cutoffs_hz),
    ]
