"""A page that draws the repetitions that teaching used, so that the wearer can check them."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ticlog.present.pages import Key, Page, palette
from ticlog.recordings.activity import movement, strength
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.teaching.lesson import Lesson, Stretch

_ROW_S = 45
_MOST_ROWS = 8
_ROW_HEIGHT_IN = 0.85
_TAUGHT = Key("taught", palette.MID, "box")
_ASIDE = Key("kept aside for checking", palette.SERIES[1], "box")
_UNSURE = Key("unclear, left out", palette.RULE, "box")


def write_picture(
    path: Path, lesson: Lesson, results: Sequence[str], warnings: Sequence[str]
) -> None:
    page = Page("Teaching ticlog", ", ".join(lesson.kinds))
    for warning in warnings:
        page.paragraph(warning, style="notice")
    for result in results:
        page.paragraph(result)
    page.paragraph(
        "Each coloured band should cover one whole tic. If they do not, record again with a "
        "clear pause after each, or give labels.",
        lead="Check the bands.",
    )
    for recording in dict.fromkeys(s.path for s in lesson.stretches if not s.is_everyday):
        stretches = [stretch for stretch in lesson.stretches if stretch.path == recording]
        tics = [tic for stretch in stretches for tic in stretch.tics]
        how = "labelled" if recording in lesson.labelled else "found"
        names = ", ".join(dict.fromkeys(tic.kind for tic in tics))
        page.heading(f"{names or 'No repetitions'}: {recording.name}", f"{len(tics)} {how}")
        rows_s = _row_starts_s(stretches)
        page.chart(
            partial(_draw, stretches, rows_s[:_MOST_ROWS]),
            f"Movement in {recording.name}, with {len(tics)} repetitions marked",
            height_in=0.4 + _ROW_HEIGHT_IN * len(rows_s[:_MOST_ROWS]),
            keys=[Key("movement", palette.DARK, "line"), _TAUGHT, _ASIDE, _UNSURE],
        )
        if len(rows_s) > _MOST_ROWS:
            page.paragraph("Later repetitions were used too, but are not drawn.", style="small")
    page.write(path)


def _row_starts_s(stretches: Sequence[Stretch]) -> list[float]:
    """The rows that hold a tic, or else the first."""
    times_s = [
        s.start_s + t for s in stretches for tic in s.tics for t in (tic.start_s, tic.end_s)
    ]
    return sorted({time_s // _ROW_S * _ROW_S for time_s in times_s or [stretches[0].start_s]})


def _draw(stretches: Sequence[Stretch], rows_s: Sequence[float], figure: Figure) -> None:
    levels = [strength(movement(stretch.samples, RATE_HZ), RATE_HZ) for stretch in stretches]
    rows = figure.subplots(len(rows_s), sharey=True, squeeze=False)[:, 0]
    for axes, from_s in zip(rows, rows_s, strict=True):
        for stretch, level in zip(stretches, levels, strict=True):
            times_s = stretch.start_s + np.arange(len(level)) / RATE_HZ
            shown = (from_s <= times_s) & (times_s <= from_s + _ROW_S)
            axes.plot(times_s[shown], level[shown], color=palette.DARK, linewidth=0.7)
            bands = [(start_s, end_s, _UNSURE) for start_s, end_s in stretch.unsure]
            for tic in stretch.tics:
                is_aside = stretch.is_aside((tic.start_s + tic.end_s) / 2)
                bands.append((tic.start_s, tic.end_s, _ASIDE if is_aside else _TAUGHT))
            for start_s, end_s, key in bands:
                span_s = stretch.start_s + start_s, stretch.start_s + end_s
                if span_s[1] > from_s and span_s[0] < from_s + _ROW_S:
                    axes.axvspan(*span_s, color=key.colour, linewidth=0)
        axes.set(xlim=(from_s, from_s + _ROW_S), yticks=[])
    rows[-1].set_ylim(bottom=0)
    rows[-1].set_xlabel("seconds from the start of the recording")
