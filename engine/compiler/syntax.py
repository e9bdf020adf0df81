"""Reads a function's syntax tree, and builds new nodes that keep the user's line numbers."""

import ast
import inspect
import textwrap
from typing import Any

from engine.interface.errors import InputError

ADVICE_NOT_TO_COMPILE = "Or set compiled = False."
"""The last sentence of each error about something that cannot be compiled."""


class _PlaceholderFiller(ast.NodeTransformer):
    """Replaces some of the names in a tree with other nodes."""

    def __init__(self, nodes_by_name: dict[str, ast.AST]) -> None:
        self._nodes_by_name = nodes_by_name

    def visit_Name(self, node: ast.Name) -> ast.AST:
        """Returns the node that this name stands for, or the name if it is no placeholder."""
        return self._nodes_by_name.get(node.id, node)


def expression_at(text: str, at: ast.AST, **placeholders: ast.AST) -> Any:
    """Parses an expression, and gives it the line and the column of the node `at`.

    Each keyword argument replaces a name in the text with a node, as in
    `expression_at("abs(x)", node, x=node)`.
    """
    tree = ast.parse(text, mode="eval").body
    for node in ast.walk(tree):
        ast.copy_location(node, at)
    return _PlaceholderFiller(placeholders).visit(tree)


def assignment_at(target: ast.expr | str, value: ast.expr, at: ast.AST) -> ast.Assign:
    """Returns the statement `target = value`, with the line and the column of the node `at`."""
    if isinstance(target, str):
        target = ast.copy_location(ast.Name(target, ast.Store()), at)
    return ast.copy_location(ast.Assign([target], value), at)


def is_none(node: ast.AST) -> bool:
    """Returns whether a node is the literal `None`."""
    return isinstance(node, ast.Constant) and node.value is None


def keep_operator(call: ast.Call, replaced: ast.AST) -> None:
    """Marks a call with the operator of the node that it replaces, for `has_a_minus` to find."""
    vars(call)["op"] = getattr(replaced, "op", None)


def has_a_minus(expression: ast.AST) -> bool:
    """Returns whether the user wrote a minus anywhere in an expression, guarded or not."""
    operators = (getattr(node, "op", None) for node in ast.walk(expression))
    return any(isinstance(operator, ast.Sub | ast.USub) for operator in operators)


class FunctionSource:
    """A function of the user's, with its syntax tree and the meanings of the names in it.

    Making one raises an InputError if the source is missing, or is not a plain `def`.
    """

    def __init__(self, function: Any, *, is_method: bool) -> None:
        self.function = function
        self.is_method = is_method
        self.path = inspect.getfile(function)
        self.tree = self._parse()
        self.record_name = self.tree.args.args[0].arg if is_method else "_record"
        """The name of the argument that holds the model, which is usually `self`."""

    def _parse(self) -> ast.FunctionDef:
        """Returns the function's tree, with the line numbers of its file and no decorators."""
        try:
            lines, first_line = inspect.getsourcelines(self.function)
        except OSError:
            reason = f"the source code of {self.function.__name__} is not available"
            raise InputError(
                f"this model cannot be compiled: {reason}. {ADVICE_NOT_TO_COMPILE}"
            ) from None
        tree = ast.parse(textwrap.dedent("".join(lines))).body[0]
        ast.increment_lineno(tree, first_line - 1)

        if not isinstance(tree, ast.FunctionDef):
            raise self.refusal(tree, "it is not a plain function made with def")
        decorators = [ast.unparse(decorator) for decorator in tree.decorator_list]
        if decorators not in ([], ["property"]):
            raise self.refusal(tree, "it has a decorator other than @property")
        tree.decorator_list = []
        return tree

    def refusal(self, node: Any, reason: str) -> InputError:
        """Returns the error for a node that cannot be compiled, with its file and line."""
        place = f"{self.path}, line {node.lineno}"
        return InputError(
            f"{place}: this cannot be compiled, since {reason}. {ADVICE_NOT_TO_COMPILE}"
        )

    def name_on_self(self, node: ast.AST) -> str | None:
        """Returns `name` if the node is `self.name`, and otherwise None."""
        if not isinstance(node, ast.Attribute):
            return None
        is_on_self = isinstance(node.value, ast.Name) and node.value.id == self.record_name
        return node.attr if is_on_self else None

    def is_global(self, name: str) -> bool:
        """Returns whether this name refers to something in the function's module."""
        code = self.function.__code__
        is_local = name in code.co_varnames or name in code.co_cellvars
        return name in self.function.__globals__ and not is_local

    def is_helper(self, value: object) -> bool:
        """Returns whether a value is a function of the same module, which is translated too."""
        return inspect.isfunction(value) and value.__globals__ is self.function.__globals__

    def global_value(self, node: ast.AST) -> Any:
        """Returns what a global name such as `LIMIT` or `math.exp` stands for, or else None."""
        if isinstance(node, ast.Name) and self.is_global(node.id):
            return self.function.__globals__[node.id]
        if isinstance(node, ast.Attribute):
            owner = self.global_value(node.value)
            if inspect.ismodule(owner):
                return getattr(owner, node.attr, None)
        return None
