"""A page that draws the repetitions that teaching used, so that the wearer can check them."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ticlog.motion import Floats
from ticlog.present.pages import Key, Page, palette
from ticlog.recordings.activity import MOVEMENT_UNITS, movement, quick_movement, strength
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.teaching.lesson import Lesson, LessonPart, Role, Watched, row_at

_ROW_S = 60
_MOST_ROWS = 10
_AXIS_HEIGHT_IN = 0.4
_MARK_HEIGHT = 0.93  # of a row
_WATCHED_HEADROOM = 2  # times the usual tic, so that one big movement does not flatten them all
_ROW_HEIGHT_IN = 0.85
_TAUGHT = Key("taught", palette.MID, "box")
_ASIDE = Key("kept aside for checking", palette.SERIES[1], "box")
_UNSURE = Key("unclear, left out", palette.RULE, "box")
_MARK = Key("a mark", palette.ACCENT, "triangle")


def write_picture(
    path: Path, lesson: Lesson, results: Sequence[str], warnings: Sequence[str]
) -> None:
    page = Page("Teaching ticlog", ", ".join(lesson.kinds))
    for warning in warnings:
        page.paragraph(warning, style="notice")
    for result in results:
        page.paragraph(result)
    page.paragraph(
        "Each coloured band should cover one whole tic. If they do not, "
        + (
            "watch again at a calmer time, with a key for each kind."
            if lesson.watched
            else "record again with a clear pause after each, or give labels."
        ),
        lead="Check the bands.",
    )
    watched = {each.observation.path: each for each in lesson.watched}
    for recording in dict.fromkeys(
        s.path for s in lesson.stretches if s.role is not Role.EVERYDAY
    ):
        stretches = [stretch for stretch in lesson.stretches if stretch.path == recording]
        tics = [tic for stretch in stretches for tic in stretch.tics]
        how = "labelled" if recording in lesson.labelled - set(watched) else "found"
        names = ", ".join(dict.fromkeys(tic.kind for tic in tics))
        page.heading(f"{names or 'No repetitions'}: {recording.name}", f"{len(tics)} {how}")
        rows_s = _row_starts_s(stretches)
        keys = [Key("movement", palette.DARK, "line"), _TAUGHT, _ASIDE, _UNSURE]
        page.chart(
            partial(_draw, stretches, rows_s[:_MOST_ROWS], watched.get(recording)),
            f"Movement in {recording.name}, with {len(tics)} repetitions marked",
            height_in=_AXIS_HEIGHT_IN + _ROW_HEIGHT_IN * len(rows_s[:_MOST_ROWS]),
            keys=[*keys, _MARK] if recording in watched else keys,
        )
        if len(rows_s) > _MOST_ROWS:
            page.paragraph("Later repetitions were used too, but are not drawn.", style="small")
    page.write(path)


def _row_starts_s(stretches: Sequence[LessonPart]) -> list[float]:
    """The rows that hold a tic, or else the first."""
    times_s = [
        s.start_s + t for s in stretches for tic in s.tics for t in (tic.start_s, tic.end_s)
    ]
    return sorted({time_s // _ROW_S * _ROW_S for time_s in times_s or [stretches[0].start_s]})


def _levels(stretch: LessonPart) -> Floats:
    if stretch.is_everyday:  # the posture keeps changing, so it cannot be measured from rest
        return strength(quick_movement(stretch.samples, RATE_HZ) / MOVEMENT_UNITS, RATE_HZ)
    return strength(movement(stretch.samples, RATE_HZ), RATE_HZ)


def _draw(
    stretches: Sequence[LessonPart],
    rows_s: Sequence[float],
    watched: Watched | None,
    figure: Figure,
) -> None:
    levels = list(map(_levels, stretches))
    marks_s = [mark.time_s for mark in watched.observation.marks] if watched else []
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
        near_s = [time_s for time_s in marks_s if from_s <= time_s <= from_s + _ROW_S]
        heights, across = [_MARK_HEIGHT] * len(near_s), axes.get_xaxis_transform()
        axes.plot(near_s, heights, "v", color=_MARK.colour, markersize=3, transform=across)
        axes.set(xlim=(from_s, from_s + _ROW_S), yticks=[])
    peaks = [
        level[row_at(tic.start_s) : row_at(tic.end_s)].max()
        for stretch, level in zip(stretches, levels, strict=True)
        for tic in stretch.tics
    ]
    rows[-1].set_ylim(0, _WATCHED_HEADROOM * np.median(peaks) if watched and peaks else None)
    rows[-1].set_xlabel("seconds from the start of the recording")
