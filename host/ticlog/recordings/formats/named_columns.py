"""Any tables whose columns are named, in any order and spelling: one file, or one a sensor."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog.recordings.cells import plain_name
from ticlog.recordings.clocks import find_clock
from ticlog.recordings.formats.makers import Maker, maker_of
from ticlog.recordings.headings import Meaning, Role, meaning_of, role_in_name, with_details
from ticlog.recordings.inference import acceleration_unit
from ticlog.recordings.json_tables import JsonTable, is_json
from ticlog.recordings.options import ReadOptions
from ticlog.recordings.sources import Source
from ticlog.recordings.tables import SampleTable, only_one, read_table
from ticlog.recordings.tracks import CHANNELS_OF, Contents, Track
from ticlog.recordings.units import G, Quantity, Unit

_RAW = re.compile("raw|uncal|lsb|count|adc")
_SENSOR_COLUMN = "sensor|sensortype|sensorname|sensorid|type|device|deviceid"
_NO_READINGS = {Role.TIME, Role.COUNTER, Role.BARE_AXIS}

Meanings = Sequence[Meaning | None]


@dataclass(frozen=True)
class _Sensor:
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


def read(sources: Sequence[Source], options: ReadOptions, with_emg: bool) -> Contents | None:
    tables = [table for source in sources if (table := _table(source))]
    described = [(table, describe(table, is_alone=len(sources) == 1)) for table in tables]
    return read_tables(described, options, with_emg)


def describe(table: SampleTable, is_alone: bool = True) -> Meanings:
    """What each column holds, going by its heading, the rows under that, and the file's name."""
    maker, named = maker_of(table), role_in_name(table.source.stem)
    meanings = [
        meaning and with_details(meaning, table.under_heading(column))
        for column, meaning in enumerate(map(meaning_of, table.headings))
    ]
    roles = {meaning.role for meaning in meanings if meaning} - {Role.TIME, Role.COUNTER}

    def settled(heading: str, meaning: Meaning) -> Meaning:
        role = meaning.role
        if roles == {Role.BARE_AXIS} and role is Role.BARE_AXIS:
            role = named or (Role.ACCELERATION if is_alone else role)
        elif roles == {role} == {Role.ACCELERATION} and named in (Role.GRAVITY, Role.MOVEMENT):
            role = named if role_in_name(heading) is None else role  # phyphox on an iPhone
        return replace(meaning, role=role, unit=meaning.unit or maker.unit(role, meaning.variant))

    return [m and settled(heading, m) for heading, m in zip(table.headings, meanings, strict=True)]


def read_tables(
    tables: Sequence[tuple[SampleTable, Meanings]], options: ReadOptions, with_emg: bool
) -> Contents | None:
    """None if no column holds motion or EMG."""
    found = [sensor for table, meanings in tables for sensor in _sensors(table, meanings)]
    if not found:
        return None
    names = [name for name in map(plain_name, options.sensor.split(",")) if name]
    running = [sensor for sensor in found if len(sensor.first_rows)]
    emg = [sensor for sensor in running if sensor.meaning.role is Role.EMG]
    motion = _one_device([sensor for sensor in running if sensor not in emg], names, emg)
    chosen = _acceleration(motion) + _best(_with_role(motion, Role.ROTATION))
    chosen += _emg(emg, names, options) if with_emg else []
    maker = maker_of((chosen or found)[0].table)
    tracks: list[Track] = []
    rows: list[int] = []
    for sensor in chosen:
        track = _track(sensor, maker, options)
        # Columns that are filled in on the same rows are one track.
        same = (tracks[-1].table, tracks[-1].clock, rows[-1]) if tracks else None
        if same == (track.table, track.clock, len(sensor.first_rows)) and rows[-1] == len(
            track.table.first_numbers([*tracks[-1].columns, *track.columns])
        ):
            tracks[-1] = tracks[-1].joined(track)
        else:
            tracks.append(track)
            rows.append(len(sensor.first_rows))
    return Contents(
        maker.name,
        tracks,
        0.0 if all(track.clock.may_be_unix for track in tracks) else None,
        without_unit={s.meaning.role.quantity for s in chosen if not _unit(s, s.meaning, options)},
        gravity_cure=maker.gravity_cure or Contents.gravity_cure,
    )


def _table(source: Source) -> SampleTable | None:
    if not is_json(source):
        return read_table(source, _is_header, name_of=str)
    table = JsonTable(source)
    return table if _is_header(table.headings) else None


