"""The rig's results as Markdown, which also reads well in a terminal."""

from collections import Counter
from collections.abc import Sequence

from ticlog import __version__
from ticlog.present.text_table import markdown_table
from ticlog_hil.scenarios.checks import value_text
from ticlog_hil.scenarios.rig import Settings
from ticlog_hil.scenarios.runner import Outcome


def render_report(outcomes: Sequence[Outcome], settings: Settings, board_kind: str) -> str:
    verdicts = Counter(outcome.verdict for outcome in outcomes)
    share = "the quick share" if settings.quick else "full length"
    lines = [
        f"# Rig: {verdicts['pass']} passed, {verdicts['FAIL']} failed,"
        f" {verdicts['skipped']} skipped",
        "",
        f"ticlog {__version__} on {board_kind}; {share}, seed {settings.seed}."
        " All motion and all tics are simulated.",
    ]
    for outcome in outcomes:
        lines += ["", f"## {outcome.scenario.name}: {outcome.verdict}", ""]
        if outcome.checks:
            lines += [outcome.scenario.claim, "", _table(outcome)]
        else:
            lines.append("Needs the virtual board.")
    return "\n".join(lines) + "\n"


def _table(outcome: Outcome) -> str:
    rows = [("figure", "found", "wanted", "")]
    for check in outcome.checks:
        verdict = ("pass" if check.passed else "FAIL") if check.limit else ""
        rows.append((check.name, value_text(check.value), check.limit, verdict))
    return markdown_table(rows)
