"""What a column holds, going by its heading: `accel_x`, `AccX [m/s2]`, `Gyroscope X (deg/s)`."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import lru_cache

from ticlog.recordings.units import Quantity, Unit, find_unit


class ColumnRole(StrEnum):
    TIME = "time"
    COUNTER = "counter"
    ACCELERATION = "acceleration"
    MOVEMENT = "acceleration without gravity"
    GRAVITY = "gravity"
    ROTATION = "rotation"
    EMG = "EMG"
    BARE_AXIS = "an axis"  # of a sensor that only the file's name may tell

    @property
    def quantity(self) -> Quantity:
        others = {
            ColumnRole.TIME: Quantity.TIME,
            ColumnRole.ROTATION: Quantity.ROTATION,
            ColumnRole.EMG: Quantity.EMG,
        }
        return others.get(self, Quantity.ACCELERATION)


@dataclass(frozen=True)
class Meaning:
    role: ColumnRole
    axis: str = ""
    unit: Unit | None = None
    device: str = ""  # as in "left wrist"
    variant: str = ""  # tells one device's accelerometers apart, as in "raw" or "wr"
    clock_of: ColumnRole | None = None  # for a time that is one sensor's own


_ACCELERATION = (
    "accelerometers?|accelerations?|accelero|accele?|accl|acce?|acl|ac|gforce|"
    "beschleunigung|aceleracion|acelerometro|accelerazione|accelerometre"
)
_ROTATION = (
    "gyroscopes?|gyrometer|gyros?|gyr|omega|angvel|angularvelocity|angularrate|angularspeed|"
    "rotationrate|rotrate|gyroskop|giroscopio|drehrate|winkelgeschwindigkeit"
)
_GRAVITY = "gravity|grav"
_WITHOUT_GRAVITY = "linear|lineare|lin|user|free|body|dynamic"
_SENSOR = f"{_ACCELERATION}|{_ROTATION}|{_GRAVITY}"
_GLUED_UNIT = "g|mg|ms2|mss|dps|degs|rads"
_GLUED = (
    re.compile(f"({_WITHOUT_GRAVITY}|imu|raw|total)?({_SENSOR})(\\d*)([xyz])?({_GLUED_UNIT})?"),
    re.compile(f"(a|g|w|as)(\\d*)([xyz])({_GLUED_UNIT}|\\d*)"),
    re.compile(f"([xyz])({_SENSOR}|axis)"),
    re.compile(r"(s?emg)(mv|uv|\d+)"),
    re.compile("(time|timestamp|elapsed|epoch)(sec|ms|us|ns|millis)"),
)
_PHRASES = {
    "角速度": " gyro ",
    "加速度": " acc ",
    "时间|時間": " time ",
    r"\bu t\b": "mag",  # microtesla
    r"\butc (nano|year|month|day|hour|minute|second|valid)\b": "coarse",
    r"\bgy ?(?=[xyz]\b)": "gyro ",
    r"\bg f(?=[xyz]\b)|\bgf(?=[xyz]\b)|\bg force ": "gforce ",
    r"\b(angular|ang) (velocity|vel|rate|speed)\b|\brot(ation)? (rate|speed)\b": "gyro",
    r"\b(without|no) (gravity|g)\b": "linear",
    r"\b(with|including) (gravity|g)\b": "total",
    r"\blow noise\b": "ln",
    r"\bwide range\b": "wr",
    r"\btime stamp\b": "timestamp",
}
_SHORT_NAMES = {
    "a": ColumnRole.ACCELERATION,
    "g": ColumnRole.ROTATION,
    "w": ColumnRole.ROTATION,
    "as": ColumnRole.ROTATION,
}
_VARIANTS = re.compile(
    "raw|(un)?cal(ib|ibrated)?|ln|wr|total|filt(ered)?|lsb|counts?|adc|gforce|mpu|highg"
)
_FILLERS = re.compile("axis|data|value|values|in|field|sensor|unix")
_OTHER_SENSORS = re.compile(
    "mag.*|compass|quat.*|euler|angles?|angular|orientation|attitude|vector|pos|position|vel|"
    "velocity|bias|drift|offset|range|covariance|std|var|mean|min|max|jerk|earth|global|world|"
    "status|accuracy|inc|location|gps|pressure|baro.*|light|battery|temp|temperature"
)
_TIME = re.compile(
    "t|ts|times?|(times?)?stamps?|epoc|datetime|date|elapsed|epoch|utc|clock|uptime|zeit|temps|tiempo|tempo|"
    "tijd|sampletimefine|loggingtime|unixtime|systemtime"
)
_NOT_A_CLOCK = re.compile("delta|diff|interval|zone|step|duration|period|coarse")
_COUNTER = re.compile(
    "(packet|sample|frame|seq|sequence|row)?(counter|count|index|idx|number|num|no|nr|id|n)?s?"
)
_BRACKETS = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]")
_LONGEST_HEADING = 200
_MOST_UNIT_WORDS = 5


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    """None for a column that is no time, motion or EMG."""
    if len(heading) > _LONGEST_HEADING or not any(map(str.isalpha, heading)):
        return None
    heading = unicodedata.normalize("NFKC", heading).replace("°", " deg ")
    brackets = [text[1:-1] for text in _BRACKETS.findall(heading)]
    words = _words(_BRACKETS.sub(" ", heading))
    units = [text for text in brackets if any(find_unit(q, text) for q in Quantity)]
    words += [word for text in brackets if text not in units for word in _words(text)]
    if any(map(_OTHER_SENSORS.fullmatch, words)):
        return None
    return _clock(words, units) or _motion(words, units) or _emg(words, units)


def role_in_name(name: str) -> ColumnRole | None:
    """The sensor that a file or a sheet is named after."""
    words = _words(name)
    return None if any(map(_OTHER_SENSORS.fullmatch, words)) else _named_role(words)


def names_another_sensor(name: str) -> bool:
    return any(re.fullmatch("magn.*|mag|compass|orientation", word) for word in _words(name))


def with_details(meaning: Meaning, cells: Sequence[str]) -> Meaning:
    """With what the rows under the header add: a unit, or Shimmer's RAW and CAL."""
    variants = [cell.lower() for cell in cells if _VARIANTS.fullmatch(cell.lower())]
    if meaning.role is ColumnRole.BARE_AXIS:
        meaning = replace(meaning, role=_role_by_unit(cells) or ColumnRole.BARE_AXIS)
    return replace(
        meaning,
        unit=meaning.unit or _first_unit(meaning.role.quantity, cells),
        variant=" ".join([meaning.variant, *variants]).strip(),
    )


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[XYZ])(?=[A-Z][a-z])", " ", text)
    text = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    text = " ".join(re.findall(r"(?:[^\W_]|\ufffd)+", text.casefold()))
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    words: list[str] = []
    for word in text.split():
        glued = next(filter(None, (pattern.fullmatch(word) for pattern in _GLUED)), None)
        words += filter(None, glued.groups()) if glued else [word]
    return words


