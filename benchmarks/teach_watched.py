"""Measures models that are taught from ten watched minutes alone.

    python benchmarks/teach_watched.py [--split train] [--cases 0,1]

Each case adds one tic to one NeckSense wearer, and a simulated watcher marks it. The model is
scored on that wearer's other minutes, with other repetitions, and for false events on the
untouched recordings of other people. docs/family/teach.md has the figures.
"""

import argparse
import logging
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import ceil
from pathlib import Path

import numpy as np
from watched_cases import WATCHED_S, add_data_option, necksense, ticcer, with_tics

from ticlog.detection import trace_clips
from ticlog.model import Model, load_model
from ticlog.motion import GYRO, Frames, resample, to_frames
from ticlog.recordings import write_csv
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.data.corpus import Clip, read_people
from ticlog_training.evaluation.scoring import match_events
from ticlog_training.simulation.watchers import Watcher
from ticlog_training.teaching.loading import load_lesson
from ticlog_training.teaching.teacher import blank_info, teach

SCORED_S = 1800  # the other minutes are used again, with new tics, until there is this much
# (wearer, tic). Wearer 104 and sitting 002 guided no choice in the design.
CASES = {
    "test": [
        ("104", "slip-left"),
        ("104", "roll-right"),
        ("109", "pull-back"),
        ("101", "slip-right"),
        ("104", "jerk"),
        ("104", "toss"),
        ("109", "hold"),
        ("104", "shake"),
        ("101", "burst"),
        ("104", "shrug"),
    ],
    "train": [("109", "pull-back"), ("101", "slip-left"), ("109", "jerk"), ("101", "hold")],
}
SITTINGS = {"train": "003", "test": "002"}


@dataclass(frozen=True)
class Score:
    tics: int
    caught: int
    events: int

    def __str__(self) -> str:
        precision = self.caught / max(self.events, 1)
        return (
            f"sensitivity {self.caught / self.tics:.1%} of {self.tics}, precision {precision:.1%}"
        )


def frames_of(clip: Clip) -> Frames:
    return to_frames(resample(clip.samples, clip.rate_hz, RATE_HZ))


def score(model: Model, clips: Sequence[Clip]) -> Score:
    events = [trace.events() for trace in trace_clips(model, map(frames_of, clips))]
    caught = sum(len(match_events(e, c.labels)) for e, c in zip(events, clips, strict=True))
    return Score(sum(len(clip.labels) for clip in clips), caught, sum(map(len, events)))


def caught_in_the_clear(model: Model, clips: Sequence[Clip], plain: Sequence[Clip]) -> str:
    """Of the tics that turn the sensor more than the wearer's own movement does at that time."""
    caught = []
    for trace, clip, bare in zip(
        trace_clips(model, map(frames_of, clips)), clips, plain, strict=True
    ):
        found = {tic for _, tic in match_events(trace.events(), clip.labels)}
        for index, tic in enumerate(clip.labels):
            rows = slice(round(tic.start_s * clip.rate_hz), round(tic.end_s * clip.rate_hz) + 1)
            own = bare.samples[rows, GYRO]
            if np.linalg.norm(clip.samples[rows, GYRO] - own) > np.linalg.norm(own):
                caught.append(index in found)
    return f"{np.mean(caught):.1%} of the {len(caught)} in the clear"


@cache
def untouched(corpus: Path, set_name: str, split: str | None) -> dict[str, list[Frames]]:
    people = read_people(corpus, set_name, split)
    return {person.name: list(map(frames_of, person.clips())) for person in people}


def false_events(model: Model, corpus: Path, wearer: str, split: str) -> str:
    """On NeckSense's other wearers, and on FallAllD's people of this split."""
    necklaces = untouched(corpus, "neck-necksense", "train" if split == "train" else None)
    said, events, hours = [], 0, 0.0
    for people in necklaces, untouched(corpus, "neck-fallalld", split):
        clips = [frames for name, own in people.items() if name != wearer for frames in own]
        count = sum(len(trace.events()) for trace in trace_clips(model, clips))
        own_hours = sum(map(len, clips)) / RATE_HZ / 3600
        said.append(f"{count} in {own_hours:.2f} h")
        events, hours = events + count, hours + own_hours
    return f"false {events / hours:.1f}/h (NeckSense {said[0]}, FallAllD {said[1]})"


def run_case(corpus: Path, split: str, index: int) -> str:
    (wearer, tic), rng = CASES[split][index], np.random.default_rng([index, split == "test"])
    plain, rest = necksense(corpus, wearer)
    adding = ticcer(corpus, tic, SITTINGS[split], rng)
    clip = with_tics(plain, adding.while_watched, adding.tics_a_start, rng)
    presses = Watcher().presses(clip.labels, WATCHED_S, rng)
    passes = ceil(SCORED_S / sum(part.duration_s for part in rest))
    later = [with_tics(part, adding.later, adding.tics_a_start, rng) for part in rest * passes]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "watched.csv")
        write_csv(path, clip.samples, clip.rate_hz)
        started_s = time.process_time()
        lesson = load_lesson({}, [], {path: presses}, [path])
    model = teach(lesson, blank_info(lesson.kinds, "neck")).model
    spent_s = time.process_time() - started_s
    default = score(load_model(), later)
    return (
        f"{index:2} {wearer} {tic:10} {len(clip.labels)} tics, {len(presses)} marks: "
        f"{score(model, later)}, {false_events(model, corpus, wearer, split)}; "
        f"{caught_in_the_clear(model, later, rest * passes)}; "
        f"default model {default.caught / default.tics:.0%}; {spent_s:.0f} CPU-s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add_data_option(parser)
    parser.add_argument("--split", choices=tuple(CASES), default="test")
    parser.add_argument("--cases", help="their numbers; all if left out")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    chosen = options.cases.split(",") if options.cases else range(len(CASES[options.split]))
    for index in map(int, chosen):
        print(run_case(options.data, options.split, index), flush=True)


if __name__ == "__main__":
    main()
