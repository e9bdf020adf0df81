"""SplitMix64 (Steele, Lea and Flood 2014), for kernels that need no particular generator.

Each function takes a record, whose field `rng` is the generator's state. `plain.py` draws the same
numbers for the readable rules.
"""

import math

import numpy as np

from engine.compiler.jit import Record, inline, signed, unsigned

_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)

_LOG_OF_2 = 0.6931471805599453


@inline
def _draw_word(state: Record) -> int:
    """Draws 64 bits."""
    state.rng += _GAMMA
    z = state.rng
    z = (z ^ (z >> unsigned(30))) * _FIRST_MULTIPLIER
    z = (z ^ (z >> unsigned(27))) * _SECOND_MULTIPLIER
    return unsigned(z ^ (z >> unsigned(31)))


@inline
def uniform(state: Record) -> float:
    """Draws a number from 0 up to 1."""
    top_53_bits = signed(_draw_word(state) >> unsigned(11))
    return float(top_53_bits) * 2.0**-53


@inline
def integer_below(state: Record, n: int) -> int:
    """Draws a whole number from 0 to n - 1, for an n of up to 2^23."""
    top_40_bits = signed(_draw_word(state) >> unsigned(24))
    return (top_40_bits * n) >> 40


@inline
def _logarithm(x: float) -> float:
    """Returns the natural logarithm of an x between 0 and 1.

    It uses plain arithmetic, since the last bit of a library's logarithm varies by machine.
    """
    doublings = 0
    while x < 0.7:  # the series converges quickly only near 1
        x *= 2
        doublings += 1

    # log(x) = 2 * (z + z^3 / 3 + z^5 / 5 + ...)
    z = (x - 1) / (x + 1)
    total = 0.0
    for odd in range(23, 0, -2):
        total = total * (z * z) + 1 / odd
    return 2 * z * total - doublings * _LOG_OF_2


@inline
def gaussian(state: Record) -> float:
    """Draws a standard normal number by Marsaglia's polar method, and drops its second value."""
    while True:
        u = 2 * uniform(state) - 1
        v = 2 * uniform(state) - 1
        squared_radius = u * u + v * v
        if 0 < squared_radius < 1:
            return u * math.sqrt(-2 * _logarithm(squared_radius) / squared_radius)
