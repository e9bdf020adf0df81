"""The two generators of Repast 3, bit for bit: `java.util.Random` and Colt's Mersenne Twister."""

import numpy as np

from engine.compiler.intrinsics import pick, rarely
from engine.compiler.jit import Record, apart, inline, signed, unsigned
from engine.interface.types import Array
from engine.models.generators.repast_state import SPARE_BITS, WORDS

_MULTIPLIER = 0x5DEECE66D


@inline
def seed_generators(rng: Record, seed: int) -> None:
    rng.java = (seed ^ _MULTIPLIER) << SPARE_BITS
    word = np.int32(seed)
    for i in range(WORDS):
        rng.twister[i] = word
        # Colt shifts a signed int here, so its stream differs from the standard MT19937's.
        word = np.int32(1812433253 * (word ^ (word >> 30)) + i + 1)
    rng.next_word = WORDS


@inline
def _java_step(state: int) -> int:
    return state * unsigned(_MULTIPLIER) + unsigned(11 << SPARE_BITS)


@inline
def java_bits(rng: Record, bits: int) -> int:
    rng.java = _java_step(rng.java)
    return signed(rng.java >> unsigned(64 - bits))


@inline
def _java_below(state: int, n: int) -> tuple[int, int]:
    """`nextInt(n)`: the new state and the number."""
    while True:
        state = _java_step(state)
        bits = np.uint32(state >> unsigned(33))
        rest = np.uint32(bits % np.uint32(n))
        if not rarely(signed(bits) - signed(rest) + n > 2**31):
            scaled = (signed(bits) * n) >> 31
            return state, signed(rest) if n & (n - 1) else scaled


@inline
def _twist(upper: int, lower: int, far: int) -> int:
    joined = (upper & 0x80000000) | (lower & 0x7FFFFFFF)
    return far ^ (joined >> 1) ^ (-(joined & 1) & 0x9908B0DF)


@apart
def _refill(rng: Record) -> None:
    mt = rng.twister
    for i in range(227):
        mt[i] = _twist(mt[i], mt[i + 1], mt[i + 397])
    for i in range(396):
        mt[i + 227] = _twist(mt[i + 227], mt[i + 228], mt[i])
    mt[623] = _twist(mt[623], mt[0], mt[396])
    for i in range(WORDS):
        word = mt[i] ^ (mt[i] >> 11)
        word ^= (word << 7) & 0x9D2C5680
        word ^= (word << 15) & 0xEFC60000
        rng.words[i] = word ^ (word >> 18)
    rng.next_word = 0


@inline
def colt_word(rng: Record) -> int:
    if rarely(rng.next_word == WORDS):
        _refill(rng)
    word: int = rng.words[rng.next_word]
    rng.next_word += unsigned(1)
    return word


@inline
def _colt_nonzero(rng: Record) -> int:
    while True:
        word = colt_word(rng)
        if not rarely(word == 0):
            return word


@inline
def _colt_below(rng: Record, n: int) -> int:
    word = signed(_colt_nonzero(rng))
    if rarely(n > 2**21):  # Colt multiplies doubles, which round from here on
        return signed(n * (word * 2.0**-32))
    return n * word >> 32


@inline
def uniform(rng: Record) -> float:
    if rng.use_colt:
        return _colt_nonzero(rng) * 2.0**-32
    high = java_bits(rng, 26)
    return (high * 2.0**27 + java_bits(rng, 27)) * 2.0**-53


@inline
def below(rng: Record, n: int) -> int:
    """A whole number from 0 to n - 1."""
    if rng.use_colt:
        return _colt_below(rng, n)
    rng.java, number = _java_below(rng.java, n)
    return number


@inline
def below_few(rng: Record, n: int) -> int:
    """`below` for an n of at most 4, without waiting for a division."""
    if rng.use_colt:
        return _colt_below(rng, n)
    state = _java_step(rng.java)
    bits = np.uint32(state >> unsigned(33))
    if rarely(bits >= 2**31 - 2):  # Java may draw again
        return below(rng, n)
    rng.java = state
    return signed(pick(n == 3, signed(bits % np.uint32(3)), n * signed(bits) >> 31))


@inline
def _swap(items: Array, i: int, j: int) -> None:
    items[unsigned(i)], items[unsigned(j)] = items[unsigned(j)], items[unsigned(i)]


@inline
def fisher_yates(rng: Record, items: Array, count: int, records: Array) -> None:
    """Repast's shuffle, of the first `count` items.

    Each item's place is noted as the `slot` of its record: for Java, while a division is awaited.
    """
    if rng.use_colt:
        for i in range(count - 1, 0, -1):
            _swap(items, i, _colt_below(rng, i + 1))
        for i in range(count):
            records[items[unsigned(i)]].slot = i
    else:
        state = rng.java  # a local stays in a register
        for i in range(count - 1, 0, -1):
            state, j = _java_below(state, i + 1)
            item = items[unsigned(j)]
            _swap(items, i, j)
            records[item].slot = i
        rng.java = state
        if count:
            records[items[0]].slot = 0


@inline
def swap_pairs(rng: Record, items: Array, count: int) -> None:
    """Epstein's shuffle: N/2 swaps of two independently drawn positions."""
    if rng.use_colt:
        for _ in range(count // 2):
            i = _colt_below(rng, count)
            _swap(items, i, _colt_below(rng, count))
    else:
        state = rng.java
        for _ in range(count // 2):
            state, i = _java_below(state, count)
            state, j = _java_below(state, count)
            _swap(items, i, j)
        rng.java = state
