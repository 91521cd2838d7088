"""The terminal's side of a live check: the keys, and the time left."""

import logging
import math
import sys
import time
from collections.abc import Sequence
from contextlib import suppress

import typer

from ticlog.commands.endings import held_signals
from ticlog.commands.keyboard import ReadKeys, key_reader
from ticlog.present.text_table import text_table
from ticlog.present.wording import count, shortened
from ticlog.watching.live import LiveWatch, WatchProgress, WatchState

_log = logging.getLogger(__name__)

_UNDO_KEYS = "u\b\x7f"
_AWAY_KEY = "a"
_FINISH_KEY = "q"
_FINISH_KEYS = f"{_FINISH_KEY}\x03"  # Windows may hand Ctrl-C over as a key
_REFRESH_S = 0.2
_HELD_KEY_S = 0.15  # no tic, and no finger, repeats faster
_REPEAT_DELAY_S = 0.75  # a key that is held down starts to repeat within this time
_REPEATS_OF_A_HELD_KEY = 2
_LINE_WIDTH = 70
_NAME_WIDTH = 20


def watch_in_terminal(watch: LiveWatch, kinds: Sequence[str]) -> None:
    """Stops the watch when the time is up, or when the watcher or the system ends it."""
    rows = [[f"{number}", kind] for number, kind in enumerate(kinds, 1)]
    rows[0][0] += " or space"
    rows += [["u", "undo"], ["a", "I looked away (again: I am back)"], ["q", "finish early"]]
    if not sys.stdin.isatty():
        _log.warning("Input is not a terminal, so key presses may not arrive. Ctrl-C stops.")
    with held_signals() as signals:
        # Reading and writing fail once the window has been closed.
        with suppress(OSError), key_reader() as read_keys:
            typer.echo("Recording. Press a key as soon as you see a tic.", err=True)
            typer.echo(text_table(rows, indent="  "), err=True)
            take_keys(watch, kinds, lambda wait_s: _FINISH_KEY if signals else read_keys(wait_s))
            _show("")
        watch.stop()


def take_keys(watch: LiveWatch, kinds: Sequence[str], read_keys: ReadKeys) -> None:
    kind_of_key = {" ": kinds[0]} | {f"{number}": kind for number, kind in enumerate(kinds, 1)}
    last_key, last_s, repeats, may_be_a_repeat = "", 0.0, 0, False
    while (progress := watch.progress()).state is not WatchState.FINISHED:
        _show(_status(progress))
        for key in read_keys(_REFRESH_S).lower():
            now_s = time.monotonic()
            since_s = now_s - last_s if key == last_key else math.inf
            last_key, last_s = key, now_s
            if key in _FINISH_KEYS:
                return
            if since_s < _HELD_KEY_S:
                repeats += 1
                if may_be_a_repeat and repeats == _REPEATS_OF_A_HELD_KEY:
                    watch.undo()  # the first repeat comes late, and passed for a press
                continue
            repeats = 0
            may_be_a_repeat = since_s < _REPEAT_DELAY_S and key in (*kind_of_key, _AWAY_KEY)
            if key in kind_of_key:
                watch.mark(kind_of_key[key])
            elif key in _UNDO_KEYS:
                watch.undo()
            elif key == _AWAY_KEY and watch.progress().is_looking_away:
                watch.look_back()
            elif key == _AWAY_KEY:
                watch.look_away()


def _status(progress: WatchProgress) -> str:
    minutes, seconds = divmod(math.ceil(progress.left_s), 60)
    left = f"{minutes}:{seconds:02} left"
    if progress.state is WatchState.RECONNECTING:
        return f"{left}. The link dropped: bring the board nearer."
    if progress.is_looking_away:
        return f"{left}. Looking away: press a when you are back."
    last = f" Last: {shortened(progress.last_kind, _NAME_WIDTH)}." if progress.last_kind else ""
    return f"{left}. {count(progress.marks, 'mark')}.{last}"


def _show(status: str) -> None:
    if sys.stderr.isatty():
        typer.echo(f"\r{status:{_LINE_WIDTH}}\r{status}", err=True, nl=False)
