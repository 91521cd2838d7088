"""Frames in 20-byte packets."""

from hypothesis import given
from hypothesis import strategies as st

from ticlog_fw.ble_frames import FrameAssembler, packets_of
from ticlog_fw.protocol import MAX_MESSAGE_BYTES

LONGEST_FRAME = 5 + MAX_MESSAGE_BYTES + 16
frames = st.binary(min_size=1, max_size=200)


def assemble(packets, assembler=None):
    assembler = assembler or FrameAssembler()
    return [frame for packet in packets if (frame := assembler.add(packet)) is not None]


def test_the_layout_is_frozen():
    assert [packet.hex() for packet in packets_of(b"123456789" * 2)] == [
        "81" + "1200" + (b"123456789" * 2)[:17].hex(),
        "00" + "39" + "e47a834b" + "00" * 14,
    ]


def test_every_length_survives_in_packets_of_20_bytes():
    assembler = FrameAssembler()
    for size in [*range(1, 100), LONGEST_FRAME]:
        frame = bytes(i % 251 for i in range(size))
        packets = packets_of(frame)
        assert {len(packet) for packet in packets} == {20}
        assert assemble(packets, assembler) == [frame]


def test_a_frame_too_long_for_the_buffer_counts_as_damaged():
    assert assemble(packets_of(b"x" * 2000)) == [b""]


@given(frames)
def test_doubled_packets_and_subscriptions_do_no_harm(frame):
    packets = [each for packet in packets_of(frame) for each in (packet, b"\1\0", packet)]
    assert set(assemble(packets)) == {frame}


@given(frames, st.data())
def test_a_lost_or_damaged_packet_never_gives_another_frame(frame, data):
    packets = packets_of(frame)
    at = data.draw(st.integers(0, len(packets) - 1))
    damaged = bytearray(packets[at])
    damaged[data.draw(st.integers(0, 19))] ^= data.draw(st.integers(1, 255))
    assert set(assemble(packets[:at] + packets[at + 1 :])) <= {b""}
    assert set(assemble([*packets[:at], damaged, *packets[at + 1 :]])) <= {b"", frame}


@given(st.lists(st.binary(min_size=20, max_size=20) | st.binary(max_size=30)), frames)
def test_after_any_noise_the_next_frame_is_read(noise, frame):
    assert assemble(noise + packets_of(frame))[-1] == frame
