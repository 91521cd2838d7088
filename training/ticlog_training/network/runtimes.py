"""Runs a one-step .tflite on Google's runtimes, to check ticlog's own arithmetic against.

Each gives a row a step: the outputs, and then the states after that step. This file imports
nothing of ticlog, so that it also runs beside tflite-runtime, which needs numpy 1.
"""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Int8s = NDArray[np.int8]


def run_tflite_micro(content: bytes, features: _Int8s) -> _Int8s:
    """The oracle. It has wheels for Linux only."""
    runtime = import_module("tflite_micro.python.tflite_micro.runtime")
    interpreter = runtime.Interpreter.from_bytes(content)

    def step(inputs: list[_Int8s]) -> list[_Int8s]:
        for index, value in enumerate(inputs):
            interpreter.set_input(value, index)
        interpreter.invoke()
        return [interpreter.get_output(index) for index in range(len(inputs))]

    return _run_steps(step, _open_litert(content), features)


def run_litert(content: bytes, features: _Int8s) -> _Int8s:
    """LiteRT, or else its predecessor tflite-runtime. They round a little differently."""
    interpreter = _open_litert(content)
    interpreter.allocate_tensors()
    sources = [each["index"] for each in interpreter.get_input_details()]
    results = [each["index"] for each in interpreter.get_output_details()]

    def step(inputs: list[_Int8s]) -> list[_Int8s]:
        for index, value in zip(sources, inputs, strict=True):
            interpreter.set_tensor(index, value)
        interpreter.invoke()
        return [interpreter.get_tensor(index) for index in results]

    return _run_steps(step, interpreter, features)


def _open_litert(content: bytes) -> Any:
    package = "ai_edge_litert" if find_spec("ai_edge_litert") else "tflite_runtime"
    return import_module(f"{package}.interpreter").Interpreter(model_content=content)


def _run_steps(
    step: Callable[[list[_Int8s]], list[_Int8s]], layout: Any, features: _Int8s
) -> _Int8s:
    states = [np.zeros(each["shape"], np.int8) for each in layout.get_input_details()[1:]]
    rows = []
    for row in np.ascontiguousarray(features):
        outputs, *states = step([row[None], *states])
        rows.append(np.hstack([outputs, *states])[0])
    return np.array(rows)
