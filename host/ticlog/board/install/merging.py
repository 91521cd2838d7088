"""Merges the firmware's modules into a few, because each file costs whole flash blocks.

All that `main.py` reaches through top-level imports becomes one module, `ticlog_fw`. A module
that is imported only inside a function or a `try` stays apart, as `fw_<name>`, so that a board can
do without it. Constants are inlined, and definitions that nothing on the board uses are dropped.
What cannot be shown to mean the same afterwards is kept as it is, or refused.
"""

import ast
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from ticlog.board.install.firmware_modules import (
    CORE,
    FirmwareModule,
    acts,
    late_sources,
    load_modules,
    source_of,
)
from ticlog.board.install.scopes import Mention, mentions
from ticlog.board.install.trimming import emitters, is_inert, to_source

OPTIONAL_PREFIX = "fw_"

_VIPER_TYPES = {"ptr", "ptr8", "ptr16", "ptr32", "uint"}  # the compiler knows their spelling

_Modules = Mapping[str, FirmwareModule]


@dataclass(frozen=True)
class MergedModule:
    """One module as the board sees it."""

    source: str
    emitters: list[str]


@dataclass(frozen=True, eq=False)
class _Statement:
    """A top-level statement, with the names that it has once merged."""

    module: FirmwareModule
    node: ast.stmt
    late_sources: tuple[str, ...] = ()

    @cached_property
    def binds(self) -> set[str]:
        return {each.name for each in mentions(self.node) if each.binds and not each.in_function}

    @cached_property
    def uses(self) -> set[str]:
        imports = [node for node in ast.walk(self.node) if isinstance(node, ast.ImportFrom)]
        ours = [node for node in imports if str(node.module).startswith((CORE, OPTIONAL_PREFIX))]
        imported = {alias.name for node in ours for alias in node.names}
        return imported | {each.name for each in mentions(self.node)}


def merge(sources: Mapping[str, str], scripts: tuple[str, ...]) -> dict[str, MergedModule]:
    """The units by name, from the sources by module name. Raises BoardError.

    `scripts` are run rather than imported, and keep their names. The first is `main`. Whichever
    of them runs, all of `ticlog_fw` is imported.
    """
    modules = load_modules(sources, scripts)
    _assign_units(modules, scripts)
    _name_globals(modules, scripts)
    statements = [each for module in modules.values() for each in _rewrite(module, modules)]
    _check_late_imports(statements, modules, scripts)
    needed = _used_by(
        (each for each in statements if each.module.name in scripts or not is_inert(each.node)),
        statements,
    )
    return _assemble([each for each in statements if each in needed], modules)


def _reach(name: str, modules: _Modules, stops: set[str], *, late: bool = False) -> set[str]:
    """`name` and the modules that it imports, at any remove, short of `stops`."""
    found, pending = {name}, [name]
    while pending:
        module = modules[pending.pop()]
        new = {*module.needs, *(module.may_need if late else ())} - found - stops
        found |= new
        pending += new
    return found


def _assign_units(modules: _Modules, scripts: tuple[str, ...]) -> None:
    """Outside the core, a module joins its only user, unless importing it does something."""
    core = _reach(scripts[0], modules, set()) - {scripts[0]}
    acting = {name for name, module in modules.items() if any(map(acts, module.body))}
    entries = {name for module in modules.values() for name in module.may_need}
    entries |= {name for name in modules if _reach(name, modules, core) & acting}
    entries = (entries - core) | set(scripts)
    for name, module in modules.items():
        module.unit = CORE if name in core else name if name in scripts else OPTIONAL_PREFIX + name
    members = {entry: _reach(entry, modules, core | entries) for entry in entries}
    users = Counter(name for names in members.values() for name in names)
    for entry, names in members.items():
        for name in names:
            if users[name] == 1:
                modules[name].unit = modules[entry].unit


def _name_globals(modules: _Modules, scripts: tuple[str, ...]) -> None:
    """Give each global a name that means nothing else in any module."""
    nodes = [node for module in modules.values() for node in ast.walk(ast.Module(module.body, []))]
    spellings = {text for node in nodes for text in vars(node).values() if isinstance(text, str)}
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    patched = {node.attr for node in attributes if not isinstance(node.ctx, ast.Load)}
    reads_names = any(node.attr in ("__name__", "__qualname__") for node in attributes)

    meanings = {module.unit: "a unit" for module in modules.values() if module.name not in scripts}
    for module in modules.values():
        unbound = {each.name for each in module.mentions if not each.is_doubtful}
        meanings |= dict.fromkeys(unbound - module.bindings.keys() - _VIPER_TYPES, "built in")
    for module in sorted(modules.values(), key=lambda module: module.name not in scripts):
        for name, meaning in _own_globals(module, patched).items():
            merged = name
            while meanings.setdefault(merged, meaning) != meaning or (
                merged != name and merged in spellings
            ):
                merged += f"_{module.name}"
            module.merged_names[name] = merged
    for module in modules.values():
        for source, alias in _links(module):
            if not alias.asname:
                module.merged_names[alias.name] = modules[source].merged_names[alias.name]
        for mention in module.mentions:
            is_renamed = module.merged_names.get(mention.name, mention.name) != mention.name
            if is_renamed and _needs_its_name(mention, module.name in scripts, reads_names):
                raise module.refusal(f"needs the name {mention.name}, which another module has")


