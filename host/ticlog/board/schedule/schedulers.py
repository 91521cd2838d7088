"""Each system's way to run a command once a day, as the user and with no administrator."""

import os
import plistlib
import shutil
import subprocess
import sys
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import time
from pathlib import Path
from xml.sax.saxutils import escape

from ticlog.errors import TiclogError

_ANSWER_S = 60

_SERVICE = """\
[Unit]
Description=ticlog's nightly sync

[Service]
Type=oneshot
ExecStart={command}
"""
_TIMER = """\
[Unit]
Description=ticlog's nightly sync

[Timer]
OnCalendar=*-*-* {at:%H:%M}:00
Persistent=true

[Install]
WantedBy=timers.target
"""
_TASK = """\
<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <Triggers>
    <CalendarTrigger>
      <StartBoundary>2020-01-01T{at:%H:%M}:00</StartBoundary>
      <ScheduleByDay><DaysInterval>1</DaysInterval></ScheduleByDay>
    </CalendarTrigger>
  </Triggers>
  <Settings>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <StartWhenAvailable>true</StartWhenAvailable>
    <ExecutionTimeLimit>PT1H</ExecutionTimeLimit>
  </Settings>
  <Actions>
    <Exec><Command>{program}</Command><Arguments>{arguments}</Arguments></Exec>
  </Actions>
</Task>
"""


class SchedulerError(TiclogError):
    """The system's scheduler is missing, or refused."""


class Scheduler(ABC):
    """Keeps one job, by its name. A job that was missed runs when the computer is next on."""

    program: str

    def __init__(self, name: str) -> None:
        self.name = name

    @abstractmethod
    def install(self, command: Sequence[str], at: time) -> None:
        """Add the job, in place of any of its name."""

    @abstractmethod
    def remove(self) -> None: ...

    @abstractmethod
    def is_on(self) -> bool: ...

    def _succeeds(self, *arguments: str) -> bool:
        try:
            self._run(*arguments)
        except SchedulerError:
            return False
        return True

    def _run(self, *arguments: str) -> None:
        program = shutil.which(self.program)
        if program is None:
            raise SchedulerError(f"this computer has no {self.program}")
        try:
            done = subprocess.run(
                [program, *arguments],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_ANSWER_S,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise SchedulerError(f"{self.program} did not answer") from error
        if done.returncode:
            said = " ".join((done.stderr or done.stdout).split()) or f"status {done.returncode}"
            raise SchedulerError(f"{self.program} refused ({said})")


class Systemd(Scheduler):
    program = "systemctl"

    def install(self, command: Sequence[str], at: time) -> None:
        # Variables are expanded in the arguments, but not in the program's own name.
        words = [command[0], *(word.replace("$", "$$") for word in command[1:])]
        service = _SERVICE.format(command=" ".join(map(_systemd_word, words)))
        self._unit("timer").parent.mkdir(parents=True, exist_ok=True)
        self._unit("service").write_bytes(os.fsencode(service))
        self._unit("timer").write_text(_TIMER.format(at=at), encoding="ascii")
        try:
            self._run("--user", "daemon-reload")
            self._run("--user", "enable", f"{self.name}.timer")
            self._run("--user", "restart", f"{self.name}.timer")
        except SchedulerError:
            self._delete_units()
            raise

    def remove(self) -> None:
        if self.is_on():
            self._run("--user", "disable", "--now", f"{self.name}.timer")
        self._delete_units()
        self._succeeds("--user", "daemon-reload")

    def is_on(self) -> bool:
        return self._succeeds("--user", "is-enabled", f"{self.name}.timer")

    def _unit(self, kind: str) -> Path:
        config = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
        return config / "systemd" / "user" / f"{self.name}.{kind}"

    def _delete_units(self) -> None:
        for kind in ("timer", "service"):
            self._unit(kind).unlink(missing_ok=True)


class Launchd(Scheduler):
    program = "launchctl"

    def install(self, command: Sequence[str], at: time) -> None:
        self.remove()
        job = {
            "Label": self.name,
            "ProgramArguments": list(command),
            "StartCalendarInterval": {"Hour": at.hour, "Minute": at.minute},
        }
        self._file.parent.mkdir(parents=True, exist_ok=True)
        self._file.write_bytes(plistlib.dumps(job))
        try:
            self._run("bootstrap", _login_session(), str(self._file))
        except SchedulerError:
            self._file.unlink()
            raise

    def remove(self) -> None:
        if self.is_on():
            self._run("bootout", f"{_login_session()}/{self.name}")
        self._file.unlink(missing_ok=True)

    def is_on(self) -> bool:
        return self._succeeds("print", f"{_login_session()}/{self.name}")

    @property
    def _file(self) -> Path:
        return Path.home() / "Library" / "LaunchAgents" / f"{self.name}.plist"


class TaskScheduler(Scheduler):
    program = "schtasks"

    def install(self, command: Sequence[str], at: time) -> None:
        windowless = Path(command[0]).with_name("pythonw.exe")
        task = _TASK.format(
            at=at,
            program=escape(str(windowless) if windowless.exists() else command[0]),
            arguments=escape(subprocess.list2cmdline(command[1:])),
        )
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "task.xml"
            file.write_text(task, encoding="utf-16")
            self._run("/Create", "/F", "/TN", self.name, "/XML", str(file))

    def remove(self) -> None:
        if self.is_on():
            self._run("/Delete", "/F", "/TN", self.name)

    def is_on(self) -> bool:
        return self._succeeds("/Query", "/TN", self.name)


def system_scheduler(name: str) -> Scheduler:
    if sys.platform == "win32":
        return TaskScheduler(name)
    return Launchd(name) if sys.platform == "darwin" else Systemd(name)


def _systemd_word(word: str) -> str:
    for char, escaped in (("\\", "\\\\"), ('"', '\\"'), ("\n", "\\n"), ("%", "%%")):
        word = word.replace(char, escaped)
    return f'"{word}"'


def _login_session() -> str:
    return f"gui/{0 if sys.platform == 'win32' else os.getuid()}"
