"""The guards' own code: arithmetic as Python and NumPy do it, or else a stop.

numba widens small types, and lets whole numbers overflow. It also cannot tell a Python number from
a NumPy number of 64 bits, although the two behave differently beside a small type. So a guard stops
the period wherever the result could depend on that. The period is then made both ways, and if they
agree, the guard's site is *cleared* and stops no more.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic
from numba.np.numpy_support import as_dtype

from engine.compiler.guarding import Origin

FRACTION = "a fraction is stored in an attribute that began as a whole number: begin it as 0.0"
FRACTION_IN_AN_ARRAY = "a fraction is stored in an array of whole numbers: give it dtype=float"
FIELDS = [("_cleared", np.int64), ("_stopped_at", np.int64)]
"""The record's first fields: the address of a flag for each site, and the site that has stopped."""

_SCALARS = (types.Boolean, types.Integer, types.Float)
_AS_IN_PYTHON = {types.boolean: True, types.int64: 1, types.float64: 1.0}
_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
_DOUBLE = ir.DoubleType()
_WORD = ir.IntType(64)
_SURE_ROUNDING = 1.06
"""The C library's `pow` rounds correctly unless the result is this close to a tie."""


class _Site:
    """Writes the machine code of one guard."""

    def __init__(self, context: Any, builder: Any, arguments: Any) -> None:
        self.context = context
        self.builder = builder
        self._record, self._number, *self.operands = arguments

    def stop_if(self, condition: Any) -> None:
        """Ends the period with an error, unless the site has been cleared."""
        builder = self.builder
        with builder.if_then(condition, likely=False):
            words = builder.bitcast(self._record, _WORD.as_pointer())
            flags = builder.inttoptr(builder.load(words), cgutils.voidptr_t)
            cleared = builder.load(builder.gep(flags, [self._number]))
            with builder.if_then(cgutils.is_null(builder, cleared)):
                builder.store(self._number, builder.gep(words, [_WORD(1)]))
                self.context.call_conv.return_user_exc(builder, ArithmeticError, ())

    def cast(self, value: Any, kind: Any, wanted: Any) -> Any:
        return self.context.cast(self.builder, value, kind, wanted)

    def exact_cast(self, value: Any, kind: Any, wanted: Any) -> Any:
        """Stops if the value would change."""
        result = self.cast(value, kind, wanted)
        if kind != wanted:
            self.stop_if(self.differ(value, self.cast(result, wanted, kind), kind))
        are_whole = isinstance(kind, types.Integer) and isinstance(wanted, types.Integer)
        if are_whole and kind.signed != wanted.signed:  # the way back hides a change of sign
            signed = value if kind.signed else result
            self.stop_if(cgutils.is_neg_int(self.builder, signed))
        return result

    def differ(self, first: Any, second: Any, kind: Any) -> Any:
        if isinstance(kind, types.Float):
            return self.builder.fcmp_ordered("!=", first, second)
        return self.builder.icmp_unsigned("!=", first, second)

    def stop_unless_below(self, value: Any, kind: Any, limit: float) -> None:
        size = self.call(abs, [value], [kind], types.float64)
        self.stop_if(self.builder.fcmp_unordered(">=", size, _DOUBLE(limit)))

    def call(self, function: Any, values: Any, kinds: Any, wanted: Any) -> Any:
        """numba's own code for a function, with the result as the `wanted` type."""
        typing = self.context.typing_context
        usual = typing.resolve_value_type(function)
        signature = usual.get_call_type(typing, tuple(kinds), {})
        arguments = list(map(self.cast, values, kinds, signature.args))
        result = self.context.get_function(usual, signature)(self.builder, arguments)
        return self.cast(result, signature.return_type, wanted)

    def unchanged(self, kind: Any) -> Any:
        return impl_ret_borrowed(self.context, self.builder, kind, self.operands[0])


def _guard(
    result: Any, record: Any, kinds: tuple[Any, ...], write: Callable[[_Site], Any]
) -> tuple[Any, Any]:
    """A guard's signature and code, as numba wants them from an intrinsic."""

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return write(_Site(context, builder, arguments))

    return result(record, types.int64, *kinds), build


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


def _float_power(site: _Site, base: Any, exponent: Any) -> Any:
    """By the C library, as in Python. LLVM would multiply instead, and round otherwise."""
    builder = site.builder
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(_DOUBLE, [_DOUBLE, _DOUBLE]), "pow"
    )
    function.attributes.add("nobuiltin")
    square = builder.fmul(base, base)
    rounding = builder.fma(base, base, builder.fneg(square))
    nudged = builder.fadd(square, builder.fmul(rounding, _DOUBLE(_SURE_ROUNDING)))
    is_sure_square = builder.and_(
        builder.fcmp_ordered("==", exponent, _DOUBLE(2)), builder.fcmp_ordered("==", nudged, square)
    )
    result = cgutils.alloca_once_value(builder, square)
    with builder.if_then(builder.not_(is_sure_square)):
        builder.store(builder.call(function, [base, exponent]), result)
        site.stop_unless_below(builder.load(result), types.float64, np.inf)
    return builder.load(result)


