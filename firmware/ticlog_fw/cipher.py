"""ChaCha20-Poly1305 (RFC 8439) and HKDF-SHA-256 (RFC 5869), which the stock image lacks."""

from array import array
from hashlib import sha256
from struct import pack

from ticlog_fw.emitter import micropython, ptr16

TAG_BYTES = 16

_BLOCK_BYTES = 64  # of ChaCha20, and of SHA-256 too


@micropython.viper
def _chacha_block(state: ptr16, block: ptr16):
    # Each word is two halves, low one first, so that no result needs more than 17 bits.
    for i in range(32):
        block[i] = state[i]
    for quarter in range(80):
        slant = (quarter >> 2) & 1  # four columns, then four diagonals
        a = 2 * (quarter & 3)
        b = 8 + 2 * ((quarter + slant) & 3)
        c = 16 + 2 * ((quarter + 2 * slant) & 3)
        d = 24 + 2 * ((quarter + 3 * slant) & 3)
        rotations = 0x07080C10  # 16, 12, 8, 7
        while rotations:
            low = block[a] + block[b]
            high = (block[a + 1] + block[b + 1] + (low >> 16)) & 0xFFFF
            low &= 0xFFFF
            block[a] = low
            block[a + 1] = high
            low ^= block[d]
            high ^= block[d + 1]
            bits = rotations & 0xFF
            rotations >>= 8
            block[d] = ((low & (0xFFFF >> bits)) << bits) | (high >> (16 - bits))
            block[d + 1] = ((high & (0xFFFF >> bits)) << bits) | (low >> (16 - bits))
            spare = a  # swap a with c and b with d; viper would build tuples
            a = c
            c = spare
            spare = b
            b = d
            d = spare
    low = 0
    for i in range(32):
        low = block[i] + state[i] + ((low >> 16) & i)  # only odd places take a carry
        block[i] = low & 0xFFFF


def _number(data) -> int:
    return int.from_bytes(data, "little")


def _keystream(key: bytes, nonce: bytes, first_block: int, size: int) -> memoryview:
    state = array("H", b"expand 32-byte k" + key + pack("<I", first_block) + nonce)
    block = array("H", state)
    stream = bytearray(size + -size % _BLOCK_BYTES)
    for start in range(0, size, _BLOCK_BYTES):
        _chacha_block(state, block)
        stream[start : start + _BLOCK_BYTES] = bytes(block)
        state[24] += 1  # the block number's low half, which is enough for 4 MiB
    return memoryview(stream)[:size]


def _chacha20(key: bytes, nonce: bytes, data: bytes) -> bytes:
    # As long integers, so that the loop over the bytes runs in C.
    mixed = _number(data) ^ _number(_keystream(key, nonce, 1, len(data)))
    return mixed.to_bytes(len(data), "little")


def _poly1305(key, data: bytes) -> bytes:
    # Long integers take varying time, but each key serves for one message only.
    factor = _number(key[:16]) & 0x0FFFFFFC0FFFFFFC0FFFFFFC0FFFFFFF
    total = 0
    for start in range(0, len(data), 16):
        total += _number(data[start : start + 16] + b"\1")
        total = total * factor % 0x3FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFB
    return (total + _number(key[16:])).to_bytes(17, "little")[:TAG_BYTES]


def _aead_tag(key: bytes, nonce: bytes, head: bytes, hidden: bytes) -> bytes:
    sizes = pack("<QQ", len(head), len(hidden))
    data = b"".join((head, bytes(-len(head) % 16), hidden, bytes(-len(hidden) % 16), sizes))
    return _poly1305(_keystream(key, nonce, 0, 32), data)


def seal(key: bytes, nonce: bytes, plain: bytes, head: bytes) -> bytes:
    """`plain` encrypted, then a tag that covers `head` too. Never use a nonce twice."""
    hidden = _chacha20(key, nonce, plain)
    return hidden + _aead_tag(key, nonce, head, hidden)


def unseal(key: bytes, nonce: bytes, sealed: bytes, head: bytes) -> bytes | None:
    """What was sealed, or None if anything about it is wrong."""
    hidden, tag = sealed[:-TAG_BYTES], sealed[-TAG_BYTES:]
    # Comparing digests takes a time that says nothing about the right tag.
    if sha256(tag).digest() != sha256(_aead_tag(key, nonce, head, hidden)).digest():
        return None
    return _chacha20(key, nonce, hidden)


def _hmac(key: bytes, data: bytes) -> bytes:
    if len(key) > _BLOCK_BYTES:
        key = sha256(key).digest()
    for pad in (b"\x36", b"\x5c"):
        padded_key = (_number(key) ^ _number(pad * _BLOCK_BYTES)).to_bytes(_BLOCK_BYTES, "little")
        data = sha256(padded_key + data).digest()
    return data


def hkdf(secret: bytes, salt: bytes, info: bytes, size: int) -> bytes:
    """`size` bytes of key material."""
    root = _hmac(salt, secret)
    material = b""
    while len(material) < size:
        material += _hmac(root, material[-32:] + info + bytes((len(material) // 32 + 1,)))
    return material[:size]
