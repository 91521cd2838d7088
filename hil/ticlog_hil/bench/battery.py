"""A model of the battery's life. No current has been measured on a board."""

from dataclasses import dataclass

from ticlog_fw.ble_frames import ADVERTISE_MS, ADVERTISE_PERIOD_MS
from ticlog_fw.sampling import FRAME_BYTES, RATE_HZ

CLOCK_HZ = 64_000_000

_DAY_S = 86_400
_BUS_BITS_PER_BYTE = 9


@dataclass(frozen=True)
class Input:
    value: float
    source: str


@dataclass(frozen=True)
class Battery:
    inputs: dict[str, Input]
    currents_ma: dict[str, float]
    hours: float


def model_battery(instructions_per_second: float) -> Battery:
    """For a wearer who never stops moving."""
    inputs = {
        "capacity_mah": Input(100, "the cell in the build guide"),
        "usable_share": Input(0.85, "assumed: ageing, and the regulator's drop-out"),
        "imu_ma": Input(0.9, "ST AN5130 table 7: both sensors, high performance, at 1.8 V"),
        "cpu_ma": Input(6, "reported for a running nRF52 (Adafruit_nRF52_Arduino issue 165)"),
        "cycles_per_instruction": Input(1.6, "assumed: loads, branches and waits for flash"),
        "detector_instructions_per_s": Input(round(instructions_per_second), "this benchmark"),
        "other_instructions_per_s": Input(50_000, "assumed: main loop, log, garbage collection"),
        "wakes_per_s": Input(1000, "MicroPython's nrf port wakes on a 1 ms timer"),
        "wake_us": Input(15, "assumed: starting the clock, and one poll of the serial port"),
        "bus_hz": Input(400_000, "the nrf port's default; the processor waits for the bus"),
        "bus_ma": Input(1.2, "assumed: the controller and two pull-up resistors"),
        "advertising_share": Input(ADVERTISE_MS / ADVERTISE_PERIOD_MS, "the firmware"),
        "advertisements_per_s": Input(10, "fixed in the nrf port's Bluetooth driver"),
        "advertisement_uc": Input(25, "assumed: three channels, with no buck regulator"),
        "daily_sync_and_flash_mc": Input(300, "assumed: 30 s of link at 3 mA, 300 page erases"),
        "idle_ma": Input(0.03, "assumed: sleep, regulator, charger, divider, spare flash chip"),
    }
    given = {name: each.value for name, each in inputs.items()}
    ma_per_instruction = given["cpu_ma"] * given["cycles_per_instruction"] / CLOCK_HZ
    bus_share = RATE_HZ * FRAME_BYTES * _BUS_BITS_PER_BYTE / given["bus_hz"]
    advertisements_per_s = given["advertising_share"] * given["advertisements_per_s"]
    currents_ma = {
        "imu": given["imu_ma"],
        "detector": given["detector_instructions_per_s"] * ma_per_instruction,
        "other_firmware": given["other_instructions_per_s"] * ma_per_instruction,
        "timer_wakes": given["wakes_per_s"] * given["wake_us"] / 1e6 * given["cpu_ma"],
        "reading_the_imu": bus_share * (given["cpu_ma"] + given["bus_ma"]),
        "advertising": advertisements_per_s * given["advertisement_uc"] / 1000,
        "sync_and_flash": given["daily_sync_and_flash_mc"] / _DAY_S,
        "idle": given["idle_ma"],
    }
    hours = given["capacity_mah"] * given["usable_share"] / sum(currents_ma.values())
    return Battery(inputs, currents_ma, hours)
