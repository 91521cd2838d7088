"""A real person's neck recordings, with simulated tics, from the board to the doctor's page."""

import csv
import re
import time
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ticlog.detection.activity import activity_of
from ticlog.model import load_model
from ticlog.motion import Event, resample, to_frames
from ticlog_fw.sampling import RATE_HZ
from ticlog_hil import micropython
from ticlog_hil.scenarios.expectation import Expectation, read_tap
from ticlog_hil.virtual import VirtualBoard
from ticlog_training.data.corpus import read_people
from ticlog_training.evaluation.scoring import match_events
from ticlog_training.simulation import Envelope, add_tics, random_wearer

CLIPS = 60
STILL_S = 5
CLEAR_TICS = Envelope(jerk_peak_dps=(150, 400), shrug_peak_g=(0.5, 1.2))


def day_of(person, rng):
    """Clips from all their activities, joined by slow changes of posture, and the tics added."""
    clips = list(person.clips())
    parts, starts_s = [], []
    for index in np.linspace(0, len(clips) - 1, CLIPS, dtype=int):
        samples = resample(clips[index].samples, clips[index].rate_hz, RATE_HZ)
        parts += [
            np.linspace(parts[-1][-1] if parts else samples[0], samples[0], STILL_S * RATE_HZ)
        ]
        clip_start_s = sum(map(len, parts)) / RATE_HZ
        starts_s += [clip_start_s + rng.uniform(2, 8), clip_start_s + rng.uniform(10, 16)]
        parts += [samples]
    wearer = random_wearer(rng, envelope=CLEAR_TICS)
    mixed, tics = add_tics(np.vstack(parts), RATE_HZ, starts_s, rng, wearer)
    return to_frames(mixed), tics


def days_with_wear(html):
    """The rows of the report's table of days, without the totals."""
    table = html.translate({0xA0: " ", 0x2060: ""}).split("Days with wear")[1].split("</table>")[0]
    names, *days, _ = (
        re.findall(r"<t[hd] [^>]*>(.*?)</t", row) for row in table.split("<tr>")[1:]
    )
    return [dict(zip(names, day, strict=True)) for day in days]


@pytest.mark.skipif(not micropython.is_available(), reason="needs MicroPython")
def test_worn_tics_reach_the_export_and_the_report_at_their_times(
    corpus_dir, run_ticlog, tmp_path
):
    person = read_people(corpus_dir, "neck-fallalld", "test")[0]
    frames, tics = day_of(person, np.random.default_rng(0))
    db, table, page = tmp_path / "tics.db", tmp_path / "tics.csv", tmp_path / "report.html"
    hours_ahead = (12 - datetime.now(UTC).hour + 12) % 24 - 12
    zone = ZoneInfo(f"Etc/GMT{-hours_ahead:+}")  # where it is now past noon

    tap = tmp_path / "tap.bin"
    with VirtualBoard(tmp_path / "board", pose=frames[:1], speed=0, tap_file=tap) as board:
        first_frame_s = board.wear(frames)
        board.rest(STILL_S)  # so that no tic is still being decided during the sync
        board.set_speed(1)
        # From here the board runs in real time. The least-delayed reading gives its offset.
        offset_s = min(-board.time_s + time.time() for _ in range(20))
        run_ticlog("sync", "--port", board.port, "--db", db, "--zone", zone.key)
        again = run_ticlog("sync", "--port", board.port, "--db", db)
    run_ticlog("export", "--db", db, "--out", table)
    run_ticlog("report", "--db", db, "--out", page)

    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    starts = [datetime.fromisoformat(row["start_utc"]) for row in rows]
    exported = [
        Event(
            start.timestamp() - offset_s - first_frame_s,
            float(row["duration_s"]),
            row["kind"],
            float(row["peak_g"]),
            0,
            0,
        )
        for start, row in zip(starts, rows, strict=True)
    ]
    pairs = match_events(exported, tics)
    # Floors that show the chain works. `ticlog evaluate` measures the model.
    activity = activity_of(frames)
    at_rest = {index for index, tic in enumerate(tics) if activity.at(tic.start_s) == "rest"}
    assert sum(tic in at_rest for _, tic in pairs) >= 0.7 * len(at_rest) > 20
    assert len(pairs) >= 0.9 * len(exported)
    assert abs(np.median([exported[e].start_s - tics[t].start_s for e, t in pairs])) < 0.25
    assert sum(exported[e].kind == tics[t].kind for e, t in pairs) >= 0.8 * len(pairs)
    assert "Synced 0 tics" in again.stdout

    # Given every frame that the board's sensor gave, the host finds the very same tics.
    model = load_model()
    expected = Expectation(model).follow(read_tap(tap, 0)[0])
    assert len(exported) == len(expected)
    for on_board, on_host in zip(exported, expected, strict=True):
        assert on_board.kind == model.info.kinds[on_host.kind]
        assert on_board.start_s + first_frame_s == pytest.approx(on_host.start_ms / 1000, abs=0.5)
        assert on_board.duration_s == pytest.approx(on_host.duration_ms / 1000, abs=0.002)
        assert on_board.peak_g == pytest.approx(on_host.peak_g, abs=0.004)

    found_at_rest = sum(row["activity"] == "rest" for row in rows)
    rest_h = (len(frames) / RATE_HZ - sum(end - start for start, end in activity.moving_s)) / 3600
    html = page.read_text("utf-8")
    assert "SIMULATED" in html
    (day,) = days_with_wear(html)
    local = starts[0].astimezone(zone)
    assert day["Day"] == f"{local:%a} {local.day} {local:%b}"
    assert day["Tics"] == str(len(exported))
    assert day["Worn"] == f"{len(frames) / RATE_HZ / 60:.0f} min"
    assert float(day["Rest tics/h"]) == pytest.approx(found_at_rest / rest_h, rel=0.05)
