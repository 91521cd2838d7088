"""The frames that the IMU would measure, read from the files that the host queues."""

from .world import REST_FRAMES, World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .runtime import Runtime

FRAME_WORDS = 6


class Motion:
    def __init__(self, runtime: "Runtime", world: World) -> None:
        self._runtime = runtime
        self._world = world
        self._path = ""
        self._file: Any = None

    def read(self, word: int, buffer: "bytearray | memoryview") -> None:
        """Fill `buffer` with 16-bit words, from number `word` of all that were ever sampled."""
        while True:
            count = min(len(buffer), 2 * self._seek(word))
            self._runtime.read_into(self._file, buffer, count)
            if count == len(buffer):
                return
            word += count // 2
            buffer = memoryview(buffer)[count:]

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
        if position >= rest_start:
            # The file holds the noise twice, so that no read has to wrap.
            position = rest_start + (position - rest_start) % (REST_FRAMES * FRAME_WORDS)
        self._file.seek(2 * position)
        available = rest_start + 2 * REST_FRAMES * FRAME_WORDS - position
        if index + 1 < len(motions):
            available = min(available, motions[index + 1][0] * FRAME_WORDS - word)
        return available
