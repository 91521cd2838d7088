import json

from support.commands import command
from support.pages import html_text
from support.stores import build_store
from ticlog.store.schema import SpanState
from ticlog.store.tremor import EpisodeRow, TremorSpan, write_tremor
from ticlog.store.writing import begin_recording


def report(tmp_path, has_tics, *options):
    with build_store(tmp_path / "wearer.db") as store:
        if has_tics:
            store.days("2026-05-01", [30])
        nine, ten, seven = (store.ms(f"2026-05-02 {hour}:00") for hour in ("09", "10", "19"))
        write_tremor(
            store.db,
            begin_recording(store.db, "wrist", "wrist.csv", 0),
            "a detector",
            False,
            [TremorSpan(nine, seven, SpanState.WORN)],
            [EpisodeRow(nine, ten, 2, 5.0, 0.1, None)],
        )
        store.note("Levodopa", "2026-05-02 08:00")
    command("report", "--db", tmp_path / "wearer.db", "--out", tmp_path / "report.html", *options)
    return html_text((tmp_path / "report.html").read_text("utf-8"))


def test_a_wrist_wearer_gets_a_report_on_tremor_alone_that_finds_their_days(tmp_path):
    text = report(tmp_path, has_tics=False)
    assert text.startswith("Tremor detected 19 Apr – 2 May 2026")
    assert "Time with tremor 10%" in text and "Levodopa" in text
    assert "No wear in these days" not in text and "vocal tics" not in text


def test_a_wrist_wearers_empty_days_are_explained(tmp_path):
    text = report(tmp_path, False, "--from", "2026-03-01", "--to", "2026-03-02")
    assert "No time analysed for tremor" in text and "tics" not in text.lower()


def test_tremor_is_exported_by_day_in_a_table_of_its_own(tmp_path):
    report(tmp_path, has_tics=True)
    export = ("export", "--db", tmp_path / "wearer.db", "--out", out := tmp_path / "out.json")
    assert "--table tremor" in command(*export).stderr
    assert "1 day" in command(*export, "--table", "tremor", "--daytime", "12-22").stdout
    (day,) = json.loads(out.read_text("utf-8"))["tremor"]
    assert (day["date"], day["worn_h"], day["tremor_share"]) == ("2026-05-02", 10, 0.1)
    assert (day["mean_strength"], day["frequency_hz"]) == (2, 5)
    assert (day["daytime_worn_h"], day["daytime_tremor_share"]) == (7, 0)
    assert day["daytime_mean_strength"] is None
    assert "0 days" in command(*export, "--table", "tremor", "--to", "2026-05-01").stdout


def test_with_both_the_tics_come_first(tmp_path):
    text = report(tmp_path, has_tics=True)
    assert text.startswith("Tics and tremor detected")
    assert text.index("Tics per worn hour 3.0") < text.index("Time with tremor 10%")
