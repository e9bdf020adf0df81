"""Writes the machine code by which a guard tests a value and stops the period.

All of this runs while numba compiles. So a *value* here is no number, but LLVM's handle for one
that the code will have when it runs. Its numba type is passed beside it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed

GUARD_FIELDS = [("_cleared", np.int64), ("_stopped_at", np.int64)]
"""The first two fields of the record.

They hold the address of an array that says which sites are cleared, and the number of the site
that has stopped the period.
"""

SCALAR_TYPES = (types.Boolean, types.Integer, types.Float)
DOUBLE = ir.DoubleType()
WORD = ir.IntType(64)


class GuardWriter:
    """Writes the machine code of one guard, at one site."""

    def __init__(self, context: Any, builder: Any, arguments: Any) -> None:
        self.context = context
        """numba's context, which knows how to write the code for each type and function."""
        self.builder = builder
        """llvmlite's builder, which appends instructions."""
        self._record, self._site_number, *self.operands = arguments

    def stop_if(self, condition: Any) -> None:
        """Writes code that ends the period if the condition holds, unless the site is cleared.

        That code puts the site's number into the record, and raises an error.
        """
        builder = self.builder
        with builder.if_then(condition, likely=False):
            guard_fields = builder.bitcast(self._record, WORD.as_pointer())
            cleared_flags = builder.inttoptr(builder.load(guard_fields), cgutils.voidptr_t)
            is_cleared = builder.load(builder.gep(cleared_flags, [self._site_number]))
            with builder.if_then(cgutils.is_null(builder, is_cleared)):
                stopped_at = builder.gep(guard_fields, [WORD(1)])
                builder.store(self._site_number, stopped_at)
                self.context.call_conv.return_user_exc(builder, ArithmeticError, ())

    def stop(self) -> None:
        """Writes code that ends the period whatever the values are, unless the site is cleared."""
        self.stop_if(cgutils.true_bit)

    def stop_unless_below(self, value: Any, value_type: Any, limit: float) -> None:
        """Writes code that stops if the size of a value reaches `limit`, or if it is nan."""
        size = self.call(abs, [value], [value_type], types.float64)
        self.stop_if(self.builder.fcmp_unordered(">=", size, DOUBLE(limit)))

    def cast(self, value: Any, from_type: Any, to_type: Any) -> Any:
        """Returns the value converted to another type, which may change it."""
        return self.context.cast(self.builder, value, from_type, to_type)

    def exact_cast(self, value: Any, from_type: Any, to_type: Any) -> Any:
        """Returns the value converted to another type, and stops if that changes it."""
        result = self.cast(value, from_type, to_type)
        if from_type != to_type:
            round_trip = self.cast(result, to_type, from_type)
            self.stop_if(self.differ(value, round_trip, from_type))

        are_whole = isinstance(from_type, types.Integer) and isinstance(to_type, types.Integer)
        if are_whole and from_type.signed != to_type.signed:
            # A round trip hides a change of sign.
            signed_value = value if from_type.signed else result
            self.stop_if(cgutils.is_neg_int(self.builder, signed_value))
        return result

    def differ(self, first: Any, second: Any, value_type: Any) -> Any:
        """Returns the condition that two values of one type differ. A nan differs from nothing."""
        if isinstance(value_type, types.Float):
            return self.builder.fcmp_ordered("!=", first, second)
        return self.builder.icmp_unsigned("!=", first, second)

    def call(self, function: Any, values: Any, value_types: Any, result_type: Any) -> Any:
        """Writes numba's own code for a function of these values, and returns the result."""
        typing_context = self.context.typing_context
        function_type = typing_context.resolve_value_type(function)
        signature = function_type.get_call_type(typing_context, tuple(value_types), {})
        arguments = list(map(self.cast, values, value_types, signature.args))
        implementation = self.context.get_function(function_type, signature)
        result = implementation(self.builder, arguments)
        return self.cast(result, signature.return_type, result_type)

    def first_operand(self, operand_type: Any) -> Any:
        """Returns the first operand as the result of a guard that only tests it."""
        return impl_ret_borrowed(self.context, self.builder, operand_type, self.operands[0])

    def no_result(self) -> Any:
        """Returns the result of a guard that gives None."""
        return self.context.get_dummy_value()


def define_guard(
    result_type: Any,
    record_type: Any,
    operand_types: tuple[Any, ...],
    write: Callable[[GuardWriter], Any],
) -> tuple[Any, Any]:
    """Returns a guard's signature and its code generator, as numba wants them from an intrinsic.

    `write` writes the guard's code, and returns its result.
    """

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return write(GuardWriter(context, builder, arguments))

    site_number_type = types.int64
    return result_type(record_type, site_number_type, *operand_types), generate
