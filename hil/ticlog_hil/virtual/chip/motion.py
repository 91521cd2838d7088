"""The frames that the IMU would measure, read from the files that the host queues."""

import struct

from .world import REST_FRAMES, World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .runtime import Runtime

FRAME_WORDS = 6
# Before each read in the tap's file: when its first and its last frame were sampled, its size,
# whether it is the first since the FIFO started, and whether the board is charging.
TAP_HEAD = "<qqHBB"

_REST_WORDS = REST_FRAMES * FRAME_WORDS


def clip_word(counts: int) -> int:
    return max(-32768, min(32767, counts))


class Motion:
    """`is_gyro_low_power` chooses the noise."""

    def __init__(self, runtime: "Runtime", world: World) -> None:
        self._runtime = runtime
        self._world = world
        self._path = ""
        self._file: Any = None
        self._is_worn = False  # where the file stands
        self.is_gyro_low_power = False

    def read(self, word: int, buffer: "bytearray | memoryview") -> None:
        """Fill `buffer` with 16-bit words, from number `word` of all that were ever sampled."""
        while True:
            count = min(len(buffer), 2 * self._seek(word))
            self._runtime.read_into(self._file, buffer, count)
            if self._is_worn and self._world.noise_path:
                self._add_noise(word, buffer, count // 2)
            if count == len(buffer):
                return
            word += count // 2
            buffer = memoryview(buffer)[count:]

    def tap(self, word: int, buffer: bytearray) -> None:
        """Note a read of the FIFO that began at this word, as a probe on the bus would."""
        world = self._world
        first, last = word // FRAME_WORDS, (word + len(buffer) // 2 - 1) // FRAME_WORDS
        times_us = world.sample_time_us(first), world.sample_time_us(last)
        is_first = first == world.fifo_started_at
        head = struct.pack(TAP_HEAD, *times_us, len(buffer), is_first, world.charging)
        with self._runtime.open_host_file(world.tap_path, "ab") as file:
            file.write(head + buffer)

    def is_at_rest_since(self, sample: int) -> bool:
        """Whether there is only noise from that sample on."""
        last = self._world.motions[-1]
        return bool(sample >= last[0] + last[1])

    def _noise_position(self, word: int) -> int:
        """The noise is there twice for each mode, so that no read has to wrap."""
        return (2 * _REST_WORDS if self.is_gyro_low_power else 0) + word % _REST_WORDS

    def _add_noise(self, word: int, buffer: "bytearray | memoryview", words: int) -> None:
        with self._runtime.open_host_file(self._world.noise_path, "rb") as file:
            file.seek(2 * self._noise_position(word))
            noise = file.read(2 * words)
        for at in range(0, 2 * words, 2):
            counts = struct.unpack_from("<h", buffer, at)[0]
            counts += struct.unpack_from("<h", noise, at)[0]
            struct.pack_into("<h", buffer, at, clip_word(counts))

    def _seek(self, word: int) -> int:
        """Go to that word, and say how many follow it in one piece."""
        motions = self._world.motions
        index = len(motions) - 1
        while index and motions[index][0] * FRAME_WORDS > word:
            index -= 1
        first, frames, path = motions[index]
        if path != self._path:
            if self._file:
                self._file.close()
            self._path, self._file = path, self._runtime.open_host_file(path, "rb")
        position = word - first * FRAME_WORDS
        rest_start = frames * FRAME_WORDS
        available = rest_start - position
        self._is_worn = available > 0
        if not self._is_worn:
            position = rest_start + self._noise_position(position - rest_start)
            available = _REST_WORDS
        self._file.seek(2 * position)
        if index + 1 < len(motions):
            available = min(available, motions[index + 1][0] * FRAME_WORDS - word)
        return available
