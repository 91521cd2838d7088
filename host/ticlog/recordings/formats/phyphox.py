"""phyphox: tables of named columns, whose clock stands still in a pause."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ticlog.motion import Floats
from ticlog.recordings.sources import SourceFile
from ticlog.recordings.tables import only_one, read_table
from ticlog.recordings.tracks import Contents

_HEADER = re.compile("times (acceleration|linearacceleration|gyroscope)?x(ms2|rads) ")
_GRAVITY_CURE = "in phyphox, record 'Acceleration with g'"


@dataclass(frozen=True)
class _Pauses:
    """Each start adds the pause before it back."""

    starts_s: Floats
    paused_s: Floats

    def __call__(self, times_s: Floats) -> Floats:
        run = np.maximum(np.searchsorted(self.starts_s, times_s, side="right") - 1, 0)
        running_s: Floats = times_s + self.paused_s[run]
        return running_s


def with_its_clock(contents: Contents, sources: Sequence[SourceFile]) -> Contents:
    """With the pauses and the date of meta/time.csv, which old versions and other apps lack."""
    headings = ("event", "experimenttime", "systemtime")
    table = only_one([read_table(s, lambda names: {*headings} <= {*names}) for s in sources])
    if table or any(_HEADER.match(" ".join(track.table.names)) for track in contents.tracks):
        contents = replace(contents, format_name="phyphox", gravity_cure=_GRAVITY_CURE)
    if table is None:
        return contents
    times = table.first_numbers([table.names.index(heading) for heading in headings[1:]])
    starts = times[::2]  # START and PAUSE take turns
    if not len(starts):
        return contents
    offsets_s = starts[:, 1] - starts[:, 0]
    pauses = _Pauses(starts[:, 0], np.maximum.accumulate(offsets_s - offsets_s[0]))
    tracks = [replace(t, clock=replace(t.clock, adjust=pauses)) for t in contents.tracks]
    return replace(contents, tracks=tracks, unix_offset_s=float(offsets_s[0]))
