"""`ticlog train` and `ticlog corpus`: rebuild the default model, and the data it learns from."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.corpus_option import DEFAULT_DATA, DataOption, corpus_folder


class _CellKind(StrEnum):
    GRU = "gru"
    LSTM = "lstm"


def register(app: typer.Typer) -> None:
    @app.command()
    def train(
        data: DataOption = DEFAULT_DATA,
        out: Annotated[Path, typer.Option(metavar="FILE", help="The model to write.")] = Path(
            "default.tflite"
        ),
        float_out: Annotated[
            Path | None,
            typer.Option(metavar="FILE", help="Also keep the weights before quantisation."),
        ] = None,
        cell: Annotated[_CellKind, typer.Option(help="The recurrent cell.")] = _CellKind.GRU,
        seed: Annotated[int, typer.Option(min=0)] = 0,
        rounds: Annotated[
            int | None, typer.Option(min=1, help="Fewer than the default 20 for a quick try.")
        ] = None,
    ) -> None:
        """Rebuild the default model from the corpus. For a personal model, see teach."""
        from ticlog.errors import require_extra
        from ticlog.present.files import check_output_path

        require_extra("train")
        for path in filter(None, (out, float_out)):
            check_output_path(path)
        from ticlog_training.default.recipe import TrainingPlan, train_default_model
        from ticlog_training.network.float_weights import save_float_network

        plan = TrainingPlan(rounds) if rounds else TrainingPlan()
        trained = train_default_model(
            data, cell.value, seed, plan, lambda step: typer.echo(step, err=True)
        )
        trained.model.save(out)
        if float_out:
            save_float_network(trained.float_network, float_out)
        info = trained.model.info
        typer.echo(
            f"Wrote {out}, with threshold {info.threshold:g}. On the validation people it finds "
            f"{trained.validation_sensitivity:.0%} of simulated tics, with "
            f"{info.false_events_per_hour} false events an hour. "
            f"For the test people, run: ticlog evaluate --model {out}"
        )

    @app.command()
    def corpus(
        downloads: Annotated[
            Path,
            typer.Argument(
                metavar="DOWNLOADS", help="A folder with the public data sets, unpacked."
            ),
        ],
        out: Annotated[
            Path, typer.Option(metavar="DIR", help="A new folder for the corpus.")
        ] = DEFAULT_DATA,
    ) -> None:
        """Convert the publishers' downloads into a corpus for train and evaluate."""
        from ticlog.present import wording
        from ticlog_training.data.downloads import convert_downloads

        folder = corpus_folder(out)
        written = convert_downloads(downloads, folder)
        for set_name, people in written.items():
            typer.echo(f"{set_name}: {wording.count(people, 'file')}")
        files = wording.count(written.total(), "file")
        advice = "" if out == DEFAULT_DATA else f"; use them with --data {folder}"
        typer.echo(f"Wrote {files} to {folder}{advice}")
