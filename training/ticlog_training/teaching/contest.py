"""Sets a new model against the one in use, on the watched minutes that were kept aside."""

from dataclasses import dataclass

from ticlog.model import Model
from ticlog.watching.comparison import compare, find_events
from ticlog_training.evaluation.scoring import TOLERANCE_S
from ticlog_training.teaching.lesson import Lesson


@dataclass(frozen=True)
class Showing:
    """Marked tics found, and events that are on neither a mark nor a likely repeat."""

    found: int
    unexplained: int


@dataclass(frozen=True)
class Contest:
    aside_s: float
    marks: int
    new: Showing
    current: Showing
    current_knows_them: bool  # it was taught on these minutes, which flatters it

    @property
    def is_worse(self) -> bool:
        """Whether the new model finds fewer, or gains less than it adds in unexplained events."""
        gain = self.new.found - self.current.found
        return gain < 0 or gain < self.new.unexplained - self.current.unexplained


def hold_contest(lesson: Lesson, new: Model, current: Model) -> Contest:
    """It is judged on the watcher's own marks, also those that teaching dropped."""
    aside_s, marks = 0.0, 0
    found, unexplained = [0, 0], [0, 0]
    for watched in lesson.watched:
        stretches = [s for s in lesson.stretches if s.path == watched.observation.path]
        aside = watched.observation.only(
            [(s.start_s + a, s.start_s + b) for s in stretches for a, b in s.aside]
        )
        unsure = [(s.start_s + a, s.start_s + b) for s in stretches for a, b in s.unsure]
        likely = [*unsure, *((a - TOLERANCE_S, b + TOLERANCE_S) for a, b in watched.repeats)]
        aside_s += aside.watched_s
        marks += len(aside.marks)
        for side, model in enumerate((new, current)):
            comparison = compare(aside, find_events(aside, model))
            found[side] += len(comparison.found)
            unexplained[side] += sum(
                not any(a <= event.middle_s <= b for a, b in likely) for event in comparison.others
            )
    knows_them = not set(current.info.taught_from).isdisjoint(lesson.fingerprints)
    new_showing, current_showing = map(Showing, found, unexplained)
    return Contest(aside_s, marks, new_showing, current_showing, knows_them)
