"""The adapter's dealings with the nrf driver."""

import random
from unittest import mock

import pytest

from support.radio_bench import (
    KEY,
    REQUEST_HANDLE,
    SUBSCRIPTION_HANDLE,
    EchoServer,
    Hung,
    RadioBench,
)
from ticlog.link import LinkLostError
from ticlog.link.ble_session import HostSession
from ticlog_fw import ble_frames
from ticlog_hil.virtual.chip import softdevice


def heard_each_tenth_second(bench, duration_s):
    heard = []
    for _ in range(10 * duration_s):
        heard.append(bool(bench.advertisement()))
        bench.run(0.1)
    return heard


@pytest.mark.parametrize("first_ticks_ms", [0, 2**30 - 1000, 2**30 - 15_000])
def test_it_advertises_two_seconds_in_ten_across_the_ticks_wrap(first_ticks_ms):
    bench = RadioBench(EchoServer(), first_ticks_ms=first_ticks_ms)
    assert heard_each_tenth_second(bench, 60) == ([True] * 20 + [False] * 80) * 6


def test_the_advertisement_says_nothing_of_tics_or_of_the_key():
    data = RadioBench(EchoServer()).advertisement()[6:]
    assert data == RadioBench(EchoServer(b"x" * 32)).advertisement()[6:]
    assert data[:13] == b"\x07\x09sensor\x02\x01\x06\x11\x07"
    assert data[13:][::-1].hex() == ble_frames.SERVICE_UUID.replace("-", "")


def test_it_is_silent_until_it_has_a_key():
    server = EchoServer(b"")
    bench = RadioBench(server)
    assert not any(heard_each_tenth_second(bench, 30))
    server.key = KEY
    assert any(heard_each_tenth_second(bench, 11))


def test_it_advertises_again_as_soon_as_a_link_ends():
    bench = RadioBench(EchoServer())
    HostSession(bench.pipe(), [KEY]).exchange(b"hello")
    bench.disconnect()
    assert heard_each_tenth_second(bench, 5).count(True) == 20


def test_a_stranger_who_stays_gets_nothing_starts_no_collection_and_is_muted():
    server = EchoServer()
    bench = RadioBench(server)
    pipe, rng = bench.pipe(), random.Random(2)
    start_us, polls, answers = bench.world.now_us, bench.polls, 0
    for _ in range(200):
        frame = rng.choice([b"\1\1", ble_frames.sealed_head(0)]) + rng.randbytes(16)
        answers += pipe.ask(frame) is not None
        bench.write(REQUEST_HANDLE, rng.randbytes(rng.randrange(20)))
        with mock.patch("ticlog_fw.radio.gc", bench.gc):
            bench.radio.collect_garbage()  # as a status over USB would
    assert 6 <= answers <= 16
    assert bench.polls - polls <= 1 + answers + (bench.world.now_us - start_us) / 200_000
    assert (server.requests, bench.collections) == ([], 0)
    bench.disconnect()
    assert HostSession(bench.pipe(), [KEY]).exchange(b"ab") == b"ba"


def test_a_host_may_need_all_its_tries_before_it_has_shown_the_key():
    bench = RadioBench(EchoServer())
    answers = iter(range(1, 100))

    def lose_five_answers_in_six(packet, is_to_board):
        return [] if not is_to_board and packet[0] == 0 and next(answers) % 6 else [packet]

    bench.interfere = lose_five_answers_in_six
    assert HostSession(bench.pipe(), [KEY]).exchange(b"abc") == b"cba"


def test_a_write_that_lands_in_a_collection_hangs_the_driver():
    bench = RadioBench(EchoServer())
    bench.pipe()
    bench.tell(softdevice.WRITE, bytes((REQUEST_HANDLE,)) + bytes(20))
    with pytest.raises(Hung):
        for _ in range(2):  # together longer than an interval
            bench.gc.collect()
    assert bench.world.violations == ["a Bluetooth write landed in a collection"]


def test_a_link_that_ends_in_the_collection_for_its_request_is_noticed():
    bench = RadioBench(EchoServer())
    session = HostSession(bench.pipe(), [KEY])
    collect = bench.gc.collect

    def collect_and_lose_the_link():
        bench.gc.collect = collect
        bench.tell(softdevice.DISCONNECT)
        collect()
        collect()

    bench.gc.collect = collect_and_lose_the_link
    with pytest.raises(LinkLostError):
        session.exchange(b"ab")
    assert bench.collections >= 2
    assert HostSession(bench.pipe(), [KEY]).exchange(b"ab") == b"ba"


@pytest.mark.parametrize("first_ticks_ms", [0, 2**30 - 3000])
def test_polling_is_quick_only_while_a_host_is_served(first_ticks_ms):
    bench = RadioBench(EchoServer(), first_ticks_ms=first_ticks_ms)
    HostSession(bench.pipe(), [KEY]).exchange(b"hello")
    polls = []
    for _ in range(3):
        before = bench.polls
        bench.run(4)
        polls.append(bench.polls - before)
    assert (polls[0], polls[2]) == (400, 20)


def test_a_host_that_never_subscribes_does_not_break_it():
    bench = RadioBench(EchoServer())
    pipe = bench.pipe()
    bench.write(SUBSCRIPTION_HANDLE, b"\0\0")
    with pytest.raises(LinkLostError):
        HostSession(pipe, [KEY])
    bench.disconnect()
    assert HostSession(bench.pipe(), [KEY]).exchange(b"ab") == b"ba"


def test_writes_that_overflow_the_ring_are_asked_for_again():
    server = EchoServer()
    bench = RadioBench(server)
    session = HostSession(bench.pipe(), [KEY])
    poll = bench.radio.poll
    wakes_ms = bench.world.now_us // 1000 + 2000
    bench.radio.poll = lambda now_ms: poll(now_ms) if now_ms > wakes_ms else 10
    request = random.Random(3).randbytes(1024)
    assert session.exchange(request) == request[::-1]
    assert server.requests == [request]


def drop_links_in_mid_reply(bench):
    for _ in range(5):
        session = HostSession(bench.pipe(), [KEY])
        bench.interfere = lambda packet, is_to_board: [packet] if is_to_board else None
        with pytest.raises(LinkLostError):
            session.exchange(bytes(1000))
        bench.interfere = lambda packet, is_to_board: [packet]


def test_links_dropped_in_mid_reply_do_not_hang_the_driver():
    bench = RadioBench(EchoServer())
    drop_links_in_mid_reply(bench)
    assert HostSession(bench.pipe(), [KEY]).exchange(b"ab" * 500) == b"ba" * 500
    assert bench.world.violations == []


def test_they_would_if_the_drivers_count_were_not_cleared():
    bench = RadioBench(EchoServer())
    bench.ble.enable = lambda: None
    with pytest.raises(Hung):
        drop_links_in_mid_reply(bench)
