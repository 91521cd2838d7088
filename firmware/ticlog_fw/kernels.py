"""The detector's loops, as viper or plain Python. `thumb.py` has quicker forms of them.

An int8 is held as a byte with 128 added, and a filtered vector with VECTOR_LIMIT added.
`program.py` describes the sections of a program that these functions read.
"""

from ticlog_fw.emitter import const, micropython, ptr8, ptr16, ptr32
from ticlog_fw.sampling import (
    BASELINE_MULTIPLIER,
    BASELINE_SAMPLES,
    BASELINE_SHIFT,
    FEATURE_LIMIT,
    STILL_ACCEL_COUNTS,
    STILL_GYRO_COUNTS,
    STILL_STEPS,
    VECTOR_LIMIT,
)

# The history holds each step as six axes of four samples. It is a ring that is written twice
# over, so that the newest steps always lie in one piece.
HISTORY_STEPS = const(16)
AXIS_WORDS = const(4)
STEP_WORDS = const(24)
PEAK_STEPS = const(128)  # the longest event, delay and run; a multiple of HISTORY_STEPS

# `totals` holds the six baseline sums, and then these.
QUIET_STEPS_AT = const(6)
MOTION_AT = const(7)
RING_STEP_AT = const(8)  # the next step's place in the ring of peaks
PEAKS_AT = const(9)  # that ring, of (accel, gyro) pairs

BYTE_BIAS = const(128)
WORD_BIAS = const(0x8000)  # each sample in a baseline sum has this added
FILTERED_AT = const(9)  # in `vectors`, past the sensor's own three axes

# Places in the sections of a program. Filters, features and the cell start with a count.
HEAD_BYTES = const(4)  # of those sections, of one filter, and of one feature
COUNT_AT = const(0)
WINDOW_STEPS_AT = const(1)
FILTER_SENSOR_AT = const(0)
FILTER_SHIFT_AT = const(1)
FEATURE_LEFT_AT = const(0)
FEATURE_RIGHT_AT = const(1)
FEATURE_SHIFT_AT = const(2)
FEATURE_OCTAVE_AT = const(3)
RECURRENT_GAIN_AT = const(1)
INPUT_GAIN_AT = const(2)
IS_LSTM_AT = const(3)
SIGMOID_AT = const(4)
TANH_AT = const(260)
LAYER_ROWS_AT = const(0)
LAYER_COLUMNS_AT = const(2)
LAYER_SOURCE_AT = const(4)
LAYER_TARGET_AT = const(6)
LAYER_HEAD_BYTES = const(8)
MANTISSA_BITS = const(7)
_TILE = const(4)  # rows, and columns
_TILE_BYTES = const(16)
_MANTISSA_AT = const(4)  # from a row's place in the tile after its last: past the four shifts
_BIAS_AT = const(5)
_ROW_END_AT = const(8)

# TFLite Micro's MUL is `(product + half + sign) >> bits`, where the sign of 0 is 1.
GATE_BITS = const(8)
GATE_HALF = const(128)
MEMORY_BITS = const(10)  # an LSTM's memory counts in coarser steps than tanh
MEMORY_HALF = const(512)


@micropython.viper
def take_step(frames: ptr8, at: int, history: ptr16, totals: ptr32) -> int:
    """Take in the four frames from byte `at`. Return 0 if the wearer is still, else 1."""
    limit = int(VECTOR_LIMIT)
    span = int(BASELINE_SAMPLES)
    step = totals[RING_STEP_AT]
    newest = ((step & (HISTORY_STEPS - 1)) + HISTORY_STEPS) * STEP_WORDS
    accel_peak = gyro_peak = gyro_change_peak = 0
    for sample in range(AXIS_WORDS):
        new = newest + sample
        old = newest + ((sample - span) >> 2) * STEP_WORDS + ((sample - span) & 3)
        change_squared = gyro_squared = 0
        for axis in range(6):
            word = frames[at] | (frames[at + 1] << 8)
            history[new] = word
            history[new - HISTORY_STEPS * STEP_WORDS] = word
            word ^= WORD_BIAS
            total = totals[axis] + word - (history[old] ^ WORD_BIAS)
            totals[axis] = total
            count = word - WORD_BIAS
            total = (total - span * WORD_BIAS) * int(BASELINE_MULTIPLIER)
            baseline = total >> int(BASELINE_SHIFT)
            change = count - baseline if count > baseline else baseline - count
            if change > limit:
                change = limit
            change_squared += change * change
            if axis < 3:
                if count > limit or count < -limit:
                    count = limit
                gyro_squared += count * count
                if axis == 2:
                    if change_squared > gyro_change_peak:
                        gyro_change_peak = change_squared
                    change_squared = 0
            at += 2
            new += AXIS_WORDS
            old += AXIS_WORDS
        if change_squared > accel_peak:
            accel_peak = change_squared
        if gyro_squared > gyro_peak:
            gyro_peak = gyro_squared

    totals[PEAKS_AT + 2 * step] = accel_peak
    totals[PEAKS_AT + 2 * step + 1] = gyro_peak
    totals[RING_STEP_AT] = (step + 1) & (PEAK_STEPS - 1)
    if accel_peak > totals[MOTION_AT]:
        totals[MOTION_AT] = accel_peak
    accel_limit = int(STILL_ACCEL_COUNTS)
    gyro_limit = int(STILL_GYRO_COUNTS)
    quiet_steps = totals[QUIET_STEPS_AT] + 1
    if accel_peak >= accel_limit * accel_limit or gyro_change_peak >= gyro_limit * gyro_limit:
        quiet_steps = 0
    if quiet_steps >= int(STILL_STEPS):
        return 0
    totals[QUIET_STEPS_AT] = quiet_steps
    return 1


