"""The filters and features that a model carries. `ticlog.detection.features` computes them."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from ticlog_fw.sampling import SAMPLES_PER_STEP

SENSORS = ("gyro", "accel")  # in frame order
AXIS_VECTORS = 3  # vectors 0-2 are (1,0,0), (0,1,0) and (0,0,1); the filters' vectors follow
MAX_TAPS = 64


@dataclass(frozen=True)
class Filter:
    """clip(sum(tap * count) >> shift) on each axis. The last tap meets the newest sample."""

    sensor: str
    shift: int
    taps: tuple[int, ...]


@dataclass(frozen=True)
class Feature:
    """The dot product of two vectors, less `shift` bits, with 2**octave_bits codes an octave."""

    left: int
    right: int
    shift: int
    octave_bits: int


@dataclass(frozen=True)
class FrontEndSettings:
    """The part of the front end that a model file carries."""

    filters: tuple[Filter, ...]
    features: tuple[Feature, ...]

    def __post_init__(self) -> None:
        if not self.filters or not self.features:
            raise ValueError("the front end needs filters and features")
        if self.window % SAMPLES_PER_STEP or not 0 < self.window <= MAX_TAPS:
            raise ValueError(f"filters must span whole steps, up to {MAX_TAPS} samples")
        for f in self.filters:
            if f.sensor not in SENSORS or len(f.taps) != self.window or not 0 <= f.shift <= 30:
                raise ValueError("a filter has a wrong sensor, length or shift")
            if not all(isinstance(tap, int) and abs(tap) <= 127 for tap in f.taps):
                raise ValueError("a filter's taps do not fit 8 bits")
        vectors = range(AXIS_VECTORS + len(self.filters))
        for feature in self.features:
            if feature.left not in vectors or feature.right not in vectors:
                raise ValueError("a feature names a vector that does not exist")
            if not (0 <= feature.shift <= 30 and 0 <= feature.octave_bits <= 7):
                raise ValueError("a feature has a wrong shift or compression")

    @property
    def window(self) -> int:
        """The length of every filter, in samples."""
        return len(self.filters[0].taps)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(
            tuple(Filter(f["sensor"], f["shift"], tuple(f["taps"])) for f in stored["filters"]),
            tuple(Feature(**feature) for feature in stored["features"]),
        )
