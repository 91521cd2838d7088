"""A board's requests as methods, over any link."""

import json
import secrets
import struct
import time
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Self

from ticlog.errors import BoardError
from ticlog.link.base import Link, LinkLostError
from ticlog_fw import protocol
from ticlog_fw.packing import unpack_motion
from ticlog_fw.sampling import FRAME_BYTES

SIMULATED_ID_PREFIX = b"SIMU"  # a virtual board's chip identity starts with this
MAX_UPTIME_MS = 20 * 365 * 86_400_000  # more can only be a fault

_POSITION_BYTES = struct.calcsize(protocol.POSITION)
_MAX_MODEL_INFO_BYTES = 65536
_STREAM_POLL_S = 0.05
_STREAM_SILENCE_S = 15.0
_NONSENSE = "the board's reply makes no sense; run `ticlog setup` to renew its firmware"
_TOO_OLD = "the board's firmware is too old for this; plug it in and run `ticlog setup`"
_REFUSALS = {
    protocol.OUTCOME_INVALID: "the board refused ({}) and is unchanged; try once more",
    protocol.OUTCOME_NO_ROOM: "the board has no room; run `ticlog sync` to empty its log first",
    protocol.OUTCOME_USB_ONLY: "the board allows this only over USB; plug it in",
    protocol.OUTCOME_FAILED: "the board failed ({}); press its reset button once and try again",
}


class FirmwareVersionError(BoardError):
    """The board speaks another version of the protocol."""


class FirmwareTooNewError(FirmwareVersionError):
    """The board speaks a later version than this computer."""


class RadioMotionOffError(BoardError):
    """The board's owner has not allowed raw motion over Bluetooth."""


class _UnknownRequestError(BoardError):
    """The firmware is from before this request was added."""


@dataclass(frozen=True)
class Identity:
    """Who answered. A reformatted board keeps its `board_id` and gets a new `log_id`."""

    board_id: bytes
    log_id: int
    boot: int
    model_id: int
    wearer_mark: bytes

    @property
    def is_simulated(self) -> bool:
        return self.board_id.startswith(SIMULATED_ID_PREFIX)


@dataclass(frozen=True)
class LogExtent:
    """Positions in a board's log, each between two batches.

    From `start` to `handed_over` lies what some computer has stored and the board still keeps.
    From there to `end` lies what none has.
    """

    start: int
    handed_over: int
    end: int
    unsynced_bytes: int


@dataclass(frozen=True)
class MotionBlock:
    """FIFO frames, with the board's uptime at the last of them."""

    frames: bytes
    uptime_ms: int
    follows_gap: bool


