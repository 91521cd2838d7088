"""`ticlog tremor`: detection, separation and states of tremor, on recordings."""

from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ticlog.commands.corpus_option import DEFAULT_DATA, DataOption
from ticlog.commands.extras import require_extra
from ticlog.errors import TiclogError
from ticlog.present.files import check_output_path, write_output

if TYPE_CHECKING:
    from ticlog.tremor.views.view import View

_Recordings = Annotated[
    list[Path], typer.Argument(metavar="REC...", help="Recordings of 20 Hz or more.")
]
_Model = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A model to use in place of the shipped one.")
]
_Json = Annotated[bool, typer.Option("--json", help="Print a line of JSON for each result.")]
_Page = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write a page with plots: .html or .pdf.")
]
_ModelOut = Annotated[Path, typer.Option("--out", metavar="FILE", help="The model to write.")]


class _Method(StrEnum):
    DETECT = "detect"
    SEPARATE = "separate"
    STATES = "states"


class _Recipe(StrEnum):
    DETECTOR = "detector"
    SEPARATOR = "separator"
    GYROSCOPE = "separator-gyroscope"
    FUSED = "separator-fused"


class _Split(StrEnum):
    TRAIN = "train"
    TEST = "test"


def register(app: typer.Typer) -> None:
    tremor = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for command in _detect, _separate, _states, _train, _quantise, _rebuild, _evaluate:
        tremor.command(command.__name__.removeprefix("_"))(command)
    app.add_typer(tremor, name="tremor", help="Analyse tremor in recordings of the hand or wrist.")


def _detect(
    recordings: _Recordings, model: _Model = None, as_json: _Json = False, page: _Page = None
) -> None:
    """Say for each second whether there is tremor."""
    from ticlog.tremor.detection import detect
    from ticlog.tremor.features import WINDOW_S
    from ticlog.tremor.inputs import load_signals
    from ticlog.tremor.network import load_detector
    from ticlog.tremor.views.detection import detection_view
    from ticlog.tremor.views.view import show

    detector = load_detector(model)
    found = (detect(load_signals(path, WINDOW_S), detector) for path in recordings)
    show(
        "Tremor detection", (detection_view(d, detector.trained_on) for d in found), as_json, page
    )


def _separate(
    recordings: _Recordings,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write one recording's parts as CSV.")
    ] = None,
    model: _Model = None,
    as_json: _Json = False,
    page: _Page = None,
) -> None:
    """Split recordings into voluntary motion and tremor."""
    from ticlog.tremor.inputs import load_signals
    from ticlog.tremor.separation import SHORTEST_S, separate
    from ticlog.tremor.separator import load_separator
    from ticlog.tremor.views.separation import separation_view
    from ticlog.tremor.views.view import show

    if out:
        if len(recordings) > 1:
            raise TiclogError("--out holds one recording; run the command once for each")
        _check_out(out, recordings)
    separator = load_separator(model)

    def views() -> Iterator["View"]:
        for path in recordings:
            separation = separate(load_signals(path, SHORTEST_S, needs_accel=False), separator)
            if out:
                separation.write_csv(out)
            yield separation_view(separation, separator.trained_on)

    show("Voluntary motion and tremor", views(), as_json, page)


def _states(
    recordings: _Recordings,
    overlap: Annotated[
        float, typer.Option(metavar="SHARE", help="How much 5 s windows overlap, from 0 to 0.9.")
    ] = 0.0,
    together: Annotated[
        bool, typer.Option("--together", help="Find one set of states for all the recordings.")
    ] = False,
    as_json: _Json = False,
    page: _Page = None,
) -> None:
    """Find the states that tremor passes through."""
    from ticlog.tremor.inputs import load_signals
    from ticlog.tremor.state_features import WINDOW_S
    from ticlog.tremor.states import find_states
    from ticlog.tremor.views.states import states_view
    from ticlog.tremor.views.view import show

    def views() -> Iterator["View"]:
        for paths in [recordings] if together else [[path] for path in recordings]:
            states = find_states([load_signals(path, WINDOW_S) for path in paths], overlap)
            yield from (states_view(states, timeline) for timeline in states.timelines)

    show("Tremor states", views(), as_json, page)


