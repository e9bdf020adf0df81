"""Works out from the syntax alone what kind of value an expression has in plain Python."""

import ast
import enum
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from engine.compiler import calls
from engine.compiler.attributes import Attribute
from engine.compiler.syntax import FunctionSource

_NODES_OF_A_CONSTANT = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop)
_PYTHON_NUMBERS = (bool, int, float)


class Origin(enum.Enum):
    """Whether an operand is one of Python's own numbers in plain Python, or one of NumPy's.

    numba cannot tell, but it matters. A uint8 plus a Python int is a uint8, and may wrap around,
    while a uint8 plus a NumPy int64 is an int64.
    """

    PYTHON = enum.auto()
    NUMPY = enum.auto()
    UNKNOWN = enum.auto()


def is_constant(node: ast.AST) -> bool:
    """Returns whether an expression has only literals, so that Python works it out before numba."""
    return all(isinstance(part, _NODES_OF_A_CONSTANT) for part in ast.walk(node))


class Operands:
    """Answers questions about the expressions in one function of a model.

    `find_attribute` returns how the record holds the attribute of that name, or else None.
    """

    def __init__(
        self,
        source: FunctionSource,
        find_attribute: Callable[[str], Attribute | None],
        parameter_names: Collection[str],
    ) -> None:
        self._source = source
        self._find_attribute = find_attribute
        self._parameter_names = parameter_names

    def attribute(self, node: ast.AST) -> Attribute | None:
        """Returns the attribute if the node is `self.name` and the record holds it, else None."""
        name = self._source.name_on_self(node)
        return self._find_attribute(name) if name else None

    def is_optional(self, node: ast.AST) -> bool:
        """Returns whether the node is `self.name` for a parameter that may be None."""
        attribute = self.attribute(node)
        return attribute is not None and attribute.optional

    def origin(self, node: ast.expr) -> Origin:
        """Returns whose number an expression is in plain Python, as far as the syntax shows."""
        if self._is_python_number(node):
            return Origin.PYTHON
        if self._is_from_an_array(node):
            return Origin.NUMPY
        return Origin.UNKNOWN

    def _is_python_number(self, node: ast.expr) -> bool:
        """Returns whether an expression is sure to be one of Python's own numbers."""
        if isinstance(node, ast.BinOp):
            return self._is_python_number(node.left) and self._is_python_number(node.right)
        if isinstance(node, ast.UnaryOp):
            return self._is_python_number(node.operand)
        if isinstance(node, ast.BoolOp):
            return all(self._is_python_number(value) for value in node.values)
        if isinstance(node, ast.IfExp):
            return self._is_python_number(node.body) and self._is_python_number(node.orelse)
        if isinstance(node, ast.Call):
            return self._returns_a_python_number(node)
        if isinstance(node, ast.Constant):
            return True
        if self._source.name_on_self(node) in self._parameter_names:
            return True
        return type(self._source.global_value(node)) in _PYTHON_NUMBERS

    def _returns_a_python_number(self, call: ast.Call) -> bool:
        random_draw = f"{self._source.record_name}.rng.random"
        if ast.unparse(call.func) in ("len", "int", "float", random_draw):
            return True
        return calls.is_math_call(self._source, call)

    def _is_from_an_array(self, node: ast.expr) -> bool:
        """Returns whether an expression is one of the model's arrays, or a part of one."""
        while isinstance(node, ast.Subscript):
            node = node.value
        attribute = self.attribute(node)
        return attribute is not None and attribute.is_array

    def narrow_dtype(self, target: ast.expr) -> np.dtype[Any] | None:
        """Returns the type of an assignment's target, if storing a value there could change it.

        It returns None if compiled code stores any value there just as plain Python does.
        """
        attribute = self.attribute(target)
        if attribute is not None and not attribute.is_array:
            return None if attribute.dtype == np.float64 else attribute.dtype

        if not isinstance(target, ast.Subscript):
            return None
        array = self.attribute(target.value)
        if array is not None and array.dtype.kind in "iu" and array.dtype != np.int64:
            return array.dtype
        return None
