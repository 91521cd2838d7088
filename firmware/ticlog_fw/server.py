"""Answers the host's requests, whichever link they came over."""

from json import dumps
from struct import calcsize, pack, unpack

from ticlog_fw.files import NO_SPACE_ERRNO, read_small_file, write_small_file
from ticlog_fw.protocol import (
    CLOCK_REPLY,
    FIRST_USB_ONLY_OP,
    FLUSH_REPLY,
    FLUSH_REPLY_KEPT,
    HELLO_REPLY,
    KEY_BYTES,
    LOG_REQUEST,
    MAX_DATA_BYTES,
    MAX_READ_BYTES,
    MODEL_COMMIT_REQUEST,
    NO_WEARER,
    OP_ALLOW_RADIO_MOTION,
    OP_CLOCK,
    OP_ERASE,
    OP_FLUSH,
    OP_FREE,
    OP_GET_KEY,
    OP_HELLO,
    OP_INJECT,
    OP_MODEL_COMMIT,
    OP_MODEL_INFO,
    OP_MODEL_WRITE,
    OP_READ,
    OP_READ_KEPT,
    OP_SET_KEY,
    OP_SET_WEARER,
    OP_STATUS,
    OP_STREAM,
    OP_STREAM_PACKED,
    OUTCOME_FAILED,
    OUTCOME_INVALID,
    OUTCOME_NO_ROOM,
    OUTCOME_OK,
    OUTCOME_RADIO_MOTION_OFF,
    OUTCOME_RESTARTED,
    OUTCOME_UNKNOWN,
    OUTCOME_USB_ONLY,
    POSITION,
    PROTOCOL_VERSION,
    REQUEST_HEAD_BYTES,
    SWITCH,
)
from ticlog_fw.sampling import FRAME_BYTES
from ticlog_fw.stream import MotionStream

_MAX_REASON_CHARS = 100
_RADIO_MOTION_FILE = "radio-motion"
_ON = b"\1"


class _Refusal(Exception):
    """Its argument is the outcome to reply with."""


def _fields(layout: str, body: bytes) -> tuple:
    if len(body) != calcsize(layout):
        raise ValueError("wrong length")
    return unpack(layout, body)


