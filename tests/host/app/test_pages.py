"""The pages' forms, without a browser."""

import html
import io
import re
import sys
import threading
from datetime import date, timedelta

import pytest

from support.stores import build_store
from support.virtual_boards import moving_frames, needs_micropython, restless_model_file
from ticlog import Wearer
from ticlog.app.household import DEMO, Household, Options
from ticlog.app.jobs import JobResult, Jobs, PageLink
from ticlog.app.pages import build_pages
from ticlog.board.ownership import list_boards
from ticlog.errors import TiclogError
from ticlog.link import open_usb_board
from ticlog.store.schema import SourceKind
from ticlog.wearer.profiles import database_path, profile_names
from ticlog_fw.protocol import NO_WEARER
from ticlog_hil.virtual import VirtualBoard

YESTERDAY = date.today() - timedelta(days=1)
MARKUP = "<script>alert(1)</script>"


class Visitor:
    def __init__(self, options=None):
        self.household = Household(options or Options())
        self.pages = build_pages(self.household)
        self.client = self.pages.test_client()

    def get(self, path):
        return self.client.get(path, follow_redirects=True)

    def post(self, path, **form):
        """The words of the page that follows, once any work that it began has ended."""
        answer = self.client.post(path, data=form, follow_redirects=True)
        if "/work/" in answer.request.path:
            assert self.household.jobs.latest.ended.wait(300)
            answer = self.get(answer.request.path)
        return words(answer)


def words(answer):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", answer.text)).split())


def give_a_day(path, kind=SourceKind.RECORDING):
    path.parent.mkdir(parents=True, exist_ok=True)
    with build_store(path, kind=kind) as store:
        store.span(f"{YESTERDAY} 08:00", f"{YESTERDAY} 18:00")
        store.tics(f"{YESTERDAY} 09:00", range(0, 4321 * 5, 5))
        store.note(MARKUP, f"{YESTERDAY} 12:00")


@pytest.fixture
def ana():
    give_a_day(database_path("ana"))
    return Visitor()


def every_page(visitor, wearer):
    addresses = visitor.pages.url_map.bind("localhost")
    values = {"wearer": wearer, "number": 1, "kind": "note", "index": 0, "filename": "app.js"}
    for rule in visitor.pages.url_map.iter_rules():
        method = "GET" if "GET" in rule.methods else "POST"
        yield addresses.build(rule.endpoint, {k: values[k] for k in rule.arguments}, method)


def test_no_get_changes_anything_or_lets_markup_through(ana, ticlog_home):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in ticlog_home.rglob("*")}

    before = files()
    for wearer in ("ana", "nobody", DEMO):
        for page in every_page(ana, wearer):
            answer = ana.get(f"{page}?text=hello&category=other&confirm=delete&table=events")
            assert answer.status_code in (200, 400, 404, 405), page
            assert MARKUP.encode() not in answer.data, page
    assert files() == before and ana.household.jobs.latest is None


def test_home_shows_the_hours_and_the_count_is_one_click_away(ana):
    home = ana.get("/")
    assert "10 h 00 min" in words(home) and "4,321" not in home.text
    report = ana.get(re.search(r'href="([^"]*)">See the count', home.text)[1])
    assert (
        "4,321" in ana.get(html.unescape(re.search(r'iframe.*src="([^"]*)"', report.text)[1])).text
    )


def test_simulated_data_is_marked_on_every_page_and_real_data_is_not(ana):
    give_a_day(database_path("ben"), SourceKind.SIMULATED_BOARD)
    for wearer, is_simulated in (("ben", True), ("ana", False)):
        for page in every_page(ana, wearer):
            answer = ana.get(page)
            if "/wearer/" in page and answer.mimetype == "text/html" and answer.status_code != 405:
                assert ("simulated data" in answer.text.lower()) == is_simulated, page


def test_with_two_wearers_it_asks_who_and_each_address_keeps_to_its_own(ana):
    give_a_day(database_path("ben"))
    assert "Who is it for? Ana Ben" in words(ana.get("/"))
    ana.post("/wearer/ben/diary/new/note", text="cold", category="illness")
    assert [len(Wearer(name).notes()) for name in ("ana", "ben")] == [1, 2]
    assert Visitor(Options("ben")).get("/").request.path == "/wearer/ben/"


def test_a_named_database_is_the_only_one_served(ana, tmp_path):
    give_a_day(tmp_path / "own.db")
    visitor = Visitor(Options(db_file=tmp_path / "own.db"))
    visitor.post(visitor.get("/").request.path + "diary/new/note", text="hi", category="other")
    assert [len(w.notes()) for w in (Wearer(db=tmp_path / "own.db"), Wearer("ana"))] == [2, 1]


def test_a_refused_form_comes_back_with_what_was_typed(ana):
    form = {"text": "a long story", "category": "food", "at": "2026-03-02", "until": "2026-03-01"}
    said = ana.post("/wearer/ana/diary/new/note", **form)
    assert "ends before it begins" in said and "a long story" in said and "--" not in said
    assert "cannot be used as a name" in ana.post("/welcome", name="../up")
    assert "choose both" in words(ana.get("/wearer/ana/report/read?earlier_first=2026-01-01"))


