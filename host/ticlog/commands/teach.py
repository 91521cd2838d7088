"""`ticlog teach`: a personal model from the wearer's own recordings."""

import logging
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.options import ProfileOption
from ticlog.commands.reading import RateOption, SensorOption, TierOption, UnitsOption, read_options
from ticlog.commands.typed import typed_command
from ticlog.errors import RecordingError, require_extra
from ticlog.wearer.profiles import DEFAULT_PROFILE

_log = logging.getLogger(__name__)


class _Placement(StrEnum):
    neck = "neck"
    wrist = "wrist"


def register(app: typer.Typer) -> None:
    app.command()(teach)


def teach(
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to save the .tflite model.")],
    watched: Annotated[
        list[Path] | None,
        typer.Option(metavar="REC", help="A recording with a watcher's marks. Repeat it."),
    ] = None,
    tic: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=REC", help="A recording of one tic, acted 20 times. Repeat it."
        ),
    ] = None,
    everyday: Annotated[
        list[Path] | None,
        typer.Option(metavar="REC", help="Ordinary life, ten minutes or more in all. Repeat it."),
    ] = None,
    labels: Annotated[
        list[str] | None,
        typer.Option(metavar="REC=FILE", help="REC's labels, or a watcher's marks."),
    ] = None,
    label_offset: Annotated[
        list[str] | None,
        typer.Option(metavar="REC=SECONDS", help="The time in REC at which its labels read zero."),
    ] = None,
    placement: Annotated[
        _Placement, typer.Option(help="Where the board is worn.")
    ] = _Placement.neck,
    model: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The model to beat, in place of the one in use."),
    ] = None,
    profile: ProfileOption = DEFAULT_PROFILE,
    rate: RateOption = None,
    units: UnitsOption = None,
    sensor: SensorOption = None,
    tier: TierOption = None,
) -> None:
    """Make a personal model from watched recordings, or from acted tics and ordinary life."""
    require_extra("train")
    from rich.console import Console
    from rich.progress import Progress

    from ticlog.model import load_model
    from ticlog.present.files import check_output_path
    from ticlog.recordings import read_labels
    from ticlog.recordings.labels.options import labels_by_recording
    from ticlog.watching.folder import marks_path, own_marks
    from ticlog.watching.models import model_to_check
    from ticlog_training.teaching import summary, teacher
    from ticlog_training.teaching.loading import check_amounts, load_lesson
    from ticlog_training.teaching.picture import write_picture
    from ticlog_training.teaching.session import picture_path, teach_lesson

    tics, options = _recordings_by_name(tic or []), read_options(rate, units, sensor, tier)
    everyday, watched = _each_once(everyday), _each_once(watched)
    if not watched and not (tics and everyday):
        raise RecordingError("give --watched REC, or both --tic NAME=REC and --everyday REC")
    if tics:
        teacher.blank_info(tuple(tics), placement.value)  # refuses a bad name before any work
    recordings = [*(path for paths in tics.values() for path in paths), *everyday, *watched]
    check_output_path(out)
    if out.resolve() in map(Path.resolve, [*recordings, *map(marks_path, watched)]):
        raise RecordingError(f"--out {out} would replace a recording; name a .tflite file")
    marked = labels_by_recording(recordings, labels or [], label_offset or [], options=options)
    for path in (path for path in watched if path not in marked):
        marked[path] = read_labels(own_marks(path, f"--labels {path}=FILE"), options=options)
    current = None
    if watched:
        current = load_model(model) if model else model_to_check(profile)
    lesson = load_lesson(tics, everyday, marked, watched, options)

    early_warnings = summary.data_warnings(lesson)
    write_picture(picture_path(out), lesson, summary.findings(lesson), early_warnings)
    counts = ", ".join(f"{lesson.count(kind)} of '{kind}'" for kind in lesson.kinds) or "none"
    typer.echo(f"Repetitions: {counts}. They are drawn in {picture_path(out)}")
    for warning in early_warnings:
        _log.warning(warning)
    check_amounts(lesson)

    typer.echo("Training takes a minute or two.", err=True)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Training")

        def show(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)

        result = teach_lesson(lesson, out, placement.value, current, show)

    typer.echo("\n".join(result.sentences))
    for warning in result.warnings:
        if warning not in early_warnings:
            _log.warning(warning)
    typer.echo(f"Saved {out}, checked bit for bit on {' and on '.join(result.verified_on)}.")
    setup = typed_command(["ticlog", "setup", "--model", f"{out}"], profile)
    if result.is_worse:
        typer.echo(f"It did worse than the model in use. To put it on all the same: {setup}")
    else:
        typer.echo(f"To put it on the board: {setup}")


def _each_once(paths: list[Path] | None) -> list[Path]:
    return list(dict.fromkeys(path.expanduser() for path in paths or []))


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
