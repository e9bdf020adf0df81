"""Gives compiled code a model's arrays, from their addresses and shapes in the record.

An element is reached straight from the record. By way of one of numba's own arrays, that takes
five times the code, which is then slow to compile. So this module teaches numba a new type,
`ArrayField`, and how to index it.

The functions that take a `context` and a `builder` run while numba compiles. They write machine
code, and the values that they pass around are LLVM's handles for what that code will have.
"""

import enum
import operator
from typing import Any, NamedTuple

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, models, register_model
from numba.np.arrayobj import load_item, populate_array, store_item

from engine.compiler.attributes import Attribute

_BYTES_IN_A_WORD = 8


class Indexes(enum.Enum):
    """How compiled code checks the indexes into a model's arrays."""

    TRUSTED = enum.auto()
    """No index is checked."""
    FROM_ZERO = enum.auto()
    """A negative index is out of bounds too. That takes a third less time to compile."""
    WRAPPING = enum.auto()
    """A negative index counts from the end, as in Python."""


class ArrayField(types.Type):  # type: ignore[misc]
    """The numba type of one of the model's arrays. A value of this type is the record's address.

    In the record, the array's address is at the byte `offset`. Its shape follows, and then its
    strides if it is a view that has gaps.
    """

    def __init__(self, array_type: Any, offset: int, indexes: Indexes) -> None:
        self.array_type = array_type
        self.offset = offset
        self.indexes = indexes
        super().__init__(f"self's {array_type} at {offset}, {indexes.name.lower()}")


register_model(ArrayField)(models.OpaqueModel)


def field_type(attribute: Attribute, offset: int, indexes: Indexes) -> ArrayField:
    """Returns the numba type of an array whose part of the record begins at the byte `offset`."""
    layout = "A" if attribute.is_strided else "C"  # numba's codes for any layout, and for no gaps
    array_type = types.Array(numba.from_dtype(attribute.dtype), attribute.dimensions, layout)
    return ArrayField(array_type, offset, indexes)


class _ArrayParts(NamedTuple):
    """What the record says of one array."""

    data: Any
    """The address of its first element."""
    shape: list[Any]
    strides: list[Any]
    """The bytes from one element to the next along each axis. It is empty if there are no gaps."""


def _load_parts(context: Any, builder: Any, field: ArrayField, record: Any) -> _ArrayParts:
    """Writes the code that reads an array's address, shape and strides from the record."""

    def load_word(position: int, word_type: Any) -> Any:
        offset = field.offset + _BYTES_IN_A_WORD * position
        address = builder.gep(record, [cgutils.intp_t(offset)])
        word = builder.load(builder.bitcast(address, word_type.as_pointer()))
        # Unless it is marked as fixed, it is read anew after each store to any array.
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word

    axis_count = field.array_type.ndim
    data = load_word(0, context.get_data_type(field.array_type.dtype).as_pointer())
    shape = [load_word(1 + axis, ir.IntType(64)) for axis in range(axis_count)]
    strides = []
    if field.array_type.layout != "C":
        strides = [load_word(1 + axis_count + axis, ir.IntType(64)) for axis in range(axis_count)]
    return _ArrayParts(data, shape, strides)


def _make_array(context: Any, builder: Any, field: ArrayField, record: Any) -> Any:
    """Writes the code that makes one of numba's own arrays from a field, and returns that array."""
    data, shape, strides = _load_parts(context, builder, field, record)
    item_size = cgutils.intp_t(context.get_abi_sizeof(data.type.pointee))
    if not strides:
        strides = [item_size]
        for length in reversed(shape[1:]):
            strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(field.array_type)(context, builder)
    return populate_array(array, data, shape, strides, item_size, meminfo=None)._getvalue()


def _check_index(context: Any, builder: Any, index: Any, length: Any, indexes: Indexes) -> Any:
    """Writes the check of an index against the length of its axis, and returns the index to use.

    As an unsigned number, a negative index is too large. So a good index takes one comparison,
    where numba's own check and wraparound take five.
    """
    if indexes is Indexes.TRUSTED:
        return index
    result = cgutils.alloca_once_value(builder, index)
    with builder.if_then(builder.icmp_unsigned(">=", index, length), likely=False):
        if indexes is Indexes.WRAPPING:
            builder.store(builder.add(index, length), result)
        with builder.if_then(builder.icmp_unsigned(">=", builder.load(result), length)):
            context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
    return builder.load(result)


