"""A model's arrays in compiled code, where `self` is a record of their addresses and shapes.

An element is reached straight from the record. By way of one of numba's arrays, that takes five
times the code, which is then slow to compile.
"""

import enum
import operator
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, models, register_model
from numba.np.arrayobj import load_item, populate_array, store_item

from engine.compiler.attributes import Attribute

_WORD = 8


class Indexes(enum.Enum):
    TRUSTED = enum.auto()
    FROM_ZERO = enum.auto()
    """A negative one is out of bounds too. That takes a third less time to compile."""
    WRAPPING = enum.auto()


class ArrayField(types.Type):  # type: ignore[misc]
    """One of the arrays. In the record its address is at `offset`.

    Its shape follows, and then its strides if it is a view that has gaps.
    """

    def __init__(self, array: Any, offset: int, indexes: Indexes) -> None:
        self.array, self.offset, self.indexes = array, offset, indexes
        super().__init__(f"self's {array} at {offset}, {indexes.name.lower()}")


register_model(ArrayField)(models.OpaqueModel)


def _parts(context: Any, builder: Any, field: ArrayField, record: Any) -> tuple[Any, Any, Any]:
    """Its data, its shape and any strides.

    They are marked as fixed, or each store would have them read anew.
    """

    def word(number: int, kind: Any) -> Any:
        place = builder.gep(record, [cgutils.intp_t(field.offset + _WORD * number)])
        value = builder.load(builder.bitcast(place, kind.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    data = word(0, context.get_data_type(field.array.dtype).as_pointer())
    axes = field.array.ndim
    count = axes if field.array.layout == "C" else 2 * axes
    numbers = [word(1 + place, ir.IntType(64)) for place in range(count)]
    return data, numbers[:axes], numbers[axes:]


def _as_array(context: Any, builder: Any, field: ArrayField, record: Any) -> Any:
    data, shape, strides = _parts(context, builder, field, record)
    size = cgutils.intp_t(context.get_abi_sizeof(data.type.pointee))
    if not strides:
        strides = [size]
        for length in reversed(shape[1:]):
            strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(field.array)(context, builder)
    return populate_array(array, data, shape, strides, size, None)._getvalue()


def _checked(context: Any, builder: Any, index: Any, size: Any, indexes: Indexes) -> Any:
    """One comparison, where numba's own check and wraparound take five."""
    if indexes is Indexes.TRUSTED:
        return index
    result = cgutils.alloca_once_value(builder, index)
    with builder.if_then(builder.icmp_unsigned(">=", index, size), likely=False):
        if indexes is Indexes.WRAPPING:
            builder.store(builder.add(index, size), result)
        with builder.if_then(builder.icmp_unsigned(">=", builder.load(result), size)):
            context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
    return builder.load(result)


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Its address, or None unless there is a whole number for each axis."""
    (field, kind, *_), (record, index, *_) = signature.args, arguments
    kinds = list(kind) if isinstance(kind, types.BaseTuple) else [kind]
    if len(kinds) != field.array.ndim or not all(isinstance(e, types.Integer) for e in kinds):
        return None
    indexes = cgutils.unpack_tuple(builder, index) if isinstance(kind, types.BaseTuple) else [index]
    data, shape, strides = _parts(context, builder, field, record)
    checked = []
    for given, own, size in zip(indexes, kinds, shape, strict=True):
        index = context.cast(builder, given, own, types.int64)
        checked.append(_checked(context, builder, index, size, field.indexes))
    if strides:
        return cgutils.get_item_pointer2(context, builder, data, shape, strides, "A", checked)
    place = cgutils.intp_t(0)
    for index, size in zip(checked, shape, strict=True):
        place = builder.add(builder.mul(place, size), index)
    return builder.gep(data, [place], inbounds=True)


def _by_numba(operation: Any, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    field, *kinds = signature.args
    usual = context.typing_context.resolve_value_type(operation)
    own = usual.get_call_type(context.typing_context, (field.array, *kinds), {})
    array = _as_array(context, builder, field, arguments[0])
    return context.get_function(usual, own)(builder, [array, *arguments[1:]])


@infer_global(operator.getitem)
@infer_global(operator.setitem)
class _AsForAnArray(AbstractTemplate):  # type: ignore[misc]
    def generic(self, kinds: Any, keywords: Any) -> Any:
        if not isinstance(field := kinds[0], ArrayField):
            return None
        operation = operator.getitem if len(kinds) == 2 else operator.setitem
        found = self.context.resolve_function_type(operation, (field.array, *kinds[1:]), {})
        return found and found.replace(args=(field, *found.args[1:]))


@lower_builtin(operator.getitem, ArrayField, types.Any)  # type: ignore[untyped-decorator]
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if (place := _element(context, builder, signature, arguments)) is None:
        return _by_numba(operator.getitem, context, builder, signature, arguments)
    return load_item(context, builder, signature.args[0].array, place)


@lower_builtin(operator.setitem, ArrayField, types.Any, types.Any)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if (place := _element(context, builder, signature, arguments)) is None:
        return _by_numba(operator.setitem, context, builder, signature, arguments)
    array = signature.args[0].array
    value = context.cast(builder, arguments[2], signature.args[2], array.dtype)
    store_item(context, builder, array, value, place)
    return context.get_dummy_value()


@intrinsic  # type: ignore[untyped-decorator]
def indexed(_: object, record: Any, field: Any) -> Any:
    """The array, for an index alone."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], cgutils.voidptr_t)

    return field.instance_type(record, field), build


@intrinsic  # type: ignore[untyped-decorator]
def whole_array(_: object, record: Any, field: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(arguments[0], cgutils.voidptr_t)
        return _as_array(context, builder, field.instance_type, address)

    return field.instance_type.array(record, field), build


def field_of(attribute: Attribute, offset: int, indexes: Indexes) -> ArrayField:
    """The type of an array whose part of the record begins at `offset`."""
    layout = "A" if attribute.is_strided else "C"
    array = types.Array(numba.from_dtype(attribute.dtype), attribute.dimensions, layout)
    return ArrayField(array, offset, indexes)
