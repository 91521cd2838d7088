"""The firmware's cryptography against the RFCs' vectors and against `cryptography`."""

import inspect
import json
import random

import pytest
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from ticlog.board.install.bundle import architecture
from ticlog.board.install.trimming import as_bytecode
from ticlog_fw import cipher
from ticlog_hil import micropython

_RUNNER = """
import cipher, json
for name, *arguments in json.loads(sys.stdin.read()):
    values = [bytes.fromhex(value) if isinstance(value, str) else value for value in arguments]
    result = getattr(cipher, name)(*values)
    print("-" if result is None else bytes(result).hex())
"""

h = bytes.fromhex
SUNSCREEN = (
    b"Ladies and Gentlemen of the class of '99: If I could offer you only one tip for the"
    b" future, sunscreen would be it."
)


@pytest.fixture(params=["viper", "bytecode", "cpython", "cortex-m4"])
def run_calls(request, tmp_path):
    """Runs (function name, *arguments) calls of the cipher module, and returns the results."""
    module = cipher
    if request.param == "cortex-m4":
        pytest.importorskip("unicorn")
        from ticlog_hil.bench.cortex import CortexM4

        module = CortexM4().load("ticlog_fw.cipher")
    if request.param in ("cpython", "cortex-m4"):
        return lambda calls: [getattr(module, name)(*arguments) for name, *arguments in calls]

    if not micropython.is_available():
        pytest.skip("needs MicroPython")
    if request.param == "viper" and not architecture(micropython.mpy_format()):
        pytest.skip("needs MicroPython's native emitter")
    source = inspect.getsource(cipher)
    (tmp_path / "cipher.py").write_text(
        source if request.param == "viper" else as_bytecode(source)
    )

    def run(calls):
        given = json.dumps(calls, default=bytes.hex).encode()
        printed = micropython.run(_RUNNER, paths=[tmp_path], stdin=given)
        return [None if line == "-" else h(line) for line in printed.splitlines()]

    return run


def test_rfc_8439_vectors(run_calls):
    key, aead_key = bytes(range(32)), bytes(range(0x80, 0xA0))
    nonce, head = h("070000004041424344454647"), h("50515253c0c1c2c3c4c5c6c7")
    sealed = h(
        "d31a8d34648e60db7b86afbc53ef7ec2a4aded51296e08fea9e2b5a736ee62d63dbea45e8ca9671282fafb69"
        "da92728b1a71de0a9e060b2905d6a5b67ecd3b3692ddbd7f2d778b8c9803aee328091b58fab324e4fad67594"
        "5585808b4831d7bc3ff4def08e4b7a9de576d26586cec64b61161ae10b594f09e26a7e902ecbd0600691"
    )
    poly_key = h("85d6be7857556d337f4452fe42d506a80103808afb0db2fd4abff6af4149f51b")
    vectors = {
        ("_keystream", key, h("000000090000004a00000000"), 1, 64): h(  # 2.3.2
            "10f1e7e4d13b5915500fdd1fa32071c4c7d1f4c733c068030422aa9ac3d46c4e"
            "d2826446079faa0914c2d705d98b02a2b5129cd1de164eb9cbd083e8a2503c4e"
        ),
        ("_chacha20", key, h("000000000000004a00000000"), SUNSCREEN): h(  # 2.4.2
            "6e2e359a2568f98041ba0728dd0d6981e97e7aec1d4360c20a27afccfd9fae0bf91b65c5524733ab8f59"
            "3dabcd62b3571639d624e65152ab8f530c359f0861d807ca0dbf500d6a6156a38e088a22b65e52bc514d"
            "16ccf806818ce91ab77937365af90bbf74a35be6b40b8eedf2785e42874d"
        ),
        ("_poly1305", poly_key, b"Cryptographic Forum Research Group"): h(  # 2.5.2
            "a8061dc1305136c6c22b8baf0c0127a9"
        ),
        ("_keystream", aead_key, h("000000000001020304050607"), 0, 32): h(  # 2.6.2
            "8ad5a08b905f81cc815040274ab29471a833b637e3fd0da508dbb8e2fdd1a646"
        ),
        ("seal", aead_key, nonce, SUNSCREEN, head): sealed,  # 2.8.2
        ("unseal", aead_key, nonce, sealed, head): SUNSCREEN,
        # A.3, numbers 1, 5, 6 and 9: zeros, and sums that land on the edges.
        ("_poly1305", bytes(32), bytes(64)): bytes(16),
        ("_poly1305", b"\2" + bytes(31), b"\xff" * 16): b"\3" + bytes(15),
        ("_poly1305", b"\2" + bytes(15) + b"\xff" * 16, b"\2" + bytes(15)): b"\3" + bytes(15),
        ("_poly1305", b"\2" + bytes(31), b"\xfd" + b"\xff" * 15): b"\xfa" + b"\xff" * 15,
    }
    assert run_calls(list(vectors)) == list(vectors.values())


def test_rfc_5869_vectors(run_calls):
    long_inputs = bytes(range(0x50)), bytes(range(0x60, 0xB0)), bytes(range(0xB0, 0x100))
    vectors = {
        ("hkdf", b"\x0b" * 22, bytes(range(13)), bytes(range(0xF0, 0xFA)), 42): h(
            "3cb25f25faacd57a90434f64d0362f2a2d2d0a90cf1a5a4c5db02d56ecc4c5bf34007208d5b887185865"
        ),
        ("hkdf", *long_inputs, 82): h(
            "b11e398dc80327a1c8e7f78c596a49344f012eda2d4efad8a050cc4c19afa97c59045a99cac7827271cb"
            "41c65e590e09da3275600c2f09b8367793a9aca3db71cc30c58179ec3e87c14c01d5c1f3434f1d87"
        ),
        ("hkdf", b"\x0b" * 22, b"", b"", 42): h(
            "8da4e775a563c18f715f802a063c5a31b8a11f5c5ee1879ec3454e5f3c738d2d9d201395faa4b61a96c8"
        ),
    }
    assert run_calls(list(vectors)) == list(vectors.values())


def test_it_agrees_with_cryptography_at_every_edge_of_length(run_calls):
    rng = random.Random(1)
    calls, expected = [], []
    for size in (0, 1, 15, 16, 17, 63, 64, 65, 128, 1023, 1024):
        key, nonce, head = rng.randbytes(32), rng.randbytes(12), rng.randbytes(size % 23)
        for plain in (rng.randbytes(size), bytes(size)):  # zeros vanish from a long integer
            sealed = ChaCha20Poly1305(key).encrypt(nonce, plain, head)
            calls += [("seal", key, nonce, plain, head), ("unseal", key, nonce, sealed, head)]
            expected += [sealed, plain]
    assert run_calls(calls) == expected


def test_any_changed_or_missing_byte_is_refused(run_calls):
    key, nonce, head = b"k" * 32, b"n" * 12, b"head"
    good = [key, nonce, ChaCha20Poly1305(key).encrypt(nonce, b"a secret", head), head]
    calls = [("unseal", key, nonce, good[2][:size], head) for size in range(len(good[2]))]
    for which, value in enumerate(good):
        for at in range(len(value)):
            changed = value[:at] + bytes([value[at] ^ 0x80]) + value[at + 1 :]
            calls.append(("unseal", *good[:which], changed, *good[which + 1 :]))
    assert run_calls([*calls, ("unseal", *good)]) == [None] * len(calls) + [b"a secret"]
