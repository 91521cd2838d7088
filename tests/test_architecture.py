"""Imports run one way, as docs/engineering/architecture.md says."""

import ast
import re
import subprocess
import sys
from collections import Counter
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
# From the lowest layer up. The last of each keeps names that the docs of 0.1 taught.
FLOOR_PLAN = {
    "ticlog": [
        "errors motion",
        "present",
        "store",
        "wearer",
        "link recordings model measures",
        "detection",
        "board tremor",
        "watching",
        "report",
        "api app",
        "commands",
        "cli",
        "__main__",
        "install",
    ],
    "ticlog_training": [
        "data simulation network",
        "evaluation",
        "default teaching tremor",
        "export runtimes",
    ],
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


def imports(node, within="", in_function=False):
    """Each imported module's name, and whether the import waits inside a function."""
    if isinstance(node, ast.Import):
        yield from ((alias.name, in_function) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        above = within.split(".")[: -node.level] if node.level else []
        source = ".".join(filter(None, [*above, node.module]))
        yield from ((f"{source}.{alias.name}", in_function) for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imports(child, within, in_function or isinstance(node, ast.FunctionDef))


@pytest.mark.parametrize("package", FOLDERS)
def test_packages_import_only_downwards(package):
    wrong = [
        f"{name} imports {imported}"
        for name, tree in modules(package)
        for imported, is_lazy in imports(tree)
        if imported.split(".")[0] in FORBIDDEN[package]
        and not (
            name.startswith(("ticlog.commands.", "ticlog.app."))
            and is_lazy
            and "ticlog_" in imported
        )
    ]
    assert wrong == []


def test_everything_has_a_place_in_the_floor_plan():
    for package, layers in FLOOR_PLAN.items():
        parts = {name.split(".")[1] for name, _ in modules(package) if "." in name}
        assert parts == {part for layer in layers for part in layer.split()}


@pytest.mark.parametrize("package", FLOOR_PLAN)
def test_a_part_imports_only_from_the_layers_beneath_it(package):
    height = {part: i for i, layer in enumerate(FLOOR_PLAN[package]) for part in layer.split()}
    wrong = {
        f"{name} imports {imported}"
        for name, tree in modules(package)
        for imported, _ in imports(tree)
        if "." in name and imported.startswith(f"{package}.")
        for own, used in [(name.split(".")[1], imported.split(".")[1])]
        if used in height and used != own and height[used] >= height[own]
    }
    assert sorted(wrong) == []


@pytest.mark.parametrize("package", FOLDERS)
def test_no_modules_import_each_other_in_a_circle(package):
    trees = dict(modules(package))
    graph = {name: set() for name in trees}
    for name, tree in trees.items():
        for imported, _ in imports(tree, name):
            used = imported if imported in trees else imported.rpartition(".")[0]
            # The top package names the whole API, which it loads only on first use.
            if used in trees and used not in (name, package):
                graph[name].add(used)
    TopologicalSorter(graph).prepare()


def test_all_sql_is_in_the_store_and_events_have_one_writer():
    statement = re.compile(r"\b(SELECT .+ FROM|INSERT( OR \w+)? INTO|DELETE FROM|UPDATE \w+ SET) ")
    with_sql, writers = set(), set()
    for package in FOLDERS:
        for name, tree in modules(package):
            source = ast.unparse(tree)
            if statement.search(source):
                with_sql.add(".".join(name.split(".")[:2]))
            if re.search(r"INTO events|_insert\(db, 'events'", source):
                writers.add(name)
    # The rig reads the tables itself, so that a fault of the store cannot hide from it.
    assert with_sql - {"ticlog_hil.scenarios"} == {"ticlog.store"}
    assert writers == {"ticlog.store.writing"}


def test_no_two_classes_share_a_name():
    """The firmware and the virtual chip are left out: they run apart, under MicroPython."""
    names = Counter(
        node.name
        for package in ("ticlog", "ticlog_training", "ticlog_hil")
        for name, tree in modules(package)
        if not name.startswith("ticlog_hil.virtual.chip.")
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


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
