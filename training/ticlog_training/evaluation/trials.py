"""The recordings that a detector is measured on, with the truth about each."""

import logging
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator

from ticlog.errors import RecordingError
from ticlog.motion import ACCEL, GYRO, Floats, Frames, Label, from_frames, resample, to_frames
from ticlog.recordings import Recording
from ticlog_fw.sampling import ACCEL_NOISE_UG, GYRO_NOISE_MDPS, RATE_HZ
from ticlog_training.data.corpus import Clip
from ticlog_training.simulation import bout_times, random_wearer, turned
from ticlog_training.simulation.physics import random_direction
from ticlog_training.simulation.tics import (
    ENVELOPE,
    SHORT_FORMS,
    Envelope,
    SimulatedTic,
    add_form,
    free_from_s,
)
from ticlog_training.simulation.waveforms import TRAINING_FAMILIES

_LOG = logging.getLogger(__name__)
_WEARER_S = 20  # a new simulated wearer this often, so that long clips try many
_LONGEST_FORM_S = 3.1  # a burst's
_IMU_NOISE = np.repeat([ACCEL_NOISE_UG / 1e6, GYRO_NOISE_MDPS / 1e3], 3)

# Adds tics in place, given the samples, their rate and a start.
Mover = Callable[[Floats, float, float], list[SimulatedTic]]


@dataclass(frozen=True, eq=False)
class Trial:
    """An unbroken stretch as the board would sample it."""

    set_name: str
    person: str
    activity: str
    frames: Frames
    tics: Sequence[Label]

    @property
    def duration_s(self) -> float:
        return len(self.frames) / RATE_HZ


@dataclass(frozen=True)
class Faults:
    """What a real board may add."""

    is_turned: bool = False
    gyro_bias_dps: float = 0.0
    clock_error: float = 0.0  # 0.03: it samples 3% fast, and believes it does not
    has_imu_noise: bool = False  # on top of the recording's own


def _rng_for(clip: Clip, seed: int) -> Generator:
    """From the clip alone, so that what is measured beside it changes nothing."""
    return np.random.default_rng([seed, zlib.crc32(clip.samples.tobytes())])


def _trial(clip: Clip, samples: Floats, tics: Sequence[Label], rate_hz: float = RATE_HZ) -> Trial:
    frames = to_frames(resample(samples, clip.rate_hz, rate_hz))
    return Trial(clip.set_name, clip.person, clip.activity, frames, tics)


def untouched(clips: Iterable[Clip]) -> list[Trial]:
    return [_trial(clip, clip.samples, ()) for clip in clips]


def scaled(clip: Clip, share: float) -> Clip:
    """The clip with a share of its movement, as a place that moves less would feel it."""
    posture = np.zeros(6, np.float32)
    posture[ACCEL] = clip.samples[:, ACCEL].mean(axis=0)
    samples = posture + share * (clip.samples - posture)
    return replace(clip, set_name=f"{clip.set_name} × {share}", samples=samples)


def with_tics(
    clips: Iterable[Clip],
    seeds: Sequence[int] = (1, 2, 3),
    families: Sequence[str] = TRAINING_FAMILIES,
    faults: Faults = Faults(),
    forms: Sequence[str] = SHORT_FORMS,
    envelope: Envelope = ENVELOPE,
) -> list[Trial]:
    """Each clip once per seed, with simulated tics in bouts, added at the clip's own rate."""

    def new_mover(rng: Generator) -> Mover:
        wearer = random_wearer(rng, families, envelope, forms)
        return partial(add_form, wearer=wearer, rng=rng)

    return with_movements(clips, new_mover, seeds, faults)


def with_movements(
    clips: Iterable[Clip],
    new_mover: Callable[[Generator], Mover],
    seeds: Sequence[int],
    faults: Faults = Faults(),
) -> list[Trial]:
    clips = list(clips)
    return [
        _add_tics(clip, _rng_for(clip, seed), new_mover, faults)
        for seed in seeds
        for clip in clips
    ]


def _add_tics(
    clip: Clip, rng: Generator, new_mover: Callable[[Generator], Mover], faults: Faults
) -> Trial:
    samples = clip.samples.copy()
    movers = [new_mover(rng) for _ in range(int(clip.duration_s / _WEARER_S) + 1)]
    tics: list[SimulatedTic] = []
    for start_s in bout_times(clip.duration_s - _LONGEST_FORM_S, rng).tolist():
        if start_s >= free_from_s(tics):
            tics += movers[int(start_s / _WEARER_S)](samples, clip.rate_hz, start_s)
    samples[:, GYRO] += random_direction(rng) * faults.gyro_bias_dps
    if faults.is_turned:
        samples = turned(samples, rng)
    stretch = 1 + faults.clock_error
    seen = [replace(tic, start_s=tic.start_s * stretch, end_s=tic.end_s * stretch) for tic in tics]
    trial = _trial(clip, samples, seen, RATE_HZ * stretch)
    if faults.has_imu_noise:
        noise = rng.normal(0, _IMU_NOISE, trial.frames.shape)
        return replace(trial, frames=to_frames(from_frames(trial.frames) + noise))
    return trial


def from_recording(recording: Recording, labels: Sequence[Label]) -> list[Trial]:
    """A trial per unbroken stretch. A label that falls in a gap counts for nothing."""
    path, blocks = recording.path, recording.load(RATE_HZ)
    end_s = blocks[-1].end_s if blocks else 0.0
    if outside := [label for label in labels if label.end_s < 0 or label.start_s > end_s]:
        raise RecordingError(
            f"{path} lasts {end_s:.1f} s, but has a label at {outside[0].start_s:.1f} s; "
            "check the label file, or give --label-offset"
        )
    stretches = [
        Trial(
            "recordings",
            str(path),
            "with labels" if labels else "no labels",
            to_frames(block.samples),
            [
                Label(label.start_s - block.start_s, label.end_s - block.start_s, label.kind)
                for label in labels
                if block.start_s
                <= max(min((label.start_s + label.end_s) / 2, end_s), 0)
                <= block.end_s
            ],
        )
        for block in blocks
    ]
    if in_gaps := len(labels) - sum(len(trial.tics) for trial in stretches):
        _LOG.warning("%s: labels that fall in its gaps are left out: %d", path, in_gaps)
    return stretches
