"""The two random number generators of Repast 3, bit for bit, for kernels.

They are `java.util.Random`, and the Colt library's Mersenne Twister (Matsumoto and Nishimura 1998).
Radax and Rengs (2010, Table 2) switch between them. `rng` is always a GENERATORS record.
"""

import numpy as np

from engine.compiler.intrinsics import rarely, select_without_branch
from engine.compiler.jit import Record, inline, not_inlined, signed, unsigned
from engine.interface.types import Array
from engine.models.generators.repast_state import SPARE_BITS, TWISTER_WORDS

_JAVA_MULTIPLIER = 0x5DEECE66D
_JAVA_INCREMENT = 11

_TWISTER_OFFSET = 397
"""Each new word of the Mersenne Twister is mixed with the word so many places further on."""

_UNWRAPPED_WORDS = TWISTER_WORDS - _TWISTER_OFFSET
"""For the first so many words, that place lies before the end of the array."""


@inline
def seed_generators(rng: Record, seed: int) -> None:
    """Starts both generators from a seed."""
    rng.java = (seed ^ _JAVA_MULTIPLIER) << SPARE_BITS

    word = np.int32(seed)
    for i in range(TWISTER_WORDS):
        rng.twister[i] = word
        # Colt shifts a signed int here, so its stream differs from the standard MT19937's.
        word = np.int32(1812433253 * (word ^ (word >> 30)) + i + 1)
    rng.next_word = TWISTER_WORDS


# Java's generator


@inline
def _next_java_state(state: int) -> int:
    return state * unsigned(_JAVA_MULTIPLIER) + unsigned(_JAVA_INCREMENT << SPARE_BITS)


@inline
def java_bits(rng: Record, count: int) -> int:
    """Draws so many bits from Java's generator."""
    rng.java = _next_java_state(rng.java)
    return signed(rng.java >> unsigned(64 - count))


@inline
def _java_integer_below(state: int, n: int) -> tuple[int, int]:
    """Draws as Java's `nextInt(n)` does. Returns the new state, and the number."""
    while True:
        state = _next_java_state(state)
        bits = np.uint32(state >> unsigned(33))  # the top 31
        remainder = np.uint32(bits % np.uint32(n))
        # Java draws again where the low numbers would otherwise come up too often.
        if not rarely(signed(bits) - signed(remainder) + n > 2**31):
            scaled = (signed(bits) * n) >> 31
            is_power_of_two = n & (n - 1) == 0
            number = scaled if is_power_of_two else signed(remainder)
            return state, number


# Colt's generator


@inline
def _twist(word: int, next_word: int, far_word: int) -> int:
    """Returns the word that replaces `word` in the Mersenne Twister's state."""
    joined = (word & 0x80000000) | (next_word & 0x7FFFFFFF)
    odd_mask = -(joined & 1)  # all bits set, or none, which is branch-free on purpose
    return far_word ^ (joined >> 1) ^ (odd_mask & 0x9908B0DF)


@not_inlined
def _refill_twister(rng: Record) -> None:
    """Replaces all the words of the Mersenne Twister, and tempers them for use."""
    # In these three parts no index wraps round, so the compiler can take several words at once.
    twister = rng.twister
    for i in range(_UNWRAPPED_WORDS):
        twister[i] = _twist(twister[i], twister[i + 1], twister[i + _TWISTER_OFFSET])
    for far in range(_TWISTER_OFFSET - 1):
        i = far + _UNWRAPPED_WORDS
        twister[i] = _twist(twister[i], twister[i + 1], twister[far])
    last = TWISTER_WORDS - 1
    twister[last] = _twist(twister[last], twister[0], twister[_TWISTER_OFFSET - 1])

    for i in range(TWISTER_WORDS):
        word = twister[i] ^ (twister[i] >> 11)
        word ^= (word << 7) & 0x9D2C5680
        word ^= (word << 15) & 0xEFC60000
        rng.words[i] = word ^ (word >> 18)
    rng.next_word = 0


