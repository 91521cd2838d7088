"""Finds a table's clock: a column of times, a counter with a rate, or the rows themselves."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog.recordings.dates import StampParser, is_stamp
from ticlog.recordings.headings import ColumnRole, Meaning
from ticlog.recordings.options import ReadOptions
from ticlog.recordings.tables import SampleTable
from ticlog.recordings.tracks import TimeColumn, is_unix_time
from ticlog.recordings.units import (
    MICROSECONDS,
    MILLISECONDS,
    NANOSECONDS,
    SECONDS,
    Quantity,
    Unit,
)

_OWN_TIME = "times"  # time_s
_TIME_UNITS = (SECONDS, MILLISECONDS, MICROSECONDS, NANOSECONDS)
_XSENS_TICKS = Unit("ticks of 0.1 ms", 1e-4)
_LIKELY_RATES_HZ = (2.5, 800)  # less than a thousandfold, so that only one unit fits
_RATE_TOLERANCE = 0.1
_COUNTER_WRAPS = (2.0**8, 2.0**16, 2.0**32)
_TIMER_WRAPS = (2.0**32,)
_NUMBER = re.compile(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d+)?")
_TITLE_RATE = re.compile(
    r"(?:(?:sampl\w*|update|output|data)[ _]?(?:rate|freq\w*)(?:\W*hz)?\W{0,6}|ActiGraph.* at )"
    r"(\d+(?:[.,]\d+)?)(?![\d.,]*\s*(?:ms|khz))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Stamps:
    """The top of a column that may be the clock."""

    column: int
    meaning: Meaning
    values: Floats
    parser: StampParser | None

    @property
    def step(self) -> float:
        """The usual step, over many rows, since several may share a stamp."""
        lag = max(1, min(len(self.values) // 4, 256))
        return float(np.median(self.values[lag:] - self.values[:-lag])) / lag

    @property
    def is_fine(self) -> bool:
        return bool(np.mean(np.diff(self.values) != 0) > 0.9)

    @property
    def counts_rows(self) -> bool:
        return self.meaning.role is ColumnRole.COUNTER or (
            self.parser is None
            and self.meaning.unit is None
            and self.unix_unit is None
            and np.median(np.diff(self.values)) == 1
        )

    @property
    def unix_unit(self) -> Unit | None:
        return next((u for u in _TIME_UNITS if is_unix_time(self.values[0] * u.scale)), None)


def find_clock(
    table: SampleTable,
    meanings: Sequence[Meaning | None],
    columns: Sequence[int],
    options: ReadOptions,
) -> TimeColumn:
    """The clock of the sensor whose readings are in `columns`."""
    own_rate_hz = table.rate_hz or _rate_in_title(table)
    rate_hz = options.rate_hz or own_rate_hz
    found = _candidates(table, meanings, columns)
    counters = [stamps for stamps in found if stamps.counts_rows and stamps.step > 0]
    times = [stamps for stamps in found if stamps.meaning.role is ColumnRole.TIME]
    if Quantity.TIME not in options.stated_units:
        times = [stamps for stamps in times if not stamps.counts_rows]
    if rate_hz:
        times = [stamps for stamps in times if stamps.step > 0]
    if times and (times[0].is_fine or not (counters and rate_hz)):
        return _timed(table, times[0], rate_hz, options)
    if rate_hz is None:
        heading = table.headings[counters[0].column].strip() if counters else ""
        raise RecordingError(
            f"{table.source} has no times"
            + (f", only {heading!r}, which goes up in ones" if counters else "")
            + ", and states no rate; give the samples a second with --rate, such as --rate 100"
        )
    if own_rate_hz and not _is_about(rate_hz, own_rate_hz):
        table.warn(f"reading {rate_hz:g} Hz as --rate says, not the {own_rate_hz:g} Hz it states")
    if counters and np.median(np.diff(counters[0].values)) == 1:
        return TimeColumn(counters[0].column, 1 / rate_hz, _COUNTER_WRAPS, may_be_unix=False)
    return TimeColumn(None, 1 / rate_hz, may_be_unix=False, has_takes=own_rate_hz is None)


def _rate_in_title(table: SampleTable) -> float | None:
    rates_hz = {float(rate.replace(",", ".")) for rate in _TITLE_RATE.findall(table.title)}
    return (rates_hz.pop() or None) if len(rates_hz) == 1 else None


def _candidates(
    table: SampleTable, meanings: Sequence[Meaning | None], columns: Sequence[int]
) -> list[_Stamps]:
    """The columns that time this sensor's rows, the likeliest first."""
    sensor = meanings[columns[0]]
    assert sensor is not None
    found, faults, damage = [], [], []
    for column, meaning in enumerate(meanings):
        if meaning is None or meaning.role not in (ColumnRole.TIME, ColumnRole.COUNTER):
            continue
        cells = [row[column] for row in table.first_rows() if column < len(row) and row[column]]
        parser = StampParser(cells) if cells and is_stamp(cells[0]) else None
        if parser:
            table.parsers[column] = parser
        try:
            values = table.first_numbers([column, *columns])[:, 0]
        except RecordingError as error:
            if parser or any(map(_NUMBER.fullmatch, cells[:5])):
                damage.append(error)
            elif meaning.role is ColumnRole.TIME:  # text, such as a date beside a time of day
                faults.append(error)
            continue
        if len(values) > 1:
            found.append(_Stamps(column, meaning, values, parser))
    if damage and not any(table.names[stamps.column] == _OWN_TIME for stamps in found):
        raise damage[0]
    if faults and not any(stamps.meaning.role is ColumnRole.TIME for stamps in found):
        raise faults[0]

    def likelihood(stamps: _Stamps) -> tuple[object, ...]:
        meaning, name = stamps.meaning, table.names[stamps.column]
        nearer = range(stamps.column + 1, columns[0])
        # A table of several sensors may repeat its time column before each.
        is_own = name not in (table.names[column] for column in nearer)
        is_repeated_later = stamps.column > columns[0] and name in table.names[: stamps.column]
        return (
            meaning.clock_of is None or meaning.clock_of.quantity is sensor.role.quantity,
            meaning.clock_of is not None,
            bool(meaning.device) and meaning.device == sensor.device,
            stamps.step > 0,
            stamps.is_fine,
            is_own and not is_repeated_later,
            name == _OWN_TIME,
            stamps.parser is None and stamps.unix_unit is not None,  # which other files share
            stamps.parser is not None and stamps.parser.is_unix_time,
            meaning.unit is not None or stamps.parser is not None,
        )

    return sorted(found, key=likelihood, reverse=True)


