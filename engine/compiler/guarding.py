"""Puts a guard at each place in a function where compiled code could differ from plain Python.

A *guard* is a function that does one operation, and stops the compiled period if plain Python might
give another result, as after an overflow. The place in the user's code where it stands is its
*site*. This module rewrites statements, and `engine.compiler.expression_guarding` the expressions
in them:

    self.ages[i] = a  ->  self.ages[i] = _guard_0(self, 7, a)
    total += a        ->  total = _guard_1(self, 8, total, a)

The name says what kind of guard it is, and the number is its site. `engine.compiler.guards` has
the guards' own code.
"""

import ast
import copy
import itertools
from collections.abc import Callable, Iterator
from typing import Any

from engine.compiler.expression_guarding import BINARY_OPERATORS, ExpressionGuarder
from engine.compiler.guard_sites import Guards
from engine.compiler.operands import Operands
from engine.compiler.syntax import FunctionSource, assignment_at, expression_at


def add_guards(
    source: FunctionSource, operands: Operands, guards: Guards, *, is_step: bool
) -> None:
    """Rewrites a function's tree in place, and registers each new site in `guards`.

    Only its body is guarded, and not the defaults of its arguments. `is_step` says that the
    function is the model's `step`.
    """
    guarder = _StatementGuarder(source, operands, guards, is_step=is_step)
    body = ast.Module(source.tree.body, [])
    guarder.generic_visit(body)
    source.tree.body = body.body


def _single_targets(target: ast.expr) -> Iterator[ast.expr]:
    """Yields the single targets of an assignment: `a`, `b` and `c` for `a, (b, c)`."""
    if isinstance(target, ast.Tuple | ast.List):
        for element in target.elts:
            yield from _single_targets(element)
    else:
        yield target


class _CallReplacer(ast.NodeTransformer):
    """Replaces each outermost call in a tree with what `replace` returns for it."""

    def __init__(self, replace: Callable[[ast.Call], ast.AST]) -> None:
        self._replace = replace

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """Returns the call's replacement."""
        return self._replace(node)


