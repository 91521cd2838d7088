"""The three costliest loops of `kernels.py`, in Cortex-M4 code with the DSP instructions.

MicroPython's assembler lacks most of these, so they are given as their half-words, each with its
assembly beside it. It saves r4-r7 and lr itself.
"""

# ruff: noqa: F821
# mypy: ignore-errors

import micropython
from micropython import const

_VECTOR_BIAS = const(16383)  # VECTOR_LIMIT: the assembler takes no imported name

# First half-words, which take Rn in their low bits where the instruction has one.
_LDR = const(0xF850)
_STRB = const(0xF800)
_STRH = const(0xF820)
_LDM = const(0xE8B0)
_LDRD_THEN_ADD = const(0xE8F0)
_ADD_SHIFTED = const(0xEB00)
_ADDW = const(0xF200)
_MLA = const(0xFB00)
_SMLAD = const(0xFB20)
_USADA8 = const(0xFB70)
_UXTB16 = const(0xFA3F)
_SXTB16 = const(0xFA2F)
_SSAT = const(0xF300)
_USAT = const(0xF380)
_USAT_ASR = const(0xF3A0)
# Bits of second half-words.
_THEN_ADD = const(0x0B00)
_EVEN_BYTES = const(0xF080)
_ODD_BYTES = const(0xF090)
_ASR_8 = const(0x2020)
_ASR_31 = const(0x70E0)
_BY_1 = const(0x0040)
# Whole 16-bit instructions.
_CMP_HIGH = const(0x4500)
_UXTB = const(0xB2C0)
_LDR_STACK = const(0x9800)


@micropython.asm_thumb
def thumb_apply_layers(r0, r1):  # layers, work
    push({r8, r9, r10, r11})
    label(LAYER)
    ldrh(r4, [r0, 0])  # rows
    cmp(r4, 0)
    beq_w(DONE)
    push({r1})
    ldrh(r5, [r0, 2])  # columns
    ldrh(r6, [r0, 4])  # source
    ldrh(r3, [r0, 6])  # target
    add(r0, 8)
    add(r3, r3, r1)  # r3 to r4: the outputs
    add(r4, r4, r3)
    add(r1, r1, r6)  # r1 to lr: the inputs
    add(r5, r5, r1)
    mov(lr, r5)

    mov(r2, 0)
    mov(r7, 0)
    mov(r6, r1)
    label(SUM_INPUTS)
    data(2, _LDR | 6, 12 << 12 | _THEN_ADD | 4)  # ldr r12, [r6], #4
    data(2, _USADA8 | 12, 2 << 12 | 2 << 8 | 7)  # usada8 r2, r12, r7, r2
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
    data(2, _LDR | 1, 3 << 12 | _THEN_ADD | 4)  # ldr r3, [r1], #4
    data(2, _UXTB16, _EVEN_BYTES | 2 << 8 | 3)  # uxtb16 r2, r3
    data(2, _UXTB16, _ODD_BYTES | 3 << 8 | 3)  # uxtb16 r3, r3, ror #8
    data(2, _LDM | 0, 0x0F00)  # ldm r0!, {r8-r11}
    data(2, _UXTB16, _EVEN_BYTES | 12 << 8 | 8)  # uxtb16 r12, r8
    data(2, _SMLAD | 12, 4 << 12 | 4 << 8 | 2)  # smlad r4, r12, r2, r4
    data(2, _UXTB16, _ODD_BYTES | 12 << 8 | 8)  # uxtb16 r12, r8, ror #8
    data(2, _SMLAD | 12, 4 << 12 | 4 << 8 | 3)  # smlad r4, r12, r3, r4
    data(2, _UXTB16, _EVEN_BYTES | 12 << 8 | 9)  # the same for r9 into r5
    data(2, _SMLAD | 12, 5 << 12 | 5 << 8 | 2)
    data(2, _UXTB16, _ODD_BYTES | 12 << 8 | 9)
    data(2, _SMLAD | 12, 5 << 12 | 5 << 8 | 3)
    data(2, _UXTB16, _EVEN_BYTES | 12 << 8 | 10)  # r10 into r6
    data(2, _SMLAD | 12, 6 << 12 | 6 << 8 | 2)
    data(2, _UXTB16, _ODD_BYTES | 12 << 8 | 10)
    data(2, _SMLAD | 12, 6 << 12 | 6 << 8 | 3)
    data(2, _UXTB16, _EVEN_BYTES | 12 << 8 | 11)  # r11 into r7
    data(2, _SMLAD | 12, 7 << 12 | 7 << 8 | 2)
    data(2, _UXTB16, _ODD_BYTES | 12 << 8 | 11)
    data(2, _SMLAD | 12, 7 << 12 | 7 << 8 | 3)
    data(2, _CMP_HIGH | 14 << 3 | 1)  # cmp r1, lr
    bne(TILE)

    data(2, _LDR_STACK | 3 << 8 | 2)  # ldr r3, [sp, #8]
    push({r4, r5, r6, r7})
    data(2, _LDR | 0, 2 << 12 | _THEN_ADD | 4)  # ldr r2, [r0], #4: four shifts, none of them 0
    label(ROW)
    pop({r4})
    data(2, _LDR | 0, 5 << 12 | _THEN_ADD | 4)  # ldr r5, [r0], #4: bias and mantissa
    data(2, _ADD_SHIFTED | 4, _ASR_8 | 4 << 8 | 5)  # add r4, r4, r5, asr #8
    data(2, _UXTB | 5 << 3 | 5)  # uxtb r5, r5
    mul(r4, r5)
    add(r4, 64)
    asr(r4, r4, 7)
    data(2, _ADD_SHIFTED | 4, _ASR_31 | 4 << 8 | 4)  # add r4, r4, r4, asr #31
    add(r4, r4, r4)  # keeps one more bit, to round with
    asr(r4, r2)
    data(2, _ADDW | 4, 0x1001 | 4 << 8)  # addw r4, r4, #257: rounds, and adds 128
    data(2, _USAT_ASR | 4, _BY_1 | 4 << 8 | 8)  # usat r4, #8, r4, asr #1
    data(2, _STRB | 3, 4 << 12 | _THEN_ADD | 1)  # strb r4, [r3], #1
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


