"""The host's requests against the firmware's server, and both sides against nonsense."""

import random
import struct
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.bedside import DeskCable, described
from ticlog.board.sync import sync_board
from ticlog.errors import BoardError, TiclogError
from ticlog.link import Board, Link, LinkLostError
from ticlog.link.board import FirmwareVersionError
from ticlog.link.usb import NoFirmwareError
from ticlog_fw import protocol
from ticlog_fw.protocol import REPLY_MARK, REQUEST_MARK, decode_line, encode_line
from ticlog_fw.sampling import FRAME_BYTES
from ticlog_fw.server import Server

KEY = bytes(range(32))
BIG_MODEL = described("a tic", "x" * 2500)


class DirectLink(Link):
    """Reaches the server as the radio does. `tamper` may change each reply."""

    description = "the air"

    def __init__(self, server, tamper=lambda reply: reply):
        self.server, self.tamper = server, tamper

    def exchange(self, request):
        return self.tamper(self.server.handle(request, False))

    def close(self):
        pass


def losing_every_first_reply():
    seen = set()

    def tamper(line):
        head = decode_line(REPLY_MARK, line)[:3]
        is_first = head and head not in seen
        seen.add(head)
        return b"" if is_first else line

    return tamper


@given(st.binary(min_size=3, max_size=protocol.MAX_MESSAGE_BYTES))
def test_a_line_is_printable_and_gives_its_message_back(message):
    line = encode_line(REQUEST_MARK, message)
    assert line[:-1].decode("ascii").isprintable()
    assert decode_line(REQUEST_MARK, line) == message
    assert decode_line(REPLY_MARK, line) == b""


def test_the_longest_message_fits_a_line():
    line = encode_line(REQUEST_MARK, bytes(protocol.MAX_MESSAGE_BYTES))
    assert len(line) == protocol.MAX_LINE_BYTES


def test_the_documented_example():
    assert encode_line(REQUEST_MARK, b"\x01\x07\x00") == b"#>AQcA4iXCsQ==\n"


def test_no_flipped_bit_turns_a_line_into_another_message():
    message = b"\x06 free the log"
    line = encode_line(REQUEST_MARK, message)
    for bit in range(8 * len(line)):
        damaged = (int.from_bytes(line) ^ 1 << bit).to_bytes(len(line))
        assert decode_line(REQUEST_MARK, damaged) in (b"", message)


def test_key_and_wearer_outlast_a_restart(wearer):
    with wearer.connect() as board:
        assert board.read_key() == b""
        board.set_key(KEY)
        board.set_wearer(b"abcd")
        with pytest.raises(BoardError, match="wrong length"):
            board.set_key(b"short")
    wearer.restart()
    with wearer.connect() as board:
        assert (board.read_key(), board.identity.wearer_mark) == (KEY, b"abcd")


@pytest.mark.parametrize(
    "request_it",
    [
        lambda board: board.set_key(KEY),
        lambda board: board.read_key(),
        lambda board: board.set_wearer(b"abcd"),
        lambda board: board.inject(b""),
        lambda board: board.allow_radio_motion(True),
        lambda board: next(board.stream()),
    ],
)
def test_keys_and_raw_motion_need_the_cable(wearer, request_it):
    with pytest.raises(BoardError, match="only over USB"):
        request_it(Board(DirectLink(wearer.server)))
    assert wearer.server.key == b""


def test_the_clock_of_a_later_boot_is_never_taken_for_this_ones(wearer):
    link = DirectLink(wearer.server)
    board = Board(link)
    assert board.uptime_ms() == wearer.desk.now_ms
    wearer.restart()
    link.server = wearer.server
    with pytest.raises(LinkLostError, match="restarted"):
        board.uptime_ms()


def test_a_model_arrives_though_every_request_is_sent_twice(wearer):
    steps = []
    with wearer.connect(losing_every_first_reply()) as board:
        old_id = board.identity.model_id
        board.upload_model(BIG_MODEL, lambda done, total: steps.append(done))
        assert board.identity.model_id != old_id
        assert board.model_info() == BIG_MODEL
    assert steps == [1008, 2016, len(BIG_MODEL)]


@pytest.mark.parametrize("lines", range(2, 9))
def test_a_cut_in_mid_transfer_leaves_the_old_model(wearer, lines):
    old = wearer.desk.device.model_info()
    passing = iter(range(lines))
    with pytest.raises(LinkLostError, match="stopped answering"):
        board = wearer.connect(lambda line: b"" if next(passing, None) is None else line)
        board.upload_model(BIG_MODEL)
    assert wearer.connect().model_info() == old
    wearer.restart()
    assert wearer.connect().model_info() == old


def test_a_model_that_the_board_cannot_load_is_refused(wearer):
    with wearer.connect() as board:
        old = board.model_info()
        with pytest.raises(BoardError, match="damaged model"):
            board.upload_model(b"no closing brace")
        assert board.model_info() == old


def test_a_full_log_leaves_no_room_for_a_model_and_says_so(wearer):
    wearer.desk.device.log.spare_blocks = lambda: 3
    wearer.desk.device.flush()
    with pytest.raises(BoardError, match=r"no room.*run `ticlog sync`"):
        wearer.connect().upload_model(BIG_MODEL)


def test_a_retried_injection_is_fed_once(wearer):
    with wearer.connect(losing_every_first_reply()) as board:
        board.inject(bytes(200 * FRAME_BYTES))
        assert board.status()["injected_frames"] == 200


