"""The board's end of the secure session: only a host with the key reaches the server."""

from os import urandom

from ticlog_fw.ble_frames import (
    FRAME_HELLO,
    FRAME_REFUSED,
    FRAME_WELCOME,
    SEALED_HEAD_BYTES,
    SESSION_INFO,
    SESSION_NONCE_BYTES,
    SESSION_SECRET_BYTES,
    SESSION_VERSION,
    sealed_head,
    sealed_nonce,
    split_secret,
)
from ticlog_fw.cipher import TAG_BYTES, hkdf, seal, unseal


class BoardSession:
    """Answers each frame with one frame. `server` has the key, and handles the requests."""

    def __init__(self, server) -> None:
        self._server = server
        self.accepted = 0  # requests since boot; it grows only for a host that has the key
        self.welcomed = 0  # sessions begun since boot, by anyone
        self.end()

    def has_key(self) -> bool:
        return bool(self._server.key)

    def end(self) -> None:
        self._key = self._request_key = self._reply_key = b""
        self._last_ending = self._last_answer = b""
        self._count = 0

    def answer(self, frame: bytes) -> bytes:
        if self._key != self._server.key:  # a new key shuts out the old one at once
            self.end()
        # A frame ends in a nonce or a tag. If the host repeats one, it missed the answer.
        ending = frame[-TAG_BYTES:]
        if not ending or ending != self._last_ending:
            answer = b""
            if frame and frame[0] == FRAME_HELLO:
                answer = self._welcome(frame[2:])
            elif (request := self._unseal(frame)) is not None:
                answer = self._seal(self._server.handle(request, False))
            if not answer:
                return bytes((FRAME_REFUSED,))
            self._last_ending, self._last_answer = ending, answer
        return self._last_answer

    def _welcome(self, host_nonce: bytes) -> bytes:
        # Whatever its version, the host gets ours, and so can tell people what to upgrade.
        if not self.has_key():
            return b""
        self._key, self._count = self._server.key, 0
        self.welcomed += 1
        nonce = urandom(SESSION_NONCE_BYTES)
        secret = hkdf(self._key, host_nonce + nonce, SESSION_INFO, SESSION_SECRET_BYTES)
        self._request_key, self._reply_key, proof = split_secret(secret)
        return bytes((FRAME_WELCOME, SESSION_VERSION)) + nonce + proof

    def _unseal(self, frame: bytes) -> bytes | None:
        head, nonce = sealed_head(self._count), sealed_nonce(self._count)
        if not self._key or not frame.startswith(head):
            return None
        request = unseal(self._request_key, nonce, frame[SEALED_HEAD_BYTES:], head)
        if request is not None:
            self._count += 1
            self.accepted += 1
        return request

    def _seal(self, reply: bytes) -> bytes:
        """The reply to the request that was accepted last."""
        head, nonce = sealed_head(self._count - 1), sealed_nonce(self._count - 1)
        return head + seal(self._reply_key, nonce, reply, head)
