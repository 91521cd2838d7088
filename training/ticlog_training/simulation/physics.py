"""Adds a rigid-body movement to a recording, as the sensor would have felt both."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import fft

from ticlog.motion import ACCEL, GYRO, STANDARD_GRAVITY, Floats
from ticlog_fw.sampling import RATE_HZ

_LEAD_S = 0.25  # room for the band limit's ringing before a movement
_TAIL_S = 1.0  # and for the pendant's after it
_FINE_RATE_HZ = 200
_IDENTITY = np.eye(3)
# vector @ _CROSSING is the matrix that takes the cross product with that vector, flattened.
_CROSSING = np.cross(_IDENTITY[:, None], _IDENTITY[None]).swapaxes(1, 2).reshape(3, 9)


@dataclass(frozen=True)
class Pendant:
    """How the sensor hangs. At looseness 0 it is taped down; at 1 it rides wholly on a spring."""

    looseness: float = 0.0
    ring_hz: float = 6.0
    damping: float = 0.3

    def response(self, frequency_hz: Floats) -> Floats:
        ratio = frequency_hz / self.ring_hz
        drag = 2j * self.damping * ratio
        return 1 + self.looseness * ((1 + drag) / (1 - ratio * ratio + drag) - 1)


@dataclass(frozen=True)
class Course:
    """A movement's position, speed and acceleration at the recording's samples, at any size.

    A straight movement has a value for each sample; one that curves, a row for each component.
    """

    first_row: int
    position: Floats
    speed: Floats
    acceleration: Floats
    # As the board would see them, even if this recording is too slow to.
    peak_speed: float
    peak_acceleration: float


def _band_limit(frequency_hz: Floats, rate_hz: float) -> Floats:
    """Full up to 0.4 of the rate, half at 0.5, none from 0.6: like a resampler's filter."""
    return np.sin(np.pi / 2 * np.clip((0.6 - frequency_hz / rate_hz) / 0.2, 0, 1)) ** 2


