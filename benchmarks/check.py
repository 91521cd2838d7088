"""Measures how near `ticlog check` comes to the true sensitivity, with simulated watchers.

    python benchmarks/check.py [--split train] [--watchers N]

Each wearer's ten minutes get one tic. The default model is run at three thresholds, so that
its true sensitivity runs from poor to good. docs/family/teach.md has the figures.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from watched_cases import TICS, WATCHED_S, add_data_option, necksense, ticcer, with_tics

from ticlog.detection import trace_clips
from ticlog.model import load_model
from ticlog.motion import to_frames
from ticlog.present.text_table import text_table
from ticlog.recordings import Block
from ticlog.watching.comparison import compare, sensitivity_of
from ticlog.watching.estimate import Estimate
from ticlog.watching.observation import observe
from ticlog.watching.strength import Levels
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.evaluation.scoring import match_events
from ticlog_training.simulation.watchers import Watcher

WEARERS = {"train": ("101", "109"), "test": ("101", "104", "109")}
SITTINGS = {"train": "003", "test": "002"}
THRESHOLD_SHIFTS = (0.0, -2.5, -5.0)
NEAR_ENOUGH = 0.1
WATCHERS = {
    "late from the tic's start": Watcher(),
    "late from its end": Watcher(waits_for_the_end=True),
    "whole seconds (TicTimer)": Watcher(logs_whole_seconds=True),
    "no stray marks": Watcher(strays_a_mark=0),
    "twice the strays, 35% unmarked": Watcher(strays_a_mark=0.14, unmarked_share=0.35),
}


@dataclass(frozen=True)
class Trial:
    watcher: str
    truth: float
    estimate: Estimate
    plain_share: float


def trials(options: argparse.Namespace) -> Iterator[Trial]:
    model, rng = load_model(), np.random.default_rng(options.seed)
    for wearer in WEARERS[options.split]:
        for tic in TICS:
            adding = ticcer(options.data, tic, SITTINGS[options.split], rng)
            plain, _ = necksense(options.data, wearer)
            clip = with_tics(plain, adding.while_watched, adding.tics_a_start, rng)
            blocks = [Block(0, clip.rate_hz, clip.samples).at_rate(RATE_HZ)]
            (trace,) = trace_clips(model, [to_frames(blocks[0].samples)])
            levels = Levels(observe(Path(wearer), blocks, []))
            for shift in THRESHOLD_SHIFTS:
                events = trace.events(model.info.threshold + shift)
                truth = len(match_events(events, clip.labels)) / len(clip.labels)
                for name, watcher in [*WATCHERS.items()] * options.watchers:
                    presses = watcher.presses(clip.labels, WATCHED_S, rng)
                    comparison = compare(observe(Path(wearer), blocks, presses), events)
                    estimate = sensitivity_of(comparison, levels)
                    assert estimate
                    yield Trial(name, truth, estimate, len(comparison.found) / len(presses))


def row(name: str, own: list[Trial]) -> list[str]:
    errors = np.array([trial.estimate.share - trial.truth for trial in own])
    plain_errors = np.array([trial.plain_share - trial.truth for trial in own])
    covered = [t.estimate.low <= round(t.truth, 2) <= t.estimate.high for t in own]
    return [
        name,
        f"{len(own)}",
        f"{np.mean(np.abs(errors) <= NEAR_ENOUGH):.1%}",
        f"{np.mean(covered):.1%}",
        f"{100 * errors.mean():+.1f}",
        f"{100 * np.abs(errors).max():.0f}",
        f"{100 * np.mean([t.estimate.high - t.estimate.low for t in own]):.0f}",
        f"{np.mean(np.abs(plain_errors) <= NEAR_ENOUGH):.1%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add_data_option(parser)
    parser.add_argument("--split", choices=tuple(WEARERS), default="test")
    parser.add_argument("--watchers", type=int, default=2, help="of each sort, for each case")
    parser.add_argument("--seed", type=int, default=1)
    done = list(trials(parser.parse_args()))
    groups = {name: [t for t in done if t.watcher == name] for name in WATCHERS}
    for low, high in (0, 0.3), (0.3, 0.7), (0.7, 0.9), (0.9, 1):
        groups[f"truth {low:.0%}-{high:.0%}"] = [t for t in done if low <= t.truth <= high]
    heading = ["", "checks", "within 10", "covered", "bias", "worst", "width", "plain within 10"]
    rows = [row(name, own) for name, own in {**groups, "all": done}.items() if own]
    print(text_table([heading, *rows], right=range(1, len(heading))))


if __name__ == "__main__":
    main()
