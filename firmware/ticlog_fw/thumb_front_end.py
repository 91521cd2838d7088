"""The front end's kernels in Cortex-M4 code. `thumb.py` says how to read it."""

# ruff: noqa: F821
# mypy: ignore-errors

import micropython

from ticlog_fw.kernels import (
    AXIS_WORDS,
    BYTE_BIAS,
    COUNT_AT,
    FEATURE_LEFT_AT,
    FEATURE_OCTAVE_AT,
    FEATURE_RIGHT_AT,
    FEATURE_SHIFT_AT,
    FILTER_SENSOR_AT,
    FILTER_SHIFT_AT,
    FILTERED_AT,
    HEAD_BYTES,
    HISTORY_STEPS,
    MOTION_AT,
    PEAK_STEPS,
    PEAKS_AT,
    QUIET_STEPS_AT,
    RING_STEP_AT,
    STEP_WORDS,
    WINDOW_STEPS_AT,
    WORD_BIAS,
)
from ticlog_fw.sampling import (
    BASELINE_MULTIPLIER,
    BASELINE_SAMPLES,
    BASELINE_SHIFT,
    FRAME_WORDS,
    STILL_ACCEL_COUNTS,
    STILL_GYRO_COUNTS,
    STILL_STEPS,
    VECTOR_LIMIT,
)
from ticlog_fw.thumb_codes import (
    ADD_SHIFTED,
    ADDW,
    BY_1,
    CMP_HIGH,
    EVEN_BYTES,
    LDR,
    LDRD_THEN_ADD,
    LDRSH,
    LDRSH_FAR,
    MLA,
    ODD_BYTES,
    SMLAD,
    SSAT,
    STR,
    STRB,
    STRH,
    STRH_FAR,
    SXTB16,
    THEN_ADD,
    USAT,
)

_STEP_BYTES = 2 * STEP_WORDS
_RING_BYTES = HISTORY_STEPS * _STEP_BYTES
_BASELINE_BIAS = BASELINE_SAMPLES * WORD_BIAS * BASELINE_MULTIPLIER
_VECTOR_BITS = 14  # of VECTOR_LIMIT


