"""`ticlog rig`."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    @app.command()
    def rig(
        scenarios: Annotated[
            list[str] | None,
            typer.Argument(metavar="[SCENARIO]...", help="Which to run; all if left out."),
        ] = None,
        quick: Annotated[bool, typer.Option("--quick", help="Run a short share of each.")] = False,
        port: Annotated[
            str | None,
            typer.Option(
                "--port", metavar="PORT", help="Test the real board there. Sync it first."
            ),
        ] = None,
        model: Annotated[
            Path | None,
            typer.Option("--model", metavar="FILE", help="The model, if not the default one."),
        ] = None,
        seed: Annotated[int, typer.Option("--seed", min=0, help="Picks motion and faults.")] = 0,
        out: Annotated[
            Path | None,
            typer.Option("--out", metavar="FILE", help="Also write the report there (Markdown)."),
        ] = None,
    ) -> None:
        """Test the firmware on the virtual board, or on a real one.

        Prints a pass/fail report with figures, and exits with 1 if a scenario fails.
        """
        from ticlog_hil.scenarios.report import render_report
        from ticlog_hil.scenarios.rig import Settings
        from ticlog_hil.scenarios.runner import check_board, choose_scenarios, run_scenario

        settings = Settings(quick, seed, port, model)
        chosen = choose_scenarios(scenarios or [])
        board_kind = check_board(settings)
        if out:
            out.open("a").close()  # fail now, and not after the run
        outcomes = []
        for number, scenario in enumerate(chosen, 1):
            typer.echo(f"[{number}/{len(chosen)}] {scenario.name}: ", err=True, nl=False)
            outcomes.append(run_scenario(scenario, settings))
            typer.echo(outcomes[-1].verdict, err=True)
        report = render_report(outcomes, settings, board_kind)
        typer.echo(report, nl=False)
        if out:
            out.write_text(report, encoding="utf-8")
        raise typer.Exit(any(outcome.verdict == "FAIL" for outcome in outcomes))
