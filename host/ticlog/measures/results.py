"""The measures, as the Python API gives them. None always means "not known", never zero."""

from dataclasses import dataclass, field
from datetime import date, datetime

from ticlog.wearer.notes import Note as Note


@dataclass(frozen=True)
class Rate:
    """Tics, and the worn time in which they were counted."""

    tics: int = 0
    worn_h: float = 0.0

    @property
    def per_hour(self) -> float | None:
        return self.tics / self.worn_h if self.worn_h else None

    def __add__(self, other: "Rate") -> "Rate":
        return Rate(self.tics + other.tics, self.worn_h + other.worn_h)


@dataclass(frozen=True)
class Day:
    """One day on the wearer's clock."""

    date: date
    length_h: float  # 23 or 25 when the clocks change
    overall: Rate  # daytime, night, and what a full log kept only as a daily total
    daytime: Rate
    night: Rate
    hours: tuple[Rate, ...]  # 24, by the clock
    is_valid: bool  # worn long enough in the daytime to be compared
    tic_time_s: float | None
    median_duration_s: float | None
    median_peak_g: float | None
    counted_only_tics: int  # of `overall`: kept without their time, length and strength
    uncertain_h: float  # covered by data whose time is a guess
    excluded_h: float
    model_ids: tuple[str, ...]
    is_simulated: bool
    rest: Rate = Rate()  # of `daytime`; what is in neither this nor `moving` has no known activity
    moving: Rate = Rate()
    rest_hours: tuple[Rate, ...] = ()  # 24, by the clock
    moving_hours: tuple[Rate, ...] = ()
    is_valid_at_rest: bool = False  # valid, and at rest long enough for that rate to be compared
    daytime_peak_g: float | None = None  # medians
    rest_peak_g: float | None = None
    kinds: dict[str, int] = field(default_factory=dict, hash=False)  # daytime tics by kind
    rest_kinds: dict[str, int] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Tic:
    """One stored event."""

    start: datetime  # on the wearer's clock
    duration_s: float
    kind: str
    peak_g: float
    peak_dps: float
    confidence: float
    model_id: str
    source: str
    left_out: str  # why no measure counts it: "excluded" or "not worn"; empty if they do
    is_time_uncertain: bool
    is_simulated: bool
    activity: str | None = None  # "rest" or "moving"


@dataclass(frozen=True)
class Pattern:
    """How the tics lie in time."""

    longest_free_s: float | None
    typical_free_s: float | None
    hours_worn: int  # clock hours that were worn for at least half their length
    hours_with_tic: int  # of those
    bouts: int
    bouts_per_hour: float | None
    share_in_bouts: float | None
    median_bout_tics: float | None


@dataclass(frozen=True)
class HourSpread:
    """One hour of the clock, across days. Rates are tics per worn hour."""

    days: int  # on which that hour was worn for five minutes or more
    median: float | None
    middle_half: tuple[float, float] | None  # the 25th and 75th percentile
    most: tuple[float, float] | None  # the 10th and 90th


@dataclass(frozen=True)
class Period:
    """One side of a comparison: the valid days between two dates."""

    first_day: date | None  # the first and last that are valid
    last_day: date | None
    valid_days: int
    rate: Rate
    median_peak_g: float | None  # the median of the days' own
    model_ids: tuple[str, ...]
    rest: Rate = Rate()  # of `rate`
    moving: Rate = Rate()
    daytime_peak_g: float | None = None  # medians of the days' own
    rest_peak_g: float | None = None


@dataclass(frozen=True)
class Effect:
    """How a daily measure changed, and what these days could have shown."""

    before: float
    after: float
    ratio: float  # after over before, allowing for other hours of wear where those matter
    interval: tuple[float, float]  # 95%
    visible_ratio: float  # a fall to this would have been clear about 3 times in 4
    more_days: int | None  # that would probably settle it; 0 if it is settled
    days_each_side: int | None  # what it would take instead, if more days afterwards cannot

    @property
    def is_clear(self) -> bool:
        return not self.interval[0] <= 1 <= self.interval[1]


@dataclass(frozen=True)
class Finding:
    """The report's answer: days of one model and sensor, on a measure that both sides have."""

    is_at_rest: bool  # or else of all the daytime, since a side has no activity
    before: Period
    after: Period
    no_rate_because: str  # "too few days", "too few tics" or "not comparable"; empty with a rate
    rate: Effect | None = None  # tics an hour
    intensity: Effect | None = None  # the median peak, in g
    activity: Effect | None = None  # minutes on the move in an hour


@dataclass(frozen=True)
class Comparison:
    """The daytime rate after, divided by the rate before, whatever the activity or the model."""

    before: Period
    after: Period
    ratio: float | None
    interval: tuple[float, float] | None
    no_ratio_because: str  # "too few days" or "too few tics"; empty if there is a ratio
    model_changed: bool
    sensor_changed: bool  # a board in one period and recordings in the other, say
    finding: Finding | None = None  # like against like; ticlog always gives one


@dataclass(frozen=True)
class Change:
    """A day on which treatment changed."""

    day: date
    description: str
    comparison: Comparison


@dataclass(frozen=True)
class ModelUse:
    """A model that counted some of the days."""

    model_id: str
    description: str
    false_events_per_hour: float | None  # as measured when it was made
    days: tuple[date, ...]


@dataclass(frozen=True)
class Summary:
    """The measures of a range of days. From `median_duration_s` on, they cover the daytime."""

    days: tuple[Day, ...]
    daytime_hours: tuple[int, int]
    valid_day_h: float
    overall: Rate
    daytime: Rate
    night: Rate
    tic_time_s_per_day: float | None
    time_of_day: tuple[HourSpread, ...]  # 24
    notes: tuple[Note, ...]
    changes: tuple[Change, ...]
    models: tuple[ModelUse, ...]
    median_duration_s: float | None
    median_peak_g: float | None
    kinds: dict[str, int]
    intensities: tuple[int, ...]  # how many tics have each of Bernabei's scores, 0 to 4
    bernabei_intensity: int | None
    bernabei_frequency: int | None
    pattern: Pattern
    rest: Rate = Rate()  # of `daytime`
    moving: Rate = Rate()
    rest_peak_g: float | None = None

    @property
    def is_at_rest(self) -> bool:
        """Whether the report leads with the rate at rest, since most wear has a known activity."""
        known_h = self.rest.worn_h + self.moving.worn_h
        return self.rest.worn_h > 0 and 2 * known_h >= self.daytime.worn_h

    @property
    def valid_days(self) -> int:
        return sum(day.is_valid for day in self.days)

    @property
    def is_simulated(self) -> bool:
        return any(day.is_simulated for day in self.days)