@micropython.asm_thumb
def thumb_take_step(r0, r1, r2, r3):  # frames, at, history, totals
    push({r8, r9, r10, r11})
    add(r0, r0, r1)
    mov(r11, r0)  # the next word of the frames
    mov(lr, r3)
    ldr(r1, [r3, 4 * RING_STEP_AT])
    mov(r4, HISTORY_STEPS - 1)
    and_(r1, r4)
    mov(r4, _STEP_BYTES)
    mul(r1, r4)
    add(r1, r1, r2)  # where the word goes, in the ring's first copy
    movw(r8, BASELINE_MULTIPLIER)
    movwt(r9, -_BASELINE_BIAS)
    mov(r4, 0)

    label(SAMPLE)
    mov(r10, r4)  # its number in the step
    mov(r3, lr)
    mov(r5, r4)
    sub(r5, BASELINE_SAMPLES)
    asr(r2, r5, 2)
    mov(r6, _STEP_BYTES)
    mul(r2, r6)
    mov(r6, AXIS_WORDS - 1)
    and_(r5, r6)
    sub(r5, r5, r4)
    data(2, ADD_SHIFTED | 2, BY_1 | (2 << 8) | 5)  # add r2, r2, r5, lsl #1
    add(r2, r2, r1)  # the word that leaves the baseline, less one copy of the ring
    label(SENSOR)
    data(2, ADDW | 3, (12 << 8) | 12)  # addw r12, r3, #12: the end of its three sums
    mov(r6, 0)  # the square of the change from the baseline
    mov(r7, 0)  # and of the reading itself
    label(AXIS)
    data(2, LDRSH | 11, (4 << 12) | THEN_ADD | 2)  # ldrsh r4, [r11], #2
    strh(r4, [r1, 0])
    data(2, STRH_FAR | 1, (4 << 12) | _RING_BYTES)  # strh r4, [r1, #_RING_BYTES]
    data(2, LDRSH_FAR | 2, (5 << 12) | _RING_BYTES)  # ldrsh r5, [r2, #_RING_BYTES]
    add(r1, 2 * AXIS_WORDS)
    add(r2, 2 * AXIS_WORDS)
    ldr(r0, [r3, 0])
    add(r0, r0, r4)
    sub(r0, r0, r5)
    data(2, STR | 3, THEN_ADD | 4)  # str r0, [r3], #4
    data(2, MLA | 0, (9 << 12) | 8)  # mla r0, r0, r8, r9
    asr(r0, r0, BASELINE_SHIFT)
    sub(r0, r4, r0)
    it(mi)
    neg(r0, r0)
    data(2, USAT | 0, _VECTOR_BITS)  # usat r0, #14, r0
    data(2, MLA | 0, (6 << 12) | (6 << 8))  # mla r6, r0, r0, r6
    cmp(r4, 0)
    it(mi)
    neg(r4, r4)
    data(2, USAT | 4, (4 << 8) | _VECTOR_BITS)  # usat r4, #14, r4
    data(2, MLA | 4, (7 << 12) | (7 << 8) | 4)  # mla r7, r4, r4, r7
    data(2, CMP_HIGH | (12 << 3) | 3)  # cmp r3, r12
    bne(AXIS)
    push({r6, r7})
    mov(r4, lr)
    add(r4, 4 * FRAME_WORDS)
    cmp(r3, r4)
    bne(SENSOR)
    sub(r1, _STEP_BYTES - 2)
    mov(r4, r10)
    add(r4, 1)
    cmp(r4, AXIS_WORDS)
    bne(SAMPLE)

    mov(r0, 0)  # the peaks: of the accelerometer's change,
    mov(r1, 0)  # of the gyro's change,
    mov(r2, 0)  # and of the gyro itself
    mov(r3, AXIS_WORDS)
    label(PEAKS)
    pop({r4, r5, r6, r7})
    cmp(r4, r0)
    it(gt)
    mov(r0, r4)
    cmp(r6, r1)
    it(gt)
    mov(r1, r6)
    cmp(r7, r2)
    it(gt)
    mov(r2, r7)
    sub(r3, 1)
    bne(PEAKS)

    mov(r3, lr)
    ldr(r4, [r3, 4 * RING_STEP_AT])
    lsl(r5, r4, 3)
    add(r5, r5, r3)
    str(r0, [r5, 4 * PEAKS_AT])
    str(r2, [r5, 4 * PEAKS_AT + 4])
    add(r4, 1)
    mov(r5, PEAK_STEPS - 1)
    and_(r4, r5)
    str(r4, [r3, 4 * RING_STEP_AT])
    ldr(r4, [r3, 4 * MOTION_AT])
    cmp(r0, r4)
    it(gt)
    str(r0, [r3, 4 * MOTION_AT])

    ldr(r4, [r3, 4 * QUIET_STEPS_AT])
    add(r4, 1)
    movwt(r5, STILL_ACCEL_COUNTS * STILL_ACCEL_COUNTS)
    cmp(r0, r5)
    it(ge)
    mov(r4, 0)
    movwt(r5, STILL_GYRO_COUNTS * STILL_GYRO_COUNTS)
    cmp(r1, r5)
    it(ge)
    mov(r4, 0)
    mov(r0, 0)
    cmp(r4, STILL_STEPS)
    bge(DONE)
    str(r4, [r3, 4 * QUIET_STEPS_AT])
    mov(r0, 1)
    label(DONE)
    pop({r8, r9, r10, r11})


