"""The guards for operators, which calculate as Python and NumPy do, or else stop the period.

numba widens small types, and lets whole numbers overflow. It also cannot tell a Python number from
a NumPy number of 64 bits, although the two behave differently beside a small type.

An operator goes by its name in Python's module `operator`, such as "add", or "iadd" for `+=`.
`engine.compiler.guards` explains how a guard is put together.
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

from engine.compiler.guard_writer import DOUBLE, SCALAR_TYPES, WORD, GuardWriter, define_guard
from engine.compiler.operands import Origin

FRACTION_IN_AN_ARRAY = "a fraction is stored in an array of whole numbers: give it dtype=float"
_PYTHON_EXAMPLES = {types.boolean: True, types.int64: 1, types.float64: 1.0}
"""A Python number for each numba type that could stand for one."""
_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
_DIVISION_AND_COMPARISONS = ("truediv", *_COMPARISONS)
"""The operators for which NumPy does not force a whole number into the other operand's type."""
_ROUNDING_MARGIN = 1.06
"""The C library's `pow` rounds correctly, unless the error is within this factor of a tie."""
_LARGEST_SAFE_POWER = 2.0**62
"""A power that is estimated to be under this size is sure to fit in 64 bits."""


def _operator_function(name: str) -> Any:
    return getattr(operator, f"__{name}__")


def _element_type(value_type: Any) -> Any:
    """Returns the type of an array's elements, or any other type as it is."""
    return value_type.dtype if isinstance(value_type, types.Array) else value_type


def _common_type(operand_types: tuple[Any, ...], are_python_numbers: list[bool]) -> Any:
    """Returns the type in which NumPy calculates, if the marked operands are Python's numbers."""
    examples = []
    for operand_type, is_python_number in zip(operand_types, are_python_numbers, strict=True):
        if is_python_number and operand_type in _PYTHON_EXAMPLES:
            examples.append(_PYTHON_EXAMPLES[operand_type])
        else:
            examples.append(as_dtype(_element_type(operand_type)))
    return numba.from_dtype(np.result_type(*examples))


def _possible_types(operand_types: tuple[Any, ...], origins: tuple[Origin, ...]) -> tuple[Any, Any]:
    """Returns the widest and the narrowest type in which plain Python might calculate.

    It is the widest if each operand of unknown origin is NumPy's, and the narrowest if each is
    Python's. If the two are the same, nothing is in doubt.
    """
    wide = _common_type(operand_types, [origin is Origin.PYTHON for origin in origins])
    narrow = _common_type(operand_types, [origin is not Origin.NUMPY for origin in origins])
    return wide, narrow


def _result_type(name: str, common_type: Any) -> Any:
    """Returns the type of an operator's result, if both operands have the `common_type`."""
    if name in _COMPARISONS:
        return types.boolean
    if name == "truediv" and not isinstance(common_type, types.Float):
        return types.float64
    return common_type


def _write_float_power(writer: GuardWriter, base: Any, exponent: Any) -> Any:
    """Writes `base ** exponent` as a call to the C library, as in Python, and returns the result.

    LLVM would multiply instead, and round differently. A square is still multiplied, for speed,
    where that is sure to give the same. The code stops if the result is infinite or nan.
    """
    builder = writer.builder
    pow_type = ir.FunctionType(DOUBLE, [DOUBLE, DOUBLE])
    c_pow = cgutils.get_or_insert_function(builder.module, pow_type, "pow")
    c_pow.attributes.add("nobuiltin")

    # The square is far enough from a tie if a slightly larger error would round the same way.
    square = builder.fmul(base, base)
    rounding_error = builder.fma(base, base, builder.fneg(square))
    larger_error = builder.fmul(rounding_error, DOUBLE(_ROUNDING_MARGIN))
    nudged_square = builder.fadd(square, larger_error)
    is_a_square = builder.fcmp_ordered("==", exponent, DOUBLE(2))
    is_far_from_a_tie = builder.fcmp_ordered("==", nudged_square, square)
    can_use_square = builder.and_(is_a_square, is_far_from_a_tie)

    result = cgutils.alloca_once_value(builder, square)
    with builder.if_then(builder.not_(can_use_square)):
        builder.store(builder.call(c_pow, [base, exponent]), result)
        writer.stop_unless_below(builder.load(result), types.float64, np.inf)
    return builder.load(result)


