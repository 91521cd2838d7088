"""The emulator's counts are exact, so the instruction targets can be tests."""

import json
from array import array
from pathlib import Path

import pytest

from ticlog.model import load_model

unicorn = pytest.importorskip("unicorn")

from ticlog_hil.bench.battery import model_battery  # noqa: E402
from ticlog_hil.bench.cortex import CortexM4  # noqa: E402
from ticlog_hil.bench.figures import as_text  # noqa: E402
from ticlog_hil.bench.instructions import count_network_step  # noqa: E402
from ticlog_hil.bench.interpreter import InterpreterWork  # noqa: E402


def filter_section(steps):
    return bytes([1, steps, 0, 0]) + bytes(4 + 4 * steps)


def test_instructions_are_counted_exactly():
    counts = []
    for steps in (1, 2, 11):
        cpu = CortexM4(count_instructions=True)
        apply_filters = cpu.load("ticlog_fw.thumb_front_end").thumb_apply_filters
        apply_filters(filter_section(steps), bytes(1536), 0, array("H", [0] * 12))
        counts.append(cpu.instructions.total())
    assert [count - counts[0] for count in counts] == [0, 14, 140]  # the length of FOUR_TAPS


def test_a_kernel_that_overruns_a_buffer_is_stopped():
    apply_filters = CortexM4().load("ticlog_fw.thumb_front_end").thumb_apply_filters
    with pytest.raises(unicorn.UcError, match="WRITE_UNMAPPED"):
        apply_filters(filter_section(1), bytes(1536), 0, array("H", [0] * 10))


def test_a_core_that_never_sleeps_would_miss_the_battery_target():
    battery = model_battery(40e6)
    assert battery.currents_ma["detector"] == pytest.approx(6)
    assert battery.never_still_hours < battery.hours < 24


@pytest.mark.parametrize(
    ("bytecodes", "calls", "conversions", "in_kernels", "on_the_image", "rounding"),
    [
        (1676, 101, 355, 555_100, 680_000, 5000),  # a second of movement
        (563, 17, 93, 76_250, 110_000, 5000),  # a second of stillness
        (27, 4, 10, 29_715, 32_800, 50),  # one network step
    ],
)
def test_the_interpreters_prices_give_what_firmware_1_cost_on_the_stock_image(
    bytecodes, calls, conversions, in_kernels, on_the_image, rounding
):
    work = InterpreterWork()
    work.bytecodes = bytecodes
    assert abs(in_kernels + work.instructions(calls, conversions) - on_the_image) <= rounding


def test_the_lstm_meets_the_target_for_a_weight():
    model = load_model(Path(__file__).parents[2] / "models" / "lstm.tflite")
    step = count_network_step(model)
    assert set(step.kernels) == {"thumb_apply_layers", "thumb_step_lstm"}
    assert step.total <= 2.25 * model.network.weight_count


def test_the_default_model_meets_every_target(run_ticlog):
    figures = json.loads(run_ticlog("bench", "--json").stdout)
    per_second = figures["instructions_per_second"]
    assert 1 < figures["instructions_per_mac"] < figures["instructions_per_weight"] <= 2.25
    assert figures["firmware_instructions_per_second"] > per_second + 300_000
    assert max(per_second, figures["violent_instructions_per_second"]) <= 1e6
    assert figures["viper_instructions_per_second"] >= 4 * per_second
    assert figures["still_instructions_per_second"] < per_second / 4
    assert figures["heap_bytes"] is None or 40_000 < figures["heap_bytes"] <= 128 * 1024
    assert figures["battery_hours"] >= max(120, figures["never_still_battery_hours"])
    assert all(each["source"] for each in figures["battery"]["inputs"].values())
    assert figures["missed_targets"] == []

    assert "MISSED" not in as_text(figures)
    text = as_text({**figures, "heap_bytes": None, "missed_targets": ["battery_hours"]})
    assert "not measured" in text
    assert "at least 120: MISSED" in text
