"""`ticlog record`: raw motion from the board, for teaching."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.endings import held_signals
from ticlog.commands.options import BleOption, PortOption, ProfileOption
from ticlog.commands.typed import typed_command
from ticlog.errors import RecordingError
from ticlog.wearer.profiles import DEFAULT_PROFILE

CABLE_WARNING = (
    "The cable charges the board, which must never charge while it is worn. To record a wearer, "
    "run `ticlog record --allow-ble` once, unplug it, and add --ble."
)

_log = logging.getLogger(__name__)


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
    ble: BleOption = False,
    allow_ble: Annotated[
        bool | None,
        typer.Option(
            "--allow-ble/--forbid-ble",
            help="Over USB, and recording nothing: let the board send motion over Bluetooth.",
            show_default=False,
        ),
    ] = None,
    profile: ProfileOption = DEFAULT_PROFILE,
) -> None:
    """Record raw motion from the board, to teach it your tics."""
    from ticlog.board.capture import recorder
    from ticlog.board.capture.feed import MotionFeed
    from ticlog.link import open_board
    from ticlog.present.wording import count

    if allow_ble is not None:
        if ble or tic or seconds:
            raise RecordingError("that choice is made by itself, over USB; record afterwards")
        _set_permission(allow_ble, profile, port)
        return
    if out.is_dir() or not out.parent.is_dir():
        raise RecordingError(f"cannot save to {out}; give --out a file in a folder that exists")
    plan = recorder.RecordingPlan(out, seconds, tic, repetitions, pace)
    for path in (out, plan.labels_path) if tic else (out,):
        if path.exists() and not overwrite:
            raise RecordingError(f"{path} exists already; give another --out, or --overwrite")

    def say(text: str) -> None:
        typer.echo(text, err=True)

    def note_link(is_up: bool) -> None:
        say("Recording again." if is_up else "The link dropped: bring the board nearer.")

    with (
        held_signals(first_interrupts=True),
        MotionFeed(lambda: open_board(profile, port, ble), note_link) as board,
    ):
        if board.is_usb and not board.identity.is_simulated:
            _log.warning(CABLE_WARNING)
        say("Recording. Press Ctrl-C to stop and save.")
        if tic:
            say(f"Sit as you usually do. At each prompt, do '{tic}' once, then rest.")
        outcome = recorder.record(board, plan, say)
    typer.echo(f"Saved {outcome.duration_s:.0f} s of motion to {out}.")
    if outcome.gaps:
        say(f"Samples were lost {count(outcome.gaps, 'time')}; the recording has gaps there.")
    if tic:
        typer.echo(
            f"A movement followed {outcome.labels} of {outcome.prompts} prompts; "
            f"the labels are in {plan.labels_path}."
        )
    if tic and outcome.labels:
        options = ["--tic", f"{tic}={out}", "--labels", f"{out}={plan.labels_path}"]
        typer.echo(f"Give them to ticlog teach as: {typed_command(options)}")
    elif tic:
        say("Check that the board is worn where the tic moves it, and record again.")


def _set_permission(is_allowed: bool, profile: str, port: str | None) -> None:
    from ticlog.board.capture.permission import allow_motion_over_bluetooth
    from ticlog.link import open_usb_board

    with open_usb_board(port) as board:
        allow_motion_over_bluetooth(board, profile, is_allowed)
    if is_allowed:
        typer.echo(
            "The board now sends raw motion over Bluetooth when a computer with its key asks. "
            "Unplug it before it is worn. To take this back: ticlog record --forbid-ble"
        )
    else:
        typer.echo("The board now sends raw motion only over USB.")
