"""EDF and BDF, plain or plus: signals with labels and units, each at a rate of its own."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog.recordings.formats import named_columns
from ticlog.recordings.options import ReadOptions
from ticlog.recordings.sources import SourceFile
from ticlog.recordings.tables import SampleTable
from ticlog.recordings.tracks import Contents

if TYPE_CHECKING:
    from edfio import Bdf, BdfSignal, Edf, EdfSignal

MAX_SIGNALS = 1024
MAX_RECORD_BYTES = 64 * 2**20  # the standard advises 60 kB

_SAMPLE_BYTES = {b"0       ": 2, b"\xffBIOSEMI": 3}
_VERSION = slice(0, 8)
_DATE_AND_TIME = slice(168, 184)
_CONTINUITY = slice(192, 197)
_RECORD_COUNT = slice(236, 244)
_SIGNAL_COUNT = slice(252, 256)
_FIXED_BYTES = _BYTES_A_SIGNAL = 256
_LABEL_BYTES = 16
_BYTES_BEFORE_LENGTH = 216  # of each signal's fields, before its samples in a record
_NUMBER_BYTES = 8
_PIECE_BYTES = 2**18
_ONSET = re.compile(rb"[+-]\d+(\.\d*)?(?=\x14)")


@dataclass(frozen=True)
class _Layout:
    """Enough of the header to cut the file into pieces, which the library then reads."""

    source: SourceFile
    header: bytes
    record_bytes: int
    onset_at: int | None  # where in a record its time is, if records may have gaps between them

    def decode(self, records: bytes) -> "Edf | Bdf":
        import edfio

        read = edfio.read_edf if self.header.startswith(b"0") else edfio.read_bdf
        with warnings.catch_warnings(action="ignore"):  # of fewer records than the header says
            return read(self.header + records, header_encoding="latin-1")

    def pieces(self) -> Iterator[bytes]:
        with self.source.binary() as file:
            file.seek(len(self.header))
            size = self.record_bytes * max(1, _PIECE_BYTES // self.record_bytes)
            while len(records := file.read(size)) >= self.record_bytes:
                yield records[: len(records) - len(records) % self.record_bytes]


def read(source: SourceFile, options: ReadOptions, with_emg: bool) -> Contents | None:
    fixed = source.first_bytes(_FIXED_BYTES)
    if fixed[_VERSION] not in _SAMPLE_BYTES or b"\n" in fixed[: _DATE_AND_TIME.stop]:
        return None
    try:
        layout = _read_layout(source, fixed)
        first = next(layout.pieces(), None)
        if first is None:
            raise RecordingError(f"{source} has no whole record of samples; export it again")
        signals: Sequence[EdfSignal | BdfSignal] = layout.decode(first).signals
        by_rate: dict[float, list[int]] = {}
        for index, signal in enumerate(signals):
            by_rate.setdefault(signal.sampling_frequency, []).append(index)
        headings = [f"{signal.label} ({_unit(signal.physical_dimension)})" for signal in signals]
        tables = [_EdfTable(layout, indexes, headings) for indexes in by_rate.values()]
        stated_records = int(fixed[_RECORD_COUNT])
    except (ValueError, ArithmeticError, LookupError) as error:
        raise _damaged(source) from error
    if source.path.stat().st_size < len(layout.header) + stated_records * layout.record_bytes:
        tables[0].warn("it is cut off, and is read as far as it goes")
    described = [(table, named_columns.describe(table)) for table in tables]
    contents = named_columns.read_tables(described, options, with_emg)
    if contents is None or not contents.tracks:
        labels = ", ".join(repr(signal.label) for signal in signals[:20])
        raise RecordingError(
            f"{source} has no signals labelled as acceleration or rotation, such as 'Acc X'; "
            f"it has {labels or 'only annotations'}"
        )
    # Its start is a local time, in a zone that it does not name.
    return Contents("EDF", contents.tracks, None, without_unit=contents.without_unit)


def _unit(dimension: str) -> str:
    """The standard asks for ASCII, and writers put µ and ° in either of two encodings."""
    try:
        return dimension.encode("latin-1").decode()
    except UnicodeError:
        return dimension


def _read_layout(source: SourceFile, fixed: bytes) -> _Layout:
    count = int(fixed[_SIGNAL_COUNT])
    if count > MAX_SIGNALS:
        raise RecordingError(f"{source} has over {MAX_SIGNALS} signals, the limit; export fewer")
    header = source.first_bytes(_FIXED_BYTES + _BYTES_A_SIGNAL * max(count, 0))

    def fields(bytes_before: int, width: int) -> list[bytes]:
        start = _FIXED_BYTES + count * bytes_before
        return [header[start + index * width :][:width] for index in range(count)]

    lengths = fields(_BYTES_BEFORE_LENGTH, _NUMBER_BYTES)
    sizes = [int(length) * _SAMPLE_BYTES[fixed[_VERSION]] for length in lengths]
    if min(sizes) <= 0:
        raise _damaged(source)
    if sum(sizes) > MAX_RECORD_BYTES:
        raise RecordingError(
            f"{source} has records over the limit of {MAX_RECORD_BYTES >> 20} MiB; "
            "export it with shorter ones"
        )
    onset_at = None
    if fixed[_CONTINUITY].endswith(b"DF+D"):
        labels = [label[1:].strip() for label in fields(0, _LABEL_BYTES)]
        onset_at = sum(sizes[: labels.index(b"DF Annotations")])
    return _Layout(source, header, sum(sizes), onset_at)


class _EdfTable(SampleTable):
    """Seconds, and the signals of one rate."""

    def __init__(self, layout: _Layout, signals: Sequence[int], headings: Sequence[str]) -> None:
        super().__init__(layout.source, ["time (s)", *(headings[index] for index in signals)])
        self._layout = layout
        self._signals = signals

    def numbers(self, columns: Sequence[int]) -> Iterator[Floats]:
        done = 0
        for records in self._layout.pieces():
            try:
                edf = self._layout.decode(records)
                times_s = self._times_s(edf, records, done)
                piece = [self._readings(edf, column) if column else times_s for column in columns]
            except (ValueError, ArithmeticError, LookupError, TypeError) as error:
                raise _damaged(self.source) from error
            done += len(records) // self._layout.record_bytes
            yield np.column_stack(piece)

    def _readings(self, edf: "Edf | Bdf", column: int) -> Floats:
        signal = edf.signals[self._signals[column - 1]]
        if signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max:
            raise RecordingError(f"{self.source}: {signal.label!r} has no scale; export it again")
        return signal.data

    def _times_s(self, edf: "Edf | Bdf", records: bytes, done: int) -> Floats:
        layout, signal = self._layout, edf.signals[self._signals[0]]
        starts = range(0, len(records), layout.record_bytes)
        onsets_s = (done + np.arange(len(starts))) * edf.data_record_duration
        for index, start in enumerate(starts) if layout.onset_at is not None else ():
            onset = _ONSET.match(records, start + (layout.onset_at or 0))
            if onset is None:
                raise _damaged(self.source)
            onsets_s[index] = float(onset[0])
        within_s = np.arange(signal.samples_per_data_record) / signal.sampling_frequency
        return np.add.outer(onsets_s, within_s).ravel()


def _damaged(source: SourceFile) -> RecordingError:
    return RecordingError(f"{source} is a damaged EDF file; export it again")
