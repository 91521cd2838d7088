"""What is known of a program's tables beyond their headings: its name, signs and units."""

import re
from dataclasses import dataclass

from ticlog.recordings.headings import ColumnRole
from ticlog.recordings.tables import SampleTable
from ticlog.recordings.tracks import APPLE_SIGN
from ticlog.recordings.units import (
    DEGREES_PER_S,
    METRES_PER_S2,
    RADIANS_PER_S,
    SECONDS,
    G,
    Quantity,
    Unit,
)


@dataclass(frozen=True)
class Maker:
    name: str
    signature: str  # found in the title, or in the plain names with a space around each
    acceleration: Unit | None = None
    rotation: Unit | None = None
    acceleration_sign: float = 1.0
    is_app: bool = False
    gravity_cure: str = ""
    time: Unit | None = None

    def unit(self, role: ColumnRole, variant: str) -> Unit | None:
        """For a heading that states none."""
        if role.quantity is Quantity.ACCELERATION and role is not ColumnRole.COUNTER:
            return G if variant == "gforce" else self.acceleration
        return {ColumnRole.ROTATION: self.rotation, ColumnRole.TIME: self.time}.get(role)


_MAKERS = (
    Maker("ticlog CSV", " (axg|gxdps|emgmv) "),
    Maker("PowerSense", " useraccxg ", acceleration_sign=APPLE_SIGN, is_app=True, time=SECONDS),
    Maker("Core Motion", " useracc(el|eleration)?xg? ", acceleration_sign=APPLE_SIGN),
    Maker(
        "Physics Toolbox",
        " gfx | time axms2 ayms2 azms2 atms2 | time ax ay az at(otal)? ",
        METRES_PER_S2,
        RADIANS_PER_S,
        gravity_cure="in Physics Toolbox, record the g-Force Meter and the Gyroscope together",
        time=SECONDS,
    ),
    Maker("ActiGraph", "Created By ActiGraph", G, DEGREES_PER_S),
    Maker("Xsens", r'(?s)^"?//(?=.* (packet)?counter )(?=.* accx )', METRES_PER_S2, RADIANS_PER_S),
    Maker("Xsens", " sampletimefine "),
    Maker("Shimmer", "accel(ln|wr)x"),
    Maker("MetaMotion", " elapseds xaxis"),
    Maker("named columns", ""),
)


def maker_of(table: SampleTable) -> Maker:
    text = f"{table.title}\n {' '.join(table.names)} "
    return next(maker for maker in _MAKERS if re.search(maker.signature, text))
