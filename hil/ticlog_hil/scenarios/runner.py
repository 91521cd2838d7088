"""The list of scenarios, and running them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ticlog.errors import BoardError, TiclogError
from ticlog.model import load_model
from ticlog_hil import micropython
from ticlog_hil.scenarios import day, full_log, recovery, sensor, serial_line
from ticlog_hil.scenarios.checks import RigCheck
from ticlog_hil.scenarios.flash_wear import flash_wear
from ticlog_hil.scenarios.long_absence import month
from ticlog_hil.scenarios.power_cuts import power_cuts
from ticlog_hil.scenarios.rig import Rig, Settings
from ticlog_hil.scenarios.targets import InjectedTarget


@dataclass(frozen=True)
class Scenario:
    run: Callable[[Rig], list[RigCheck]]
    needs_virtual: bool = True

    @property
    def name(self) -> str:
        return self.run.__name__.replace("_", "-")

    @property
    def claim(self) -> str:
        return self.run.__doc__ or ""


@dataclass(frozen=True)
class Outcome:
    scenario: Scenario
    checks: list[RigCheck]  # none if it was skipped

    @property
    def verdict(self) -> str:
        if not self.checks:
            return "skipped"
        return "pass" if all(check.passed for check in self.checks) else "FAIL"


SCENARIOS = (
    Scenario(sensor.live_sensor, needs_virtual=False),
    Scenario(day.day, needs_virtual=False),
    Scenario(serial_line.garbage, needs_virtual=False),
    Scenario(full_log.capacity, needs_virtual=False),
    Scenario(day.states),
    Scenario(serial_line.busy_sync),
    Scenario(sensor.imu_clock),
    Scenario(sensor.imu_faults),
    Scenario(recovery.watchdog),
    Scenario(recovery.damaged_model),
    Scenario(full_log.kept_history),
    Scenario(full_log.counts),
    Scenario(full_log.full_log),
    Scenario(month),
    Scenario(flash_wear),
    Scenario(power_cuts),
)


def choose_scenarios(names: Sequence[str]) -> list[Scenario]:
    """All of them, if none is named."""
    known = {scenario.name: scenario for scenario in SCENARIOS}
    for name in names:
        if name not in known:
            raise TiclogError(f"there is no scenario {name!r}; choose from {', '.join(known)}")
    return [known[name] for name in dict.fromkeys(names or known)]


def check_board(settings: Settings) -> str:
    """Raise if no scenario could run. Returns what kind of board the results come from."""
    model = load_model(settings.model_file)
    if settings.port is None:
        micropython.command()  # CPython has neither littlefs nor the board's heap
        return "the virtual board"
    target = InjectedTarget(settings.port, model)
    target.close()
    kind = "a virtual board" if target.link.identity.is_simulated else "a real board"
    return f"{kind} on a serial port, with motion injected"


def run_scenario(scenario: Scenario, settings: Settings) -> Outcome:
    if scenario.needs_virtual and settings.port is not None:
        return Outcome(scenario, [])
    try:
        with Rig(settings) as rig:
            return Outcome(scenario, scenario.run(rig))
    except BoardError as error:
        return Outcome(scenario, [RigCheck("ran to its end", str(error), "yes", passed=False)])
