"""A model of the battery's life. No current has been measured on a board."""

from dataclasses import dataclass

from ticlog_fw.ble_frames import ADVERTISE_MS, ADVERTISE_PERIOD_MS
from ticlog_fw.sampling import FRAME_BYTES, RATE_HZ
from ticlog_fw.wear import NOT_WORN_AFTER_MS
from ticlog_hil.bench.instructions import MAIN_LOOP_MOVING_PER_SECOND, MAIN_LOOP_STILL_PER_SECOND

CLOCK_HZ = 64_000_000
# The charge left in a lithium-polymer cell at each voltage, from Zephyr's default curve.
CELL_SHARES = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
CELL_VOLTAGES_MV = (3306, 3687, 3741, 3775, 3793, 3821, 3884, 3945, 4008, 4086, 4177)

_DAY_S = 86_400
_DAY_H = 24
_HOUR_MS = 3_600_000
_BUS_BITS_PER_BYTE = 9
_WAKE_UP_BYTES_PER_S = 8  # two reads of a register, each with three bytes of addressing


@dataclass(frozen=True)
class Input:
    value: float
    source: str


@dataclass(frozen=True)
class Battery:
    inputs: dict[str, Input]
    currents_ma: dict[str, float]  # worn, and never still
    table_currents_ma: dict[str, float]  # with the IMU asleep
    hours: float  # of days that are part worn, and part on a table
    never_still_hours: float


def model_battery(instructions_per_second: float) -> Battery:
    """`instructions_per_second` are the detector's, for a wearer who is never still."""
    inputs = {
        "capacity_mah": Input(100, "the cell in the build guide"),
        "usable_share": Input(0.85, "assumed: ageing, and the regulator's drop-out"),
        "worn_hours": Input(16, "assumed: a day's wear, with no stillness; then a table"),
        "hours_to_fall_asleep": Input(round(NOT_WORN_AFTER_MS / _HOUR_MS, 3), "the firmware"),
        "imu_ma": Input(
            0.415,
            "ST AN5130 table 7, at 1.8 V: both in low power, plus the accelerometer's step to high"
            " performance; ST gives no figure for the mixture",
        ),
        "imu_asleep_ma": Input(0.009, "ST AN5130 table 7: accelerometer, low power, 12.5 Hz"),
        "cpu_ma": Input(6, "reported for a running nRF52 (Adafruit_nRF52_Arduino issue 165)"),
        "cycles_per_instruction": Input(1.6, "assumed: loads, branches and waits for flash"),
        "detector_instructions_per_s": Input(round(instructions_per_second), "this benchmark"),
        "other_instructions_per_s": Input(MAIN_LOOP_MOVING_PER_SECOND, "the stock image, moving"),
        "asleep_instructions_per_s": Input(MAIN_LOOP_STILL_PER_SECOND, "the stock image, still"),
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
    ma_per_bus_byte = _BUS_BITS_PER_BYTE / given["bus_hz"] * (given["cpu_ma"] + given["bus_ma"])
    advertisements_per_s = given["advertising_share"] * given["advertisements_per_s"]
    always_ma = {
        "timer_wakes": given["wakes_per_s"] * given["wake_us"] / 1e6 * given["cpu_ma"],
        "advertising": advertisements_per_s * given["advertisement_uc"] / 1000,
        "sync_and_flash": given["daily_sync_and_flash_mc"] / _DAY_S,
        "idle": given["idle_ma"],
    }
    worn_ma = {
        "imu": given["imu_ma"],
        "detector": given["detector_instructions_per_s"] * ma_per_instruction,
        "other_firmware": given["other_instructions_per_s"] * ma_per_instruction,
        "reading_the_imu": RATE_HZ * FRAME_BYTES * ma_per_bus_byte,
        **always_ma,
    }
    table_ma = {
        "imu": given["imu_asleep_ma"],
        "other_firmware": given["asleep_instructions_per_s"] * ma_per_instruction,
        "reading_the_imu": _WAKE_UP_BYTES_PER_S * ma_per_bus_byte,
        **always_ma,
    }
    awake_share = (given["worn_hours"] + given["hours_to_fall_asleep"]) / _DAY_H
    mean_ma = awake_share * sum(worn_ma.values()) + (1 - awake_share) * sum(table_ma.values())
    usable_mah = given["capacity_mah"] * given["usable_share"]
    return Battery(
        inputs, worn_ma, table_ma, usable_mah / mean_ma, usable_mah / sum(worn_ma.values())
    )
