"""`ticlog check`: the model's count beside a watcher's."""

import json
import logging
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ticlog.commands.options import BleOption, DbOption, PortOption, ProfileOption
from ticlog.commands.reading import RateOption, SensorOption, TierOption, UnitsOption, read_options
from ticlog.commands.record import CABLE_WARNING
from ticlog.commands.typed import typed_command
from ticlog.errors import BoardError, RecordingError
from ticlog.wearer.profiles import DEFAULT_PROFILE, database_path

if TYPE_CHECKING:
    from ticlog.model import Model
    from ticlog.watching.check import Check

_log = logging.getLogger(__name__)


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    recording: Annotated[
        Path | None,
        typer.Argument(metavar="[REC]", help="A recording to score. Without it, watch now."),
    ] = None,
    marks: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="REC's key presses, video labels or TicTimer log."),
    ] = None,
    label_offset: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time in REC at which the marks read 0.")
    ] = 0.0,
    minutes: Annotated[
        float | None, typer.Option(metavar="N", help="How long to watch. Ten if left out.")
    ] = None,
    tic: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Give this kind of tic its own key. Repeat it."),
    ] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A model in place of the one in use.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Where to draw the misses; .pdf works too."),
    ] = None,
    save: Annotated[bool, typer.Option(help="Keep the result for the report.")] = True,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    port: PortOption = None,
    ble: BleOption = False,
    profile: ProfileOption = DEFAULT_PROFILE,
    db: DbOption = None,
    rate: RateOption = None,
    units: UnitsOption = None,
    sensor: SensorOption = None,
    tier: TierOption = None,
) -> None:
    """Watch the wearer for ten minutes, press a key at each tic, and see what was counted."""
    from ticlog.model import load_model
    from ticlog.present.pages import check_page_path
    from ticlog.recordings import read_labels
    from ticlog.watching import folder
    from ticlog.watching.check import check_recording, store_check
    from ticlog.watching.models import model_to_check
    from ticlog.watching.page import write_check_page

    options = read_options(rate, units, sensor, tier)
    if out:
        check_page_path(out)
    checked_model = load_model(model) if model else None
    if recording is None:
        if marks or label_offset:
            raise RecordingError("marks belong to a recording; write `check REC --marks FILE`")
        recording, checked_model = _watch(profile, minutes, tic or [], checked_model, port, ble)
    elif minutes is not None or tic or port or ble:
        raise RecordingError(
            "--minutes, --tic, --port and --ble are for watching now; leave them out, or REC"
        )
    marks = marks or folder.own_marks(recording, "--marks FILE")
    labels = read_labels(marks, label_offset, options=options)
    checked_model = checked_model or model_to_check(profile)
    result = check_recording(recording, labels, checked_model, options=options)

    for warning in result.warnings:
        _log.warning(warning)
    if not as_json:
        typer.echo("\n".join([*result.sentences, result.next_step]))
        _suggest_teaching(result, marks, label_offset, profile)
    page = out if as_json else out or folder.page_path(profile, recording)
    if as_json:
        typer.echo(json.dumps(_as_json(result)))
    if save:
        store_check(result, database_path(profile, db), profile)
    if page:
        write_check_page(result, page)
        what = "Each miss is drawn" if result.misses else "This is also written"
        typer.echo(f"{what} in {page}", err=as_json)


def _watch(
    profile: str,
    minutes: float | None,
    names: list[str],
    model: "Model | None",
    port: str | None,
    ble: bool,
) -> tuple[Path, "Model"]:
    from ticlog.commands.watch_screen import watch_in_terminal
    from ticlog.present.wording import count, length
    from ticlog.watching.live import USUAL_MINUTES, start_watch
    from ticlog.watching.marks import check_kinds
    from ticlog.watching.models import kinds_to_mark, model_to_check

    names = list(dict.fromkeys(name.strip() for name in names))
    check_kinds(names)
    typer.echo("Looking for the board...", err=True)
    watch = start_watch(profile, USUAL_MINUTES if minutes is None else minutes, port=port, ble=ble)
    try:
        model = model or model_to_check(profile, watch.identity.model_id)
        if watch.is_usb and not watch.identity.is_simulated:
            _log.warning(CABLE_WARNING)
        watch_in_terminal(watch, names or kinds_to_mark(model))
    finally:
        outcome = watch.stop()
    if not outcome.recording:
        raise BoardError(outcome.failure or "stopped at once, so nothing was saved; start again")
    facts = outcome.recording.facts
    typer.echo(
        f"Saved {length(facts.recorded_s)} and {count(facts.marks, 'mark')} in "
        f"{outcome.recording.path}",
        err=True,
    )
    if outcome.failure:
        _log.warning("The watch ended early: %s.", outcome.failure)
    return outcome.recording.path, model


def _suggest_teaching(result: "Check", marks: Path, offset_s: float, profile: str) -> None:
    from ticlog.watching.advice import Advice
    from ticlog.watching.folder import marks_path

    if result.advice is not Advice.TEACH:
        return
    words = ["ticlog", "teach", "--watched", f"{result.path}"]
    if marks != marks_path(result.path) or offset_s:
        words += ["--labels", f"{result.path}={marks}"]
    if offset_s:
        words += ["--label-offset", f"{result.path}={offset_s:g}"]
    typer.echo("    " + typed_command([*words, "--out", "mine.tflite"], profile))


def _as_json(result: "Check") -> dict[str, object]:
    figures, tic, background = result.figures, result.tic_peak, result.background_peak
    return {
        "file": f"{result.path}",
        "model_id": figures.model_id,
        "watched_s": figures.watched_ms / 1000,
        "marks": figures.marks,
        "events": figures.events,
        "matched": figures.matched,
        "other_events": len(result.others),
        "sensitivity": figures.sensitivity,
        "sensitivity_low": figures.sensitivity_low,
        "sensitivity_high": figures.sensitivity_high,
        "tic_peak": asdict(tic) if tic else None,
        "background_peak": asdict(background) if background else None,
        "missed_s": [miss.mark.time_s for miss in result.misses],
        "advice": result.advice.value,
        "sentences": [*result.sentences, result.next_step],
        "warnings": result.warnings,
        "is_simulated": figures.is_simulated,
    }
