"""The tremor commands that analyse a user's recordings."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.options import DbOption, ProfileOption
from ticlog.commands.reading import (
    RateOption,
    SensorOption,
    StartOption,
    UnitsOption,
    ZoneOption,
    check_saving,
    read_options,
)
from ticlog.commands.tremor.shared import (
    Display,
    JsonOption,
    ModelOption,
    PageOption,
    RecordingsArgument,
    check_out,
)
from ticlog.errors import TiclogError
from ticlog.wearer.profiles import DEFAULT_PROFILE, database_path


class _DetectionMethod(StrEnum):
    SPECTRAL = "spectral"
    COLE = "cole"


def detect(
    recordings: RecordingsArgument,
    method: Annotated[
        _DetectionMethod | None,
        typer.Option(help="Usually spectral. cole is the published method, for comparison."),
    ] = None,
    model: ModelOption = None,
    as_json: JsonOption = False,
    page: PageOption = None,
    save: Annotated[
        bool, typer.Option("--save", help="Also store the tremor, for the report.")
    ] = False,
    start: StartOption = None,
    zone: ZoneOption = None,
    db: DbOption = None,
    profile: ProfileOption = DEFAULT_PROFILE,
    rate: RateOption = None,
    units: UnitsOption = None,
    sensor: SensorOption = None,
) -> None:
    """Say for each second whether there is tremor."""
    from ticlog.detection.saving.destination import Destination
    from ticlog.tremor import detection
    from ticlog.tremor.features import WINDOW_S
    from ticlog.tremor.inputs import load_signals
    from ticlog.tremor.methods import choose_detector
    from ticlog.tremor.saving import save_tremor
    from ticlog.tremor.views.detection import detection_view

    check_saving(save, start, zone, db, len(recordings))
    options = read_options(rate, units, sensor)
    detector = choose_detector(method, model)
    display = Display("Tremor detection", as_json, page)
    destination = Destination(database_path(profile, db), start, zone) if save else None
    for path in recordings:
        with display.one_recording():
            signals = load_signals(path, WINDOW_S, detector.needs_accel, options=options)
            found = detection.detect(signals, detector)
            display.show(detection_view(found, detector.trained_on))
            if destination:
                typer.echo(save_tremor(destination, signals, found), err=as_json)
    display.finish()


def separate(
    recordings: RecordingsArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write one recording's parts as CSV.")
    ] = None,
    model: ModelOption = None,
    as_json: JsonOption = False,
    page: PageOption = None,
    rate: RateOption = None,
    units: UnitsOption = None,
    sensor: SensorOption = None,
) -> None:
    """Split recordings into voluntary motion and tremor."""
    from ticlog.tremor import separation
    from ticlog.tremor.inputs import load_signals
    from ticlog.tremor.separator import load_separator
    from ticlog.tremor.views.separation import separation_view

    if out:
        if len(recordings) > 1:
            raise TiclogError("--out holds one recording; run the command once for each")
        check_out(out, recordings, page)
    options = read_options(rate, units, sensor)
    separator = load_separator(model)
    display = Display("Voluntary motion and tremor", as_json, page)
    for path in recordings:
        with display.one_recording():
            signals = load_signals(path, separation.SHORTEST_S, needs_accel=False, options=options)
            parts = separation.separate(signals, separator)
            if out:
                parts.write_csv(out)
            display.show(separation_view(parts, separator.trained_on))
    display.finish()


def states(
    recordings: RecordingsArgument,
    overlap: Annotated[
        float, typer.Option(metavar="SHARE", help="How much 5 s windows overlap, from 0 to 0.9.")
    ] = 0.0,
    together: Annotated[
        bool, typer.Option("--together", help="Find one set of states for all the recordings.")
    ] = False,
    as_json: JsonOption = False,
    page: PageOption = None,
    rate: RateOption = None,
    units: UnitsOption = None,
    sensor: SensorOption = None,
) -> None:
    """Find the states that tremor passes through."""
    from ticlog.tremor.inputs import load_signals
    from ticlog.tremor.state_features import WINDOW_S
    from ticlog.tremor.states import find_states
    from ticlog.tremor.views.states import states_view

    options = read_options(rate, units, sensor)
    display = Display("Tremor states", as_json, page)
    for paths in [recordings] if together else [[path] for path in recordings]:
        usable = []
        for path in paths:
            with display.one_recording():
                usable.append(load_signals(path, WINDOW_S, options=options))
        if usable:
            with display.one_recording():
                found = find_states(usable, overlap)
                for timeline in found.timelines:
                    display.show(states_view(found, timeline))
    display.finish()