class _StatementGuarder(ExpressionGuarder):
    """Rewrites the statements of one function, with the expressions in them."""

    def __init__(
        self, source: FunctionSource, operands: Operands, guards: Guards, *, is_step: bool
    ) -> None:
        super().__init__(source, operands, guards)
        self._is_step = is_step
        self._temporary_names = (f"_value_{number}" for number in itertools.count())

    def visit(self, node: ast.AST) -> Any:
        """Rewrites any node. A statement becomes a list of statements.

        A call is *unsafe* if its function is not known to give the same result when compiled. A
        statement with such a call gets a guard before it, which stops the first period that reaches
        it, so that this period is checked against plain Python.
        """
        if not isinstance(node, ast.stmt):
            return super().visit(node)

        # A statement inside another, as in a loop's body, is judged by its own calls alone.
        outer_has_unsafe_call = self._has_unsafe_call
        self._has_unsafe_call = False
        rewritten = super().visit(node)
        statements = rewritten if isinstance(rewritten, list) else [rewritten]
        if self._has_unsafe_call:
            guard = ast.Expr(self._guard_call(("reached",), node))
            statements.insert(0, ast.copy_location(guard, node))
        self._has_unsafe_call = outer_has_unsafe_call
        return statements

    def visit_Return(self, node: ast.Return) -> ast.AST:
        """Guards what `step` returns.

        A user who returns True or False usually means to end the run, which that does not do.
        """
        self.generic_visit(node)
        if self._is_step and node.value is not None:
            objection = "step returns True or False here"
            node.value = self._guard_call(("no truth",), node, node.value, objection=objection)
        return node

    def visit_For(self, node: ast.For) -> ast.AST:
        """Guards a loop. It refuses `for self.name in ...`, which would store without a guard."""
        if any(self._source.name_on_self(target) for target in _single_targets(node.target)):
            raise self._source.refusal(node, "a loop's variable must not be an attribute of self")
        return self.generic_visit(node)

    def _needs_care(self, target: ast.expr) -> bool:
        """Returns whether a store to this single target needs more than the plain assignment.

        A narrow type, such as int8, needs a guard. An attribute that may be None needs its flag
        cleared, since compiled code keeps it as a number and a flag named `NAME_is_none`.
        """
        if self._operands.narrow_dtype(target) is not None:
            return True
        return self._operands.is_optional(target)

    def _store(self, target: ast.expr, value: ast.expr, at: ast.AST) -> list[ast.Assign]:
        """Returns the statements that store an already guarded value in a single target."""
        dtype = self._operands.narrow_dtype(target)
        if dtype is not None:
            is_attribute = isinstance(target, ast.Attribute)
            value = self._guard_call(("stored", dtype.name, is_attribute), at, value)
        statements = [assignment_at(self.visit(target), value, at)]

        if self._operands.is_optional(target):
            none_flag = expression_at(f"{ast.unparse(target)}_is_none", at)
            none_flag.ctx = ast.Store()
            statements.append(assignment_at(none_flag, expression_at("False", at), at))
        return statements

    def _redirect_to_temporaries(self, target: ast.expr, stores: list[ast.Assign]) -> ast.expr:
        """Returns the target with a temporary variable in place of each of its single targets.

        It adds to `stores` the statements that copy each temporary to its real target.
        """
        if isinstance(target, ast.Tuple | ast.List):
            target.elts = [self._redirect_to_temporaries(part, stores) for part in target.elts]
            return target
        name = next(self._temporary_names)
        stores.extend(self._store(target, expression_at(name, target), target))
        return ast.copy_location(ast.Name(name, ast.Store()), target)

    def visit_Assign(self, node: ast.Assign) -> Any:
        """Guards an assignment. One with several targets may be split into several statements."""
        single_targets: list[ast.expr] = []
        for target in node.targets:
            single_targets.extend(_single_targets(target))
        if not any(self._needs_care(target) for target in single_targets):
            return self.generic_visit(node)

        node.value = self.visit(node.value)
        first_target = node.targets[0]
        has_one_plain_target = single_targets == [first_target]
        if has_one_plain_target:
            return self._store(first_target, node.value, node)

        stores: list[ast.Assign] = []
        node.targets = [self._redirect_to_temporaries(target, stores) for target in node.targets]
        return [node, *stores]

    def visit_AnnAssign(self, node: ast.AnnAssign) -> Any:
        """Guards `name: type = value` as a plain assignment."""
        if node.value is None:
            return node
        return self.visit_Assign(assignment_at(node.target, node.value, node))

    def _hoist_calls(self, target: ast.expr) -> tuple[list[ast.Assign], Any]:
        """Moves the calls out of a target. Returns their statements, and the target without them.

        `self.a[self.draw()]` becomes `_value_0 = self.draw()` and `self.a[_value_0]`. That target
        can be both read and written, as `+=` needs, while the draw is still made only once.
        """
        statements = []

        def hoist(call: ast.Call) -> Any:
            name = next(self._temporary_names)
            statements.append(assignment_at(name, self.visit(call), call))
            return expression_at(name, call)

        target_without_calls = _CallReplacer(hoist).visit(target)
        return statements, target_without_calls

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        """Rewrites a statement such as `a += b` as a guarded operation and a guarded store."""
        operator = BINARY_OPERATORS.get(type(node.op))
        if operator is None:
            return self.generic_visit(node)

        attribute = self._operands.attribute(node.target)
        if attribute is not None and attribute.is_array:
            # An array changes in place, so the target is its contents.
            node.target = expression_at(f"{ast.unparse(node.target)}[:]", node)
            node.target.ctx = ast.Store()

        hoisted_calls, target = self._hoist_calls(node.target)
        old_value = copy.deepcopy(target)
        old_value.ctx = ast.Load()
        in_place_operator = f"i{operator}"  # as `iadd` is to `add` in the module `operator`
        new_value = self._guard_operation(in_place_operator, node, old_value, node.value)
        return [*hoisted_calls, *self._store(target, new_value, node)]
