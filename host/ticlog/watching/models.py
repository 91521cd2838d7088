"""Which model a check is of, and which kinds of tic its watcher gets keys for."""

from ticlog.board.install.kept_models import current_model, model_with_id
from ticlog.errors import ModelError
from ticlog.model import Model
from ticlog.watching.marks import UNNAMED_TIC

TAUGHT_VERSION = "taught"  # and then the date


def model_to_check(profile: str, board_model_id: int | None = None) -> Model:
    """The one that the board runs, or with no board at hand the one that was last put on."""
    if board_model_id is None:
        return current_model(profile)
    model = model_with_id(profile, board_model_id)
    if model is None:
        raise ModelError(
            "this computer does not have the model that the board runs; give its file with "
            "--model, or run `ticlog setup`"
        )
    return model


def is_taught(model: Model) -> bool:
    return model.info.version.startswith(TAUGHT_VERSION)


def kinds_to_mark(model: Model) -> tuple[str, ...]:
    """A taught model's own kinds. Those of the default model are not the wearer's."""
    return model.info.kinds if is_taught(model) else (UNNAMED_TIC,)
