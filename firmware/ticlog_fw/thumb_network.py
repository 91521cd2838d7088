"""The network's kernels in Cortex-M4 code. `thumb.py` says how to read it."""

# ruff: noqa: F821
# mypy: ignore-errors

import micropython

from ticlog_fw.kernels import (
    BYTE_BIAS,
    COUNT_AT,
    GATE_BITS,
    GATE_HALF,
    INPUT_GAIN_AT,
    LAYER_COLUMNS_AT,
    LAYER_HEAD_BYTES,
    LAYER_ROWS_AT,
    LAYER_SOURCE_AT,
    LAYER_TARGET_AT,
    MANTISSA_BITS,
    MEMORY_BITS,
    RECURRENT_GAIN_AT,
    SIGMOID_AT,
    TANH_AT,
)
from ticlog_fw.thumb_codes import (
    ADD_SHIFTED,
    ADDW,
    ASR_8,
    ASR_31,
    BY_1,
    CMP_HIGH,
    EVEN_BYTES,
    LDM,
    LDR,
    LDR_STACK,
    LDRB_INDEXED,
    LDRB_INDEXED_HIGH,
    MLA,
    ODD_BYTES,
    SMLAD,
    STRB,
    STRB_INDEXED,
    SUB_SHIFTED,
    THEN_ADD,
    USADA8,
    USAT,
    USAT_ASR,
    UXTB,
    UXTB16,
)


@micropython.asm_thumb
def thumb_apply_layers(r0, r1):  # layers, work
    push({r8, r9, r10, r11})
    label(LAYER)
    ldrh(r4, [r0, LAYER_ROWS_AT])
    cmp(r4, 0)
    beq_w(DONE)
    push({r1})
    ldrh(r5, [r0, LAYER_COLUMNS_AT])
    ldrh(r6, [r0, LAYER_SOURCE_AT])
    ldrh(r3, [r0, LAYER_TARGET_AT])
    add(r0, LAYER_HEAD_BYTES)
    add(r3, r3, r1)  # r3 to r4: the outputs
    add(r4, r4, r3)
    add(r1, r1, r6)  # r1 to lr: the inputs
    add(r5, r5, r1)
    mov(lr, r5)

    mov(r2, 0)
    mov(r7, 0)
    mov(r6, r1)
    label(SUM_INPUTS)
    data(2, LDR | 6, (12 << 12) | THEN_ADD | 4)  # ldr r12, [r6], #4
    data(2, USADA8 | 12, (2 << 12) | (2 << 8) | 7)  # usada8 r2, r12, r7, r2
    cmp(r6, r5)
    bne(SUM_INPUTS)
    lsl(r2, r2, 7)
    neg(r2, r2)  # where each row's sum starts

    label(FOUR_ROWS)
    push({r1, r2, r3, r4})
    mov(r4, r2)  # r4-r7: the four sums
    mov(r5, r2)
    mov(r6, r2)
    mov(r7, r2)
    label(TILE)  # 16 multiply-adds in 22 instructions
    data(2, LDR | 1, (3 << 12) | THEN_ADD | 4)  # ldr r3, [r1], #4
    data(2, UXTB16, EVEN_BYTES | (2 << 8) | 3)  # uxtb16 r2, r3
    data(2, UXTB16, ODD_BYTES | (3 << 8) | 3)  # uxtb16 r3, r3, ror #8
    data(2, LDM | 0, 0x0F00)  # ldm r0!, {r8-r11}
    data(2, UXTB16, EVEN_BYTES | (12 << 8) | 8)  # uxtb16 r12, r8
    data(2, SMLAD | 12, (4 << 12) | (4 << 8) | 2)  # smlad r4, r12, r2, r4
    data(2, UXTB16, ODD_BYTES | (12 << 8) | 8)  # uxtb16 r12, r8, ror #8
    data(2, SMLAD | 12, (4 << 12) | (4 << 8) | 3)  # smlad r4, r12, r3, r4
    data(2, UXTB16, EVEN_BYTES | (12 << 8) | 9)  # the same for r9 into r5
    data(2, SMLAD | 12, (5 << 12) | (5 << 8) | 2)
    data(2, UXTB16, ODD_BYTES | (12 << 8) | 9)
    data(2, SMLAD | 12, (5 << 12) | (5 << 8) | 3)
    data(2, UXTB16, EVEN_BYTES | (12 << 8) | 10)  # r10 into r6
    data(2, SMLAD | 12, (6 << 12) | (6 << 8) | 2)
    data(2, UXTB16, ODD_BYTES | (12 << 8) | 10)
    data(2, SMLAD | 12, (6 << 12) | (6 << 8) | 3)
    data(2, UXTB16, EVEN_BYTES | (12 << 8) | 11)  # r11 into r7
    data(2, SMLAD | 12, (7 << 12) | (7 << 8) | 2)
    data(2, UXTB16, ODD_BYTES | (12 << 8) | 11)
    data(2, SMLAD | 12, (7 << 12) | (7 << 8) | 3)
    data(2, CMP_HIGH | (14 << 3) | 1)  # cmp r1, lr
    bne(TILE)

    data(2, LDR_STACK | (3 << 8) | 2)  # ldr r3, [sp, #8]
    push({r4, r5, r6, r7})
    data(2, LDR | 0, (2 << 12) | THEN_ADD | 4)  # ldr r2, [r0], #4: four shifts, none of them 0
    mov(r6, 1 << (MANTISSA_BITS - 1))
    label(ROW)
    pop({r4})
    data(2, LDR | 0, (5 << 12) | THEN_ADD | 4)  # ldr r5, [r0], #4: bias and mantissa
    data(2, ADD_SHIFTED | 4, ASR_8 | (4 << 8) | 5)  # add r4, r4, r5, asr #8
    data(2, UXTB | (5 << 3) | 5)  # uxtb r5, r5
    data(2, MLA | 4, (6 << 12) | (4 << 8) | 5)  # mla r4, r4, r5, r6
    asr(r4, r4, MANTISSA_BITS)
    data(2, ADD_SHIFTED | 4, ASR_31 | (4 << 8) | 4)  # add r4, r4, r4, asr #31
    add(r4, r4, r4)  # keeps one more bit, to round with
    asr(r4, r2)
    data(2, ADDW | 4, 0x1001 | (4 << 8))  # addw r4, r4, #257: rounds, and adds 128
    data(2, USAT_ASR | 4, BY_1 | (4 << 8) | 8)  # usat r4, #8, r4, asr #1
    data(2, STRB | 3, (4 << 12) | THEN_ADD | 1)  # strb r4, [r3], #1
    lsr(r2, r2, 8)
    bne(ROW)

    pop({r1, r2, r3, r4})
    add(r3, 4)
    cmp(r3, r4)
    bne(FOUR_ROWS)
    pop({r1})
    b(LAYER)
    label(DONE)
    pop({r8, r9, r10, r11})
    mov(r0, 0)  # a larger result would be put on the heap


