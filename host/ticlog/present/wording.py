"""How numbers, dates and lengths of time are written for people."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta

UNKNOWN = "–"


def figure(value: float | None) -> str:
    """A rate, with no more digits than it deserves. Only zero is written as 0."""
    if value is None:
        return UNKNOWN
    if 0 < value < 0.05:
        return "<0.1"
    return f"{value:.1f}" if 0 < value < 9.95 else f"{value:,.0f}"


def hours(value_h: float) -> str:
    return length(value_h * 3600) if 0 < value_h < 1 else f"{value_h:,.1f} h"


def length(seconds: float | None) -> str:
    if seconds is None:
        return UNKNOWN
    if seconds < 99.5:
        return f"{figure(seconds)} s"
    minutes = round(seconds / 60)
    if minutes < 60:
        return f"{figure(seconds / 60).removesuffix('.0')} min"
    return f"{minutes // 60} h {minutes % 60:02} min"


def measure(value: float | None, unit: str) -> str:
    return UNKNOWN if value is None else f"{value:.2f} {unit}"


def percent(share: float | None) -> str:
    """Only none is 0%, and only all is 100%."""
    if share is None:
        return UNKNOWN
    if 0 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def clock_hours(start: int, end: int) -> str:
    return f"{start:02}:00–{end:02}:00"


def short_day(day: date) -> str:
    return f"{day.day} {day:%b}"


def weekday(day: date) -> str:
    return f"{day:%a} {short_day(day)}"


def day_span(first: date, last: date, *, with_year: bool = False) -> str:
    if first.year != last.year:
        return f"{short_day(first)} {first.year} – {short_day(last)} {last.year}"
    end = f"{short_day(last)} {last.year}" if with_year else short_day(last)
    if first == last:
        return end
    return f"{first.day}–{end}" if first.month == last.month else f"{short_day(first)} – {end}"


def day_list(days: Sequence[date], most_runs: int = 4) -> str:
    """Days in order, such as "3–6 May, 9 May"."""
    runs: list[list[date]] = []
    for day in days:
        if runs and day - runs[-1][-1] == timedelta(days=1):
            runs[-1].append(day)
        else:
            runs.append([day])
    if len(runs) > most_runs:
        return f"{len(days)} days of {day_span(days[0], days[-1])}"
    return ", ".join(day_span(run[0], run[-1]) for run in runs)


def shortened(text: str, most_characters: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most_characters else text[: most_characters - 1].rstrip() + "…"


def sentence(parts: Iterable[str]) -> str:
    text = "; ".join(part for part in parts if part)
    return f"{text[0].upper()}{text[1:]}." if text else ""
