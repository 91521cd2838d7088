"""Reads the corpus: a folder with `index.csv` and one `.npz` file per person."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.recordings import Block


@dataclass(frozen=True, kw_only=True)
class Clip(Block):
    """One unbroken stretch of one person's recording. Each starts at 0."""

    set_name: str
    person: str
    activity: str
    labels: tuple[Label, ...] = ()
    group: str = ""  # the person's diagnosis


@dataclass(frozen=True)
class Person:
    """A row of the corpus's index."""

    set_name: str
    path: Path
    split: str
    may_ship: bool
    group: str

    @property
    def name(self) -> str:
        return self.path.stem

    def clips(self) -> Iterator[Clip]:
        try:
            with np.load(self.path) as stored:
                arrays = dict(stored)
            samples = (arrays["counts"] * arrays["scale"]).astype(np.float32)
            bounds, activities = arrays["bounds"], arrays["activity"]
            rate_hz, channels = float(arrays["rate_hz"]), tuple(map(str, arrays["channels"]))
        except (OSError, ValueError, KeyError, EOFError, BadZipFile) as error:
            raise RecordingError(
                f"{self.path} is not a whole corpus file ({error}); copy or convert it again"
            ) from error
        for index, activity in enumerate(map(str, activities)):
            labels = tuple(
                Label(float(start_s), float(end_s), activity)
                for clip, start_s, end_s in arrays.get("events", ())
                if clip == index
            )
            rows = samples[bounds[index] : bounds[index + 1]]
            yield Clip(
                0,
                rate_hz,
                rows,
                channels=channels,
                set_name=self.set_name,
                person=self.name,
                activity=activity,
                labels=labels,
                group=self.group,
            )


def place_of(set_name: str) -> str:
    """Where a set was recorded, such as "neck"."""
    return set_name.partition("-")[0]


def read_people(
    corpus_dir: Path, set_name: str | None = None, split: str | None = None
) -> list[Person]:
    """The corpus's people, of one set and one split ("train" or "test") if those are given."""
    index = corpus_dir / "index.csv"
    try:
        with index.open(newline="", encoding="utf-8-sig") as rows:
            people = [
                Person(
                    row["set"],
                    corpus_dir / row["file"],
                    row["split"],
                    row["may_ship"].lower() == "true",
                    row["group"],
                )
                for row in csv.DictReader(rows, restval="")
                if row["file"].strip()
            ]
    except FileNotFoundError as error:
        raise RecordingError(
            f"{corpus_dir} holds no corpus; download the public sets that docs/research/"
            "training.md lists and run 'ticlog corpus DOWNLOADS', or give a corpus with --data"
        ) from error
    except (OSError, KeyError, UnicodeDecodeError) as error:
        raise RecordingError(
            f"{corpus_dir} holds no corpus (an index.csv in UTF-8, with commas and its own "
            "column names); give its folder with --data, or see docs/research/training.md"
        ) from error
    for person in people:
        if person.split not in ("train", "test"):
            raise RecordingError(
                f"{index} gives {person.name} the split {person.split!r}; write train or test"
            )
    return [p for p in people if set_name in (None, p.set_name) and split in (None, p.split)]
