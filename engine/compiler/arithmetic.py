"""Guards for operators: arithmetic as Python and NumPy do it, or else a stop.

numba widens small types, and lets whole numbers overflow. It also cannot tell a Python number from
a NumPy number of 64 bits, although the two behave differently beside a small type.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.np.numpy_support import as_dtype

from engine.compiler.guard_writer import DOUBLE, SCALARS, WORD, GuardWriter, guard_of
from engine.compiler.guarding import Origin

FRACTION_IN_AN_ARRAY = "a fraction is stored in an array of whole numbers: give it dtype=float"
_AS_IN_PYTHON = {types.boolean: True, types.int64: 1, types.float64: 1.0}
_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
_SURE_ROUNDING = 1.06
"""The C library's `pow` rounds correctly unless the result is this close to a tie."""


def _element(kind: Any) -> Any:
    return kind.dtype if isinstance(kind, types.Array) else kind


def _common_type(kinds: tuple[Any, ...], are_pythons: tuple[bool, ...]) -> Any:
    """The type in which NumPy works on these, if the marked ones are Python's own numbers."""
    examples = []
    for kind, is_pythons in zip(kinds, are_pythons, strict=True):
        if is_pythons and kind in _AS_IN_PYTHON:
            examples.append(_AS_IN_PYTHON[kind])
        else:
            examples.append(as_dtype(_element(kind)))
    return numba.from_dtype(np.result_type(*examples))


def _possible_types(kinds: tuple[Any, ...], origins: tuple[Origin, ...]) -> tuple[Any, Any]:
    """The common type if each operand of unknown origin is NumPy's, and if each is Python's."""
    wide = _common_type(kinds, tuple(origin is Origin.PYTHON for origin in origins))
    narrow = _common_type(kinds, tuple(origin is not Origin.NUMPY for origin in origins))
    return wide, narrow


def _float_power(site: GuardWriter, base: Any, exponent: Any) -> Any:
    """By the C library, as in Python. LLVM would multiply instead, and round otherwise."""
    builder = site.builder
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(DOUBLE, [DOUBLE, DOUBLE]), "pow"
    )
    function.attributes.add("nobuiltin")
    square = builder.fmul(base, base)
    rounding = builder.fma(base, base, builder.fneg(square))
    nudged = builder.fadd(square, builder.fmul(rounding, DOUBLE(_SURE_ROUNDING)))
    is_sure_square = builder.and_(
        builder.fcmp_ordered("==", exponent, DOUBLE(2)), builder.fcmp_ordered("==", nudged, square)
    )
    result = cgutils.alloca_once_value(builder, square)
    with builder.if_then(builder.not_(is_sure_square)):
        builder.store(builder.call(function, [base, exponent]), result)
        site.stop_unless_below(builder.load(result), types.float64, np.inf)
    return builder.load(result)


def _stop_on_overflow(site: GuardWriter, name: str, a: Any, b: Any) -> None:
    """For whole numbers of 64 bits, which grow without limit if they are Python's."""
    builder = site.builder
    if name in ("add", "sub", "mul"):
        site.stop_if(builder.extract_value(getattr(builder, f"s{name}_with_overflow")(a, b), 1))
    elif name in ("lshift", "rshift"):
        site.stop_if(builder.icmp_unsigned(">=", b, WORD(64)))
        if name == "lshift":
            site.stop_if(builder.icmp_signed("!=", builder.ashr(builder.shl(a, b), b), a))
    elif name == "pow":
        site.stop_if(builder.icmp_signed("<", b, WORD(0)))
        kinds = types.float64, types.int64
        size = site.call(operator.pow, [builder.sitofp(a, DOUBLE), b], kinds, types.float64)
        site.stop_unless_below(size, types.float64, 2.0**62)


def _result_type(name: str, common: Any) -> Any:
    if name in _COMPARISONS:
        return types.boolean
    if name == "truediv" and not isinstance(common, types.Float):
        return types.float64
    return common


def _calculated(site: GuardWriter, name: str, kinds: Any, common: Any, may_overflow: bool) -> Any:
    """The operation on two numbers, in their `common` type."""
    is_whole = isinstance(common, types.Integer)
    cast = site.exact_cast if is_whole else site.cast
    a, b = (cast(value, kind, common) for value, kind in zip(site.operands, kinds, strict=True))
    if common == types.int64 and may_overflow:
        _stop_on_overflow(site, name, a, b)
    if common == types.float64 and name == "pow":
        return _float_power(site, a, b)
    function = getattr(operator, f"__{name}__")
    return site.call(function, [a, b], [common, common], _result_type(name, common))


