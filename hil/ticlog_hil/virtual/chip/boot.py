"""One life of the chip, from reset to reset."""

import json

from .clock import ChipClock
from .imu import Imu
from .link import SupervisorLink
from .modules import MACHINE, board_modules
from .motion import Motion
from .peripherals import Pin, Wiring
from .radio import radio_modules
from .repl import Repl
from .usb import TextStream, Usb

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .runtime_cpython import CPythonRuntime
    from .runtime_micropython import MicroPythonRuntime

_DIRECTORY = 0x4000


def run(runtime: "CPythonRuntime | MicroPythonRuntime") -> None:
    link = SupervisorLink(runtime)
    job = json.loads(link.read()[1])
    link.world.update(job["world"])
    clock = ChipClock(runtime, link)
    runtime.mount(job["flash"], clock, link)
    if "export_to" in job:
        runtime.widen_heap()
        _copy_files(runtime, job)
        link.stop("copied")
    is_soft_reset = job["soft_reset"]
    del job

    world = link.world
    usb = Usb(clock, link)
    Pin.wiring = Wiring(clock, Imu(world, Motion(runtime, world)))
    modules = board_modules(runtime, link, clock, usb)
    modules.update(radio_modules(clock, link, runtime.gc_functions()))
    version = ".".join([str(part) for part in runtime.version[:3]])
    repl = Repl(runtime, link, usb, "MicroPython v" + version + "; " + MACHINE)
    runtime.seal(modules, TextStream(usb).print)

    if is_soft_reset:
        usb.write("MPY: soft reboot\r\n")
    repl.run_file("boot.py")
    if not world.raw_repl:
        repl.run_file("main.py")
    repl.serve()


def _copy_files(runtime: "CPythonRuntime | MicroPythonRuntime", job: dict) -> None:
    """What a debug probe could do: change and read the files while no program runs."""
    os = runtime.file_functions()
    for name, path in job["write"].items():
        if path is None:
            os["remove"](name)
            continue
        with runtime.open_host_file(path, "rb") as source, runtime.open(name, "wb") as file:
            file.write(source.read())
    if job["export_to"]:
        with runtime.open_host_file(job["export_to"], "wb") as archive:
            folders = ["/flash"]
            while folders:
                folder = folders.pop()
                for entry in os["ilistdir"](folder):
                    name = folder + "/" + entry[0]
                    if entry[1] == _DIRECTORY:
                        folders.append(name)
                        continue
                    with runtime.open(name, "rb") as file:
                        archive.write((file.read().hex() + " " + name + "\n").encode())
