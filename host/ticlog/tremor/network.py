"""The dynamic network (Cole et al. 2010): each weight is an FIR filter across seconds."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ticlog.motion import Floats
from ticlog.tremor.features import ACCEL_FEATURES, EMG_FEATURES
from ticlog.tremor.weights import Weights, load_weights, unusable

DYNAMIC_TAPS = 5
HIDDEN_NODES = {"tremor": 4, "dyskinesia": 2}


@dataclass(frozen=True)
class FirNetwork:
    """Kernels are (taps, inputs, nodes). With one tap it is the paper's static network."""

    mean: Floats
    spread: Floats
    hidden_kernel: Floats
    hidden_bias: Floats
    output_kernel: Floats
    output_bias: Floats

    def logits(self, features: Floats) -> Floats:
        """One for each second of an unbroken stretch; above 0 means that the sign is there."""
        inputs = (features[:, : len(self.mean)] - self.mean) / self.spread
        hidden = _fir(with_context(inputs, len(self.hidden_kernel)), self.hidden_kernel)
        outputs = _fir(np.tanh(hidden + self.hidden_bias), self.output_kernel) + self.output_bias
        return outputs[:, 0]

    def arrays(self, prefix: str) -> dict[str, Floats]:
        return {f"{prefix}.{part}": array for part, array in vars(self).items()}

    @classmethod
    def read(cls, weights: Weights, prefix: str, width: int, path: Path | None) -> "FirNetwork":
        """One network of a model file, if it is whole and takes `width` features."""
        try:
            network = cls(*(weights.arrays[f"{prefix}.{part.name}"] for part in fields(cls)))
            fits = len(network.mean) == width and (network.spread > 0).all()
            if fits and network.logits(np.zeros((1, width))).shape == (1,):
                return network
        except (KeyError, ValueError, IndexError, TypeError) as error:
            raise unusable(path) from error
        raise unusable(path)


def with_context(features: Floats, taps: int) -> Floats:
    """Repeat the first and last second as far as two layers of `taps` look."""
    return np.pad(features, ((taps - 1, taps - 1), (0, 0)), mode="edge")


def _fir(inputs: Floats, kernel: Floats) -> Floats:
    outputs: Floats = np.einsum("sit,tin->sn", sliding_window_view(inputs, len(kernel), 0), kernel)
    return outputs


@dataclass(frozen=True)
class Pair:
    """The two networks for one sign, trained on the same seconds."""

    dynamic: FirNetwork
    static: FirNetwork


@dataclass(frozen=True)
class ColeDetector:
    """Networks by name: "tremor", and perhaps "tremor_emg" (with EMG) and "dyskinesia"."""

    method: ClassVar[str] = "cole"
    needs_accel: ClassVar[bool] = True

    trained_on: str
    pairs: dict[str, Pair]

    def arrays(self) -> dict[str, Floats]:
        arrays: dict[str, Floats] = {}
        for name, pair in self.pairs.items():
            for form, network in vars(pair).items():
                arrays |= network.arrays(f"{name}.{form}")
        return arrays

    def save(self, path: Path) -> None:
        Weights("detector", self.trained_on, self.arrays()).save(path)


def load_detector(path: Path | None = None) -> ColeDetector:
    """The shipped networks of Cole's method, or a user's."""
    weights = load_weights(path, "detector")

    def pair(name: str) -> Pair:
        width = len(ACCEL_FEATURES + EMG_FEATURES if name == "tremor_emg" else ACCEL_FEATURES)
        forms = [form.name for form in fields(Pair)]
        return Pair(*(FirNetwork.read(weights, f"{name}.{form}", width, path) for form in forms))

    pairs = {name: pair(name) for name in sorted({key.split(".")[0] for key in weights.arrays})}
    if "tremor" not in pairs:
        raise unusable(path)
    return ColeDetector(weights.trained_on, pairs)
