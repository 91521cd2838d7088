"""What the stand-ins need from the interpreter that they run in."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .runtime_cpython import CPythonRuntime
    from .runtime_micropython import MicroPythonRuntime

    Runtime = CPythonRuntime | MicroPythonRuntime
