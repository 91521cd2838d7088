"""Sensor Logger: a table for each sensor, in a zip, a folder or one JSON file.

Its units and signs depend on the platform and on a setting, which Metadata.csv records.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from ticlog.errors import RecordingError
from ticlog.recordings.block import ACCEL_CHANNELS, GYRO_CHANNELS
from ticlog.recordings.cells import plain_name
from ticlog.recordings.json_tables import JsonTable, is_json, read_objects
from ticlog.recordings.plausibility import typical_magnitude
from ticlog.recordings.sources import SourceFile
from ticlog.recordings.tables import SampleTable, only_one, read_table
from ticlog.recordings.tracks import APPLE_SIGN, Contents, TimeColumn, Track
from ticlog.recordings.units import METRES_PER_S2, RADIANS_PER_S

_PHONE_SENSORS = (
    "accelerometer",
    "accelerometeruncalibrated",
    "totalacceleration",
    "gravity",
    "gyroscope",
    "gyroscopeuncalibrated",
)
_WORN_SENSORS = ("wristmotion", "headphone")
_SENSORS = ("metadata", *_PHONE_SENSORS, *_WORN_SENSORS)
_GRAVITY_CURE = "in Sensor Logger, turn on Gravity as well as Accelerometer, and record again"
_MOST_GRAVITY_G = 3  # and the least in m/s²

_log = logging.getLogger(__name__)

_Tables = dict[str, SampleTable]


def read(sources: Sequence[SourceFile]) -> Contents | None:
    tables = _tables(sources)
    if not tables.keys() - {"metadata"}:
        return None
    worn = next((name for name in _WORN_SENSORS if name in tables), None)
    if len(sources) == 1 and len(tables) == 1:  # one file of an unzipped export
        tables = (
            _tables(_neighbours(sources[0], ["metadata", *([] if worn else _PHONE_SENSORS)]))
            | tables
        )
    elif worn and len(tables.keys() & {"gyroscope", *_WORN_SENSORS}) > 1:
        _log.warning(
            "reading %s; for another device in that export, unzip it and give that device's "
            "file (Accelerometer.csv for the phone)",
            tables[worn].source,
        )
    tracks = _worn_tracks(tables, worn) if worn else _phone_tracks(tables)
    unix_offset_s = _unix_offset_s(tracks[0].table) if tracks else None
    return Contents(
        "Sensor Logger",
        tracks,
        unix_offset_s,
        is_from_watch=worn == "wristmotion",
        gravity_cure=_GRAVITY_CURE,
    )


def _tables(sources: Sequence[SourceFile]) -> _Tables:
    """The tables that matter, by sensor. Location.csv and the rest are never read."""
    found: dict[str, list[SampleTable]] = {}
    for source in sources:
        if is_json(source):
            if {"sensor", "time"} <= set(JsonTable(source).names):
                for sensor in {str(item.get("sensor")) for item in read_objects(source)}:
                    if plain_name(sensor) in _SENSORS:
                        found.setdefault(plain_name(sensor), []).append(JsonTable(source, sensor))
        elif (table := read_table(source, _is_header)) and table.first_rows():
            found.setdefault(_sensor_of(table), []).append(table)
    return {name: table for name in _SENSORS if (table := only_one(found.get(name, [])))}


def _is_header(names: Sequence[str]) -> bool:
    has_axes = {"x", "y", "z"} <= set(names) or "accelerationx" in names
    return ({"time", "secondselapsed"} <= set(names) and has_axes) or (
        {"platform", "appversion"} <= set(names)
    )


def _sensor_of(table: SampleTable) -> str:
    """By content where that tells; the phone's sensors all have the same columns."""
    name = plain_name(table.source.stem)
    if "platform" in table.names:
        return "metadata"
    if "accelerationx" in table.names:
        is_headphone = "devicelocation" in table.names or "headphone" in name
        return "headphone" if is_headphone else "wristmotion"
    return name


