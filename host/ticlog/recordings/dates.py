"""Dates and times of day in a table's cells, as seconds."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache

from ticlog.recordings.cells import is_missing

DAY_S = 86_400
_UNIX_DAY = date(1970, 1, 1).toordinal()
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(
    r"\s*(?:(?P<day>\w{1,4}[-/. ]\w{1,3}[-/. ]\d{1,4})[T _,-]+)?"
    r"(?:(?P<hours>\d{1,3}):)?(?P<minutes>\d{1,2}):(?P<seconds>\d{1,2})"
    r"(?:(?P<mark>[.,:])(?P<fraction>\d+))?\s*(?P<half>[AP]M)?\s*"
    r"(?P<zone>(?:Z|UTC|GMT)?(?:(?P<sign>[+-])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?)\s*",
    re.IGNORECASE,
)


def is_stamp(cell: str) -> bool:
    return _STAMP.fullmatch(cell) is not None


class StampParser:
    """Reads a column of stamps like its first ones. Raises ValueError for any other text."""

    def __init__(self, first_cells: Sequence[str]) -> None:
        first = _STAMP.fullmatch(first_cells[0])
        assert first is not None
        self._first_day = first["day"] or ""
        first_days = {*_days(self._first_day).values()}
        self._origin_s = min(first_days, default=0) * DAY_S
        # Without a zone, or with 01/02/2024, the steps are known and the moment is not.
        self.is_unix_time = bool(first["zone"]) and len(first_days) == 1
        self.wraps_at_s = None if first["day"] else DAY_S if first["hours"] else 3600

    def __call__(self, cell: str) -> float:
        stamp = _STAMP.fullmatch(cell)
        if stamp is None:
            if is_missing(cell):
                return math.nan
            raise ValueError(cell)
        hours = int(stamp["hours"] or 0)
        if stamp["half"]:
            hours = hours % 12 + (12 if stamp["half"].upper() == "PM" else 0)
        whole_s = hours * 3600 + int(stamp["minutes"]) * 60 + int(stamp["seconds"])
        if stamp["sign"]:
            zone_s = int(stamp["zone_hours"]) * 3600 + int(stamp["zone_minutes"] or 0) * 60
            whole_s += -zone_s if stamp["sign"] == "+" else zone_s
        if self._first_day or stamp["day"]:
            whole_s += self._origin_s + _days_between(self._first_day, stamp["day"] or "") * DAY_S
        fraction = stamp["fraction"] or "0"
        if stamp["mark"] == ":":  # a count of milliseconds, which may lack its leading zeros
            fraction = fraction.zfill(3)
        return whole_s + float(f"0.{fraction}")


@lru_cache(maxsize=64)
def _days_between(first: str, later: str) -> int:
    """Where day and month could be either way round, the way that puts the two closest."""
    firsts, laters = _days(first), _days(later)
    return min((laters[order] - firsts[order] for order in firsts.keys() & laters), key=abs)


def _days(text: str) -> dict[str, int]:
    """Days since 1970, for each order of year, month and day that makes the text a date."""
    parts = re.split("[-/. ]", text.lower())
    orders = ["ymd"] if len(parts[0]) == 4 else ["dmy"] if "." in text else ["dmy", "mdy"]
    days = {}
    for order in orders:
        with suppress(ValueError):
            named = dict(zip(order, parts, strict=True))
            month = _MONTHS.index(named["m"]) + 1 if named["m"].isalpha() else int(named["m"])
            year = int(named["y"]) + (2000 if len(named["y"]) == 2 else 0)
            days[order] = date(year, month, int(named["d"])).toordinal() - _UNIX_DAY
    return days
