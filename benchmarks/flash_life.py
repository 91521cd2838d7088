"""The flash's life at quiet, typical and heavy rates, from the log alone on real littlefs.

The rig's `flash-wear` runs the whole firmware at one rate. The model is tests/support/bare_log.py.
"""

import json
import sys
from pathlib import Path

from ticlog.present.text_table import text_table
from ticlog_hil import micropython

TARGET_YEARS = 3
DAYS = 60

_CASES = [(100, True), (3000, True), (3900, True), (3000, False)]  # tics a day, synced nightly
_SUPPORT = Path(__file__).parent.parent / "tests" / "support"


def measure(seed: int = 0) -> bool:
    """Print each case, and return whether those with a nightly sync meet the target."""
    rows, is_met = [["tics a day", "synced", "erases a day", "years"]], True
    for tics, is_synced in _CASES:
        source = f"import bare_log; bare_log.print_life({tics}, {DAYS}, {seed}, {is_synced})"
        life = json.loads(micropython.run(source, paths=[_SUPPORT]))
        erases_a_day = sum(life["erases"]) / DAYS
        synced = "nightly" if is_synced else "never"
        rows.append([f"{tics:,}", synced, f"{erases_a_day:.0f}", f"{life['years']:.2f}"])
        is_met &= life["years"] >= TARGET_YEARS or not is_synced
    print(text_table(rows, right=[0, 2, 3]))
    return is_met


if __name__ == "__main__":
    if not measure(*map(int, sys.argv[1:])):
        sys.exit(f"the target of {TARGET_YEARS} years was missed")
