"""The tremor model file: named arrays and one JSON description, in an `.npz` archive."""

import hashlib
import io
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from zipfile import BadZipFile

import numpy as np

from ticlog.errors import ModelError
from ticlog.motion import Floats
from ticlog.present.files import write_output

FORMAT_VERSION = 1
SHIPPED_DIR = Path(__file__).parent / "models"

_DAMAGE = (ValueError, KeyError, TypeError, EOFError, RuntimeError, BadZipFile, TokenError)


@dataclass(frozen=True)
class Weights:
    """What a model file holds. `job` is "spectral-detector", "detector" or "separator"."""

    job: str
    trained_on: str
    arrays: Mapping[str, Floats]

    def save(self, path: Path) -> None:
        about = {"format": FORMAT_VERSION, "job": self.job, "trained_on": self.trained_on}
        members: dict = {name: np.asarray(a, np.float32) for name, a in self.arrays.items()}
        archive = io.BytesIO()
        np.savez_compressed(archive, about=json.dumps(about), **members)
        with write_output(path) as temporary:
            temporary.write_bytes(archive.getvalue())


def load_weights(path: Path | None, job: str) -> Weights:
    """Read a model file for `job`: the shipped one if there is no path."""
    path = path or SHIPPED_DIR / f"{job}.npz"
    weights = read_weights(path)
    if weights.job != job:
        raise ModelError(f"{path} holds a {weights.job}; this command needs a {job}")
    return weights


def read_weights(path: Path) -> Weights:
    content = path.read_bytes()
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            about = json.loads(str(archive["about"]))
            if about["format"] != FORMAT_VERSION:
                raise ModelError(
                    f"{path} has format {about['format']}, and this ticlog reads format "
                    f"{FORMAT_VERSION}; upgrade ticlog"
                )
            arrays = {n: archive[n].astype(np.float32) for n in archive.files if n != "about"}
        weights = Weights(str(about["job"]), str(about["trained_on"]), arrays)
    except (*_DAMAGE, OSError, zlib.error) as error:
        raise unusable(path) from error
    if not all(np.isfinite(array).all() for array in arrays.values()):
        raise unusable(path)
    return weights


def fingerprint(arrays: Mapping[str, Floats]) -> str:
    """Eight hexadecimal digits that tell one set of weights from another."""
    content = b"".join(np.asarray(arrays[name], "<f4").tobytes() for name in sorted(arrays))
    return hashlib.sha256(content).hexdigest()[:8]


def unusable(path: Path | None) -> ModelError:
    return ModelError(
        f"{path or 'the shipped model'} is damaged or is not a tremor model; "
        "copy it again, or make one with `ticlog tremor train`"
    )
