"""The nRF52840's flash as a block device: NOR cells in a file, with their timing and wear."""

import random

from .clock import ChipClock
from .link import SupervisorLink
from .world import BLOCK_BYTES, BLOCK_COUNT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

_ERASE_US = 85_000
_WORD_BYTES = 4
_WORD_WRITE_US = 41
_BLANK = b"\xff" * 128  # littlefs writes at most its cache at a time

_IOCTL_BLOCK_COUNT = 4
_IOCTL_BLOCK_SIZE = 5
_IOCTL_ERASE = 6


class Flash:
    def __init__(self, image: "BinaryIO", clock: ChipClock, link: SupervisorLink) -> None:
        self._image = image
        self._clock = clock
        self._link = link
        self._world = link.world

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> int:
        self._image.seek(block * BLOCK_BYTES + offset)
        self._image.readinto(buffer)  # type: ignore[attr-defined]
        return 0

    def writeblocks(self, block: int, data: bytes, offset: int = -1) -> int:
        if offset < 0:
            self._erase(block)
            offset = 0
        address = block * BLOCK_BYTES + offset
        is_cut = self._begin_operation()
        if is_cut:  # whole words, then some of the bits of one more
            written = random.randrange(len(data)) // _WORD_BYTES * _WORD_BYTES
            torn = [byte | random.getrandbits(8) for byte in data[written : written + _WORD_BYTES]]
            data = bytes(data[:written]) + bytes(torn)
        old = self._load(address, len(data))
        if not _BLANK.startswith(old):  # writing can only clear bits
            data = bytes([old[index] & data[index] for index in range(len(data))])
        self._store(address, data)
        self._end_operation(is_cut, len(data) // _WORD_BYTES * _WORD_WRITE_US)
        return 0

    def _erase(self, block: int) -> None:
        is_cut = self._begin_operation()
        progress = random.randrange(4) if is_cut else 0
        for address in range(block * BLOCK_BYTES, (block + 1) * BLOCK_BYTES, len(_BLANK)):
            data = _BLANK
            if is_cut:  # cells of the whole page drift toward 1 together
                data = bytes([_fade(byte, progress) for byte in self._load(address, len(_BLANK))])
            self._store(address, data)
        self._world.erase_counts[block] += 1
        self._link.measure_heap()  # the firmware holds most while it writes
        self._end_operation(is_cut, _ERASE_US)

    def ioctl(self, operation: int, argument: int) -> int:
        if operation == _IOCTL_BLOCK_COUNT:
            return BLOCK_COUNT
        if operation == _IOCTL_BLOCK_SIZE:
            return BLOCK_BYTES
        if operation == _IOCTL_ERASE:
            self._erase(argument)
        return 0

    def _begin_operation(self) -> bool:
        """Whether the power goes during this one."""
        if self._link.stopped:
            raise SystemExit
        world = self._world
        world.flash_operations += 1
        if world.flash_operations != world.cut_at_operation:
            return False
        random.seed(world.cut_seed)
        return True

    def _end_operation(self, is_cut: bool, duration_us: int) -> None:
        if is_cut:
            self._link.stop("power cut")
        self._clock.spend(duration_us)

    def _load(self, address: int, count: int) -> bytes:
        self._image.seek(address)
        return self._image.read(count)

    def _store(self, address: int, data: bytes) -> None:
        self._image.seek(address)
        self._image.write(data)


def _fade(byte: int, progress: int) -> int:
    """A byte of a page whose erase was cut: untouched, barely, half or nearly all erased."""
    if progress == 1:
        return byte | (random.getrandbits(8) if random.getrandbits(8) == 0 else 0)
    if progress == 2:
        return byte | random.getrandbits(8)
    if progress == 3:
        return 0xFF if random.getrandbits(8) else byte
    return byte