@micropython.asm_thumb
def thumb_apply_filters(r0, r1, r2, r3):  # filters, history, step, vectors
    push({r8, r9, r10, r11})
    ldrb(r5, [r0, 1])  # the window, in steps
    mov(r4, 15)
    and_(r2, r4)
    add(r2, 17)
    sub(r2, r2, r5)
    mov(r4, 48)
    mul(r2, r4)
    add(r1, r1, r2)  # the oldest step
    lsl(r5, r5, 2)
    mov(lr, r5)  # taps in a filter
    ldrb(r2, [r0, 0])  # filters left
    add(r0, 4)
    add(r3, 18)

    label(FILTER)
    push({r1, r2})
    ldrb(r4, [r0, 0])  # the sensor's place in a step
    ldrb(r2, [r0, 1])  # shift
    add(r0, 4)
    add(r4, r4, r4)
    add(r1, r1, r4)
    mov(r7, lr)
    add(r7, r7, r0)  # the end of the taps
    mov(r4, 0)  # r4-r6: the three axes' sums
    mov(r5, 0)
    mov(r6, 0)
    label(FOUR_TAPS)  # 12 multiply-adds in 14 instructions
    data(2, _LDR | 0, 9 << 12 | _THEN_ADD | 4)  # ldr r9, [r0], #4
    data(2, _SXTB16, _EVEN_BYTES | 8 << 8 | 9)  # sxtb16 r8, r9
    data(2, _SXTB16, _ODD_BYTES | 9 << 8 | 9)  # sxtb16 r9, r9, ror #8
    data(2, _LDRD_THEN_ADD | 1, 10 << 12 | 11 << 8 | 2)  # ldrd r10, r11, [r1], #8
    data(2, _SMLAD | 10, 4 << 12 | 4 << 8 | 8)  # smlad r4, r10, r8, r4
    data(2, _SMLAD | 11, 4 << 12 | 4 << 8 | 9)  # smlad r4, r11, r9, r4
    data(2, _LDRD_THEN_ADD | 1, 10 << 12 | 11 << 8 | 2)  # the same into r5
    data(2, _SMLAD | 10, 5 << 12 | 5 << 8 | 8)
    data(2, _SMLAD | 11, 5 << 12 | 5 << 8 | 9)
    data(2, _LDRD_THEN_ADD | 1, 10 << 12 | 11 << 8 | 8)  # into r6, and past the other sensor
    data(2, _SMLAD | 10, 6 << 12 | 6 << 8 | 8)
    data(2, _SMLAD | 11, 6 << 12 | 6 << 8 | 9)
    cmp(r0, r7)
    bne(FOUR_TAPS)

    push({r4, r5, r6})
    movw(r5, _VECTOR_BIAS)
    mov(r6, 3)
    label(AXIS)
    pop({r4})
    asr(r4, r2)
    data(2, _SSAT | 4, 4 << 8 | 14)  # ssat r4, #15, r4
    add(r4, r4, r5)
    data(2, _USAT | 4, 4 << 8 | 15)  # usat r4, #15, r4: -16384 becomes -16383
    data(2, _STRH | 3, 4 << 12 | _THEN_ADD | 2)  # strh r4, [r3], #2
    sub(r6, 1)
    bne(AXIS)

    pop({r1, r2})
    sub(r2, 1)
    bne(FILTER)
    pop({r8, r9, r10, r11})
    mov(r0, 0)


