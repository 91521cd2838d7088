"""Tables of any lab: headings, units, clocks, and several sensors."""

import gzip
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from support.recordings import (
    HEADER,
    TOLERANCE,
    UNIX_S,
    G,
    assert_reads_motion,
    motion,
    save,
    table,
)
from ticlog.errors import RecordingError
from ticlog.recordings import ReadOptions, open_recording
from ticlog.recordings.tables import MAX_LINE_CHARS

TIMES_S = np.arange(300) / 50
WHOLE = [(0, 6)]
ACCEL, GYRO = motion(TIMES_S)[:, :3], motion(TIMES_S)[:, 3:]
PLAIN = "ax (g),ay (g),az (g),gx (dps),gy (dps),gz (dps)"


def axes(pattern):
    return ",".join(pattern.format(x=axis, X=axis.upper()) for axis in "xyz")


def stamped(heading, stamps, title=""):
    header, *rows = table(PLAIN, ACCEL, GYRO).splitlines()
    lines = (f"{stamp},{row}\n" for stamp, row in zip(stamps, rows, strict=True))
    return f"{title}{heading},{header}\n{''.join(lines)}"


def rocking(count=600):
    """A slow rocking about x, whose size alone does not show the gyroscope's unit."""
    times_s = np.arange(count) / 50
    angle, zero = 0.3 * np.sin(times_s), np.zeros(count)
    accel = np.column_stack([zero, np.sin(angle), np.cos(angle)])
    return times_s, accel, np.column_stack([np.degrees(0.3 * np.cos(times_s)), zero, zero])


@pytest.mark.parametrize(
    ("accel", "per_g", "gyro", "per_dps"),
    [
        ("Acc{X} [m/s2]", G, "Gyr{X} [rad/s]", np.pi / 180),
        ("Accelerometer {X} (g)", 1, "Gyroscope {X} (deg/s)", 1),
        ("Acceleration {x} (m/s²)", G, "Angular velocity {x} (°/s)", 1),
        ("acc_{x}_m_s2", G, "gyro_{x}_rad_s", np.pi / 180),
        ("{x}Accel (mg)", 1000, "{x}Gyro (mdps)", 1000),
        ("Ac{X}(g)", 1, "Gy{X}(º/s)", 1),
        ("ACC{X}(m s^-2)", G, "As{X}(°/s)", 1),
        ("neck.imu1.accel.{x} (m/(s^2))", G, "neck.imu1.gyro.{x} (deg/sec)", 1),
        ("gF{x}", 1, "w{x}", np.pi / 180),
        ("Beschleunigung {x} (m/s^2)", G, "Gyroskop {x} (rad/s)", np.pi / 180),
    ],
)
def test_headings_in_any_spelling(tmp_path, caplog, accel, per_g, gyro, per_dps):
    header = ",".join([axes(gyro), axes("Mag {X} (uT)"), "Time (s)", axes(accel)])
    content = table(header, GYRO * per_dps, GYRO, TIMES_S, ACCEL * per_g)
    assert_reads_motion(save(tmp_path / "a.csv", content), WHOLE)
    assert not caplog.text


def test_signs_that_were_saved_in_a_windows_code_page(tmp_path):
    header = ",".join(["t (µs)", axes("a{x} (m/s²)"), axes("g{x} (°/s)"), "EMG (µV)"])
    content = table(header, TIMES_S * 1e6, ACCEL * G, GYRO, GYRO[:, 0] * 1000)
    (tmp_path / "a.csv").write_bytes(content.encode("cp1252"))
    (block,) = open_recording(tmp_path / "a.csv", partial=True).load(50)
    np.testing.assert_allclose(block.samples, np.hstack([ACCEL, GYRO, GYRO[:, :1]]), atol=1e-5)


def dates(pattern, start=datetime(2025, 3, 4, 23, 59, 57)):
    return [(start + timedelta(seconds=t)).strftime(pattern) for t in TIMES_S]


