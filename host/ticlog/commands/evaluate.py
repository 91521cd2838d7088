"""`ticlog evaluate`: measure a model."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.corpus_option import DEFAULT_DATA, DataOption
from ticlog.commands.reading import (
    BadFiles,
    RateOption,
    SensorOption,
    TierOption,
    UnitsOption,
    read_options,
)


def register(app: typer.Typer) -> None:
    @app.command()
    def evaluate(
        recordings: Annotated[
            list[Path] | None,
            typer.Argument(
                metavar="[REC...]", help="Your own recordings. Without any, the corpus is used."
            ),
        ] = None,
        labels: Annotated[
            list[str] | None,
            typer.Option(metavar="REC=FILE", help="The true tics of a recording. Repeatable."),
        ] = None,
        label_offset: Annotated[
            list[str] | None,
            typer.Option(metavar="REC=SECONDS", help="Added to a recording's label times."),
        ] = None,
        tier: TierOption = None,
        rate: RateOption = None,
        units: UnitsOption = None,
        sensor: SensorOption = None,
        model: Annotated[
            Path | None, typer.Option(metavar="FILE", help="A model, in place of the default one.")
        ] = None,
        float_weights: Annotated[
            Path | None,
            typer.Option(
                metavar="FILE", help="From `train --float-out`: compare int8 with float."
            ),
        ] = None,
        jhingran: Annotated[
            bool,
            typer.Option("--jhingran", help="Repeat Jhingran's LSTM experiment instead."),
        ] = False,
        data: DataOption = DEFAULT_DATA,
        out: Annotated[
            Path | None, typer.Option(metavar="FILE", help="Also write a page, .html or .pdf.")
        ] = None,
        as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not tables.")] = False,
    ) -> None:
        """Measure a model on simulated tics, or on your own labelled recordings."""
        import json

        from ticlog.errors import TiclogError, require_extra
        from ticlog.model import load_model
        from ticlog.present.pages import check_page_path
        from ticlog.recordings.labels.options import label_sets_by_recording
        from ticlog_training.evaluation import page, protocol, results, tables
        from ticlog_training.network.float_weights import load_float_network

        def say(step: str) -> None:
            typer.echo(f"measuring: {step}", err=True)

        if out:
            check_page_path(out)
        if jhingran and (recordings or model or float_weights):
            raise TiclogError("--jhingran trains its own network; give no recording or model")
        if recordings and float_weights:
            raise TiclogError("--float-weights is for the corpus; leave it out with recordings")
        options = read_options(rate, units, sensor, tier)
        truth = label_sets_by_recording(
            recordings or [], labels or [], label_offset or [], options=options
        )
        bad_files = BadFiles()

        content: Mapping[str, object]
        if jhingran:
            require_extra("train")
            from ticlog_training.evaluation.jhingran import run_jhingran

            confusions = run_jhingran(data, say=say)
            content = {name: results.to_json(each) for name, each in confusions.items()}
            caveat, shown = tables.JHINGRAN_CAVEAT, tables.confusion_tables(confusions)
            make_page = partial(page.jhingran_page, confusions)
        else:
            loaded = load_model(model)
            if recordings:
                on_bad_file = bad_files.report if len(recordings) > 1 else None
                result = protocol.evaluate_on_recordings(
                    loaded, recordings, truth, options, on_bad_file
                )
            else:
                network = load_float_network(float_weights, loaded) if float_weights else None
                result = protocol.evaluate_on_corpus(loaded, data, network, say)
            content = results.to_json(result)
            caveat, shown = tables.caveat(result), tables.main_tables(result)
            make_page = partial(page.evaluation_page, result)
        typer.echo(json.dumps(content) if as_json else "\n\n".join([caveat, *map(str, shown)]))
        if out:
            make_page().write(out)
            typer.echo(f"wrote {out}", err=True)
        bad_files.exit_if_any()