@micropython.asm_thumb
def thumb_apply_filters(r0, r1, r2, r3):  # filters, history, step, vectors
    push({r8, r9, r10, r11})
    ldrb(r5, [r0, WINDOW_STEPS_AT])
    mov(r4, HISTORY_STEPS - 1)
    and_(r2, r4)
    add(r2, HISTORY_STEPS + 1)
    sub(r2, r2, r5)
    mov(r4, _STEP_BYTES)
    mul(r2, r4)
    add(r1, r1, r2)  # the oldest step
    lsl(r5, r5, 2)
    mov(lr, r5)  # taps in a filter
    ldrb(r2, [r0, COUNT_AT])  # filters left
    add(r0, HEAD_BYTES)
    add(r3, 2 * FILTERED_AT)

    label(FILTER)
    push({r1, r2})
    ldrb(r4, [r0, FILTER_SENSOR_AT])
    ldrb(r2, [r0, FILTER_SHIFT_AT])
    add(r0, HEAD_BYTES)
    add(r4, r4, r4)
    add(r1, r1, r4)
    mov(r7, lr)
    add(r7, r7, r0)  # the end of the taps
    mov(r4, 0)  # r4-r6: the three axes' sums
    mov(r5, 0)
    mov(r6, 0)
    label(FOUR_TAPS)  # 12 multiply-adds in 14 instructions
    data(2, LDR | 0, (9 << 12) | THEN_ADD | 4)  # ldr r9, [r0], #4
    data(2, SXTB16, EVEN_BYTES | (8 << 8) | 9)  # sxtb16 r8, r9
    data(2, SXTB16, ODD_BYTES | (9 << 8) | 9)  # sxtb16 r9, r9, ror #8
    data(2, LDRD_THEN_ADD | 1, (10 << 12) | (11 << 8) | 2)  # ldrd r10, r11, [r1], #8
    data(2, SMLAD | 10, (4 << 12) | (4 << 8) | 8)  # smlad r4, r10, r8, r4
    data(2, SMLAD | 11, (4 << 12) | (4 << 8) | 9)  # smlad r4, r11, r9, r4
    data(2, LDRD_THEN_ADD | 1, (10 << 12) | (11 << 8) | 2)  # the same into r5
    data(2, SMLAD | 10, (5 << 12) | (5 << 8) | 8)
    data(2, SMLAD | 11, (5 << 12) | (5 << 8) | 9)
    data(2, LDRD_THEN_ADD | 1, (10 << 12) | (11 << 8) | 8)  # into r6, and past the other sensor
    data(2, SMLAD | 10, (6 << 12) | (6 << 8) | 8)
    data(2, SMLAD | 11, (6 << 12) | (6 << 8) | 9)
    cmp(r0, r7)
    bne(FOUR_TAPS)

    push({r4, r5, r6})
    movw(r5, VECTOR_LIMIT)
    mov(r6, 3)
    label(AXIS)
    pop({r4})
    asr(r4, r2)
    data(2, SSAT | 4, (4 << 8) | 14)  # ssat r4, #15, r4
    add(r4, r4, r5)
    data(2, USAT | 4, (4 << 8) | 15)  # usat r4, #15, r4: -16384 becomes -16383
    data(2, STRH | 3, (4 << 12) | THEN_ADD | 2)  # strh r4, [r3], #2
    sub(r6, 1)
    bne(AXIS)

    pop({r1, r2})
    sub(r2, 1)
    bne(FILTER)
    pop({r8, r9, r10, r11})
    mov(r0, 0)


@micropython.asm_thumb
def thumb_make_features(r0, r1, r2):  # features, vectors, work
    mov(lr, r1)
    ldrb(r4, [r0, COUNT_AT])
    add(r4, r4, r2)
    mov(r12, r4)  # the end of the outputs
    movw(r1, VECTOR_LIMIT)

    label(FEATURE)
    add(r0, HEAD_BYTES)
    ldrb(r3, [r0, FEATURE_LEFT_AT])
    ldrb(r4, [r0, FEATURE_RIGHT_AT])
    data(2, ADD_SHIFTED | 14, BY_1 | (3 << 8) | 3)  # add r3, lr, r3, lsl #1: left vector
    data(2, ADD_SHIFTED | 14, BY_1 | (4 << 8) | 4)  # and the right one
    ldrh(r5, [r3, 0])
    ldrh(r7, [r4, 0])
    sub(r5, r5, r1)
    sub(r7, r7, r1)
    mul(r5, r7)
    ldrh(r6, [r3, 2])
    ldrh(r7, [r4, 2])
    sub(r6, r6, r1)
    sub(r7, r7, r1)
    data(2, MLA | 6, (5 << 12) | (5 << 8) | 7)  # mla r5, r6, r7, r5
    ldrh(r6, [r3, 4])
    ldrh(r7, [r4, 4])
    sub(r6, r6, r1)
    sub(r7, r7, r1)
    data(2, MLA | 6, (5 << 12) | (5 << 8) | 7)  # the product

    asr(r3, r5, 31)  # -1 if it is negative
    eor(r5, r3)
    sub(r5, r5, r3)
    ldrb(r6, [r0, FEATURE_SHIFT_AT])
    lsr(r5, r6)
    ldrb(r6, [r0, FEATURE_OCTAVE_AT])
    add(r5, r5, r6)
    clz(r7, r6)
    clz(r4, r5)
    sub(r7, r7, r4)  # whole octaves
    lsr(r5, r7)
    sub(r7, 1)
    data(2, MLA | 6, (5 << 12) | (5 << 8) | 7)
    data(2, USAT | 5, (5 << 8) | 7)  # usat r5, #7, r5: FEATURE_LIMIT
    eor(r5, r3)
    sub(r5, r5, r3)
    add(r5, BYTE_BIAS)
    data(2, STRB | 2, (5 << 12) | THEN_ADD | 1)  # strb r5, [r2], #1
    data(2, CMP_HIGH | (12 << 3) | 2)  # cmp r2, r12
    bne(FEATURE)
    mov(r0, 0)
