"""Puts guards around the expressions in a function: its operators, comparisons and calls.

    a * b      ->  _guard_0(self, 7, a, b)
    int(x)     ->  int(_guard_1(self, 8, x))

The name says what kind of guard it is, and the number is its site. `engine.compiler.guarding`
extends this to statements.
"""

import ast
import copy
import math
from typing import Any

from engine.compiler import calls
from engine.compiler.guard_sites import GuardKind, Guards, Site
from engine.compiler.operands import Operands, is_constant
from engine.compiler.syntax import FunctionSource, expression_at, is_none, keep_operator
from engine.interface.paths import portable_name

# These give the name of each operator in Python's module `operator`.
BINARY_OPERATORS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
}
_UNARY_OPERATORS = {ast.USub: "neg", ast.Invert: "invert"}
_COMPARISONS = {
    ast.Eq: "eq",
    ast.NotEq: "ne",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
}

_NODES_OF_A_SIMPLE_INDEX = (
    *(ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Tuple),
    *(ast.Name, ast.Attribute, ast.Constant, ast.Load),
)
"""An index is simple if it only adds, subtracts and multiplies variables and constants."""
_SMALL_STEP = 2**32
"""Counting in steps of less than this does not overflow 64 bits in any real run."""
_INT64_LIMIT = 2.0**63
_TIES_OBJECTION = "argsort orders equal values in its own way, unless it is given kind='stable'"
_HALFWAY_OBJECTION = "round is given a number that lies halfway"


