"""The model file: a one-step integer .tflite that carries all that is needed to use it."""

from ticlog.model.file import Model, load_model
from ticlog.model.info import ModelInfo

__all__ = ["Model", "ModelInfo", "load_model"]
