import re
from xml.etree import ElementTree

import pytest

from support.commands import command
from support.pages import html_text, pdf_sheets
from support.stores import build_store
from ticlog import TiclogError
from ticlog.present import wording
from ticlog.present.pages import palette
from ticlog.store.schema import SourceKind, SpanState


@pytest.fixture
def db(tmp_path):
    return tmp_path / "tics.db"


def report(db, *options):
    out = db.with_suffix(".html")
    assert command("report", "--db", db, "--out", out, *options).stdout == f"{out}\n"
    return out.read_text("utf-8")


def test_page_one_gives_the_figures_and_the_change(db):
    with build_store(db) as store:
        store.days("2026-05-01", [200, 220, 180, 210, 190, 150, 100, 110, 90, 105, 95])
        store.note(
            "<script>alert(1)</script> Zoë", "2026-05-06 08:00", dose="1 mg", is_change=True
        )
    markup = report(db, "--name", "<b>Ana</b>")
    text = html_text(markup.split("</section>")[0])
    for expected in [
        "Tics detected: <b>Ana</b> 28 Apr – 11 May 2026 · Europe/Berlin time",
        "Tics per worn hour 15 ",  # 1650 in 110 h
        "Tic time per day 75 s",
        "Typical intensity 0.60 g",
        "Worn 110.0 h 1,650 tics in all",
        "Valid days 11 of 14",
        "6 May: <script>alert(1)</script> Zoë, 1 mg.",
        "Afterwards the rate was 50% lower (ratio 0.50",
        "Before 1–5 May 20 0.60 g 5 50.0 h After 7–11 May 10 0.60 g 5 50.0 h",
        "A change in activity changes the count. The default detector misses many tics while the"
        " wearer walks and most while they run",
        "never checked against a watcher",
        "model 000000a1 (1.5 false events an hour when tested)",
        "not validated on patients",
    ]:
        assert expected in text
    assert "at rest" not in text
    assert "Worn hours with a tic 100%" in html_text(markup)
    assert "Bernabei's scores, 0 to 4. Intensity 1, frequency 1" in html_text(markup)
    assert "<script" not in markup and "<b>Ana" not in markup
    assert not re.search(
        r"(?i)simulated|YGTSS|\bRush|streak|target|goal|improv|worse", html_text(markup)
    )


def test_a_difference_within_the_interval_is_not_called_a_change(db):
    with build_store(db) as store:
        store.days("2026-01-01", [200, 120, 260, 210, 150])
        store.days("2026-05-01", [150, 240, 110, 160, 190])
    text = html_text(report(db, "--against", "2026-01-01..2026-01-31"))
    assert "No clear difference in the rate: ratio 0.90" in text


def test_all_that_is_doubtful_is_on_page_one(crowded_report):
    text = html_text(crowded_report.html().split("</section>")[0])
    for expected in [
        "PARTLY SIMULATED DATA",
        "uncertain for 7.0 h",
        "160 tics were kept only as counts",
        "false events may be much of the count",
        "Warning: the model and the kind of sensor changed",
        "too few days",
        "1.0 h excluded in the diary (4 events); 1 event while not worn; 3 events in time that",
    ]:
        assert expected in text
    assert "Afterwards the rate was" not in text


def test_a_guessed_date_is_mentioned_even_if_only_a_comparison_uses_it(db):
    with build_store(db) as store:
        store.span("2026-04-20 09:00", "2026-04-20 17:00", uncertain=True)
        store.days("2026-05-01", [20] * 3)
    doubt = "The date and time are uncertain for 8.0 h"
    days = ["--from", "2026-05-01", "--to", "2026-05-03"]
    assert doubt not in html_text(report(db, *days))
    assert doubt in html_text(report(db, *days, "--against", "2026-04-19..2026-04-21"))
    command("note", "New pill", "--change", "--at", "2026-05-02", "--db", db)
    assert doubt in html_text(report(db, *days))


def test_a_trial_with_the_virtual_board_is_no_baseline_for_a_real_one(db):
    with build_store(db, kind=SourceKind.SIMULATED_BOARD) as store:
        store.days("2026-05-01", [200] * 5)
        store.note("New pill", "2026-05-06 08:00", is_change=True)
        store.use_source(SourceKind.BOARD)
        store.days("2026-05-07", [50] * 5)
    text = html_text(report(db))
    assert "Warning: the kind of sensor changed" in text and "Afterwards the rate" not in text


def test_an_empty_store_says_that_data_is_missing(db):
    with build_store(db):
        pass
    command("note", "First note", "--db", db)
    text = html_text(report(db))
    assert "does not mean that there were no tics" in text and "First note" in text


