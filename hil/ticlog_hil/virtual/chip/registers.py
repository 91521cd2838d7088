"""`machine.mem32`: the watchdog and the device id, which the nrf port has no calls for."""

from .clock import ChipClock

_DEVICE_ID = 0x10000060
_WDT_START = 0x40010000
_WDT_RUNNING = 0x40010400
_WDT_REQUEST = 0x40010600
_WDT_SETTINGS = {
    0x40010504: "watchdog_reload",
    0x40010508: "watchdog_requests",
    0x4001050C: "watchdog_config",
}
_FEED = 0x6E524635
_RUN_ASLEEP = 1
_WDT_HERTZ = 32768


class Registers:
    def __init__(self, clock: ChipClock) -> None:
        self._clock = clock
        self._world = clock.world

    def __getitem__(self, address: int) -> int:
        """Signed, as the 32-bit board returns it."""
        world = self._world
        value = 0
        if address == _DEVICE_ID or address == _DEVICE_ID + 4:
            value = world.device_id[(address - _DEVICE_ID) // 4]
        elif address == _WDT_RUNNING:
            value = int(world.watchdog_due_us > 0)
        elif address in _WDT_SETTINGS:
            value = getattr(world, _WDT_SETTINGS[address])
        else:
            world.unmodelled("reading address " + hex(address))
        return value - (1 << 32) if value >> 31 else value

    def __setitem__(self, address: int, value: int) -> None:
        world = self._world
        is_running = world.watchdog_due_us > 0
        if address == _WDT_REQUEST:
            if is_running and value == _FEED and world.watchdog_requests == 1:
                self._reload()
        elif address == _WDT_START:
            if not world.watchdog_config & _RUN_ASLEEP:
                world.violate("the watchdog pauses in sleep, so it cannot end a stuck wait")
            if value & 1 and not is_running:
                self._reload()
        elif address in _WDT_SETTINGS:
            if not is_running:  # once started, it can be neither changed nor stopped
                setattr(world, _WDT_SETTINGS[address], value & 0xFFFFFFFF)
        else:
            world.unmodelled("writing address " + hex(address))

    def _reload(self) -> None:
        world = self._world
        timeout_us = (world.watchdog_reload + 1) * 1_000_000 // _WDT_HERTZ
        world.watchdog_due_us = world.now_us + self._clock.to_world_us(timeout_us)
