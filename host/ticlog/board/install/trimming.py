"""Rewrites of one firmware module's syntax tree that make it smaller and mean the same."""

import ast
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from typing import TypeVar

from ticlog.board.install.scopes import mentions

Literal = int | str | bytes
_Node = TypeVar("_Node", bound=ast.AST)

_EMITTER_PREFIX = "micropython."
_LONGEST_INLINED = 16
_FOLDABLE = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop)
_PLAIN_DECORATORS = ("staticmethod", "classmethod", "property")
_PLAIN_BASES = ("object", "Exception", "OSError", "ValueError")


def emitters(node: ast.AST) -> set[str]:
    """The native emitters that functions in `node` ask for: native, viper or asm_thumb."""
    return {
        ast.unparse(decorator).removeprefix(_EMITTER_PREFIX)
        for function in ast.walk(node)
        if isinstance(function, ast.FunctionDef)
        for decorator in function.decorator_list
        if _is_emitter(decorator)
    }


def _is_emitter(decorator: ast.expr) -> bool:
    return ast.unparse(decorator).startswith(_EMITTER_PREFIX)


def as_bytecode(source: str) -> str:
    """The same functions without their emitters, for an interpreter that has none."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            node.decorator_list = [each for each in node.decorator_list if not _is_emitter(each)]
    return to_source(Trimmer().visit(tree))


def to_source(tree: ast.Module) -> str:
    for node in ast.walk(tree):
        if getattr(node, "body", None) == [] and node is not tree:
            node.body = [ast.Pass()]  # type: ignore[attr-defined]
        if isinstance(node, ast.Try) and not node.handlers and not node.finalbody:
            node.finalbody = [ast.Pass()]
        # MicroPython swaps `a, b = b, a` in place, but allocates for `a, b = (b, a)`.
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple) and node.value.elts:
            node.value = ast.Name(ast.unparse(node.value)[1:-1], ast.Load())
    return ast.unparse(tree) + "\n"


class Trimmer(ast.NodeTransformer):
    """Drops what MicroPython ignores and what only type checkers see, and unwraps `const()`."""

    def __init__(self) -> None:
        self._in_function = False  # where even a statement that never runs can make a name local

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        is_for_checkers = isinstance(node.test, ast.Name) and node.test.id == "TYPE_CHECKING"
        return node.orelse if is_for_checkers and not self._in_function else node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        if node.value is not None:
            return self.visit_Assign(ast.Assign([node.target], node.value, lineno=node.lineno))
        node.annotation = ast.Constant(None)
        return node if self._in_function and isinstance(node.target, ast.Name) else None

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        match node:
            case ast.Assign([ast.Name()], ast.Call(ast.Name("const"), [value], [])):
                node.value = value
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef | ast.AsyncFunctionDef) -> ast.AST:
        if not any(map(_is_emitter, node.decorator_list)):  # viper's annotations are code
            node.returns = None
            for argument in ast.walk(node.args):
                if isinstance(argument, ast.arg):
                    argument.annotation = None
        # The compiler reads an emitter by its spelling, so it must not count as a global.
        node.decorator_list = [
            ast.Name(ast.unparse(each), ast.Load()) if _is_emitter(each) else each
            for each in node.decorator_list
        ]
        was_in_function, self._in_function = self._in_function, True
        self.generic_visit(node)
        self._in_function = was_in_function
        return node

    visit_AsyncFunctionDef = visit_FunctionDef


def inline_constants(node: _Node, constants: Mapping[str, Literal]) -> _Node:
    """Put the values of these globals where they are read."""
    values = {
        mention.node: constants[mention.name]
        for mention in mentions(node)
        if mention.name in constants and not (mention.binds or mention.is_doubtful)
    }

    class Inline(ast.NodeTransformer):
        def visit_Name(self, name: ast.Name) -> ast.AST:
            return ast.parse(repr(values[name]), mode="eval").body if name in values else name

        def visit_JoinedStr(self, text: ast.JoinedStr) -> ast.AST:
            return text  # MicroPython takes a quoted colon or brace in a field for its end

    inlined: _Node = Inline().visit(node) if values else node
    return inlined


def literal_of(value: ast.expr, known: Mapping[str, Literal]) -> Literal | None:
    """What `value` comes to, if that is an integer or a short string whatever else has run."""
    result = _fold(inline_constants(deepcopy(value), known))
    if type(result) is int:
        return result
    return result if isinstance(result, str | bytes) and len(result) <= _LONGEST_INLINED else None


def _fold(value: ast.expr) -> object:
    if all(isinstance(node, _FOLDABLE) for node in ast.walk(value)):
        with suppress(ArithmeticError, TypeError, ValueError):  # the board will raise it too
            return eval(ast.unparse(value))  # only literals and operators are in it
    return None


def is_inert(node: ast.AST | None) -> bool:
    """Whether running `node` does nothing but bind names. What this does not know is not."""
    match node:
        case None | ast.Pass() | ast.Constant() | ast.Name():
            return True
        case ast.BinOp() | ast.UnaryOp():
            return _fold(node) is not None
        case ast.Tuple(items) | ast.List(items):
            return all(map(is_inert, items))
        case ast.Dict(keys, values):
            return all(isinstance(key, ast.Constant) for key in keys) and all(
                map(is_inert, values)
            )
        case ast.Assign(targets, value):
            return all(isinstance(target, ast.Name) for target in targets) and is_inert(value)
        case ast.FunctionDef(args=arguments, decorator_list=decorators):
            return all(map(is_inert, [*arguments.defaults, *arguments.kw_defaults])) and all(
                _is_emitter(each) or ast.unparse(each) in _PLAIN_DECORATORS for each in decorators
            )
        case ast.ClassDef(bases=bases, keywords=[], decorator_list=[], body=body):
            # A base of our own, or an object in the body, may have a hook that the class calls.
            return all(ast.unparse(base) in _PLAIN_BASES for base in bases) and all(
                is_inert(each) and not isinstance(getattr(each, "value", None), ast.Name)
                for each in body
            )
    return False