def test_one_day_with_no_tics(db):
    with build_store(db) as store:
        store.days("2026-05-01", [0])
        store.note("New pill", "2026-05-01 08:00", is_change=True)
    text = html_text(report(db, "--days", 1))
    assert "Tics per worn hour 0 " in text and "Longest 10 h 00 min" in text
    assert "too few days" in text
    assert not re.search(r"\b(nan|None|inf)\b", text)


@pytest.mark.parametrize(
    ("start", "end"),
    [("01 06:55", "01 07:05"), ("01 21:58", "01 22:08"), ("01 23:55", "02 00:05")],
)
def test_ten_minutes_across_a_boundary_keep_their_count_and_rate(db, start, end):
    with build_store(db) as store:
        store.span(f"2026-05-{start}", f"2026-05-{end}")
        store.tics(f"2026-05-{start}", range(5, 600, 20))
    text = html_text(report(db))
    assert "Tics per worn hour 180 " in text and "Worn 10 min 30 tics" in text


def test_a_store_of_totals_alone_has_a_rate(db):
    with build_store(db) as store:
        store.count("2026-05-01", "2026-05-02", 120, worn_h=10)
    text = html_text(report(db))
    assert "Tics per worn hour 12 day and night" in text and "kept only as counts" in text


def test_the_timeline_draws_each_state_at_its_minute_of_a_short_day(db):
    with build_store(db) as store:
        store.span("2026-03-29 00:00", "2026-03-29 08:00", SpanState.NOT_WORN)  # 7 hours
        store.span("2026-03-29 08:00", "2026-03-29 09:00")
        store.span("2026-03-29 09:00", "2026-03-29 09:10", SpanState.GAP)
        store.tics("2026-03-29 08:20", [0, 5, 60, 600])
    markup = report(db)
    [svg] = re.findall(r'<svg[^>]*preserveAspectRatio="none">.*?</svg>', markup)
    picture = ElementTree.fromstring(svg)
    drawn = {path.get("stroke"): path.get("d").partition("m")[2] for path in picture}
    assert picture.get("viewBox") == "0 0 1380 100"
    assert drawn[palette.GREY] == "0 0h420"
    assert drawn[palette.LIGHT] == "420 0h60"
    assert drawn[palette.INK] == "480 0h10"
    assert drawn[palette.DARK] == "440 0h2m8 0h1"
    text = html_text(markup)
    assert "16–28 Mar no data" in text and "the day had 23 hours; gaps of 10 min" in text


@pytest.mark.parametrize("paper", ["a4", "letter"])
def test_page_one_of_the_pdf_is_one_sheet_and_every_sheet_is_marked(
    fullest_report, tmp_path, paper
):
    fullest_report.write(tmp_path / "report.pdf", paper)
    sheets = pdf_sheets(tmp_path / "report.pdf")
    assert "1 event while not worn" in sheets[0] and "Each day" in sheets[1]
    assert all("SIMULATED DATA" in sheet for sheet in sheets)


def test_a_pdf_of_many_months_from_the_command_line(db, run_ticlog):
    with build_store(db) as store:
        store.days("2026-01-01", [20] * 5)
        store.days("2026-09-01", [10] * 5)
    run_ticlog(
        "report",
        "--db",
        db,
        "--out",
        db.with_suffix(".pdf"),
        "--from",
        "2026-01-01",
        "--days",
        300,
    )
    assert "Valid days 10 of 300" in pdf_sheets(db.with_suffix(".pdf"))[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "report.docx"], "end it with .html or .pdf"),
        (["--from", "2026-05-02", "--to", "2026-05-01"], "is after the last"),
        (["--from", "1990-01-01", "--to", "2026-05-01"], "at most 3660 days"),
        (["--from", "1 May"], "not a date"),
        (["--days", 0], "1 to 3660 days"),
        (["--days", 2, "--from", "2026-05-01", "--to", "2026-05-09"], "leave one out"),
        (["--daytime", "7"], "is no daytime"),
        (["--daytime", "7-25"], "is no daytime"),
        (["--valid-hours", "nan"], "a valid day needs"),
        (["--against", "2026-01-01"], "no range of days"),
    ],
)
def test_a_mistake_is_named(db, options, message):
    with build_store(db):
        pass
    with pytest.raises(TiclogError, match=message):
        report(db, *options)


def test_rounding_never_turns_some_into_none_or_all():
    assert [wording.figure(rate) for rate in (0, 0.01, 9.96, None)] == ["0", "<0.1", "10", "–"]
    shares = (0, 0.001, 0.999, 1)
    assert [wording.percent(share) for share in shares] == ["0%", "<1%", ">99%", "100%"]
    assert [wording.length(s) for s in (99, 120, 3599)] == ["99 s", "2 min", "1 h 00 min"]
