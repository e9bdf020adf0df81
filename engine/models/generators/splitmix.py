"""SplitMix64 (Steele, Lea and Flood 2014), for models that need no particular generator.

The state is the field `rng` of a record.
"""

import math

import numpy as np

from engine.compiler.jit import Record, inline, signed, unsigned

_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@inline
def _word(state: Record) -> int:
    state.rng += _GAMMA
    z = state.rng
    z = (z ^ (z >> unsigned(30))) * _FIRST
    z = (z ^ (z >> unsigned(27))) * _SECOND
    return unsigned(z ^ (z >> unsigned(31)))


@inline
def uniform(state: Record) -> float:
    return float(signed(_word(state) >> unsigned(11))) * 2.0**-53


@inline
def below(state: Record, n: int) -> int:
    """From the top 40 bits, for n up to 2^23."""
    return (signed(_word(state) >> unsigned(24)) * n) >> 40


@inline
def _log(x: float) -> float:
    """For 0 < x < 1, by plain arithmetic: the last bit of a library's log varies by machine."""
    halvings = 0
    while x < 0.7:
        x *= 2
        halvings += 1
    z = (x - 1) / (x + 1)
    total = 0.0
    for odd in range(23, 0, -2):
        total = total * (z * z) + 1 / odd
    return 2 * z * total - halvings * 0.6931471805599453


@inline
def gaussian(state: Record) -> float:
    """Marsaglia's polar method; the second value is dropped."""
    while True:
        u = 2 * uniform(state) - 1
        v = 2 * uniform(state) - 1
        square = u * u + v * v
        if 0 < square < 1:
            return u * math.sqrt(-2 * _log(square) / square)
