"""The Seeed XIAO nRF52840 Sense: its pins, clock and watchdog. Another board replaces this."""

import gc
from struct import pack
from time import sleep_ms, ticks_ms

from machine import ADC, I2C, WDT_RESET, Pin, mem32, reset_cause

from ticlog_fw.lsm6ds3 import Lsm6ds3
from ticlog_fw.ticks import ticks_since
from ticlog_fw.watchdog import WATCHDOG_FEED_ADDRESS, WATCHDOG_FEED_VALUE, start_watchdog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

_PIN_IMU_SDA = 7
_PIN_IMU_SCL = 27
_PIN_IMU_POWER = 40
_PIN_BATTERY = 31
_PIN_DIVIDER_OFF = 14
_PIN_NOT_CHARGING = 17
_PIN_MICROPHONE_POWER = 42
_PINS_LED_OFF = (26, 30, 6)

_DEVICE_ID_ADDRESS = 0x10000060
_BATTERY_FULL_SCALE_MV = 9771  # 3.3 V, behind a divider of 1 M over 510 k
_BATTERY_READINGS = 8  # the ADC has 8 bits, 38 mV each
_IMU_OFF_MS = 100


class Xiao:
    """All that the rest of the firmware knows of the hardware."""

    folder = "/flash"

    def __init__(self) -> None:
        self.collect_garbage: Callable[[], object] = gc.collect  # the radio puts its own here
        self._counted_ticks_ms = self.ticks_ms()
        self._uptime_ms = 0
        self.was_reset_by_watchdog = reset_cause() == WDT_RESET
        start_watchdog(mem32)
        for led in _PINS_LED_OFF:
            Pin(led, Pin.OUT, value=1)
        Pin(_PIN_MICROPHONE_POWER, Pin.OUT, value=0)
        Pin(_PIN_DIVIDER_OFF, Pin.OUT, value=0)  # high while charging can damage the ADC's pin
        self._not_charging = Pin(_PIN_NOT_CHARGING, Pin.IN, Pin.PULL_UP)
        self._battery = ADC(Pin(_PIN_BATTERY))
        low, high = mem32[_DEVICE_ID_ADDRESS], mem32[_DEVICE_ID_ADDRESS + 4]
        self.board_id = pack("<II", low & 0xFFFFFFFF, high & 0xFFFFFFFF)
        self.imu = Lsm6ds3(self._open_bus(), sleep_ms)

    def ticks_ms(self) -> int:
        return ticks_ms()  # type: ignore[return-value]  # the stubs hide that it is an int

    def uptime_ms(self) -> int:
        """Time since the firmware started. Ticks wrap, so call this every few days at least."""
        now = self.ticks_ms()
        self._uptime_ms += ticks_since(now, self._counted_ticks_ms)
        self._counted_ticks_ms = now
        return self._uptime_ms

    def feed_watchdog(self) -> None:
        mem32[WATCHDOG_FEED_ADDRESS] = WATCHDOG_FEED_VALUE

    def is_charging(self) -> bool:
        return not self._not_charging.value()

    def battery_mv(self) -> int:
        total = 0
        for _ in range(_BATTERY_READINGS):
            total += self._battery.read_u16() >> 8
        return total * _BATTERY_FULL_SCALE_MV // (255 * _BATTERY_READINGS)

    def heap_bytes(self) -> int:
        """The heap in use, garbage aside if it is safe to collect."""
        self.collect_garbage()
        return gc.mem_alloc()

    def power_cycle_imu(self) -> None:
        """Free a bus that the IMU holds low."""
        power = Pin(_PIN_IMU_POWER)  # naming a mode would drop the pin from high drive
        power.off()
        sleep_ms(_IMU_OFF_MS)
        power.on()
        self._open_bus()  # resets the controller, which is one object however often it is made

    def _open_bus(self) -> I2C:
        return I2C(0, scl=Pin(_PIN_IMU_SCL), sda=Pin(_PIN_IMU_SDA))
