"""Compiles the methods of a model class, as they are written, with numba.

numba cannot compile a Python object, so `self` becomes a record. It holds the model's numbers,
and the address and shape of each of its arrays. `engine.custom.translation` rewrites the methods.
"""

import re
import types
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, errors
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic

from engine import jit
from engine.custom.translation import PLAIN_INSTEAD, Translation
from engine.errors import InputError
from engine.intrinsics import on_stack, overwrite
from engine.model import Array

_FRACTION = "a fraction is stored in an attribute that began as a whole number: begin it as 0.0"
_INTERNAL = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _unchanged(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return impl_ret_borrowed(context, builder, signature.return_type, arguments[0])


@intrinsic  # type: ignore[untyped-decorator]
def _pointer(_: object, address: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return numba.types.voidptr(address), build


@intrinsic  # type: ignore[untyped-decorator]
def _whole(_: object, number: Any) -> Any:
    """Guards each store into a whole number, which would otherwise cut a fraction off."""
    if not isinstance(number, numba.types.Integer | numba.types.Boolean):
        raise numba.TypingError(_FRACTION)
    return number(number), _unchanged


@intrinsic  # type: ignore[untyped-decorator]
def _checked(_: object, index: Any, size: Any) -> Any:
    """An index, checked by one comparison. numba's own check and wraparound take five."""
    if not isinstance(index, numba.types.Integer):
        return index(index, size), _unchanged

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given, size = arguments
        result = cgutils.alloca_once_value(builder, given)
        with builder.if_then(builder.icmp_unsigned(">=", given, size), likely=False):
            builder.store(wrapped := builder.add(given, size), result)
            with builder.if_then(builder.icmp_unsigned(">=", wrapped, size)):
                context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
        builder.assume(builder.icmp_unsigned("<", checked := builder.load(result), size))
        return checked

    return numba.uint64(numba.int64, numba.int64), build


@intrinsic  # type: ignore[untyped-decorator]
def _trusted(_: object, index: Any, size: Any) -> Any:
    return numba.uint64(numba.int64, size), _unchanged


@intrinsic  # type: ignore[untyped-decorator]
def _wide(_: object, value: Any) -> Any:
    """Any whole number as an int64, or numba would compile a method once for each kind."""
    kind = numba.int64 if isinstance(value, numba.types.Integer) else numba.types.unliteral(value)
    return kind(kind), _unchanged


_copy: Any = None
_step: Any = None
_measure: Any = None


def _run_periods(records: Array, rng: Any, series: Array) -> None:
    """Each model gets a copy of this, with globals of its own."""
    model = _copy(records[0])
    for row in range(len(series)):
        _step(model, rng)
        for column, value in enumerate(_measure(model, rng)):
            series[row, column] = value
    overwrite(records[0], model)


def _explained(error: Exception, paths: Collection[str]) -> InputError:
    """numba's report runs to pages. Its innermost place and cause come first."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    places = re.findall(r'File "(.+)", line (\d+)', text)
    own = [f"{path}, line {line}: " for path, line in places if Path(path).name in paths]
    lines = (line.strip() for line in text.splitlines())
    cause = next((each for each in lines if each and not each.startswith("Failed in")), "")
    cause = _FRACTION if _FRACTION in text else cause.partition("(Record(")[0][:200]
    return InputError(f"{''.join(own[:1])}this cannot be compiled: {cause}. {PLAIN_INSTEAD}")


class CompiledSteps:
    """Indexes go unchecked only in a `trusted` model, which tests also run as plain Python."""

    def __init__(self, translation: Translation, trusted: bool = False) -> None:
        self._translation = translation
        self._dtype = np.dtype(translation.fields, align=True)
        checks = not trusted or bool(numba.config.BOUNDSCHECK)
        options = {"boundscheck": checks, "nogil": True}
        helpers = {"_pointer": _pointer, "_carray": numba.carray, "_whole": _whole, "_wide": _wide}
        helpers["_index"] = _checked if checks else _trusted
        step, measure = translation.functions(helpers, numba.njit(**options, **_INTERNAL))
        # On the stack the record is a tenth faster, but with checks it doubles the compile time.
        own = {"_step": step, "_measure": measure, "_copy": _wide if checks else on_stack}
        entry = types.FunctionType(_run_periods.__code__, {**globals(), **own})
        self._run = jit.cached(entry, options, repr((translation.fingerprint, self._dtype)))

    def run(self, model: Any, series: Array) -> None:
        """One period for each row of `series`."""
        attributes = self._translation.attributes
        fields = [field for each in attributes.values() for field in each.packed(model)]
        records = np.array([tuple(fields)], self._dtype)
        try:
            self._run(records, model.rng if self._translation.uses_rng else None, series)
        except (errors.NumbaError, errors.UnsupportedBytecodeError) as error:
            raise _explained(error, self._translation.file_names) from None
        for name in self._translation.assigned:
            setattr(model, name, attributes[name].unpacked(records[name][0].item()))