def _element_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Writes the code that finds `field[index]`, and returns the element's address.

    It writes nothing and returns None, unless the index has a whole number for each axis.
    """
    field, index_type = signature.args[:2]
    record, index = arguments[:2]
    is_tuple = isinstance(index_type, types.BaseTuple)
    axis_types = list(index_type) if is_tuple else [index_type]
    are_whole = all(isinstance(axis_type, types.Integer) for axis_type in axis_types)
    if len(axis_types) != field.array_type.ndim or not are_whole:
        return None

    axis_indexes = cgutils.unpack_tuple(builder, index) if is_tuple else [index]
    data, shape, strides = _load_parts(context, builder, field, record)
    checked_indexes = []
    for axis_index, axis_type, length in zip(axis_indexes, axis_types, shape, strict=True):
        wide_index = context.cast(builder, axis_index, axis_type, types.int64)
        checked_indexes.append(_check_index(context, builder, wide_index, length, field.indexes))

    if strides:
        return cgutils.get_item_pointer2(
            context, builder, data, shape, strides, "A", checked_indexes
        )
    flat_index = cgutils.intp_t(0)
    for axis_index, length in zip(checked_indexes, shape, strict=True):
        flat_index = builder.add(builder.mul(flat_index, length), axis_index)
    return builder.gep(data, [flat_index], inbounds=True)


def _index_by_numba(
    operation: Any, context: Any, builder: Any, signature: Any, arguments: Any
) -> Any:
    """Writes numba's own code for `getitem` or `setitem`, for an index such as a mask or a row."""
    field, *other_types = signature.args
    record, *other_arguments = arguments
    typing_context = context.typing_context
    function_type = typing_context.resolve_value_type(operation)
    argument_types = (field.array_type, *other_types)
    array_signature = function_type.get_call_type(typing_context, argument_types, {})

    array = _make_array(context, builder, field, record)
    implementation = context.get_function(function_type, array_signature)
    return implementation(builder, [array, *other_arguments])


@infer_global(operator.getitem)
@infer_global(operator.setitem)
class _FieldIndexing(AbstractTemplate):  # type: ignore[misc]
    """Tells numba that indexing a field takes and gives the same types as indexing its array."""

    def generic(self, argument_types: Any, _keywords: Any) -> Any:
        """Returns the signature for these arguments, or None if this template does not apply."""
        field, *other_types = argument_types
        if not isinstance(field, ArrayField):
            return None
        operation = operator.getitem if len(argument_types) == 2 else operator.setitem
        array_arguments = (field.array_type, *other_types)
        signature = self.context.resolve_function_type(operation, array_arguments, {})
        if signature is None:
            return None
        return signature.replace(args=(field, *signature.args[1:]))


@lower_builtin(operator.getitem, ArrayField, types.Any)  # type: ignore[untyped-decorator]
def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Writes the code for `field[index]`."""
    address = _element_address(context, builder, signature, arguments)
    if address is None:
        return _index_by_numba(operator.getitem, context, builder, signature, arguments)
    field = signature.args[0]
    return load_item(context, builder, field.array_type, address)


@lower_builtin(operator.setitem, ArrayField, types.Any, types.Any)  # type: ignore[untyped-decorator]
def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Writes the code for `field[index] = value`."""
    address = _element_address(context, builder, signature, arguments)
    if address is None:
        return _index_by_numba(operator.setitem, context, builder, signature, arguments)
    field, _, value_type = signature.args
    value = context.cast(builder, arguments[2], value_type, field.array_type.dtype)
    store_item(context, builder, field.array_type, value, address)
    return context.get_dummy_value()


@intrinsic  # type: ignore[untyped-decorator]
def indexable_array(_typing_context: object, record: Any, field: Any) -> Any:
    """In compiled code, returns one of the record's arrays in a form that can only be indexed."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], cgutils.voidptr_t)

    return field.instance_type(record, field), generate


@intrinsic  # type: ignore[untyped-decorator]
def whole_array(_typing_context: object, record: Any, field: Any) -> Any:
    """In compiled code, returns one of the record's arrays as an ordinary array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        record_address = builder.bitcast(arguments[0], cgutils.voidptr_t)
        return _make_array(context, builder, field.instance_type, record_address)

    return field.instance_type.array_type(record, field), generate