def _is_header(headings: Sequence[str]) -> bool:
    meanings = [meaning for meaning in map(meaning_of, headings) if meaning]
    roles = {meaning.role for meaning in meanings}
    axes = {meaning.axis for meaning in meanings if meaning.axis}
    return len(axes) > 1 or (Role.TIME in roles and bool(roles - _NO_READINGS))


def _sensors(table: SampleTable, meanings: Meanings) -> list[_Sensor]:
    sensors = []
    axes: dict[Meaning, dict[str, list[int]]] = {}
    for column, meaning in enumerate(meanings):
        if meaning and meaning.role is Role.EMG:
            sensors.append(_Sensor(table, meanings, [column]))
        elif meaning and meaning.role not in _NO_READINGS:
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
            sensors.append(_Sensor(table, meanings, [columns[axis][0] for axis in "xyz"]))
        elif sensor.role in {Role.ACCELERATION, Role.ROTATION} - whole:
            raise _lacks_axis(table, columns)
    if sensors and (column := table.column(_SENSOR_COLUMN)) is not None:
        _check_one_sensor(table, column)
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


def _with_role(sensors: Sequence[_Sensor], role: Role) -> list[_Sensor]:
    return [sensor for sensor in sensors if sensor.meaning.role is role]


def _named(sensors: Sequence[_Sensor], names: Sequence[str]) -> list[_Sensor]:
    exactly = [sensor for sensor in sensors if sensor.is_named(names)]
    return exactly or [sensor for sensor in sensors if sensor.is_partly_named(names)]


def _one_device(
    sensors: list[_Sensor], names: Sequence[str], emg: Sequence[_Sensor]
) -> list[_Sensor]:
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
    if any(len(devices) > 1 for devices in devices_of):
        raise RecordingError(
            f"{sensors[0].table.source} holds several sensors: {listed}; "
            "choose one with --sensor NAME"
        )
    return sensors


def _acceleration(sensors: Sequence[_Sensor]) -> list[_Sensor]:
    """An accelerometer with gravity; else movement and gravity, to be added; else movement."""
    whole = _with_role(sensors, Role.ACCELERATION)
    if with_gravity := [sensor for sensor in whole if sensor.has_gravity]:
        return _best(with_gravity)
    movement = _best(whole or _with_role(sensors, Role.MOVEMENT))
    gravity = _with_role(sensors, Role.GRAVITY)
    return movement + [s for s in gravity if movement and s.table is movement[0].table][:1]


def _best(sensors: Sequence[_Sensor]) -> list[_Sensor]:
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


def _emg(sensors: list[_Sensor], names: Sequence[str], options: ReadOptions) -> list[_Sensor]:
    if not sensors:
        return []
    first, *others = _named(sensors, names) or sensors
    if others and others[0].table.source != first.table.source:
        only_one([first.table, others[0].table])
    if others:
        listed = ", ".join(repr(sensor.meaning.device) for sensor in others)
        first.table.warn(f"its EMG is read from {first.heading!r}; --sensor chooses {listed}")
    if not _unit(first, first.meaning, options):
        first.table.warn("its EMG has no unit, and is left out; give --units V, mV or uV")
        return []
    return [first]


def _unit(sensor: _Sensor, meaning: Meaning, options: ReadOptions) -> Unit | None:
    stated = options.stated_units.get(meaning.role.quantity)
    if stated and meaning.unit and stated.scale != meaning.unit.scale:
        sensor.table.warn(f"reading {stated.name} as --units says, not {meaning.unit.name}")
    return stated or meaning.unit or sensor.meaning.unit


def _track(sensor: _Sensor, maker: Maker, options: ReadOptions) -> Track:
    quantity = sensor.meaning.role.quantity
    sign = maker.acceleration_sign if quantity is Quantity.ACCELERATION else 1.0
    meanings = filter(None, (sensor.meanings[column] for column in sensor.columns))
    units = [_unit(sensor, meaning, options) for meaning in meanings]
    return Track(
        sensor.table,
        find_clock(sensor.table, sensor.meanings, sensor.columns, options),
        sensor.columns,
        CHANNELS_OF[quantity],
        [sign * (unit.scale if unit else 1.0) for unit in units],
        from_app=maker.is_app,
        is_gravity=sensor.meaning.role is Role.GRAVITY,
    )
