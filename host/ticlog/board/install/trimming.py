"""Rewrites of one firmware module's syntax tree that make it smaller and mean the same."""

import ast
from collections.abc import Mapping

Literal = int | str | bytes

_EMITTER_PREFIX = "micropython."
_LONGEST_INLINED = 16
_FOLDABLE = (ast.Expression, ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop)


def emitters(node: ast.AST) -> set[str]:
    """The native emitters that functions in `node` ask for: native, viper or asm_thumb."""
    return {
        name.removeprefix(_EMITTER_PREFIX)
        for function in ast.walk(node)
        if isinstance(function, ast.FunctionDef)
        for decorator in function.decorator_list
        if (name := ast.unparse(decorator)).startswith(_EMITTER_PREFIX)
    }


def as_bytecode(source: str) -> str:
    """The same functions without their emitters, for an interpreter that has none."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and node.decorator_list and emitters(node):
            node.decorator_list = []
    return to_source(Strip().visit(tree))


def to_source(tree: ast.Module) -> str:
    for node in ast.walk(tree):
        if getattr(node, "body", None) == [] and node is not tree:
            node.body = [ast.Pass()]  # type: ignore[attr-defined]
        # MicroPython swaps `a, b = b, a` in place, but allocates for `a, b = (b, a)`.
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple) and node.value.elts:
            node.value = ast.Name(ast.unparse(node.value)[1:-1], ast.Load())
    return ast.unparse(tree) + "\n"


class Strip(ast.NodeTransformer):
    """Drops what only readers and type checkers need, and unwraps `const()`."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if ast.unparse(node.test) == "TYPE_CHECKING" else node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        if node.value is None:
            return None
        return ast.Assign([node.target], self.visit(node.value), lineno=node.lineno)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if node.decorator_list and emitters(node):  # viper's annotations are code
            # The compiler reads this decorator by its spelling, so it must not count as a global.
            node.decorator_list = [ast.Name(ast.unparse(node.decorator_list[0]), ast.Load())]
        else:
            node.returns = None
            for argument in ast.walk(node.args):
                if isinstance(argument, ast.arg):
                    argument.annotation = None
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        is_const = isinstance(node.func, ast.Name) and node.func.id == "const"
        return node.args[0] if is_const else node


class Substitute(ast.NodeTransformer):
    """Replaces global names with other names, and constants with their values."""

    def __init__(self, names: Mapping[str, str], constants: Mapping[str, Literal]) -> None:
        self._names = names
        self._constants = constants

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id in self._constants and isinstance(node.ctx, ast.Load):
            return ast.parse(repr(self._constants[node.id]), mode="eval").body
        return ast.Name(self._names.get(node.id, node.id), node.ctx)

    def visit_Global(self, node: ast.Global) -> ast.AST:
        return ast.Global([self._names.get(name, name) for name in node.names])

    def visit_alias(self, node: ast.alias) -> ast.AST:
        bound = node.asname or node.name
        bound = self._names.get(bound, bound)
        return ast.alias(node.name, None if bound == node.name else bound)

    def visit_FunctionDef(self, node: ast.FunctionDef | ast.Lambda) -> ast.AST:
        arguments = {each.arg for each in ast.walk(node.args) if isinstance(each, ast.arg)}
        if arguments.isdisjoint(self._names) and arguments.isdisjoint(self._constants):
            return self.generic_visit(node)
        self.generic_visit(node.args)  # defaults are read outside the function
        return Substitute(
            {old: new for old, new in self._names.items() if old not in arguments},
            {name: value for name, value in self._constants.items() if name not in arguments},
        ).generic_visit(node)

    visit_Lambda = visit_FunctionDef


def constant_of(statement: ast.stmt, known: Mapping[str, Literal]) -> tuple[str, Literal] | None:
    """The name and value, if this is `UPPER_CASE = ` an integer or a short string."""
    match statement:
        case ast.Assign(targets=[ast.Name(name)], value=value) if name.isupper():
            expression = ast.parse(ast.unparse(value), mode="eval")
        case _:
            return None
    expression = Substitute({}, known).visit(expression)
    if not all(isinstance(node, _FOLDABLE) for node in ast.walk(expression)):
        return None
    result = eval(ast.unparse(expression))  # only literals and operators are left
    if type(result) is int or (type(result) in (str, bytes) and len(result) <= _LONGEST_INLINED):
        return name, result
    return None