# In both cells, `product + 2 * (product >> 31) + half + 1` is the sum that kernels.py rounds with.


@micropython.asm_thumb
def thumb_step_gru(r0, r1, r2):  # cell, work, at
    push({r8, r9})
    ldrb(r3, [r0, RECURRENT_GAIN_AT])
    mov(r8, r3)
    ldrb(r3, [r0, INPUT_GAIN_AT])
    mov(r9, r3)
    add(r1, r1, r2)  # r1 to r12: the state
    ldrb(r2, [r0, COUNT_AT])  # from one gate to the next
    add(r3, r1, r2)
    mov(r12, r3)
    movw(r3, TANH_AT)
    add(r3, r3, r0)
    mov(lr, r3)
    add(r0, SIGMOID_AT)

    label(UNIT)
    add(r3, r1, r2)
    ldrb(r7, [r3, 0])
    data(2, LDRB_INDEXED | (7 << 6) | (0 << 3) | 7)  # ldrb r7, [r0, r7]: the update gate
    data(2, LDRB_INDEXED | (2 << 6) | (3 << 3) | 4)  # ldrb r4, [r3, r2]
    data(2, LDRB_INDEXED | (4 << 6) | (0 << 3) | 4)  # ldrb r4, [r0, r4]: the reset gate
    data(2, ADD_SHIFTED | 3, BY_1 | (3 << 8) | 2)  # add r3, r3, r2, lsl #1
    ldrb(r5, [r3, 0])  # the candidate's recurrent half
    sub(r5, BYTE_BIAS)
    mul(r4, r5)
    asr(r5, r4, 31)
    data(2, ADD_SHIFTED | 4, BY_1 | (4 << 8) | 5)  # add r4, r4, r5, lsl #1
    add(r4, GATE_HALF + 1)
    asr(r4, r4, GATE_BITS)
    data(2, LDRB_INDEXED | (2 << 6) | (3 << 3) | 5)  # ldrb r5, [r3, r2]: its input half
    sub(r5, BYTE_BIAS)
    mov(r6, BYTE_BIAS)
    data(2, MLA | 4, (6 << 12) | (4 << 8) | 8)  # mla r4, r4, r8, r6
    data(2, MLA | 5, (4 << 12) | (4 << 8) | 9)  # mla r4, r5, r9, r4
    data(2, USAT | 4, (4 << 8) | 8)  # usat r4, #8, r4
    data(2, LDRB_INDEXED_HIGH | 14, (4 << 12) | 4)  # ldrb r4, [lr, r4]: tanh
    sub(r4, BYTE_BIAS)
    mul(r4, r7)  # what is taken of the candidate
    asr(r5, r4, 31)
    data(2, ADD_SHIFTED | 4, BY_1 | (4 << 8) | 5)  # add r4, r4, r5, lsl #1
    add(r4, GATE_HALF + 1)
    ldrb(r6, [r1, 0])
    data(2, ADD_SHIFTED | 6, ASR_8 | (4 << 8) | 4)  # add r4, r6, r4, asr #8
    sub(r6, BYTE_BIAS)
    mul(r6, r7)  # what is given up of the state
    asr(r5, r6, 31)
    data(2, ADD_SHIFTED | 6, BY_1 | (6 << 8) | 5)  # add r6, r6, r5, lsl #1
    add(r6, GATE_HALF + 1)
    data(2, SUB_SHIFTED | 4, ASR_8 | (4 << 8) | 6)  # sub r4, r4, r6, asr #8
    data(2, USAT | 4, (4 << 8) | 8)  # usat r4, #8, r4
    data(2, STRB | 1, (4 << 12) | THEN_ADD | 1)  # strb r4, [r1], #1
    data(2, CMP_HIGH | (12 << 3) | 1)  # cmp r1, r12
    bne(UNIT)
    pop({r8, r9})
    mov(r0, 0)