@micropython.viper
def apply_filters(filters: ptr8, history: ptr16, step: int, vectors: ptr16):
    """Run each filter along three axes of the history that ends with `step`."""
    limit = int(VECTOR_LIMIT)
    window_steps = filters[WINDOW_STEPS_AT]
    oldest = ((step & (HISTORY_STEPS - 1)) + HISTORY_STEPS + 1 - window_steps) * STEP_WORDS
    head = HEAD_BYTES
    target = FILTERED_AT
    for _ in range(filters[COUNT_AT]):
        end = head + HEAD_BYTES + AXIS_WORDS * window_steps
        for axis in range(3):
            at = oldest + filters[head + FILTER_SENSOR_AT] + AXIS_WORDS * axis
            tap = head + HEAD_BYTES
            total = 0
            while tap < end:  # `(x ^ half) - half` gives an unsigned load its sign
                total += (
                    ((filters[tap] ^ 0x80) - 0x80) * ((history[at] ^ 0x8000) - 0x8000)
                    + ((filters[tap + 2] ^ 0x80) - 0x80) * ((history[at + 1] ^ 0x8000) - 0x8000)
                    + ((filters[tap + 1] ^ 0x80) - 0x80) * ((history[at + 2] ^ 0x8000) - 0x8000)
                    + ((filters[tap + 3] ^ 0x80) - 0x80) * ((history[at + 3] ^ 0x8000) - 0x8000)
                )
                tap += AXIS_WORDS
                at += STEP_WORDS
            total = (total >> filters[head + FILTER_SHIFT_AT]) + limit
            vectors[target] = 0 if total < 0 else total if total < 2 * limit else 2 * limit
            target += 1
        head = end


@micropython.viper
def make_features(features: ptr8, vectors: ptr16, work: ptr8):
    """Compress the dot products of pairs of vectors."""
    bias = int(VECTOR_LIMIT)
    limit = int(FEATURE_LIMIT)
    at = HEAD_BYTES
    for index in range(features[COUNT_AT]):
        left = features[at + FEATURE_LEFT_AT]
        right = features[at + FEATURE_RIGHT_AT]
        product = (
            (vectors[left] - bias) * (vectors[right] - bias)
            + (vectors[left + 1] - bias) * (vectors[right + 1] - bias)
            + (vectors[left + 2] - bias) * (vectors[right + 2] - bias)
        )
        sign = (product >> 31) | 1
        octave = features[at + FEATURE_OCTAVE_AT]
        size = ((sign * product) >> features[at + FEATURE_SHIFT_AT]) + octave
        code = -octave
        while (size >> 3) >= octave:
            size >>= 3
            code += 3 * octave
        while (size >> 1) >= octave:
            size >>= 1
            code += octave
        code += size
        work[index] = BYTE_BIAS + sign * (code if code < limit else limit)
        at += HEAD_BYTES


@micropython.viper
def clear_features(features: ptr8, work: ptr8):
    """The features of a still step."""
    for index in range(features[COUNT_AT]):
        work[index] = BYTE_BIAS