def _neighbours(source: SourceFile, sensors: Sequence[str]) -> list[SourceFile]:
    beside = [] if source.member else sorted(source.path.parent.glob("*.[cC][sS][vV]"))
    return [
        SourceFile(path) for path in beside if plain_name(path.stem) in sensors and path.is_file()
    ]


def _has_apple_signs(tables: _Tables, reading: SampleTable) -> bool:
    metadata = tables.get("metadata")
    platform = metadata.first_text("platform").lower() if metadata else ""
    if metadata is None or platform not in ("ios", "android"):
        raise RecordingError(
            f"{reading.source}: its signs and units depend on the phone, and no Metadata.csv "
            "says which that was; give Sensor Logger's whole zip or folder"
        )
    return platform == "ios" and metadata.first_text("standardi[sz]ation").lower() != "true"


def _phone_tracks(tables: _Tables) -> list[Track]:
    accelerations: list[tuple[str, float]] = []
    if "totalacceleration" in tables:
        accelerations = [("totalacceleration", METRES_PER_S2.scale)]
    elif {"accelerometer", "gravity"} <= tables.keys():
        sign = APPLE_SIGN if _has_apple_signs(tables, tables["accelerometer"]) else 1
        accelerations = [
            ("accelerometer", sign * METRES_PER_S2.scale),
            ("gravity", sign * METRES_PER_S2.scale),
        ]
    elif raw := tables.get("accelerometeruncalibrated"):
        # Only an iPhone that does not standardise gives g, and it gives Apple's signs with it.
        magnitude = typical_magnitude(raw.first_numbers(raw.axes("{}"))) if raw.axes("{}") else 0
        scale = APPLE_SIGN if magnitude < _MOST_GRAVITY_G else METRES_PER_S2.scale
        accelerations = [("accelerometeruncalibrated", scale)]
    elif "accelerometer" in tables:  # without gravity, whose sign nothing depends on
        accelerations = [("accelerometer", METRES_PER_S2.scale)]
    tracks = [
        replace(_track(tables[name], "{}", ACCEL_CHANNELS, scale), is_gravity=name == "gravity")
        for name, scale in accelerations
    ]
    if gyroscope := tables.get("gyroscope") or tables.get("gyroscopeuncalibrated"):
        tracks.append(_track(gyroscope, "{}", GYRO_CHANNELS, RADIANS_PER_S.scale))
    return [track for track in tracks if track.columns]


def _worn_tracks(tables: _Tables, sensor: str) -> list[Track]:
    table = tables[sensor]
    gravity = table.axes("gravity{}")
    gravity_in_g = not gravity or typical_magnitude(table.first_numbers(gravity)) < _MOST_GRAVITY_G
    if sensor == "headphone" and not gravity_in_g:  # its gravity is in m/s² either way
        apple = _has_apple_signs(tables, table)
    else:
        apple = gravity_in_g
    gravity_scale = (APPLE_SIGN if apple else 1) * (1 if gravity_in_g else METRES_PER_S2.scale)
    parts = [
        _track(
            table, "acceleration{}", ACCEL_CHANNELS, APPLE_SIGN if apple else METRES_PER_S2.scale
        ),
        _track(table, "gravity{}", ACCEL_CHANNELS, gravity_scale),
        _track(table, "rotationrate{}", GYRO_CHANNELS, RADIANS_PER_S.scale),
    ]
    parts = [part for part in parts if part.columns]
    return [reduce(Track.joined, parts)] if parts else []


def _track(table: SampleTable, axes: str, channels: Sequence[str], scale: float) -> Track:
    # Not `time`: a spreadsheet rounds its 19 digits of nanoseconds away.
    clock = table.column("secondselapsed")
    if clock is None:
        raise RecordingError(f"{table.source} has no seconds_elapsed; export it again")
    return Track(table, TimeColumn(clock), table.axes(axes), channels, [scale] * 3, from_app=True)


def _unix_offset_s(table: SampleTable) -> float | None:
    if not table.first_text("time").isdecimal():
        return None
    clocks = table.first_numbers([table.names.index(n) for n in ("time", "secondselapsed")])
    return float(clocks[0, 0] / 1e9 - clocks[0, 1]) if len(clocks) else None