class Server:
    """Serves `device`, and keeps the board's key and its owner's settings in `folder`.

    Every request may be repeated with no further effect, so a link is free to retry. None drains
    the FIFO, which on top of a request would overflow the stack; the main loop has just done so.
    """

    def __init__(self, device, folder: str) -> None:
        self._device = device
        self._folder = folder
        self.key = self._load("key", KEY_BYTES)  # empty until a host sets one
        self.motion = MotionStream(device.uptime_ms)
        self._wearer = self._load("wearer", len(NO_WEARER)) or NO_WEARER
        self._allows_radio_motion = self._load(_RADIO_MOTION_FILE, len(_ON)) == _ON
        self._injected_head = b""

    def handle(self, request: bytes, over_usb: bool) -> bytes:
        """The reply to a request. Empty if the request is too short to answer."""
        if len(request) < REQUEST_HEAD_BYTES:
            return b""
        head = bytes(request[:REQUEST_HEAD_BYTES])
        try:
            if head[0] >= FIRST_USB_ONLY_OP and not over_usb:
                raise _Refusal(OUTCOME_USB_ONLY)
            outcome, body = OUTCOME_OK, self._serve(head, bytes(request[REQUEST_HEAD_BYTES:]))
        except _Refusal as refusal:
            outcome, body = refusal.args[0], b""
        except (ValueError, OverflowError) as error:
            outcome, body = OUTCOME_INVALID, str(error)[:_MAX_REASON_CHARS].encode()
        except (OSError, MemoryError) as error:
            outcome = OUTCOME_NO_ROOM if error.args[:1] == (NO_SPACE_ERRNO,) else OUTCOME_FAILED
            body = repr(error)[:_MAX_REASON_CHARS].encode()
        return head + bytes((outcome,)) + body

    def _serve(self, head: bytes, body: bytes) -> bytes:
        device, log, op = self._device, self._device.log, head[0]
        if op == OP_HELLO:
            return pack(
                HELLO_REPLY,
                PROTOCOL_VERSION,
                device.board_id,
                log.log_id,
                device.boot,
                device.model_id,
                self._wearer,
            )
        if op == OP_STATUS:
            return dumps(dict(device.status(), radio_motion=self._allows_radio_motion)).encode()
        if op == OP_CLOCK:
            return pack(CLOCK_REPLY, device.boot, device.uptime_ms())
        if op == OP_FLUSH:
            try:
                device.flush()
            except OSError as error:  # a flash that takes no more must still be emptied
                device.note_crash(error)
            kept = pack(FLUSH_REPLY_KEPT, log.start, log.handed_over)
            return pack(FLUSH_REPLY, log.end, log.used_bytes) + kept
        if op == OP_READ or op == OP_READ_KEPT:
            read = log.read if op == OP_READ else log.read_kept
            position, data = read(self._log_position(body), MAX_READ_BYTES)
            return pack(POSITION, position) + data
        if op == OP_MODEL_INFO:
            (start,) = _fields(POSITION, body)
            return device.model_info()[start : start + MAX_DATA_BYTES]
        if op == OP_STREAM:
            return self.motion.take(*_fields(POSITION, body))
        if op == OP_STREAM_PACKED:
            if not self._allows_radio_motion:
                raise _Refusal(OUTCOME_RADIO_MOTION_OFF)
            return self.motion.take_packed(*_fields(POSITION, body))
        if op == OP_GET_KEY:  # gives nothing away: USB also has the REPL
            return self.key
        if op == OP_MODEL_COMMIT:  # the deepest of all, so not one call further down
            device.commit_model(*_fields(MODEL_COMMIT_REQUEST, body))
        else:
            self._change(head, body)
        return b""

    def _change(self, head: bytes, body: bytes) -> None:
        device, op = self._device, head[0]
        if op == OP_FREE:
            device.log.free(self._log_position(body))
        elif op == OP_ERASE:
            device.erase(self._log_position(body))
        elif op == OP_MODEL_WRITE:
            size = calcsize(POSITION)
            device.models.write(_fields(POSITION, body[:size])[0], body[size:])
        elif op == OP_INJECT:
            self._inject(head, body)
        elif op == OP_SET_KEY:
            self.key = self._save("key", KEY_BYTES, body)
        elif op == OP_SET_WEARER:
            if len(body) == len(NO_WEARER) and body != self._wearer:
                self._forget_wearer()  # first, so that a power cut leaves the next one nothing
            self._wearer = self._save("wearer", len(NO_WEARER), body)
        elif op == OP_ALLOW_RADIO_MOTION:
            self._allow_radio_motion(bool(_fields(SWITCH, body)[0]))
        else:
            raise _Refusal(OUTCOME_UNKNOWN)

    def _forget_wearer(self) -> None:
        log = self._device.log
        if self._wearer != NO_WEARER:
            self._allow_radio_motion(False)
        if self._wearer != NO_WEARER or log.handed_over > log.start:
            self._device.erase(log.handed_over)

    def _allow_radio_motion(self, is_allowed: bool) -> None:
        self._save(_RADIO_MOTION_FILE, len(_ON), pack(SWITCH, is_allowed))
        self._allows_radio_motion = is_allowed
        if not is_allowed:
            self.motion.end()

    def _log_position(self, body: bytes) -> int:
        # After a restart or a reformat, a position may no longer mean what the host read there.
        log_id, boot, position = _fields(LOG_REQUEST, body)
        if log_id != self._device.log.log_id or boot != self._device.boot:
            raise _Refusal(OUTCOME_RESTARTED)
        if position > self._device.log.end:
            raise ValueError("past the end of the log")
        return position

    def _inject(self, head: bytes, frames: bytes) -> None:
        if len(frames) % FRAME_BYTES:
            raise ValueError("not whole frames")
        if head != self._injected_head:  # a retry must not feed the samples twice
            self._device.monitor.inject(frames)
            self._injected_head = head

    def _load(self, name: str, size: int) -> bytes:
        value = read_small_file(self._folder + "/" + name, size + 1)
        return value if len(value) == size else b""

    def _save(self, name: str, size: int, value: bytes) -> bytes:
        if len(value) != size:
            raise ValueError("wrong length")
        write_small_file(self._folder + "/" + name, value)
        return value
