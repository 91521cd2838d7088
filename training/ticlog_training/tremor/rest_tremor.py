"""Finds real rest tremor in the corpus. No set marks it, so these spans are model-labelled."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import signal

from ticlog.errors import RecordingError
from ticlog.motion import Floats, resample
from ticlog.recordings import Block
from ticlog.tremor.inputs import Signals
from ticlog.tremor.separator import RATE_HZ
from ticlog.tremor.signals import runs
from ticlog_training.data.corpus import Clip, Person, read_people

SHORTEST_S = 8

_WINDOW_S = 4
_DRIFT_HZ = 1.0
_FUNDAMENTAL_HZ = (3.25, 9.0)
_PEAK_HALF_WIDTH_HZ = 0.75
_LEAST_PEAK_SHARE = 0.6
# Several times what a healthy hand at rest gives: g for the first set, deg/s for the second.
_LEAST_RMS = {"hand-unm": 0.003, "wrist-pads": 2.0}


@dataclass(frozen=True)
class Bout:
    """Unbroken tremor of one person: three axes at `RATE_HZ`, without gravity or drift."""

    person: str
    samples: Floats
    frequency_hz: float


def people_of(corpus_dir: Path, set_name: str, split: str, to_ship: bool = False) -> list[Person]:
    """A set's people; with `to_ship`, only those whose licence lets weights be shipped."""
    people = [p for p in read_people(corpus_dir, set_name, split) if p.may_ship or not to_ship]
    if not people:
        raise RecordingError(
            f"{corpus_dir} has no usable {split} people of {set_name}; "
            "add that set, or name another corpus with --data"
        )
    return people


def signals_of(clip: Clip) -> Signals:
    """A clip of the corpus, as the commands would load it."""
    channels = tuple(heading.partition("_")[0] for heading in clip.channels)
    stretch = Block(0, clip.rate_hz, clip.samples, channels=channels)
    return Signals.of(f"{clip.person}, {clip.activity}", stretch)


def find_bouts(people: list[Person]) -> list[Bout]:
    """Every span of the patients' rest recordings that one rhythm dominates."""
    bouts = [
        bout
        for person in people
        if person.group != "Healthy"
        for clip in person.clips()
        if clip.activity.startswith("rest") and clip.duration_s >= SHORTEST_S
        for bout in _bouts_in(resample(clip.samples, clip.rate_hz, RATE_HZ), person)
    ]
    if not bouts:
        raise RecordingError(
            f"no rest tremor was found in {people[0].set_name}; check that the set is whole"
        )
    return bouts


def _bouts_in(samples: Floats, person: Person) -> Iterator[Bout]:
    drift = signal.butter(2, _DRIFT_HZ, "highpass", fs=RATE_HZ, output="sos")
    moving = signal.sosfiltfilt(drift, samples, axis=0)
    window = _WINDOW_S * RATE_HZ
    hz, _, power = signal.spectrogram(moving.T, RATE_HZ, "hann", window, window - RATE_HZ)
    power = power.sum(axis=0) * hz[1]
    band = (hz >= _FUNDAMENTAL_HZ[0]) & (hz <= _FUNDAMENTAL_HZ[1])
    peak_hz = hz[band][power[band].argmax(axis=0)]
    # The strongest line may be the second harmonic, so the line at half of it counts too.
    below_hz = np.where(peak_hz / 2 >= _FUNDAMENTAL_HZ[0], peak_hz / 2, peak_hz)
    lines_hz = np.stack([below_hz, peak_hz, 2 * peak_hz])
    on_line = (np.abs(hz[:, None, None] - lines_hz) <= _PEAK_HALF_WIDTH_HZ).any(axis=1)
    line_power = (power * on_line).sum(axis=0)
    rhythmic = (line_power >= _LEAST_PEAK_SHARE * power.sum(axis=0)) & (
        line_power >= _LEAST_RMS[person.set_name] ** 2
    )
    for run in runs(rhythmic):
        rows = moving[run.start * RATE_HZ : (run.stop - 1) * RATE_HZ + window]
        if len(rows) >= SHORTEST_S * RATE_HZ:
            yield Bout(person.name, rows, float(np.median(peak_hz[run])))


class TremorSource:
    """Draws real tremor at other speeds, so that few patients cover many frequencies."""

    _OVERSAMPLING = 4
    _AT_ANOTHER_SPEED = 0.6

    def __init__(self, bouts: list[Bout], frequencies_hz: tuple[float, float]) -> None:
        self._frequencies_hz = frequencies_hz
        self._bouts = bouts
        self._fine = [resample(b.samples, 1, self._OVERSAMPLING) for b in bouts]
        # The square root keeps one long recording from drowning out the other patients.
        weights = np.sqrt([len(bout.samples) for bout in bouts])
        self._chances = weights / weights.sum()

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """`count` rows of three axes. A bout that is too short is played to and fro."""
        index = rng.choice(len(self._bouts), p=self._chances)
        fine, own_hz = self._fine[index], self._bouts[index].frequency_hz
        speed = 1.0
        if rng.random() < self._AT_ANOTHER_SPEED:
            speed = np.exp(rng.uniform(*np.log(self._frequencies_hz))) / own_hz
        steps = np.arange(count) * speed * self._OVERSAMPLING
        last = len(fine) - 1
        at = steps + rng.uniform(0, max(last - steps[-1], 0))
        at = last - np.abs(at % (2 * last) - last)
        return np.column_stack([np.interp(at, np.arange(len(fine)), axis) for axis in fine.T])