def _stop_on_overflow(site: _Site, name: str, a: Any, b: Any) -> None:
    """For whole numbers of 64 bits, which grow without limit if they are Python's."""
    builder = site.builder
    if name in ("add", "sub", "mul"):
        site.stop_if(builder.extract_value(getattr(builder, f"s{name}_with_overflow")(a, b), 1))
    elif name in ("lshift", "rshift"):
        site.stop_if(builder.icmp_unsigned(">=", b, _WORD(64)))
        if name == "lshift":
            site.stop_if(builder.icmp_signed("!=", builder.ashr(builder.shl(a, b), b), a))
    elif name == "pow":
        site.stop_if(builder.icmp_signed("<", b, _WORD(0)))
        kinds = types.float64, types.int64
        size = site.call(operator.pow, [builder.sitofp(a, _DOUBLE), b], kinds, types.float64)
        site.stop_unless_below(size, types.float64, 2.0**62)


def _result_type(name: str, common: Any) -> Any:
    if name in _COMPARISONS:
        return types.boolean
    if name == "truediv" and not isinstance(common, types.Float):
        return types.float64
    return common


def _calculated(site: _Site, name: str, kinds: Any, common: Any, may_overflow: bool) -> Any:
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

    def write(site: _Site) -> Any:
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

    return _guard(result_type, record, kinds, write)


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
    if all(isinstance(_element(kind), _SCALARS) for kind in kinds):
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

    def write(site: _Site) -> Any:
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

    return _guard(signature.return_type, record, kinds, write)


def _operation(name: str, origins: tuple[Origin, Origin], may_overflow: bool) -> Any:
    """A guard for an operator of two operands, by its name in the module `operator`."""

    def operation(typing: Any, record: Any, _: Any, left: Any, right: Any) -> Any:
        kinds = types.unliteral(left), types.unliteral(right)
        if all(isinstance(kind, _SCALARS) for kind in kinds):
            return _on_numbers(name.removeprefix("i"), record, kinds, origins, may_overflow)
        return _on_anything(typing, name, record, kinds, origins)

    return operation


def _unary(name: str) -> Any:
    """A guard for `-a` or `~a`, which keep a small type."""
    function = getattr(operator, name)

    def unary(typing: Any, record: Any, _: Any, operand: Any) -> Any:
        kind = types.unliteral(operand)
        result = typing.resolve_function_type(function, (kind,), {}).return_type
        if isinstance(kind, types.Integer):
            result = kind

        def write(site: _Site) -> Any:
            if kind == types.boolean:  # Python takes it for 0 or 1, and NumPy does not
                site.stop_if(cgutils.true_bit)
            return site.call(function, site.operands, [kind], result)

        return _guard(result, record, (kind,), write)

    return unary


def _stored(dtype: str, is_attribute: bool) -> Any:
    """A guard for a value that goes into an attribute or an array of this type."""
    wanted = numba.from_dtype(np.dtype(dtype))

    def stored(_: Any, record: Any, __: Any, value: Any) -> Any:
        kind = types.unliteral(value)
        is_cut = isinstance(kind, types.Float) and isinstance(wanted, types.Integer)
        if is_cut and is_attribute:
            raise numba.TypingError(FRACTION)

        def write(site: _Site) -> Any:
            if isinstance(kind, _SCALARS) and kind != types.boolean and not is_cut:
                site.exact_cast(site.operands[0], kind, wanted)
            return site.unchanged(kind)

        return _guard(kind, record, (kind,), write)

    return stored


def _widened(limit: float | None) -> Any:
    """A guard that gives a number 64 bits. The size of a fraction must be under any `limit`."""

    def widened(_: Any, record: Any, __: Any, value: Any) -> Any:
        kind = types.unliteral(value)
        wide = kind
        if isinstance(kind, _SCALARS):
            wide = types.float64 if isinstance(kind, types.Float) else types.int64

        def write(site: _Site) -> Any:
            if isinstance(kind, types.Float) and limit:
                site.stop_unless_below(site.operands[0], kind, limit)
            if kind == wide:
                return site.unchanged(kind)
            return site.exact_cast(site.operands[0], kind, wide)

        return _guard(wide, record, (kind,), write)

    return widened


def _known() -> Any:
    """A guard for a parameter that must not be None."""

    def known(_: Any, record: Any, __: Any, value: Any, is_none: Any) -> Any:
        def write(site: _Site) -> Any:
            site.stop_if(site.operands[1])
            return site.unchanged(value)

        return _guard(value, record, (value, types.boolean), write)

    return known


def _no_truth() -> Any:
    """A guard for what `step` returns. A truth value is an attempt to end the run."""

    def no_truth(_: Any, record: Any, __: Any, value: Any) -> Any:
        def write(site: _Site) -> Any:
            if isinstance(value, types.Boolean):
                site.stop_if(cgutils.true_bit)
            return site.context.get_dummy_value()

        return _guard(types.none, record, (value,), write)

    return no_truth


def _reached() -> Any:
    """A guard that stops whatever the values are."""

    def reached(_: Any, record: Any, __: Any) -> Any:
        def write(site: _Site) -> Any:
            site.stop_if(cgutils.true_bit)
            return site.context.get_dummy_value()

        return _guard(types.none, record, (), write)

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

    def write(site: _Site) -> Any:
        signature = types.boolean(*kinds)
        site.stop_if(site.context.compile_internal(site.builder, test, signature, site.operands))
        return site.unchanged(kinds[0])

    return _guard(kinds[0], record, kinds, write)


def _no_ties() -> Any:
    """A guard for an array that is sorted by an unstable method."""
    return lambda _, record, __, values: _stopping_if(_has_ties, (values,), record)


def _not_halfway() -> Any:
    """A guard for a number that is rounded to so many digits."""
    return lambda _, record, __, number, digits: _stopping_if(_is_halfway, (number, digits), record)


_MAKERS: dict[str, Callable[..., Any]] = {
    "operation": _operation,
    "unary": _unary,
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
