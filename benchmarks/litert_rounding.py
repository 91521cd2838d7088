"""How many of the board's events LiteRT would find, on real neck recordings with simulated tics.

usage: python benchmarks/litert_rounding.py CORPUS
"""

import sys
from pathlib import Path

import numpy as np

from ticlog.detection import trace_clips
from ticlog.model import load_model
from ticlog.motion import Label, resample, to_frames
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.data.corpus import read_people
from ticlog_training.evaluation.scoring import match_events
from ticlog_training.network.runtimes import run_litert
from ticlog_training.simulation import add_tics


def main(corpus: str) -> None:
    rng, model = np.random.default_rng(0), load_model()
    clips = []
    for person in read_people(Path(corpus), "neck-fallalld", "test"):
        for clip in person.clips():
            samples = resample(clip.samples, clip.rate_hz, RATE_HZ)
            starts_s = np.arange(2, clip.duration_s - 2, 3)
            clips.append(to_frames(add_tics(samples, RATE_HZ, starts_s, rng)[0]))

    ours = theirs = matched = identical = worst = 0
    for trace in trace_clips(model, clips):
        outputs = run_litert(model.content, trace.steps.features)[:, : trace.outputs.shape[1]]
        worst = max(worst, np.abs(outputs.astype(int) - trace.outputs).max())
        exact = trace.events()
        rounded = trace.with_outputs(outputs * model.network.output_scale).events()
        spans = [Label(event.start_s, event.start_s + event.duration_s) for event in exact]
        ours, theirs = ours + len(exact), theirs + len(rounded)
        matched += len(match_events(rounded, spans))
        timings = [{(e.start_s, e.duration_s, e.kind) for e in each} for each in (exact, rounded)]
        identical += len(timings[0] & timings[1])
    either = ours + theirs - matched
    print(f"{ours} events on the board's arithmetic, {theirs} on LiteRT's")
    print(f"{matched / either:.1%} of all are found by both")
    print(f"{identical / either:.1%} also have the same start, duration and kind")
    print(f"outputs differ by up to {worst} counts")


if __name__ == "__main__":
    main(sys.argv[1])
