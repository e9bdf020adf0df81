"""Help for rewriting a function's syntax tree so that its lines keep their numbers."""

import ast
import inspect
import textwrap
from typing import Any

from engine.interface.errors import InputError

PLAIN_INSTEAD = "Or set compiled = False."


def code_at(text: str, at: ast.AST, **parts: ast.AST) -> Any:
    """An expression at the place of `at`, with nodes in place of the names in `parts`."""

    class Filler(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.AST:
            return parts.get(node.id, node)

    tree = ast.parse(text, mode="eval").body
    for node in ast.walk(tree):
        ast.copy_location(node, at)
    return Filler().visit(tree)


def assignment(target: ast.expr | str, value: ast.expr, at: ast.AST) -> ast.Assign:
    """`target = value`, at the place of `at`."""
    if isinstance(target, str):
        target = ast.copy_location(ast.Name(target, ast.Store()), at)
    return ast.copy_location(ast.Assign([target], value), at)


class FunctionSource:
    """A function of the user's, with its syntax tree."""

    def __init__(self, function: Any, is_method: bool) -> None:
        self.function = function
        self.is_method = is_method
        self.path = inspect.getfile(function)
        try:
            lines, first = inspect.getsourcelines(function)
        except OSError:
            why = f"the source of {function.__name__} is not to be had"
            raise InputError(f"this model cannot be compiled: {why}. {PLAIN_INSTEAD}") from None
        tree = ast.parse(textwrap.dedent("".join(lines))).body[0]
        ast.increment_lineno(tree, first - 1)
        if not isinstance(tree, ast.FunctionDef):
            raise self.refuse(tree, "it is no plain function")
        decorators = [ast.unparse(decorator) for decorator in tree.decorator_list]
        if decorators not in ([], ["property"]):
            raise self.refuse(tree, "it is no plain function")
        tree.decorator_list = []
        self.tree = tree
        self.record = tree.args.args[0].arg if is_method else "_record"
        """The name of the argument that holds the model."""

    def refuse(self, node: Any, why: str) -> InputError:
        """The error for something that cannot be compiled."""
        place = f"{self.path}, line {node.lineno}"
        return InputError(f"{place}: this cannot be compiled, since {why}. {PLAIN_INSTEAD}")

    def own(self, node: ast.AST) -> str | None:
        """The name in `self.name`."""
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == self.record:
            return node.attr
        return None

    def is_global(self, name: str) -> bool:
        """Whether this name means something in the function's module."""
        code = self.function.__code__
        return name in self.function.__globals__ and name not in code.co_varnames + code.co_cellvars

    def is_helper(self, value: object) -> bool:
        """Whether it is a plain function of the same module, which is translated too."""
        return inspect.isfunction(value) and value.__globals__ is self.function.__globals__

    def global_value(self, node: ast.AST) -> Any:
        """What a name such as `LIMIT` or `math.exp` stands for, or None if it is no global."""
        if isinstance(node, ast.Name) and self.is_global(node.id):
            return self.function.__globals__[node.id]
        if isinstance(node, ast.Attribute):
            owner = self.global_value(node.value)
            if inspect.ismodule(owner):
                return getattr(owner, node.attr, None)
        return None
