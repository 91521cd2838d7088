"""Merges the firmware's modules into a few, because each file costs whole flash blocks.

All that `main.py` reaches through top-level imports becomes one module, `ticlog_fw`. A module
that is imported only inside a function or a `try` stays apart, as `fw_<name>`, so that a board can
do without it. Constants are inlined, and definitions that nothing on the board uses are dropped.
"""

import ast
import builtins
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ticlog.board.install.trimming import (
    Literal,
    Strip,
    Substitute,
    constant_of,
    emitters,
    to_source,
)
from ticlog.errors import BoardError

CORE = "ticlog_fw"
OPTIONAL_PREFIX = "fw_"


@dataclass(frozen=True)
class Unit:
    """One module as the board sees it."""

    source: str
    emitters: list[str]


@dataclass
class _Module:
    body: list[ast.stmt]
    needs: list[str]
    may_need: list[str]
    unit: str = ""
    names: dict[str, str] = field(default_factory=dict)  # each global's name once merged
    constants: dict[str, Literal] = field(default_factory=dict)


def merge(sources: Mapping[str, str], scripts: tuple[str, ...]) -> dict[str, Unit]:
    """The units by name, from the sources by module name.

    `scripts` are run rather than imported, and keep their names. The first is `main`.
    """
    modules = _load(sources, scripts)
    _assign_units(modules, scripts)
    _name_globals(modules)
    statements = [
        (module.unit, statement)
        for module in modules.values()
        for statement in _rewrite(module, modules)
    ]
    return _assemble(_reachable(statements))


def _target(node: ast.AST) -> str:
    """The firmware module that this statement imports from, if any."""
    if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(CORE + "."):
        return str(node.module).removeprefix(CORE + ".")
    return ""


def _load(sources: Mapping[str, str], scripts: tuple[str, ...]) -> dict[str, _Module]:
    """Every module in reach, each after the ones that it needs."""
    modules: dict[str, _Module] = {}
    pending = list(scripts)

    def load(name: str, importers: tuple[str, ...]) -> None:
        if name in modules:
            return
        if name in importers or name not in sources:
            raise _cannot_merge(f"{importers[-1]} imports {name}, which is circular or missing")
        tree = Strip().visit(ast.parse(sources[name], f"{name}.py"))
        needs = [target for statement in tree.body if (target := _target(statement))]
        nested = (node for each in tree.body if not _target(each) for node in ast.walk(each))
        may_need = [target for node in nested if (target := _target(node))]
        for needed in needs:
            load(needed, (*importers, name))
        modules[name] = _Module(tree.body, needs, may_need)
        pending.extend(may_need)

    while pending:
        load(pending.pop(0), ("the firmware",))
    return modules


def _assign_units(modules: dict[str, _Module], scripts: tuple[str, ...]) -> None:
    def reach(name: str, stops: set[str]) -> set[str]:
        needs = (needed for needed in modules[name].needs if needed not in stops)
        return {name}.union(*(reach(needed, stops) for needed in needs))

    core = reach(scripts[0], set()) - {scripts[0]}
    optional = {name for module in modules.values() for name in module.may_need} - core
    units = {name: OPTIONAL_PREFIX + name for name in optional} | {name: name for name in scripts}
    members = {entry: reach(entry, core | optional) for entry in units}
    users = Counter(name for names in members.values() for name in names)
    for module in modules.values():
        module.unit = CORE
    for entry, names in members.items():
        for name in names:
            if users[name] == 1:
                modules[name].unit = units[entry]


def _bound_names(statement: ast.AST) -> Iterator[str]:
    match statement:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            yield name
        case ast.Name(id=name, ctx=ast.Store()):
            yield name
        case ast.alias(name=name, asname=asname):
            yield asname or name
        case ast.comprehension():
            return
        case _:
            for child in ast.iter_child_nodes(statement):
                yield from _bound_names(child)


def _one_name_each(statement: ast.stmt) -> list[ast.stmt]:
    if isinstance(statement, ast.ImportFrom):
        return [ast.ImportFrom(statement.module, [alias], 0) for alias in statement.names]
    return [statement]


def _name_globals(modules: dict[str, _Module]) -> None:
    """Find the constants, and give each global a name that no other module or builtin has."""
    meanings = dict.fromkeys(dir(builtins), "builtin")
    for module_name, module in modules.items():
        module.body = [part for statement in module.body for part in _one_name_each(statement)]
        for statement in module.body:
            if _target(statement):
                _link(statement, module, modules)
                continue
            if constant := constant_of(statement, module.constants):
                module.constants[constant[0]] = constant[1]
            is_import = isinstance(statement, ast.Import | ast.ImportFrom)
            meaning = ast.dump(statement) if is_import else module_name
            for name in _bound_names(statement):
                is_free = meanings.setdefault(name, meaning) == meaning
                module.names[name] = name if is_free else f"{name}_{module_name}"


