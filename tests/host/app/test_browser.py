"""A family's first days in real Chromium, with the firmware on the virtual board.

With TICLOG_SCREENSHOTS=DIR, it also saves a picture of each page at both widths.
"""

import os
import re
import time
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from support.acting import act
from support.browser import chromium
from support.pages import pdf_sheets
from support.virtual_boards import needs_micropython
from support.watching import presses, ticcing
from ticlog import Wearer
from ticlog.app.household import Household, Options
from ticlog.app.server import serving
from ticlog.link import open_usb_board
from ticlog.model import load_model
from ticlog.motion import to_frames
from ticlog.recordings import read_labels, write_csv
from ticlog.watching import folder
from ticlog.watching.live import LiveWatch
from ticlog.watching.marks import write_marks
from ticlog_hil.virtual import VirtualBoard
from ticlog_training.simulation import add_tics, everyday_motion

PATIENCE_MS = 600_000
MARKUP = '<img src=x onerror="alert(1)"> & </textarea>'
TIC = "look aside"


class Family:
    """One tab. Each page that it looks at must pass axe, and fit a phone."""

    def __init__(self, browser):
        from axe_playwright_python.sync_playwright import Axe

        self.axe, self.context = Axe(), browser.new_context()
        self.context.set_default_timeout(PATIENCE_MS)
        self.requests, self.complaints, self.looked_at = [], [], 0
        self.context.on("request", lambda request: self.requests.append(request.url))
        self.context.on("weberror", lambda error: self.complaints.append(str(error.error)))
        self.context.on("console", self._hear)

    def _hear(self, message):
        if "Content Security Policy" in message.text:
            self.complaints.append(message.text)

    def open_tab(self, address):
        self.tab = self.context.new_page()
        self.tab.on("dialog", lambda dialog: dialog.accept())
        self.tab.goto(address)

    def choose(self, name):
        """By the keyboard alone."""
        button, link = (self.tab.get_by_role(r, name=name, exact=True) for r in ("button", "link"))
        button.or_(link).first.press("Enter")

    def go(self, name):
        with self.tab.expect_navigation():
            self.choose(name)

    def fill(self, label, text):
        self.tab.get_by_label(label, exact=True).fill(text)

    def wait_for(self, text):
        """Fails at once if the work does."""
        failure = self.tab.get_by_text("That did not work")
        self.tab.get_by_text(text).or_(failure).first.wait_for()
        self.tab.wait_for_load_state()
        assert text in self.text

    @property
    def text(self):
        return " ".join(self.tab.inner_text("body").split())

    def look(self, name, is_simulated=True):
        self.looked_at += 1
        assert ("simulated" in self.tab.inner_text("header").lower()) == is_simulated
        for width in (360, 1000):
            self.tab.set_viewport_size({"width": width, "height": 720})
            assert self.tab.evaluate("document.documentElement.scrollWidth") <= width, name
            if pictures := os.environ.get("TICLOG_SCREENSHOTS"):
                self.tab.wait_for_timeout(500)
                path = Path(pictures, f"{self.looked_at:02}-{name}-{width}.png")
                self.tab.screenshot(path=path, full_page=True)
        # axe would fetch the style sheet itself, which the policy forbids.
        options = {"resultTypes": ["violations"], "preload": False, "iframes": False}
        faults = self.axe.run(self.tab, options=options).response["violations"]
        serious = [f for f in faults if f["impact"] in ("serious", "critical")]
        assert [(f["id"], f["nodes"][0]["html"]) for f in serious] == [], name


def set_up_and_sync(family, board, rng):
    family.look("welcome", is_simulated=False)
    family.fill("Who will wear it?", "Zoë")
    family.go("Set up the board")
    family.wait_for("ready to wear")
    family.look("set-up")
    family.go("Next: how to wear it")
    family.look("wearing")

    board.wear(to_frames(add_tics(everyday_motion(120, rng), 52, range(5, 115, 5), rng)[0]))
    board.power_off()
    family.go("Home")
    family.go("Sync now")
    family.wait_for("That did not work")
    family.look("unplugged")
    board.power_on()
    board.wear(to_frames(add_tics(everyday_motion(120, rng), 52, range(5, 115, 5), rng)[0]))
    family.go("Back to Home")
    assert "last sync failed" in family.text
    family.look("trouble")
    family.go("Sync now")
    family.wait_for("now on this computer")
    tics = len(list(Wearer("zoë").tics()))
    assert tics > 5 and f"Synced {tics} tics" not in family.text
    family.tab.get_by_text("Show the count").press("Enter")
    assert f"Synced {tics} tics" in family.text
    family.look("synced")
    family.go("Back to Home")
    assert "volts" in family.text and not re.search(r"\d tics|failed", family.text)
    family.look("home")