def _stop_on_overflow(writer: GuardWriter, name: str, left: Any, right: Any) -> None:
    """Writes code that stops if a whole result needs over 64 bits, which Python would give it."""
    builder = writer.builder
    if name in ("add", "sub", "mul"):
        checked_operation = getattr(builder, f"s{name}_with_overflow")
        has_overflowed = builder.extract_value(checked_operation(left, right), 1)
        writer.stop_if(has_overflowed)
    elif name in ("lshift", "rshift"):
        # As an unsigned number, a negative shift is too large as well.
        writer.stop_if(builder.icmp_unsigned(">=", right, WORD(64)))
        if name == "lshift":
            shifted_back = builder.ashr(builder.shl(left, right), right)
            writer.stop_if(builder.icmp_signed("!=", shifted_back, left))
    elif name == "pow":
        # A negative exponent gives a fraction in Python.
        writer.stop_if(builder.icmp_signed("<", right, WORD(0)))
        float_base = builder.sitofp(left, DOUBLE)
        argument_types = (types.float64, types.int64)
        estimate = writer.call(operator.pow, [float_base, right], argument_types, types.float64)
        writer.stop_unless_below(estimate, types.float64, _LARGEST_SAFE_POWER)


def _convert_operand(writer: GuardWriter, value: Any, from_type: Any, to_type: Any) -> Any:
    """Returns an operand in another type. A float may be rounded, but a whole number must fit."""
    if isinstance(to_type, types.Integer):
        return writer.exact_cast(value, from_type, to_type)
    return writer.cast(value, from_type, to_type)


def _write_operation(
    writer: GuardWriter, name: str, operand_types: Any, common_type: Any, *, may_overflow: bool
) -> Any:
    """Writes an operation on two numbers in their `common_type`, and returns the result."""
    left = _convert_operand(writer, writer.operands[0], operand_types[0], common_type)
    right = _convert_operand(writer, writer.operands[1], operand_types[1], common_type)
    if common_type == types.int64 and may_overflow:
        _stop_on_overflow(writer, name, left, right)
    if common_type == types.float64 and name == "pow":
        return _write_float_power(writer, left, right)

    result_type = _result_type(name, common_type)
    function = _operator_function(name)
    return writer.call(function, [left, right], [common_type, common_type], result_type)


def _stop_if_narrow_type_differs(
    writer: GuardWriter, name: str, operand_types: Any, narrow: Any, result: Any, result_type: Any
) -> None:
    """Writes code that stops if calculating in the `narrow` type would not give this result."""
    if isinstance(narrow, types.Integer) and name not in _COMPARISONS:
        # With whole numbers, it gives the same if the operands and the result all fit.
        values = (*writer.operands, result)
        value_types = (*operand_types, result_type)
        for value, value_type in zip(values, value_types, strict=True):
            if value_type != types.boolean:
                writer.exact_cast(value, value_type, narrow)
    elif isinstance(narrow, types.Float):
        narrow_result = _write_operation(writer, name, operand_types, narrow, may_overflow=False)
        narrow_result = writer.cast(narrow_result, _result_type(name, narrow), result_type)
        writer.stop_if(writer.differ(result, narrow_result, result_type))


def _full_width_type(name: str, operand_types: Any) -> Any:
    """Returns the type of 64 bits in which to calculate with two whole numbers or truth values."""
    if name == "truediv":
        return types.float64
    if types.uint64 in operand_types:
        return types.uint64
    return types.int64


def _define_number_guard(
    name: str, record: Any, operand_types: Any, origins: Any, *, may_overflow: bool
) -> Any:
    """Defines the guard for an operator on two single numbers."""
    is_counting = name in ("add", "sub") and operand_types != (types.int64, types.int64)
    wraps_in_numpy_too = Origin.NUMPY in origins and name in ("add", "sub", "mul")
    if is_counting or wraps_in_numpy_too:
        may_overflow = False

    wide, narrow = _possible_types(operand_types, origins)
    uses_truths_as_numbers = wide == types.boolean and name not in ("and", "or", "xor")
    ignores_small_types = isinstance(wide, types.Integer) and name in _DIVISION_AND_COMPARISONS
    if uses_truths_as_numbers or ignores_small_types:
        wide = _full_width_type(name, operand_types)
        narrow = wide
    result_type = _result_type(name, wide)

    def write(writer: GuardWriter) -> Any:
        if uses_truths_as_numbers and name == "add":
            # True + True is 2 in Python, and True in NumPy.
            writer.stop_if(writer.builder.and_(*writer.operands))
        if uses_truths_as_numbers and name == "sub":
            writer.stop()  # NumPy refuses to subtract truth values.

        result = _write_operation(writer, name, operand_types, wide, may_overflow=may_overflow)
        if narrow != wide:
            _stop_if_narrow_type_differs(writer, name, operand_types, narrow, result, result_type)
        return result

    return define_guard(result_type, record, operand_types, write)