def _link(statement: ast.stmt, module: _Module, modules: dict[str, _Module]) -> None:
    assert isinstance(statement, ast.ImportFrom)
    source, alias = modules[_target(statement)], statement.names[0]
    module.names[alias.asname or alias.name] = _merged_name(source, alias.name)
    if alias.name in source.constants:
        module.constants[alias.asname or alias.name] = source.constants[alias.name]


def _merged_name(module: _Module, name: str) -> str:
    if name not in module.names:
        raise _cannot_merge(f"{name} is imported from a module that does not define it")
    return module.names[name]


def _rewrite(module: _Module, modules: dict[str, _Module]) -> Iterator[ast.stmt]:
    renamed = {old: new for old, new in module.names.items() if old != new}
    substitute = Substitute(renamed, module.constants)
    for statement in module.body:
        if _target(statement):
            continue
        statement = substitute.visit(statement)
        for definition in _definitions(statement):
            definition.name = renamed.get(definition.name, definition.name)
        for node in ast.walk(statement) if module.may_need else ():
            if isinstance(node, ast.ImportFrom) and _target(node):
                source = modules[_target(node)]
                node.module = source.unit
                for alias in node.names:
                    bound, alias.name = (
                        alias.asname or alias.name,
                        _merged_name(source, alias.name),
                    )
                    alias.asname = None if bound == alias.name else bound
        yield statement


def _definitions(node: ast.AST) -> Iterator[ast.FunctionDef | ast.ClassDef]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        yield node
    else:
        for child in ast.iter_child_nodes(node):
            yield from _definitions(child)


def _used_names(statement: ast.stmt) -> set[str]:
    return {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}


def _imported_late(statement: ast.stmt) -> set[str]:
    return {
        alias.name
        for node in ast.walk(statement)
        if isinstance(node, ast.ImportFrom)
        and (node.module or "").startswith((CORE, OPTIONAL_PREFIX))
        for alias in node.names
    }


def _reachable(statements: list[tuple[str, ast.stmt]]) -> list[tuple[str, ast.stmt]]:
    """The scripts, the statements that bind no name, and all that these use."""
    binders: dict[str, list[int]] = {}
    pending = []
    for index, (unit, statement) in enumerate(statements):
        names = list(_bound_names(statement))
        for name in names:
            binders.setdefault(name, []).append(index)
        if not names or not unit.startswith((CORE, OPTIONAL_PREFIX)):
            pending.append(index)
    kept = set(pending)
    while pending:
        statement = statements[pending.pop()][1]
        for name in _used_names(statement) | _imported_late(statement):
            pending += set(binders.get(name, ())) - kept
            kept.update(binders.get(name, ()))
    return [statements[index] for index in sorted(kept)]


def _assemble(statements: list[tuple[str, ast.stmt]]) -> dict[str, Unit]:
    bodies: dict[str, dict[object, ast.stmt]] = {}
    homes: dict[str, str] = {}
    for unit, statement in statements:
        is_import = isinstance(statement, ast.Import | ast.ImportFrom)
        bodies.setdefault(unit, {})[ast.dump(statement) if is_import else statement] = statement
        for name in _bound_names(statement):
            if not is_import:
                homes[name] = unit
    units = {}
    for unit, body in bodies.items():
        tree = ast.Module(list(body.values()), [])
        used = sorted(set().union(*map(_free_names, tree.body)) & homes.keys())
        imports = [f"from {homes[name]} import {name}\n" for name in used if homes[name] != unit]
        units[unit] = Unit("".join(imports) + to_source(tree), sorted(emitters(tree)))
    return units


def _free_names(node: ast.AST) -> set[str]:
    """The names that `node` reads from its module."""
    if isinstance(node, ast.Name):
        return {node.id}
    names = set().union(*map(_free_names, ast.iter_child_nodes(node)))
    if isinstance(node, ast.FunctionDef):
        names -= {each.arg for each in ast.walk(node.args) if isinstance(each, ast.arg)}
        names -= {name for statement in node.body for name in _bound_names(statement)}
    return names


def _cannot_merge(reason: str) -> BoardError:
    return BoardError(f"the firmware cannot be bundled: {reason}; install ticlog again")
