"""One known motion, and that motion as each program would save it."""

import json
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from ticlog.recordings import open_recording

UNIX_S = 1_750_000_000
G = 9.80665
HEADER = "time_s,ax_g,ay_g,az_g,gx_dps,gy_dps,gz_dps"
TOLERANCE = np.array([0.004] * 3 + [1.0] * 3)


def gravity(times_s):
    return np.tile([0.36, -0.48, 0.8], (len(times_s), 1))


def motion(times_s):
    """Every channel differs, so that a swap, a sign or a shift in time shows."""
    frequencies_hz = np.array([1.1, 1.7, 2.3, 2.9, 1.3, 2.1])
    samples = np.sin(2 * np.pi * np.outer(times_s, frequencies_hz) + np.arange(6))
    samples *= [0.1, 0.15, 0.2, 50, 70, 90]
    samples[:, :3] += gravity(times_s)
    return samples


def table(header, *columns, delimiter=",", decimal=".", number="%.6f"):
    rows = (delimiter.join(number % v for v in row) for row in np.column_stack(columns))
    return "\n".join(
        [header.replace(",", delimiter), *(r.replace(".", decimal) for r in rows), ""]
    )


def own_csv(times_s, stamps_s=None):
    return table(HEADER, times_s if stamps_s is None else stamps_s, motion(times_s))


def save(path, content):
    """Text becomes a file; a dictionary of texts becomes a zip or a folder."""
    if isinstance(content, str):
        path.write_bytes(content.encode())
    elif path.suffix == ".zip":
        with ZipFile(path, "w", ZIP_DEFLATED) as archive:
            for name, text in content.items():
                archive.writestr(name, text)
    else:
        for name, text in content.items():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_bytes(text.encode())
    return path


def assert_reads_motion(path, spans_s, origin_s=0.0, tolerance=TOLERANCE):
    """The recording is `motion` over these spans, which count from `origin_s`."""
    recording = open_recording(path)
    blocks = recording.load(52)
    found = [(block.start_s, block.end_s) for block in blocks]
    np.testing.assert_allclose(found, spans_s, atol=0.06)
    for block in blocks:
        times_s = origin_s + block.start_s + np.arange(len(block.samples)) / 52
        error = np.abs(block.samples - motion(times_s))[30:-30].max(axis=0)
        assert (error < tolerance).all(), error
    return recording


def _parts(times_s):
    samples, down = motion(times_s), gravity(times_s)
    return samples[:, :3] - down, down, np.radians(samples[:, 3:])


def _xyz(pattern, axes="xyz"):
    return ",".join(pattern.format(axis) for axis in axes)


def powersense(times_s):
    push, down, turn = _parts(times_s)
    sensors = ("rotation_rate_{}(radians/s)", "gravity_{}(G)", "user_acc_{}(G)")
    header = ",".join(["timestamp(unix)", *map(_xyz, sensors)])
    header, *rows = table(header, UNIX_S + times_s, turn, -down, -push).splitlines()
    rows = [row + ",," for row in rows]
    rows[40], rows[41] = rows[41], rows[40]
    for at in (0, 20):
        rows.insert(at, "," * 10 + f"48.858370,{UNIX_S - 9}.5")
    return "\n".join([header + ",latitude(degree),timestamp(unix)", *rows, ""])


def sensorlog_rows(times_s, rotation="gyro"):
    """The gyroscope's clock runs 7 ms after the accelerometer's, and rows are repeated."""
    stem = {"gyro": "gyroRotation", "motion": "motionRotationRate"}[rotation]
    accel, turn = motion(times_s)[:, :3], _parts(times_s + 0.007)[2]
    rows = [
        {
            "loggingTime(txt)": "2025-06-15T17:06:40.000+02:00",
            "locationLatitude(WGS84)": "null",
            "accelerometerTimestamp_sinceReboot(s)": f"{9000 + time_s:.6f}",
            **{
                f"accelerometerAcceleration{a}(G)": f"{-v:.6f}"
                for a, v in zip("XYZ", push, strict=True)
            },
            f"{rotation}Timestamp_sinceReboot(s)": f"{9000.007 + time_s:.6f}",
            **{f"{stem}{a}(rad/s)": f"{v:.6f}" for a, v in zip("XYZ", rate, strict=True)},
        }
        for time_s, push, rate in zip(times_s, accel, turn, strict=True)
    ]
    return [row for index, row in enumerate(rows) for _ in range(1 + (index % 3 == 0))]


