"""Units of time, acceleration, rotation and EMG, however they are spelt."""

import math
import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum

from ticlog.errors import RecordingError
from ticlog.motion import STANDARD_GRAVITY


class Quantity(StrEnum):
    TIME = "time"
    ACCELERATION = "acceleration"
    ROTATION = "rotation"
    EMG = "EMG"


@dataclass(frozen=True)
class Unit:
    """A number times `scale` is in seconds, g, degrees per second or mV."""

    name: str
    scale: float


Units = dict[Quantity, Unit]

SECONDS = Unit("s", 1.0)
MILLISECONDS = Unit("ms", 1e-3)
MICROSECONDS = Unit("µs", 1e-6)
NANOSECONDS = Unit("ns", 1e-9)
G = Unit("g", 1.0)
MILLI_G = Unit("mg", 1e-3)
METRES_PER_S2 = Unit("m/s²", 1 / STANDARD_GRAVITY)
DEGREES_PER_S = Unit("°/s", 1.0)
MILLIDEGREES_PER_S = Unit("mdps", 1e-3)
RADIANS_PER_S = Unit("rad/s", 180 / math.pi)
MILLIVOLTS = Unit("mV", 1.0)

_PER_SECOND = "(per|p)?(s|sec|second)1?"
_PER_SECOND_SQUARED = "(per|p)?(s|sec|second)(2|s|sec|squared)"
_SPELLINGS = {
    Quantity.TIME: {
        "s|secs?|seconds?": SECONDS,
        "ms|msecs?|millis|millisecs?|milliseconds?": MILLISECONDS,
        "[uμ](s|secs?)|micros|microsecs?|microseconds?": MICROSECONDS,
        "ns|nsecs?|nanos|nanosecs?|nanoseconds?": NANOSECONDS,
        "mins?|minutes?": Unit("min", 60.0),
    },
    Quantity.ACCELERATION: {
        "gs?|gn|gforce": G,
        "mg|millig": MILLI_G,
        f"(m|meters?|metres?){_PER_SECOND_SQUARED}": METRES_PER_S2,
        f"cm{_PER_SECOND_SQUARED}": Unit("cm/s²", 0.01 / STANDARD_GRAVITY),
        f"mm{_PER_SECOND_SQUARED}": Unit("mm/s²", 0.001 / STANDARD_GRAVITY),
        f"ft{_PER_SECOND_SQUARED}": Unit("ft/s²", 0.3048 / STANDARD_GRAVITY),
    },
    Quantity.ROTATION: {
        f"(d|o|deg|degs|degrees?){_PER_SECOND}|deg": DEGREES_PER_S,
        f"m(d|deg){_PER_SECOND}": MILLIDEGREES_PER_S,
        f"(rad|rads|radians?){_PER_SECOND}|rad": RADIANS_PER_S,
        f"mrad{_PER_SECOND}": Unit("mrad/s", 0.18 / math.pi),
        "rpm": Unit("rpm", 6.0),
    },
    Quantity.EMG: {
        "mv|millivolts?": MILLIVOLTS,
        "[uμ]v|microvolts?": Unit("µV", 1e-3),
        "v|volts?": Unit("V", 1e3),
    },
}
# What a sign that was saved in another code page, and so cannot be read, must have been.
_LOST_SIGNS = {
    Quantity.TIME: "u",
    Quantity.ACCELERATION: "2",
    Quantity.ROTATION: "deg",
    Quantity.EMG: "u",
}
_COUNTS = re.compile(r"(\d+(?:\.\d+)?)\s*/\s*(.+)")


def find_unit(quantity: Quantity, text: str) -> Unit | None:
    """The unit that the text spells, if it is one of this quantity."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("°", "deg")
    text = text.replace("\ufffd", _LOST_SIGNS[quantity])
    text = text.replace("â", "").replace("î1⁄4", "u")  # UTF-8 that was saved as Windows-1252
    plain = "".join(filter(str.isalnum, text))
    spellings = _SPELLINGS[quantity].items()
    return next((unit for pattern, unit in spellings if re.fullmatch(pattern, plain)), None)


def parse_units(text: str) -> Units:
    """The value of `--units`. Raw counts are given as so many to a unit: `16384/g,131/dps`."""
    units: Units = {}
    for word in filter(None, (part.strip() for part in text.split(","))):
        counts = _COUNTS.fullmatch(word)
        per_unit, name = (float(counts[1]), counts[2]) if counts else (1.0, word)
        found = [(quantity, unit) for quantity in Quantity if (unit := find_unit(quantity, name))]
        if not found or not per_unit:
            raise RecordingError(
                f"--units {text}: {word!r} is not a unit; choose from g, mg, m/s2; deg/s, rad/s; "
                "s, ms, us, ns; V, mV, uV; or give raw counts as in 16384/g,131/dps"
            )
        quantity, unit = found[0]
        if quantity in units:
            raise RecordingError(f"--units {text}: give one unit of {quantity}, not two")
        units[quantity] = Unit(word, unit.scale / per_unit) if counts else unit
    return units