def _links(module: FirmwareModule) -> list[tuple[str, ast.alias]]:
    """The module's top-level imports from the firmware."""
    imports = [each for each in module.body if isinstance(each, ast.ImportFrom)]
    return [(source, each.names[0]) for each in imports if (source := source_of(each))]


def _own_globals(module: FirmwareModule, patched: set[str]) -> dict[str, str]:
    """What each means. Modules share a name only for one and the same import of a library."""
    linked = {alias.name for _, alias in _links(module) if not alias.asname}
    meanings = {name: f"{module.name}.{name}" for name in module.bindings if name not in linked}
    for statement in module.body:
        if isinstance(statement, ast.Import | ast.ImportFrom) and not source_of(statement):
            alias = statement.names[0]
            if module.bindings[alias.asname or alias.name] == 1 and alias.name not in patched:
                meanings[alias.asname or alias.name] = ast.unparse(statement)
    return meanings


def _needs_its_name(mention: Mention, in_script: bool, reads_names: bool) -> bool:
    if mention.is_doubtful or mention.name in _VIPER_TYPES:
        return True
    if isinstance(mention.node, ast.ClassDef):  # an error is logged by the name of its class
        return True
    if isinstance(mention.node, ast.FunctionDef | ast.AsyncFunctionDef) and reads_names:
        return True
    return in_script and mention.binds and not isinstance(mention.node, ast.alias)


def _rewrite(module: FirmwareModule, modules: _Modules) -> Iterator[_Statement]:
    for statement in module.body:
        if isinstance(statement, ast.ImportFrom) and (source := source_of(statement)):
            linking = _link(statement.names[0], module, modules[source])
            yield from (_Statement(module, node) for node in ast.parse(linking).body)
            continue
        for mention in mentions(statement):
            if module.merged_names.get(mention.name, mention.name) != mention.name:
                mention.rename(module.merged_names[mention.name])
        late = tuple(late_sources(statement))
        for node in ast.walk(statement) if late else ():
            if isinstance(node, ast.ImportFrom) and (source := source_of(node)):
                node.module = modules[source].unit
                for alias in node.names:
                    bound = alias.asname or alias.name
                    alias.name = modules[source].merged_names[alias.name]
                    alias.asname = None if bound == alias.name else bound
        yield _Statement(module, statement, late)


def _link(alias: ast.alias, module: FirmwareModule, source: FirmwareModule) -> str:
    """What takes the place of a top-level import from `source`."""
    name = alias.asname or alias.name
    ours, theirs = module.merged_names[name], source.merged_names[alias.name]
    if module.unit == source.unit:
        return "" if ours == theirs else f"{ours} = {theirs}"
    if name in module.constants:  # so that neither unit has to keep it
        return f"import {source.unit}\n{ours} = {module.constants[name]!r}"
    return f"from {source.unit} import {theirs}" + ("" if ours == theirs else f" as {ours}")


def _used_by(roots: Iterable[_Statement], statements: list[_Statement]) -> set[_Statement]:
    """`roots`, and every statement that binds a name which they use, at any remove."""
    binders: dict[str, list[_Statement]] = {}
    for statement in statements:
        for name in statement.binds:
            binders.setdefault(name, []).append(statement)
    found = set(roots)
    pending = list(found)
    while pending:
        new = {each for name in pending.pop().uses for each in binders.get(name, ())} - found
        found |= new
        pending += new
    return found


def _check_late_imports(
    statements: list[_Statement], modules: _Modules, scripts: tuple[str, ...]
) -> None:
    """A late import that runs while its unit is half made would find only that half."""
    order = list(modules)
    for name, module in modules.items():
        if name in scripts:
            continue
        acting = (each for each in statements if each.module is module and acts(each.node))
        sources = {source for each in _used_by(acting, statements) for source in each.late_sources}
        for source in sorted(sources):
            needed = _reach(source, modules, set(), late=True)
            for later in order[order.index(name) :]:
                if later in needed and modules[later].unit == module.unit:
                    raise module.refusal(f"may import {source} before {later} is merged in")


def _assemble(statements: list[_Statement], modules: _Modules) -> dict[str, MergedModule]:
    bodies: dict[str, dict[object, ast.stmt]] = {module.unit: {} for module in modules.values()}
    for statement in statements:
        node, module = statement.node, statement.module
        is_import = isinstance(node, ast.Import | ast.ImportFrom)
        rebound = {
            module.merged_names[name] for name, count in module.bindings.items() if count > 1
        }
        is_needed_once = is_import and statement.binds.isdisjoint(rebound)
        bodies[module.unit].setdefault(ast.unparse(node) if is_needed_once else node, node)
    trees = {unit: ast.Module(list(body.values()), []) for unit, body in bodies.items()}
    return {
        unit: MergedModule(to_source(tree), sorted(emitters(tree))) for unit, tree in trees.items()
    }
