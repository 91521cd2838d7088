"""Measures taught models: on real head dodges, and on a simulated hand-to-nose tic.

    python benchmarks/teach.py boxing [--no-labels] [--sitting 003] [--pairs 0,1]
    python benchmarks/teach.py wrist [--split train]

Each model is taught from CSV files, as `ticlog teach` would. docs/family/teach.md has more.
"""

import argparse
import logging
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.random import Generator
from watched_cases import add_data_option

from ticlog.detection import Trace, trace_clips
from ticlog.model import Model
from ticlog.motion import Floats, Label, resample, to_frames
from ticlog.recordings import CsvWriter
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.data.corpus import Clip, read_people
from ticlog_training.evaluation.scoring import match_events
from ticlog_training.simulation.physics import Pendant, add_movement, tilted, trace_course
from ticlog_training.simulation.waveforms import smooth_stroke
from ticlog_training.teaching.loading import load_lesson
from ticlog_training.teaching.teacher import blank_info, teach

REPETITIONS = 20
EVERYDAY_S = 600
SHORT_SITTING = "001"
DODGES = ("pull-back", "roll-left", "roll-right", "slip-left", "slip-right")
PAIRS = list(combinations(DODGES, 2))
HAND_TO_NOSE = "hand to nose"


@dataclass
class Score:
    tics: int = 0
    caught: int = 0
    named: int = 0
    events: int = 0
    false_by_activity: dict[str, list[float]] = field(default_factory=dict)  # count, hours

    def add_tics(self, traces: Sequence[Trace], tics: Sequence[Sequence[Label]]) -> None:
        for trace, own in zip(traces, tics, strict=True):
            events = trace.events()
            pairs = match_events(events, own)
            self.tics += len(own)
            self.events += len(events)
            self.caught += len(pairs)
            self.named += sum(events[event].kind == own[tic].kind for event, tic in pairs)

    def add_untouched(self, traces: Sequence[Trace], clips: Sequence[Clip]) -> None:
        for trace, clip in zip(traces, clips, strict=True):
            totals = self.false_by_activity.setdefault(clip.activity, [0, 0])
            totals[0] += len(trace.events())
            totals[1] += clip.duration_s / 3600

    def __str__(self) -> str:
        count, hours = np.sum(list(self.false_by_activity.values()), axis=0)
        return (
            f"sensitivity {self.caught / self.tics:6.1%} of {self.tics}, "
            f"precision {self.caught / max(self.events, 1):6.1%}, "
            f"right name {self.named / max(self.caught, 1):6.1%}, "
            f"false {count / hours:4.1f}/h in {hours:.1f} h"
        )