def _on_numbers(name: str, record: Any, kinds: Any, origins: Any, may_overflow: bool) -> Any:
    wide, narrow = _possible_types(kinds, origins)
    is_counting = name in ("add", "sub") and any(kind != types.int64 for kind in kinds)
    wraps_in_numpy_too = Origin.NUMPY in origins and name in ("add", "sub", "mul")
    may_overflow &= not (is_counting or wraps_in_numpy_too)
    are_truths = wide == types.boolean and name not in ("and", "or", "xor")
    if are_truths or (isinstance(wide, types.Integer) and name in ("truediv", *_COMPARISONS)):
        wide = narrow = types.float64 if name == "truediv" else numba.uint64
        if name != "truediv" and numba.uint64 not in kinds:
            wide = narrow = types.int64
    result_type = _result_type(name, wide)

    def write(site: GuardWriter) -> Any:
        if are_truths and name == "add":  # True + True is 2 in Python, and True in NumPy
            site.stop_if(site.builder.and_(*site.operands))
        if are_truths and name == "sub":  # NumPy refuses this
            site.stop_if(cgutils.true_bit)
        result = _calculated(site, name, kinds, wide, may_overflow)
        if narrow != wide and name not in _COMPARISONS and isinstance(narrow, types.Integer):
            for value, kind in zip((*site.operands, result), (*kinds, result_type), strict=True):
                if kind != types.boolean:
                    site.exact_cast(value, kind, narrow)
        elif narrow != wide and isinstance(narrow, types.Float):
            other = _calculated(site, name, kinds, narrow, False)
            other = site.cast(other, _result_type(name, narrow), result_type)
            site.stop_if(site.differ(result, other, result_type))
        return result

    return guard_of(result_type, record, kinds, write)


@functools.cache
def _on_a_copy(name: str) -> Callable[[Any, Any], Any]:
    """The operator, with a copy of its right operand."""
    function = getattr(operator, f"__{name}__")
    return lambda left, right: function(left, right.copy())


def _on_anything(typing: Any, name: str, record: Any, kinds: Any, origins: Any) -> Any:
    """numba's own operation, as on arrays. A number beside one first gets NumPy's type for it."""
    function = getattr(operator, f"__{name}__")
    used = list(kinds)
    is_in_doubt = False
    if all(isinstance(_element(kind), SCALARS) for kind in kinds):
        common, narrow = _possible_types(kinds, origins)
        is_in_doubt = common != narrow
        if isinstance(common, types.Float) or name not in ("truediv", *_COMPARISONS):
            used = [kind if isinstance(kind, types.Array) else common for kind in kinds]
    is_in_place = name.startswith("i") and isinstance(kinds[0], types.Array)
    gives_fractions = name == "itruediv" or isinstance(_element(kinds[1]), types.Float)
    if is_in_place and gives_fractions and not isinstance(kinds[0].dtype, types.Float):
        raise numba.TypingError(FRACTION_IN_AN_ARRAY)
    signature = typing.resolve_function_type(function, tuple(used), {})
    if signature is None:
        raise numba.TypingError(f"{name} does not work on {kinds[0]} and {kinds[1]}")

    def write(site: GuardWriter) -> Any:
        if is_in_doubt:
            site.stop_if(cgutils.true_bit)
        values = []
        for value, kind, wanted in zip(site.operands, kinds, used, strict=True):
            cast = site.exact_cast if isinstance(wanted, types.Integer) else site.cast
            values.append(cast(value, kind, wanted))
        if is_in_place and isinstance(kinds[1], types.Array):  # the two may overlap
            types_of = signature.return_type(*used)
            return site.context.compile_internal(site.builder, _on_a_copy(name), types_of, values)
        return site.call(function, values, used, signature.return_type)

    return guard_of(signature.return_type, record, kinds, write)


def operation_guard(name: str, origins: tuple[Origin, Origin], may_overflow: bool) -> Any:
    """A guard for an operator of two operands, by its name in the module `operator`."""

    def operation(typing: Any, record: Any, _: Any, left: Any, right: Any) -> Any:
        kinds = types.unliteral(left), types.unliteral(right)
        if all(isinstance(kind, SCALARS) for kind in kinds):
            return _on_numbers(name.removeprefix("i"), record, kinds, origins, may_overflow)
        return _on_anything(typing, name, record, kinds, origins)

    return operation


def unary_guard(name: str) -> Any:
    """A guard for `-a` or `~a`, which keep a small type."""
    function = getattr(operator, name)

    def unary(typing: Any, record: Any, _: Any, operand: Any) -> Any:
        kind = types.unliteral(operand)
        result = typing.resolve_function_type(function, (kind,), {}).return_type
        if isinstance(kind, types.Integer):
            result = kind

        def write(site: GuardWriter) -> Any:
            if kind == types.boolean:  # Python takes it for 0 or 1, and NumPy does not
                site.stop_if(cgutils.true_bit)
            return site.call(function, site.operands, [kind], result)

        return guard_of(result, record, (kind,), write)

    return unary
