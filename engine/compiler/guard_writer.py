"""Writes the machine code by which a guard tests a value, and stops the period."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed

FIELDS = [("_cleared", np.int64), ("_stopped_at", np.int64)]
"""The record's first fields: the address of a flag for each site, and the site that has stopped."""

SCALARS = (types.Boolean, types.Integer, types.Float)
DOUBLE = ir.DoubleType()
WORD = ir.IntType(64)


class GuardWriter:
    """Writes the machine code of one guard."""

    def __init__(self, context: Any, builder: Any, arguments: Any) -> None:
        self.context = context
        self.builder = builder
        self._record, self._number, *self.operands = arguments

    def stop_if(self, condition: Any) -> None:
        """Ends the period with an error, unless the site has been cleared."""
        builder = self.builder
        with builder.if_then(condition, likely=False):
            words = builder.bitcast(self._record, WORD.as_pointer())
            flags = builder.inttoptr(builder.load(words), cgutils.voidptr_t)
            cleared = builder.load(builder.gep(flags, [self._number]))
            with builder.if_then(cgutils.is_null(builder, cleared)):
                builder.store(self._number, builder.gep(words, [WORD(1)]))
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
        self.stop_if(self.builder.fcmp_unordered(">=", size, DOUBLE(limit)))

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


def guard_of(
    result: Any, record: Any, kinds: tuple[Any, ...], write: Callable[[GuardWriter], Any]
) -> tuple[Any, Any]:
    """A guard's signature and code, as numba wants them from an intrinsic."""

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return write(GuardWriter(context, builder, arguments))

    return result(record, types.int64, *kinds), build
