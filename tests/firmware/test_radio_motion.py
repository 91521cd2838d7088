"""Raw motion over Bluetooth, from the packing to the sealed link."""

import random
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.bedside import DeskWearer
from support.radio_bench import KEY, RadioBench
from support.virtual_boards import moving_frames
from ticlog.errors import BoardError
from ticlog.link.board import RadioMotionOffError
from ticlog_fw import protocol
from ticlog_fw.packing import MOST_PACKED_FRAMES, pack_motion, unpack_motion
from ticlog_fw.records import RECORD_BYTES
from ticlog_fw.sampling import FRAME_BYTES, RATE_HZ

STEP_BYTES = 4 * FRAME_BYTES


@given(st.lists(st.binary(min_size=STEP_BYTES, max_size=STEP_BYTES), max_size=4).map(b"".join))
def test_packing_loses_nothing(frames):
    assert unpack_motion(pack_motion(frames)) == frames


def test_the_worst_motion_fits_a_message_and_calm_motion_takes_far_less():
    worst = np.resize(np.repeat([-32768, 0], 6), 6 * MOST_PACKED_FRAMES).astype("<i2").tobytes()
    assert unpack_motion(pack_motion(worst)) == worst
    assert protocol.REPLY_HEAD_BYTES + 16 + len(pack_motion(worst)) <= protocol.MAX_MESSAGE_BYTES
    calm = np.random.default_rng(0).integers(-20, 20, 6 * MOST_PACKED_FRAMES).astype("<i2")
    assert len(pack_motion(calm.tobytes())) < calm.nbytes / 2


def test_packed_motion_that_is_cut_short_is_refused():
    with pytest.raises(ValueError, match="inside a step"):
        unpack_motion(pack_motion(random.Random(0).randbytes(2 * STEP_BYTES))[:-3])


class Streaming:
    """A desk board on the radio bench, whose IMU gives `frames` on the bench's clock."""

    def __init__(self, folder, frames):
        self.wearer = DeskWearer(folder)
        self.wearer.server.key = KEY
        self.bench = RadioBench(self.wearer.server)
        self.frames, desk = frames.tobytes(), self.wearer.desk
        self._worked_ms = self._ahead_ms = desk.now_ms
        self.bench.before_poll = self._work

        def fill(count):
            start = desk.imu._read_frames * FRAME_BYTES
            desk.imu.frames[: count * FRAME_BYTES] = self.frames[start:][: count * FRAME_BYTES]

        desk.imu._fill = fill

    def _work(self, ticks_ms):
        desk = self.wearer.desk
        desk.now_ms = ticks_ms + self._ahead_ms
        if self.bench.radio.has_request() or desk.now_ms - self._worked_ms >= 3000:
            self._worked_ms = desk.now_ms
            desk.device.work()

    def allow(self, is_allowed=True):
        self.wearer.connect().allow_radio_motion(is_allowed)


@pytest.fixture
def streaming(tmp_path):
    return Streaming(tmp_path / "flash", moving_frames(120))


def test_it_is_off_until_allowed_over_usb_and_a_new_wearer_starts_with_it_off(tmp_path):
    wearer = DeskWearer(tmp_path / "flash")

    def is_allowed():
        wearer.restart()
        wearer.server.key = KEY
        reply = wearer.server.handle(bytes((protocol.OP_STREAM_PACKED, 0, 0, 0, 0, 0, 0)), False)
        assert wearer.connect().status()["radio_motion"] == (reply[3] == protocol.OUTCOME_OK)
        return reply[3] == protocol.OUTCOME_OK

    wearer.connect().set_wearer(b"anna")
    assert not is_allowed()
    with RadioBench(wearer.server).board() as board:
        with pytest.raises(RadioMotionOffError, match="record --allow-ble"):
            next(board.stream())
        with pytest.raises(BoardError, match="only over USB"):
            board.allow_radio_motion(True)
    wearer.connect().allow_radio_motion(True)
    assert is_allowed()
    wearer.connect().set_wearer(b"ben!")
    assert not is_allowed()


def test_every_frame_arrives_once_though_packets_are_lost(streaming):
    packets = iter(range(10**6))
    streaming.allow()
    with streaming.bench.board() as board:
        streaming.bench.interfere = lambda packet, _: [packet] * (next(packets) % 400 != 150)
        received, on_air = b"", streaming.frames
        for block in board.stream():
            assert not block.follows_gap
            received += block.frames
            if len(received) > 60 * RATE_HZ * FRAME_BYTES:
                break
    end = on_air.index(received) + len(received)
    assert block.uptime_ms == pytest.approx(1000 * end / FRAME_BYTES / RATE_HZ, abs=25)
    assert next(packets) > 2000


def test_a_host_that_stops_asking_gets_a_gap_and_the_board_holds_nothing(streaming):
    streaming.allow()
    with streaming.bench.board() as board:
        blocks = board.stream()
        next(blocks)
        streaming.bench.run(14)
        assert not streaming.wearer.server.motion.is_wanted()
        assert [block.follows_gap for block in islice(blocks, 2)] == [True, False]


def test_turning_it_off_ends_a_stream_that_is_running(streaming):
    streaming.allow()
    with streaming.bench.board() as board:
        blocks = board.stream()
        next(blocks)
        streaming.allow(False)
        with pytest.raises(RadioMotionOffError):
            next(blocks)


def test_it_is_sealed_stores_no_motion_and_counting_goes_on(streaming):
    on_air, desk = [], streaming.wearer.desk
    streaming.allow()
    streaming.bench.interfere = lambda packet, _: on_air.append(packet[1:]) or [packet]
    with streaming.bench.board() as board:
        for block in islice(board.stream(), 20):
            desk.coming_events.append((4, 4, 0, 500, 200, 255))
            assert bytes(pack_motion(block.frames)[:12]) not in b"".join(on_air)
        board.uptime_ms()
    assert sum(len(batch.tics) for batch in desk.batches()) == 20
    assert desk.device.log.used_bytes < 20 * RECORD_BYTES + 200