def sensorlog_csv(rows):
    lines = [",".join(rows[0]) + ",batteryLevel(Z)", *(",".join(row.values()) for row in rows)]
    return "\n".join([*lines, ""])


def sensorlog_json(rows):
    return json.dumps([{key.split("(")[0]: value for key, value in row.items()} for row in rows])


def _logger_table(header, times_s, *columns):
    header, *rows = table(f"seconds_elapsed,{header}", times_s, *columns).splitlines()
    stamped = (
        f"{UNIX_S * 10**9 + round(t * 1e9)},{r}" for t, r in zip(times_s, rows, strict=True)
    )
    return "\n".join([f"time,{header}", *stamped, ""])


def sensor_logger_metadata(platform, standardised):
    return f"version,platform,appVersion,standardisation\n3,{platform},1.68,{standardised}\n"


def sensor_logger(times_s, platform, standardised="false"):
    sign = -1 if (platform, standardised) == ("ios", "false") else 1
    push, down, _ = _parts(times_s)
    gyro_s = times_s + 0.004
    files = {
        "Metadata.csv": sensor_logger_metadata(platform, standardised),
        "Annotation.csv": "",
        "Accelerometer.csv": _logger_table("z,y,x", times_s, sign * G * push[:, ::-1]),
        "Gyroscope.csv": _logger_table("z,y,x", gyro_s, _parts(gyro_s)[2][:, ::-1]),
    }
    if platform == "android":
        files["TotalAcceleration.csv"] = _logger_table(
            "z,y,x", times_s, G * (push + down)[:, ::-1]
        )
    else:
        files["Gravity.csv"] = _logger_table("z,y,x", times_s, sign * G * down[:, ::-1])
    return files


def sensor_logger_json(files):
    objects = []
    for name, text in files.items():
        header, *rows = (line.split(",") for line in text.splitlines() or [""])
        objects += [{"sensor": name[:-4], **dict(zip(header, row, strict=True))} for row in rows]
    return json.dumps(objects[1:] + objects[:1])


def sensor_logger_worn(times_s, push_scale, gravity_scale):
    push, down, turn = _parts(times_s)
    header = ",".join(_xyz(s + "{}", "XYZ") for s in ("rotationRate", "gravity", "acceleration"))
    return _logger_table(header, times_s, turn, gravity_scale * down, push_scale * push)


def phyphox(times_s, delimiter=",", decimal=".", pause=None):
    """`pause` is (experiment time, seconds). The gyroscope runs at half the rate."""
    dialect = {"delimiter": delimiter, "decimal": decimal, "number": "%.12E"}
    at_s, paused_s = pause or (np.inf, 0)

    def sensor(unit, stamps_s, part):
        header = '"Time (s)",' + _xyz(f'"{{}} ({unit})"', "XYZ")
        values = part(*_parts(stamps_s + paused_s * (stamps_s >= at_s)))
        return table(header, stamps_s, values, **dialect)

    events = [("START", 0, 0)]
    events += [("PAUSE", at_s, at_s), ("START", at_s, at_s + paused_s)] if pause else []
    clock = ['"event","experiment time","system time"']
    clock += [f'"{event}",{t:.9E},{UNIX_S + real:.3f}' for event, t, real in events]
    return {
        "Accelerometer.csv": sensor("m/s^2", times_s, lambda push, down, _: G * (push + down)),
        "Gravity.csv": sensor("m/s^2", times_s, lambda _, down, __: G * down),
        "Linear Accelerometer.csv": sensor("m/s^2", times_s, lambda push, *_: G * push),
        "Gyroscope.csv": sensor("rad/s", times_s[::2] + 0.003, lambda *parts: parts[2]),
        "meta/time.csv": "\n".join(clock).replace(",", delimiter).replace(".", decimal) + "\n",
    }
