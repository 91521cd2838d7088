"""`ticlog record`: raw motion from the board, for teaching."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.options import PortOption
from ticlog.errors import RecordingError


def register(app: typer.Typer) -> None:
    app.command()(record)


def record(
    out: Annotated[
        Path, typer.Option(metavar="FILE.csv", help="Where to save the motion.")
    ] = Path("recording.csv"),
    seconds: Annotated[
        float | None, typer.Option(min=1, help="How long to record. Until Ctrl-C if left out.")
    ] = None,
    tic: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Prompt each repetition of this tic, and write labels."),
    ] = None,
    repetitions: Annotated[int, typer.Option(min=1, help="How many prompts.")] = 25,
    pace: Annotated[
        float, typer.Option(min=2, help="Seconds between prompts: the tic's length and 2 more.")
    ] = 4.0,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files that exist already.")
    ] = False,
    port: PortOption = None,
) -> None:
    """Record raw motion from the board over USB, to teach it your tics."""
    from ticlog.board.capture import recorder
    from ticlog.link import open_usb_board

    if out.is_dir() or not out.parent.is_dir():
        raise RecordingError(f"cannot save to {out}; give --out a file in a folder that exists")
    plan = recorder.Plan(out, seconds, tic, repetitions, pace)
    for path in (out, plan.labels_path) if tic else (out,):
        if path.exists() and not overwrite:
            raise RecordingError(f"{path} exists already; give another --out, or --overwrite")

    def say(text: str) -> None:
        typer.echo(text, err=True)

    with open_usb_board(port) as board:
        say("Recording. Press Ctrl-C to stop and save.")
        if tic:
            say(f"Sit as you usually do. At each prompt, do '{tic}' once, then rest.")
        outcome = recorder.record(board, plan, say)
    typer.echo(f"Saved {outcome.duration_s:.0f} s of motion to {out}.")
    if outcome.gaps:
        say(f"Samples were lost {outcome.gaps} times; the recording has gaps there.")
    if tic:
        typer.echo(
            f"A movement followed {outcome.labels} of {outcome.prompts} prompts; "
            f"the labels are in {plan.labels_path}."
        )
    if tic and outcome.labels:
        options = ["--tic", f"{tic}={out}", "--labels", f"{out}={plan.labels_path}"]
        typer.echo(f"Give them to ticlog teach as: {shlex.join(options)}")
    elif tic:
        say("Check that the board is worn where the tic moves it, and record again.")
