import csv
from collections import defaultdict
from dataclasses import astuple, replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from ticlog.motion import ACCEL, GYRO
from ticlog_training.simulation import (
    DISTRACTORS,
    FORMS,
    HEAD_JERK,
    HEAD_SHAKE,
    SHRUG,
    Envelope,
    add_distractor,
    add_tics,
    bout_times,
    everyday_motion,
    random_wearer,
)
from ticlog_training.simulation.bouts import BOUTS, SHORTEST_GAP_S, fit_bouts
from ticlog_training.simulation.physics import Pendant, add_movement, trace_course
from ticlog_training.simulation.waveforms import FAMILIES, HELD_OUT_FAMILY

UP = np.array([0.6, 0.0, 0.8])
NONE = np.zeros(3)


def at_rest(seconds, rate_hz):
    return np.tile([*UP, 0.0, 0.0, 0.0], (round(seconds * rate_hz), 1))


def raised_cosine(duration_s):
    return lambda t: np.sin(np.pi * np.clip(t / duration_s, 0, 1)) ** 4


@pytest.mark.parametrize("family", FAMILIES)
def test_tics_fill_the_envelope_and_keep_within_it(family):
    rng = np.random.default_rng(0)
    peaks = defaultdict(list)
    for _ in range(120):
        samples, (tic,) = add_tics(at_rest(3, 208), 208, [1], rng, random_wearer(rng, [family]))
        assert 0.15 <= tic.end_s - tic.start_s <= 0.7
        assert np.abs(samples[[0, -1]] - at_rest(2, 1)).max() < 0.1  # it comes back
        wearer = random_wearer(rng, [family], Envelope(jerk_lever_m=(0, 0), shrug_turn_dps=(0, 0)))
        samples, (tic,) = add_tics(at_rest(3, 52), 52, [1], rng, wearer)
        seen = samples[:, GYRO] if tic.kind == HEAD_JERK else samples[:, ACCEL] - UP
        peaks[tic.kind].append(np.linalg.norm(seen, axis=1).max())
    # Samples can fall either side of a sharp peak.
    for kind, (low, high) in {HEAD_JERK: (60, 400), SHRUG: (0.2, 1.2)}.items():
        assert 0.6 * low < min(peaks[kind]) < 1.4 * low
        assert 0.7 * high < max(peaks[kind]) < 1.1 * high
        assert np.median(peaks[kind]) == pytest.approx((low * high) ** 0.5, rel=0.35)


def one_form(form, rng):
    """Its tics, and the turning speed about its main axis at 208 Hz from its start."""
    wearer = replace(random_wearer(rng, forms=[form]), pendant=Pendant())
    samples, tics = add_tics(at_rest(6, 208), 208, [1], rng, wearer)
    gyro = samples[208:, GYRO]
    fastest = gyro[np.linalg.norm(gyro, axis=1).argmax()]
    return tics, gyro @ fastest / np.linalg.norm(fastest)


def test_each_form_moves_and_counts_as_its_name_says():
    rng = np.random.default_rng(0)
    for _ in range(20):
        (toss,), speed = one_form("toss", rng)
        assert 0.6 <= toss.end_s - toss.start_s <= 1.4
        assert np.abs(speed).argmax() <= 0.2 * 208

        (hold,), speed = one_form("hold", rng)
        assert 0.72 <= hold.end_s - hold.start_s <= 1.82
        assert np.abs(speed[round(0.3 * 208) : round(0.45 * 208)]).max() < 0.05 * hold.peak_dps

        (shake,), speed = one_form("shake", rng)
        strokes = np.sign(speed[np.abs(speed) > 0.03 * shake.peak_dps])
        assert shake.kind == HEAD_SHAKE
        assert np.count_nonzero(np.diff(strokes)) >= 3

        burst, _ = one_form("burst", rng)
        gaps_s = np.diff([tic.start_s for tic in burst])
        assert 2 <= len(burst) <= 4
        assert 0.5 <= gaps_s.min() <= gaps_s.max() <= 0.9


def test_long_forms_never_overlap():
    rng = np.random.default_rng(0)
    _, tics = add_tics(at_rest(60, 20), 20, range(55), rng, random_wearer(rng, forms=FORMS))
    assert all(first.end_s < second.start_s for first, second in pairwise(tics))


def test_a_curved_tic_turns_about_several_axes_and_gravity_follows_the_gyroscope():
    rng = np.random.default_rng(0)
    envelope = Envelope((0.5, 0.7), (250, 300), (0, 0), bend=(0.8, 1), unreturned=(0.3, 0.4))
    wearer = random_wearer(rng, envelope=envelope, forms=["jerk"])
    samples, _ = add_tics(at_rest(2, 416), 416, [0.5], rng, wearer)
    main, second, _ = np.linalg.svd(samples[:, GYRO], compute_uv=False)
    assert second > 0.15 * main
    pose = Rotation.identity()
    for row in range(1, len(samples)):
        step_deg = samples[row - 1 : row + 1, GYRO].mean(axis=0) / 416
        pose = pose * Rotation.from_rotvec(step_deg, degrees=True)
        assert np.abs(pose.apply(samples[row, ACCEL]) - UP).max() < 0.005


