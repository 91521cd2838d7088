"""Reads recordings and labels, whichever program wrote them, and writes ticlog's own."""

from ticlog.recordings.formats.own_csv import CsvWriter, write_csv
from ticlog.recordings.labels import read_labels, write_labels
from ticlog.recordings.recording import Recording, open_recording
from ticlog.recordings.resampling import Block

__all__ = [
    "Block",
    "CsvWriter",
    "Recording",
    "open_recording",
    "read_labels",
    "write_csv",
    "write_labels",
]
