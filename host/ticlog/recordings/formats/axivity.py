"""Axivity's `.cwa` files: a header, and then blocks of 512 bytes that each carry a checksum."""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog.recordings.block import MOTION_CHANNELS
from ticlog.recordings.sources import SourceFile
from ticlog.recordings.tables import SampleTable
from ticlog.recordings.tracks import Contents, TimeColumn, Track

_MAGIC = b"MD\xfc\x03"
_BLOCK_MAGIC = b"AX\xfc\x01"
_HEADER_BYTES = 1024
_BLOCK_BYTES = 512
_PIECE_BLOCKS = 512
_ACCELEROMETER = ("acc_x", "acc_y", "acc_z")
_GYROSCOPE = ("gyro_x", "gyro_y", "gyro_z")


def read(source: SourceFile) -> Contents | None:
    if source.first_bytes(len(_MAGIC)) != _MAGIC:
        return None
    table = _CwaTable(source)
    count = len(table.names) - 1
    track = Track(
        table, TimeColumn(0), range(1, 1 + count), MOTION_CHANNELS[:count], [1.0] * count
    )
    # Its clock is in the zone of the computer that set it, which the file does not name.
    return Contents("Axivity", [track], unix_offset_s=None)


class _CwaTable(SampleTable):
    """Seconds, g and degrees per second."""

    def __init__(self, source: SourceFile) -> None:
        super().__init__(source, ["time", *_ACCELEROMETER, *_GYROSCOPE])
        first = next(self._pieces(), None)
        if first is None:
            raise RecordingError(f"{source} has no whole block of samples; download it again")
        if np.isnan(first[:, -1]).all():  # an AX3, or an AX6 with its gyroscope off
            self.names = self.names[: -len(_GYROSCOPE)]

    def numbers(self, columns: Sequence[int]) -> Iterator[Floats]:
        return (piece[:, columns] for piece in self._pieces())

    def _pieces(self) -> Iterator[Floats]:
        """The library checks no sums, and reads whole files. So it gets sound pieces."""
        with self.source.binary() as file, tempfile.TemporaryDirectory(prefix="ticlog-") as folder:
            header = file.read(_HEADER_BYTES)
            before = b""  # a block's times are worked out from those of the one before
            while content := file.read(_PIECE_BLOCKS * _BLOCK_BYTES):
                starts = range(0, len(content), _BLOCK_BYTES)
                blocks = (content[start : start + _BLOCK_BYTES] for start in starts)
                for is_sound, run in groupby(blocks, _is_sound):
                    joined = b"".join(run)
                    if is_sound:
                        path = Path(folder, "piece.cwa")
                        path.write_bytes(header + before + joined)
                        yield self._decode(path, skipped_blocks=1 if before else 0)
                    elif joined.strip(b"\xff\0"):  # and not merely unused
                        self.warn("blocks that are damaged or cut off are left out")
                    before = joined[-_BLOCK_BYTES:] if is_sound else b""

    def _decode(self, path: Path, skipped_blocks: int) -> Floats:
        try:
            import cwa_reader_rs
        except ImportError:
            raise RecordingError(
                f"{self.source} is an Axivity file, and its reader is not installed; "
                f'run: {sys.executable} -m pip install "ticlog[cwa]"'
            ) from None
        try:
            frame = cwa_reader_rs.read_cwa_file(
                str(path), cut=cwa_reader_rs.blocks(skipped_blocks)
            )
        except (RuntimeError, ValueError) as error:
            raise RecordingError(
                f"{self.source} is damaged ({error}); download it again"
            ) from error
        times_s = frame.index.to_numpy("datetime64[us]").astype(np.int64) / 1e6
        readings = frame.reindex(columns=[*_ACCELEROMETER, *_GYROSCOPE]).to_numpy(float)
        return np.column_stack([times_s, readings])


def _is_sound(block: bytes) -> bool:
    return (
        len(block) == _BLOCK_BYTES
        and block.startswith(_BLOCK_MAGIC)
        and np.frombuffer(block, "<u2").sum(dtype=np.uint16) == 0
    )
