"""`ticlog evaluate`: measure a model."""

from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.corpus_option import DEFAULT_DATA, DataOption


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

        from ticlog.commands.extras import require_extra
        from ticlog.errors import TiclogError
        from ticlog.model import load_model
        from ticlog.present.pages import check_page_path
        from ticlog.recordings.labels.options import labels_by_recording
        from ticlog_training.evaluation import page, protocol, tables
        from ticlog_training.network.float_weights import load_float_network

        def say(step: str) -> None:
            typer.echo(f"measuring: {step}", err=True)

        if out:
            check_page_path(out)
        if jhingran and (recordings or model or float_weights):
            raise TiclogError("--jhingran trains its own network; give no recording or model")
        if recordings and float_weights:
            raise TiclogError("--float-weights is for the corpus; leave it out with recordings")
        truth = labels_by_recording(recordings or [], labels or [], label_offset or [])

        if jhingran:
            require_extra("train")
            from ticlog_training.evaluation.jhingran import run_jhingran

            result = run_jhingran(data, say=say)
            caveat, shown = tables.JHINGRAN_CAVEAT, list(tables.confusion_tables(result))
            make_page = page.jhingran_page
        else:
            loaded = load_model(model)
            if recordings:
                result = protocol.evaluate_on_recordings(loaded, recordings, truth)
            else:
                network = load_float_network(float_weights, loaded) if float_weights else None
                result = protocol.evaluate_on_corpus(loaded, data, network, say)
            caveat, shown = tables.caveat(result), list(tables.main_tables(result))
            make_page = page.evaluation_page
        typer.echo(json.dumps(result) if as_json else "\n\n".join([caveat, *map(str, shown)]))
        if out:
            make_page(result).write(out)
            typer.echo(f"wrote {out}", err=True)
