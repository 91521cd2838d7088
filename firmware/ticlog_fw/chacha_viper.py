"""The ChaCha20 block function in machine code. `cipher` has the same in plain Python."""

import micropython


@micropython.viper
def chacha_block(state: ptr32, block: ptr32):  # noqa: F821
    for i in range(16):
        block[i] = state[i]
    for quarter in range(80):
        slant = quarter >> 2 & 1  # four columns, then four diagonals
        a = quarter & 3
        b = 4 + (quarter + slant & 3)
        c = 8 + (quarter + 2 * slant & 3)
        d = 12 + (quarter + 3 * slant & 3)
        rotations = 0x07080C10  # 16, 12, 8, 7
        while rotations:
            bits = uint(rotations & 0xFF)  # noqa: F821
            rotations >>= 8
            block[a] += block[b]
            word = uint(block[d] ^ block[a])  # noqa: F821
            block[d] = word << bits | word >> (uint(32) - bits)  # noqa: F821
            a, c = c, a
            b, d = d, b
    for i in range(16):
        block[i] += state[i]
