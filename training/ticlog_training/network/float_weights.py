"""Keeps a network's weights from before quantisation, so that its cost can be measured."""

from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from ticlog.errors import ModelError
from ticlog.model import Model
from ticlog.present.files import write_output
from ticlog_training.network.export import Dense, FloatNetwork, Recurrent


def save_float_network(network: FloatNetwork, path: Path) -> None:
    assert network.cell
    arrays = {f"cell.{name}": value for name, value in vars(network.cell).items()}
    for side, layers in ("before", network.before), ("after", network.after):
        for index, layer in enumerate(layers):
            arrays |= {f"{side}.{index}.{name}": value for name, value in vars(layer).items()}
    with write_output(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)


def load_float_network(path: Path, model: Model) -> FloatNetwork:
    """Read the weights that `model` was quantised from."""
    try:
        with np.load(path) as stored:
            before, after = (
                [
                    Dense(stored[name], stored[name.replace("kernel", "bias")])
                    for name in sorted(stored)
                    if name.startswith(side) and name.endswith("kernel")
                ]
                for side in ("before", "after")
            )
            weights = (stored[f"cell.{name}"] for name in ("kernel", "recurrent_kernel", "bias"))
            network = FloatNetwork(before, Recurrent(stored["cell.kind"].item(), *weights), after)
        sizes = len(before[0].kernel), len(after[-1].bias)
    except (ValueError, KeyError, IndexError, TypeError, EOFError, BadZipFile) as error:
        raise ModelError(f"{path} is not a whole file from `ticlog train --float-out`") from error
    if sizes != (len(model.info.front_end.features), model.info.output_count):
        raise ModelError(f"{path} belongs to another model; name that one with --model")
    return network
