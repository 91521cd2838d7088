"""One module for each program's files. Each has `read(sources)`, giving None for others' files."""

from pathlib import Path

from ticlog.errors import RecordingError
from ticlog.recordings.formats import own_csv, phyphox, powersense, sensor_logger, sensorlog
from ticlog.recordings.sources import find_sources
from ticlog.recordings.tracks import Contents


def recognise(path: Path) -> Contents:
    sources = find_sources(path)
    for reader in (own_csv, powersense, sensorlog, sensor_logger, phyphox):
        if contents := reader.read(sources):
            return contents
    raise RecordingError(
        f"{path} is not a recording that ticlog knows; give an export of PowerSense, SensorLog, "
        f"Sensor Logger or phyphox, or a CSV file with the header {own_csv.MOTION_HEADER}"
    )