@inline
def colt_word(rng: Record) -> int:
    """Draws 32 bits from Colt's generator."""
    if rarely(rng.next_word == TWISTER_WORDS):
        _refill_twister(rng)
    word: int = rng.words[rng.next_word]
    rng.next_word += unsigned(1)
    return word


@inline
def _colt_nonzero_word(rng: Record) -> int:
    """Draws until a word is not 0, as Colt does for a uniform number."""
    while True:
        word = colt_word(rng)
        if not rarely(word == 0):
            return word


@inline
def _colt_integer_below(rng: Record, n: int) -> int:
    """Draws a whole number from 0 to n - 1, as Colt's `floor(n * raw())` does."""
    word = signed(_colt_nonzero_word(rng))
    if rarely(n > 2**21):  # Colt multiplies doubles, which round from here on
        return signed(n * (word * 2.0**-32))
    return (n * word) >> 32


# Draws from the generator that is in use


@inline
def uniform(rng: Record) -> float:
    """Draws a number between 0 and 1."""
    if rng.use_colt:
        return _colt_nonzero_word(rng) * 2.0**-32

    high_bits = java_bits(rng, 26)
    low_bits = java_bits(rng, 27)
    return (high_bits * 2.0**27 + low_bits) * 2.0**-53


@inline
def integer_below(rng: Record, n: int) -> int:
    """Draws a whole number from 0 to n - 1."""
    if rng.use_colt:
        return _colt_integer_below(rng, n)
    rng.java, number = _java_integer_below(rng.java, n)
    return number


@inline
def small_integer_below(rng: Record, n: int) -> int:
    """Draws the same number as `integer_below`, for an n of at most 4, without a slow division."""
    if rng.use_colt:
        return _colt_integer_below(rng, n)

    state = _next_java_state(rng.java)
    bits = np.uint32(state >> unsigned(33))  # the top 31
    if rarely(bits >= 2**31 - 2):  # Java may draw again
        return integer_below(rng, n)
    rng.java = state

    # Any n but 3 is a power of two. Both results are computed, so that no branch is needed.
    number_below_three = signed(bits % np.uint32(3))
    scaled = (n * signed(bits)) >> 31
    return signed(select_without_branch(n == 3, number_below_three, scaled))


@inline
def _swap(items: Array, i: int, j: int) -> None:
    items[unsigned(i)], items[unsigned(j)] = items[unsigned(j)], items[unsigned(i)]


@inline
def fisher_yates(rng: Record, items: Array, count: int, records: Array) -> None:
    """Shuffles the first `count` items fully, as Repast does (Radax and Rengs 2010, 3.5).

    It also writes each item's new place into `records[item].slot`. With Java's generator that is
    done in the same loop, while the processor waits for a division.
    """
    if rng.use_colt:
        for i in range(count - 1, 0, -1):
            _swap(items, i, _colt_integer_below(rng, i + 1))
        for i in range(count):
            records[items[unsigned(i)]].slot = i
    else:
        state = rng.java  # a local stays in a register
        for i in range(count - 1, 0, -1):
            state, j = _java_integer_below(state, i + 1)
            item = items[unsigned(j)]
            _swap(items, i, j)
            records[item].slot = i
        rng.java = state
        if count:
            records[items[0]].slot = 0


@inline
def swap_pairs(rng: Record, items: Array, count: int) -> None:
    """Shuffles the first `count` items partly, as Epstein does (Radax and Rengs 2010, 3.5).

    It makes `count // 2` swaps, each of two places that are drawn independently.
    """
    if rng.use_colt:
        for _ in range(count // 2):
            i = _colt_integer_below(rng, count)
            j = _colt_integer_below(rng, count)
            _swap(items, i, j)
    else:
        state = rng.java  # a local stays in a register
        for _ in range(count // 2):
            state, i = _java_integer_below(state, count)
            state, j = _java_integer_below(state, count)
            _swap(items, i, j)
        rng.java = state
