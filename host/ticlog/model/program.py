"""Compiles a model to the program that the board runs. `ticlog_fw.program` has the format."""

import math
import struct
import zlib
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from ticlog.errors import ModelError
from ticlog.model.front_end import AXIS_VECTORS, SENSORS, FrontEndSettings
from ticlog.model.info import (
    DURATION_OUTPUTS_PER_OCTAVE,
    LONGEST_EVENT_S,
    OUTPUT_SCALE,
    SHORTEST_EVENT_S,
    ModelInfo,
)
from ticlog.model.network import (
    SIGMOID_TABLE,
    TANH_TABLE,
    IntegerCell,
    IntegerLayer,
    IntegerNetwork,
)
from ticlog_fw.kernels import STEP_WORDS
from ticlog_fw.models import MODEL_MOST_BYTES
from ticlog_fw.program import EVENT_RULES, PROGRAM_HEADER, PROGRAM_MAGIC, PROGRAM_SEAL
from ticlog_fw.sampling import RATE_HZ, SAMPLES_PER_STEP

CONFIDENCE_STEPS = 255

_TILE = 4
_MAX_FILTERS = 255 // 3 - AXIS_VECTORS  # a byte holds a vector's place
_MAX_FEATURES = 255


def compile_program(network: IntegerNetwork, info: ModelInfo, model_id: int) -> bytes:
    """Raises ModelError if the model is too large for the board."""
    cell, front_end = network.cell, info.front_end
    assert cell is not None
    if len(front_end.filters) > _MAX_FILTERS or len(front_end.features) > _MAX_FEATURES:
        raise ModelError(
            f"the board takes at most {_MAX_FILTERS} filters and {_MAX_FEATURES} features; "
            "make a model with a smaller front end"
        )
    _check_size(network.weight_count)

    # The work area: features, the layers before the cell, its state, its gates, the later layers.
    before_at = _places(0, [network.feature_count, *(x.outputs for x in network.before)])
    input_at, state_at = before_at[-2:]
    state_rows = 1 if cell.kind == "gru" else 2
    gates_at = _places(state_at, [cell.units] * (state_rows + len(cell.layers)))[state_rows:]
    after_at = _places(gates_at[-1], [layer.outputs for layer in network.after])

    before = list(map(_pack_layer, network.before, before_at, before_at[1:]))
    for index, layer in enumerate(cell.layers):
        if layer.inputs == cell.inputs + cell.units:
            before.append(_pack_layer(layer, input_at, gates_at[index], split=cell.inputs))
        else:  # the halves of a GRU's candidate
            before.append(
                _pack_layer(layer, state_at if index == 2 else input_at, gates_at[index])
            )
    after = map(_pack_layer, network.after, [state_at, *after_at], after_at)
    sections = [
        _pack_filters(front_end),
        _pack_features(front_end),
        b"".join(before) + bytes(4),
        _pack_cell(cell),
        b"".join(after) + bytes(4),
        pack_event_rules(info),
        info.describe(),
    ]
    sizes = [len(section) for section in sections]
    _check_size(struct.calcsize(PROGRAM_SEAL) + struct.calcsize(PROGRAM_HEADER) + sum(sizes))
    header = struct.pack(PROGRAM_HEADER, model_id, after_at[-1], state_at, after_at[-2], *sizes)
    body = header + b"".join(sections)
    return struct.pack(PROGRAM_SEAL, PROGRAM_MAGIC, zlib.crc32(body)) + body


def pack_event_rules(info: ModelInfo) -> bytes:
    """The events section. Its tables spare the board floats, which would round differently."""

    def lowest_output_reaching(logit: float) -> int:
        return min(max(math.ceil(logit / OUTPUT_SCALE) + 128, 0), 256)

    rules = struct.pack(
        EVENT_RULES,
        lowest_output_reaching(info.threshold),
        lowest_output_reaching(info.threshold - info.release_margin),
        info.max_run_steps,
        info.delay_steps,
        len(info.kinds),
    )
    outputs = np.arange(-128, 128) * OUTPUT_SCALE
    duration_s = np.exp2(outputs / DURATION_OUTPUTS_PER_OCTAVE)
    duration_s = duration_s.clip(SHORTEST_EVENT_S, LONGEST_EVENT_S)
    tables = np.rint([duration_s * RATE_HZ, CONFIDENCE_STEPS / (1 + np.exp(-outputs))])
    return rules + tables.astype(np.uint8).tobytes()


def pad_to_tiles(values: NDArray[np.integer]) -> NDArray[np.integer]:
    """Add zeros to the last axis, as the work area does to every tensor."""
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % _TILE)])


def _check_size(least_bytes: int) -> None:
    if least_bytes > MODEL_MOST_BYTES:
        raise ModelError(
            f"the model needs {least_bytes} bytes or more and the board takes {MODEL_MOST_BYTES}; "
            "make a smaller one"
        )


def _places(start: int, sizes: Sequence[int]) -> list[int]:
    """Where each tensor starts, and where the last one ends."""
    return list(accumulate((size + -size % _TILE for size in sizes), initial=start))


def _pack_filters(front_end: FrontEndSettings) -> bytes:
    packed = bytes([len(front_end.filters), front_end.window // SAMPLES_PER_STEP, 0, 0])
    for item in front_end.filters:
        packed += bytes([SENSORS.index(item.sensor) * STEP_WORDS // 2, item.shift, 0, 0])
        packed += np.array(item.taps, np.int8).reshape(-1, 4)[:, [0, 2, 1, 3]].tobytes()
    return packed


def _pack_features(front_end: FrontEndSettings) -> bytes:
    rows = [[3 * x.left, 3 * x.right, x.shift, 1 << x.octave_bits] for x in front_end.features]
    return np.array([[len(rows), 0, 0, 0], *rows], np.uint8).tobytes()


def _pack_cell(cell: IntegerCell) -> bytes:
    details = [*cell.candidate_gains, 0] if cell.kind == "gru" else [0, 0, 1]
    head = [cell.units + -cell.units % _TILE, *details]
    return np.concatenate([head, SIGMOID_TABLE, TANH_TABLE + 128]).astype(np.uint8).tobytes()


def _pack_layer(layer: IntegerLayer, source: int, target: int, split: int = 0) -> bytes:
    """`split` is where the second tensor begins, if the layer reads two."""
    weights = np.hstack([pad_to_tiles(part) for part in np.hsplit(layer.weights, [split])])
    weights = pad_to_tiles(weights.T).T.astype(np.int64)
    rows, columns = weights.shape
    bias = pad_to_tiles(layer.bias) - 128 * weights.sum(axis=1)  # undoes the inputs' 128
    tiles = (weights + 128).reshape(-1, _TILE, columns // _TILE, _TILE).transpose(0, 2, 1, 3)
    parts = [
        tiles.astype(np.uint8),
        np.maximum(pad_to_tiles(layer.shift), 1).astype(np.uint8),
        (bias << 8 | pad_to_tiles(layer.mantissa)).astype("<i4").view(np.uint8),
    ]
    groups = np.hstack([part.reshape(rows // _TILE, -1) for part in parts])
    return struct.pack("<4H", rows, columns, source, target) + groups.tobytes()