class Board:
    """Owns a link, and greets the board at once to check that they speak one protocol."""

    def __init__(self, link: Link) -> None:
        self.link = link
        # Random, so that a reply left over from a killed host is not taken for ours.
        self._tag = secrets.randbits(16)
        try:
            self.identity = self._hello()
        except BaseException:
            link.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.link.close()

    def status(self) -> dict[str, Any]:
        """Battery, wear, log use and versions, as the firmware names them."""
        return _json_object(self._ask(protocol.OP_STATUS))

    def uptime_ms(self) -> int:
        """The board's clock, which counts from the start of `identity.boot`."""
        boot, uptime_ms = _unpack(protocol.CLOCK_REPLY, self._ask(protocol.OP_CLOCK))
        if boot != self.identity.boot:
            raise _refusal(protocol.OUTCOME_RESTARTED, b"")
        if uptime_ms > MAX_UPTIME_MS:
            raise BoardError(_NONSENSE)
        return int(uptime_ms)

    def flush(self) -> tuple[int, int]:
        """Move all that is only in RAM to the log. Returns its end, and its unsynced bytes."""
        extent = self.flush_log()
        return extent.end, extent.unsynced_bytes

    def flush_log(self) -> LogExtent:
        """Move all that is only in RAM to the log, and say what the log then holds."""
        reply = self._ask(protocol.OP_FLUSH)
        end, unsynced_bytes = _unpack(protocol.FLUSH_REPLY, reply)
        kept = reply[struct.calcsize(protocol.FLUSH_REPLY) :]  # firmware 1 keeps nothing
        start, handed_over = _unpack(protocol.FLUSH_REPLY_KEPT, kept) if kept else (0, 0)
        if not start <= handed_over <= end:
            raise BoardError(_NONSENSE)
        return LogExtent(start, handed_over, end, unsynced_bytes)

    def read_log(self, position: int) -> tuple[int, bytes]:
        """The first unsynced bytes at or after a position, and where they begin."""
        return self._read(protocol.OP_READ, position)

    def read_kept(self, position: int) -> tuple[int, bytes]:
        """Like `read_log`, but it also reaches what has been handed over and is still kept."""
        try:
            return self._read(protocol.OP_READ_KEPT, position)
        except _UnknownRequestError:
            return self.read_log(position)

    def free_log(self, position: int) -> None:
        """Say that all before a position is stored. The board keeps it while it has room."""
        self._ask(protocol.OP_FREE, self._log_request(position))

    def erase_log(self, before: int | None = None) -> None:
        """Erase all before a position, stored or not; by default, all that the board holds."""
        position = self.flush_log().end if before is None else before
        try:
            self._ask(protocol.OP_ERASE, self._log_request(position))
        except _UnknownRequestError:
            self.free_log(position)  # firmware 1 deletes what is freed, but only whole segments
            start, data = self.read_log(0)
            if data and start < position:
                raise

    def model_info(self) -> bytes:
        """The running model's description of itself."""
        info = b""
        while len(info) < _MAX_MODEL_INFO_BYTES:
            part = self._ask(protocol.OP_MODEL_INFO, struct.pack(protocol.POSITION, len(info)))
            info += part
            if len(part) < protocol.MAX_DATA_BYTES:
                return info
        raise BoardError(_NONSENSE)

    def upload_model(
        self, program: bytes, progress: Callable[[int, int], None] | None = None
    ) -> None:
        """Replace the model. The old one runs until the whole new one has been checked."""
        for start in range(0, len(program), protocol.MAX_DATA_BYTES):
            part = program[start : start + protocol.MAX_DATA_BYTES]
            self._ask(protocol.OP_MODEL_WRITE, struct.pack(protocol.POSITION, start) + part)
            if progress:
                progress(start + len(part), len(program))
        check = struct.pack(protocol.MODEL_COMMIT_REQUEST, len(program), zlib.crc32(program))
        self._ask(protocol.OP_MODEL_COMMIT, check)
        self.identity = self._hello()

    def read_key(self) -> bytes:
        """The key that Bluetooth needs; empty if the board has none. USB only."""
        return self._ask(protocol.OP_GET_KEY)

    def set_key(self, key: bytes) -> None:
        """Replace the key that Bluetooth needs. USB only."""
        self._ask(protocol.OP_SET_KEY, key)

    def set_wearer(self, mark: bytes) -> None:
        """Mark the board as one wearer's. USB only.

        A new mark erases what has been handed over, and forbids motion over Bluetooth.
        """
        self._ask(protocol.OP_SET_WEARER, mark)
        self.identity = self._hello()

    def inject(self, frames: bytes) -> bytes:
        """Feed FIFO frames to the detector in the sensor's place. USB only.

        Returns the firmware's answers, joined.
        """
        starts = range(0, max(len(frames), 1), protocol.MAX_DATA_BYTES)
        parts = (frames[start : start + protocol.MAX_DATA_BYTES] for start in starts)
        return b"".join(self._ask(protocol.OP_INJECT, part) for part in parts)

    def allow_radio_motion(self, is_allowed: bool) -> None:
        """Let `stream` work over Bluetooth, or stop it. The board remembers. USB only."""
        self._ask(protocol.OP_ALLOW_RADIO_MOTION, struct.pack(protocol.SWITCH, is_allowed))

    def stream(self) -> Iterator[MotionBlock]:
        """Raw motion from now on, for as long as the caller keeps reading.

        Over Bluetooth it raises RadioMotionOffError until `allow_radio_motion` has allowed it.
        """
        if self.link.is_usb:
            op, decode = protocol.OP_STREAM, _plain_motion
        else:
            op, decode = protocol.OP_STREAM_PACKED, _packed_motion
        self._ask(op, struct.pack(protocol.POSITION, 0))
        previous = 0
        while True:
            first, last, uptime_ms, frames = decode(self._await_motion(op, previous + 1))
            yield MotionBlock(frames, uptime_ms, 0 < previous != first - 1)
            previous = last

    def _await_motion(self, op: int, number: int) -> bytes:
        deadline_s = time.monotonic() + _STREAM_SILENCE_S
        while not (reply := self._ask(op, struct.pack(protocol.POSITION, number))):
            if time.monotonic() > deadline_s:
                raise BoardError(
                    "the board's sensor gives no samples; press its reset button once"
                )
            time.sleep(_STREAM_POLL_S)
        return reply

    def _read(self, op: int, position: int) -> tuple[int, bytes]:
        reply = self._ask(op, self._log_request(position))
        (start,) = _unpack(protocol.POSITION, reply[:_POSITION_BYTES])
        data = reply[_POSITION_BYTES:]
        if data and start < position:
            raise BoardError(_NONSENSE)
        return start, data

    def _hello(self) -> Identity:
        reply = self._ask(protocol.OP_HELLO)
        if reply and reply[0] != protocol.PROTOCOL_VERSION:
            versions = f"protocol {reply[0]}, and this ticlog speaks {protocol.PROTOCOL_VERSION}"
            if reply[0] > protocol.PROTOCOL_VERSION:
                raise FirmwareTooNewError(
                    f"the board's firmware is too new ({versions}); upgrade ticlog"
                )
            raise FirmwareVersionError(
                f"the board's firmware is too old ({versions}); plug it in and run `ticlog setup`,"
                " which keeps its events"
            )
        return Identity(*_unpack(protocol.HELLO_REPLY, reply)[1:])

    def _log_request(self, position: int) -> bytes:
        return struct.pack(
            protocol.LOG_REQUEST, self.identity.log_id, self.identity.boot, position
        )

    def _ask(self, op: int, body: bytes = b"") -> bytes:
        self._tag = (self._tag + 1) & 0xFFFF
        head = struct.pack("<BH", op, self._tag)
        reply = self.link.exchange(head + body)
        if not reply.startswith(head) or len(reply) < protocol.REPLY_HEAD_BYTES:
            raise BoardError(_NONSENSE)
        outcome, body = reply[len(head)], reply[protocol.REPLY_HEAD_BYTES :]
        if outcome != protocol.OUTCOME_OK:
            raise _refusal(outcome, body)
        return body


