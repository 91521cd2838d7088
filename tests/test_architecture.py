"""Imports run one way, as docs/engineering/architecture.md says."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FOLDERS = {
    "ticlog_fw": "firmware",
    "ticlog": "host",
    "ticlog_training": "training",
    "ticlog_hil": "hil",
}
TENSORFLOW = {"tensorflow", "keras"}
POSIX_ONLY = ["fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"]
FORBIDDEN = {
    "ticlog_fw": {"ticlog", "ticlog_training", "ticlog_hil", "numpy", *TENSORFLOW},
    "ticlog": {"ticlog_training", "ticlog_hil", *TENSORFLOW},
    "ticlog_training": {"ticlog_hil"},
    "ticlog_hil": TENSORFLOW,
}


def modules(package):
    folder = ROOT / FOLDERS[package]
    for path in sorted((folder / package).rglob("*.py")):
        name = ".".join(path.relative_to(folder).with_suffix("").parts).removesuffix(".__init__")
        yield name, ast.parse(path.read_text(encoding="utf-8"))


def imports(node, in_function=False):
    """Each imported module's name, and whether the import waits inside a function."""
    if isinstance(node, ast.Import):
        yield from ((alias.name, in_function) for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and not node.level:
        yield from ((f"{node.module}.{alias.name}", in_function) for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imports(child, in_function or isinstance(node, ast.FunctionDef))


@pytest.mark.parametrize("package", FOLDERS)
def test_packages_import_only_downwards(package):
    wrong = [
        f"{name} imports {imported}"
        for name, tree in modules(package)
        for imported, is_lazy in imports(tree)
        if imported.split(".")[0] in FORBIDDEN[package]
        and not (name.startswith("ticlog.commands.") and is_lazy and "ticlog_" in imported)
    ]
    assert wrong == []


def test_the_hosts_parts_do_not_import_each_other_in_a_circle():
    graph = {}
    for name, tree in modules("ticlog"):
        if "." in name:
            own = name.split(".")[1]
            used = {i.split(".")[1] for i, _ in imports(tree) if i.startswith("ticlog.")}
            graph.setdefault(own, set()).update(used - {own})
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("store") < order.index("report") < order.index("commands")


def test_no_part_of_the_host_or_the_demo_needs_tensorflow_or_posix():
    names = [name for name, _ in modules("ticlog") if name != "ticlog.__main__"]
    # pyserial and mpremote choose their own POSIX parts, so they load before those are taken away.
    program = f"""
import importlib, sys
import asyncio, filelock, mpremote.main, serial.tools.list_ports, subprocess
sys.modules.update(dict.fromkeys({[*POSIX_ONLY, *TENSORFLOW]}))
for name in {[*names, "ticlog_hil.demo"]}:
    importlib.import_module(name)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_loading_a_model_and_the_self_test_need_no_litert():
    """It has no wheel for Intel Macs."""
    program = """
import sys
sys.modules["ai_edge_litert"] = None
import ticlog.board.install.setup, ticlog_hil.demo
from ticlog.detection.known_answers import kernel_cases
from ticlog.model import load_model
assert load_model().program() and kernel_cases()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
