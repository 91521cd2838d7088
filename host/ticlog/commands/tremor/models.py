"""The tremor commands that make and measure models."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.corpus_option import DEFAULT_DATA, DataOption
from ticlog.commands.reading import RateOption, SensorOption, TierOption, UnitsOption, read_options
from ticlog.commands.tremor.shared import (
    Display,
    JsonOption,
    ModelOption,
    PageOption,
    RecordingsArgument,
    check_out,
)
from ticlog.errors import TiclogError, require_extra
from ticlog.present.files import check_output_path, write_output

_ModelOut = Annotated[Path, typer.Option("--out", metavar="FILE", help="The model to write.")]


class _Analysis(StrEnum):
    DETECT = "detect"
    SEPARATE = "separate"
    STATES = "states"


class _Recipe(StrEnum):
    SPECTRAL = "spectral-detector"
    DETECTOR = "detector"
    SEPARATOR = "separator"
    GYROSCOPE = "separator-gyroscope"
    FUSED = "separator-fused"


class _People(StrEnum):
    TRAIN = "train"
    TEST = "test"


def train(
    recordings: RecordingsArgument,
    out: _ModelOut,
    labels: Annotated[
        list[str] | None,
        typer.Option(metavar="REC=FILE", help="Spans of tremor and dyskinesia. Repeat for each."),
    ] = None,
    label_offset: Annotated[
        list[str] | None,
        typer.Option(metavar="REC=SECONDS", help="Added to the times of that recording's labels."),
    ] = None,
    tier: TierOption = None,
    as_json: JsonOption = False,
    page: PageOption = None,
    rate: RateOption = None,
    units: UnitsOption = None,
    sensor: SensorOption = None,
) -> None:
    """Fit Cole's tremor and dyskinesia networks to your labelled recordings.

    All time without a label counts as free of both.
    """
    require_extra("train")
    from ticlog.recordings.labels.options import labels_by_recording
    from ticlog.tremor.features import WINDOW_S
    from ticlog.tremor.inputs import load_signals
    from ticlog.tremor.views.figures import figures_view
    from ticlog_training.tremor.labelled import train_detector

    check_out(out, recordings, page)
    display = Display("A detector trained on your labels", as_json, page)
    options = read_options(rate, units, sensor, tier)
    labels_of = labels_by_recording(recordings, labels or [], label_offset or [], options=options)
    detector, scores = train_detector(
        [(load_signals(p, WINDOW_S, options=options), labels_of.get(p, [])) for p in recordings]
    )
    detector.save(out)
    display.show(figures_view([scores], ["sensitivity", "specificity"]))
    display.finish()


def quantise(
    recording: Annotated[
        Path, typer.Argument(metavar="REC", help="Typical motion, to calibrate on.")
    ],
    out: _ModelOut,
    model: ModelOption = None,
    rate: RateOption = None,
    units: UnitsOption = None,
    sensor: SensorOption = None,
) -> None:
    """Write the online predictor as an int8 .tflite, for a live device."""
    from ticlog.tremor.inputs import load_signals
    from ticlog.tremor.separation import SHORTEST_S
    from ticlog.tremor.separator import RATE_HZ, load_separator
    from ticlog_training.tremor.integer_predictor import IntegerPredictor

    check_out(out, [recording])
    options = read_options(rate, units, sensor)
    signals = load_signals(recording, SHORTEST_S, needs_accel=False, options=options)
    calibration = signals.longest_stretch.only(signals.channels).at_rate(RATE_HZ).samples
    content = IntegerPredictor.of(load_separator(model), calibration).tflite()
    with write_output(out) as temporary:
        temporary.write_bytes(content)
    typer.echo(f"Wrote {out} ({len(content) / 1000:.0f} kB).")


def rebuild(
    recipe: Annotated[_Recipe, typer.Argument(help="The first three are the shipped models.")],
    out: _ModelOut,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Train one of the published models from the corpus."""
    require_extra("train")
    check_output_path(out)
    typer.echo(f"Training the {recipe}, which takes a few minutes.", err=True)
    from ticlog_training.tremor import recipes

    recipes.rebuild(recipe, data, out)
    typer.echo(f"Wrote {out}.")


def evaluate(
    method: _Analysis,
    model: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="In place of the shipped models. Repeat to compare."),
    ] = None,
    split: Annotated[
        _People, typer.Option(help="Use train while you make choices.")
    ] = _People.TEST,
    data: DataOption = DEFAULT_DATA,
    as_json: JsonOption = False,
    page: PageOption = None,
) -> None:
    """Measure a method on the corpus, as docs/research/tremor.md does."""
    from ticlog.tremor.methods import choose_detector
    from ticlog.tremor.separator import load_separator
    from ticlog_training.tremor.figures.detection import measure_detection
    from ticlog_training.tremor.figures.separation import measure_separation
    from ticlog_training.tremor.figures.states import measure_states

    paths: list[Path | None] = [*model] if model else [None]
    display = Display("Measured figures", as_json, page)
    if method is _Analysis.DETECT:
        for path in paths:
            display.show(measure_detection(data, choose_detector(model=path), split))
    elif method is _Analysis.SEPARATE:
        separators = {str(path or "shipped"): load_separator(path) for path in paths}
        display.show(measure_separation(data, separators, split))
    elif model:
        raise TiclogError("states uses no model; leave out --model")
    else:
        display.show(measure_states(data, split))
    display.finish()
