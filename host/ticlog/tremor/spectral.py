"""The default detector. A clear rhythm is tremor, and a network judges other visible shaking."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import ClassVar

import numpy as np
from scipy.ndimage import uniform_filter1d

from ticlog.motion import Floats
from ticlog.tremor.network import FirNetwork
from ticlog.tremor.spectral_features import FEATURE_COUNT, LEAST_RMS, Spectra, measure_spectra
from ticlog.tremor.weights import Weights, load_weights, unusable

JOB = "spectral-detector"

_SMOOTHING_S = 3
# Each sensor sees some tremors poorly, so it may settle the other's doubt but not its certainty.
_STRONGEST_OBJECTION = -2.0
_DB_PER_POINT = 2  # of score, which puts clearness on about the networks' scale


@dataclass(frozen=True)
class Limits:
    """One sensor's settings. Shaking is faint below `visible_rms`, in g or deg/s."""

    visible_rms: float
    clear_if_faint_db: float
    clear_if_visible_db: float

    def scores(self, spectra: Spectra, by_network: Floats) -> Floats:
        """Every hand shakes faintly, so there the network has no say."""
        as_faint = (spectra.clearness_db - self.clear_if_faint_db) / _DB_PER_POINT
        as_visible = (spectra.clearness_db - self.clear_if_visible_db) / _DB_PER_POINT
        is_faint = spectra.rms < self.visible_rms
        return np.where(is_faint, as_faint, np.maximum(as_visible, by_network))


@dataclass(frozen=True)
class SpectralDetector:
    """Networks and limits by the name of their sensor. Without limits, the network judges all."""

    method: ClassVar[str] = "spectral"
    needs_accel: ClassVar[bool] = False

    trained_on: str
    networks: dict[str, FirNetwork]
    limits: dict[str, Limits]

    def scores(self, axes: Mapping[str, Floats], middles_s: Floats) -> Floats:
        """One for each second of a stretch, from one sensor or both. Above 0 means tremor."""
        each = [self._scores_of(sensor, samples, middles_s) for sensor, samples in axes.items()]
        if len(each) == 1:
            return each[0]
        return np.maximum(each, _STRONGEST_OBJECTION).mean(axis=0)

    def _scores_of(self, sensor: str, samples: Floats, middles_s: Floats) -> Floats:
        spectra = measure_spectra(samples, middles_s, LEAST_RMS[sensor])
        smooth = uniform_filter1d(self.networks[sensor].logits(spectra.features), _SMOOTHING_S)
        return self.limits[sensor].scores(spectra, smooth) if sensor in self.limits else smooth

    def arrays(self) -> dict[str, Floats]:
        arrays = {f"{name}.limits": np.array(astuple(of)) for name, of in self.limits.items()}
        for sensor, network in self.networks.items():
            arrays |= network.arrays(sensor)
        return arrays

    def save(self, path: Path) -> None:
        Weights(JOB, self.trained_on, self.arrays()).save(path)


def load_spectral_detector(path: Path | None = None) -> SpectralDetector:
    weights = load_weights(path, JOB)
    networks = {name: FirNetwork.read(weights, name, FEATURE_COUNT, path) for name in LEAST_RMS}
    limits = {}
    for sensor in networks:
        if (values := weights.arrays.get(f"{sensor}.limits")) is not None:
            if values.shape != (len(fields(Limits)),):
                raise unusable(path)
            limits[sensor] = Limits(*values.tolist())
    return SpectralDetector(weights.trained_on, networks, limits)
