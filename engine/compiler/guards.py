"""The guards that compiled code calls. Those for operators are in `engine.compiler.arithmetic`.

A guard stops the period wherever compiled code could differ from plain Python. The period is then
made both ways, and if they agree, the guard's site is *cleared* and stops no more.

Each guard is a numba *intrinsic*: a function that writes its own machine code. So each is made of
three nested functions, which run at different times:

1. The outer one takes the settings in the guard's kind, such as the type of an array.
2. numba calls `for_types` when it knows the types of the record, the site's number and the
   operands. That chooses the type of the result.
3. numba has `write` called when it generates the code.
"""

import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import types
from numba.extending import intrinsic

from engine.compiler.arithmetic import operation_guard, unary_guard
from engine.compiler.guard_sites import GuardKind
from engine.compiler.guard_writer import SCALAR_TYPES, GuardWriter, define_guard

FRACTION_IN_AN_ATTRIBUTE = (
    "a fraction is stored in an attribute that began as a whole number: begin it as 0.0"
)


def _store_guard(dtype_name: str, is_attribute: bool) -> Any:
    """Makes a guard that stops if a value does not fit the attribute or array that it goes into."""
    target_type = numba.from_dtype(np.dtype(dtype_name))

    def for_types(_typing_context: Any, record: Any, _site: Any, value: Any) -> Any:
        value_type = types.unliteral(value)
        # NumPy too cuts off a fraction that goes into an array, but an attribute would keep it.
        is_cut_off = isinstance(value_type, types.Float) and isinstance(target_type, types.Integer)
        if is_cut_off and is_attribute:
            raise numba.TypingError(FRACTION_IN_AN_ATTRIBUTE)

        def write(writer: GuardWriter) -> Any:
            is_number = isinstance(value_type, types.Integer | types.Float)
            if is_number and not is_cut_off:
                writer.exact_cast(writer.operands[0], value_type, target_type)
            return writer.first_operand(value_type)

        return define_guard(value_type, record, (value_type,), write)

    return for_types


def _widening_guard(limit: float | None) -> Any:
    """Makes a guard that gives a number 64 bits, and stops if a float's size reaches `limit`."""

    def for_types(_typing_context: Any, record: Any, _site: Any, value: Any) -> Any:
        value_type = types.unliteral(value)
        if isinstance(value_type, types.Float):
            wide_type = types.float64
        elif isinstance(value_type, SCALAR_TYPES):
            wide_type = types.int64
        else:
            wide_type = value_type

        def write(writer: GuardWriter) -> Any:
            if isinstance(value_type, types.Float) and limit is not None:
                writer.stop_unless_below(writer.operands[0], value_type, limit)
            if value_type == wide_type:
                return writer.first_operand(value_type)
            return writer.exact_cast(writer.operands[0], value_type, wide_type)

        return define_guard(wide_type, record, (value_type,), write)

    return for_types


def _not_none_guard() -> Any:
    """Makes a guard that gives an optional parameter's value, and stops if it is None."""

    def for_types(_typing_context: Any, record: Any, _site: Any, value: Any, _flag: Any) -> Any:
        def write(writer: GuardWriter) -> Any:
            is_none = writer.operands[1]
            writer.stop_if(is_none)
            return writer.first_operand(value)

        return define_guard(value, record, (value, types.boolean), write)

    return for_types


def _step_result_guard() -> Any:
    """Makes a guard that stops if `step` returns a truth value, in an attempt to end the run."""

    def for_types(_typing_context: Any, record: Any, _site: Any, value: Any) -> Any:
        def write(writer: GuardWriter) -> Any:
            if isinstance(value, types.Boolean):
                writer.stop()
            return writer.no_result()

        return define_guard(types.none, record, (value,), write)

    return for_types


def _unconditional_guard() -> Any:
    """Makes a guard that stops whenever it is reached, until its site is cleared."""

    def for_types(_typing_context: Any, record: Any, _site: Any) -> Any:
        def write(writer: GuardWriter) -> Any:
            writer.stop()
            return writer.no_result()

        return define_guard(types.none, record, (), write)

    return for_types


def _has_ties(values: Any) -> Any:
    """Returns whether an array has two equal values, or a nan. numba compiles this."""
    ordered = np.sort(values.ravel())
    return not (ordered[1:] > ordered[:-1]).all()


def _is_halfway(number: Any, digits: Any) -> Any:
    """Returns whether a number is all but halfway between two roundings. numba compiles this.

    Python rounds the exact number, and numba its product with a power of ten, so they may differ.
    """
    scaled = abs(number * 10.0**digits)
    return abs(scaled % 1 - 0.5) <= scaled * 1e-15


def _define_test(should_stop: Any, record: Any, operands: tuple[Any, ...]) -> Any:
    """Defines a guard that gives its first operand back, and stops if `should_stop(*operands)`."""
    operand_types = tuple(types.unliteral(operand) for operand in operands)

    def write(writer: GuardWriter) -> Any:
        signature = types.boolean(*operand_types)
        condition = writer.context.compile_internal(
            writer.builder, should_stop, signature, writer.operands
        )
        writer.stop_if(condition)
        return writer.first_operand(operand_types[0])

    return define_guard(operand_types[0], record, operand_types, write)


def _ties_guard() -> Any:
    """Makes a guard that stops if an array has ties, which an unstable sort may put either way."""

    def for_types(_typing_context: Any, record: Any, _site: Any, values: Any) -> Any:
        return _define_test(_has_ties, record, (values,))

    return for_types


def _halfway_guard() -> Any:
    """Makes a guard that stops if a number that is about to be rounded lies halfway."""

    def for_types(_typing_context: Any, record: Any, _site: Any, number: Any, digits: Any) -> Any:
        return _define_test(_is_halfway, record, (number, digits))

    return for_types


_GUARD_FACTORIES: dict[str, Callable[..., Any]] = {
    "operation": operation_guard,
    "unary": unary_guard,
    "stored": _store_guard,
    "widened": _widening_guard,
    "known": _not_none_guard,
    "no truth": _step_result_guard,
    "reached": _unconditional_guard,
    "no ties": _ties_guard,
    "not halfway": _halfway_guard,
}


@functools.cache
def guard_for(kind: GuardKind) -> Any:
    """Returns the function that compiled code calls for a kind of guard."""
    name, *settings = kind
    return intrinsic(_GUARD_FACTORIES[name](*settings))
