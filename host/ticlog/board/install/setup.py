"""`ticlog setup`: from stock MicroPython, or any earlier firmware, to a working board."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ticlog.board.install.default_models import is_default
from ticlog.board.install.firmware import Installed, Say, install_firmware
from ticlog.board.install.reconnecting import Cable
from ticlog.board.sync.session import anchor_board
from ticlog.board.sync.summary import SyncSummary
from ticlog.board.sync.wearer import check_board, check_store, claim_store, pair_board
from ticlog.errors import BoardError, ModelError
from ticlog.link import Board, open_usb_board
from ticlog.link.board import FirmwareTooNewError
from ticlog.link.keys import ensure_key
from ticlog.link.ports import open_port
from ticlog.link.usb import SerialLink
from ticlog.model import Model, load_model
from ticlog.store import open_store
from ticlog.wearer.profiles import canonical_name, database_path
from ticlog_fw.device import FIRMWARE_VERSION
from ticlog_fw.models import MODEL_MOST_BYTES
from ticlog_fw.records import TIER_EVENTS

_LEAVE_RAW_REPL = b"\x02\n"  # where a setup that was killed leaves a board


@dataclass(frozen=True)
class Request:
    port: str | None
    profile: str
    db_file: Path | None = None
    model_file: Path | None = None
    wants_default_model: bool = False
    wants_new_key: bool = False

    @property
    def chooses_model(self) -> bool:
        return self.wants_default_model or self.model_file is not None

    @property
    def is_one_change(self) -> bool:
        """A new model or key leaves a current firmware running."""
        return self.chooses_model or self.wants_new_key


def set_up(request: Request, say: Say) -> list[str]:
    """Do it, telling progress and warnings to `say`. Returns the result's lines."""
    if request.wants_default_model and request.model_file:
        raise ModelError("--model and --default-model name different models; give only one")
    canonical_name(request.profile)
    model = _load_fitting_model(request.model_file)
    cable = Cable(request.port)
    notices = SyncSummary()
    installed = None
    if not (_greet(cable.port, request, notices) and request.is_one_change):
        installed = install_firmware(cable, load_model().model_id, say)
        say("Starting the firmware")
    with cable.when_back(open_usb_board) if installed else open_usb_board(cable.port) as board:
        pair_board(board, request.profile, False, notices)
        _anchor(board, request, notices)
        if request.wants_new_key:
            ensure_key(request.profile, board, renew=True)
        model_line = _update_model(board, model, request, installed, say)
        is_simulated = board.identity.is_simulated
    for warning in notices.warnings():
        say(f"warning: {warning}")
    if installed and installed.fault:
        raise BoardError(f"the self-test failed: {installed.fault}")
    lines = [model_line]
    if installed:
        lines.insert(
            0,
            f"Firmware {FIRMWARE_VERSION} runs on MicroPython {installed.micropython} with the"
            f" {installed.kernels} kernels, and passed its self-test.",
        )
    if request.wants_new_key:
        lines.append("It has a new Bluetooth key. Each other computer needs one sync over USB.")
    return [*lines, f"The {'simulated board' if is_simulated else 'board'} is ready to wear."]


def _load_fitting_model(path: Path | None) -> Model:
    model = load_model(path)
    if len(model.program()) > MODEL_MOST_BYTES:
        raise ModelError(
            f"{path} needs {len(model.program()):,} bytes, and the board has room for"
            f" {MODEL_MOST_BYTES:,}; use a model made by `ticlog teach`"
        )
    return model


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
                _anchor(board, request, notices)
                return version == FIRMWARE_VERSION
        except BoardError:
            return False
    raise BoardError(
        f"the board has firmware {version}, which is newer than this ticlog's {FIRMWARE_VERSION};"
        " upgrade ticlog on this computer"
    )


def _anchor(board: Board, request: Request, notices: SyncSummary) -> None:
    path = database_path(request.profile, request.db_file)
    with open_store(path, create=True) as db:
        if request.db_file:
            check_store(db, path, request.profile)
        claim_store(db, request.profile)
        anchor_board(board, db, summary=notices)


def _update_model(
    board: Board, model: Model, request: Request, installed: Installed | None, say: Say
) -> str:
    old_id = board.identity.model_id
    is_old_default = installed is not None and is_default(installed.default_models, old_id)
    if old_id and not (request.chooses_model or is_old_default):
        return f"It keeps its model, {old_id:08x}."
    if installed and installed.had_model and not old_id and not request.chooses_model:
        say(
            "warning: the board's model is damaged, or too old for this firmware; if it was a"
            " personal one, put it back with `ticlog setup --model FILE`"
        )
    if old_id != model.model_id:
        if board.status().get("log_tier") != TIER_EVENTS:
            raise BoardError(
                "the board's log is too full to take a model; run `ticlog sync`, and then this"
                " command again"
            )
        say("Copying the model")
        board.upload_model(model.program())
    if board.identity.model_id != model.model_id:
        raise BoardError("the board did not start the model; run `ticlog setup` again")
    kinds = ", ".join(model.info.kinds)
    name = request.model_file or "the default model"
    return f"It uses {name} ({model.model_id:08x}), for the {model.info.placement}: {kinds}."