class ExpressionGuarder(ast.NodeTransformer):
    """Rewrites the expressions of one function, and registers each new site in `guards`."""

    def __init__(self, source: FunctionSource, operands: Operands, guards: Guards) -> None:
        self._source = source
        self._operands = operands
        self._guards = guards
        self._is_in_a_simple_index = False
        self._has_unsafe_call = False
        """Whether the present statement calls something that may differ in compiled code."""

    def _guard_call(
        self, kind: GuardKind, at: Any, *operands: ast.expr, objection: str = ""
    ) -> ast.Call:
        """Registers a site at the line of the node `at`, and returns the call of its guard."""
        function_name = self._guards.function_name(kind)
        place = f"{portable_name(self._source.path)}, line {at.lineno}"
        site_number = self._guards.add_site(Site(place, objection))

        text = f"{function_name}({self._source.record_name}, {site_number})"
        call: ast.Call = expression_at(text, at)
        call.args += operands
        keep_operator(call, at)  # An index with a minus in it may count from the end.
        return call

    # Operators

    def _may_overflow(self, operator: str, left: ast.expr, right: ast.expr) -> bool:
        """Returns whether an operation needs a test for overflow.

        Counting needs none. Nor does a simple index, which would be out of bounds if it overflowed.
        """
        if self._is_in_a_simple_index:
            return False
        if operator not in ("add", "sub", "iadd", "isub"):
            return True
        return not (_is_a_small_step(left) or _is_a_small_step(right))

    def _guard_operation(
        self, operator: str, at: ast.AST, left: ast.expr, right: ast.expr
    ) -> ast.Call:
        """Returns the guard that carries out an operator with two operands."""
        origins = (self._operands.origin(left), self._operands.origin(right))
        kind = ("operation", operator, origins, self._may_overflow(operator, left, right))
        return self._guard_call(kind, at, self.visit(left), self.visit(right))

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        """Guards `array[index]`, with no tests for overflow in a simple index."""
        node.value = self.visit(node.value)

        was_in_a_simple_index = self._is_in_a_simple_index
        self._is_in_a_simple_index = all(
            isinstance(part, _NODES_OF_A_SIMPLE_INDEX) for part in ast.walk(node.slice)
        )
        node.slice = self.visit(node.slice)
        self._is_in_a_simple_index = was_in_a_simple_index
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        """Replaces an operation such as `a * b` with its guard."""
        if isinstance(node.op, ast.MatMult):
            self._has_unsafe_call = True
        operator = BINARY_OPERATORS.get(type(node.op))
        if operator is None or is_constant(node):
            return self.generic_visit(node)
        return self._guard_operation(operator, node, node.left, node.right)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        """Replaces `-a` or `~a` with its guard, and treats the operand of `not` as a condition."""
        if isinstance(node.op, ast.Not):
            node.operand = self._visit_condition(node.operand)
            return node
        operator = _UNARY_OPERATORS.get(type(node.op))
        if operator is None or is_constant(node):
            return self.generic_visit(node)
        return self._guard_call(("unary", operator), node, self.visit(node.operand))

    # Conditions, and parameters that may be None

    def _visit_condition(self, node: ast.expr) -> Any:
        """Guards an expression of which only the truth matters.

        An optional parameter needs no guard here. None is held as 0, which is just as false.
        """
        if self._operands.is_optional(node):
            return node
        if isinstance(node, ast.BoolOp):
            node.values = [self._visit_condition(value) for value in node.values]
            return node
        return self.visit(node)

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        """Guards `a and b` or `a or b`. A false `a` is never the result of `a or b`."""
        if isinstance(node.op, ast.And):
            return self.generic_visit(node)
        *conditions, last = node.values
        node.values = [self._visit_condition(condition) for condition in conditions]
        node.values.append(self.visit(last))
        return node

    def visit_If(self, node: ast.If | ast.IfExp | ast.While) -> ast.AST:
        """Guards an `if` or a `while`, whose test is a condition."""
        condition = self._visit_condition(node.test)
        node.test = ast.Constant(True)  # a stand-in, so that the test is not guarded twice
        self.generic_visit(node)
        node.test = condition
        return node

    visit_IfExp = visit_If
    visit_While = visit_If

    def _compare_optional(self, node: ast.Compare, optional: ast.expr, other: ast.expr) -> Any:
        """Rewrites `==` or `!=` with an optional parameter, so that None does not equal 0."""
        text = f"(other == optional) & (not {ast.unparse(optional)}_is_none)"
        if isinstance(node.ops[0], ast.NotEq):
            text = f"not ({text})"
        return expression_at(text, node, other=self.visit(other), optional=optional)

    def visit_Compare(self, node: ast.Compare) -> Any:
        """Guards a single comparison, if an optional parameter or a float32 may take part in it."""
        if len(node.ops) > 1:
            return self.generic_visit(node)
        left = node.left
        right = node.comparators[0]
        comparison = type(node.ops[0])
        if is_none(right):
            return node  # Translation deals with tests for None.

        if comparison in (ast.Eq, ast.NotEq):
            if self._operands.is_optional(left):
                return self._compare_optional(node, optional=left, other=right)
            if self._operands.is_optional(right):
                return self._compare_optional(node, optional=right, other=left)
        if self._guards.has_small_floats and comparison in _COMPARISONS:
            return self._guard_operation(_COMPARISONS[comparison], node, left, right)
        return self.generic_visit(node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        """Guards any other use of an optional parameter, which stops the period if it is None."""
        is_read = isinstance(node.ctx, ast.Load)
        if not (is_read and self._operands.is_optional(node)):
            return self.generic_visit(node)
        name = ast.unparse(node)
        none_flag = expression_at(f"{name}_is_none", node)
        objection = f"{name} is None here"
        return self._guard_call(("known",), node, node, none_flag, objection=objection)

    # Calls

    def visit_Call(self, node: ast.Call) -> Any:
        """Guards a call's arguments and result, and notes whether the function itself is unsafe."""
        if not calls.is_safe(self._source, node):
            self._has_unsafe_call = True

        reduction = calls.as_reduction(self._source, node)
        if reduction is not None and self._depends_on_order(reduction):
            # The functions in `engine.compiler.sums` add in NumPy's order.
            array = self.visit(reduction.array)
            return expression_at(f"_{reduction.name}(array)", node, array=array)

        function_name = ast.unparse(node.func).removeprefix("math.")
        is_math_call = calls.is_math_call(self._source, node)
        is_model_method = self._source.name_on_self(node.func) is not None
        self.generic_visit(node)
        if not is_model_method:
            self._guard_rare_differences(node)

        if function_name in ("int", "round", "floor", "ceil") and len(node.args) == 1:
            node.args = [self._widen(node.args[0], limit=_INT64_LIMIT)]
            return node
        if is_math_call or function_name in ("float", "range"):
            node.args = [self._widen(argument) for argument in node.args]
        if is_math_call:
            # Python raises an error where compiled code gives nan or infinity.
            return self._widen(node, limit=math.inf)
        if function_name.endswith(".item"):
            return self._widen(node)
        return node

    def _depends_on_order(self, reduction: calls.Reduction) -> bool:
        """Returns whether a reduction may add fractions, whose sum depends on their order."""
        attribute = self._operands.attribute(reduction.array)
        may_hold_fractions = attribute is None or attribute.dtype.kind == "f"
        return may_hold_fractions or reduction.name in ("var", "std")

    def _guard_rare_differences(self, call: ast.Call) -> None:
        """Guards the argument of an `argsort` against ties, and that of `round` against halves.

        These agree with plain Python on most values, so one period that agrees says little.
        """
        if calls.is_unstable_argsort(call):
            if call.args:
                call.args[0] = self._guard_against_ties(call.args[0], call)
            elif isinstance(call.func, ast.Attribute):
                call.func.value = self._guard_against_ties(call.func.value, call)
        elif ast.unparse(call.func) == "round" and len(call.args) == 2:
            number, digits = call.args
            call.args[0] = self._guard_call(
                ("not halfway",), call, number, copy.deepcopy(digits), objection=_HALFWAY_OBJECTION
            )

    def _guard_against_ties(self, array: ast.expr, at: ast.AST) -> ast.Call:
        return self._guard_call(("no ties",), at, array, objection=_TIES_OBJECTION)

    def _widen(self, node: ast.expr, limit: float | None = None) -> ast.expr:
        """Wraps an expression in a guard that gives it 64 bits, and stops at the size `limit`.

        It is for where Python makes a number of its own, while numba would keep a small type.
        """
        if is_constant(node) or isinstance(node, ast.Starred):
            return node
        return self._guard_call(("widened", limit), node, node)

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        """Leaves a lambda unguarded, since numba cannot hand it the record that a guard needs."""
        return node


def _is_a_small_step(node: ast.expr) -> bool:
    """Returns whether a node is a literal whole number by which a model might count."""
    if not isinstance(node, ast.Constant):
        return False
    return isinstance(node.value, int) and node.value < _SMALL_STEP
