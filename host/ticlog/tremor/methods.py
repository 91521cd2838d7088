"""Chooses between the two methods of detection."""

from pathlib import Path

from ticlog.errors import ModelError
from ticlog.tremor import spectral
from ticlog.tremor.network import ColeDetector, load_detector
from ticlog.tremor.spectral import SpectralDetector, load_spectral_detector
from ticlog.tremor.weights import read_weights

TremorDetector = SpectralDetector | ColeDetector


def choose_detector(method: str | None = None, model: Path | None = None) -> TremorDetector:
    """A model file brings its own method. With neither, it is the shipped spectral detector."""
    if model:
        is_spectral = read_weights(model).job == spectral.JOB
        detector = load_spectral_detector(model) if is_spectral else load_detector(model)
        if method not in (None, detector.method):
            raise ModelError(f"{model} is a model of the method {detector.method}; drop --method")
        return detector
    return load_detector() if method == ColeDetector.method else load_spectral_detector()
