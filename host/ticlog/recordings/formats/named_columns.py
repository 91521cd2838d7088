"""Any tables whose columns are named, in any order and spelling: one file, or one a sensor."""

from collections.abc import Sequence
from dataclasses import replace

from ticlog.recordings.cells import plain_name
from ticlog.recordings.clocks import find_clock
from ticlog.recordings.formats.makers import Maker, maker_of
from ticlog.recordings.formats.sensor_columns import (
    NO_READINGS,
    Meanings,
    SensorColumns,
    choose_sensors,
    find_sensors,
)
from ticlog.recordings.headings import (
    ColumnRole,
    Meaning,
    meaning_of,
    names_another_sensor,
    role_in_name,
    with_details,
)
from ticlog.recordings.json_tables import JsonTable, is_json
from ticlog.recordings.options import ReadOptions
from ticlog.recordings.sources import SourceFile
from ticlog.recordings.tables import SampleTable, read_table
from ticlog.recordings.tracks import CHANNELS_OF, Contents, Track
from ticlog.recordings.units import Quantity, Unit


def read(sources: Sequence[SourceFile], options: ReadOptions, with_emg: bool) -> Contents | None:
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
    roles = {meaning.role for meaning in meanings if meaning} - {
        ColumnRole.TIME,
        ColumnRole.COUNTER,
    }

    def settled(heading: str, meaning: Meaning) -> Meaning:
        role = meaning.role
        if roles == {ColumnRole.BARE_AXIS} and role is ColumnRole.BARE_AXIS:
            may_be_motion = is_alone and not names_another_sensor(table.source.stem)
            role = named or (ColumnRole.ACCELERATION if may_be_motion else role)
        elif roles == {role} == {ColumnRole.ACCELERATION} and named in (
            ColumnRole.GRAVITY,
            ColumnRole.MOVEMENT,
        ):
            role = (
                named if plain_name(heading).startswith(meaning.axis) else role
            )  # phyphox on an iPhone
        return replace(meaning, role=role, unit=meaning.unit or maker.unit(role, meaning.variant))

    return [m and settled(heading, m) for heading, m in zip(table.headings, meanings, strict=True)]


def read_tables(
    tables: Sequence[tuple[SampleTable, Meanings]], options: ReadOptions, with_emg: bool
) -> Contents | None:
    """None if no column holds motion or EMG."""
    found = [sensor for table, meanings in tables for sensor in find_sensors(table, meanings)]
    if not found:
        return None
    chosen = choose_sensors(found, options, with_emg)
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


def _table(source: SourceFile) -> SampleTable | None:
    if not is_json(source):
        return read_table(source, _is_header, name_of=str)
    table = JsonTable(source)
    return table if _is_header(table.headings) else None


def _is_header(headings: Sequence[str]) -> bool:
    meanings = [meaning for meaning in map(meaning_of, headings) if meaning]
    roles = {meaning.role for meaning in meanings}
    axes = {meaning.axis for meaning in meanings if meaning.axis}
    return len(axes) > 1 or (ColumnRole.TIME in roles and bool(roles - NO_READINGS))


def _unit(sensor: SensorColumns, meaning: Meaning, options: ReadOptions) -> Unit | None:
    stated = options.stated_units.get(meaning.role.quantity)
    if stated and meaning.unit and stated.scale != meaning.unit.scale:
        sensor.table.warn(f"reading {stated.name} as --units says, not {meaning.unit.name}")
    return stated or meaning.unit or sensor.meaning.unit


def _track(sensor: SensorColumns, maker: Maker, options: ReadOptions) -> Track:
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
        is_gravity=sensor.meaning.role is ColumnRole.GRAVITY,
    )
