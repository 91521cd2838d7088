"""A wearer's copies of the models that were put on their board, and the order of their use.

A board holds a model only in its compiled form, so going back to one needs the file.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from ticlog.errors import ModelError
from ticlog.model import Model, load_model
from ticlog.present.files import write_output
from ticlog.wearer.profiles import profile_dir

_EARLIER_DEFAULTS = Path(__file__).with_name("earlier_defaults")
_USES_FILE = "used.txt"
_CHOSEN = " chosen"
_USE_LINE = re.compile(rf"^([0-9a-f]{{8}})({_CHOSEN})?\s*$", re.MULTILINE)
_MOST_USES = 100


@dataclass(frozen=True)
class _Use:
    model_id: int
    is_chosen: bool  # over the default model of the time, so that an upgrade leaves it on


def model_with_id(profile: str, model_id: int) -> Model | None:
    """The default model, an earlier one, or one that this computer put on the wearer's board."""
    name = _file_name(model_id)
    for path in (None, _EARLIER_DEFAULTS / name, _folder(profile) / name):
        try:
            model = load_model(path)
        except ModelError:
            continue
        if model.model_id == model_id:
            return model
    return None


def current_model(profile: str) -> Model:
    """The model that this computer last saw on the wearer's board, or else the default one."""
    uses = _read_uses(profile)
    return _model_or_refusal(profile, uses[-1].model_id) if uses else load_model()


def previous_model(profile: str, running_id: int | None = None) -> Model:
    """The model in use before the running one. Raises ModelError if there is none to go to."""
    ids = [use.model_id for use in _read_uses(profile)]
    if running_id is None and ids:
        running_id = ids[-1]
    earlier = [model_id for model_id in ids if model_id != running_id]
    if not earlier:
        raise ModelError(
            "this computer knows of no earlier model for this wearer; name its file with"
            " `ticlog setup --model FILE`, or use `ticlog setup --default-model`"
        )
    return _model_or_refusal(profile, earlier[-1])


def was_chosen(profile: str, model_id: int) -> bool:
    """Whether the wearer last decided for this model, and against the default one."""
    uses = [use for use in _read_uses(profile) if use.model_id == model_id]
    return bool(uses) and uses[-1].is_chosen


def keep_copy(profile: str, model: Model) -> None:
    """Raises ModelError if the wearer's folder cannot be written."""
    model.save(_made_folder(profile) / _file_name(model.model_id))


def note_use(profile: str, model_id: int, is_chosen: bool = False) -> None:
    """Record that the board runs this model now. Raises ModelError as `keep_copy` does."""
    uses = _read_uses(profile)
    if uses and uses[-1].model_id == model_id:
        is_chosen |= uses.pop().is_chosen
    uses = [*uses, _Use(model_id, is_chosen)][-_MOST_USES:]
    lines = [f"{use.model_id:08x}{_CHOSEN if use.is_chosen else ''}\n" for use in uses]
    with write_output(_made_folder(profile) / _USES_FILE, ModelError) as draft:
        draft.write_text("".join(lines), "ascii")


def _model_or_refusal(profile: str, model_id: int) -> Model:
    model = model_with_id(profile, model_id)
    if model is None:
        raise ModelError(
            f"this computer has no sound copy of the model {model_id:08x}; give its file with"
            " --model"
        )
    return model


def _read_uses(profile: str) -> list[_Use]:
    """Oldest first. Damage costs only the lines that it is in."""
    try:
        content = (_folder(profile) / _USES_FILE).read_bytes()
    except OSError:
        return []
    text = content.replace(b"\0", b"").decode("ascii", errors="ignore")  # however it was saved
    return [_Use(int(digits, 16), bool(chosen)) for digits, chosen in _USE_LINE.findall(text)]


def _file_name(model_id: int) -> str:
    return f"{model_id:08x}.tflite"


def _folder(profile: str) -> Path:
    return profile_dir(profile) / "models"


def _made_folder(profile: str) -> Path:
    folder = _folder(profile)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ModelError(f"{folder} cannot be made ({error.strerror}); make it writable") from None
    return folder
