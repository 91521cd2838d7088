"""Finds where a module's code means one of its globals, and not a local of the same spelling."""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


@dataclass(frozen=True)
class Mention:
    """One place that reads, binds, deletes or declares the global `name`."""

    node: ast.AST
    name: str
    in_function: bool
    # A class body reads its own name if it has bound it by then, and else the global.
    is_doubtful: bool = False

    @property
    def binds(self) -> bool:
        return _bound_by(self.node) is not None

    def rename(self, new: str) -> None:
        match self.node:
            case ast.Name():
                self.node.id = new
            case ast.alias():
                self.node.asname = None if new == self.node.name else new
            case ast.Global(names):
                names[names.index(self.name)] = new
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef() | ast.ExceptHandler():
                self.node.name = new


@dataclass(frozen=True)
class _Scope:
    local_names: frozenset[str] = frozenset()  # with those of the functions around it
    class_names: frozenset[str] = frozenset()  # which the scopes inside it do not see
    in_function: bool = False


def mentions(node: ast.AST) -> list[Mention]:
    """Every mention of a global in a module, or in one of its top-level statements."""
    return list(_mentions([node], _Scope()))


def _mentions(nodes: Iterable[ast.AST], scope: _Scope) -> Iterator[Mention]:
    for node in nodes:
        outside, inside = _parts(node)
        yield from _mentions(outside, scope)
        if inside:
            yield from _mentions(inside, _enter(node, inside, scope))
        if isinstance(node, ast.Global):
            yield from (Mention(node, name, scope.in_function) for name in node.names)
        elif name := _bound_by(node):
            if name not in scope.local_names and name not in scope.class_names:
                yield Mention(node, name, scope.in_function)
        elif isinstance(node, ast.Name):
            if node.id in scope.class_names or node.id not in scope.local_names:
                yield Mention(node, node.id, scope.in_function, node.id in scope.class_names)
        elif isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
            yield from _mentions([ast.Name(node.target.id, ast.Load())], scope)  # it reads too


def _parts(node: ast.AST) -> tuple[list[ast.AST], list[ast.AST]]:
    """The children that run in the node's own scope, and those in the scope that it opens."""
    children = list(ast.iter_child_nodes(node))
    inside: list[ast.AST] = []
    if isinstance(node, (*FUNCTIONS, ast.ClassDef)):
        inside += node.body if isinstance(node.body, list) else [node.body]
    elif isinstance(node, _COMPREHENSIONS):
        first = node.generators[0]
        later = [child for child in children if child is not first]
        return [first.iter], [first.target, *first.ifs, *later]
    return [child for child in children if child not in inside], inside


def _enter(node: ast.AST, inside: list[ast.AST], outer: _Scope) -> _Scope:
    # Where a class hides a local from around it, MicroPython's methods read the global.
    doubtful = outer.class_names & outer.local_names
    if isinstance(node, _COMPREHENSIONS):
        targets = _names_bound(each.target for each in node.generators)
        return _Scope(outer.local_names | targets, doubtful - targets, outer.in_function)
    declared = {
        name for each in _block(inside) if isinstance(each, ast.Global) for name in each.names
    }
    bound = _names_bound(inside) - declared
    if isinstance(node, FUNCTIONS):
        arguments = {
            each.arg for each in ast.iter_child_nodes(node.args) if isinstance(each, ast.arg)
        }
        own = arguments | bound
        return _Scope((outer.local_names - declared) | own, doubtful - declared - own, True)
    return _Scope(outer.local_names - declared, (doubtful - declared) | bound, outer.in_function)


def _block(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """All that belongs to one scope, with the `:=` of its comprehensions."""
    for node in nodes:
        yield node
        if isinstance(node, _COMPREHENSIONS):
            yield from (each.target for each in ast.walk(node) if isinstance(each, ast.NamedExpr))
        else:
            yield from _block(_parts(node)[0])


def _names_bound(nodes: Iterable[ast.AST]) -> frozenset[str]:
    return frozenset(name for node in _block(nodes) if (name := _bound_by(node)))


def _bound_by(node: ast.AST) -> str | None:
    match node:
        case ast.Name(name, ast.Store() | ast.Del()):
            return name
        case ast.alias(name, asname):
            return asname or name.partition(".")[0]
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef() | ast.ExceptHandler():
            return node.name
    return None
