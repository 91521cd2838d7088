"""Reads the firmware's modules for merging, and refuses those that merging could change."""

import ast
import builtins
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ticlog.board.install.scopes import Mention, mentions
from ticlog.board.install.trimming import Literal, Trimmer, inline_constants, is_inert, literal_of
from ticlog.errors import BoardError

CORE = "ticlog_fw"

# Through these, code sees the module that it is in, which merging replaces.
_REFLECTIVE = {"globals", "locals", "vars", "dir", "eval", "exec", "NameError"}
_BUILTINS = set(vars(builtins)) - {"_"}  # which only an interactive session has


@dataclass
class FirmwareModule:
    name: str
    body: list[ast.stmt]
    mentions: list[Mention]
    unit: str = ""
    merged_names: dict[str, str] = field(default_factory=dict)
    constants: dict[str, Literal] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.bindings = Counter(each.name for each in self.mentions if each.binds)
        self.needs = [source for statement in self.body if (source := source_of(statement))]
        self.may_need = [source for each in self.body for source in late_sources(each)]

    def changes_later(self, name: str) -> bool:
        """Whether a function binds this global, so that importing it takes a mere copy."""
        return any(each.name == name and each.binds and each.in_function for each in self.mentions)

    def refusal(self, reason: str) -> BoardError:
        return BoardError(
            f"the firmware cannot be bundled: {self.name}.py {reason}; "
            "change that, or install ticlog again"
        )


def source_of(node: ast.AST) -> str:
    """The firmware module that this statement imports from, if any."""
    if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(CORE + "."):
        return str(node.module).removeprefix(CORE + ".")
    return ""


def late_sources(statement: ast.stmt) -> list[str]:
    """The firmware modules that are imported somewhere inside a top-level statement."""
    inner = (node for node in ast.walk(statement) if node is not statement)
    return [source for node in inner if (source := source_of(node))]


def acts(statement: ast.stmt) -> bool:
    """Whether it matters when a top-level statement runs."""
    return not (is_inert(statement) or isinstance(statement, ast.Import | ast.ImportFrom))


def load_modules(
    sources: Mapping[str, str], scripts: tuple[str, ...]
) -> dict[str, FirmwareModule]:
    """Every module in reach, each after those that it needs, with its constants inlined."""
    modules: dict[str, FirmwareModule] = {}
    pending = list(scripts)

    def load(name: str, importers: tuple[str, ...]) -> None:
        module = _parse(name, sources[name])
        for source in module.needs + module.may_need:
            if source not in sources or source in scripts:
                raise module.refusal(f"imports {source}, which is missing or is a script")
        for needed in module.needs:
            if needed in (*importers, name):
                raise module.refusal(f"imports {needed}, which imports it in turn")
            if needed not in modules:
                load(needed, (*importers, name))
        modules[name] = module
        pending.extend(module.may_need)

    while pending:
        if (name := pending.pop(0)) not in modules:
            load(name, ())
    compared_by_identity = set(_operands_of_is(modules))
    for module in modules.values():
        _inline_constants(module, modules, compared_by_identity)
        for reason in (*_unsafe_names(module), *_unsafe_imports(module, modules)):
            raise module.refusal(reason)
    return modules


def _parse(name: str, source: str) -> FirmwareModule:
    tree = Trimmer().visit(ast.parse(source, f"{name}.py"))
    tree.body = [part for statement in tree.body for part in _one_name_each(statement)]
    return FirmwareModule(name, tree.body, mentions(tree))


def _one_name_each(statement: ast.stmt) -> list[ast.stmt]:
    match statement:
        case ast.ImportFrom(module, aliases, level):
            return [ast.ImportFrom(module, [alias], level) for alias in aliases]
        case ast.Import(aliases):
            return [ast.Import([alias]) for alias in aliases]
    return [statement]


def _operands_of_is(modules: Mapping[str, FirmwareModule]) -> Iterator[str]:
    for module in modules.values():
        for node in ast.walk(ast.Module(module.body, [])):
            match node:
                case ast.Compare(left, tests, others) if {ast.Is, ast.IsNot} & {*map(type, tests)}:
                    yield from (each.id for each in (left, *others) if isinstance(each, ast.Name))


def _inline_constants(
    module: FirmwareModule, modules: Mapping[str, FirmwareModule], spared: set[str]
) -> None:
    """A constant is an UPPER_CASE global that is bound once, at the top level, to a literal."""
    for statement in module.body:
        match statement:
            case ast.Assign([ast.Name(name)], expression) if name.isupper():
                value = literal_of(expression, module.constants)
            case ast.ImportFrom(names=[alias]) if source := source_of(statement):
                name, value = alias.asname or alias.name, modules[source].constants.get(alias.name)
            case _:
                continue
        if value is not None and module.bindings[name] == 1 and name not in spared:
            module.constants[name] = value
    module.body = [inline_constants(statement, module.constants) for statement in module.body]


def _unsafe_names(module: FirmwareModule) -> Iterator[str]:
    for mention in module.mentions:
        name = mention.name
        if (name in _REFLECTIVE or name.startswith("__")) and not mention.is_doubtful:
            yield f"uses {name}, which would see the merged module"
        if mention.binds and name in _BUILTINS:
            yield f"hides the built-in {name}"
    flags = [ast.unparse(each) for each in module.body if isinstance(each, ast.Assign)]
    if module.bindings["TYPE_CHECKING"] != flags.count("TYPE_CHECKING = False"):
        yield "sets TYPE_CHECKING to something other than False"


def _unsafe_imports(
    module: FirmwareModule, modules: Mapping[str, FirmwareModule]
) -> Iterator[str]:
    for node in ast.walk(ast.Module(module.body, [])):
        if isinstance(node, ast.Import | ast.ImportFrom) and not _is_plain(node):
            yield f"has `{ast.unparse(node)}`, and not `from {CORE}.module import name`"
        if isinstance(node, ast.ImportFrom) and (source := source_of(node)):
            missing = (each.name for each in node.names if not modules[source].bindings[each.name])
            yield from (f"imports {name}, which {source}.py does not define" for name in missing)
    has_acted = False
    for statement in module.body:
        has_acted = has_acted or acts(statement)
        if isinstance(statement, ast.ImportFrom) and (source := source_of(statement)):
            alias = statement.names[0]
            if has_acted:
                yield f"runs code before it imports {source}"
            if modules[source].changes_later(alias.name):
                yield f"imports {alias.name}, which a function of {source}.py assigns"
            if module.bindings[alias.asname or alias.name] > 1:
                yield f"both imports and assigns {alias.asname or alias.name}"


def _is_plain(node: ast.Import | ast.ImportFrom) -> bool:
    names = [alias.name for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        return not node.level and node.module != CORE and "*" not in names
    return not any(name == CORE or "." in name for name in names)