def taught_model(
    tics: dict[str, Clip], everyday: Sequence[Sequence[Clip]], placement: str, labelled: bool
) -> Model:
    """Each item of `everyday` becomes one file, with a gap between its clips."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{index}.csv") for index in range(len(tics) + len(everyday))]
        for path, clips in zip(
            paths, [*([clip] for clip in tics.values()), *everyday], strict=True
        ):
            with path.open("w") as file:
                writer = CsvWriter(file, clips[0].rate_hz)
                for clip in clips:
                    writer.write(clip.samples, writer.end_s and writer.end_s + 1)
        acted = dict(zip(tics, paths, strict=False))
        labels = {acted[kind]: clip.labels for kind, clip in tics.items()} if labelled else {}
        lesson = load_lesson({k: [p] for k, p in acted.items()}, paths[len(tics) :], labels)
    return teach(lesson, blank_info(tuple(tics), placement)).model


def traced(model: Model, clips: Sequence[Clip]) -> list[Trace]:
    return trace_clips(model, (to_frames(resample(c.samples, c.rate_hz, RATE_HZ)) for c in clips))


def cut(clip: Clip, at_s: float) -> tuple[Clip, Clip]:
    row = round(at_s * clip.rate_hz)
    before = tuple(x for x in clip.labels if x.start_s < at_s)
    after = tuple(
        Label(x.start_s - at_s, x.end_s - at_s, x.kind) for x in clip.labels[len(before) :]
    )
    return (
        replace(clip, samples=clip.samples[:row], labels=before),
        replace(clip, samples=clip.samples[row:], labels=after),
    )


def boxing(options: argparse.Namespace) -> None:
    first, *others = read_people(options.data, "neck-fallalld", "train")
    clips = list(first.clips())
    count = round(EVERYDAY_S / clips[0].duration_s)
    everyday = [clips[index] for index in np.linspace(0, len(clips) - 1, count).astype(int)]
    for sitting in read_people(options.data, "head-boxing"):
        if sitting.name == SHORT_SITTING or options.sitting not in (None, sitting.name):
            continue
        people = (
            others
            if options.split == "train"
            else read_people(options.data, "neck-fallalld", "test")
        )
        people = [*people, *read_people(options.data, "neck-necksense", options.split)]
        neck = [clip for person in people for clip in person.clips()]
        parts = {
            c.activity: cut(
                c, (c.labels[REPETITIONS - 1].end_s + c.labels[REPETITIONS].start_s) / 2
            )
            for c in sitting.clips()
        }
        total = Score()
        for pair in (PAIRS[int(index)] for index in options.pairs.split(",")):
            started_s = time.process_time()
            distractors = [[parts[dodge][0]] for dodge in DODGES if dodge not in pair]
            acted = {dodge: parts[dodge][0] for dodge in pair}
            model = taught_model(acted, [*distractors, everyday], "neck", options.labels)
            spent_s = time.process_time() - started_s
            rest = [parts[dodge][1] for dodge in DODGES]
            traces, untouched, own = traced(model, rest), traced(model, neck), Score()
            for score in (own, total):
                score.add_tics(traces, [c.labels if c.activity in pair else () for c in rest])
                score.add_untouched(untouched, neck)
            print(f"{sitting.name} {' + '.join(pair):23} {own}, {spent_s:.0f} CPU-s", flush=True)
        print(f"{sitting.name} {f'all ({sitting.split} sitting)':23} {total}", flush=True)


def rise_and_drop(
    rise_s: float, hold_s: float, drop_s: float, lag_s: float, time_s: Floats
) -> Floats:
    rising = smooth_stroke((time_s - lag_s) / (rise_s - lag_s))
    return rising - smooth_stroke((time_s - rise_s - hold_s) / (drop_s - lag_s))


def with_hand_to_nose(clip: Clip, pause_s: tuple[float, float], rng: Generator) -> Clip:
    """The forearm rises about the elbow and turns palm in, holds, and drops: about 2 s."""
    samples, labels = clip.samples.copy(), []
    start_s = rng.uniform(*pause_s)
    while start_s + 3.5 < clip.duration_s:
        rise_s, hold_s, drop_s = rng.uniform((0.6, 0.15, 0.7), (0.9, 0.5, 1.1))
        duration_s = rise_s + hold_s + drop_s
        for axis, angle_deg, lever_m, lag_s in (
            ([0, -1, 0], rng.uniform(70, 110), [0.25, 0, 0], 0),  # x runs along the forearm
            ([1, 0, 0], rng.uniform(25, 55), [0, 0, 0.03], 0.15),
        ):
            position = partial(rise_and_drop, rise_s, hold_s, drop_s, lag_s)
            course = trace_course(position, start_s, duration_s, clip.rate_hz, Pendant())
            direction = tilted(np.array(axis, float), rng.uniform(0, 15), rng)
            turn = direction * angle_deg * course.peak_speed
            add_movement(samples, course, turn, np.array(lever_m), np.zeros(3))
        labels.append(Label(start_s, start_s + duration_s, HAND_TO_NOSE))
        start_s = labels[-1].end_s + rng.uniform(*pause_s)
    return replace(clip, samples=samples, labels=tuple(labels))


def wrist(options: argparse.Namespace) -> None:
    total, caught_by_activity = Score(), dict[str, Score]()
    for person in read_people(options.data, "wrist-wisdm", options.split)[: options.people]:
        rng = np.random.default_rng(0)
        clips = [clip for clip in person.clips() if clip.duration_s > 120]
        seat = next(clip for clip in clips if clip.activity == "sit")
        acted = with_hand_to_nose(cut(seat, 110)[0], (1.5, 3), rng)
        acted = cut(acted, acted.labels[REPETITIONS].start_s)[0]
        parts = [cut(clip, EVERYDAY_S / len(clips)) for clip in clips]
        rest = [
            cut(seat, 110)[1] if c is seat else p[1] for c, p in zip(clips, parts, strict=True)
        ]
        model = taught_model(
            {HAND_TO_NOSE: acted}, [[p[0] for p in parts]], "wrist", options.labels
        )
        mixed = [with_hand_to_nose(clip, (4, 12), rng) for clip in rest]
        traces, untouched, own = traced(model, mixed), traced(model, rest), Score()
        for index, clip in enumerate(mixed):
            for score in (own, total, caught_by_activity.setdefault(clip.activity, Score())):
                score.add_tics([traces[index]], [clip.labels])
                score.add_untouched([untouched[index]], [clip])
        print(f"{person.name:23} {own}", flush=True)
    for activity, score in sorted(caught_by_activity.items()):
        print(f"{activity:23} {score}")
    print(f"{f'all ({options.split} people)':23} {total}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=("boxing", "wrist"))
    add_data_option(parser)
    parser.add_argument("--labels", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--split", choices=("train", "test"), default="test", help="of the people")
    parser.add_argument("--sitting", help="only this sitting of head-boxing")
    parser.add_argument("--pairs", default=",".join(map(str, range(len(PAIRS)))), help="of dodges")
    parser.add_argument("--people", type=int, default=3, help="how many, for the wrist")
    options = parser.parse_args()
    logging.disable(logging.WARNING)  # of the gaps between clips
    {"boxing": boxing, "wrist": wrist}[options.what](options)


if __name__ == "__main__":
    main()
