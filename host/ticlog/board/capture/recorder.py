"""Runs one `ticlog record`: from the first sample to the saved files."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ticlog.board.capture.collector import MotionCollector
from ticlog.board.capture.feed import MotionFeed
from ticlog.board.capture.guide import Guide, label_responses
from ticlog.errors import BoardError, RecordingError
from ticlog.link import Board
from ticlog.link.base import LinkLostError
from ticlog.recordings.labels import write_labels


@dataclass(frozen=True)
class RecordingPlan:
    """What to record. With neither `seconds` nor `tic`, it lasts until Ctrl-C."""

    out: Path
    seconds: float | None = None
    tic: str | None = None
    repetitions: int = 25
    pace_s: float = 4.0

    @property
    def labels_path(self) -> Path:
        return self.out.with_name(f"{self.out.stem}.labels.csv")


@dataclass(frozen=True)
class RecordingOutcome:
    duration_s: float
    gaps: int
    prompts: int
    labels: int


def record(
    board: Board | MotionFeed, plan: RecordingPlan, say: Callable[[str], None]
) -> RecordingOutcome:
    """Record until the plan is done or Ctrl-C. If the board fails, what came so far is saved."""
    guide = Guide(plan.repetitions, plan.pace_s) if plan.tic else None
    prompts_ms: list[int] = []
    failure = None
    with MotionCollector(plan.out) as collector, suppress(KeyboardInterrupt):
        try:
            for block in board.stream():
                collector.add(block)
                if guide and guide.take_prompt(collector.recorded_s):
                    prompts_ms.append(block.uptime_ms)
                    with suppress(LinkLostError):  # the stream meets it next
                        prompts_ms[-1] = board.uptime_ms()
                    say(f"\a{plan.tic} now! ({guide.prompted} of {guide.repetitions})")
                if guide and guide.is_over(collector.recorded_s):
                    break
                if plan.seconds and collector.recorded_s >= plan.seconds:
                    break
        except BoardError as error:
            failure = error
    blocks = collector.blocks()
    if not blocks:
        raise failure or RecordingError("stopped before any motion came, so nothing was saved")
    labels = label_responses(blocks, collector.times_s(prompts_ms), plan.tic or "")
    if guide:
        write_labels(plan.labels_path, labels)
    if failure:
        raise BoardError(f"{failure}. The first {blocks[-1].end_s:.0f} s are saved in {plan.out}")
    return RecordingOutcome(blocks[-1].end_s, len(blocks) - 1, len(prompts_ms), len(labels))
