"""All of `ticlog bench`: the figures, their targets, and both as text."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TypedDict, cast

import numpy as np

from ticlog.model import Model
from ticlog.present.text_table import text_table
from ticlog_hil import micropython
from ticlog_hil.bench.battery import CLOCK_HZ, model_battery
from ticlog_hil.bench.heap import allocation_per_sample, measure_heap
from ticlog_hil.bench.instructions import (
    MAIN_LOOP_MOVING_PER_SECOND,
    MAIN_LOOP_STILL_PER_SECOND,
    STEPS_PER_SECOND,
    TICK_PER_SECOND,
    busy_motion,
    count_activity_meter,
    count_instructions,
    count_network_step,
    stillness,
    violent_motion,
)

_MOTION_S = 20
_BRIEF_S = 3  # for loops that do the same whatever the data
_SETTLING_S = 30


class BatteryFigures(TypedDict):
    modelled: bool
    currents_ma: dict[str, float]
    table_currents_ma: dict[str, float]
    inputs: dict[str, dict[str, float | str]]


class BenchFigures(TypedDict):
    """What `--json` prints. What this computer cannot measure is None."""

    model_id: str
    weights: int
    program_bytes: int
    instructions_per_network_step: int
    instructions_per_weight: float
    instructions_per_mac: float
    viper_instructions_per_mac: float
    instructions_per_second: int
    counted_instructions_per_second: dict[str, int]
    estimated_instructions_per_second: int
    viper_instructions_per_second: int
    viper_ratio: float
    violent_instructions_per_second: int
    still_instructions_per_second: int
    firmware_instructions_per_second: int
    still_firmware_instructions_per_second: int
    firmware_parts_per_second: dict[str, int]
    heap_bytes: int | None
    heap: dict[str, int] | None
    allocated_bytes_per_sample: float | None
    battery_hours: float
    never_still_battery_hours: float
    battery: BatteryFigures
    missed_targets: list[str]


@dataclass(frozen=True)
class _Bound:
    key: str
    title: str
    method: str
    limit: float
    is_ceiling: bool = True

    def value(self, figures: BenchFigures) -> float | None:
        return cast(float | None, figures.get(self.key))

    def is_missed(self, figures: BenchFigures) -> bool:
        value = self.value(figures)
        if value is None:
            return False
        return value > self.limit if self.is_ceiling else value < self.limit


_MIXED = "counted and estimated"
_TARGETS = (
    _Bound("instructions_per_weight", "instructions a weight, whole network step", _MIXED, 2.25),
    _Bound("instructions_per_mac", "the same, dense layers alone", "counted", 2.5),
    _Bound("instructions_per_second", "instructions a second, detector, moving", _MIXED, 1e6),
    _Bound("viper_ratio", "times fewer than viper alone", _MIXED, 4, is_ceiling=False),
    _Bound("heap_bytes", "bytes of heap", "virtual board", micropython.HEAP_BUDGET_BYTES),
    _Bound("allocated_bytes_per_sample", "bytes allocated a sample", "MicroPython", 0),
    _Bound(
        "battery_hours", "hours on 100 mAh, worn 16 h a day", "modelled", 120, is_ceiling=False
    ),
)


def measure(model: Model) -> BenchFigures:
    motion = busy_motion(_MOTION_S)
    step = count_network_step(model)
    moving = count_instructions(model, motion)
    viper = count_instructions(model, motion[: len(motion) // 4], use_thumb=False)
    violent = count_instructions(model, violent_motion(_BRIEF_S))
    coming_to_rest = np.concatenate([motion, stillness(_SETTLING_S)])
    still = count_instructions(model, stillness(_BRIEF_S), warm_up=coming_to_rest)
    activity = count_activity_meter(motion).total
    parts = {
        "detector": round(moving.total),
        "activity_meter": round(activity),
        "main_loop": MAIN_LOOP_MOVING_PER_SECOND,
        "tick": TICK_PER_SECOND,
    }
    still_firmware = still.total + activity + MAIN_LOOP_STILL_PER_SECOND + TICK_PER_SECOND
    heap = measure_heap(model, motion) if micropython.is_available() else None
    battery = model_battery(moving.total)
    weights = model.network.weight_count
    macs_per_second = weights * STEPS_PER_SECOND
    figures = BenchFigures(
        model_id=f"{model.model_id:08x}",
        weights=weights,
        program_bytes=len(model.program()),
        instructions_per_network_step=round(step.total),
        instructions_per_weight=round(step.total / weights, 3),
        instructions_per_mac=round(step.kernels["thumb_apply_layers"] / weights, 3),
        viper_instructions_per_mac=round(viper.kernels["apply_layers"] / macs_per_second, 3),
        instructions_per_second=round(moving.total),
        counted_instructions_per_second={k: round(v) for k, v in moving.kernels.items()},
        estimated_instructions_per_second=round(moving.interpreter),
        viper_instructions_per_second=round(viper.total),
        viper_ratio=round(viper.total / moving.total, 2),
        violent_instructions_per_second=round(violent.total),
        still_instructions_per_second=round(still.total),
        firmware_instructions_per_second=sum(parts.values()),
        still_firmware_instructions_per_second=round(still_firmware),
        firmware_parts_per_second=parts,
        heap_bytes=heap.total_bytes if heap else None,
        heap=asdict(heap) if heap else None,
        allocated_bytes_per_sample=allocation_per_sample(model, coming_to_rest),
        battery_hours=round(battery.hours, 1),
        never_still_battery_hours=round(battery.never_still_hours, 1),
        battery=BatteryFigures(
            modelled=True,
            currents_ma={name: round(ma, 4) for name, ma in battery.currents_ma.items()},
            table_currents_ma={k: round(ma, 4) for k, ma in battery.table_currents_ma.items()},
            inputs={name: asdict(each) for name, each in battery.inputs.items()},
        ),
        missed_targets=[],
    )
    figures["missed_targets"] = [each.key for each in _TARGETS if each.is_missed(figures)]
    return figures


def as_text(figures: BenchFigures) -> str:
    heading = (
        f"Model {figures['model_id']}: {figures['weights']:,} weights, "
        f"{figures['program_bytes']:,} bytes on the board. Nothing here comes from a real board."
    )
    targets = [_target_row(target, figures) for target in _TARGETS]
    never_still = figures["never_still_battery_hours"]
    targets.append([f"{never_still:,}", "the same, worn and never still", "modelled", ""])
    parts = [heading, text_table(targets, right={0}, indent="  ")]
    for title, rows in _details(figures):
        parts.append(f"{title}\n{text_table(rows, right={0}, indent='  ')}")
    return "\n\n".join(parts)


def _target_row(target: _Bound, figures: BenchFigures) -> list[str]:
    value = target.value(figures)
    if value is None:
        return ["-", target.title, "not measured", "MicroPython, or its viper, is missing"]
    verdict = "MISSED" if target.key in figures["missed_targets"] else "met"
    bound = f"{'at most' if target.is_ceiling else 'at least'} {target.limit:,.10g}"
    return [f"{value:,}", target.title, target.method, f"{bound}: {verdict}"]


def _details(figures: BenchFigures) -> Iterator[tuple[str, list[list[str]]]]:
    def rows(counts: dict[str, int]) -> list[list[str]]:
        return [[f"{count:,}", text] for text, count in counts.items()]

    kernels = figures["counted_instructions_per_second"]
    detector = {f"{name}, counted on an emulated Cortex-M4": n for name, n in kernels.items()}
    detector["the interpreter, estimated"] = figures["estimated_instructions_per_second"]
    yield "The detector's instructions a second, moving", rows(detector)
    conditions = {
        "lying still": figures["still_instructions_per_second"],
        "shaken": figures["violent_instructions_per_second"],
        "viper alone": figures["viper_instructions_per_second"],
    }
    yield "The same in other conditions", rows(conditions)

    parts, total = (
        figures["firmware_parts_per_second"],
        figures["firmware_instructions_per_second"],
    )
    firmware = {
        "the detector": parts["detector"],
        "telling rest from moving about": parts["activity_meter"],
        "the main loop and the log, as firmware 1 ran them on the stock image": parts["main_loop"],
        "MicroPython's 1 ms tick, counted on the stock image": parts["tick"],
        f"in all, moving: {total / CLOCK_HZ:.1%} of the 64 MHz core, at a cycle each": total,
        "in all, lying still": figures["still_firmware_instructions_per_second"],
    }
    yield "The whole firmware's instructions a second", rows(firmware)

    battery = figures["battery"]
    table_ma, inputs = battery["table_currents_ma"], battery["inputs"]
    yield (
        "Modelled current in mA: worn, and on a table",
        [
            [f"{ma:.3f}", f"{table_ma.get(name, 0):.3f}", name.replace("_", " ")]
            for name, ma in battery["currents_ma"].items()
        ],
    )
    yield (
        "Its inputs",
        [[f"{each['value']:,}", name, str(each["source"])] for name, each in inputs.items()],
    )
