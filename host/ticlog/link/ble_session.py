"""The host's end of the secure session. See docs/engineering/protocol.md."""

import secrets
from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from ticlog.errors import BoardError
from ticlog.link.base import LinkLostError
from ticlog.link.board import FirmwareVersionError
from ticlog_fw import ble_frames

_ATTEMPTS = 6
_SILENCE_S = 4.0  # longer than the board takes to wake, or to check and store a model
_MAX_PACKETS_AN_ATTEMPT = 1000  # so that endless chatter cannot hold the host

_Answer = TypeVar("_Answer")


class WrongKeyError(BoardError):
    """The board has none of this wearer's keys."""


class PacketPipe(Protocol):
    """Carries 20-byte packets. Both calls raise LinkLostError once it is down."""

    def send(self, packet: bytes) -> None: ...

    def receive(self, timeout_s: float) -> bytes | None:
        """The next packet, or None after that much silence."""


class HostSession:
    """Agrees fresh keys with a board that holds one of `keys`, then seals every request."""

    def __init__(self, pipe: PacketPipe, keys: Sequence[bytes]) -> None:
        self._pipe = pipe
        self._assembler = ble_frames.FrameAssembler()
        self._count = 0
        request_key, reply_key = self._greet(keys)
        self._request_cipher = ChaCha20Poly1305(request_key)
        self._reply_cipher = ChaCha20Poly1305(reply_key)

    def exchange(self, request: bytes) -> bytes:
        """The board's reply. However often the request is sent, the board acts on it once."""
        head, nonce = ble_frames.sealed_head(self._count), ble_frames.sealed_nonce(self._count)
        self._count += 1  # even if this fails, so that no nonce is used twice

        def unseal(frame: bytes) -> bytes | None:
            try:
                return self._reply_cipher.decrypt(nonce, frame[len(head) :], head)
            except InvalidTag:
                return None

        return self._ask(head + self._request_cipher.encrypt(nonce, request, head), head, unseal)

    def _greet(self, keys: Sequence[bytes]) -> tuple[bytes, bytes]:
        nonce = secrets.token_bytes(ble_frames.SESSION_NONCE_BYTES)
        hello = bytes((ble_frames.FRAME_HELLO, ble_frames.SESSION_VERSION)) + nonce
        welcome = self._ask(
            hello, bytes((ble_frames.FRAME_WELCOME,)), lambda frame: frame[1:] or None
        )
        _check_version(welcome[0])
        board_nonce, proof = welcome[1 : 1 + len(nonce)], welcome[1 + len(nonce) :]
        for key in keys:
            derivation = HKDF(
                SHA256(),
                ble_frames.SESSION_SECRET_BYTES,
                nonce + board_nonce,
                ble_frames.SESSION_INFO,
            )
            request_key, reply_key, expected = ble_frames.split_secret(derivation.derive(key))
            if secrets.compare_digest(proof, expected):
                return request_key, reply_key
        raise WrongKeyError(
            "a board answered over Bluetooth, but with another key; if it is this wearer's, plug"
            " it in and run `ticlog sync` once to copy its key, and otherwise check --profile"
        )

    def _ask(self, frame: bytes, head: bytes, read: Callable[[bytes], _Answer | None]) -> _Answer:
        """Send `frame` until an answer begins with `head` and `read` accepts it."""
        for _ in range(_ATTEMPTS):
            for packet in ble_frames.packets_of(frame):
                self._pipe.send(packet)
            answer = self._await_frame(head)
            if answer and (result := read(answer)) is not None:
                return result
        raise LinkLostError(
            "the board does not answer clearly over Bluetooth; bring it closer, or plug it in"
        )

    def _await_frame(self, head: bytes) -> bytes:
        """Empty after silence, damage or a refusal. Repeats of earlier answers are passed over."""
        for _ in range(_MAX_PACKETS_AN_ATTEMPT):
            packet = self._pipe.receive(_SILENCE_S)
            if packet is None:
                break
            frame = self._assembler.add(packet)
            if frame in (b"", bytes((ble_frames.FRAME_REFUSED,))):
                break
            if frame and frame.startswith(head):
                return frame
        return b""


def _check_version(version: int) -> None:
    if version > ble_frames.SESSION_VERSION:
        raise FirmwareVersionError(
            "the board's Bluetooth firmware is too new; upgrade ticlog on this computer"
        )
    if version < ble_frames.SESSION_VERSION:
        raise FirmwareVersionError(
            "the board's Bluetooth firmware is too old; plug it in and run `ticlog setup`,"
            " which keeps its events"
        )
