"""Compiled versions of the commonest draws of NumPy's generator, which give the same numbers.

numba's own versions cover every shape and type, and take ten seconds to compile for each model.

The public functions here are empty. In compiled code, each call goes to the implementation that
the function's `overload` chooses for the types of its arguments.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, overload
from numba.np.random.generator_core import next_uint32, next_uint64

from engine.compiler.linking import PART_OPTIONS

_LARGEST_UINT32 = np.uint64(2**32 - 1)


@intrinsic  # type: ignore[untyped-decorator]
def _split_product(_typing_context: object, first: Any, second: Any, bits: Any) -> Any:
    """Multiplies two numbers of so many `bits`, and returns the product's high and low halves."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right, shift = (builder.zext(argument, ir.IntType(128)) for argument in arguments)
        product = builder.mul(left, right)
        high = builder.lshr(product, shift)
        low = builder.sub(product, builder.shl(high, shift))
        halves = [builder.trunc(half, ir.IntType(64)) for half in (high, low)]
        return context.make_tuple(builder, signature.return_type, halves)

    result_type = numba.types.UniTuple(numba.uint64, 2)
    return result_type(numba.uint64, numba.uint64, numba.uint64), generate


@numba.njit(**PART_OPTIONS)  # type: ignore[untyped-decorator]
def _draw_between(rng: Any, low: int, high: int) -> int:
    """Draws a whole number from `low` up to but not including `high`, by Lemire's (2019) method.

    A random word times the number of values has the result in its high half. The word is drawn
    again if the low half shows it to be one of the few that would make some results likelier.
    """
    if low >= high:
        raise ValueError("low >= high")
    count = np.uint64(high - low)
    source = rng.bit_generator
    needs_64_bits = count > _LARGEST_UINT32 + np.uint64(1)
    while count > 1:  # As in NumPy, a single value takes no draw.
        word = next_uint64(source) if needs_64_bits else np.uint64(next_uint32(source))
        offset, low_half = _split_product(word, count, 64 if needs_64_bits else 32)
        # This is the number of possible words, in which 2**64 has wrapped around to 0.
        word_count = np.uint64(0) if needs_64_bits else _LARGEST_UINT32 + np.uint64(1)
        if low_half >= count or low_half >= (word_count - count) % count:
            return low + np.int64(offset)  # type: ignore[return-value]
    return low


@numba.njit(**PART_OPTIONS)  # type: ignore[untyped-decorator]
def _shuffle_in_place(rng: Any, values: Any) -> Any:
    """Shuffles an array by the Fisher-Yates method (Durstenfeld 1964), and returns it.

    As in NumPy, each position is drawn with the fewest bits that cover the `last` one, and is
    drawn again if it is too high. Such a draw swaps a value with itself and leaves `last` as it
    is, which is quicker than a branch.
    """
    source = rng.bit_generator
    mask = np.int64(_LARGEST_UINT32)
    last = len(values) - 1
    while last > 0:
        while last > mask >> 1:
            drawn: Any = np.int64(next_uint32(source)) & mask
            here = np.uint64(last)
            other = np.uint64(min(drawn, last))
            values[here], values[other] = values[other], values[here]
            is_accepted = drawn <= last
            last -= is_accepted
        mask >>= 1
    return values


@numba.njit(**PART_OPTIONS)  # type: ignore[untyped-decorator]
def _arange(count: int) -> Any:
    """Returns an array of the whole numbers from 0 up to but not including `count`."""
    values = np.empty(max(0, count), np.int64)
    for number in range(count):
        values[number] = number
    return values


def _is_whole_number(argument_type: Any) -> bool:
    return isinstance(argument_type, numba.types.Integer)


def _is_row_of_numbers(argument_type: Any) -> bool:
    is_row = isinstance(argument_type, numba.types.Array) and argument_type.ndim == 1
    return is_row and not isinstance(argument_type.dtype, numba.types.Record)


def integers(rng: Any, low: Any, high: Any = None) -> Any:
    """In compiled code, does the same as `rng.integers(low, high)`."""


def choice(rng: Any, population: Any) -> Any:
    """In compiled code, does the same as `rng.choice(population)`."""


def permutation(rng: Any, values: Any) -> Any:
    """In compiled code, does the same as `rng.permutation(values)`."""


def shuffle(rng: Any, values: Any) -> Any:
    """In compiled code, does the same as `rng.shuffle(values)`."""


# Each of these gets the types of the arguments, and returns the function to compile for them.
# They have no annotations, since numba wants their signatures to equal those of their lambdas.
@overload(integers, jit_options=PART_OPTIONS)
def _overload_integers(rng, low, high=None):  # type: ignore[no-untyped-def]
    if _is_whole_number(high):
        return lambda rng, low, high=None: _draw_between(rng, np.int64(low), np.int64(high))
    return lambda rng, low, high=None: _draw_between(rng, np.int64(0), np.int64(low))


@overload(choice, jit_options=PART_OPTIONS)
def _overload_choice(rng, population):  # type: ignore[no-untyped-def]
    if _is_whole_number(population):
        return lambda rng, population: _draw_between(rng, np.int64(0), np.int64(population))
    return lambda rng, population: population[_draw_between(rng, np.int64(0), len(population))]


@overload(permutation, jit_options=PART_OPTIONS)
def _overload_permutation(rng, values):  # type: ignore[no-untyped-def]
    if _is_whole_number(values):
        return lambda rng, values: _shuffle_in_place(rng, _arange(np.int64(values)))
    if _is_row_of_numbers(values):
        return lambda rng, values: _shuffle_in_place(rng, values.copy())
    return lambda rng, values: rng.permutation(values)


@overload(shuffle, jit_options=PART_OPTIONS)
def _overload_shuffle(rng, values):  # type: ignore[no-untyped-def]
    if _is_row_of_numbers(values):
        return lambda rng, values: _shuffle_in_place(rng, values)
    return lambda rng, values: rng.shuffle(values)


DRAWS = {
    "_integers": integers,
    "_choice": choice,
    "_permutation": permutation,
    "_shuffle": shuffle,
}
"""The draws, by the names that translated code calls them."""
