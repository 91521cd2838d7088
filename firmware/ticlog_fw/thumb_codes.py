"""The Cortex-M4 instructions that MicroPython's assembler lacks, as parts of their half-words.

A second half-word names its registers in bits 12, 8 and 0.
"""

# First half-words, which take Rn in their low bits where the instruction has one.
LDR = 0xF850
LDRSH = 0xF930
LDRSH_FAR = 0xF9B0  # with an offset of 12 bits
LDRB_INDEXED_HIGH = 0xF810
STR = 0xF840
STRB = 0xF800
STRH = 0xF820
STRH_FAR = 0xF8A0
LDM = 0xE8B0
LDRD_THEN_ADD = 0xE8F0
ADD_SHIFTED = 0xEB00
SUB_SHIFTED = 0xEBA0
ADDW = 0xF200
MLA = 0xFB00
SMLAD = 0xFB20
USADA8 = 0xFB70
UXTB16 = 0xFA3F
SXTB16 = 0xFA2F
SSAT = 0xF300
USAT = 0xF380
USAT_ASR = 0xF3A0

# Bits of second half-words.
THEN_ADD = 0x0B00
EVEN_BYTES = 0xF080
ODD_BYTES = 0xF090
ASR_8 = 0x2020
ASR_31 = 0x70E0
BY_1 = 0x0040

# Whole 16-bit instructions.
CMP_HIGH = 0x4500
UXTB = 0xB2C0
LDR_STACK = 0x9800
LDRB_INDEXED = 0x5C00
STRB_INDEXED = 0x5400