def _timed(
    table: SampleTable, stamps: _Stamps, rate_hz: float | None, options: ReadOptions
) -> TimeColumn:
    if parser := stamps.parser:
        wraps = (parser.wraps_at_s,) if parser.wraps_at_s else ()
        clock = TimeColumn(stamps.column, 1.0, wraps, may_be_unix=parser.is_unix_time)
    else:
        unit = options.stated_units.get(Quantity.TIME) or stamps.meaning.unit
        unit = unit or _assumed_unit(table, stamps, rate_hz)
        clock = TimeColumn(stamps.column, unit.scale, _TIMER_WRAPS)
    if options.rate_hz and not _is_about(stamps.step * clock.scale * options.rate_hz, 1):
        table.warn(f"--rate {options.rate_hz:g} is not used, since its own times say otherwise")
    return replace(clock, is_rate_stated=rate_hz is not None)


def _assumed_unit(table: SampleTable, stamps: _Stamps, rate_hz: float | None) -> Unit:
    heading = table.headings[stamps.column].strip()
    if stamps.step <= 0:
        return SECONDS  # refused later, for what is wrong with it
    units = [*_TIME_UNITS, *([_XSENS_TICKS] if "timefine" in table.names[stamps.column] else [])]
    rates_hz = {unit: 1 / (stamps.step * unit.scale) for unit in units}
    slowest_hz, fastest_hz = _LIKELY_RATES_HZ
    fitting = [u for u in units if rate_hz and _is_about(rates_hz[u], rate_hz)]
    fitting = fitting or [u for u in units if slowest_hz < rates_hz[u] < fastest_hz]
    if _XSENS_TICKS in fitting:  # its other models count microseconds, and never milliseconds
        fitting = [MICROSECONDS if MICROSECONDS in fitting else _XSENS_TICKS]
    unit = fitting[0] if fitting else stamps.unix_unit
    if unit is None and 1e-4 <= stamps.step < 0.5:
        unit = SECONDS
    if unit is None:
        raise RecordingError(
            f"{table.source}: {heading!r} has no unit, and its steps of {stamps.step:.3g} do not "
            "show one; give it with --units s, ms, us or ns"
        )
    table.warn(
        f"{heading!r} has no unit, and is taken to be in {unit.name}, which makes "
        f"{rates_hz[unit]:.3g} Hz; if not, give --units"
    )
    return unit


def _is_about(value: float, expected: float) -> bool:
    return abs(value / expected - 1) < _RATE_TOLERANCE