@micropython.viper
def apply_layers(layers: ptr8, work: ptr8):
    """Run dense layers, from one part of `work` to another, rounding as TFLite Micro does."""
    at = 0
    while True:
        rows = layers[at + LAYER_ROWS_AT] | (layers[at + LAYER_ROWS_AT + 1] << 8)
        if not rows:
            return
        columns = layers[at + LAYER_COLUMNS_AT] | (layers[at + LAYER_COLUMNS_AT + 1] << 8)
        source = layers[at + LAYER_SOURCE_AT] | (layers[at + LAYER_SOURCE_AT + 1] << 8)
        target = layers[at + LAYER_TARGET_AT] | (layers[at + LAYER_TARGET_AT + 1] << 8)
        at += LAYER_HEAD_BYTES
        end = source + columns
        start = 0
        for column in range(source, end):
            start -= work[column] * BYTE_BIAS  # undoes what was added to each weight
        for row in range(rows):
            lane = row & (_TILE - 1)
            weight = at + _TILE * lane
            column = source
            total = start
            while column < end:
                total += (
                    layers[weight] * work[column]
                    + layers[weight + 1] * work[column + 1]
                    + layers[weight + 2] * work[column + 2]
                    + layers[weight + 3] * work[column + 3]
                )
                weight += _TILE_BYTES
                column += _TILE
            shift = layers[at + _TILE * columns + lane]
            total += layers[weight + _BIAS_AT] | (layers[weight + _BIAS_AT + 1] << 8)
            total += ((layers[weight + _BIAS_AT + 2] ^ 0x80) - 0x80) << 16
            total *= layers[weight + _MANTISSA_AT]
            total = (total + (1 << (MANTISSA_BITS - 1))) >> MANTISSA_BITS
            total = ((total + (1 << (shift - 1)) + (total >> 31)) >> shift) + BYTE_BIAS
            work[target + row] = 0 if total < 0 else total if total < 255 else 255
            if lane == _TILE - 1:
                at = weight + _ROW_END_AT


@micropython.viper
def step_gru(cell: ptr8, work: ptr8, at: int):
    """Update the state at `at`. The update and reset gates follow it, then the candidate's
    recurrent half and its input half."""
    units = cell[COUNT_AT]
    for unit in range(at, at + units):
        gate = unit + units
        update = cell[SIGMOID_AT + work[gate]]
        gate += units
        product = cell[SIGMOID_AT + work[gate]] * (work[gate + units] - BYTE_BIAS)
        total = (product + GATE_HALF + ((product >> 31) | 1)) >> GATE_BITS
        total *= cell[RECURRENT_GAIN_AT]
        total += (work[gate + 2 * units] - BYTE_BIAS) * cell[INPUT_GAIN_AT] + BYTE_BIAS
        total = 0 if total < 0 else total if total < 255 else 255
        product = update * (cell[TANH_AT + total] - BYTE_BIAS)
        state = work[unit]
        total = state + ((product + GATE_HALF + ((product >> 31) | 1)) >> GATE_BITS)
        product = update * (state - BYTE_BIAS)
        total -= (product + GATE_HALF + ((product >> 31) | 1)) >> GATE_BITS
        work[unit] = 0 if total < 0 else total if total < 255 else 255


@micropython.viper
def step_lstm(cell: ptr8, work: ptr8, at: int):
    """Update the state at `at`. The memory follows it, then the input, forget and output gates
    and the candidate."""
    units = cell[COUNT_AT]
    for unit in range(at, at + units):
        gate = unit + 2 * units
        candidate = cell[TANH_AT + work[gate + 3 * units]] - BYTE_BIAS
        product = cell[SIGMOID_AT + work[gate]] * candidate
        total = BYTE_BIAS + ((product + MEMORY_HALF + ((product >> 31) | 1)) >> MEMORY_BITS)
        gate += units
        product = cell[SIGMOID_AT + work[gate]] * (work[unit + units] - BYTE_BIAS)
        total += (product + GATE_HALF + ((product >> 31) | 1)) >> GATE_BITS
        total = 0 if total < 0 else total if total < 255 else 255
        product = cell[SIGMOID_AT + work[gate + units]] * (cell[TANH_AT + total] - BYTE_BIAS)
        work[unit] = BYTE_BIAS + ((product + GATE_HALF + ((product >> 31) | 1)) >> GATE_BITS)
        work[unit + units] = total


@micropython.viper
def square_root(square: int) -> int:
    """Rounded down, for a square under 2**30."""
    root = 0
    bit = 1 << 14
    while bit:
        if (root + bit) * (root + bit) <= square:
            root += bit
        bit >>= 1
    return root
