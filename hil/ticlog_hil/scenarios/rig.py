"""What a scenario is given: settings, and boards that are put away after it."""

import sqlite3
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ticlog.model import Model, load_model
from ticlog.motion import Frames
from ticlog.store import open_store
from ticlog_hil.scenarios.motion import plain_tics
from ticlog_hil.scenarios.targets import InjectedTarget, Target, VirtualTarget
from ticlog_hil.virtual import VirtualBoard

_T = TypeVar("_T")


@dataclass(frozen=True)
class Settings:
    quick: bool = False
    seed: int = 0
    port: str | None = None
    model_file: Path | None = None


class Rig(ExitStack):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings = settings
        self.model = load_model(settings.model_file)
        self.rng = np.random.default_rng(settings.seed)

    def sized(self, full: _T, quick: _T) -> _T:
        return quick if self.settings.quick else full

    def plain_tics(self, count: int, every_s: int = 2) -> Frames:
        """Strong tics, most of which the model finds."""
        return plain_tics(count, self.rng, every_s, self.model)

    def other_model(self) -> Model:
        """The same network under another identity."""
        return self.model.with_info(version=f"{self.model.info.version}-other")

    def target(self) -> Target:
        """The real board if there is one, and otherwise a new virtual one."""
        if self.settings.port is None:
            return self.virtual()
        target = InjectedTarget(self.settings.port, self.model)
        self.callback(target.close)
        return target

    def virtual(self, **options: Any) -> VirtualTarget:
        """`options` are the board's. `tap_file=None` saves disk where no tics are compared."""
        options.setdefault("tap_file", self._folder() / "tap")
        board = VirtualBoard(self._folder(), model=self.settings.model_file, speed=0, **options)
        target = VirtualTarget(self.enter_context(board), self.model, options["tap_file"])
        self.callback(target.close)
        return target

    def database(self) -> sqlite3.Connection:
        return self.enter_context(open_store(self._folder() / "rig.db", create=True))

    def _folder(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="ticlog-rig-")))
