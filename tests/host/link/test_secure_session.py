"""The host's session against the firmware's: who gets in, and what the air can do to it."""

import random
from contextlib import suppress

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms
from hypothesis import given, settings
from hypothesis import strategies as st

from support.bedside import HOUR_S, DeskWearer, described
from support.radio_bench import KEY, EchoServer, RadioBench, rough_air
from ticlog.board.sync import sync_board
from ticlog.errors import BoardError
from ticlog.link import LinkLostError
from ticlog.link.ble_session import HostSession, WrongKeyError
from ticlog.store import open_store
from ticlog_fw import ble_frames, secure_session
from ticlog_fw.secure_session import BoardSession

OTHER_KEY = b"o" * 32
REFUSED = bytes((ble_frames.FRAME_REFUSED,))
SCHEDULES_A_GROUP = 200


class Wire:
    """A packet pipe to `answer(frame)`, which keeps the frames that passed."""

    def __init__(self, answer):
        self.answer = answer
        self.sent, self.answered = [], []
        self._assembler, self._packets = ble_frames.FrameAssembler(), []

    def send(self, packet):
        if frame := self._assembler.add(packet):
            self.sent.append(frame)
            self.answered.append(self.answer(frame))
            self._packets += ble_frames.packets_of(self.answered[-1])

    def receive(self, timeout_s):
        return self._packets.pop(0) if self._packets else None


@pytest.fixture
def server():
    return EchoServer()


@pytest.fixture
def board(server):
    return BoardSession(server)


def recorded(board, *requests):
    wire = Wire(board.answer)
    session = HostSession(wire, [KEY])
    for request in requests:
        assert session.exchange(request) == request[::-1]
    return wire


def with_bit_flipped(frame, at):
    return frame[:at] + bytes([frame[at] ^ 1]) + frame[at + 1 :]


def test_the_wire_format_is_frozen(board, monkeypatch):
    monkeypatch.setattr("secrets.token_bytes", lambda size: b"h" * size)
    monkeypatch.setattr(secure_session, "urandom", lambda size: b"b" * size)
    wire = recorded(board, b"first", b"second")
    assert [frame.hex() for frame in (wire.answered[0], wire.sent[2], wire.answered[2])] == [
        "020162626262626262626262626262626262d0ee1451ffe745e514883a3d8198941e",
        "030100000084ebe6447e096311102aff9e6953665215a4d6ec0fc2",
        "030100000046f7782b06bacb64c6249056f27fb30f3567140affff",
    ]


def test_the_right_key_is_picked_from_several(board):
    assert HostSession(Wire(board.answer), [OTHER_KEY, KEY]).exchange(b"ab") == b"ba"


def test_a_wrong_key_is_told_apart_from_a_bad_link(board, server):
    with pytest.raises(WrongKeyError, match="plug it in"):
        HostSession(Wire(board.answer), [OTHER_KEY])
    assert server.requests == []


def test_a_board_with_no_key_lets_nobody_in():
    with pytest.raises(LinkLostError):
        HostSession(Wire(BoardSession(EchoServer(b"")).answer), [b""])


def test_nothing_readable_or_repeated_goes_over_the_air(board):
    wires = [recorded(board, b"head jerk" * 4, b"head jerk" * 4) for _ in range(2)]
    frames = [frame for wire in wires for frame in wire.sent + wire.answered]
    assert not any(word in frame for frame in frames for word in (b"head", b"daeh", KEY[:8]))
    assert len({frame[5:13] for frame in frames}) == len(frames)


def test_a_recorded_exchange_cannot_be_replayed_to_the_board(board, server):
    hello, *requests = recorded(board, b"read", b"free").sent
    assert board.answer(requests[0]) == REFUSED  # in the same session
    board.end()
    assert [board.answer(frame) for frame in requests] == [REFUSED] * 2  # with none
    board.answer(hello)
    assert [board.answer(frame) for frame in requests] == [REFUSED] * 2  # after the same hello
    assert server.requests == [b"read", b"free"]


def test_a_recorded_board_cannot_be_replayed_to_the_host(board):
    old = recorded(board, b"read").answered
    with pytest.raises(WrongKeyError):
        HostSession(Wire(lambda frame: old[0]), [KEY])
    wire = Wire(board.answer)
    session = HostSession(wire, [KEY])
    wire.answer = lambda frame: old[1]
    with pytest.raises(LinkLostError):
        session.exchange(b"read")


def test_frames_sent_back_where_they_came_from_are_refused(board, server):
    wire = Wire(board.answer)
    session = HostSession(wire, [KEY])
    session.exchange(b"one")
    assert board.answer(ble_frames.sealed_head(1) + wire.answered[1][5:]) == REFUSED
    wire.answer = lambda frame: frame
    with pytest.raises(LinkLostError):
        session.exchange(b"two")
    assert server.requests == [b"one"]


@pytest.mark.parametrize("is_request", [True, False])
def test_a_change_to_any_byte_is_refused_though_the_checksum_fits(board, server, is_request):
    for at in range(5 + len(b"free") + 16):
        wire = Wire(board.answer)
        session = HostSession(wire, [KEY])
        wire.answer = lambda frame, at=at: (
            board.answer(with_bit_flipped(frame, at))
            if is_request
            else with_bit_flipped(board.answer(frame), at)
        )
        with pytest.raises(LinkLostError):
            session.exchange(b"free")
    assert set(server.requests) == (set() if is_request else {b"free"})