def _train(
    recordings: _Recordings,
    out: _ModelOut,
    labels: Annotated[
        list[str] | None,
        typer.Option(metavar="REC=FILE", help="Spans of tremor and dyskinesia. Repeat for each."),
    ] = None,
    label_offset: Annotated[
        list[str] | None,
        typer.Option(metavar="REC=SECONDS", help="Added to the times of that recording's labels."),
    ] = None,
    as_json: _Json = False,
    page: _Page = None,
) -> None:
    """Fit the tremor and dyskinesia networks to your labelled recordings.

    All time without a label counts as free of both.
    """
    require_extra("train")
    from ticlog.recordings.labels.options import labels_by_recording
    from ticlog.tremor.features import WINDOW_S
    from ticlog.tremor.inputs import load_signals
    from ticlog.tremor.views.figures import figures_view
    from ticlog.tremor.views.view import show
    from ticlog_training.tremor.labelled import train_detector

    _check_out(out, recordings)

    def views() -> Iterator["View"]:
        labels_of = labels_by_recording(recordings, labels or [], label_offset or [])
        detector, scores = train_detector(
            [(load_signals(path, WINDOW_S), labels_of.get(path, [])) for path in recordings]
        )
        detector.save(out)
        yield figures_view([scores], ["sensitivity", "specificity"])

    show("A detector trained on your labels", views(), as_json, page)


def _quantise(
    recording: Annotated[
        Path, typer.Argument(metavar="REC", help="Typical motion, to calibrate on.")
    ],
    out: _ModelOut,
    model: _Model = None,
) -> None:
    """Write the online predictor as an int8 .tflite, for a live device."""
    from ticlog.motion import resample
    from ticlog.tremor.inputs import load_signals
    from ticlog.tremor.separation import SHORTEST_S
    from ticlog.tremor.separator import RATE_HZ, load_separator
    from ticlog_training.tremor.integer_predictor import IntegerPredictor

    _check_out(out, [recording])
    stretch = load_signals(recording, SHORTEST_S, needs_accel=False).longest_stretch
    calibration = resample(stretch.motion, stretch.rate_hz, RATE_HZ)
    content = IntegerPredictor.of(load_separator(model), calibration).tflite()
    with write_output(out) as temporary:
        temporary.write_bytes(content)
    typer.echo(f"Wrote {out} ({len(content) / 1000:.0f} kB).")


def _rebuild(
    recipe: Annotated[_Recipe, typer.Argument(help="The first two are the shipped models.")],
    out: _ModelOut,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Train one of the published models from the corpus."""
    require_extra("train")
    check_output_path(out)
    typer.echo(f"Training the {recipe}, which takes a few minutes.", err=True)
    from ticlog_training.tremor.recipes import rebuild

    rebuild(recipe, data, out)
    typer.echo(f"Wrote {out}.")


def _evaluate(
    method: _Method,
    model: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="In place of the shipped model. Repeat to compare."),
    ] = None,
    split: Annotated[_Split, typer.Option(help="Use train while you make choices.")] = _Split.TEST,
    data: DataOption = DEFAULT_DATA,
    as_json: _Json = False,
    page: _Page = None,
) -> None:
    """Measure a method on the corpus, as docs/research/tremor.md does."""
    from ticlog.tremor.network import load_detector
    from ticlog.tremor.separator import load_separator
    from ticlog.tremor.views.view import show
    from ticlog_training.tremor.figures.detection import measure_detection
    from ticlog_training.tremor.figures.separation import measure_separation
    from ticlog_training.tremor.figures.states import measure_states

    paths: dict[str, Path | None] = {str(path): path for path in model or []} or {"shipped": None}

    def views() -> Iterator["View"]:
        if method is _Method.DETECT:
            yield from (measure_detection(data, load_detector(p), split) for p in paths.values())
        elif method is _Method.SEPARATE:
            yield measure_separation(data, {n: load_separator(p) for n, p in paths.items()}, split)
        elif model:
            raise TiclogError("states uses no model; leave out --model")
        else:
            yield measure_states(data, split)

    show("Measured figures", views(), as_json, page)


def _check_out(out: Path, recordings: list[Path]) -> None:
    check_output_path(out)
    if out.resolve() in [path.resolve() for path in recordings]:
        raise TiclogError(f"--out {out} would replace the recording; name another file")
