"""The modules of the stock SEEED_XIAO_NRF52 image, and no others."""

import hashlib
import os
import sys

from .clock import ChipClock, ticks_add, ticks_diff
from .link import SupervisorLink
from .peripherals import ADC, I2C, Pin
from .registers import Registers
from .usb import POLLIN, POLLOUT, Poll, TextStream, Usb

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .runtime import Runtime

MACHINE = "XIAO nRF52840 Sense with NRF52840"

_SAME_ON_THE_BOARD = (
    "array binascii builtins cmath collections errno heapq io json math random re struct"
)
# A power-on sets no bit in the chip's reset register, so the port calls it a hard reset.
_RESET_CAUSES = {"HARD_RESET": 0, "WDT_RESET": 1, "SOFT_RESET": 2, "LOCKUP_RESET": 3}
_CAUSE_NAMES = {"watchdog": "WDT_RESET", "reset": "SOFT_RESET"}
_TIMER_TICK_US = 1000

_LIBRARY = {name: __import__(name) for name in _SAME_ON_THE_BOARD.split()}


class Module:
    def __init__(self, *sources: dict, **members: object) -> None:
        for source in sources + (members,):
            for name, member in source.items():
                setattr(self, name, member)


def board_modules(runtime: "Runtime", link: SupervisorLink, clock: ChipClock, usb: Usb) -> dict:
    stream = TextStream(usb)
    release = ".".join([str(part) for part in runtime.version[:3]])
    uname = Module(sysname="nrf52", nodename="nrf52", release=release, machine=MACHINE)

    def print_exception(error: BaseException, file: TextStream = stream) -> None:
        file.write(runtime.format_exception(error))

    modules: dict[str, object] = dict(_LIBRARY)
    modules.update(
        hashlib=Module(sha256=hashlib.sha256),
        machine=_machine(link, clock),
        micropython=Module(
            runtime.micropython_functions(),
            kbd_intr=usb.kbd_intr,
            alloc_emergency_exception_buf=lambda size: None,
        ),
        nrf=Module(dcdc=lambda enabled=True: enabled),
        os=Module(runtime.file_functions(), sep="/", uname=lambda: uname, urandom=os.urandom),
        select=Module(poll=lambda: Poll(clock), POLLIN=POLLIN, POLLOUT=POLLOUT),
        sys=Module(
            byteorder="little",
            exit=sys.exit,
            implementation=Module(
                name="micropython", version=runtime.version, _machine=MACHINE, _mpy=runtime.mpy
            ),
            maxsize=0x7FFFFFFF,
            modules=runtime.loaded_modules,
            path=runtime.search_path,
            platform="nrf52",
            print_exception=print_exception,
            stderr=stream,
            stdin=stream,
            stdout=stream,
        ),
        time=Module(
            sleep=clock.sleep,
            sleep_ms=clock.sleep_ms,
            sleep_us=clock.sleep_us,
            ticks_add=ticks_add,
            ticks_diff=ticks_diff,
            ticks_ms=clock.ticks_ms,
            ticks_us=clock.ticks_us,
        ),
    )
    return modules


def _machine(link: SupervisorLink, clock: ChipClock) -> Module:
    def until_next_interrupt(ignored_ms: int = 0) -> None:
        clock.wait(_TIMER_TICK_US)

    return Module(
        _RESET_CAUSES,
        PWRON_RESET=16,
        ADC=ADC,
        I2C=I2C,
        Pin=Pin,
        mem32=Registers(clock),
        deepsleep=lambda ignored_ms=0: link.stop("reset"),
        freq=lambda: 64_000_000,
        idle=until_next_interrupt,
        lightsleep=until_next_interrupt,
        reset=lambda: link.stop("reset"),
        reset_cause=lambda: _RESET_CAUSES[_CAUSE_NAMES.get(link.world.reset_cause, "HARD_RESET")],
        soft_reset=lambda: link.stop("soft reset"),
        unique_id=lambda: b"",
    )