@functools.cache
def _with_right_operand_copied(name: str) -> Callable[[Any, Any], Any]:
    """Returns a function that applies an operator to an array and a copy of another."""
    function = _operator_function(name)
    return lambda left, right: function(left, right.copy())


def _types_beside_an_array(name: str, operand_types: Any, origins: Any) -> tuple[list[Any], bool]:
    """Returns the type to convert each operand to, and whether plain Python might use another.

    A single number beside an array gets the type that NumPy would give it.
    """
    are_numeric = all(isinstance(_element_type(type_), SCALAR_TYPES) for type_ in operand_types)
    if not are_numeric:
        return list(operand_types), False

    wide, narrow = _possible_types(operand_types, origins)
    is_in_doubt = wide != narrow
    if name in _DIVISION_AND_COMPARISONS and not isinstance(wide, types.Float):
        return list(operand_types), is_in_doubt
    new_types = [type_ if isinstance(type_, types.Array) else wide for type_ in operand_types]
    return new_types, is_in_doubt


def _define_array_guard(
    typing_context: Any, name: str, record: Any, operand_types: Any, origins: Any
) -> Any:
    """Defines the guard for an operator on arrays, or on anything else but two single numbers.

    It uses numba's own code for the operator.
    """
    left_type, right_type = operand_types
    function = _operator_function(name)
    new_types, is_in_doubt = _types_beside_an_array(name, operand_types, origins)

    is_in_place = name.startswith("i") and isinstance(left_type, types.Array)
    gives_fractions = name == "itruediv" or isinstance(_element_type(right_type), types.Float)
    if is_in_place and gives_fractions and not isinstance(left_type.dtype, types.Float):
        raise numba.TypingError(FRACTION_IN_AN_ARRAY)
    signature = typing_context.resolve_function_type(function, tuple(new_types), {})
    if signature is None:
        raise numba.TypingError(f"{name} does not work on {left_type} and {right_type}")
    result_type = signature.return_type

    def write(writer: GuardWriter) -> Any:
        if is_in_doubt:
            writer.stop()
        left = _convert_operand(writer, writer.operands[0], left_type, new_types[0])
        right = _convert_operand(writer, writer.operands[1], right_type, new_types[1])
        if is_in_place and isinstance(right_type, types.Array):
            # The two may overlap, as in `a[1:] += a[:-1]`. NumPy then works from a copy.
            return writer.context.compile_internal(
                writer.builder,
                _with_right_operand_copied(name),
                result_type(*new_types),
                [left, right],
            )
        return writer.call(function, [left, right], new_types, result_type)

    return define_guard(result_type, record, operand_types, write)


def operation_guard(name: str, origins: tuple[Origin, Origin], may_overflow: bool) -> Any:
    """Makes the guard that carries out an operator with two operands."""

    def for_types(typing_context: Any, record: Any, _site: Any, left: Any, right: Any) -> Any:
        operand_types = (types.unliteral(left), types.unliteral(right))
        if all(isinstance(operand_type, SCALAR_TYPES) for operand_type in operand_types):
            plain_name = name.removeprefix("i")  # For numbers, `+=` is the same as `+`.
            return _define_number_guard(
                plain_name, record, operand_types, origins, may_overflow=may_overflow
            )
        return _define_array_guard(typing_context, name, record, operand_types, origins)

    return for_types


def unary_guard(name: str) -> Any:
    """Makes the guard that carries out `-a` or `~a`. As in NumPy, a small type stays small."""
    function = _operator_function(name)

    def for_types(typing_context: Any, record: Any, _site: Any, operand: Any) -> Any:
        operand_type = types.unliteral(operand)
        signature = typing_context.resolve_function_type(function, (operand_type,), {})
        result_type = signature.return_type
        if isinstance(operand_type, types.Integer):
            result_type = operand_type

        def write(writer: GuardWriter) -> Any:
            if operand_type == types.boolean:
                writer.stop()  # Python takes a truth value for 0 or 1, and NumPy does not.
            return writer.call(function, writer.operands, [operand_type], result_type)

        return define_guard(result_type, record, (operand_type,), write)

    return for_types
