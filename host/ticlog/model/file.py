"""Loading and saving tic models."""

import hashlib
import os
from dataclasses import dataclass, field, replace
from importlib.resources import files
from pathlib import Path
from typing import Any, Self

from ticlog.errors import ModelError
from ticlog.model.info import FEATURE_SCALE, OUTPUT_SCALE, ModelInfo
from ticlog.model.network import IntegerNetwork
from ticlog.model.program import compile_program
from ticlog.model.tflite_reader import CURE, read_tflite
from ticlog.model.tflite_writer import write_tflite
from ticlog.present.files import write_output

_PURPOSE = "tics"
_MAX_FILE_BYTES = 16 << 20  # a wrong file may be a recording of gigabytes


@dataclass(frozen=True, eq=False)
class Model:
    """A tic detector. `content` is its .tflite file."""

    info: ModelInfo = field(repr=False)
    network: IntegerNetwork = field(repr=False)
    content: bytes = field(repr=False)

    def __post_init__(self) -> None:
        network, info = self.network, self.info
        if not network.cell:
            raise ValueError("a tic model needs a recurrent cell")
        if (network.input_scale, network.output_scale) != (FEATURE_SCALE, OUTPUT_SCALE):
            raise ValueError("the network's input or output has the wrong scale")
        if network.feature_count != len(info.front_end.features):
            raise ValueError("the network and the front end differ in their number of features")
        if network.output_count != info.output_count:
            raise ValueError("the network needs an output for each kind, and two more")

    @classmethod
    def from_network(cls, network: IntegerNetwork, info: ModelInfo) -> Self:
        return cls(info, network, write_tflite(network, {"purpose": _PURPOSE, **info.to_json()}))

    @classmethod
    def from_bytes(cls, content: bytes, name: str = "the model") -> Self:
        network, metadata = read_tflite(content, name)
        if metadata.get("purpose") != _PURPOSE:
            raise ModelError(f"{name} is not a tic model; use one made by 'ticlog teach'")
        try:
            return cls(ModelInfo.from_json(metadata), network, content)
        except (ValueError, LookupError, TypeError) as error:
            raise ModelError(f"{name} has unusable settings ({error}); {CURE}") from None

    @property
    def model_id(self) -> int:
        """32 bits, never 0, that change with any weight or setting."""
        return int.from_bytes(hashlib.sha256(self.content).digest()[:4]) or 1

    def program(self) -> bytes:
        """The model as the board stores and runs it. Raises ModelError if it is too large."""
        return compile_program(self.network, self.info, self.model_id)

    def with_info(self, **changes: Any) -> Self:
        """The same network with some fields of `info` changed."""
        return self.from_network(self.network, replace(self.info, **changes))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file. A failure leaves an older file of that name whole."""
        with write_output(Path(path), ModelError) as draft:
            draft.write_bytes(self.content)


def load_model(path: str | os.PathLike[str] | None = None) -> Model:
    """Read a model file, or with no path the default model."""
    source = files(__package__) / "default.tflite" if path is None else Path(path)
    try:
        with source.open("rb") as stream:
            content = stream.read(_MAX_FILE_BYTES)
    except OSError as error:
        cure = "install ticlog again" if path is None else "give the path of a .tflite file"
        raise ModelError(f"cannot read the model {source} ({error.strerror}); {cure}") from None
    return Model.from_bytes(content, str(source))