def test_a_turn_turns_gravity_by_what_the_gyroscope_says():
    samples = at_rest(3, 208)
    course = trace_course(raised_cosine(0.7), 1, 0.7, 208, Pendant(0.5))
    add_movement(samples, course, np.array([100.0, 250, -80]), NONE, NONE)
    turn = cumulative_trapezoid(samples[:, GYRO], dx=1 / 208, axis=0, initial=0)
    assert np.linalg.norm(turn, axis=1).max() > 20
    in_the_room = Rotation.from_rotvec(turn, degrees=True).apply(samples[:, ACCEL])
    assert np.abs(in_the_room - UP).max() < 0.002


def test_the_lever_adds_the_acceleration_of_the_sensors_path():
    samples, lever_m = at_rest(3, 208), np.array([0.05, 0, 0.02])
    course = trace_course(raised_cosine(0.5), 1, 0.5, 208, Pendant())
    add_movement(samples, course, np.array([0.0, 300, 100]), lever_m, NONE)
    turn = cumulative_trapezoid(samples[:, GYRO], dx=1 / 208, axis=0, initial=0)
    pose = Rotation.from_rotvec(turn, degrees=True)
    path_g = np.diff(pose.apply(lever_m), 2, axis=0) * 208**2 / 9.80665
    assert np.abs(path_g).max() > 0.3
    assert np.abs(pose.apply(samples[:, ACCEL])[1:-1] - UP - path_g).max() < 0.01


def test_what_a_slow_recording_cannot_hold_does_not_alias_into_it():
    def buzz(t):
        return np.sin(2 * np.pi * 16 * t) * raised_cosine(1)(t)

    slow, quick = at_rest(3, 20), at_rest(3, 52)
    for samples, rate_hz in (slow, 20), (quick, 52):
        course = trace_course(buzz, 1, 1, rate_hz, Pendant())
        add_movement(samples, course, np.array([100.0, 0, 0]), NONE, NONE)
    assert np.abs(quick[:, GYRO]).max() > 90
    assert np.abs(slow[:, GYRO]).max() < 2


def test_a_loose_pendant_rings_after_the_movement():
    def after(pendant):
        course = trace_course(raised_cosine(0.25), 1, 0.25, 52, pendant)
        return (
            np.abs(course.speed[round(1.35 * 52) - course.first_row :]).max() / course.peak_speed
        )

    assert after(Pendant()) < 0.01 < 0.1 < after(Pendant(0.6, 5, 0.15))


def test_wearers_never_use_the_held_out_family_unless_asked():
    rng = np.random.default_rng(0)
    used = {habit.family for _ in range(50) for habit in random_wearer(rng).habits}
    assert used == set(FAMILIES) - {HELD_OUT_FAMILY}


@pytest.mark.parametrize("per_hour", [20, 288, 650])
def test_bouts_come_at_the_rate_asked_and_are_burstier_than_chance(per_hour):
    times_s = bout_times(200 * 3600, np.random.default_rng(0), per_hour)
    gaps_s = np.diff(times_s)
    assert len(times_s) / 200 == pytest.approx(per_hour, rel=0.1)
    assert gaps_s.min() >= SHORTEST_GAP_S - 1e-6
    assert gaps_s.std() > 1.2 * gaps_s.mean()


def test_the_bout_model_is_the_fit_to_the_observations(corpus_dir):
    observations = defaultdict(list)
    with (corpus_dir / "tic-timing.csv").open() as rows:
        for row in csv.DictReader(rows):
            if row["time_s"]:
                observations[row["person"], row["session"]].append(float(row["time_s"]))
    fitted = fit_bouts(map(np.array, observations.values()))
    assert astuple(fitted) == pytest.approx(astuple(BOUTS), rel=0.02)


@pytest.mark.parametrize("name", DISTRACTORS)
@pytest.mark.parametrize("start_s", [-0.2, 2, 9.7])
def test_distractors_move_the_sensor_even_at_a_recordings_edge(name, start_s):
    samples = at_rest(10, 25)
    add_distractor(samples, 25, start_s, np.random.default_rng(1), name)
    assert np.isfinite(samples).all()
    assert np.abs(samples[:, GYRO]).max() > (3 if start_s == 2 else 0)


def test_everyday_motion_is_seeded_and_holds_gravity():
    first, again = (everyday_motion(300, np.random.default_rng(3)) for _ in range(2))
    assert np.array_equal(first, again)
    assert np.linalg.norm(first[:, ACCEL].mean(axis=0)) == pytest.approx(1, abs=0.03)