COUNT = np.arange(300)
CLOCKS = {
    "milliseconds": ("millis", 5000 + COUNT * 20),
    "microseconds that wrap": ("Timestamp (us)", (2**32 - 10**6 + COUNT * 20_000) % 2**32),
    "nanoseconds since boot": ("timestamp", 1_200_000_000_000_000 + COUNT * 20_000_000),
    "Xsens MTi": ("SampleTimeFine", 77 + COUNT * 200),
    "Xsens DOT": ("SampleTimeFine", 77 + COUNT * 20_000),
    "a counter that wraps": ("PacketCounter", (65_500 + COUNT) % 2**16, "Update Rate: 50.0Hz\n"),
    "no zone": ("datetime", dates("%Y-%m-%d %H:%M:%S.%f")),
    "month first": ("Timestamp", dates("%m/%d/%Y %I:%M:%S.%f %p")),
    "day first": ("Timestamp", dates("%d/%m/%Y %H:%M:%S.%f")),
    "a month's name": ("Time", dates("%d-%b-%Y %H:%M:%S.%f")),
    "over midnight": ("Date,Time", [text[:-3] for text in dates("%d.%m.%Y,%H:%M:%S:%f")]),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_clocks_that_give_no_date(tmp_path, clock):
    recording = assert_reads_motion(save(tmp_path / "a.csv", stamped(*CLOCKS[clock])), WHOLE)
    assert (recording.rate_hz, recording.start_utc) == (50, None)


@pytest.mark.parametrize(
    "stamps",
    [
        UNIX_S * 10**3 + COUNT * 20,
        UNIX_S * 10**9 + COUNT * 20_000_000,
        dates("%Y-%m-%dT%H:%M:%S.%f+02:00", datetime.fromtimestamp(UNIX_S + 7200, UTC)),
    ],
)
def test_clocks_that_give_the_date(tmp_path, stamps):
    recording = assert_reads_motion(save(tmp_path / "a.csv", stamped("time", stamps)), WHOLE)
    assert recording.start_utc.timestamp() == pytest.approx(UNIX_S, abs=0.001)


@pytest.mark.parametrize("content", [table(PLAIN, ACCEL, GYRO), stamped("time", COUNT)])
def test_without_times_the_rate_is_asked_for(tmp_path, content):
    path = save(tmp_path / "a.csv", content)
    with pytest.raises(RecordingError, match="--rate"):
        open_recording(path)
    (block,) = open_recording(path, options=ReadOptions(rate_hz=50)).load()
    np.testing.assert_allclose(block.samples, motion(TIMES_S), atol=1e-6)


def test_empty_rows_part_the_takes_of_a_table_without_times(tmp_path):
    lines = table(PLAIN, ACCEL, GYRO).splitlines()
    lines.insert(101, "")
    path = save(tmp_path / "a.csv", "\r\r\n".join(lines))
    blocks = open_recording(path, options=ReadOptions(rate_hz=50)).load()
    assert [len(block.samples) for block in blocks] == [100, 200]


@pytest.mark.parametrize(("per_g", "accel_unit"), [(1, "g"), (G, "m/s²"), (1000, "mg")])
@pytest.mark.parametrize(("per_dps", "gyro_unit"), [(1, "°/s"), (np.pi / 180, "rad/s")])
def test_units_are_worked_out_and_said(tmp_path, caplog, per_g, accel_unit, per_dps, gyro_unit):
    times_s, accel, gyro = rocking()
    header = f"t,{axes('accel_{x}')},{axes('gyro_{x}')}"
    path = save(tmp_path / "a.csv", table(header, times_s, accel * per_g, gyro * per_dps))
    (block,) = open_recording(path).load()
    np.testing.assert_allclose(block.samples, np.hstack([accel, gyro]), atol=1e-3)
    assert f"in {accel_unit}, going by gravity" in caplog.text
    assert f"in {gyro_unit}, going by how gravity turns" in caplog.text


@pytest.mark.parametrize(
    ("per_g", "per_dps", "cause", "units"),
    [
        (16384, 131, "acceleration has no unit", "16384/g,131/dps"),
        (1, 16.4, "rotation has no unit", "16.4/dps"),
    ],
)
def test_raw_counts_need_their_size(tmp_path, per_g, per_dps, cause, units):
    times_s, accel, gyro = rocking()
    header = f"t,{axes('a{X}')},{axes('g{X}')}"
    path = save(tmp_path / "a.csv", table(header, times_s, accel * per_g, gyro * per_dps))
    with pytest.raises(RecordingError, match=f"{cause}.*--units"):
        open_recording(path)
    (block,) = open_recording(path, options=ReadOptions(units=units)).load()
    np.testing.assert_allclose(block.samples, np.hstack([accel, gyro]), atol=1e-3)


def test_units_are_not_guessed_without_evidence(tmp_path):
    still = np.random.default_rng(0).normal([0, 0, 1, 0, 0, 0], [0.003] * 3 + [0.01] * 3, (300, 6))
    header = f"t,{axes('acc_{x}')},{axes('gyr_{x}')}"
    with pytest.raises(RecordingError, match="--units deg/s or rad/s"):
        open_recording(save(tmp_path / "a.csv", table(header, TIMES_S, still)))
    tremor_ms2 = np.outer(np.sin(2 * np.pi * 5.1 * TIMES_S), [1.2, 0.5, 0.3])  # about 1, as g is
    path = save(tmp_path / "b.csv", table(f"t,{axes('acc_{x}')}", TIMES_S, tremor_ms2))
    with pytest.raises(RecordingError, match="--units g or m/s2"):
        open_recording(path, partial=True)


@pytest.mark.parametrize("units", ["furlongs", "g,m/s2", "0/g"])
def test_units_that_make_no_sense(units):
    with pytest.raises(RecordingError, match="--units"):
        ReadOptions(units=units)


def test_shimmer_has_its_units_in_a_row_and_two_accelerometers(tmp_path, caplog):
    sensors = (axes(f"S_8665_{name}_{{X}}_CAL") for name in ("Accel_LN", "Accel_WR", "Gyro"))
    header = ",".join(["S_8665_Timestamp_Unix_CAL", *sensors])
    header += "\nms" + ",m/(s^2)" * 6 + ",deg/s" * 3
    columns = (UNIX_S + TIMES_S) * 1000, ACCEL * G, -ACCEL * G, GYRO
    path = save(tmp_path / "a.csv", '"sep=\t"\n' + table(header, *columns, delimiter="\t"))
    assert assert_reads_motion(path, WHOLE).start_utc.timestamp() == pytest.approx(UNIX_S)
    assert "--sensor 'wr" in caplog.text
    (block,) = open_recording(path, options=ReadOptions(sensor="WR")).load()
    np.testing.assert_allclose(block.samples, np.hstack([-ACCEL, GYRO]), atol=1e-4)


def test_metamotions_two_files_share_the_epoch_and_not_the_elapsed_time(tmp_path):
    files = {}
    for name, unit, part, times_s in [
        ("Accelerometer_50.000Hz", "g", slice(0, 3), TIMES_S),
        ("Gyroscope_100.000Hz", "deg/s", slice(3, 6), np.arange(-30, 600) / 100),
    ]:
        header = "epoch (ms),elapsed (s)," + axes(f"{{x}}-axis ({unit})")
        columns = (UNIX_S + times_s) * 1000, times_s - times_s[0], motion(times_s)[:, part]
        files[f"A_MetaWear_2025_C42732BE255C_{name}_1.4.4.csv"] = table(header, *columns)
    folder = save(tmp_path / "pair", files)
    for path in (folder, *folder.iterdir()):
        assert_reads_motion(path, [(0.3, 6.3)], origin_s=-0.3)


def test_physics_toolbox_writes_a_row_for_each_sensors_reading(tmp_path):
    accel, gyro = np.repeat(ACCEL, 2, axis=0), np.repeat(motion(TIMES_S + 0.002)[:, 3:], 2, axis=0)
    rows_s = np.repeat(TIMES_S, 2) + np.tile([0, 0.002], 300)
    header = f"time,{axes('gF{x}')},{axes('a{x}')},{axes('w{x}')}"
    columns = rows_s[1:], accel[1:], (accel[1:] - accel.mean(0)) * G, np.radians(gyro[:-1])
    assert_reads_motion(
        save(tmp_path / "a.csv", table(header, *columns)), WHOLE, 0.002, 3 * TOLERANCE
    )


def test_one_of_several_sensors_must_be_chosen(tmp_path):
    names = [f"{place}_{part}" for place in ("head", "wrist") for part in PLAIN.split(",")]
    content = table(",".join(["time_s", *names]), TIMES_S, ACCEL, GYRO, -ACCEL, -GYRO)
    path = save(tmp_path / "a.csv", content)
    for sensor in ("", "foot"):
        with pytest.raises(RecordingError, match="'head', 'wrist'"):
            open_recording(path, options=ReadOptions(sensor=sensor))
    (block,) = open_recording(path, options=ReadOptions(sensor="Wrist")).load()
    np.testing.assert_allclose(block.samples, -motion(TIMES_S), atol=1e-6)


def test_further_columns_do_not_displace_ticlogs_own(tmp_path):
    header = f"timestamp,{axes('a{x}_smooth')},{HEADER}"
    content = table(header, UNIX_S + TIMES_S * 2, -ACCEL, TIMES_S, ACCEL, GYRO)
    assert_reads_motion(save(tmp_path / "gravity test.csv", content), WHOLE)


def test_a_gyroscope_alone_serves_those_who_allow_it(tmp_path):
    path = save(tmp_path / "a.csv", table("time_s," + axes("gyro_{x} (dps)"), TIMES_S, GYRO))
    with pytest.raises(RecordingError, match="no accelerometer"):
        open_recording(path)
    (block,) = open_recording(path, partial=True).load()
    assert block.channels == ("gx", "gy", "gz")
    np.testing.assert_allclose(block.samples, GYRO, atol=1e-6)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("", TIMES_S, ACCEL, GYRO), "no header that names"),
        ("time,acc_x,acc_y\n0,1,2\n", "no column acc_z"),
        ("time,sensor,x,y,z\n0,acc,0,0,1\n0,gyro,1,2,3\n1,acc,0,0,1\n", "rows of several sensors"),
        ("Data File Created By ActiGraph\nAxis1,Axis2,Axis3\n1,2,3\n", "ActiGraph's counts"),
        (stamped("n", [*COUNT[1:], "Total"], "Sample rate: 50\n"), "cannot read 'Total'"),
        (stamped("time", COUNT * 1000), "--units s, ms"),
        (stamped("t", TIMES_S) + "#" * (MAX_LINE_CHARS + 1) + "\n6,0,0,1,0,0,0\n", "the limit"),
        ("#" * (MAX_LINE_CHARS + 1) + "\n" + stamped("t", TIMES_S), "the limit"),
    ],
    ids=lambda value: value if len(value) < 30 else "file",
)
def test_refusals_name_the_true_cause(tmp_path, content, cause):
    with pytest.raises(RecordingError, match=cause):
        open_recording(save(tmp_path / "a.csv", content)).load()


def test_a_compressed_file_is_called_so(tmp_path):
    (tmp_path / "a").write_bytes(gzip.compress(stamped("t", TIMES_S).encode()))
    with pytest.raises(RecordingError, match="is compressed"):
        open_recording(tmp_path / "a")


def test_a_line_at_the_limit_is_read(tmp_path):
    content = stamped("t", TIMES_S).replace("\n1.0,", f"\n{'#' * MAX_LINE_CHARS}\n1.0,")
    assert len(content) > MAX_LINE_CHARS
    assert_reads_motion(save(tmp_path / "a.csv", content), WHOLE)
