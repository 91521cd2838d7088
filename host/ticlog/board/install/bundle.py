"""The firmware's files, as `ticlog setup` puts them on a board."""

import hashlib
import json
import subprocess
import tempfile
from contextlib import suppress
from dataclasses import astuple, dataclass
from functools import cache
from pathlib import Path

import mpy_cross
import platformdirs

import ticlog_fw
from ticlog.board.install.firmware_modules import CORE
from ticlog.board.install.merging import OPTIONAL_PREFIX, MergedModule, merge
from ticlog.board.install.trimming import as_bytecode
from ticlog.errors import BoardError
from ticlog_fw.files import INLINE_FILE_BYTES

MAIN_FILE = "main.py"
SOURCE_ONLY = 0  # in place of an .mpy format, for an interpreter that loads no .mpy

_SELF_TEST = "selftest"
_BLOCK_PAYLOAD_BYTES = 4088  # on average; the rest links a file's blocks
_MPY_VERSION = (6, 3)
# In the order of their numbers in `sys.implementation._mpy`.
_ARCHITECTURES = (
    *("", "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc"),
)
_HAS_DSP_INSTRUCTIONS = "armv7em"


@dataclass(frozen=True)
class Bundle:
    """`files` go on the board. `self_test` is source to run at its REPL."""

    files: dict[str, bytes]
    thumb_files: tuple[str, ...]
    self_test: str


def is_firmware_file(name: str) -> bool:
    """Whether a file on a board belongs to this firmware or another version of it."""
    is_module = name.endswith((".mpy", ".py")) and name.startswith((CORE, OPTIONAL_PREFIX))
    return is_module or name == MAIN_FILE


def blocks_for(size_bytes: int) -> int:
    """The flash blocks that littlefs gives a file."""
    return 0 if size_bytes <= INLINE_FILE_BYTES else -(-size_bytes // _BLOCK_PAYLOAD_BYTES)


def architecture(mpy_format: int) -> str:
    """The mpy-cross name of the native code that an interpreter runs. Empty if it runs none."""
    number = (mpy_format >> 10) & 15
    return _ARCHITECTURES[number] if number < len(_ARCHITECTURES) else ""


@cache
def build_bundle(mpy_format: int) -> Bundle:
    """The bundle for an interpreter with this `sys.implementation._mpy`."""
    version = (mpy_format & 255, (mpy_format >> 8) & 3)
    if mpy_format != SOURCE_ONLY and version != _MPY_VERSION:
        raise BoardError(
            f"the board's MicroPython loads .mpy version {version[0]}.{version[1]}, which this"
            " ticlog cannot build; put MicroPython 1.28 on the board, or upgrade ticlog"
        )
    units = dict(merged_units())
    files = {MAIN_FILE: units.pop("main").source.encode()}
    self_test = units.pop(_SELF_TEST).source
    thumb_files = []
    target = architecture(mpy_format)
    for name, unit in units.items():
        source, needs_thumb = unit.source, "asm_thumb" in unit.emitters
        if needs_thumb and name == CORE:
            raise BoardError(
                "the firmware cannot be bundled: its Thumb code is not optional; import that "
                "inside a `try`, or install ticlog again"
            )
        if needs_thumb and not target.startswith(_HAS_DSP_INSTRUCTIONS):
            continue  # whoever imports it has a plain way of its own
        if unit.emitters and not target:
            source = as_bytecode(source)
        if mpy_format == SOURCE_ONLY:
            files[f"{name}.py"] = source.encode()
        else:
            files[f"{name}.mpy"] = compile_module(name, source, target)
        if needs_thumb:
            thumb_files.append(f"{name}.mpy")
    return Bundle(files, tuple(thumb_files), self_test)


def firmware_sources() -> dict[str, str]:
    """The text of each of the firmware's modules, by name."""
    package = Path(ticlog_fw.__file__).parent
    paths = sorted(package.glob("*.py"))
    if not (package / MAIN_FILE).exists():  # the wheel has it inside; a checkout, beside
        paths.append(package.parent / MAIN_FILE)
    return {path.stem: path.read_text("utf-8") for path in paths}


def merged_units() -> dict[str, MergedModule]:
    """The merged modules. Merging takes half a second, so the result is kept on disk."""
    sources = firmware_sources()
    tools = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    digest = hashlib.sha256(repr((sources, tools)).encode()).hexdigest()
    cached = platformdirs.user_cache_path("ticlog", appauthor=False) / "merged-firmware.json"
    with suppress(OSError, ValueError, KeyError, TypeError):
        return {
            name: MergedModule(*unit)
            for name, unit in json.loads(cached.read_bytes())[digest].items()
        }
    units = merge(sources, ("main", _SELF_TEST))
    with suppress(OSError):  # a torn or missing cache only costs that time again
        cached.parent.mkdir(parents=True, exist_ok=True)
        cached.write_text(json.dumps({digest: {k: astuple(v) for k, v in units.items()}}))
    return units


def compile_module(name: str, source: str, target: str) -> bytes:
    """The .mpy file, for the architecture `target` or, if that is empty, for any."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{name}.py")
        path.write_text(source, "utf-8")
        options = [f"-march={target}"] if target else []
        compiler = mpy_cross.run(*options, "-s", name, str(path), stderr=subprocess.PIPE)
        complaint = compiler.communicate()[1].decode(errors="replace")
        if compiler.returncode:
            raise BoardError(f"mpy-cross refused the firmware ({complaint}); install ticlog again")
        return path.with_suffix(".mpy").read_bytes()