def _first_unit(quantity: Quantity, texts: Sequence[str]) -> Unit | None:
    return next(filter(None, (find_unit(quantity, text) for text in texts)), None)


def _take_unit(
    quantity: Quantity, words: list[str], units: Sequence[str]
) -> tuple[Unit | None, list[str]]:
    """The unit in brackets, or in the last words; and the words that are left."""
    if unit := _first_unit(quantity, units):
        return unit, words
    for count in range(min(len(words), _MOST_UNIT_WORDS), 0, -1):
        if unit := find_unit(quantity, "".join(words[-count:])):
            return unit, words[:-count]
    return None, words


def _named_role(words: Sequence[str]) -> ColumnRole | None:
    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    if has(_ROTATION):
        return ColumnRole.ROTATION
    if has(_GRAVITY):
        return ColumnRole.GRAVITY
    if has(_ACCELERATION):
        return ColumnRole.MOVEMENT if has(_WITHOUT_GRAVITY) else ColumnRole.ACCELERATION
    return None


def _role_by_unit(units: Sequence[str]) -> ColumnRole | None:
    if _first_unit(Quantity.ACCELERATION, units):
        return ColumnRole.ACCELERATION
    # Degrees alone are an angle.
    speeds = [text for text in units if not re.fullmatch(r"\W*(deg|rad)\W*", text.lower())]
    return ColumnRole.ROTATION if _first_unit(Quantity.ROTATION, speeds) else None


def _clock(words: list[str], units: Sequence[str]) -> Meaning | None:
    unit, rest = _take_unit(Quantity.TIME, words, units)
    unit = unit or _first_unit(Quantity.TIME, [word for word in words if len(word) > 2])
    if any(map(_NOT_A_CLOCK.fullmatch, words)):
        return None
    is_time = any(map(_TIME.fullmatch, words)) and not {"x", "y", "z"} & set(words)
    if is_time or (unit and not rest) or (unit and units and rest[0] == "x" and len(rest) < 3):
        return Meaning(
            ColumnRole.TIME, unit=unit, clock_of=_named_role(words), device=_device(rest)
        )
    if words and _COUNTER.fullmatch("".join(words)) and words != ["id"]:
        return Meaning(ColumnRole.COUNTER)
    return None


def _motion(words: list[str], units: Sequence[str]) -> Meaning | None:
    axes = [index for index, word in enumerate(words) if word in ("x", "y", "z")]
    if not axes:
        return None
    axis, before, after = words[axes[-1]], words[: axes[-1]], words[axes[-1] + 1 :]
    role = _named_role(words)
    stated = [*units, "".join(word for word in after if word != "axis")]
    short = next((word for word in before[:-3:-1] if word in _SHORT_NAMES), None)
    variants = [word for word in words if _VARIANTS.fullmatch(word)]
    if role is None and short:
        before.remove(short)
        role = _role_by_unit(stated) or _SHORT_NAMES[short]
        if role is not _SHORT_NAMES[short]:  # "gx (g)" is no gyroscope
            variants.append(short)
    role = role or _role_by_unit(stated)
    if role is None:
        is_bare = all(map(_FILLERS.fullmatch, before + after)) and not units
        return Meaning(ColumnRole.BARE_AXIS, axis) if is_bare else None
    unit, rest = _take_unit(role.quantity, after, units)
    if unit is None:  # as in "acc_mg_x"
        unit, before = _take_unit(role.quantity, before, [])
    return Meaning(role, axis, unit, _device(before + rest), " ".join(variants))


def _emg(words: list[str], units: Sequence[str]) -> Meaning | None:
    if not {"emg", "semg"} & set(words):
        return None
    unit, rest = _take_unit(Quantity.EMG, words, units)
    return Meaning(ColumnRole.EMG, unit=unit, device=_device(rest))


def _device(words: Sequence[str]) -> str:
    known = f"{_SENSOR}|{_WITHOUT_GRAVITY}|{_VARIANTS.pattern}|{_FILLERS.pattern}|{_TIME.pattern}"
    return " ".join(word for word in words if not re.fullmatch(f"{known}|s?emg|x", word))
