"""What one run of the app knows: its options, its wearers, and the work in hand."""

import threading
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ticlog.app.jobs import Jobs
from ticlog.errors import TiclogError
from ticlog.store import open_store
from ticlog.store.boards import source_kinds
from ticlog.store.owner import store_owner
from ticlog.wearer.profiles import (
    DEFAULT_PROFILE,
    canonical_name,
    data_home,
    database_path,
    profile_dir,
    profile_names,
)

DEMO = "~demo"  # no profile can have this name


@dataclass(frozen=True)
class Options:
    """With a `db_file`, the app serves that one database and so one wearer."""

    profile: str = DEFAULT_PROFILE
    db_file: Path | None = None
    port: str | None = None
    ble: bool = False


@dataclass(frozen=True)
class ShownWearer:
    """Whose pages these are. Each address names them, so two tabs cannot mix two children up."""

    profile: str
    db_file: Path | None

    @property
    def is_demo(self) -> bool:
        return self.profile == DEMO

    @property
    def name(self) -> str:
        """Empty for the wearer who was never given one."""
        return {DEMO: "Demo", DEFAULT_PROFILE: ""}.get(self.profile, self.profile.title())

    @property
    def database(self) -> Path:
        return database_path(self.profile, self.db_file)

    @property
    def has_data(self) -> bool:
        return (self.db_file or self.database).exists()

    @property
    def has_simulated_data(self) -> bool:
        with suppress(TiclogError), open_store(self.database) as db:
            return any(kind.is_simulated for kind in source_kinds(db))
        return self.is_demo


@dataclass(frozen=True)
class Notice:
    """What a form did, for the page that follows it."""

    text: str
    warnings: tuple[str, ...] = ()


@dataclass
class Household:
    options: Options
    jobs: Jobs = field(default_factory=Jobs)
    notices: dict[str, Notice] = field(default_factory=dict)
    closing: threading.Event = field(default_factory=threading.Event)

    def wearer(self, profile: str) -> ShownWearer:
        if profile == DEMO:
            return ShownWearer(DEMO, demo_folder() / "demo.db")
        return ShownWearer(canonical_name(profile), self.options.db_file)

    def wearers(self) -> list[ShownWearer]:
        """Those who have data, or at least a folder, on this computer."""
        db_file = self.options.db_file
        if db_file is None:
            return [self.wearer(name) for name in profile_names()]
        if not db_file.exists():
            return []
        owner = None
        with suppress(TiclogError), open_store(db_file) as db:  # the pages say what is wrong
            owner = store_owner(db)
        return [self.wearer(owner or self.options.profile)]

    def first_wearer(self) -> ShownWearer | None:
        """The one to begin with; None if there is nobody yet, or the user must choose."""
        asked = self.wearer(self.options.profile)
        if not self.options.db_file and profile_dir(asked.profile).is_dir():
            return asked
        wearers = self.wearers()
        is_free_choice = self.options.db_file or asked.profile == DEFAULT_PROFILE
        return wearers[0] if len(wearers) == 1 and is_free_choice else None


def demo_folder() -> Path:
    return data_home() / "demo"
