"""The guards that compiled code calls. Those for operators are in `engine.compiler.arithmetic`.

A guard stops the period wherever compiled code could differ from plain Python. The period is then
made both ways, and if they agree, the guard's site is *cleared* and stops no more.
"""

import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

from engine.compiler.arithmetic import operation_guard, unary_guard
from engine.compiler.guard_writer import SCALARS, GuardWriter, guard_of

FRACTION = "a fraction is stored in an attribute that began as a whole number: begin it as 0.0"


def _stored(dtype: str, is_attribute: bool) -> Any:
    """A guard for a value that goes into an attribute or an array of this type."""
    wanted = numba.from_dtype(np.dtype(dtype))

    def stored(_: Any, record: Any, __: Any, value: Any) -> Any:
        kind = types.unliteral(value)
        is_cut = isinstance(kind, types.Float) and isinstance(wanted, types.Integer)
        if is_cut and is_attribute:
            raise numba.TypingError(FRACTION)

        def write(site: GuardWriter) -> Any:
            if isinstance(kind, SCALARS) and kind != types.boolean and not is_cut:
                site.exact_cast(site.operands[0], kind, wanted)
            return site.unchanged(kind)

        return guard_of(kind, record, (kind,), write)

    return stored


def _widened(limit: float | None) -> Any:
    """A guard that gives a number 64 bits. The size of a fraction must be under any `limit`."""

    def widened(_: Any, record: Any, __: Any, value: Any) -> Any:
        kind = types.unliteral(value)
        wide = kind
        if isinstance(kind, SCALARS):
            wide = types.float64 if isinstance(kind, types.Float) else types.int64

        def write(site: GuardWriter) -> Any:
            if isinstance(kind, types.Float) and limit:
                site.stop_unless_below(site.operands[0], kind, limit)
            if kind == wide:
                return site.unchanged(kind)
            return site.exact_cast(site.operands[0], kind, wide)

        return guard_of(wide, record, (kind,), write)

    return widened


def _known() -> Any:
    """A guard for a parameter that must not be None."""

    def known(_: Any, record: Any, __: Any, value: Any, is_none: Any) -> Any:
        def write(site: GuardWriter) -> Any:
            site.stop_if(site.operands[1])
            return site.unchanged(value)

        return guard_of(value, record, (value, types.boolean), write)

    return known


def _no_truth() -> Any:
    """A guard for what `step` returns. A truth value is an attempt to end the run."""

    def no_truth(_: Any, record: Any, __: Any, value: Any) -> Any:
        def write(site: GuardWriter) -> Any:
            if isinstance(value, types.Boolean):
                site.stop_if(cgutils.true_bit)
            return site.context.get_dummy_value()

        return guard_of(types.none, record, (value,), write)

    return no_truth


def _reached() -> Any:
    """A guard that stops whatever the values are."""

    def reached(_: Any, record: Any, __: Any) -> Any:
        def write(site: GuardWriter) -> Any:
            site.stop_if(cgutils.true_bit)
            return site.context.get_dummy_value()

        return guard_of(types.none, record, (), write)

    return reached


def _has_ties(values: Any) -> Any:
    ordered = np.sort(values.ravel())
    return not (ordered[1:] > ordered[:-1]).all()


def _is_halfway(number: Any, digits: Any) -> Any:
    """Python rounds the exact number, and numba its product with a power of ten."""
    scaled = abs(number * 10.0**digits)
    return abs(scaled % 1 - 0.5) <= scaled * 1e-15


def _stopping_if(test: Any, kinds: tuple[Any, ...], record: Any) -> Any:
    """A guard that gives its first operand back, unless the `test` holds for the operands."""
    kinds = tuple(map(types.unliteral, kinds))

    def write(site: GuardWriter) -> Any:
        signature = types.boolean(*kinds)
        site.stop_if(site.context.compile_internal(site.builder, test, signature, site.operands))
        return site.unchanged(kinds[0])

    return guard_of(kinds[0], record, kinds, write)


def _no_ties() -> Any:
    """A guard for an array that is sorted by an unstable method."""
    return lambda _, record, __, values: _stopping_if(_has_ties, (values,), record)


def _not_halfway() -> Any:
    """A guard for a number that is rounded to so many digits."""
    return lambda _, record, __, number, digits: _stopping_if(_is_halfway, (number, digits), record)


_MAKERS: dict[str, Callable[..., Any]] = {
    "operation": operation_guard,
    "unary": unary_guard,
    "stored": _stored,
    "widened": _widened,
    "known": _known,
    "no truth": _no_truth,
    "reached": _reached,
    "no ties": _no_ties,
    "not halfway": _not_halfway,
}


@functools.cache
def guard_for(kind: tuple[Any, ...]) -> Any:
    """The function that compiled code calls for one of the kinds in `Guards.names`."""
    name, *details = kind
    return intrinsic(_MAKERS[name](*details))
