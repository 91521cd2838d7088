"""Gets the ARM code that mpy-cross emits for a firmware module's viper and Thumb functions."""

import ast
import io
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import mpy_cross

import ticlog_fw
from ticlog.board.install.trimming import emitters, inline_constants
from ticlog.errors import TiclogError

_ARCHITECTURE = "armv7emsp"
_MPY_START = b"M\x06"
_NATIVE, _VIPER, _ASSEMBLY = 1, 2, 3  # kinds of code in an .mpy; 0 is bytecode
_TEXT, _BYTES, _TUPLE = 5, 6, 10  # kinds of constant; 0-4 have no content


@dataclass(frozen=True)
class MachineCode:
    code: bytes
    is_viper: bool


def module_source(module_name: str) -> tuple[str, str]:
    """A module's file name and text, without importing it."""
    spec = find_spec(module_name)
    assert spec and spec.origin
    return spec.origin, Path(spec.origin).read_text("utf-8")


@cache
def compile_for_arm(module_name: str) -> dict[str, MachineCode]:
    """The module's native functions by name, with constants inlined as in the installed bundle."""
    tree = ast.parse(module_source(module_name)[1])
    if "viper" in emitters(tree):
        constants = {
            name: value
            for node in tree.body
            if isinstance(node, ast.ImportFrom)
            for name, value in vars(import_module(str(node.module))).items()
            if name.isupper() and type(value) is int
        }
        tree = inline_constants(tree, constants)
    functions = [node for node in tree.body if isinstance(node, ast.FunctionDef)]
    names = [function.name for function in functions if emitters(function)]
    return dict(zip(names, _native_functions(_run_mpy_cross(ast.unparse(tree))), strict=True))


def native_code_bytes() -> int:
    """The size of all the firmware's machine code on the board."""
    paths = Path(ticlog_fw.__file__).parent.glob("*.py")
    names = [
        f"ticlog_fw.{path.stem}" for path in paths if has_native_code(path.read_text("utf-8"))
    ]
    return sum(len(each.code) for name in names for each in compile_for_arm(name).values())


def has_native_code(source: str) -> bool:
    return "\n@micropython." in source


def _run_mpy_cross(source: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "module.py")
        path.write_text(source, "utf-8")
        compiler = mpy_cross.run(f"-march={_ARCHITECTURE}", str(path), stderr=subprocess.PIPE)
        complaint = compiler.communicate()[1].decode(errors="replace")
        if compiler.returncode:
            raise TiclogError(f"mpy-cross refused a kernel; mend its source: {complaint}")
        return path.with_suffix(".mpy").read_bytes()


def _native_functions(mpy: bytes) -> Iterator[MachineCode]:
    if not mpy.startswith(_MPY_START):
        raise TiclogError("mpy-cross writes an unknown format; install version 1.28 or 1.29")
    stream = io.BytesIO(mpy[4:])
    name_count, constant_count = _read_number(stream), _read_number(stream)
    for _ in range(name_count):
        length, is_built_in = divmod(_read_number(stream), 2)
        stream.read(0 if is_built_in else length + 1)
    for _ in range(constant_count):
        _skip_constant(stream)
    return _read_code(stream)


def _read_number(stream: io.BytesIO) -> int:
    number = 0
    while (byte := stream.read(1)[0]) & 0x80:
        number = (number | byte & 0x7F) << 7
    return number | byte


def _skip_constant(stream: io.BytesIO) -> None:
    kind = stream.read(1)[0]
    if kind == _TUPLE:
        for _ in range(_read_number(stream)):
            _skip_constant(stream)
    elif kind >= _TEXT:
        stream.read(_read_number(stream) + (kind in (_TEXT, _BYTES)))


def _read_code(stream: io.BytesIO) -> Iterator[MachineCode]:
    head = _read_number(stream)
    kind, has_children, code = head & 3, head & 4, stream.read(head >> 3)
    for _ in range({_NATIVE: 1, _VIPER: 1, _ASSEMBLY: 3}.get(kind, 0)):  # flags and signature
        _read_number(stream)
    if kind in (_VIPER, _ASSEMBLY):
        yield MachineCode(code, kind == _VIPER)
    for _ in range(_read_number(stream) if has_children else 0):
        yield from _read_code(stream)
