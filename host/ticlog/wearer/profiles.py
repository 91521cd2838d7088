"""Named wearers on one computer: each has a folder with a database and a key."""

import hashlib
import os
import re
import unicodedata
from pathlib import Path

from ticlog.errors import TiclogError
from ticlog_fw.protocol import NO_WEARER

DEFAULT_PROFILE = "default"

_MAX_NAME_LENGTH = 40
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
    digest = hashlib.sha256(b"ticlog wearer " + canonical_name(profile).encode()).digest()
    return digest[: len(NO_WEARER)]


def profile_dir(profile: str = DEFAULT_PROFILE) -> Path:
    """The folder of one wearer. It may not exist yet."""
    return data_home() / "profiles" / canonical_name(profile)


def profile_names() -> list[str]:
    """The profiles that exist on this computer."""
    return sorted(path.name for path in data_home().glob("profiles/*") if path.is_dir())


def database_path(profile: str = DEFAULT_PROFILE, db: Path | None = None) -> Path:
    """The file named with --db, or else the profile's own database."""
    return db or profile_dir(profile) / "ticlog.db"
