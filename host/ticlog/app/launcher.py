"""Puts an icon that opens the app on the desktop."""

import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from platformdirs import user_desktop_path

from ticlog.app.household import Options
from ticlog.errors import TiclogError
from ticlog.present.files import write_output
from ticlog.wearer.profiles import DEFAULT_PROFILE


def add_launcher(options: Options, system: str = sys.platform) -> Path:
    """Write the launcher, which runs `ticlog app` with these options, and return its path."""
    desktop = user_desktop_path()
    if not desktop.is_dir():
        raise TiclogError(
            f"there is no desktop folder at {desktop}; make it, or start with `ticlog app`"
        )
    command = ["-m", "ticlog", "app", *_arguments(options)]
    if any(character in word for word in command for character in '\r\n"'):
        raise TiclogError("a launcher cannot hold a name with a quote or a line break; rename it")
    if system == "win32":
        path, text = desktop / "ticlog.cmd", _batch_file(command)
    elif system == "darwin":
        script = shlex.join([sys.executable, *command])
        path, text = desktop / "ticlog.command", f"#!/bin/sh\nexec {script}\n"
    else:
        path, text = desktop / "ticlog.desktop", _desktop_entry([sys.executable, *command])
    with write_output(path) as temporary:
        temporary.write_text(text, "utf-8", newline="")
    os.chmod(path, 0o755)
    return path


def _arguments(options: Options) -> list[str]:
    profile = None if options.profile == DEFAULT_PROFILE else options.profile
    values = {"--profile": profile, "--db": options.db_file, "--port": options.port}
    words = [f"{flag}={value}" for flag, value in values.items() if value]
    return [*words, "--ble"] if options.ble else words


def _batch_file(command: Sequence[str]) -> str:
    words = " ".join('"' + word.replace("%", "%%") + '"' for word in [sys.executable, *command])
    # The file is UTF-8, which cmd reads rightly only in code page 65001.
    return f'@chcp 65001 >nul\r\n@start "ticlog" /min {words}\r\n'


def _desktop_entry(command: Sequence[str]) -> str:
    lines = [
        "[Desktop Entry]",
        "Type=Application",
        "Name=ticlog",
        "Comment=Sync the board, keep the diary and read the report",
        "Exec=" + " ".join(map(_desktop_word, command)),
        f"Icon={Path(__file__).with_name('static') / 'icon.svg'}",
        "Terminal=false",
    ]
    return "\n".join(lines) + "\n"


def _desktop_word(word: str) -> str:
    """Escaped twice, as the desktop entry specification asks: as an argument, then as a value."""
    argument = "".join(f"\\{letter}" if letter in '"`$\\' else letter for letter in word)
    return '"' + argument.replace("\\", "\\\\").replace("%", "%%") + '"'
