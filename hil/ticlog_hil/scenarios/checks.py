"""What a scenario finds: figures, most of them with a limit."""

from dataclasses import dataclass, replace

Value = float | str | bool


@dataclass(frozen=True)
class RigCheck:
    name: str
    value: Value
    limit: str = ""  # empty for a figure that is only reported
    passed: bool = True

    def of(self, trial: str) -> "RigCheck":
        """The same, named as one of several trials."""
        return replace(self, name=f"{trial}: {self.name}")


def at_most(name: str, value: float, limit: float) -> RigCheck:
    return RigCheck(name, value, f"at most {limit:,}", bool(value <= limit))


def at_least(name: str, value: float, limit: float) -> RigCheck:
    return RigCheck(name, value, f"at least {limit:,}", bool(value >= limit))


def exactly(name: str, value: Value, wanted: Value) -> RigCheck:
    return RigCheck(name, value, value_text(wanted), bool(value == wanted))


def holds(name: str, condition: object) -> RigCheck:
    return exactly(name, bool(condition), True)


def value_text(value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value or "none"
    return f"{value:,.0f}" if value == round(value) or abs(value) >= 100 else f"{value:.3g}"
