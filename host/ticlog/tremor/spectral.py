"""The default detector: a small network for each sensor, over `spectral_features`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
from scipy.ndimage import uniform_filter1d

from ticlog.motion import Floats
from ticlog.tremor.network import FirNetwork
from ticlog.tremor.spectral_features import FEATURE_COUNT, LEAST_RMS, spectral_features
from ticlog.tremor.weights import Weights, load_weights

JOB = "spectral-detector"

_SMOOTHING_S = 3
# Each sensor sees some tremors poorly, so it may settle the other's doubt but not its certainty.
_STRONGEST_OBJECTION = -2.0


@dataclass(frozen=True)
class SpectralDetector:
    """Networks by the name of their sensor."""

    method: ClassVar[str] = "spectral"
    needs_accel: ClassVar[bool] = False

    trained_on: str
    networks: dict[str, FirNetwork]

    def scores(self, axes: Mapping[str, Floats], middles_s: Floats) -> Floats:
        """One for each second of a stretch, from one sensor or both. Above 0 means tremor."""
        each = [
            self.networks[sensor].logits(spectral_features(samples, middles_s, LEAST_RMS[sensor]))
            for sensor, samples in axes.items()
        ]
        smooth = uniform_filter1d(each, _SMOOTHING_S, axis=1)
        if len(smooth) == 1:
            return smooth[0]
        return np.maximum(smooth, _STRONGEST_OBJECTION).mean(axis=0)

    def arrays(self) -> dict[str, Floats]:
        return {
            name: array
            for sensor, network in self.networks.items()
            for name, array in network.arrays(sensor).items()
        }

    def save(self, path: Path) -> None:
        Weights(JOB, self.trained_on, self.arrays()).save(path)


def load_spectral_detector(path: Path | None = None) -> SpectralDetector:
    weights = load_weights(path, JOB)
    networks = {name: FirNetwork.read(weights, name, FEATURE_COUNT, path) for name in LEAST_RMS}
    return SpectralDetector(weights.trained_on, networks)
