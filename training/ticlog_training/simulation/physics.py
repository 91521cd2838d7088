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
    """A movement's position, speed and acceleration at the recording's samples, at any size."""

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
    seen = fft.irfft(orders[1:] * _band_limit(frequency_hz, RATE_HZ), count)
    recorded = fft.irfft(orders * _band_limit(frequency_hz, rate_hz), count)[:, ::oversampling]
    peak_speed, peak_acceleration = np.abs(seen).max(axis=1)
    return Course(first_row, recorded[0], recorded[1], recorded[2], peak_speed, peak_acceleration)


def log_uniform(low: float, high: float, rng: Generator) -> float:
    return float(low * (high / low) ** rng.random())


def random_direction(rng: Generator) -> Floats:
    vector = rng.normal(size=3)
    return vector / math.sqrt(vector @ vector)


def tilted(direction: Floats, angle_deg: float, rng: Generator) -> Floats:
    """A unit vector at the given angle from `direction`, to a random side."""
    side = _cross_matrix(direction) @ random_direction(rng)
    angle = math.radians(angle_deg)
    return math.cos(angle) * direction + math.sin(angle) * side / math.sqrt(side @ side)


def up_direction(samples: Floats, rate_hz: float, time_s: float) -> Floats:
    """Where gravity says that up is, around one moment."""
    first = min(max(int((time_s - 0.5) * rate_hz), 0), len(samples) - 1)
    mean = samples[first : first + int(1.5 * rate_hz), ACCEL].mean(axis=0, dtype=np.float64)
    length = math.sqrt(mean @ mean)
    return mean / length if length > 1e-6 else np.array([0.0, 0.0, 1.0])


def _cross_matrix(vector: Floats) -> Floats:
    x, y, z = vector
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])


def add_movement(
    samples: Floats, course: Course, turn_dps: Floats, lever_m: Floats, push_g: Floats
) -> None:
    """Add, in place, a turn and a push that follow one course.

    `turn_dps` is the axis times the peak rate, `lever_m` runs from the pivot to the sensor, and
    `push_g` is the direction times the peak acceleration. The turn also turns what the sensor
    was feeling already, gravity included.
    """
    first = max(course.first_row, 0)
    last = min(course.first_row + len(course.position), len(samples))
    if first >= last:
        return
    part = slice(first - course.first_row, last - course.first_row)
    rows = samples[first:last]
    acceleration = course.acceleration[part, None]
    rows[:, ACCEL] += acceleration * (push_g / course.peak_acceleration)

    peak_dps = math.sqrt(turn_dps @ turn_dps)
    if not peak_dps:
        return
    axis = turn_dps / peak_dps
    to_radians = math.radians(peak_dps) / course.peak_speed
    angle = course.position[part, None] * to_radians
    rate = course.speed[part, None] * to_radians
    cross = _cross_matrix(axis)
    sine, versine = np.sin(angle), 1 - np.cos(angle)
    for sensor in (ACCEL, GYRO):  # Rodrigues' formula, turning the other way
        sideways = rows[:, sensor] @ cross.T
        rows[:, sensor] += versine * (sideways @ cross.T) - sine * sideways
    tangent = cross @ lever_m / STANDARD_GRAVITY
    rows[:, ACCEL] += acceleration * (to_radians * tangent) + rate * rate * (cross @ tangent)
    rows[:, GYRO] += np.degrees(rate) * axis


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
