"""Named wearers on one computer: each has a folder with a database and a key."""

import os
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from ticlog.errors import StoreError, TiclogError
from ticlog_fw.protocol import NO_WEARER

DEFAULT_PROFILE = "default"
WATCHED_FOLDER = "watched"  # in a profile's folder

_MAX_NAME_LENGTH = 40
_COMPUTER_ID_BYTES = 8
_WINDOWS_DEVICE_NAME = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def data_home() -> Path:
    """The folder of all that ticlog keeps for this user."""
    if home := os.environ.get("TICLOG_HOME"):
        return Path(home)
    from platformdirs import user_data_path  # not needed for --help

    return user_data_path("ticlog", appauthor=False)


def canonical_name(profile: str) -> str:
    """The one spelling of a profile's name, so that `Zoë` and `zoë` are the same wearer."""
    name = unicodedata.normalize("NFC", profile.strip().lower())
    is_plain = all(char in " -_" or unicodedata.category(char)[0] in "LMN" for char in name)
    if not (is_plain and 0 < len(name) <= _MAX_NAME_LENGTH) or _WINDOWS_DEVICE_NAME.fullmatch(
        name
    ):
        raise TiclogError(
            f"{profile!r} cannot name a profile; choose another name of up to {_MAX_NAME_LENGTH}"
            " letters, digits, spaces, - and _"
        )
    return name


def wearer_mark(profile: str) -> bytes:
    """What a board keeps in place of its wearer's name."""
    digest = _sha256(b"ticlog wearer " + canonical_name(profile).encode())
    return digest[: len(NO_WEARER)]


def profile_dir(profile: str = DEFAULT_PROFILE) -> Path:
    """The folder of one wearer. It may not exist yet."""
    return data_home() / "profiles" / canonical_name(profile)


def profile_names() -> list[str]:
    """The profiles that exist on this computer."""
    return [folder.name for folder in _profile_folders() if _is_profile(folder)]


def stray_folders() -> list[Path]:
    """Folders among the profiles that no profile can name, such as a cloud drive's copies."""
    return [folder for folder in _profile_folders() if not _is_profile(folder)]


def typed_name(profile: str) -> str:
    """A name as any system's shell takes it."""
    return f'"{profile}"' if " " in profile else profile


def database_path(profile: str = DEFAULT_PROFILE, db: Path | None = None) -> Path:
    """The file named with --db, or else the profile's own database.

    A named file on a drive that is not there is refused, so that no new one takes its place.
    """
    if db is None:
        return profile_dir(profile) / "ticlog.db"
    if not db.parent.is_dir():
        raise StoreError(
            f"there is no folder {db.parent}; connect its drive, or create the folder for a new"
            " database"
        )
    if not db.exists() and was_synced_here(db):
        raise StoreError(
            f"{db} was synced before and is gone; connect its drive, or run `ticlog data rebuild`"
            " (to start afresh, `ticlog data delete`) with the same --db"
        )
    return db


def was_synced_here(db: Path) -> bool:
    return _sync_mark(db).exists()


def remember_synced(db: Path, was_synced: bool = True) -> None:
    """An unmounted drive can leave an empty folder, which only this mark tells from a new one."""
    mark = _sync_mark(db)
    with suppress(OSError):
        if was_synced:
            mark.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            mark.touch()
        else:
            mark.unlink()


def computer_id() -> str:
    """A random name for this computer's clock. Empty if none can be kept."""
    path = data_home() / "computer"
    with suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with path.open("x") as file:
            file.write(os.urandom(_COMPUTER_ID_BYTES).hex())
    try:
        return path.read_text(encoding="ascii", errors="replace").strip()
    except OSError:
        return ""


def _sync_mark(db: Path) -> Path:
    return data_home() / "synced" / _sha256(os.fsencode(os.path.abspath(db))).hex()


def _sha256(data: bytes) -> bytes:
    import hashlib  # not needed for --help

    return hashlib.sha256(data).digest()


def _profile_folders() -> list[Path]:
    return sorted(path for path in data_home().glob("profiles/*") if path.is_dir())


def _is_profile(folder: Path) -> bool:
    try:
        own = profile_dir(folder.name)
    except TiclogError:
        return False
    return own.is_dir() and own.samefile(folder)