class TestStream:
    @pytest.fixture
    def offer(self, wearer, monkeypatch):
        """Each time that the host waits, the next of these things happens on the board."""
        coming = []
        monkeypatch.setattr("ticlog.link.board.time.sleep", lambda _: coming.pop(0)())
        return coming

    @staticmethod
    def frames(wearer, value, count=10):
        return lambda: wearer.server.motion.offer(bytearray([value]) * count * FRAME_BYTES, count)

    def test_blocks_come_once_and_in_order_despite_lost_replies(self, wearer, offer):
        offer += [self.frames(wearer, 1), self.frames(wearer, 2, count=100)]
        blocks = list(islice(wearer.connect(losing_every_first_reply()).stream(), 3))
        assert b"".join(block.frames for block in blocks) == b"\1" * 120 + b"\2" * 1200
        assert not any(block.follows_gap for block in blocks)

    def test_an_overrun_or_a_slow_host_shows_as_a_gap(self, wearer, offer):
        motion = wearer.server.motion
        offer += [self.frames(wearer, 1), motion.gap, self.frames(wearer, 2)]
        offer += [self.frames(wearer, 3, count=500)]
        blocks = islice(wearer.connect().stream(), 4)
        assert [block.follows_gap for block in blocks] == [False, True, True, False]

    def test_no_motion_is_held_unless_the_host_keeps_asking(self, wearer):
        motion = wearer.server.motion
        wearer.desk.run(3)
        assert motion.take(1) == b""
        wearer.desk.run(3)
        assert motion.take(1) != b""
        wearer.desk.run(9)
        assert motion.take(1) == b""


@pytest.mark.parametrize(("version", "cure"), [(0, "too old.*setup"), (2, "too new.*upgrade")])
def test_another_protocol_version(wearer, monkeypatch, version, cure):
    monkeypatch.setattr("ticlog_fw.server.PROTOCOL_VERSION", version)
    with pytest.raises(FirmwareVersionError, match=cure):
        wearer.connect()


def test_a_request_that_the_firmware_does_not_know(wearer, monkeypatch):
    monkeypatch.setattr(protocol, "OP_STATUS", 31)
    with pytest.raises(BoardError, match="too old for this"):
        wearer.connect().status()


def test_a_repl_is_told_from_silence(wearer):
    cable = DeskCable(wearer.server, lambda line: b"")
    with pytest.raises(BoardError, match="nothing answers"):
        cable.board()
    cable.write = lambda line: cable._to_host.extend(b">>> " + line.rstrip())
    with pytest.raises(NoFirmwareError, match="not running ticlog"):
        cable.board()


def test_other_output_and_carriage_returns_are_skipped(wearer):
    def chatter(line):
        is_reply = line.startswith(REPLY_MARK)
        return b"SoftDevice enabled\r\n#<\xff" + line[:-1] + b"\r\n" if is_reply else line

    cable = DeskCable(wearer.server, chatter)
    assert cable.board().status()["battery_mv"] == 4000
    assert cable.waited_s == 0


def test_noise_on_the_port_gets_no_answer_and_does_no_harm(wearer, db):
    wearer.tic(5)
    rng, cable = random.Random(1), DeskCable(wearer.server)
    for _ in range(60):
        alphabet = rng.choice([range(256), b"#><=\nAQ", b"A"])
        cable.write(REQUEST_MARK + bytes(rng.choices(alphabet, k=rng.choice([5, 50, 3000]))))
    assert cable.in_waiting == 0
    assert sync_board(cable.board(), db).tics == 5


def test_the_server_answers_any_request_and_frees_nothing_by_chance(wearer):
    wearer.tic(5)

    @settings(max_examples=300)
    @given(
        st.integers(0, 40),
        st.sampled_from([0, 4, 8, 12, 32, 48, 1021]).flatmap(
            lambda size: st.binary(min_size=size, max_size=size)
        )
        | st.binary(max_size=20),
        st.booleans(),
    )
    def ask(op, body, over_usb):
        head = struct.pack("<BH", op, 7)
        reply = wearer.server.handle(head + body, over_usb)
        assert reply.startswith(head)
        assert protocol.REPLY_HEAD_BYTES <= len(reply) <= protocol.MAX_MESSAGE_BYTES

    ask()
    assert sum(len(batch.tics) for batch in wearer.desk.batches()) == 5
    assert Server(wearer.desk.device, str(wearer.folder)).handle(b"\x01\x00", True) == b""


def test_the_host_meets_any_reply_with_success_or_a_clear_error(wearer, db):
    def garble(reply):
        if rng.random() > 0.12:
            return reply
        at = rng.randrange(len(reply) + 1)
        filling = rng.choice([b"", rng.randbytes(1), rng.randbytes(8), b"\xff" * 8, bytes(8)])
        return reply[:at] + filling + rng.choice([b"", reply[at + len(filling) :]])

    rng, outcomes = random.Random(2), set()
    for _ in range(300):
        wearer.tic(2)
        try:
            summary = sync_board(Board(DirectLink(wearer.server, garble)), db)
            outcomes.add(bool(summary.line() and summary.warnings()))
        except TiclogError as error:
            assert str(error).isprintable()
            outcomes.add("error")
    assert outcomes >= {True, "error"}
