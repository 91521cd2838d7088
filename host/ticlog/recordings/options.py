"""What a user can say about files that do not say it themselves."""

import math
from dataclasses import dataclass

from ticlog.errors import RecordingError
from ticlog.recordings.units import Units, parse_units


@dataclass(frozen=True)
class ReadOptions:
    """The values of `--rate`, `--units`, `--sensor` and `--tier`."""

    rate_hz: float | None = None  # for a recording with no clock of its own
    units: str = ""  # such as "m/s2,rad/s,ms", in any order
    sensor: str = ""  # which one, in a recording of several
    tiers: tuple[str, ...] = ()  # which tiers or behaviours of a label file are the tics

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 0 < self.rate_hz < math.inf:
            raise RecordingError(f"--rate {self.rate_hz:g}: give samples a second, such as 100")
        parse_units(self.units)

    @property
    def stated_units(self) -> Units:
        return parse_units(self.units)


NO_OPTIONS = ReadOptions()