def _plain_motion(reply: bytes) -> tuple[int, int, int, bytes]:
    """The numbers of the first and the last block, the uptime, and the frames."""
    number, uptime_ms = _unpack(protocol.STREAM_REPLY, reply)
    frames = reply[struct.calcsize(protocol.STREAM_REPLY) :]
    if len(frames) % FRAME_BYTES:
        raise BoardError(_NONSENSE)
    return number, number, uptime_ms, frames


def _packed_motion(reply: bytes) -> tuple[int, int, int, bytes]:
    first, last, uptime_ms = _unpack(protocol.PACKED_STREAM_REPLY, reply)
    try:
        frames = unpack_motion(reply[struct.calcsize(protocol.PACKED_STREAM_REPLY) :])
    except ValueError as error:
        raise BoardError(_NONSENSE) from error
    return first, last, uptime_ms, frames


def _refusal(outcome: int, reason: bytes) -> BoardError:
    if outcome == protocol.OUTCOME_UNKNOWN:
        return _UnknownRequestError(_TOO_OLD)
    if outcome == protocol.OUTCOME_RADIO_MOTION_OFF:
        return RadioMotionOffError(
            "this board sends motion only over USB until its owner allows Bluetooth; plug it in"
            " and run `ticlog record --allow-ble`"
        )
    if outcome == protocol.OUTCOME_RESTARTED:
        return LinkLostError("the board restarted in the middle; charge it and try again")
    text = "".join(char for char in reason.decode(errors="replace") if char.isprintable())
    return BoardError(_REFUSALS.get(outcome, _NONSENSE).format(text))


def _unpack(layout: str, body: bytes) -> tuple[Any, ...]:
    """The fields at the start of a reply. Later firmware may add more after them."""
    try:
        return struct.unpack_from(layout, body)
    except struct.error as error:
        raise BoardError(_NONSENSE) from error


def _json_object(body: bytes) -> dict[str, Any]:
    try:
        value = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise BoardError(_NONSENSE) from error
    if not isinstance(value, dict):
        raise BoardError(_NONSENSE)
    return value
