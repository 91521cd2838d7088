"""Builds a corpus from the publishers' own downloads."""

import csv
from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from pathlib import Path

import numpy as np

from ticlog.errors import RecordingError
from ticlog.recordings.block import ACCEL_CHANNELS
from ticlog_training.data.corpus import Clip
from ticlog_training.data.daily_sets import read_dsads, read_fallalld, read_pdiot, read_wisdm
from ticlog_training.data.head_sets import read_boxing, read_gestures, read_sfu
from ticlog_training.data.necksense import read_necksense
from ticlog_training.data.tremor_sets import read_pads, read_rated_tremor

_LOADERS = (
    *(read_fallalld, read_dsads, read_wisdm, read_pdiot, read_necksense),
    *(read_boxing, read_gestures, read_sfu, read_rated_tremor, read_pads),
)
_G_PER_COUNT, _DPS_PER_COUNT = 0.0005, 0.07
_MAY_SHIP = ("fallalld", "dsads", "wisdm")  # the others' licences are unknown or restrictive
_TEST_PEOPLE: dict[str, Container[int]] = {
    "fallalld": {2, 9, 14},
    "dsads": {2, 8},
    "wisdm": {1602, 1607, 1613, 1618, 1623, 1630, 1635, 1645, 1650},
    "pdiot": {5, 21, 40, 51, 61, 71, 91},
    "necksense": {104},
    "boxing": {2},
    "gestures": {3},
    "sfu": {2, 8},
    "pdassist": {3, 11},
    "timtremor": {2, 8, 14},
    "imuwild": {2, 8, 14},
    "pads": range(2, 470, 6),
}


def _write_person(path: Path, clips: list[Clip]) -> None:
    channels = [name.partition("_")[0] for name in clips[0].channels]
    scale = [_G_PER_COUNT if name in ACCEL_CHANNELS else _DPS_PER_COUNT for name in channels]
    counts = np.rint(np.vstack([clip.samples for clip in clips]) / scale)
    events = [
        (index, label.start_s, label.end_s)
        for index, clip in enumerate(clips)
        for label in clip.labels
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(
        path,
        counts=counts.clip(-32768, 32767).astype(np.int16),
        scale=scale,
        channels=[f"{name}_g" if name in ACCEL_CHANNELS else f"{name}_dps" for name in channels],
        rate_hz=clips[0].rate_hz,
        activity=[clip.activity for clip in clips],
        bounds=np.cumsum([0, *(len(clip.samples) for clip in clips)]),
        events=np.reshape(events, (-1, 3)),
    )


def write_corpus(clips: Iterable[Clip], corpus_dir: Path) -> Counter[str]:
    """Write clips as a new corpus; give the number of files of each set."""
    if (corpus_dir / "index.csv").exists():
        raise RecordingError(f"{corpus_dir} holds a corpus already; name a new folder with --out")
    by_person = defaultdict(list)
    for clip in clips:
        by_person[clip.set_name, clip.person].append(clip)
    if not by_person:
        raise RecordingError(
            "no files of a known set were found; unpack the downloads that "
            "docs/research/training.md lists into one folder"
        )
    rows: list[list[object]] = [["set", "file", "split", "may_ship", "group", "seconds"]]
    for (set_name, person), own in sorted(by_person.items()):
        file, source = f"{set_name}/{person}.npz", set_name.partition("-")[2]
        _write_person(corpus_dir / file, own)
        split = "test" if int(person) in _TEST_PEOPLE[source] else "train"
        seconds = round(sum(clip.duration_s for clip in own))
        rows.append([set_name, file, split, source in _MAY_SHIP, own[0].group, seconds])
    with (corpus_dir / "index.csv").open("w", newline="", encoding="utf-8") as index:
        csv.writer(index).writerows(rows)
    return Counter(set_name for set_name, _ in sorted(by_person))


def convert_downloads(downloads: Path, corpus_dir: Path) -> Counter[str]:
    """Convert whichever of the sets lie unpacked anywhere under `downloads`."""
    return write_corpus((clip for read in _LOADERS for clip in read(downloads)), corpus_dir)
