"""A picture of each marked tic that the model missed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ticlog.motion import Event, Floats
from ticlog.present.pages import Key, palette
from ticlog.watching.marks import Mark
from ticlog.watching.strength import Levels, Peak
from ticlog_fw.sampling import RATE_HZ

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH_IN, HEIGHT_IN = 2.4, 1.35
_TURN = Key("turning, °/s (left)", palette.DARK, "line")
_JOLT = Key("jolts, g (right)", palette.SERIES[1], "line")
_REACH = Key("where the marked tic should be", palette.LIGHT, "box")
_COUNTED = Key("counted as another tic", palette.GREY, "box")
KEYS = (_TURN, _JOLT, _REACH, _COUNTED)

_MARGIN_S = 1.5
_HEADROOM = 1.5
_LEAST_TOP = Peak(dps=30.0, g=0.15)  # so that a still sensor's noise does not look like movement
_COUNTED_BAR_HEIGHT = 0.06


@dataclass(frozen=True, eq=False)
class Miss:
    """The motion around a mark that has no event."""

    mark: Mark
    peak: Peak
    times_s: Floats = field(repr=False)
    dps: Floats = field(repr=False)
    g: Floats = field(repr=False)
    events: list[Event] = field(repr=False)
    top: Peak = field(repr=False)

    @property
    def title(self) -> str:
        minutes, seconds = divmod(int(max(self.mark.time_s, 0)), 60)
        return f"{self.mark.kind} at {minutes}:{seconds:02}"

    @property
    def description(self) -> str:
        return f"{self.title}: the sensor reached {self.peak.dps:.0f} °/s and {self.peak.g:.2f} g."

    def svg(self) -> str:
        """The picture, whose legend is KEYS. The user's text in it is escaped."""
        from ticlog.present.pages.charts import draw_svg  # matplotlib is slow to import

        return draw_svg(self.draw, WIDTH_IN, HEIGHT_IN)

    def draw(self, figure: "Figure") -> None:
        figure.set_layout_engine("none")  # fitting each of many small pictures takes seconds
        turn = figure.add_axes((0.13, 0.25, 0.73, 0.6))
        jolt = turn.twinx()
        zero_s = self.mark.time_s
        turn.axvspan(self.mark.from_s - zero_s, self.mark.to_s - zero_s, color=_REACH.colour, lw=0)
        for event in self.events:
            span_s = event.start_s - zero_s, event.start_s + event.duration_s - zero_s
            turn.axvspan(*span_s, 1 - _COUNTED_BAR_HEIGHT, 1, color=_COUNTED.colour, lw=0)
        turn.plot(self.times_s - zero_s, self.dps, color=_TURN.colour, linewidth=0.9)
        jolt.plot(self.times_s - zero_s, self.g, color=_JOLT.colour, linewidth=0.7)
        top_dps, top_g = round(self.top.dps, -1), round(self.top.g, 2)
        turn.set(ylim=(0, top_dps), yticks=[0, top_dps], title=self.title)
        turn.set_xlim(self.mark.from_s - zero_s - _MARGIN_S, self.mark.to_s - zero_s + _MARGIN_S)
        turn.set_xlabel("seconds from the mark", labelpad=1)
        jolt.set(ylim=(0, top_g), yticks=[0, top_g])


def picture_miss(mark: Mark, levels: Levels, events: Sequence[Event], usual: Peak) -> Miss:
    """All are drawn to the scale of the `usual` marked tic, unless they are stronger."""
    from_s, to_s = mark.from_s - _MARGIN_S, mark.to_s + _MARGIN_S
    rows, peak = levels.rows(from_s, to_s), levels.peak_at(mark)
    dps, g = levels.dps[rows], levels.g[rows]
    top = Peak(
        max(_HEADROOM * usual.dps, 1.1 * peak.dps, _LEAST_TOP.dps),
        max(_HEADROOM * usual.g, 1.1 * peak.g, _LEAST_TOP.g),
    )
    near = [event for event in events if from_s < event.middle_s < to_s]
    return Miss(mark, peak, (rows.start + np.arange(len(dps))) / RATE_HZ, dps, g, near, top)
