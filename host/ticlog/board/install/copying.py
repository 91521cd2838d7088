"""Replaces the firmware's files on a board, and touches no others.

A full log leaves no room for two copies. So `main.py` goes first and comes back last: a board
that is cut off in between starts at its REPL with its log whole, and a second setup finishes.
"""

import hashlib
from collections.abc import Callable, Mapping

from ticlog.board.install.bundle import MAIN_FILE, blocks_for, is_firmware_file
from ticlog.board.install.firmware_modules import CORE
from ticlog.board.install.repl import CHUNK_BYTES, RawRepl
from ticlog.errors import BoardError

_FORMER_MAIN_FILE = "main.py.before-ticlog"
_SPARE_BLOCKS = 2  # littlefs copies a block to change it


def remove_old_firmware(
    repl: RawRepl, files: Mapping[str, bytes], say: Callable[[str], None]
) -> None:
    """Remove `main.py`, and each firmware file that differs from `files`, if these will fit."""
    sizes = {entry.name: entry.st_size for entry in repl.fs_listdir()}
    old = [name for name in sizes if is_firmware_file(name)]
    is_foreign = MAIN_FILE in sizes and CORE.encode() not in repl.fs_readfile(MAIN_FILE)
    reusable = sum(blocks_for(sizes[name]) for name in old if not is_foreign or name != MAIN_FILE)
    needed = sum(blocks_for(len(content)) for content in files.values()) + _SPARE_BLOCKS
    if needed > reusable + _free_blocks(repl):
        repl.restart()
        raise BoardError(
            "the board's flash has no room for this firmware, so nothing was changed; run `ticlog"
            " sync` to empty its log, or remove other files with `mpremote rm`"
        )
    if is_foreign:
        repl.exec(f"os.rename({MAIN_FILE!r}, {_FORMER_MAIN_FILE!r})")
        say(f"The board's own {MAIN_FILE} is kept as {_FORMER_MAIN_FILE}.")
    elif MAIN_FILE in sizes:
        repl.fs_rmfile(MAIN_FILE)
    for name in old:
        if name != MAIN_FILE and not (name in files and _holds(repl, name, files[name])):
            repl.fs_rmfile(name)


def copy_missing(repl: RawRepl, files: Mapping[str, bytes]) -> None:
    present = {entry.name for entry in repl.fs_listdir()}
    for name, content in files.items():
        if name not in present:
            write_file(repl, name, content)


def write_file(repl: RawRepl, name: str, content: bytes) -> None:
    repl.fs_writefile(name, content, chunk_size=CHUNK_BYTES)
    if not _holds(repl, name, content):
        repl.fs_rmfile(name)
        raise BoardError(
            f"{name} did not read back as it was written; run `ticlog setup` again, and if this"
            " recurs the board's flash is worn out"
        )


def _holds(repl: RawRepl, name: str, content: bytes) -> bool:
    return bool(repl.fs_hashfile(name, "sha256") == hashlib.sha256(content).digest())


def _free_blocks(repl: RawRepl) -> int:
    return int(repl.eval("os.statvfs('')[3]"))
