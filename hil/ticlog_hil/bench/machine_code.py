"""What mpy-cross makes of the firmware for the board: machine code, and the size of frames."""

import ast
from collections.abc import Iterator
from functools import cache

from ticlog.board.install.bundle import compile_module, firmware_sources, merged_units
from ticlog.board.install.firmware_modules import CORE, load_modules
from ticlog.board.install.trimming import to_source
from ticlog_hil.bench.mpy_file import Code, CodeKind, read_mpy

MOST_STACK_FRAME_BYTES = 44  # a larger frame goes on the heap (MicroPython's `py/objfun.c`)

_ARCHITECTURE = "armv7emsp"
_MACHINE_KINDS = (CodeKind.VIPER, CodeKind.ASSEMBLY)
_NAMED_SCOPES = (ast.FunctionDef, ast.ClassDef)
_NAMELESS_SCOPES = (ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


@cache
def compile_functions(source: str) -> dict[str, Code]:
    """A module's functions and methods, by names such as `Detector.feed`."""
    module = read_mpy(compile_module("module", source, _ARCHITECTURE))
    return dict(_functions(ast.parse(source), module, ""))


def _functions(scope: ast.AST, code: Code, prefix: str) -> Iterator[tuple[str, Code]]:
    for node, child in zip(_inner_scopes(scope), code.children, strict=True):
        if isinstance(node, ast.ClassDef):
            yield from _functions(node, child, f"{prefix}{node.name}.")
        elif isinstance(node, ast.FunctionDef):
            yield prefix + node.name, child


def _inner_scopes(node: ast.AST) -> Iterator[ast.AST]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, _NAMED_SCOPES + _NAMELESS_SCOPES):
            yield child
        else:
            yield from _inner_scopes(child)


@cache
def compile_for_arm(module_name: str) -> dict[str, Code]:
    """A firmware module's viper and Thumb functions, with constants inlined as in the bundle."""
    name = module_name.removeprefix(f"{CORE}.")
    body = load_modules(firmware_sources(), (name,))[name].body
    functions = compile_functions(to_source(ast.Module(body, [])))
    return {name: code for name, code in functions.items() if code.kind in _MACHINE_KINDS}


def native_code_bytes() -> int:
    """The size of all the firmware's machine code on the board."""
    units = [compile_functions(unit.source) for unit in merged_units().values() if unit.emitters]
    functions = [code for unit in units for code in unit.values()]
    return sum(len(code.content) for code in functions if code.kind in _MACHINE_KINDS)
