"""Long work, such as a sync, in a thread of its own, so that it outlasts a reload or a tab."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Literal

from ticlog.errors import TiclogError, one_line

State = Literal["running", "done", "failed", "cancelled"]

_log = logging.getLogger(__name__)


class _Cancelled(BaseException):
    """Like Ctrl-C, which all long work is safe against, it passes every `except Exception`."""


@dataclass(frozen=True)
class PageLink:
    text: str
    address: str


@dataclass(frozen=True)
class JobResult:
    """What finished work tells the user. `detail` is for a page that shows more."""

    sentences: list[str]
    next_step: PageLink | None = None
    detail: object = None


@dataclass
class Job:
    """One piece of long work. The work reports through it, and the pages read it."""

    number: int
    wearer: str
    title: str
    back: PageLink
    page: str  # the template that shows it
    state: State = "running"
    step: str = "Starting"
    share_done: float | None = None
    warnings: list[str] = field(default_factory=list)
    failure: str = ""
    outcome: JobResult | None = None
    is_stopping: bool = False  # apart from `state`, which only the work's own thread sets
    live: object = None  # what the work lets its page act on meanwhile
    ended: threading.Event = field(default_factory=threading.Event)

    @property
    def is_running(self) -> bool:
        return not self.ended.is_set()

    @property
    def phase(self) -> str:
        """Changes whenever its page must be drawn anew."""
        if not self.is_running:
            return self.state
        return "live" if self.live else "stopping" if self.is_stopping else "running"

    @property
    def detail(self) -> object:
        return self.outcome.detail if self.outcome else None

    def say(self, step: str) -> None:
        """Name the step that begins. Like `advance`, it raises if the user has cancelled."""
        self.step, self.share_done = step, None
        self._end_if_cancelled()

    def advance(self, done: float, total: float) -> None:
        self.share_done = min(done / total, 1.0) if total else None
        self._end_if_cancelled()

    def cancel(self) -> None:
        self.is_stopping = True

    def _end_if_cancelled(self) -> None:
        if self.is_stopping:
            raise _Cancelled


Work = Callable[[Job], JobResult]


class Jobs:
    """One job runs at a time, since most need the one board."""

    def __init__(self) -> None:
        self._jobs: dict[int, Job] = {}
        self._numbers = count()
        self._lock = threading.Lock()

    @property
    def latest(self) -> Job | None:
        return next(reversed(list(self._jobs.values())), None)

    def find(self, number: int) -> Job | None:
        return self._jobs.get(number)

    def check_idle(self) -> None:
        if self.latest and self.latest.is_running:
            raise TiclogError(
                f"ticlog is still busy ({self.latest.title}); wait for that, or stop it"
            )

    def start(self, wearer: str, title: str, work: Work, back: PageLink, page: str) -> Job:
        with self._lock:
            self.check_idle()
            job = Job(next(self._numbers), wearer, title, back, page)
            self._jobs[job.number] = job
        threading.Thread(target=_run, args=(job, work), daemon=True).start()
        return job

    def forget(self, wearer: str) -> None:
        """Drop a wearer's results, once their data is deleted."""
        self._jobs = {number: job for number, job in self._jobs.items() if job.wearer != wearer}

    def finish(self, timeout_s: float) -> None:
        """Stop what runs, and give it time to keep what it has."""
        if job := self.latest:
            job.cancel()
            job.ended.wait(timeout_s)


class _WarningCatcher(logging.Handler):
    """Keeps what one thread warns of, which a command would have printed."""

    def __init__(self, warnings: list[str]) -> None:
        super().__init__(logging.WARNING)
        self._warnings, self._thread = warnings, threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread and not record.exc_info:
            self._warnings.append(record.getMessage())


def _run(job: Job, work: Work) -> None:
    catcher = _WarningCatcher(job.warnings)
    logging.getLogger().addHandler(catcher)
    try:
        job.outcome = work(job)
        job.state = "done"
    except _Cancelled:
        job.state = "cancelled"
    except (TiclogError, OSError) as error:
        job.failure, job.state = one_line(error), "failed"
    except Exception as error:
        _log.exception("%s failed", job.title)
        job.failure, job.state = (
            f"ticlog itself has a fault ({error!r}); please report it",
            "failed",
        )
    finally:
        logging.getLogger().removeHandler(catcher)
        job.ended.set()
