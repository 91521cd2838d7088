"""Puts a model on a running board, over USB or Bluetooth, and goes back to the one before."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ticlog.board.install.kept_models import keep_copy, note_use, previous_model
from ticlog.board.sync.download import Progress
from ticlog.board.sync.session import anchor_board
from ticlog.board.sync.summary import SyncSummary
from ticlog.board.sync.wearer import check_board, check_store, claim_store
from ticlog.errors import BoardError, ModelError
from ticlog.link import Board, open_board
from ticlog.model import Model, load_model
from ticlog.store import open_store
from ticlog.wearer.profiles import canonical_name, computer_id, database_path, remember_synced
from ticlog_fw.records import TIER_EVENTS

NOT_COMPARABLE = (
    "Counts from before and after a change of model cannot be compared: each model finds"
    " different movements."
)

_FIRMWARE_1_MODEL_BYTES = 24_576


@dataclass(frozen=True)
class ModelChange:
    """`model` runs now. `old_id` is 0 if the board had no model that worked."""

    model: Model
    old_id: int
    warnings: tuple[str, ...] = ()

    @property
    def breaks_comparison(self) -> bool:
        return self.old_id not in (0, self.model.model_id)

    def lines(self, name: str = "") -> list[str]:
        """In words. `name` is what to call a model that is not the default one."""
        model, info = self.model, self.model.info
        if model.model_id == load_model().model_id:
            name = "the default model"
        uses = (
            f"It uses {name or 'the model'} ({model.model_id:08x}), for the {info.placement}:"
            f" {', '.join(info.kinds)}."
        )
        return [uses, NOT_COMPARABLE] if self.breaks_comparison else [uses]


def no_progress(done_bytes: int, total_bytes: int) -> None:
    pass


def put_model(
    profile: str,
    model: Model,
    *,
    port: str | None = None,
    ble: bool = False,
    db_file: Path | None = None,
    progress: Progress = no_progress,
) -> ModelChange:
    """Find the wearer's board as a sync does, and put `model` on it.

    The old model runs until the whole new one has been checked, so `progress` may raise.
    """
    model.program()  # one that is too large is refused before the search for the board
    with _wearers_board(profile, port, ble, db_file) as board:
        return put_model_on(board, profile, model, progress)


def put_previous_model(
    profile: str,
    *,
    port: str | None = None,
    ble: bool = False,
    db_file: Path | None = None,
    progress: Progress = no_progress,
) -> ModelChange:
    """Like `put_model`, with the model that the board ran before its present one."""
    with _wearers_board(profile, port, ble, db_file) as board:
        model = previous_model(profile, board.identity.model_id)
        return put_model_on(board, profile, model, progress)


def put_model_on(
    board: Board, profile: str, model: Model, progress: Progress = no_progress
) -> ModelChange:
    """The same for a board that is open. A copy of `model` is kept in the wearer's folder."""
    check_board(board, profile)
    old_id, program = board.identity.model_id, model.program()
    warnings = try_to_keep(lambda: keep_copy(profile, model))
    if old_id != model.model_id:
        _check_room(board, len(program))
        if old_id:
            try_to_keep(lambda: note_use(profile, old_id))
        board.upload_model(program, progress)
    if board.identity.model_id != model.model_id:
        raise BoardError("the board did not start the model; run `ticlog setup` again")
    is_chosen = model.model_id != load_model().model_id
    later_warnings = try_to_keep(lambda: note_use(profile, model.model_id, is_chosen))
    return ModelChange(model, old_id, warnings or later_warnings)


def try_to_keep(write: Callable[[], None]) -> tuple[str, ...]:
    """A folder that cannot be written costs the way back, and so is only warned of."""
    try:
        write()
    except ModelError as error:
        return (f"going back to this model will need its file, because {error}",)
    return ()


def anchor_in_store(
    board: Board, profile: str, db_file: Path | None, notices: SyncSummary | None = None
) -> None:
    """Note the board's clock and its model's description in the wearer's database."""
    path = database_path(profile, db_file)
    with open_store(path, create=True) as db:
        if db_file:
            check_store(db, path, profile)
            remember_synced(path)
        claim_store(db, profile)
        anchor_board(board, db, summary=notices, computer=computer_id())


@contextmanager
def _wearers_board(
    profile: str, port: str | None, ble: bool, db_file: Path | None
) -> Iterator[Board]:
    with open_board(canonical_name(profile), port, ble) as board:
        check_board(board, profile)
        anchor_in_store(board, profile, db_file)
        yield board


def _check_room(board: Board, program_bytes: int) -> None:
    status = board.status()
    if status.get("log_tier") != TIER_EVENTS:
        raise BoardError(
            "the board's log is too full to take a model; run `ticlog sync`, and then this"
            " command again"
        )
    if status.get("firmware") == 1:
        if program_bytes > _FIRMWARE_1_MODEL_BYTES:
            raise BoardError(
                "the board's firmware is too old for so large a model; plug it in and run"
                " `ticlog setup`"
            )
        board.flush()  # tics that it saves inside the switch could overflow its stack