@micropython.asm_thumb
def thumb_make_features(r0, r1, r2, r3):  # features, vectors, work, moving
    push({r8, r9})  # a list of one high register is not a valid instruction
    mov(r8, r1)
    mov(lr, r3)
    ldrb(r4, [r0, 0])
    add(r4, r4, r2)
    mov(r12, r4)  # the end of the outputs
    movw(r1, _VECTOR_BIAS)

    label(FEATURE)
    add(r0, 4)
    ldrb(r3, [r0, 0])
    ldrb(r4, [r0, 1])
    data(2, _ADD_SHIFTED | 8, _BY_1 | 3 << 8 | 3)  # add r3, r8, r3, lsl #1: the left vector
    data(2, _ADD_SHIFTED | 8, _BY_1 | 4 << 8 | 4)  # and the right one
    ldrh(r5, [r3, 0])
    ldrh(r7, [r4, 0])
    sub(r5, r5, r1)
    sub(r7, r7, r1)
    mul(r5, r7)
    ldrh(r6, [r3, 2])
    ldrh(r7, [r4, 2])
    sub(r6, r6, r1)
    sub(r7, r7, r1)
    data(2, _MLA | 6, 5 << 12 | 5 << 8 | 7)  # mla r5, r6, r7, r5
    ldrh(r6, [r3, 4])
    ldrh(r7, [r4, 4])
    sub(r6, r6, r1)
    sub(r7, r7, r1)
    data(2, _MLA | 6, 5 << 12 | 5 << 8 | 7)
    mov(r6, lr)
    mul(r5, r6)  # the product

    asr(r3, r5, 31)  # -1 if it is negative
    eor(r5, r3)
    sub(r5, r5, r3)
    ldrb(r6, [r0, 2])  # shift
    lsr(r5, r6)
    ldrb(r6, [r0, 3])  # codes in an octave
    add(r5, r5, r6)
    clz(r7, r6)
    clz(r4, r5)
    sub(r7, r7, r4)  # whole octaves
    lsr(r5, r7)
    sub(r7, 1)
    data(2, _MLA | 6, 5 << 12 | 5 << 8 | 7)
    data(2, _USAT | 5, 5 << 8 | 7)  # usat r5, #7, r5: FEATURE_LIMIT
    eor(r5, r3)
    sub(r5, r5, r3)
    add(r5, 128)
    data(2, _STRB | 2, 5 << 12 | _THEN_ADD | 1)  # strb r5, [r2], #1
    data(2, _CMP_HIGH | 12 << 3 | 2)  # cmp r2, r12
    bne(FEATURE)
    pop({r8, r9})
    mov(r0, 0)
