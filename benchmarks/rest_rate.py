"""Whether the rate at rest tells a change in tics from a more active day.

    python benchmarks/rest_rate.py CORPUS [train|test]

The rule's numbers were chosen on train people. The motion is real, and the tics are simulated.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ticlog.detection.activity import activity_of
from ticlog.detection.detector import trace_clips
from ticlog.model import load_model
from ticlog.motion import ACCEL, resample, to_frames
from ticlog.present.text_table import text_table
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.data.corpus import Clip, read_people
from ticlog_training.evaluation.trials import Trial, untouched, with_tics
from ticlog_training.simulation import add_tics

MOST_RATE_CHANGE, LEAST_SEATED_REST, MOST_WALKING_REST = 0.05, 0.70, 0.05
SEEDS = range(1, 7)
QUIET_AT_NECK = ("bus", "lift", "free-living")
ACTIVE_AT_NECK = ("walk", "stairs", "jog")
WALKING = (
    "walk",
    "treadmill",
    "normalwalking",
    "stairs-up",
    "stairs-down",
    "ascending",
    "descending",
)
LEAST_STRIDE_G = 0.03  # a clip with 2 s that sway less than this holds some standing
NONSTOP_GAP_S = 1.0


@dataclass(frozen=True)
class Tally:
    """For each hour of a kind of day, at one true tic an hour."""

    rest_h: float
    found_at_rest: float
    found: float


def clips_of(corpus: Path, name: str, split: str, wanted: Callable[[str], bool]) -> list[Clip]:
    people = read_people(corpus, name, split)
    return [clip for person in people for clip in person.clips() if wanted(clip.activity)]


def rest_share(trials: list[Trial]) -> float:
    moving_s = sum(end - start for t in trials for start, end in activity_of(t.frames).moving_s)
    return 1 - moving_s / sum(trial.duration_s for trial in trials)


def tally(clips: list[Clip]) -> Tally:
    trials = with_tics(clips, SEEDS)
    traces = trace_clips(load_model(), [trial.frames for trial in trials])
    found = [
        activity.at(event.start_s)
        for trial, trace in zip(trials, traces, strict=True)
        for activity in [activity_of(trial.frames)]
        for event in trace.events()
    ]
    tics = sum(len(trial.tics) for trial in trials)
    return Tally(rest_share(trials), found.count("rest") / tics, len(found) / tics)


def has_no_standing(clip: Clip) -> bool:
    size_g, window = np.linalg.norm(clip.samples[:, ACCEL], axis=1), round(2 * clip.rate_hz)
    windows = size_g[: len(size_g) // window * window].reshape(-1, window)
    return bool(windows.std(axis=1).min() >= LEAST_STRIDE_G)


def with_nonstop_tics(clips: list[Clip]) -> list[Trial]:
    rng, trials = np.random.default_rng(0), []
    for clip in clips:
        starts_s = np.arange(0.5, clip.duration_s - 1, NONSTOP_GAP_S)
        samples, tics = add_tics(clip.samples, clip.rate_hz, starts_s, rng)
        frames = to_frames(resample(samples, clip.rate_hz, RATE_HZ))
        trials.append(Trial(clip.set_name, clip.person, clip.activity, frames, tics))
    return trials


def main(corpus: Path, split: str = "test") -> None:
    def clips(names: str, wanted: Callable[[str], bool]) -> list[Clip]:
        return [clip for name in names.split() for clip in clips_of(corpus, name, split, wanted)]

    quiet = clips("neck-fallalld neck-necksense", QUIET_AT_NECK.__contains__)
    active = clips("neck-fallalld", ACTIVE_AT_NECK.__contains__)
    neck_walks = [clip for clip in active if clip.activity == "walk"]
    seated = clips("chest-dsads chest-pdiot", lambda name: name.startswith(("sit", "stand")))
    walks = clips("chest-dsads chest-pdiot", WALKING.__contains__)
    shares = {
        "seated or standing, chest": rest_share(untouched(seated)),
        "bus, lift and free living, neck": rest_share(untouched(quiet)),
        "the same, with bouts of tics": rest_share(with_tics(quiet, SEEDS[:1])),
        "the same, with a tic each second": rest_share(with_nonstop_tics(quiet)),
        "walking, chest": rest_share(untouched(walks)),
        "walking, neck": rest_share(untouched(filter(has_no_standing, neck_walks))),
        "the same, with the clips that hold standing": rest_share(untouched(neck_walks)),
    }
    rows = [(name, f"{share:.1%}") for name, share in shares.items()]
    print(text_table([(f"{split} people", "counts as rest"), *rows], right=[1]))

    calm, busy = tally(quiet), tally(active)
    half_at_rest = (calm.found_at_rest + busy.found_at_rest) / (calm.rest_h + busy.rest_h)
    change = half_at_rest / (calm.found_at_rest / calm.rest_h) - 1
    overall = (calm.found + busy.found) / 2 / calm.found - 1
    print(f"A half active day against a quiet one: {change:+.1%} at rest, {overall:+.1%} in all")

    least_seated = min(
        shares["seated or standing, chest"], shares["bus, lift and free living, neck"]
    )
    most_walking = max(shares["walking, chest"], shares["walking, neck"])
    is_met = abs(change) <= MOST_RATE_CHANGE and least_seated >= LEAST_SEATED_REST
    if not (is_met and most_walking < MOST_WALKING_REST):
        sys.exit("missed: within 5% at rest, 70% of seated life as rest, under 5% of walking")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
