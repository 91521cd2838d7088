"""What an evaluation gives. The fields' names are the keys of `ticlog evaluate --json`."""

from dataclasses import asdict, dataclass
from typing import Generic, TypeVar

_T = TypeVar("_T")


@dataclass(frozen=True)
class Ratio:
    """`count` divided by `of`, with its 95% interval and the name of that interval's method."""

    value: float
    low: float
    high: float
    interval: str
    count: float
    of: float


# A figure for each of several groups; None where a group has nothing to count.
Ratios = dict[str, Ratio | None]


@dataclass(frozen=True)
class GroupFigures:
    sensitivity: Ratio | None
    precision: Ratio | None
    false_events_per_hour: Ratio | None


@dataclass(frozen=True)
class SetSummary(GroupFigures):
    hours: float
    by_activity: dict[str, GroupFigures]
    by_person: dict[str, GroupFigures]


@dataclass(frozen=True)
class WindowScores:
    window_s: float
    sensitivity: float | None
    specificity: float | None
    accuracy: float | None


@dataclass(frozen=True)
class CountAgreement:
    block_s: float
    true: list[int]
    found: list[int]
    slope: float
    intercept: float
    r_squared: float
    bias: float
    limits_of_agreement: list[float]


@dataclass(frozen=True)
class OperatingPoint:
    threshold: float
    sensitivity: float
    false_events_per_hour: float


@dataclass(frozen=True)
class ModelAndNeo(Generic[_T]):
    """The model's figure, and that of Bernabei's method."""

    model: _T
    neo: _T


@dataclass(frozen=True)
class Drift:
    hours: float
    events_by_hour: list[int]
    sensitivity_by_hour: list[float]


@dataclass(frozen=True)
class StrengthPoint:
    kind: str
    strength: float
    sensitivity: float


@dataclass(frozen=True)
class SpeedBand:
    """Jerks that peak between two speeds."""

    low_dps: float
    high_dps: float
    sensitivity: Ratios


@dataclass(frozen=True)
class Durations:
    """Medians, of the tics that were found."""

    true_s: float
    found_s: float
    error_s: float


@dataclass(frozen=True)
class RaterPair:
    recording: str
    first: str
    second: str
    first_count: int
    second_count: int
    matched: int
    share: float


@dataclass(frozen=True)
class ModelSummary:
    id: str
    version: str
    kinds: list[str]
    threshold: float
    trained_on: str


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    tics: str  # "simulated", or "labelled by the user"
    model: ModelSummary
    sets: dict[str, SetSummary]
    named_right: Ratio | None
    per_window: WindowScores
    count_agreement: CountAgreement | None
    # Only on the corpus.
    sensitivity_by_form: dict[str, Ratios] | None = None
    sensitivity_by_speed: list[SpeedBand] | None = None
    sensitivity_by_strength: list[StrengthPoint] | None = None
    sensitivity_by_family: dict[str, float] | None = None
    durations_by_form: dict[str, Durations] | None = None
    conditions: dict[str, Ratios] | None = None
    day: Drift | None = None
    # Only with tics.
    curves: ModelAndNeo[list[OperatingPoint]] | None = None
    at_model_threshold: ModelAndNeo[OperatingPoint] | None = None
    at_neo_threshold: ModelAndNeo[OperatingPoint] | None = None
    neo_per_window: WindowScores | None = None
    # Only on a user's recordings.
    rater_agreement: list[RaterPair] | None = None

    @property
    def is_simulated(self) -> bool:
        return self.tics == "simulated"


@dataclass(frozen=True)
class Confusion:
    """One of Jhingran's experiments. `confusion` has a row for each true class."""

    accuracy: float
    classes: list[str]
    confusion: list[list[int]]
    missed: float | None = None
    false_positive: float | None = None


def to_json(result: Evaluation | Confusion) -> dict[str, object]:
    """Without the parts that were not measured."""
    optional = {
        name for name, field in result.__dataclass_fields__.items() if field.default is None
    }
    return {
        name: value
        for name, value in asdict(result).items()
        if value is not None or name not in optional
    }
