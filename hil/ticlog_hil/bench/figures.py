"""All of `ticlog bench`: the figures, their targets, and both as text."""

import operator
from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from ticlog.model import Model
from ticlog_hil import micropython
from ticlog_hil.bench.battery import CLOCK_HZ, model_battery
from ticlog_hil.bench.heap import allocation_per_sample, measure_heap
from ticlog_hil.bench.instructions import (
    STEPS_PER_SECOND,
    busy_motion,
    count_instructions,
    stillness,
    violent_motion,
)

_MOTION_S = 20
_BRIEF_S = 3  # for loops that do the same whatever the data
_SETTLING_S = 30

# figure: (what it is, how it was got, comparison, target)
_TARGETS: dict[str, tuple[str, str, Callable[[float, float], bool], float]] = {
    "instructions_per_mac": ("instructions a multiply-add", "counted", operator.le, 2.5),
    "instructions_per_second": ("instructions a second, moving", "see below", operator.le, 1e6),
    "viper_ratio": ("times fewer than viper alone", "see below", operator.ge, 4),
    "heap_bytes": ("bytes of heap", "virtual board", operator.le, 96 * 1024),
    "allocated_bytes_per_sample": ("bytes allocated a sample", "MicroPython", operator.le, 0),
    "battery_hours": ("hours on 100 mAh", "modelled", operator.ge, 48),
}


def measure(model: Model) -> dict[str, Any]:
    """What `--json` prints. What this computer cannot measure is None."""
    motion = busy_motion(_MOTION_S)
    moving = count_instructions(model, motion)
    viper = count_instructions(model, motion, use_thumb=False)
    violent = count_instructions(model, violent_motion(_BRIEF_S))
    coming_to_rest = np.concatenate([motion, stillness(_SETTLING_S)])
    still = count_instructions(model, stillness(_BRIEF_S), warm_up=coming_to_rest)
    heap = measure_heap(model, motion) if micropython.is_available() else None
    battery = model_battery(moving.total)
    macs_per_second = model.network.weight_count * STEPS_PER_SECOND
    figures: dict[str, Any] = {
        "model_id": f"{model.model_id:08x}",
        "weights": model.network.weight_count,
        "program_bytes": len(model.program()),
        "instructions_per_mac": round(moving.kernels["thumb_apply_layers"] / macs_per_second, 3),
        "viper_instructions_per_mac": round(viper.kernels["apply_layers"] / macs_per_second, 3),
        "instructions_per_second": round(moving.total),
        "counted_instructions_per_second": {k: round(v) for k, v in moving.kernels.items()},
        "estimated_instructions_per_second": round(moving.interpreter),
        "viper_instructions_per_second": round(viper.total),
        "viper_ratio": round(viper.total / moving.total, 2),
        "violent_instructions_per_second": round(violent.total),
        "still_instructions_per_second": round(still.total),
        "heap_bytes": heap.total_bytes if heap else None,
        "heap": asdict(heap) if heap else None,
        "allocated_bytes_per_sample": allocation_per_sample(model, coming_to_rest),
        "battery_hours": round(battery.hours, 1),
        "battery": {
            "modelled": True,
            "currents_ma": {name: round(ma, 4) for name, ma in battery.currents_ma.items()},
            "inputs": {name: asdict(each) for name, each in battery.inputs.items()},
        },
    }
    figures["missed_targets"] = [
        name
        for name, (_, _, meets, target) in _TARGETS.items()
        if figures[name] is not None and not meets(figures[name], target)
    ]
    return figures


def as_text(figures: dict[str, Any]) -> str:
    return "\n".join(_lines(figures))


def _lines(figures: dict[str, Any]) -> Iterator[str]:
    yield (
        f"Model {figures['model_id']}: {figures['weights']:,} weights, "
        f"{figures['program_bytes']:,} bytes on the board. Nothing here comes from a real board.\n"
    )
    for name, (title, method, meets, target) in _TARGETS.items():
        if figures[name] is None:
            yield _row("-", f"{title:<31}not measured: MicroPython, or its viper, is missing")
            continue
        verdict = "MISSED" if name in figures["missed_targets"] else "met"
        bound = f"{'at most' if meets is operator.le else 'at least'} {target:,.10g}"
        yield _row(f"{figures[name]:,}", f"{title:<31}{method:<15}{bound}: {verdict}")

    share = figures["instructions_per_second"] / CLOCK_HZ
    yield f"\nInstructions a second, moving ({share:.1%} of the 64 MHz core, at a cycle each)"
    for name, count in figures["counted_instructions_per_second"].items():
        yield _row(f"{count:,}", f"{name}, counted on an emulated Cortex-M4")
    estimated = figures["estimated_instructions_per_second"]
    yield _row(f"{estimated:,}", "the interpreter, estimated from the bytecodes and calls it runs")
    yield "\nThe same in other conditions"
    for key, title in (("still", "lying still"), ("violent", "shaken"), ("viper", "viper alone")):
        yield _row(f"{figures[key + '_instructions_per_second']:,}", title)

    yield "\nModelled current in mA, for a wearer who never stops moving"
    for name, ma in figures["battery"]["currents_ma"].items():
        yield _row(f"{ma:.3f}", name.replace("_", " "))
    yield "\nIts inputs"
    for name, each in figures["battery"]["inputs"].items():
        yield _row(f"{each['value']:,}", f"{name:<29}{each['source']}")


def _row(value: str, text: str) -> str:
    return f"{value:>11}  {text}"
