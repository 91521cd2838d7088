"""Groups a table's columns into sensors, and chooses among them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog.recordings.cells import plain_name
from ticlog.recordings.headings import (
    ColumnRole,
    Meaning,
    role_in_name,
)
from ticlog.recordings.inference import acceleration_unit
from ticlog.recordings.options import ReadOptions
from ticlog.recordings.tables import SampleTable, only_one
from ticlog.recordings.units import G, Quantity

_RAW = re.compile("raw|uncal|lsb|count|adc")
_SENSOR_COLUMN = "sensor|sensortype|sensorname|sensorid|type|device|deviceid"
NO_READINGS = {ColumnRole.TIME, ColumnRole.COUNTER, ColumnRole.BARE_AXIS}

Meanings = Sequence[Meaning | None]


@dataclass(frozen=True)
class SensorColumns:
    """Three axes, or one EMG, of a table."""

    table: SampleTable
    meanings: Meanings
    columns: Sequence[int]

    @property
    def meaning(self) -> Meaning:
        meaning = self.meanings[self.columns[0]]
        assert meaning is not None
        return meaning

    @property
    def heading(self) -> str:
        return self.table.headings[self.columns[0]].strip()

    @cached_property
    def first_rows(self) -> Floats:
        return self.table.first_numbers(self.columns)

    @property
    def has_gravity(self) -> bool:
        unit = self.meaning.unit
        found = acceleration_unit(self.first_rows * (unit.scale if unit else 1))
        return found is G if unit else found is not None

    @property
    def is_raw(self) -> bool:
        return bool(_RAW.search(self.meaning.variant)) or "uncal" in self.table.source.stem.lower()

    def is_named(self, names: Sequence[str]) -> bool:
        own = (self.meaning.device, self.meaning.variant, self.table.source.stem, self.heading)
        return any(plain_name(name) in names for name in own)

    def is_partly_named(self, names: Sequence[str]) -> bool:
        own = (self.meaning.device, self.heading, self.table.source.stem)
        return any(name in plain_name(text) for name in names for text in own)


def find_sensors(table: SampleTable, meanings: Meanings) -> list[SensorColumns]:
    sensors = []
    axes: dict[Meaning, dict[str, list[int]]] = {}
    for column, meaning in enumerate(meanings):
        if meaning and meaning.role is ColumnRole.EMG:
            sensors.append(SensorColumns(table, meanings, [column]))
        elif meaning and meaning.role not in NO_READINGS:
            sensor = replace(meaning, axis="", unit=None)
            axes.setdefault(sensor, {}).setdefault(meaning.axis, []).append(column)
    whole = {sensor.role for sensor, columns in axes.items() if len(columns) == 3}
    for sensor, columns in axes.items():
        for first, *again in columns.values():
            if again:
                raise RecordingError(
                    f"{table.source} has more than one column {table.headings[first].strip()}; "
                    "delete or rename the other"
                )
        if len(columns) == 3:
            sensors.append(SensorColumns(table, meanings, [columns[axis][0] for axis in "xyz"]))
        elif sensor.role in {ColumnRole.ACCELERATION, ColumnRole.ROTATION} - whole:
            raise _lacks_axis(table, columns)
    if sensors and (sensor_column := table.column(_SENSOR_COLUMN)) is not None:
        _check_one_sensor(table, sensor_column)
    return sensors


def _lacks_axis(table: SampleTable, columns: dict[str, list[int]]) -> RecordingError:
    axis, (column, *_) = next(iter(columns.items()))
    absent, heading = min({*"xyz"} - set(columns)), table.headings[column].strip()
    before, letter, after = re.split(f"(?i)({axis})(?!.*{axis})", heading.replace("axis", "\0"))
    wanted = before + (absent.upper() if letter.isupper() else absent) + after
    return RecordingError(
        f"{table.source} has {heading} but no column {wanted.replace(chr(0), 'axis')}; "
        "all three axes are needed"
    )


def _check_one_sensor(table: SampleTable, column: int) -> None:
    names = sorted({row[column] for row in table.first_rows()[:-1] if any(row[column:][:1])})
    if len(names) > 1 and (table.names[column] != "type" or any(map(role_in_name, names))):
        raise RecordingError(
            f"{table.source} mixes the rows of several sensors ({names[0][:30]!r}, "
            f"{names[1][:30]!r}); save each sensor's rows in a file of its own"
        )


def choose_sensors(
    found: Sequence[SensorColumns], options: ReadOptions, with_emg: bool
) -> list[SensorColumns]:
    """One accelerometer, perhaps with its gravity apart; one gyroscope; and one EMG."""
    names = [name for name in map(plain_name, options.sensor.split(",")) if name]
    running = [sensor for sensor in found if len(sensor.first_rows)]
    emg = _with_role(running, ColumnRole.EMG)
    motion = _one_device([sensor for sensor in running if sensor not in emg], names, emg)
    chosen = _acceleration(motion) + _best(_with_role(motion, ColumnRole.ROTATION))
    chosen += _emg(emg, names, options) if with_emg else []
    if running and not chosen:
        raise RecordingError(
            f"{running[0].table.source} has {running[0].heading!r}, and no accelerometer or "
            "gyroscope readings; record with both on, and give the whole export"
        )
    return chosen


def _with_role(sensors: Sequence[SensorColumns], role: ColumnRole) -> list[SensorColumns]:
    return [sensor for sensor in sensors if sensor.meaning.role is role]


def _named(sensors: Sequence[SensorColumns], names: Sequence[str]) -> list[SensorColumns]:
    exactly = [sensor for sensor in sensors if sensor.is_named(names)]
    return exactly or [sensor for sensor in sensors if sensor.is_partly_named(names)]


def _one_device(
    sensors: list[SensorColumns], names: Sequence[str], emg: Sequence[SensorColumns]
) -> list[SensorColumns]:
    """The sensors that `--sensor` names, with those that go with them."""
    devices = sorted({sensor.meaning.device for sensor in sensors})
    listed = ", ".join(repr(device) for device in devices if device)
    if named := _named(sensors, names):
        quantities = {sensor.meaning.role.quantity for sensor in named}
        sensors = named + [
            sensor
            for sensor in sensors
            if sensor.meaning.role.quantity not in quantities
            and sensor.meaning.device == named[0].meaning.device
        ]
    elif names and listed and not _named(emg, names):
        raise RecordingError(
            f"{sensors[0].table.source} has no such sensor; give --sensor one of {listed}"
        )
    devices_of = [
        {sensor.meaning.device for sensor in sensors if sensor.meaning.role.quantity is quantity}
        for quantity in (Quantity.ACCELERATION, Quantity.ROTATION)
    ]
    if all("" in devices for devices in devices_of if devices) and any(set.union(*devices_of)):
        sensors[0].table.warn(f"reading the columns with plain names; --sensor chooses {listed}")
        return [sensor for sensor in sensors if not sensor.meaning.device]
    if any(len(devices) > 1 for devices in devices_of):
        raise RecordingError(
            f"{sensors[0].table.source} holds several sensors: {listed}; "
            "choose one with --sensor NAME"
        )
    return sensors


def _acceleration(sensors: Sequence[SensorColumns]) -> list[SensorColumns]:
    """An accelerometer with gravity; else movement and gravity, to be added; else movement."""
    whole = _with_role(sensors, ColumnRole.ACCELERATION)
    if with_gravity := [sensor for sensor in whole if sensor.has_gravity]:
        return _best(with_gravity)
    movement = _best(whole or _with_role(sensors, ColumnRole.MOVEMENT))
    gravity = _with_role(sensors, ColumnRole.GRAVITY)
    return movement + [s for s in gravity if movement and s.table is movement[0].table][:1]


def _best(sensors: Sequence[SensorColumns]) -> list[SensorColumns]:
    """Of one device's sensors of a kind, the first that is calibrated."""
    calibrated = [sensor for sensor in sensors if not sensor.is_raw] or sensors
    only_one(list({id(sensor.table): sensor.table for sensor in calibrated}.values()))
    if len(calibrated) > 1:
        first, second, *_ = calibrated
        first.table.warn(
            f"reading {first.heading!r}; for {second.heading!r}, "
            f"give --sensor {second.meaning.variant or second.heading!r}"
        )
    return list(calibrated[:1])


def _emg(
    sensors: list[SensorColumns], names: Sequence[str], options: ReadOptions
) -> list[SensorColumns]:
    if not sensors:
        return []
    first, *others = _named(sensors, names) or sensors
    if others and others[0].table.source != first.table.source:
        only_one([first.table, others[0].table])
    if others:
        listed = ", ".join(repr(sensor.meaning.device) for sensor in others)
        first.table.warn(f"its EMG is read from {first.heading!r}; --sensor chooses {listed}")
    if not first.meaning.unit and Quantity.EMG not in options.stated_units:
        first.table.warn("its EMG has no unit, and is left out; give --units V, mV or uV")
        return []
    return [first]
