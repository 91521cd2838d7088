"""ChaCha20-Poly1305 (RFC 8439) and HKDF-SHA-256 (RFC 5869), which the stock image lacks."""

from hashlib import sha256
from struct import pack, pack_into, unpack

TAG_BYTES = 16

_BLOCK_BYTES = 64  # of ChaCha20, and of SHA-256 too


def _plain_chacha_block(state: bytearray, block: memoryview) -> None:
    start = unpack("<16I", state)
    words = list(start)
    for quarter in range(80):
        slant = quarter >> 2 & 1  # four columns, then four diagonals
        a, b, c, d = [4 * row + (quarter + row * slant) % 4 for row in range(4)]
        for bits in (16, 12, 8, 7):
            words[a] = (words[a] + words[b]) & 0xFFFFFFFF
            word = words[d] ^ words[a]
            words[d] = (word << bits | word >> (32 - bits)) & 0xFFFFFFFF
            a, b, c, d = c, d, a, b
    pack_into("<16I", block, 0, *[(words[i] + start[i]) & 0xFFFFFFFF for i in range(16)])


try:
    from ticlog_fw.chacha_viper import chacha_block
except (ImportError, SyntaxError):  # no viper here
    chacha_block = _plain_chacha_block


def _number(data) -> int:
    return int.from_bytes(data, "little")


def _keystream(key: bytes, nonce: bytes, first_block: int, size: int) -> memoryview:
    state = bytearray(b"expand 32-byte k" + key + bytes(4) + nonce)
    stream = memoryview(bytearray(size + -size % _BLOCK_BYTES))
    for start in range(0, size, _BLOCK_BYTES):
        pack_into("<I", state, 48, first_block + start // _BLOCK_BYTES)
        chacha_block(state, stream[start : start + _BLOCK_BYTES])
    return stream[:size]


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
