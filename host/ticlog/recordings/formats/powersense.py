"""PowerSense (iOS): one CSV file, with rows of GPS positions mixed in that are never read."""

from collections.abc import Sequence

from ticlog.recordings.sources import Source
from ticlog.recordings.tables import only_one, read_table
from ticlog.recordings.tracks import Contents, core_motion_track

_TIME = "timestampunix"


def read(sources: Sequence[Source]) -> Contents | None:
    table = only_one(
        [read_table(s, lambda names: {_TIME, "useraccxg"} <= {*names}) for s in sources]
    )
    if table is None:
        return None
    movement = table.axes("useracc{}g")
    # The GPS rows have a time column of the same name.
    clocks = [index for index, name in enumerate(table.names) if name == _TIME]
    clock = next((c for c in clocks if len(table.first_numbers([c, *movement])) > 1), clocks[0])
    gravity, rotation = table.axes("gravity{}g"), table.axes("rotationrate{}radianss")
    tracks = [core_motion_track(table, clock, movement, gravity, rotation)] if movement else []
    return Contents("PowerSense", tracks)
