"""The commonest draws of NumPy's generator, number for number.

numba's own cover every shape and type, and take ten seconds to compile for each model.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, overload
from numba.np.random.generator_core import next_uint32, next_uint64

from engine.compiler.linking import PART

_WORD = np.uint64(2**32 - 1)
_part = numba.njit(**PART)


@intrinsic  # type: ignore[untyped-decorator]
def _scaled(_: object, word: Any, count: Any, bits: Any) -> Any:
    """The product of two numbers of so many bits, as its high and its low half."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, shift = (builder.zext(each, ir.IntType(128)) for each in arguments)
        high = builder.lshr(product := builder.mul(a, b), shift)
        halves = high, builder.sub(product, builder.shl(high, shift))
        narrow = [builder.trunc(each, ir.IntType(64)) for each in halves]
        return context.make_tuple(builder, signature.return_type, narrow)

    return numba.types.UniTuple(numba.uint64, 2)(numba.uint64, numba.uint64, numba.uint64), build


@_part  # type: ignore[untyped-decorator]
def _between(rng: Any, low: int, high: int) -> int:
    """By Lemire's method."""
    if low >= high:
        raise ValueError("low >= high")
    count, source = np.uint64(high - low), rng.bit_generator
    is_wide = count > _WORD + np.uint64(1)
    while count > 1:
        word = next_uint64(source) if is_wide else np.uint64(next_uint32(source))
        drawn, rest = _scaled(word, count, 64 if is_wide else 32)
        beyond = np.uint64(0) if is_wide else _WORD + np.uint64(1)
        if rest >= count or rest >= (beyond - count) % count:
            return low + np.int64(drawn)  # type: ignore[return-value]
    return low


@_part  # type: ignore[untyped-decorator]
def _shuffled(rng: Any, values: Any) -> Any:
    """A draw that is too high swaps a value with itself, which is quicker than a branch."""
    source, mask, last = rng.bit_generator, np.int64(_WORD), len(values) - 1
    while last > 0:
        while last > mask >> 1:
            drawn: Any = np.int64(next_uint32(source)) & mask
            here, other = np.uint64(last), np.uint64(min(drawn, last))
            values[here], values[other] = values[other], values[here]
            last -= drawn <= last
        mask >>= 1
    return values


@_part  # type: ignore[untyped-decorator]
def _numbers(count: int) -> Any:
    values = np.empty(max(0, count), np.int64)
    for n in range(count):
        values[n] = n
    return values


def _is_whole(kind: Any) -> bool:
    return isinstance(kind, numba.types.Integer)


def _is_row(kind: Any) -> bool:
    is_array = isinstance(kind, numba.types.Array) and kind.ndim == 1
    return is_array and not isinstance(kind.dtype, numba.types.Record)


def integers(rng: Any, low: Any, high: Any = None) -> Any: ...
def choice(rng: Any, among: Any) -> Any: ...
def permutation(rng: Any, values: Any) -> Any: ...
def shuffle(rng: Any, values: Any) -> Any: ...


# numba wants the signatures of each of these and of its lambdas to be equal, annotations and all.
@overload(integers, jit_options=PART)
def _integers(rng, low, high=None):  # type: ignore[no-untyped-def]
    if _is_whole(high):
        return lambda rng, low, high=None: _between(rng, np.int64(low), np.int64(high))
    return lambda rng, low, high=None: _between(rng, np.int64(0), np.int64(low))


@overload(choice, jit_options=PART)
def _choice(rng, among):  # type: ignore[no-untyped-def]
    if _is_whole(among):
        return lambda rng, among: _between(rng, np.int64(0), np.int64(among))
    return lambda rng, among: among[_between(rng, np.int64(0), len(among))]


@overload(permutation, jit_options=PART)
def _permutation(rng, values):  # type: ignore[no-untyped-def]
    if _is_whole(values):
        return lambda rng, values: _shuffled(rng, _numbers(np.int64(values)))
    if _is_row(values):
        return lambda rng, values: _shuffled(rng, values.copy())
    return lambda rng, values: rng.permutation(values)


@overload(shuffle, jit_options=PART)
def _shuffle(rng, values):  # type: ignore[no-untyped-def]
    if _is_row(values):
        return lambda rng, values: _shuffled(rng, values)
    return lambda rng, values: rng.shuffle(values)


DRAWS = {f"_{each.__name__}": each for each in (integers, choice, permutation, shuffle)}
