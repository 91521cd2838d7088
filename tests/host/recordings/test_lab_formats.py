"""Axivity, EDF and workbooks."""

import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import recordings as made
from support.lab_files import cells, cwa, edf, motion_signals, save_workbook
from support.recordings import UNIX_S, assert_reads_motion, motion
from ticlog.errors import RecordingError
from ticlog.recordings import ReadOptions, open_recording, workbooks
from ticlog.recordings.formats import axivity
from ticlog.recordings.formats import edf as edf_format

TIMES_S = np.arange(1200) / 100
SIGNALS = motion_signals(motion(TIMES_S), 100)


def saved(path, content):
    path.write_bytes(content)
    return path


def test_cwa_reads_the_same_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(axivity, "_PIECE_BLOCKS", 7)
    recording = assert_reads_motion(saved(tmp_path / "a", cwa(motion(TIMES_S))), [(0, 12)])
    assert (recording.format_name, recording.start_utc) == ("Axivity", None)


def test_a_cwa_block_that_fails_its_checksum_is_a_gap(tmp_path, caplog):
    content = bytearray(cwa(motion(TIMES_S))[:-100])
    content[1024 + 10 * 512 + 101] ^= 0x40
    assert_reads_motion(saved(tmp_path / "a.cwa", content), [(0, 4), (4.4, 11.6)])
    assert "damaged or cut off" in caplog.text


def test_cwa_names_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "cwa_reader_rs", None)
    with pytest.raises(RecordingError, match=r"ticlog\[cwa\]"):
        open_recording(saved(tmp_path / "a.cwa", cwa(motion(TIMES_S))))


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
def test_edf_with_emg_at_its_own_rate(tmp_path, monkeypatch, caplog, kind):
    monkeypatch.setattr(edf_format, "_PIECE_BYTES", 30_000)
    emg_uv = 200 * np.sin(2 * np.pi * 90 * np.arange(12_000) / 1000)
    others = [("EMG ECR", "uV", 1000, emg_uv), ("EMG FCR", "uV", 1000, -emg_uv)]
    path = saved(tmp_path / "a", edf([("EEG Cz", "uV", 1000, emg_uv), *SIGNALS, *others], kind))
    assert assert_reads_motion(path, [(0, 12)]).rate_hz == 100
    assert not caplog.text
    for sensor, sign in (("", 1), ("FCR", -1)):
        (block,) = open_recording(path, partial=True, options=ReadOptions(sensor=sensor)).load(
            1000
        )
        emg_mv = block.only(["emg"]).samples[:, 0]
        np.testing.assert_allclose(emg_mv, sign * emg_uv[: len(emg_mv)] / 1000, atol=1e-4)
    assert caplog.text.count("--sensor chooses 'fcr'") == 1


def test_edf_with_a_pause_or_cut_off(tmp_path, caplog):
    content = edf(SIGNALS, annotations=[]).replace(b"EDF+C", b"EDF+D")
    header_bytes = 256 * 8
    record_bytes = (len(content) - header_bytes) // 12
    records = [content[header_bytes + n * record_bytes :][:record_bytes] for n in range(12)]
    paused = content[:header_bytes] + b"".join(records[:4] + records[7:])[:-10]
    assert_reads_motion(saved(tmp_path / "a.edf", paused), [(0, 4), (7, 11)])
    assert "cut off" in caplog.text


def test_edf_without_motion_lists_its_signals(tmp_path):
    with pytest.raises(RecordingError, match="it has 'EEG Cz'"):
        open_recording(saved(tmp_path / "a.edf", edf([("EEG Cz", "uV", 100, TIMES_S)])))


@pytest.mark.parametrize("name", ["a.xls", "a.xlsx"])
def test_a_phyphox_workbook(tmp_path, name):
    files = made.phyphox(TIMES_S[:300], pause=(1.5, 2))
    files["Metadata Time.csv"] = files.pop("meta/time.csv")
    path = save_workbook(tmp_path / name, {n[:-4]: cells(text) for n, text in files.items()})
    recording = assert_reads_motion(path, [(0, 1.5), (3.5, 5)])
    assert recording.start_utc.timestamp() == pytest.approx(UNIX_S, abs=0.01)


@pytest.mark.parametrize(
    ("module", "limit", "name"),
    [
        (workbooks, "MAX_XLS_BYTES", "a.xls"),
        (workbooks, "MAX_UNPACKED_BYTES", "a.xlsx"),
        (workbooks, "MAX_PART_BYTES", "a.xlsx"),
        (workbooks, "MAX_SHEETS", "a.xlsx"),
        (edf_format, "MAX_SIGNALS", "a.edf"),
        (edf_format, "MAX_RECORD_BYTES", "a.edf"),
    ],
)
def test_the_limits(whole_files, monkeypatch, module, limit, name):
    assert open_recording(whole_files[name]).rate_hz == 100
    monkeypatch.setattr(module, limit, 0)
    with pytest.raises(RecordingError, match="limit"):
        open_recording(whole_files[name])


@pytest.fixture(scope="module")
def whole_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    sheets = {"motion": cells(made.own_csv(TIMES_S[:50]))}
    files = {name: save_workbook(folder / name, sheets) for name in ("a.xls", "a.xlsx")}
    files["a.edf"] = saved(folder / "a.edf", edf(SIGNALS, annotations=[]))
    files["a.cwa"] = saved(folder / "a.cwa", cwa(motion(TIMES_S[:200])))
    return files


@settings(max_examples=60)
@given(st.data())
def test_a_damaged_file_is_read_or_refused(whole_files, data):
    whole = whole_files[data.draw(st.sampled_from(sorted(whole_files)))]
    content = whole.read_bytes()
    at = data.draw(st.integers(0, 2100) | st.integers(0, len(content))) % len(content)
    patch = data.draw(
        st.binary(min_size=1, max_size=8) | st.sampled_from([b"0   ", b"-1", b"9e9"])
    )
    rest = content[at + len(patch) :] if data.draw(st.integers(0, 4)) else b""
    damaged = saved(whole.with_name("damaged"), content[:at] + patch + rest)
    try:
        blocks = open_recording(damaged).load(52)
    except RecordingError as error:
        assert str(damaged) in str(error)
    else:
        assert blocks and all(np.isfinite(block.samples).all() for block in blocks)