def trace_course(
    position_at: Callable[[Floats], Floats],
    start_s: float,
    duration_s: float,
    rate_hz: float,
    pendant: Pendant,
) -> Course:
    """Sample a movement, given as position against seconds from its start, at `rate_hz`."""
    oversampling = math.ceil(_FINE_RATE_HZ / rate_hz)
    first_row = math.floor((start_s - _LEAD_S) * rate_hz)
    count = oversampling * fft.next_fast_len(math.ceil((_LEAD_S + duration_s + _TAIL_S) * rate_hz))
    fine_hz = rate_hz * oversampling
    position = position_at(first_row / rate_hz - start_s + np.arange(count) / fine_hz)

    frequency_hz = np.arange(count // 2 + 1) * (fine_hz / count)
    spectrum = fft.rfft(position) * pendant.response(frequency_hz)
    derivative = 2j * np.pi * frequency_hz
    orders = np.array([spectrum, spectrum * derivative, spectrum * derivative * derivative])
    seen = fft.irfft(orders * _band_limit(frequency_hz, RATE_HZ), count)
    recorded = (
        seen
        if rate_hz == RATE_HZ
        else fft.irfft(orders * _band_limit(frequency_hz, rate_hz), count)
    )
    peaks = np.sqrt(np.square(seen[1:]).reshape(2, -1, count).sum(axis=1).max(axis=1))
    return Course(first_row, *recorded[..., ::oversampling], *peaks)


def log_uniform(low: float, high: float, rng: Generator) -> float:
    return float(low * (high / low) ** rng.random())


def random_direction(rng: Generator) -> Floats:
    vector = rng.normal(size=3)
    return vector / math.sqrt(vector @ vector)


def tilted(direction: Floats, angle_deg: float, rng: Generator) -> Floats:
    """A unit vector at the given angle from `direction`, to a random side."""
    side = cross_matrix(direction) @ random_direction(rng)
    angle = math.radians(angle_deg)
    return math.cos(angle) * direction + math.sin(angle) * side / math.sqrt(side @ side)


def up_direction(samples: Floats, rate_hz: float, time_s: float) -> Floats:
    """Where gravity says that up is, around one moment."""
    first = min(max(int((time_s - 0.5) * rate_hz), 0), len(samples) - 1)
    mean = samples[first : first + int(1.5 * rate_hz), ACCEL].mean(axis=0, dtype=np.float64)
    length = math.sqrt(mean @ mean)
    return mean / length if length > 1e-6 else np.array([0.0, 0.0, 1.0])


def cross_matrix(vectors: Floats) -> Floats:
    return (vectors @ _CROSSING).reshape(*vectors.shape, 3)


def axes_around(first: Floats, rng: Generator) -> Floats:
    """Three unit vectors at right angles, as rows, of which `first` is the first."""
    second = tilted(first, 90, rng)
    return np.array([first, second, cross_matrix(first) @ second])


@dataclass(frozen=True, eq=False)
class Movement:
    """What a movement does to each row: it turns what the sensor was feeling, and adds to it."""

    first_row: int
    rotation: Floats
    added: Floats

    def add_to(self, samples: Floats, rows_later: int = 0, axes: Floats = _IDENTITY) -> None:
        """In place. The rows of `axes` are the movement's own axes, as the sensor sees them."""
        start = self.first_row + rows_later
        first, last = max(start, 0), min(start + len(self.added), len(samples))
        if first >= last:
            return
        part = slice(first - start, last - start)
        before = (samples[first:last].reshape(-1, 3) @ axes.T).reshape(-1, 2, 3)
        after = (before @ self.rotation[part]).reshape(-1, 3) + self.added[part].reshape(-1, 3)
        samples[first:last] = (after @ axes).reshape(-1, 6)


def movement_along(course: Course, turn_dps: Floats, lever_m: Floats, push_g: Floats) -> Movement:
    """A turn and a push that follow one course.

    `turn_dps` is the axis times the peak rate, `lever_m` runs from the pivot to the sensor, and
    `push_g` is the direction times the peak acceleration. For a course that curves, both have a
    row for each component.
    """
    position, speed, acceleration = (
        np.atleast_2d(values).T for values in (course.position, course.speed, course.acceleration)
    )
    to_radians = np.radians(np.atleast_2d(turn_dps)) / course.peak_speed
    turn = position @ to_radians
    angle = np.sqrt((turn * turn).sum(axis=1))[:, None, None] + 1e-9
    cross = cross_matrix(turn) / angle
    twice = cross @ cross
    sine, versine = np.sin(angle), 1 - np.cos(angle)
    rotation = _IDENTITY + sine * cross + versine * twice  # Rodrigues' formula
    # Where the axis moves, the gyroscope does not read the turn's rate of change.
    to_body = _IDENTITY + versine / angle * cross + (1 - sine / angle) * twice
    rate = ((speed @ to_radians)[:, None] @ to_body)[:, 0]

    lever = lever_m / STANDARD_GRAVITY
    pushed = acceleration @ (np.atleast_2d(push_g) / course.peak_acceleration)
    tangential = acceleration @ (to_radians @ cross_matrix(lever))
    inward = rate * (rate @ lever)[:, None] - (rate * rate).sum(axis=1)[:, None] * lever
    added = np.hstack([pushed + tangential + inward, np.degrees(rate)])
    return Movement(course.first_row, rotation, added)


def add_movement(
    samples: Floats, course: Course, turn_dps: Floats, lever_m: Floats, push_g: Floats
) -> None:
    """Add `movement_along` in place. The turn also turns what was there, gravity included."""
    movement_along(course, turn_dps, lever_m, push_g).add_to(samples)


def add_swing(samples: Floats, rate_hz: float, rng: Generator) -> None:
    """Hang the sensor on another, looser pendant, in place: the body's jolts set it swinging."""
    jolts = samples[:, ACCEL] - samples[:, ACCEL].mean(axis=0)
    drive = jolts @ (rng.normal(size=(3, 3)) * rng.uniform(0.1, 1, 3))
    if rng.random() < 0.4:  # it lies against the chest, and is thrown off one way only
        drive = np.maximum(drive, 0)
    frequency_hz = fft.rfftfreq(len(samples), 1 / rate_hz)[:, None]
    ratio = frequency_hz / rng.uniform(1, 7, 3)
    drag = 2j * rng.uniform(0.08, 0.5, 3) * ratio
    rate = fft.rfft(drive, axis=0) * drag / (1 - ratio * ratio + drag) * rng.uniform(20, 160)
    angle = rate / (2j * np.pi * np.maximum(frequency_hz, frequency_hz[1]))
    rate_dps, angle_deg = fft.irfft([rate, angle], len(samples), axis=1)
    # The swings are small, so gravity turns to first order.
    samples[:, ACCEL] -= np.cross(np.radians(angle_deg).clip(-0.4, 0.4), samples[:, ACCEL])
    samples[:, GYRO] += rate_dps