def keep_a_diary(family):
    family.go("Diary")
    family.go("Add a dose")
    family.fill("Which medicine?", MARKUP)
    family.fill("Dose", "1 mg")
    family.tab.get_by_label("changes a treatment").press("Space")
    family.look("dose")
    family.go("Save")
    family.go("Add a rating")
    family.fill("What is rated?", "urge")
    family.fill("Score", "high")
    family.go("Save")
    assert "is no score" in family.text
    family.look("rating")
    family.fill("Score", "6.5")
    family.go("Save")
    family.go("Leave time out")
    family.fill("Why?", "trampoline")
    family.fill("From", "2026-01-05T14:00")
    family.fill("Until", "2026-01-05T15:30")
    family.look("period")
    family.go("Save")
    assert MARKUP in family.text
    family.look("diary")
    period, dose, rating = Wearer("zoë").notes()
    assert (dose.text, dose.is_change, rating.score) == (MARKUP, True, 6.5)
    assert period.is_excluded and (period.end - period.start).seconds == 5400

    family.go("Edit the entry of 5 Jan 14:00–15:30")
    family.fill("What happened?", "bouncy castle")
    family.look("edit")
    family.go("Save")
    edited = Wearer("zoë").notes()[0]
    assert (edited.text, edited.end, edited.is_excluded) == ("bouncy castle", period.end, True)
    family.go("Edit the entry of 5 Jan 14:00–15:30")
    family.go("Delete this entry")
    assert Wearer("zoë").notes() == [dose, rating]


def watch_until_unplugged(family, board, address, rng, monkeypatch):
    marked_s, mark = [], LiveWatch.mark

    def slow_mark(watch, kind, at_s):
        time.sleep(0.3)
        mark(watch, kind, at_s)
        marked_s.append(at_s)

    monkeypatch.setattr(LiveWatch, "mark", slow_mark)
    samples = everyday_motion(900, rng)
    act(samples, [TIC], rng, pause_s=(1.5, 3))
    board.wear(to_frames(samples), wait=False)
    family.go("Check")
    family.fill("Names of the tics", TIC)
    family.go("Start watching")
    family.wait_for("space bar")
    family.tab.close()
    family.open_tab(address)
    family.tab.locator("#left", has_text=re.compile(r"9:\d\d")).wait_for()
    family.look("watching")

    pressed_s = []
    big_button = family.tab.locator(".mark")
    for press in [big_button.click, *[lambda: family.tab.keyboard.press("Space")] * 3]:
        before_s = time.time()
        press()
        pressed_s.append((before_s - 0.05, time.time() + 0.05))
    family.tab.keyboard.press("u")
    family.wait_for("undone")
    assert all(low <= at_s <= high for at_s, (low, high) in zip(marked_s, pressed_s, strict=True))
    shown = family.tab.inner_text("#left")
    family.tab.locator("#left", has_not_text=shown).wait_for()
    family.tab.locator("#left", has_not_text=family.tab.inner_text("#left")).wait_for()

    board.power_off()
    family.wait_for("what came is kept")
    board.power_on()
    assert "of the 3 tics that you marked" in family.text
    (kept,) = folder.watched_recordings("zoë")
    assert [label.kind for label in read_labels(kept.marks_path)] == [TIC] * 3
    family.look("checked")
    family.go("Back to Check")


def teach_and_go_back(family, board, rng):
    """A watch that is long enough to teach from is made beforehand, to save the wait."""
    samples, tics = ticcing([TIC], rng, 150)
    path = folder.new_recording_path("zoë")
    write_csv(path, samples, 52)
    write_marks(folder.marks_path(path), presses(tics))
    now_ms = round(1000 * time.time())
    folder.write_facts(path, folder.WatchFacts(now_ms, 150, len(tics), "", 0, True))
    family.tab.reload()
    family.look("check")

    def running_model():
        with open_usb_board(board.port) as link:
            return link.identity.model_id

    family.go("Teach from the chosen checks")
    family.look("teaching")
    family.go("Stop")
    family.wait_for("Stopped.")
    family.go("Back to Check")
    family.go("Teach from the chosen checks")
    family.wait_for("Put it on the board")
    family.look("taught")
    family.go("Put it on the board")
    family.wait_for("It uses the new model")
    assert running_model() != load_model().model_id
    family.go("Check")
    family.go("Go back to the last model")
    family.wait_for("It uses the default model")
    assert running_model() == load_model().model_id


def read_and_save_the_report(family):
    family.go("Report")
    family.fill("Last day", date.today().isoformat())
    family.go("Read the report")
    family.tab.frame_locator("iframe").get_by_text("Tics detected: Zoë").wait_for()
    family.look("report")
    with family.tab.expect_download() as saving:
        family.choose("Save the PDF")
    sheets = pdf_sheets(saving.value.path())
    assert "SIMULATED DATA" in sheets[0] and "3 tics" in sheets[0]
    family.tab.get_by_text("data for a spreadsheet").press("Enter")
    with family.tab.expect_download() as saving:
        family.choose("Save the data")
    rows = saving.value.path().read_text("utf-8-sig").splitlines()
    assert len(rows) == 1 + len(list(Wearer("zoë").tics()))


@needs_micropython
def test_from_the_first_run_to_the_pdf(tmp_path, monkeypatch, run_ticlog):
    pytest.importorskip("tensorflow")
    monkeypatch.setattr("ticlog_training.teaching.teacher.batch_count", lambda lesson: 60)
    rng = np.random.default_rng(0)
    with (
        chromium() as browser,
        VirtualBoard(tmp_path / "board", stock=True) as board,
        serving(Household(Options(port=board.port))) as address,
    ):
        family = Family(browser)
        family.open_tab(address)
        set_up_and_sync(family, board, rng)
        keep_a_diary(family)
        run_ticlog("sync", "--port", board.port, "--profile", "zoë")  # as the nightly one would
        watch_until_unplugged(family, board, address, rng, monkeypatch)
        teach_and_go_back(family, board, rng)
        read_and_save_the_report(family)
        for page in ("Settings", "Boards", "Backups", "Times"):
            family.go(page)
            family.look(page.lower())
    assert family.complaints == []
    assert [url for url in family.requests if not url.startswith(address)] == []
