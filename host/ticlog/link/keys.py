"""This computer's copies of the boards' Bluetooth keys: one file a board, in its profile."""

import os
import re
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from ticlog.errors import BoardError
from ticlog.link.board import Board
from ticlog.wearer.profiles import profile_dir
from ticlog_fw.protocol import KEY_BYTES

_FILE_HEAD = b"ticlog key 1\n"
_KEY_FILE = re.compile(rb"\s*ticlog key 1\s+([0-9a-f]{%d})\s*" % (2 * KEY_BYTES))
_MAX_FILE_BYTES = 256


def has_key(profile: str) -> bool:
    """Whether this wearer was given a board's key, even if the file is now damaged."""
    return bool(_key_files(profile))


def load_keys(profile: str) -> list[bytes]:
    """The keys of this wearer's boards. Raises BoardError if there is none to use."""
    files = _key_files(profile)
    keys = [key for path in files if (key := _read_key(path))]
    if not keys:
        cause = (
            f"the Bluetooth key {files[0]} is damaged or cannot be read"
            if files
            else f"this computer has no Bluetooth key for the profile '{profile}'"
        )
        raise BoardError(
            f"{cause}; plug the board in and run `ticlog sync` once, which copies its key"
            " (a new board needs `ticlog setup`)"
        )
    return keys


def board_keys(profile: str) -> dict[str, bytes]:
    """The sound keys of this wearer's boards, by each board's identity in hex."""
    return {path.stem: key for path in _key_files(profile) if (key := _read_key(path))}


def ensure_key(profile: str, board: Board, renew: bool = False) -> None:
    """Over USB, make this computer and the board share a key.

    The board's own key is kept, so that other computers go on working, unless `renew` is set.
    """
    key = board.read_key()
    if renew or len(key) != KEY_BYTES:
        key = secrets.token_bytes(KEY_BYTES)
        board.set_key(key)
    path = _key_path(profile, board.identity.board_id)
    if _read_key(path) != key:
        _write_key(path, key)


def forget_key(profile: str, board_id: bytes) -> None:
    """Remove this wearer's copy of a board's key, if there is one."""
    _key_path(profile, board_id).unlink(missing_ok=True)


def _keys_dir(profile: str) -> Path:
    return profile_dir(profile) / "keys"


def _key_path(profile: str, board_id: bytes) -> Path:
    return _keys_dir(profile) / f"{board_id.hex()}.key"


def _key_files(profile: str) -> list[Path]:
    return sorted(_keys_dir(profile).glob("*.key"))


def _read_key(path: Path) -> bytes | None:
    try:
        with path.open("rb") as file:
            found = _KEY_FILE.fullmatch(file.read(_MAX_FILE_BYTES))
    except OSError:
        return None
    with suppress(OSError):  # some file systems have no modes
        # A copy or a restored backup may have opened it to other users.
        if os.name == "posix" and path.stat().st_mode & 0o077:
            path.chmod(0o600)
    return bytes.fromhex(found[1].decode()) if found else None


def _write_key(path: Path, key: bytes) -> None:
    # On Windows, Python turns this mode (and no other) into an access list for the owner and
    # administrators alone, which the file inherits. Elsewhere mkstemp gives the file 0600.
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    descriptor, draft = tempfile.mkstemp(dir=path.parent, suffix=".new")
    try:
        with open(descriptor, "wb") as file:
            file.write(_FILE_HEAD + key.hex().encode() + b"\n")
            file.flush()
            os.fsync(descriptor)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