@micropython.asm_thumb
def thumb_step_lstm(r0, r1, r2):  # cell, work, at
    add(r1, r1, r2)  # r1 to r12: the state
    ldrb(r2, [r0, COUNT_AT])  # from one gate to the next
    add(r3, r1, r2)
    mov(r12, r3)
    movw(r3, TANH_AT)
    add(r3, r3, r0)
    mov(lr, r3)
    add(r0, SIGMOID_AT)

    label(UNIT)
    data(2, ADD_SHIFTED | 1, BY_1 | (3 << 8) | 2)  # add r3, r1, r2, lsl #1
    ldrb(r4, [r3, 0])
    data(2, LDRB_INDEXED | (4 << 6) | (0 << 3) | 4)  # ldrb r4, [r0, r4]: the input gate
    data(2, LDRB_INDEXED | (2 << 6) | (3 << 3) | 6)  # ldrb r6, [r3, r2]
    data(2, LDRB_INDEXED | (6 << 6) | (0 << 3) | 6)  # ldrb r6, [r0, r6]: the forget gate
    data(2, ADD_SHIFTED | 3, BY_1 | (3 << 8) | 2)  # add r3, r3, r2, lsl #1
    ldrb(r7, [r3, 0])
    data(2, LDRB_INDEXED | (7 << 6) | (0 << 3) | 7)  # ldrb r7, [r0, r7]: the output gate
    data(2, LDRB_INDEXED | (2 << 6) | (3 << 3) | 5)  # ldrb r5, [r3, r2]: the candidate
    data(2, LDRB_INDEXED_HIGH | 14, (5 << 12) | 5)  # ldrb r5, [lr, r5]: tanh
    sub(r5, BYTE_BIAS)
    mul(r4, r5)
    asr(r5, r4, 31)
    data(2, ADD_SHIFTED | 4, BY_1 | (4 << 8) | 5)  # add r4, r4, r5, lsl #1
    data(2, ADDW | 4, 0x2001 | (4 << 8))  # addw r4, r4, #513: MEMORY_HALF + 1
    asr(r4, r4, MEMORY_BITS)
    add(r4, BYTE_BIAS)
    data(2, LDRB_INDEXED | (2 << 6) | (1 << 3) | 5)  # ldrb r5, [r1, r2]: the memory
    sub(r5, BYTE_BIAS)
    mul(r6, r5)
    asr(r5, r6, 31)
    data(2, ADD_SHIFTED | 6, BY_1 | (6 << 8) | 5)  # add r6, r6, r5, lsl #1
    add(r6, GATE_HALF + 1)
    data(2, ADD_SHIFTED | 4, ASR_8 | (4 << 8) | 6)  # add r4, r4, r6, asr #8
    data(2, USAT | 4, (4 << 8) | 8)  # usat r4, #8, r4
    data(2, STRB_INDEXED | (2 << 6) | (1 << 3) | 4)  # strb r4, [r1, r2]
    data(2, LDRB_INDEXED_HIGH | 14, (4 << 12) | 4)  # ldrb r4, [lr, r4]: tanh
    sub(r4, BYTE_BIAS)
    mul(r4, r7)
    asr(r5, r4, 31)
    data(2, ADD_SHIFTED | 4, BY_1 | (4 << 8) | 5)  # add r4, r4, r5, lsl #1
    add(r4, GATE_HALF + 1)
    asr(r4, r4, GATE_BITS)
    add(r4, BYTE_BIAS)
    data(2, STRB | 1, (4 << 12) | THEN_ADD | 1)  # strb r4, [r1], #1
    data(2, CMP_HIGH | (12 << 3) | 1)  # cmp r1, r12
    bne(UNIT)
    mov(r0, 0)
