"""`machine.Pin`, `I2C` and `ADC`, wired as on the XIAO nRF52840 Sense."""

import errno

from .clock import ChipClock
from .imu import ADDRESS, Imu

_PIN_COUNT = 48
_IMU_SDA = 7
_IMU_INT1 = 11
_IMU_SCL = 27
_IMU_POWER = 40
_SLOW_CHARGE = 13
_DIVIDER_OFF = 14
_NOT_CHARGING = 17
_BATTERY_SENSE = 31
_MICROPHONE_POWER = 42
_LEDS = (26, 30, 6)
_ANALOG_PINS = (2, 3, 4, 5, 28, 29, 30, 31)
_PIN_NAMES = {
    "IMU_SDA": _IMU_SDA,
    "IMU_SCL": _IMU_SCL,
    "IMU_INT1": _IMU_INT1,
    "IMU_PWR": _IMU_POWER,
    "READ_BAT": _DIVIDER_OFF,
    "ADC0_BAT": _BATTERY_SENSE,
}

_IMU_START_US = 15_000
_SUPPLY_MV = 3300
_LONGEST_BURST_US = 50_000  # the time-out of releases after 1.28


class Wiring:
    """The state of every pin, and what hangs on them."""

    def __init__(self, clock: ChipClock, imu: Imu) -> None:
        self.clock = clock
        self.world = clock.world
        self.imu = imu
        # MicroPython's start-up drives the IMU's supply and its four "LEDs" high.
        self.outputs = {_IMU_POWER, _NOT_CHARGING}.union(_LEDS)
        self._high = set(self.outputs)
        self.pulled_up: set[int] = set()
        self.imu_ready_us = self.world.booted_us + _IMU_START_US

    def drive(self, pin: int, high: object) -> None:
        if pin == _IMU_POWER and bool(high) != (pin in self._high):
            self.imu.reset()
            self.imu_ready_us = self.world.now_us + _IMU_START_US
        if high:
            self._high.add(pin)
        else:
            self._high.discard(pin)
        self.check()

    def is_driven(self, pin: int, high: bool) -> bool:
        return pin in self.outputs and (pin in self._high) == high

    def check(self) -> None:
        self.world.set_light(any([self.is_driven(led, False) for led in _LEDS]))
        if self.is_driven(_DIVIDER_OFF, True):
            self.world.violate("drove pin 14 high, which can damage pin 31 while charging")
        if self.is_driven(_SLOW_CHARGE, False):
            self.world.violate("drove pin 13 low, which charges the cell at 100 mA")
        if self.is_driven(_MICROPHONE_POWER, True):
            self.world.violate("powered the microphone")

    def level(self, pin: int) -> int:
        if pin in self.outputs:
            return int(pin in self._high)
        if pin == _IMU_INT1:
            self.world.unmodelled("the IMU's interrupt pin")
        if pin == _NOT_CHARGING:
            return int(not self.world.charging)
        if pin == _IMU_SDA or pin == _IMU_SCL:
            return int(self.is_driven(_IMU_POWER, True))
        return int(pin in self.pulled_up)


class Pin:
    IN = 0
    OUT = 1
    PULL_DISABLED = 0
    PULL_DOWN = 1
    PULL_UP = 3

    wiring: Wiring

    def __init__(self, name: "int | str | Pin", *arguments: int, **options: int) -> None:
        self._number = _pin_number(name)
        if arguments or options:
            self.init(*arguments, **options)

    def init(self, mode: int, pull: "int | None" = None, *, value: object = None) -> None:
        wiring, pin = self.wiring, self._number
        if mode not in (Pin.IN, Pin.OUT):
            raise ValueError("invalid pin mode")
        if pin == _IMU_POWER:
            wiring.world.violate("set up pin 40 again, which weakens the IMU's supply")
        if value is not None:
            wiring.drive(pin, value)
        (wiring.outputs.add if mode == Pin.OUT else wiring.outputs.discard)(pin)
        (wiring.pulled_up.add if pull == Pin.PULL_UP else wiring.pulled_up.discard)(pin)
        wiring.check()

    def value(self, high: object = None) -> "int | None":
        if high is None:
            return self.wiring.level(self._number)
        self.wiring.drive(self._number, high)
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    high = on
    low = off

    def pin(self) -> int:
        return self._number


def _pin_number(name: "int | str | Pin") -> int:
    if isinstance(name, Pin):
        return name.pin()
    if isinstance(name, str):
        is_numbered = name[:1] == "P" and name[1:].isdigit()
        name = int(name[1:]) if is_numbered else _PIN_NAMES.get(name, -1)
    if not 0 <= name < _PIN_COUNT:
        raise ValueError("not a valid pin identifier")
    return name


class I2C:
    def __init__(self, bus: int, scl: "int | Pin", sda: "int | Pin", freq: int = 400_000) -> None:
        if bus not in (0, 1):
            raise ValueError("I2C doesn't exist")
        self._reaches_imu = (_pin_number(scl), _pin_number(sda)) == (_IMU_SCL, _IMU_SDA)
        self._hertz = freq
        self._wiring = Pin.wiring

    def _answers(self, address: int) -> bool:
        wiring = self._wiring
        is_ready = (
            wiring.is_driven(_IMU_POWER, True) and wiring.world.now_us >= wiring.imu_ready_us
        )
        return self._reaches_imu and address == ADDRESS and is_ready

    def _transfer(self, address: int, count: int) -> Imu:
        wiring = self._wiring
        world = wiring.world
        duration_us = (count + 3) * 9_000_000 // self._hertz
        if duration_us > _LONGEST_BURST_US:
            world.violate("an I2C burst outlasted the driver's time-out")
        wiring.clock.spend(duration_us)
        if not self._answers(address) or world.now_us < world.i2c_down_until_us:
            raise OSError(errno.ENODEV)
        if world.i2c_failures:
            world.i2c_failures -= 1
            raise OSError(errno.EIO)
        return wiring.imu

    def scan(self) -> "list[int]":
        return [ADDRESS] if self._answers(ADDRESS) else []

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        self._transfer(address, len(buffer)).read(register, buffer)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        buffer = bytearray(count)
        self.readfrom_mem_into(address, register, buffer)
        return bytes(buffer)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self._transfer(address, len(data)).write(register, data)


class ADC:
    """Eight bits, with the supply as full scale."""

    def __init__(self, source: "int | Pin") -> None:
        if isinstance(source, Pin) and source.pin() in _ANALOG_PINS:
            self._pin = source.pin()
        elif isinstance(source, int) and 0 <= source < len(_ANALOG_PINS):
            self._pin = _ANALOG_PINS[source]
        else:
            raise ValueError("ADC doesn't exist")

    def value(self) -> int:
        wiring = Pin.wiring
        if self._pin != _BATTERY_SENSE:
            return 0
        if not wiring.is_driven(_DIVIDER_OFF, False):
            return 255
        return min(255, wiring.world.battery_mv * 510 * 256 // (1510 * _SUPPLY_MV))

    def read_u16(self) -> int:
        return self.value() * 257
