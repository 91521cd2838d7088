"""Judges the answers of the self-test, `ticlog_fw.selftest`, which must be loaded at the REPL."""

import numpy as np
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from ticlog.board.install.repl import RawRepl
from ticlog.detection.known_answers import kernel_cases
from ticlog.motion import ACCEL, from_frames
from ticlog_fw.sampling import RATE_HZ

_RATE_TOLERANCE = 0.12  # one frame in the second is 2%, and ST gives no figure for its clock
_GRAVITY_RANGE_G = (0.7, 1.4)  # wide enough for a board in a hand, not for a wrong range


def imu_fault(repl: RawRepl) -> str:
    """What is wrong with the motion sensor. Empty if nothing is."""
    rate_hz, frames = repl.eval("sample_imu()")
    if not frames:
        return "the motion sensor gives no samples; only the Sense model of the XIAO has one"
    if abs(rate_hz / RATE_HZ - 1) > _RATE_TOLERANCE:
        return f"the motion sensor runs at {rate_hz:.0f} Hz, not {RATE_HZ}; replace the board"
    gravity_g = np.median(np.linalg.norm(from_frames(np.array(frames))[:, ACCEL], axis=1))
    if not _GRAVITY_RANGE_G[0] <= gravity_g <= _GRAVITY_RANGE_G[1]:
        return (
            f"the motion sensor measures gravity as {gravity_g:.2f} g; lay the board still and run"
            " `ticlog setup` again, and if this recurs replace it"
        )
    return ""


def flash_fault(repl: RawRepl) -> str:
    if repl.eval("check_flash()"):
        return ""
    return "the flash does not keep what is written to it; sync, and replace the board"


def arithmetic_fault(repl: RawRepl) -> str:
    """Checks the kernels that every board has, and the cipher, against this computer's answers."""
    inputs = key, nonce, plain = bytes(range(32)), bytes(range(12)), bytes(range(100, 200))
    is_cipher_right = repl.eval(f"run_cipher{inputs}") == ChaCha20Poly1305(key).encrypt(
        nonce, plain, b""
    )
    if is_cipher_right and kernels_agree(repl, use_thumb=False):
        return ""
    return "the board computes wrong answers; put MicroPython 1.28 on it, and run `ticlog setup`"


def kernels_agree(repl: RawRepl, use_thumb: bool) -> bool:
    for case in kernel_cases():
        repl.assign("program", case.program)
        repl.assign("frames", case.frames)
        expected = use_thumb, case.checksum, case.peaks_checksum
        if repl.eval(f"run_kernels(program, frames, {use_thumb})") != expected:
            return False
    return True
