"""BIDS motion: a table with no header, whose columns and rate are in two files beside it."""

import json
import math
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ticlog.errors import RecordingError
from ticlog.recordings.cells import Header, is_data, split_line
from ticlog.recordings.formats import named_columns
from ticlog.recordings.headings import ColumnRole, Meaning, role_in_name
from ticlog.recordings.options import ReadOptions
from ticlog.recordings.sources import MAX_FILE_BYTES, SourceFile, check_file, unreadable
from ticlog.recordings.tables import DelimitedTable, top_lines
from ticlog.recordings.tracks import Contents
from ticlog.recordings.units import SECONDS, find_unit

MAX_SIDECAR_BYTES = 2**20

_SAMPLES, _CHANNELS, _SETTINGS = "_motion.tsv", "_channels.tsv", "_motion.json"
_PLACES = ("", "motion/", "ses-*/motion/", "sub-*/motion/", "sub-*/ses-*/motion/")
_LEVELS = 4  # from a recording's folder up to the data set's
_ROLES = {
    "ACCEL": ColumnRole.ACCELERATION,
    "GYRO": ColumnRole.ROTATION,
    "LATENCY": ColumnRole.TIME,
}


def read(path: Path, options: ReadOptions) -> Contents | None:
    try:
        samples = _samples_file(path)
        if samples is None:
            return None
        check_file(samples, MAX_FILE_BYTES)
        channel_files, rate_hz = _sidecars(samples, _CHANNELS), _rate_hz(samples)
        source = SourceFile(samples)
        lines = top_lines(source)
        has_header = not is_data(split_line(lines[0], "\t"))
        if not channel_files and has_header:
            return None  # a table that only happens to be named so
        if not channel_files:
            raise RecordingError(
                f"{samples} is BIDS motion, and the {_CHANNELS} that names its columns is not "
                "beside it; keep the data set's files together"
            )
        channels = _read_channels(channel_files[0])
    except OSError as error:
        raise unreadable(path, error) from error
    width = next((len(line.rstrip("\t").split("\t")) for line in lines if line.strip()), 0)
    if width != len(channels):
        raise RecordingError(
            f"{samples} has {width} columns between tabs, and {channel_files[0].name} names "
            f"{len(channels)}; give files that belong together"
        )
    names = tuple(channel["name"] for channel in channels)
    table = DelimitedTable(source, Header(0 if has_header else -1, "\t", names, names), lines)
    table.rate_hz = rate_hz
    meanings = [_meaning(channel) for channel in channels]
    contents = named_columns.read_tables([(table, meanings)], options, with_emg=False)
    if contents is None:
        raise RecordingError(
            f"{samples} has no good channels of type ACCEL or GYRO; give an IMU's recording"
        )
    # Events count from the first row, even if it holds no readings.
    times_s = (row[0] for track in contents.tracks for piece in track.rows() for row in piece)
    origin_s = next(map(float, filter(math.isfinite, times_s)), None)
    return replace(contents, format_name="BIDS", origin_s=origin_s)


def _samples_file(path: Path) -> Path | None:
    if path.is_dir():
        files = (file for place in _PLACES for file in path.glob(f"{place}*{_SAMPLES}"))
        found = sorted(islice((file for file in files if not file.name.startswith(".")), 2))
        if len(found) > 1:
            raise RecordingError(
                f"{path} holds several recordings; give each {_SAMPLES} file, such as {found[0]}"
            )
        return found[0] if found else None
    for ending in (_CHANNELS, _SETTINGS):
        if path.name.endswith(ending) and path.is_file():
            samples = path.with_name(path.name.removesuffix(ending) + _SAMPLES)
            if not samples.exists():
                raise RecordingError(
                    f"{path} describes a BIDS recording, and holds no samples; "
                    f"give {samples.name}, which is not beside it"
                )
            return samples
    return path if path.name.endswith(_SAMPLES) else None


def _sidecars(samples: Path, ending: str) -> list[Path]:
    """The nearest first. One higher up holds for every recording whose name has its parts."""
    parts = set(samples.name.removesuffix(_SAMPLES).split("_"))
    folders = list(samples.absolute().parents[:_LEVELS])
    roots = (
        i for i, folder in enumerate(folders) if (folder / "dataset_description.json").exists()
    )
    found = [
        file
        for folder in folders[: next(roots, 0) + 1]
        for file in sorted(folder.glob(f"*{ending}"), key=lambda file: -len(file.name))
        if set(file.name.removesuffix(ending).split("_")) <= parts
    ]
    for file in found:
        check_file(file, MAX_SIDECAR_BYTES)
    return found


def _rate_hz(samples: Path) -> float | None:
    for file in _sidecars(samples, _SETTINGS):
        with SourceFile(file).text() as text:
            try:
                settings = dict(json.load(text))
            except (ValueError, TypeError, RecursionError) as error:
                raise RecordingError(f"{file} is damaged ({error}); correct it") from error
        for key in ("SamplingFrequencyEffective", "SamplingFrequency"):
            if isinstance(rate_hz := settings.get(key), int | float) and 0 < rate_hz < math.inf:
                return float(rate_hz)
    return None


def _read_channels(file: Path) -> list[dict[str, str]]:
    with SourceFile(file).text() as text:
        rows = [split_line(line, "\t") for line in text.read().split("\n") if line.strip()]
    names = [name.strip().lower() for name in rows[0]] if rows else []
    if not {"name", "type", "component"} <= set(names) or min(map(len, rows)) < len(names):
        raise RecordingError(
            f"{file} should have a name, type and component for each channel, between tabs; "
            "check it with the BIDS validator"
        )
    return [dict(zip(names, map(str.strip, row), strict=False)) for row in rows[1:]]


def _meaning(channel: dict[str, str]) -> Meaning | None:
    role, axis = _ROLES.get(channel["type"].upper()), channel["component"].lower()
    if role is None or channel.get("status") == "bad":
        return None
    unit = find_unit(role.quantity, channel.get("units", ""))
    point = channel.get("tracked_point", "").replace("n/a", "")
    if role is ColumnRole.TIME:
        return Meaning(role, unit=unit or SECONDS, device=point)
    named = role_in_name(channel["name"])
    if role is ColumnRole.ACCELERATION and named in (ColumnRole.MOVEMENT, ColumnRole.GRAVITY):
        role = named
    return Meaning(role, axis, unit, point) if axis in ("x", "y", "z") else None
