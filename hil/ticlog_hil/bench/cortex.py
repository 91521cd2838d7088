"""Runs the firmware's viper and Thumb functions on an emulated Cortex-M4, and counts."""

import builtins
import struct
from collections import Counter
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import unicorn
from unicorn import arm_const

from ticlog_hil.bench.machine_code import compile_for_arm
from ticlog_hil.bench.mpy_file import Code, CodeKind

_PAGE = 0x1000
_RUNTIME = 0x1000  # the little of MicroPython that viper code reaches
_CODE = 0x10000
_CODE_BYTES = 0x10000
_STACK_TOP = 0x20002000  # the board has 8 KiB
_BUFFERS = 0x21000000
_BUFFER_SLOT_BYTES = 0x100000

_RETURN, _CONVERT, _FUNCTION, _CONTEXT, _CONSTANTS, _TABLE = (
    _RUNTIME + offset for offset in (0, 4, 0x10, 0x20, 0x100, 0x400)
)
_ARGUMENTS = _STACK_TOP - 0x40
_ARGUMENT_REGISTERS = [getattr(arm_const, f"UC_ARM_REG_R{n}") for n in range(4)]
_KEPT_REGISTERS = [getattr(arm_const, f"UC_ARM_REG_R{n}") for n in range(4, 12)]
_MASK = 0xFFFFFFFF


class CortexM4:
    """A processor with no MicroPython on it: the firmware's bytecode runs on this Python.

    Each buffer ends at unmapped memory, and so does every service of the runtime but the
    conversion of arguments. Code that overruns a buffer, or that would allocate, is stopped.
    """

    def __init__(self, *, count_instructions: bool = False) -> None:
        self.clear_counts()
        self._running = ""
        self._block_lengths: dict[tuple[int, int], int] = {}
        self._next_code = _CODE
        self._slots: dict[tuple[int, int], int] = {}
        self._modules: dict[str, ModuleType] = {}

        cpu: Any = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        self._cpu = cpu
        cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M4)
        cpu.mem_map(_RUNTIME, _PAGE, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        cpu.mem_map(_CODE, _CODE_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        self._map_data(_STACK_TOP - 2 * _PAGE, 2 * _PAGE)
        cpu.mem_write(_CONVERT, b"\x70\x47")  # bx lr: arguments are given as machine words
        self._write_words(_FUNCTION, 0, _CONTEXT)
        self._write_words(_CONTEXT, 0, 0, 0, _CONSTANTS)
        self._write_words(_CONSTANTS, *[_TABLE] * 64)
        self._write_words(_TABLE, 0, 0, 0, _CONVERT | 1, _CONVERT | 1)
        self._kept = [(register, 0xC0DE0000 + register) for register in _KEPT_REGISTERS]
        cpu.reg_write_batch(self._kept)
        if count_instructions:
            cpu.hook_add(unicorn.UC_HOOK_BLOCK, self._count_block, begin=_CODE, end=_STACK_TOP)

    def clear_counts(self) -> None:
        self.instructions: Counter[str] = Counter()  # by function
        self.calls = 0
        self.conversions = 0  # of arguments and results, between objects and machine words

    def load(self, module_name: str) -> Any:
        """A private copy of a firmware module. Its native functions, and those of the firmware
        modules that it imports, run on this processor."""
        if module_name not in self._modules:
            module = self._modules[module_name] = ModuleType(module_name)
            spec = find_spec(module_name)
            assert spec and spec.origin
            source = Path(spec.origin).read_text("utf-8")
            namespace = vars(module)
            namespace["__builtins__"] = {**vars(builtins), "__import__": self._import}
            namespace.update(dict.fromkeys(("ptr8", "ptr16", "ptr32", "uint")))
            exec(compile(source, spec.origin, "exec"), namespace)
            if "\n@micropython." in source:
                for name, function in compile_for_arm(module_name).items():
                    namespace[name] = partial(self._call, name, self._place(function), function)
        return self._modules[module_name]

    def _import(self, name: str, *details: Any) -> Any:
        if name == "micropython":
            return _MICROPYTHON
        return self.load(name) if name.startswith("ticlog_fw.") else __import__(name, *details)

    def _place(self, function: Code) -> int:
        address = self._next_code
        self._cpu.mem_write(address, function.content)
        self._next_code += len(function.content) + -len(function.content) % 4
        return address

    def _call(self, name: str, address: int, function: Code, *arguments: Any) -> int:
        cpu = self._cpu
        words, writable = [], []
        for position, argument in enumerate(arguments):
            if isinstance(argument, int):
                words.append(argument & _MASK)
                continue
            view = memoryview(argument).cast("B")
            words.append(self._slot(position, len(view)))
            cpu.mem_write(words[-1], bytes(view))
            if not view.readonly:
                writable.append((view, words[-1]))
        if function.kind == CodeKind.VIPER:
            self._write_words(_ARGUMENTS, *words)
            words = [_FUNCTION, len(words), 0, _ARGUMENTS]
        frame = [(arm_const.UC_ARM_REG_SP, _ARGUMENTS), (arm_const.UC_ARM_REG_LR, _RETURN | 1)]
        cpu.reg_write_batch([*zip(_ARGUMENT_REGISTERS, words, strict=False), *frame])

        self._running = name
        self.calls += 1
        self.conversions += len(arguments) + 1
        cpu.emu_start(address | 1, _RETURN)

        for view, buffer_address in writable:
            view[:] = cpu.mem_read(buffer_address, len(view))
        promised = [*self._kept, frame[0]]
        result, *found = cpu.reg_read_batch([arm_const.UC_ARM_REG_R0, *dict(promised)])
        if found != [value for _, value in promised]:
            raise RuntimeError(f"{name} did not restore its caller's registers")
        return int(result - ((result >> 31) << 32))

    def _slot(self, position: int, size: int) -> int:
        """The address for a call's argument of this size, word-aligned at the end of a page."""
        pages = size // _PAGE + 1
        if (position, pages) not in self._slots:
            start = _BUFFERS + len(self._slots) * _BUFFER_SLOT_BYTES
            self._map_data(start, pages * _PAGE)
            self._slots[position, pages] = start + pages * _PAGE
        return (self._slots[position, pages] - size) & ~3

    def _map_data(self, address: int, size: int) -> None:
        self._cpu.mem_map(address, size, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)

    def _write_words(self, address: int, *words: int) -> None:
        self._cpu.mem_write(address, struct.pack(f"<{len(words)}I", *words))

    def _count_block(self, cpu: Any, address: int, size: int, _: object) -> None:
        length = self._block_lengths.get((address, size))
        if length is None:
            code = cpu.mem_read(address, size)
            length = at = 0
            while at < size:
                at += 4 if code[at + 1] >= 0xE8 else 2  # the prefixes of a wide instruction
                length += 1
            self._block_lengths[address, size] = length
        self.instructions[self._running] += length


def _unchanged(value: Any) -> Any:
    return value


_MICROPYTHON = ModuleType("micropython")
vars(_MICROPYTHON).update(const=_unchanged, viper=_unchanged, asm_thumb=_unchanged)
