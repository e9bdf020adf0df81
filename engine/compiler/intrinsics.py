"""What a kernel can tell the compiler and the processor. Each changes speed, and no result."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Ask the processor to fetch `array[index]`. Harmless for an index out of range."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (1, 3, 1))])

    return numba.void(array, index), generate


@intrinsic  # type: ignore[untyped-decorator]
def rarely(typing_context: Any, condition: Any) -> Any:
    """The condition, with a hint to lay out the code for its being false."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bit = cgutils.bool_t
        kind = ir.FunctionType(bit, [bit, bit])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.expect.i1")
        return builder.call(function, [arguments[0], cgutils.false_bit])

    return numba.boolean(numba.boolean), generate


@intrinsic  # type: ignore[untyped-decorator]
def on_stack(typing_context: Any, record: Any) -> Any:
    """A copy of a record, for as long as the calling kernel runs.

    It takes no register to address, and the compiler knows that no store to an array changes it.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():
            copy = builder.alloca(context.get_data_type(record))
        copy.align = 64
        cgutils.raw_memcpy(builder, copy, arguments[0], cgutils.intp_t(record.size), 1)
        return copy

    return record(record), generate


@intrinsic  # type: ignore[untyped-decorator]
def overwrite(typing_context: Any, target: Any, source: Any) -> Any:
    """Copy a record over another. An assignment of a long one takes a minute to compile."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        cgutils.raw_memcpy(builder, *arguments, cgutils.intp_t(target.size), 1)

    return numba.void(target, target), generate


@intrinsic  # type: ignore[untyped-decorator]
def pick(typing_context: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no`, never as a branch: for what the processor would guess wrong."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        choice = builder.select(*arguments)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return no(numba.boolean, no, no), generate


@intrinsic  # type: ignore[untyped-decorator]
def shifted(typing_context: Any, record: Any, offset: Any) -> Any:
    """The record so many bytes on in the same array. An index would have to be multiplied."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = builder.bitcast(arguments[0], cgutils.voidptr_t)
        return builder.bitcast(builder.gep(start, [arguments[1]]), arguments[0].type)

    return record(record, offset), generate
