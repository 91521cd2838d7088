"""Which model a check is of, and which kinds of tic its watcher gets keys for."""

from ticlog.errors import ModelError
from ticlog.model import Model, load_model
from ticlog.watching.marks import UNNAMED_TIC


def model_to_check(profile: str, board_model_id: int | None = None) -> Model:
    """The one that the board runs, or with no board at hand the one that was last put on."""
    model = load_model()
    if board_model_id not in (None, model.model_id):
        raise ModelError(
            "this computer does not have the model that the board runs; give its file with "
            "--model, or run `ticlog setup`"
        )
    return model


def kinds_to_mark(model: Model) -> tuple[str, ...]:
    """A taught model's own kinds. Those of the default model are not the wearer's."""
    return model.info.kinds if model.info.version.startswith("taught") else (UNNAMED_TIC,)
