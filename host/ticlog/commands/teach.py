"""`ticlog teach`: a personal model from the wearer's own recordings."""

import logging
import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.extras import require_extra
from ticlog.errors import RecordingError

_log = logging.getLogger(__name__)


class _Placement(StrEnum):
    neck = "neck"
    wrist = "wrist"


def register(app: typer.Typer) -> None:
    app.command()(teach)


def teach(
    tic: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=REC", help="A recording of one tic, acted 20 times. Repeat it."
        ),
    ],
    everyday: Annotated[
        list[Path],
        typer.Option(metavar="REC", help="Ordinary life, ten minutes or more in all. Repeat it."),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to save the .tflite model.")],
    labels: Annotated[
        list[str] | None,
        typer.Option(metavar="REC=FILE", help="Where the tics are in REC. Found if left out."),
    ] = None,
    label_offset: Annotated[
        list[str] | None,
        typer.Option(metavar="REC=SECONDS", help="The time in REC at which its labels read zero."),
    ] = None,
    placement: Annotated[
        _Placement, typer.Option(help="Where the board is worn.")
    ] = _Placement.neck,
) -> None:
    """Make a personal model from recordings of your own tics and of ordinary life."""
    require_extra("train")
    from rich.console import Console
    from rich.progress import Progress

    from ticlog.present.files import check_output_path
    from ticlog.recordings.labels.options import labels_by_recording
    from ticlog_training.teaching import summary, teacher
    from ticlog_training.teaching.loading import check_amounts, load_lesson
    from ticlog_training.teaching.picture import write_picture

    tics = _recordings_by_name(tic)
    everyday = list(dict.fromkeys(path.expanduser() for path in everyday))
    info = teacher.blank_info(tuple(tics), placement.value)
    recordings = [*(path for paths in tics.values() for path in paths), *everyday]
    check_output_path(out)
    if out.resolve() in map(Path.resolve, recordings):
        raise RecordingError(f"--out {out} would replace a recording; name a .tflite file")
    marked = labels_by_recording(recordings, labels or [], label_offset or [])
    lesson = load_lesson(tics, everyday, marked)

    picture = out.with_name(f"{out.stem}.teaching.html")
    warnings = summary.data_warnings(lesson)
    write_picture(picture, lesson, [], warnings)
    counts = ", ".join(f"{lesson.count(kind)} of '{kind}'" for kind in lesson.kinds)
    typer.echo(f"Repetitions: {counts}. They are drawn in {picture}")
    check_amounts(lesson)
    for warning in warnings:
        _log.warning(warning)

    typer.echo("Training takes about a minute.", err=True)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Training", total=teacher.batch_count(lesson))
        taught = teacher.teach(lesson, info, on_batch=lambda: bar.advance(task))
    taught.model.save(out)

    results = [*summary.results(lesson, taught.assessment), summary.CAVEAT]
    doubts = summary.model_warnings(lesson, taught.assessment)
    write_picture(picture, lesson, results, warnings + doubts)
    typer.echo("\n".join(results))
    for doubt in doubts:
        _log.warning(doubt)
    typer.echo(f"Saved {out}, checked bit for bit on {' and on '.join(taught.verified_on)}.")
    typer.echo(f"To put it on the board: ticlog setup --model {shlex.quote(str(out))}")


def _recordings_by_name(options: list[str]) -> dict[str, list[Path]]:
    tics: dict[str, list[Path]] = {}
    for option in options:
        name, _, recording = option.partition("=")
        name, path = name.strip(), Path(recording).expanduser()
        if not name or not recording:
            raise RecordingError(f"--tic {option}: write NAME=REC, such as --tic nod=nod.csv")
        if path not in tics.setdefault(name, []):
            tics[name].append(path)
    return tics