def test_a_repeated_frame_is_answered_alike_and_acted_on_once(board, server):
    wire = Wire(lambda frame: board.answer(frame) and board.answer(frame))
    assert HostSession(wire, [KEY]).exchange(b"free") == b"eerf"
    assert board.answer(wire.sent[-1]) == wire.answered[-1]
    assert server.requests == [b"free"]


def test_a_new_key_ends_the_open_session(board, server):
    session = HostSession(Wire(board.answer), [KEY])
    server.key = OTHER_KEY
    with pytest.raises(LinkLostError):
        session.exchange(b"read")


@pytest.mark.parametrize(("version", "cure"), [(0, "too old.*setup"), (2, "too new.*upgrade")])
def test_another_version_says_what_to_upgrade(board, monkeypatch, version, cure):
    monkeypatch.setattr(secure_session, "SESSION_VERSION", version)
    with pytest.raises(BoardError, match=cure):
        HostSession(Wire(board.answer), [KEY])


def test_the_key_and_raw_motion_are_out_of_reach_even_with_the_key(tmp_path):
    wearer = DeskWearer(tmp_path / "board")
    wearer.connect().set_key(KEY)
    with RadioBench(wearer.server).board() as board:
        for forbidden in (board.read_key, lambda: board.set_key(OTHER_KEY)):
            with pytest.raises(BoardError, match="only over USB"):
                forbidden()
        with pytest.raises(BoardError, match="only over USB"):
            next(board.stream())


def test_a_model_of_several_messages_can_be_changed_with_the_key(tmp_path):
    wearer = DeskWearer(tmp_path / "board")
    wearer.connect().set_key(KEY)
    program = described("a long name" * 300)
    with RadioBench(wearer.server).board() as board:
        board.upload_model(program)
        assert board.model_info() == program


near_frames = st.builds(
    bytes.__add__,
    st.sampled_from([b"", b"\1", b"\1\1", b"\2", b"\2\1", ble_frames.sealed_head(0), b"\4"]),
    st.binary(max_size=60),
)


@given(st.lists(near_frames, max_size=8))
def test_fuzzed_frames_never_reach_the_server(frames):
    server = EchoServer()
    board = BoardSession(server)
    assert {board.answer(frame)[0] for frame in frames} <= {
        ble_frames.FRAME_WELCOME,
        ble_frames.FRAME_REFUSED,
    }
    assert server.requests == []
    recorded(board, b"still works")


@settings(max_examples=200)
@given(near_frames, st.booleans())
def test_fuzzed_answers_give_the_host_a_clear_error(answer, is_welcomed):
    board = BoardSession(EchoServer())
    wire = Wire(lambda frame: board.answer(frame) if is_welcomed and frame[0] == 1 else answer)
    with pytest.raises(BoardError):
        HostSession(wire, [KEY]).exchange(b"read")


def test_endless_chatter_does_not_hold_the_host():
    wire = Wire(lambda frame: b"")
    wire.receive = lambda timeout_s: b"\5" * 20
    with pytest.raises(LinkLostError):
        HostSession(wire, [KEY])


@pytest.mark.parametrize("is_to_board", [True, False])
@pytest.mark.parametrize("fault", ["lost", "doubled", "damaged"])
def test_one_bad_packet_anywhere_is_mended_on_the_same_link(is_to_board, fault):
    requests = [b"abc" * 10, b"def" * 10]
    for victim in range(8):  # the hello or the welcome, then both requests or replies
        passed = []

        def interfere(packet, to_board, passed=passed, victim=victim):
            passed += [packet] * (to_board == is_to_board)
            if to_board != is_to_board or len(passed) != victim + 1:
                return [packet]
            damaged = [with_bit_flipped(packet, 1)]
            return {"lost": [], "doubled": [packet] * 2, "damaged": damaged}[fault]

        server = EchoServer()
        session = HostSession(RadioBench(server, interfere).pipe(), [KEY])
        assert [session.exchange(request)[::-1] for request in requests] == requests
        assert server.requests == requests and len(passed) > victim


def library_keystream(key, nonce, first_block, size):
    """The firmware's is slow under CPython, and the tests above and the cipher's own run it."""
    start = first_block.to_bytes(4, "little") + nonce
    return Cipher(algorithms.ChaCha20(key, start), None).encryptor().update(bytes(size))


@pytest.mark.parametrize("group", range(5))
def test_after_any_faults_every_tic_is_stored_once(tmp_path, monkeypatch, group):
    monkeypatch.setattr("ticlog_fw.cipher._keystream", library_keystream)
    wearer = DeskWearer(tmp_path / "board")
    wearer.connect().set_key(KEY)
    bench = RadioBench(wearer.server)
    finished = 0
    with open_store(tmp_path / "ticlog.db", create=True) as db:
        db.execute("PRAGMA synchronous = OFF")
        for schedule in range(SCHEDULES_A_GROUP):
            rng = random.Random(group * SCHEDULES_A_GROUP + schedule)
            wearer.wear(HOUR_S, tics=rng.randrange(1, 8))
            bench.interfere = rough_air(rng, rng.choice([0.01, 0.03, 0.1]))
            with suppress(LinkLostError), bench.board() as board:
                sync_board(board, db, clock=wearer.computer_clock)
                finished += 1
                wearer.assert_each_tic_once(db)
        bench.interfere = lambda packet, is_to_board: [packet]
        with bench.board() as board:
            sync_board(board, db, clock=wearer.computer_clock)
        wearer.assert_each_tic_once(db)
    assert 0.2 < finished / SCHEDULES_A_GROUP < 0.8  # both outcomes were met often
    assert bench.world.violations == []
