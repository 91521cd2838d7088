"""Chooses the two parameters of Bernabei's method: the best F1 on the corpus's train people.

Usage: python benchmarks/tune_neo.py CORPUS_DIR
"""

import sys
from pathlib import Path

import numpy as np

from ticlog_training.data.corpus import read_people
from ticlog_training.evaluation.figures import summarise
from ticlog_training.evaluation.outcomes import NeoRun
from ticlog_training.evaluation.trials import with_tics


def main(corpus_dir: Path) -> None:
    people = read_people(corpus_dir, "neck-fallalld", "train")
    trials = with_tics((clip for person in people for clip in person.clips()), seeds=[0])
    print("median_samples  best factor  sensitivity  precision     F1")
    for median_samples in (5, 9, 13, 19, 27, 39, 53, 105):
        run = NeoRun(trials, median_samples)
        rows = []
        for factor in np.geomspace(0.05, 5, 21):
            figures = summarise(run.at(factor), ())
            if figures.sensitivity and figures.precision and figures.precision.count:
                found, right = figures.sensitivity.value, figures.precision.value
                rows.append((2 * found * right / (found + right), factor, found, right))
        f1, factor, found, right = max(rows)
        print(f"{median_samples:14}  {factor:11.2f}  {found:11.3f}  {right:9.3f}  {f1:.3f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
