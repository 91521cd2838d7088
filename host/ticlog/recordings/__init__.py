"""Reads recordings and labels, whichever program wrote them, and writes ticlog's own."""

from ticlog.recordings.block import (
    ACCEL_CHANNELS,
    EMG_CHANNEL,
    GYRO_CHANNELS,
    MOTION_CHANNELS,
    Block,
    join_blocks,
)
from ticlog.recordings.formats.own_csv import CsvWriter, write_csv
from ticlog.recordings.labels import read_labels, write_labels
from ticlog.recordings.options import NO_OPTIONS, ReadOptions
from ticlog.recordings.recording import Recording, open_recording

__all__ = [
    "ACCEL_CHANNELS",
    "EMG_CHANNEL",
    "GYRO_CHANNELS",
    "MOTION_CHANNELS",
    "NO_OPTIONS",
    "Block",
    "CsvWriter",
    "ReadOptions",
    "Recording",
    "join_blocks",
    "open_recording",
    "read_labels",
    "write_csv",
    "write_labels",
]
