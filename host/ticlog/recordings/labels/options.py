"""Reads the command-line options that attach labels to recordings."""

from collections.abc import Sequence
from pathlib import Path

from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.recordings.labels import LabelSet, read_label_set
from ticlog.recordings.options import NO_OPTIONS, ReadOptions


def labels_by_recording(
    recordings: Sequence[Path],
    label_options: Sequence[str],
    offset_options: Sequence[str] = (),
    *,
    options: ReadOptions = NO_OPTIONS,
) -> dict[Path, list[Label]]:
    """The labels of those `recordings` that have any.

    The options are the values of `--labels REC=FILE` and `--label-offset REC=SECONDS`.
    """
    found = label_sets_by_recording(recordings, label_options, offset_options, options=options)
    return {recording: label_set.labels for recording, label_set in found.items()}


def label_sets_by_recording(
    recordings: Sequence[Path],
    label_options: Sequence[str],
    offset_options: Sequence[str] = (),
    *,
    options: ReadOptions = NO_OPTIONS,
) -> dict[Path, LabelSet]:
    """As `labels_by_recording`, with the agreement of each file's raters."""
    files = [_split("--labels", "FILE", value, recordings) for value in label_options]
    offsets_s: dict[Path, float] = {}
    for value in offset_options:
        recording, seconds = _split("--label-offset", "SECONDS", value, [r for r, _ in files])
        try:
            offsets_s[recording.resolve()] = float(seconds.replace(",", "."))
        except ValueError:
            raise RecordingError(f"--label-offset {value}: give seconds, such as -2.5") from None
    label_sets: dict[Path, LabelSet] = {}
    for labelled, file in files:
        offset_s = offsets_s.get(labelled.resolve(), 0.0)
        found = read_label_set(Path(file).expanduser(), offset_s, options=options)
        for recording in {r for r in recordings if r.resolve() == labelled.resolve()}:
            before = label_sets.get(recording, LabelSet([], []))
            labels = sorted(before.labels + found.labels, key=lambda label: label.start_s)
            label_sets[recording] = LabelSet(labels, before.agreements + found.agreements)
    return label_sets


def _split(option: str, what: str, value: str, recordings: Sequence[Path]) -> tuple[Path, str]:
    """Split at the `=` that follows a known recording, since paths may hold one too."""
    for at in (index for index, character in enumerate(value) if character == "="):
        named = Path(value[:at]).expanduser().resolve()
        for recording in recordings:
            if recording.resolve() == named and value[at + 1 :]:
                return recording, value[at + 1 :]
    among = "that has --labels" if option != "--labels" else "given in this command"
    raise RecordingError(f"{option} {value}: write REC={what}, where REC is a recording {among}")
