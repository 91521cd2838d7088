"""The detector's loops, as viper or plain Python. `thumb.py` has quicker forms of three.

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
STEP_WORDS = const(24)
PEAK_STEPS = const(128)  # a ring of (accel, gyro) pairs: the longest event, delay and run

# `totals` holds the six baseline sums, and then these.
QUIET_STEPS_AT = const(6)
MOTION_AT = const(7)

_SIGMOID_AT = const(4)
_TANH_AT = const(260)


@micropython.viper
def take_step(
    frames: ptr8, at: int, step: int, history: ptr16, totals: ptr32, peaks: ptr32
) -> int:
    """Take in the four frames from byte `at`. Return 0 if the wearer is still, else 1."""
    limit = int(VECTOR_LIMIT)
    span = int(BASELINE_SAMPLES)
    newest = ((step & HISTORY_STEPS - 1) + HISTORY_STEPS) * STEP_WORDS
    accel_peak = gyro_peak = gyro_change_peak = 0
    for sample in range(4):
        new = newest + sample
        old = newest + (sample - span >> 2) * STEP_WORDS + (sample - span & 3)
        change_squared = gyro_squared = 0
        for axis in range(6):
            word = frames[at] | frames[at + 1] << 8
            history[new] = word
            history[new - HISTORY_STEPS * STEP_WORDS] = word
            word ^= 0x8000
            total = totals[axis] + word - (history[old] ^ 0x8000)
            totals[axis] = total
            count = word - 0x8000
            baseline = (total - span * 0x8000) * int(BASELINE_MULTIPLIER) >> int(BASELINE_SHIFT)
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
            new += 4
            old += 4
        if change_squared > accel_peak:
            accel_peak = change_squared
        if gyro_squared > gyro_peak:
            gyro_peak = gyro_squared

    at = (step & PEAK_STEPS - 1) * 2
    peaks[at] = accel_peak
    peaks[at + 1] = gyro_peak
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
    window_steps = filters[1]
    oldest = ((step & HISTORY_STEPS - 1) + HISTORY_STEPS + 1 - window_steps) * STEP_WORDS
    head = 4
    target = 9  # past the sensor's own axes
    for _ in range(filters[0]):
        end = head + 4 + 4 * window_steps
        for axis in range(3):
            at = oldest + filters[head] + 4 * axis
            tap = head + 4
            total = 0
            while tap < end:
                total += (
                    ((filters[tap] ^ 128) - 128) * ((history[at] ^ 0x8000) - 0x8000)
                    + ((filters[tap + 2] ^ 128) - 128) * ((history[at + 1] ^ 0x8000) - 0x8000)
                    + ((filters[tap + 1] ^ 128) - 128) * ((history[at + 2] ^ 0x8000) - 0x8000)
                    + ((filters[tap + 3] ^ 128) - 128) * ((history[at + 3] ^ 0x8000) - 0x8000)
                )
                tap += 4
                at += STEP_WORDS
            total = (total >> filters[head + 1]) + limit
            vectors[target] = 0 if total < 0 else total if total < 2 * limit else 2 * limit
            target += 1
        head = end


@micropython.viper
def make_features(features: ptr8, vectors: ptr16, work: ptr8, moving: int):
    """Compress the dot products of pairs of vectors. All are zero unless `moving` is 1."""
    bias = int(VECTOR_LIMIT)
    at = 4
    for index in range(features[0]):
        left = features[at]
        right = features[at + 1]
        product = moving * (
            (vectors[left] - bias) * (vectors[right] - bias)
            + (vectors[left + 1] - bias) * (vectors[right + 1] - bias)
            + (vectors[left + 2] - bias) * (vectors[right + 2] - bias)
        )
        sign = product >> 31 | 1
        octave = features[at + 3]
        size = (sign * product >> features[at + 2]) + octave
        code = -octave
        while size >> 3 >= octave:
            size >>= 3
            code += 3 * octave
        while size >> 1 >= octave:
            size >>= 1
            code += octave
        code += size
        work[index] = 128 + sign * (code if code < int(FEATURE_LIMIT) else int(FEATURE_LIMIT))
        at += 4


@micropython.viper
def apply_layers(layers: ptr8, work: ptr8):
    """Run dense layers, from one part of `work` to another, rounding as TFLite Micro does."""
    at = 0
    while layers[at] | layers[at + 1]:
        rows = layers[at] | layers[at + 1] << 8
        columns = layers[at + 2] | layers[at + 3] << 8
        source = layers[at + 4] | layers[at + 5] << 8
        target = layers[at + 6] | layers[at + 7] << 8
        at += 8
        end = source + columns
        start = 0
        for column in range(source, end):
            start -= work[column] << 7  # undoes the 128 added to each weight
        for row in range(rows):
            lane = row & 3
            weight = at + 4 * lane
            column = source
            total = start
            while column < end:
                total += (
                    layers[weight] * work[column]
                    + layers[weight + 1] * work[column + 1]
                    + layers[weight + 2] * work[column + 2]
                    + layers[weight + 3] * work[column + 3]
                )
                weight += 16
                column += 4
            shift = layers[at + 4 * columns + lane]
            total += layers[weight + 5] | layers[weight + 6] << 8
            total += (layers[weight + 7] ^ 128) - 128 << 16
            total = total * layers[weight + 4] + 64 >> 7
            total = (total + (1 << shift - 1) + (total >> 31) >> shift) + 128
            work[target + row] = 0 if total < 0 else total if total < 255 else 255
            if lane == 3:
                at = weight + 8


# In both cells, `product + half + (product >> 31 | 1) >> bits` is TFLite Micro's MUL.


@micropython.viper
def step_gru(cell: ptr8, work: ptr8, at: int):
    """Update the state at `at` from the gates that follow it."""
    units = cell[0]
    for unit in range(at, at + units):
        gate = unit + units
        update = cell[_SIGMOID_AT + work[gate]]
        gate += units
        product = cell[_SIGMOID_AT + work[gate]] * (work[gate + units] - 128)
        total = (product + 128 + (product >> 31 | 1) >> 8) * cell[1]
        total += (work[gate + 2 * units] - 128) * cell[2] + 128
        total = 0 if total < 0 else total if total < 255 else 255
        product = update * (cell[_TANH_AT + total] - 128)
        state = work[unit]
        total = state + (product + 128 + (product >> 31 | 1) >> 8)
        product = update * (state - 128)
        total -= product + 128 + (product >> 31 | 1) >> 8
        work[unit] = 0 if total < 0 else total if total < 255 else 255


@micropython.viper
def step_lstm(cell: ptr8, work: ptr8, at: int):
    """Like `step_gru`. The memory lies between the state and the gates."""
    units = cell[0]
    for unit in range(at, at + units):
        gate = unit + 2 * units
        product = cell[_SIGMOID_AT + work[gate]] * (cell[_TANH_AT + work[gate + 3 * units]] - 128)
        total = 128 + (product + 512 + (product >> 31 | 1) >> 10)
        gate += units
        product = cell[_SIGMOID_AT + work[gate]] * (work[unit + units] - 128)
        total += product + 128 + (product >> 31 | 1) >> 8
        total = 0 if total < 0 else total if total < 255 else 255
        product = cell[_SIGMOID_AT + work[gate + units]] * (cell[_TANH_AT + total] - 128)
        work[unit] = 128 + (product + 128 + (product >> 31 | 1) >> 8)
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
