"""Hints and low-level operations that make a kernel faster, and change none of its results.

Each is a numba *intrinsic*, and can be called from compiled code only. numba calls the outer
function with the types of the arguments, and it returns a signature and a function that writes the
machine code. A kernel leaves out the first argument, as in `rarely(x < 0)`.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

_CACHE_LINE_BYTES = 64
# These are the arguments of LLVM's prefetch instruction.
_FOR_WRITING = 1
_KEEP_IN_ALL_CACHES = 3
_DATA_CACHE = 1


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Asks the processor to fetch `array[index]` early. An index out of range does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array_value, index_value = arguments
        data = context.make_array(array)(context, builder, array_value).data
        address = builder.bitcast(builder.gep(data, [index_value]), cgutils.voidptr_t)

        int32 = cgutils.int32_t
        function_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
        function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        settings = [int32(_FOR_WRITING), int32(_KEEP_IN_ALL_CACHES), int32(_DATA_CACHE)]
        builder.call(function, [address, *settings])

    return numba.void(array, index), generate


@intrinsic  # type: ignore[untyped-decorator]
def rarely(typing_context: Any, condition: Any) -> Any:
    """Returns the condition, and tells the compiler that it is nearly always false."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bit = cgutils.bool_t
        function_type = ir.FunctionType(bit, [bit, bit])
        function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.expect.i1")
        return builder.call(function, [arguments[0], cgutils.false_bit])

    return numba.boolean(numba.boolean), generate


@intrinsic  # type: ignore[untyped-decorator]
def copy_to_stack(typing_context: Any, record: Any) -> Any:
    """Returns a copy of a record on the stack, which lasts as long as the calling kernel runs.

    It takes no register to address, and the compiler knows that no store to an array changes it.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():
            copy = builder.alloca(context.get_data_type(record))
        copy.align = _CACHE_LINE_BYTES
        cgutils.raw_memcpy(builder, copy, arguments[0], cgutils.intp_t(record.size), itemsize=1)
        return copy

    return record(record), generate


@intrinsic  # type: ignore[untyped-decorator]
def overwrite(typing_context: Any, target: Any, source: Any) -> Any:
    """Copies one record over another. Assigning a long record would take a minute to compile."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target_address, source_address = arguments
        size = cgutils.intp_t(target.size)
        cgutils.raw_memcpy(builder, target_address, source_address, size, itemsize=1)

    return numba.void(target, target), generate


@intrinsic  # type: ignore[untyped-decorator]
def select_without_branch(typing_context: Any, condition: Any, yes: Any, no: Any) -> Any:
    """Returns `yes if condition else no`, without a branch.

    It is for a condition that the processor would often guess wrong.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        choice = builder.select(*arguments)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return no(numba.boolean, no, no), generate


@intrinsic  # type: ignore[untyped-decorator]
def record_at_offset(typing_context: Any, record: Any, offset: Any) -> Any:
    """Returns the record that lies `offset` bytes further on in the same array.

    That spares the multiplication that an index would need.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, byte_count = arguments
        first_byte = builder.bitcast(address, cgutils.voidptr_t)
        return builder.bitcast(builder.gep(first_byte, [byte_count]), address.type)

    return record(record, offset), generate
