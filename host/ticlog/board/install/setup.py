"""`ticlog setup`: from stock MicroPython, or any earlier firmware, to a working board."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ticlog.board.install.default_models import is_default
from ticlog.board.install.firmware import Installed, Say, install_firmware
from ticlog.board.install.kept_models import note_use, previous_model, was_chosen
from ticlog.board.install.model_change import (
    ModelChange,
    anchor_in_store,
    no_progress,
    put_model_on,
    try_to_keep,
)
from ticlog.board.install.reconnecting import Cable
from ticlog.board.sync.download import Progress
from ticlog.board.sync.summary import SyncSummary
from ticlog.board.sync.wearer import check_board, pair_board
from ticlog.errors import BoardError, ModelError
from ticlog.link import Board, open_usb_board
from ticlog.link.board import FirmwareTooNewError
from ticlog.link.keys import ensure_key
from ticlog.link.ports import open_port
from ticlog.link.usb import SerialLink
from ticlog.model import Model, load_model
from ticlog.wearer.profiles import canonical_name
from ticlog_fw.device import FIRMWARE_VERSION

_LEAVE_RAW_REPL = b"\x02\n"  # where a setup that was killed leaves a board

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    port: str | None
    profile: str
    db_file: Path | None = None
    model_file: Path | None = None
    wants_default_model: bool = False
    wants_new_key: bool = False
    wants_previous_model: bool = False
    keeps_model: bool = False  # even an earlier default one

    def __post_init__(self) -> None:
        wishes = {
            "--model": self.model_file is not None,
            "--default-model": self.wants_default_model,
            "--previous-model": self.wants_previous_model,
            "--keep-model": self.keeps_model,
        }
        given = [flag for flag, is_given in wishes.items() if is_given]
        if len(given) > 1:
            raise ModelError(f"{given[0]} and {given[1]} name different models; give only one")

    @property
    def chooses_model(self) -> bool:
        return self.wants_default_model or self.wants_previous_model or self.model_file is not None

    @property
    def is_one_change(self) -> bool:
        """A new model or key leaves a current firmware running."""
        return self.chooses_model or self.wants_new_key


@dataclass(frozen=True)
class SetupResult:
    request: Request
    installed: Installed | None  # None if the firmware was left running
    model_id: int
    change: ModelChange | None  # None if the board kept its model
    had_earlier_default: bool
    is_simulated: bool

    @property
    def replaced_earlier_default(self) -> bool:
        """Whether an upgrade changed the model, though no other had been asked for."""
        return self.had_earlier_default and bool(self.change) and not self.request.chooses_model

    def lines(self) -> list[str]:
        lines = []
        if installed := self.installed:
            lines.append(
                f"Firmware {FIRMWARE_VERSION} runs on MicroPython {installed.micropython} with the"
                f" {installed.kernels} kernels, and passed its self-test."
            )
        if self.change:
            lines += self.change.lines(str(self.request.model_file or ""))
        else:
            lines.append(f"It keeps its model, {self.model_id:08x}.")
        if self.replaced_earlier_default:
            lines.append("To keep the old default model, run `ticlog setup --previous-model`.")
        elif self.had_earlier_default and not self.change:
            lines.append("That is an earlier default; `ticlog setup --default-model` replaces it.")
        if self.request.wants_new_key:
            lines.append(
                "It has a new Bluetooth key. Each other computer needs one sync over USB."
            )
        board = "simulated board" if self.is_simulated else "board"
        return [*lines, f"The {board} is ready to wear."]


def set_up(
    request: Request,
    say: Say = lambda text: None,
    *,
    progress: Progress = no_progress,
    takes_new_default: Callable[[], bool] = lambda: True,
) -> SetupResult:
    """Do it, over USB. `say` is told each stage, and `progress` the model's bytes.

    `takes_new_default` is asked before an earlier default model is replaced. Any of the three may
    raise to cancel; a board whose firmware was being copied then needs another setup.
    """
    canonical_name(request.profile)
    model = load_model(request.model_file)
    model.program()  # one that is too large is refused before the board is touched
    cable = Cable(request.port)
    notices = SyncSummary()
    installed = None
    if not (_greet(cable.port, request, notices) and request.is_one_change):
        installed = install_firmware(cable, load_model().model_id, say)
        say("Starting the firmware")
    with cable.when_back(open_usb_board) if installed else open_usb_board(cable.port) as board:
        pair_board(board, request.profile, False, notices)
        anchor_in_store(board, request.profile, request.db_file, notices)
        if request.wants_new_key:
            ensure_key(request.profile, board, renew=True)
        old_id = board.identity.model_id
        has_earlier_default = (
            installed is not None
            and is_default(installed.default_models, old_id)
            and old_id != load_model().model_id
        )
        if request.chooses_model or not old_id:
            keeps_model = False
        elif has_earlier_default and not request.keeps_model:
            keeps_model = was_chosen(request.profile, old_id) or not takes_new_default()
        else:
            keeps_model = old_id != model.model_id or installed is None
        change = None
        if keeps_model:
            warnings = try_to_keep(lambda: note_use(request.profile, old_id, has_earlier_default))
        else:
            change = _change_model(board, model, request, installed, say, progress)
            warnings = change.warnings
        identity = board.identity
    for warning in (*notices.warnings(), *warnings):
        _log.warning("%s", warning)
    result = SetupResult(
        request, installed, identity.model_id, change, has_earlier_default, identity.is_simulated
    )
    if installed and installed.fault:
        if change and change.breaks_comparison:
            _log.warning("%s", " ".join(change.lines()))
        raise BoardError(f"the self-test failed: {installed.fault}")
    return result


def _greet(port: str, request: Request, notices: SyncSummary) -> bool:
    """Whether the board runs this version of the firmware.

    Its clock is read now, since after a reset the times of unsynced events could only be guessed.
    """
    connection = open_port(port)
    try:
        with suppress(OSError):  # the greeting will meet the same fault
            connection.write(_LEAVE_RAW_REPL)
        board = Board(SerialLink(connection, port))
    except FirmwareTooNewError:
        raise
    except BoardError:  # stock, half installed, hung or old: the REPL serves for all of them
        return False
    with board:
        check_board(board, request.profile)
        try:
            version = board.status().get("firmware")
            if not (isinstance(version, int) and version > FIRMWARE_VERSION):
                anchor_in_store(board, request.profile, request.db_file, notices)
                return version == FIRMWARE_VERSION
        except BoardError:
            return False
    raise BoardError(
        f"the board has firmware {version}, which is newer than this ticlog's {FIRMWARE_VERSION};"
        " upgrade ticlog on this computer"
    )


def _change_model(
    board: Board,
    model: Model,
    request: Request,
    installed: Installed | None,
    say: Say,
    progress: Progress,
) -> ModelChange:
    old_id = board.identity.model_id
    if installed and installed.had_model and not old_id and not request.chooses_model:
        _log.warning(
            "the board's model is damaged, or too old for this firmware; if it was a"
            " personal one, put it back with `ticlog setup --model FILE`"
        )
    if request.wants_previous_model:
        model = previous_model(request.profile, old_id)
    if old_id != model.model_id:
        say("Copying the model")
    return put_model_on(board, request.profile, model, progress)