def test_backup_delete_and_bring_back(ana):
    backup = ana.client.post("/wearer/ana/settings/backups/save").data
    assert "Nothing was deleted" in ana.post("/wearer/ana/settings/delete", confirm="yes")
    assert "Deleted" in ana.post("/wearer/ana/settings/delete", confirm="Delete")
    assert profile_names() == []

    def add(wearer, content, name="copy.db"):
        return ana.post(
            f"/wearer/{wearer}/settings/backups/merge", file=(io.BytesIO(content), name)
        )

    assert f"“{MARKUP}.db”" in add("ana", b"not a database" * 99, f"{MARKUP}.db")
    assert "tick “It is the same person”" in add("ben", backup)
    for _ in range(2):
        assert "now has 4,321 tics and 1 note" in add("ana", backup)


def test_a_damaged_database_is_shown_with_its_cure_and_is_repaired(ana):
    backup = ana.client.post("/wearer/ana/settings/backups/save").data
    ana.post("/wearer/ana/settings/backups/merge", file=(io.BytesIO(backup), "copy.db"))
    database_path("ana").write_bytes(b"")
    assert "Go to Backups" in words(ana.get("/wearer/ana/"))
    ana.post("/wearer/ana/settings/backups/repair")
    assert len(list(Wearer("ana").tics())) == 4321


def test_a_time_zone_is_put_right_and_undone(ana):
    def first_zone():
        return next(Wearer("ana").tics()).start.tzinfo.key

    days = {"first": str(YESTERDAY), "last": str(YESTERDAY)}
    ana.post("/wearer/ana/settings/times/zone", zone="Asia/Tokyo", **days)
    assert first_zone() == "Asia/Tokyo"
    name = re.search(
        'name="correction" value="([^"]*)"', ana.get("/wearer/ana/settings/times").text
    )
    ana.post("/wearer/ana/settings/times/undo", correction=name[1])
    assert first_zone() == "Europe/Berlin"


def test_the_nightly_sync_is_turned_on_and_off(ana, monkeypatch):
    calls = []

    class Scheduler:
        def install(self, *job):
            calls.append("on")

        def remove(self):
            calls.append("off")

        def is_on(self):
            return calls[-1] == "on"

    monkeypatch.setattr("ticlog.board.schedule.nightly_job._scheduler", lambda _: Scheduler())
    assert "It is on, each day at 19:30" in ana.post("/wearer/ana/settings/schedule", at="19:30")
    assert "It is off" in ana.post("/wearer/ana/settings/schedule", turn="off")
    assert calls == ["on", "off"]


def test_without_the_extra_teach_says_how_to_get_it(ana, monkeypatch):
    monkeypatch.setitem(sys.modules, "tensorflow", None)
    assert 'pip install "ticlog[train]"' in words(ana.get("/wearer/ana/check"))


def test_the_demo_cannot_take_a_boards_data(ana):
    assert "only for looking around" in ana.post(f"/wearer/{DEMO}/sync")
    assert ana.household.jobs.latest is None


def test_one_job_runs_at_a_time_and_can_be_cancelled():
    jobs, back, go_on = Jobs(), PageLink("Back", "/"), threading.Event()

    def work(job):
        go_on.wait(60)
        job.advance(1, 2)
        return JobResult(["done"])

    first = jobs.start("ana", "Syncing", work, back, "work.html")
    with pytest.raises(TiclogError, match=r"still busy \(Syncing\)"):
        jobs.start("ben", "Teaching", work, back, "work.html")
    first.cancel()
    go_on.set()
    assert first.ended.wait(60) and first.phase == "cancelled"
    second = jobs.start("ben", "Teaching", work, back, "work.html")
    assert second.ended.wait(60) and second.outcome.sentences == ["done"]


def test_a_stop_that_comes_just_as_the_work_ends_leaves_its_result(monkeypatch):
    def work(job):
        def stop_and_end():
            job.cancel()
            end()

        end = job.ended.set
        monkeypatch.setattr(job.ended, "set", stop_and_end)
        return JobResult(["done"])

    job = Jobs().start("ana", "Syncing", work, PageLink("Back", "/"), "work.html")
    assert job.ended.wait(60) and job.phase == "done"


@needs_micropython
def test_a_board_is_forgotten_taken_back_moved_and_erased(tmp_path):
    def board_names(wearer):
        return [board.name for board in list_boards(wearer) if not board.is_forgotten]

    with VirtualBoard(tmp_path / "board", speed=0, model=restless_model_file(tmp_path)) as board:
        visitor, boards = Visitor(Options(port=board.port)), "/wearer/ana/settings/boards"
        board.wear(moving_frames(20))
        assert "now on this computer" in visitor.post("/wearer/ana/sync")
        (name,) = board_names("ana")
        for allow in ("yes", "no"):
            visitor.post(f"{boards}/allow", allow=allow)
            with open_usb_board(board.port) as link:
                assert link.status()["radio_motion"] == (allow == "yes")

        visitor.post(f"{boards}/forget", board=name)
        assert "Take over a board" in visitor.post("/wearer/ana/sync")
        visitor.post("/wearer/ana/sync", claim="yes")
        assert board_names("ana") == [name]

        tics = len(list(Wearer("ana").tics()))
        assert "Moved to Ben" in visitor.post(f"{boards}/move", board=name, to="Ben")
        assert [len(list(Wearer(each).tics())) for each in ("ana", "ben")] == [0, tics] != [0, 0]
        assert "is erased" in visitor.post(f"{boards}/erase", give_away="on")
        with open_usb_board(board.port) as link:
            assert link.identity.wearer_mark == NO_WEARER
