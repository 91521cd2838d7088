"""The nightly schedule. Each system's scheduler is a stand-in, and its folders are temporary."""

import os
import plistlib
import shlex
import subprocess
import sys
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

from support.commands import command
from ticlog.board.schedule import Schedule, log_path, read_schedule, schedulers
from ticlog.errors import TiclogError
from ticlog.wearer.profiles import data_home, profile_dir

AWKWARD_HOME = 'Zoë\'s "100%" $HOME & <co>'


class StandIn:
    """Answers in the place of systemctl, launchctl and schtasks, and reads the job."""

    def __init__(self, home):
        self.home, self.jobs, self.refuses = home, {}, False

    def run(self, arguments, **options):
        program, *words = arguments
        is_done = not self.refuses and getattr(self, program)(*words) is not False
        return SimpleNamespace(returncode=0 if is_done else 1, stdout="", stderr="no,\nsorry")

    def systemctl(self, user, verb, *words):
        assert user == "--user"
        if verb == "enable":
            units = self.home / ".config" / "systemd" / "user"
            timer = (units / words[0]).read_text()
            service = (units / words[0]).with_suffix(".service").read_text("utf-8")
            line = service.partition("ExecStart=")[2]
            assert "%" not in line.replace("%%", "") and "$" not in line.replace("$$", "")
            job = shlex.split(line.replace("%%", "%").replace("$$", "$"))
            self.jobs[words[0]] = (timer.partition("OnCalendar=*-*-* ")[2][:5], job)
        elif verb == "disable":
            del self.jobs[words[1]]
        return verb == "daemon-reload" or verb == "disable" or words[0] in self.jobs

    def launchctl(self, verb, target, file=None):
        if verb == "bootstrap":
            with open(file, "rb") as opened:
                job = plistlib.load(opened)
            assert f"{target}/{job['Label']}" not in self.jobs
            at = "{Hour:02}:{Minute:02}".format(**job["StartCalendarInterval"])
            self.jobs[f"{target}/{job['Label']}"] = (at, job["ProgramArguments"])
        elif verb == "bootout":
            del self.jobs[target]
        return verb != "print" or target in self.jobs

    def schtasks(self, verb, *words):
        name = words[words.index("/TN") + 1]
        if verb == "/Create":
            task = ElementTree.parse(words[-1])
            job = [task.findtext(".//{*}Command"), *split_as_windows(task)]
            self.jobs[name] = (task.findtext(".//{*}StartBoundary")[11:16], job)
        elif verb == "/Delete":
            del self.jobs[name]
        return verb != "/Query" or name in self.jobs


def split_as_windows(task):
    words = shlex.shlex(task.findtext(".//{*}Arguments"), posix=True)
    words.quotes, words.whitespace_split, words.commenters = '"', True, ""
    words.escape = "\\" if os.name == "posix" else ""  # on Windows it parts a path
    return list(words)


@pytest.fixture(params=[schedulers.Systemd, schedulers.Launchd, schedulers.TaskScheduler])
def system(request, monkeypatch, tmp_path, room):
    system = StandIn(tmp_path / "user")
    stand_in = SimpleNamespace(**{**vars(subprocess), "run": system.run})
    monkeypatch.setattr(schedulers, "subprocess", stand_in)
    monkeypatch.setattr(schedulers, "shutil", SimpleNamespace(which=lambda name: name))
    monkeypatch.setattr(schedulers, "system_scheduler", request.param)
    monkeypatch.setattr("pathlib.Path.home", lambda: system.home)
    monkeypatch.delenv("XDG_CONFIG_HOME", raising=False)
    room.use_computer(AWKWARD_HOME if os.name == "posix" else "Zoë's 100% & co")
    system.board = room.new_board()
    room.sync(system.board, "--profile", "ada may")
    return system


def schedule(*words):
    return command("schedule", *words, "--profile", "Ada May").stdout


def files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_install_run_and_remove(system, room):
    assert "is off" in schedule("show")
    schedule("install")
    schedule("install", "--at", "7:05")
    assert "every day at 07:05" in schedule("show")
    ((at, job),) = system.jobs.values()
    assert (at, job[:3]) == ("07:05", [sys.executable, "-m", "ticlog"])

    home = data_home()
    room.use_computer("what a scheduler would assume")
    system.board.tic(3)
    system.board.desk.cell_mv = 3500
    command(*job[3:])
    room.usb = {}
    with pytest.raises(TiclogError, match="no board is in range"):
        command(*job[3:])
    assert data_home() == home
    said = [line[18:] for line in log_path("ada may").read_text("utf-8").splitlines()]
    assert [line[:13] for line in said] == ["Synced 3 tics", "warning: the ", "error: no boa"]

    assert "now off" in schedule("remove")
    assert (system.jobs, files(system.home)) == ({}, [])
    assert "no daily sync" in schedule("remove")


def test_a_job_that_the_system_lost_is_not_shown_as_on(system):
    schedule("install")
    system.jobs.clear()
    assert read_schedule("ada may") == Schedule("20:00", is_on=False)


def test_a_refusal_leaves_nothing_and_gives_the_command(system):
    system.refuses = True
    with pytest.raises(TiclogError, match=r"refused \(no, sorry\).* -m ticlog schedule run"):
        schedule("install")
    assert (read_schedule("ada may"), files(system.home)) == (None, [])


def test_deleting_a_wearer_ends_their_schedule(system):
    schedule("install")
    command("data", "delete", "--yes", "--profile", "ada may")
    assert system.jobs == {}
    with pytest.raises(TiclogError, match="there is no folder"):
        schedule("run", "--home", data_home())
    assert not profile_dir("ada may").exists()


@pytest.mark.parametrize("system", [schedulers.Systemd], indirect=True)
def test_a_scheduled_sync_begins_no_database(system, tmp_path):
    with pytest.raises(TiclogError, match="is gone"):
        schedule("run", "--home", data_home(), "--db", tmp_path / "deleted.db")
    assert not (tmp_path / "deleted.db").exists()


@pytest.mark.parametrize("system", [schedulers.Systemd], indirect=True)
def test_slips(system, monkeypatch):
    for at in ("24:00", "8", "20:00; rm", ""):
        with pytest.raises(TiclogError, match="not a time of day"):
            schedule("install", "--at", at)
    with pytest.raises(TiclogError, match="never been synced"):
        command("schedule", "install", "--profile", "adda")
    monkeypatch.setattr(schedulers.shutil, "which", lambda name: None)
    with pytest.raises(TiclogError, match="has no systemctl"):
        schedule("install")
    assert system.jobs == {}
