"""Shows a recording split into voluntary motion and tremor."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import uniform_filter1d

from ticlog.present.pages import Key, Section, palette
from ticlog.tremor.separation import Separation
from ticlog.tremor.separator import RATE_HZ
from ticlog.tremor.tables import ResultTable
from ticlog.tremor.views.view import View, time_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CLOSE_UP = 8 * RATE_HZ
_COLUMNS = {
    "channel": ("channel", ""),
    "unit": ("unit", ""),
    "voluntary_rms": ("voluntary RMS", ".3f"),
    "tremor_rms": ("tremor RMS", ".3f"),
    "tremor_hz": ("tremor Hz", ".1f"),
    "online_offline_rms": ("online - offline RMS", ".3f"),
}
_NOTE = "Here tremor is all fast motion, jolts too; the detect command tells them apart."
_KEYS = [
    Key("measured", palette.GREY, "line"),
    Key("voluntary, offline", palette.DARK, "line"),
    Key("voluntary, predicted online", palette.ACCENT, "dashes"),
    Key("tremor", palette.MAIN, "line"),
]


def separation_view(separation: Separation, trained_on: str) -> View:
    result = separation.as_json()
    table = ResultTable(
        f"{separation.name}: {separation.duration_s:.0f} s", _COLUMNS, result["channels"], _NOTE
    )
    return View(result, [table], partial(_add_plots, separation, trained_on))


def _add_plots(separation: Separation, trained_on: str, page: Section) -> None:
    tremor_rms = separation.tremor.std(axis=0)
    for unit in dict.fromkeys(separation.units):
        channel = int(np.argmax(np.where(np.array(separation.units) == unit, tremor_rms, -1)))
        page.chart(
            partial(_draw, separation, channel),
            f"Channel {separation.channels[channel]} as measured, and its two parts",
            height_in=3.4,
            keys=_KEYS,
        )
    page.paragraph(trained_on + ".", lead="The model was trained on", style="small")


def _draw(separation: Separation, channel: int, figure: "Figure") -> None:
    close, close_tremor, whole = figure.subplots(3, height_ratios=[5, 2, 2])
    unit, time_s = separation.units[channel], separation.time_s
    tremor = separation.tremor[:, channel]
    middle = int(uniform_filter1d(np.abs(tremor), _CLOSE_UP, mode="constant").argmax())
    rows = slice(max(middle - _CLOSE_UP // 2, 0), middle + _CLOSE_UP // 2)
    close.plot(time_s[rows], separation.measured[rows, channel], color=palette.GREY, lw=0.7)
    close.plot(time_s[rows], separation.voluntary[rows, channel], color=palette.DARK)
    close.plot(
        time_s[rows], separation.predicted[rows, channel], "--", color=palette.ACCENT, lw=0.8
    )
    close.set(title=f"{separation.channels[channel]}, where tremor is strongest", ylabel=unit)
    close.tick_params(labelbottom=False)
    close_tremor.sharex(close)
    close_tremor.plot(time_s[rows], tremor[rows], color=palette.MAIN, lw=0.7)
    close_tremor.set(xlabel="seconds", ylabel=unit)

    seconds, second_of_row = np.unique(time_s.astype(int), return_inverse=True)
    rms = np.sqrt(np.bincount(second_of_row, tremor**2) / np.bincount(second_of_row))
    gaps = np.flatnonzero(np.diff(seconds) > 1) + 1
    middles_s = np.insert(seconds + 0.5, gaps, np.nan)  # which breaks the line
    unit_s, time_label = time_unit(separation.duration_s)
    whole.plot(middles_s / unit_s, np.insert(rms, gaps, np.nan), color=palette.MAIN, lw=0.7)
    whole.set(title="The whole recording", xlabel=time_label, ylabel=f"RMS {unit}", ylim=(0, None))
