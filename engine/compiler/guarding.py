"""Puts a guard around each operation at which compiled code could part from plain Python.

    a * b            ->  _guard_0(self, 7, a, b)
    self.ages[i] = a ->  self.ages[i] = _guard_1(self, 8, a)

The number is the guard's *site*. `engine.compiler.guards` has the guards' own code.
"""

import ast
import copy
import enum
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from engine.compiler import calls
from engine.compiler.attributes import Attribute
from engine.compiler.syntax import FunctionSource, assignment, code_at
from engine.interface.paths import portable

_OPERATIONS = {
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
_UNARY = {ast.USub: "neg", ast.Invert: "invert"}
_COMPARISONS = {
    ast.Eq: "eq",
    ast.NotEq: "ne",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
}
_CONSTANT = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop)
_TERMS = (ast.Name, ast.Attribute, ast.Constant, ast.Load)
_IN_A_SUM = (ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Tuple, *_TERMS)
_PYTHON_NUMBERS = (bool, int, float)
_TIES = "argsort orders equal values in its own way, unless it is given kind='stable'"
_HALF = "round is given a number that lies halfway"


class Origin(enum.Enum):
    """Whose number an operand is in plain Python."""

    PYTHON = enum.auto()
    NUMPY = enum.auto()
    UNKNOWN = enum.auto()


class Site(NamedTuple):
    """A guarded place in the user's code."""

    place: str
    """Its file and line."""
    objection: str = ""
    """Why a period that stops here must be made in plain Python. Otherwise it is only in doubt."""


class Guards:
    """All the guards of one model."""

    def __init__(self, attribute: Callable[[str], Attribute | None], parameters: set[str]) -> None:
        self.attribute = attribute
        self.parameters = parameters
        self.sites: list[Site] = []
        self.names: dict[tuple[Any, ...], str] = {}
        """What each kind of guard is called in the code."""
        self.has_small_floats = False
        """Only then can a comparison come out otherwise."""


def _is_constant(node: ast.AST) -> bool:
    """Python works such an expression out before numba sees it."""
    return all(isinstance(part, _CONSTANT) for part in ast.walk(node))


def _is_none(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and node.value is None


def _leaves(target: ast.expr) -> Iterator[ast.expr]:
    """The single targets in one such as `a, (b, c)`."""
    if isinstance(target, ast.Tuple | ast.List):
        for element in target.elts:
            yield from _leaves(element)
    else:
        yield target


class Guarding(ast.NodeTransformer):
    """Rewrites one function."""

    def __init__(self, source: FunctionSource, guards: Guards, is_step: bool) -> None:
        self._source = source
        self._guards = guards
        self._is_step = is_step
        self._is_in_an_index = False
        self._has_unsure_call = False
        """In the statement that is being rewritten."""
        self._temporaries = (f"_value_{number}" for number in itertools.count())

    def visit_body(self, tree: ast.FunctionDef) -> None:
        """Guards the function's statements, but not the defaults of its arguments."""
        body = ast.Module(tree.body, [])
        self.generic_visit(body)
        tree.body = body.body

    def visit(self, node: ast.AST) -> Any:
        """A statement with an unsure call stops the first period that reaches it."""
        if not isinstance(node, ast.stmt):
            return super().visit(node)
        outside = self._has_unsure_call
        self._has_unsure_call = False
        rewritten = super().visit(node)
        statements = rewritten if isinstance(rewritten, list) else [rewritten]
        if self._has_unsure_call:
            guard = ast.Expr(self._guard(("reached",), node))
            statements.insert(0, ast.copy_location(guard, node))
        self._has_unsure_call = outside
        return statements

    def _guard(
        self, kind: tuple[Any, ...], at: Any, *operands: ast.expr, objection: str = ""
    ) -> ast.Call:
        guards = self._guards
        name = guards.names.setdefault(kind, f"_guard_{len(guards.names)}")
        call: ast.Call = code_at(f"{name}({self._source.record}, {len(guards.sites)})", at)
        call.args += operands
        guards.sites.append(Site(f"{portable(self._source.path)}, line {at.lineno}", objection))
        vars(call)["op"] = getattr(at, "op", None)  # an index with a minus may count from the end
        return call

    def _attribute(self, node: ast.AST) -> Attribute | None:
        name = self._source.own(node)
        return self._guards.attribute(name) if name else None

    def _is_optional(self, node: ast.AST) -> bool:
        attribute = self._attribute(node)
        return attribute is not None and attribute.optional

    def _is_python_number(self, node: ast.expr) -> bool:
        """Whether it is sure to be Python's own, which takes on the type of a NumPy number."""
        source = self._source
        if isinstance(node, ast.BinOp):
            return self._is_python_number(node.left) and self._is_python_number(node.right)
        if isinstance(node, ast.UnaryOp):
            return self._is_python_number(node.operand)
        if isinstance(node, ast.BoolOp):
            return all(map(self._is_python_number, node.values))
        if isinstance(node, ast.IfExp):
            return self._is_python_number(node.body) and self._is_python_number(node.orelse)
        if isinstance(node, ast.Call):
            called = ast.unparse(node.func)
            is_a_draw = called == f"{source.record}.rng.random"
            return (
                is_a_draw
                or called in ("len", "int", "float")
                or calls.is_of_math(self._source, node)
            )
        if isinstance(node, ast.Constant) or source.own(node) in self._guards.parameters:
            return True
        return type(source.global_value(node)) in _PYTHON_NUMBERS

    def _is_numpy_number(self, node: ast.expr) -> bool:
        """Whether it is sure to be from one of the model's arrays."""
        while isinstance(node, ast.Subscript):
            node = node.value
        attribute = self._attribute(node)
        return attribute is not None and attribute.dimensions > 0

    def _origin(self, node: ast.expr) -> Origin:
        if self._is_python_number(node):
            return Origin.PYTHON
        return Origin.NUMPY if self._is_numpy_number(node) else Origin.UNKNOWN

    def _may_overflow(self, name: str, left: ast.expr, right: ast.expr) -> bool:
        """Not by counting, nor in an index, which would then be out of bounds."""
        if self._is_in_an_index:
            return False
        is_a_sum = name.removeprefix("i") in ("add", "sub")
        steps = (side.value for side in (left, right) if isinstance(side, ast.Constant))
        return not (is_a_sum and any(isinstance(step, int) and step < 2**32 for step in steps))

    def _operation(self, name: str, at: ast.AST, left: ast.expr, right: ast.expr) -> ast.Call:
        origins = self._origin(left), self._origin(right)
        kind = "operation", name, origins, self._may_overflow(name, left, right)
        return self._guard(kind, at, self.visit(left), self.visit(right))

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        node.value = self.visit(node.value)
        outside = self._is_in_an_index
        self._is_in_an_index = all(isinstance(part, _IN_A_SUM) for part in ast.walk(node.slice))
        node.slice = self.visit(node.slice)
        self._is_in_an_index = outside
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self._has_unsure_call |= isinstance(node.op, ast.MatMult)
        if type(node.op) not in _OPERATIONS or _is_constant(node):
            return self.generic_visit(node)
        return self._operation(_OPERATIONS[type(node.op)], node, node.left, node.right)

    def _condition(self, node: ast.expr) -> Any:
        """A parameter that is None is held as 0, which is just as false."""
        if self._is_optional(node):
            return node
        if isinstance(node, ast.BoolOp):
            node.values = [self._condition(value) for value in node.values]
            return node
        return self.visit(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        if isinstance(node.op, ast.Not):
            node.operand = self._condition(node.operand)
            return node
        if type(node.op) not in _UNARY or _is_constant(node):
            return self.generic_visit(node)
        return self._guard(("unary", _UNARY[type(node.op)]), node, self.visit(node.operand))

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        if isinstance(node.op, ast.And):
            return self.generic_visit(node)
        *firsts, last = node.values
        node.values = [*map(self._condition, firsts), self.visit(last)]
        return node

    def visit_If(self, node: ast.If | ast.IfExp | ast.While) -> ast.AST:
        condition = self._condition(node.test)
        node.test = ast.Constant(True)
        self.generic_visit(node)
        node.test = condition
        return node

    visit_IfExp = visit_While = visit_If

    def _equality(self, node: ast.Compare, optional: ast.expr, other: ast.expr) -> Any:
        """`==` or `!=` with a parameter that may be None."""
        is_none = f"{ast.unparse(optional)}_is_none"
        text = f"(other == optional) & (not {is_none})"
        if isinstance(node.ops[0], ast.NotEq):
            text = f"not ({text})"
        return code_at(text, node, other=self.visit(other), optional=optional)

    def visit_Compare(self, node: ast.Compare) -> Any:
        if len(node.ops) > 1:
            return self.generic_visit(node)
        left = node.left
        [right] = node.comparators
        [sign] = node.ops
        if _is_none(right):
            return node
        if isinstance(sign, ast.Eq | ast.NotEq):
            if self._is_optional(left):
                return self._equality(node, left, right)
            if self._is_optional(right):
                return self._equality(node, right, left)
        if self._guards.has_small_floats and type(sign) in _COMPARISONS:
            return self._operation(_COMPARISONS[type(sign)], node, left, right)
        return self.generic_visit(node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if not (isinstance(node.ctx, ast.Load) and self._is_optional(node)):
            return self.generic_visit(node)
        name = ast.unparse(node)
        is_none = code_at(f"{name}_is_none", node)
        return self._guard(("known",), node, node, is_none, objection=f"{name} is None here")

    def _guard_rare_differences(self, call: ast.Call) -> None:
        """For functions that agree on most values, so that one agreement says little."""
        if calls.is_an_unstable_argsort(call):
            if call.args:
                call.args[0] = self._guard(("no ties",), call, call.args[0], objection=_TIES)
            elif isinstance(call.func, ast.Attribute):
                call.func.value = self._guard(("no ties",), call, call.func.value, objection=_TIES)
        elif ast.unparse(call.func) == "round" and len(call.args) == 2:
            number, digits = call.args
            operands = number, copy.deepcopy(digits)
            call.args[0] = self._guard(("not halfway",), call, *operands, objection=_HALF)

    def visit_Call(self, node: ast.Call) -> Any:
        self._has_unsure_call |= not calls.is_sure(self._source, node)
        summed = calls.summed(self._source, node)
        if summed:
            name, array = summed
            attribute = self._attribute(array)
            if attribute is None or attribute.dtype.kind == "f" or name in ("var", "std"):
                return code_at(f"_{name}(array)", node, array=self.visit(array))
        called = ast.unparse(node.func).removeprefix("math.")
        is_of_math = calls.is_of_math(self._source, node)
        is_own = self._source.own(node.func) is not None
        self.generic_visit(node)
        if not is_own:
            self._guard_rare_differences(node)
        if called in ("int", "round", "floor", "ceil") and len(node.args) == 1:
            node.args = [self._widened(node.args[0], 2.0**63)]
        elif is_of_math or called in ("float", "range"):
            node.args = [self._widened(argument, None) for argument in node.args]
            if is_of_math:  # Python raises an error where compiled code gives nan or infinity
                return self._widened(node, math.inf)
        elif called.endswith(".item"):
            return self._widened(node, None)
        return node

    def _widened(self, node: ast.expr, limit: float | None) -> ast.expr:
        """Python makes a number of its own here, where numba would keep a small type."""
        if _is_constant(node) or isinstance(node, ast.Starred):
            return node
        return self._guard(("widened", limit), node, node)

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        """numba cannot hand the record to one."""
        return node

    def visit_Return(self, node: ast.Return) -> ast.AST:
        self.generic_visit(node)
        if self._is_step and node.value:
            node.value = self._guard(("no truth",), node, node.value, objection="step returns this")
        return node

    def _narrowed_to(self, target: ast.expr) -> np.dtype[Any] | None:
        """The type that a value gets in this target, if that could change the value."""
        attribute = self._attribute(target)
        if attribute and not attribute.dimensions:
            return None if attribute.dtype == np.float64 else attribute.dtype
        attribute = self._attribute(target.value) if isinstance(target, ast.Subscript) else None
        if attribute and attribute.dtype.kind in "iu" and attribute.dtype != np.int64:
            return attribute.dtype
        return None

    def _stores(self, target: ast.expr, value: ast.expr, at: ast.AST) -> list[ast.Assign]:
        """The statements for `target = value`, where the value is guarded already."""
        dtype = self._narrowed_to(target)
        if dtype is not None:
            is_attribute = isinstance(target, ast.Attribute)
            value = self._guard(("stored", dtype.name, is_attribute), at, value)
        stores = [assignment(self.visit(target), value, at)]
        if self._is_optional(target):
            is_none = code_at(f"{ast.unparse(target)}_is_none", at)
            is_none.ctx = ast.Store()
            stores.append(assignment(is_none, code_at("False", at), at))
        return stores

    def _by_way_of_names(self, target: ast.expr, stores: list[ast.Assign]) -> ast.expr:
        """The target with a new name for each single one, whose statement goes into `stores`."""
        if isinstance(target, ast.Tuple | ast.List):
            target.elts = [self._by_way_of_names(element, stores) for element in target.elts]
            return target
        name = next(self._temporaries)
        stores += self._stores(target, code_at(name, target), target)
        return ast.copy_location(ast.Name(name, ast.Store()), target)

    def visit_Assign(self, node: ast.Assign) -> Any:
        leaves = [leaf for target in node.targets for leaf in _leaves(target)]
        if all(self._narrowed_to(leaf) is None and not self._is_optional(leaf) for leaf in leaves):
            return self.generic_visit(node)
        node.value = self.visit(node.value)
        if leaves == node.targets[:1]:
            return self._stores(leaves[0], node.value, node)
        stores: list[ast.Assign] = []
        node.targets = [self._by_way_of_names(target, stores) for target in node.targets]
        return [node, *stores]

    def visit_AnnAssign(self, node: ast.AnnAssign) -> Any:
        if node.value is None:
            return node
        return self.visit_Assign(assignment(node.target, node.value, node))

    def visit_For(self, node: ast.For) -> ast.AST:
        if any(map(self._source.own, _leaves(node.target))):
            raise self._source.refuse(node, "a loop's variable must be no attribute")
        return self.generic_visit(node)

    def _without_calls(self, target: ast.expr, before: list[ast.Assign]) -> Any:
        """A target that can be written twice: each call in it is made once, in `before`."""
        guarding = self

        class Hoisting(ast.NodeTransformer):
            def visit_Call(self, node: ast.Call) -> Any:
                name = next(guarding._temporaries)
                before.append(assignment(name, guarding.visit(node), node))
                return code_at(name, node)

        return Hoisting().visit(target)

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        if type(node.op) not in _OPERATIONS:
            return self.generic_visit(node)
        attribute = self._attribute(node.target)
        if attribute and attribute.dimensions:  # it changes in place
            node.target = code_at("array[:]", node, array=code_at(ast.unparse(node.target), node))
            node.target.ctx = ast.Store()
        before: list[ast.Assign] = []
        target = self._without_calls(node.target, before)
        present = copy.deepcopy(target)
        present.ctx = ast.Load()
        value = self._operation(f"i{_OPERATIONS[type(node.op)]}", node, present, node.value)
        return [*before, *self._stores(target, value, node)]
