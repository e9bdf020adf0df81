"""A period's series, compiled. They are those of `Dilemma.measure`, in its order."""

import math

from engine.compiler.jit import apart, inline, unsigned
from engine.interface.types import Array
from engine.models.dpd.arrays import COOPERATOR, DEFECTOR, EMPTY_WEALTH
from engine.models.dpd.torus import DilemmaWorld

_MOST_DEBT, _EXACT = 2**24, 2**52
_DEFECTS = 56
"""The bit of a site's second word that is set, between periods, just where a defector is."""


@apart
def _sums(words: Array) -> tuple[int, int, int]:
    """The wealth on all sites, that of the defectors, and a bound on any one's. It vectorises."""
    total = defectors = bits = 0
    for site in range(len(words) // 2):
        wealth, rest = words[unsigned(2 * site)], words[unsigned(2 * site + 1)]
        total += wealth
        defectors += wealth & -(rest >> _DEFECTS & 1)
        bits |= wealth + _MOST_DEBT
    return total, defectors, bits


@apart
def _sum_as_floats(sites: Array, order: Array, listed: int, strategy: int) -> float:
    total = 0.0
    for slot in range(listed):
        total += sites[order[slot]].wealth * (sites[order[slot]].strategy == strategy)
    return total


@inline
def record(w: DilemmaWorld, words: Array, row: Array) -> None:
    state, (total, defectors, bits) = w.state, _sums(words)
    cooperators = total - defectors - EMPTY_WEALTH * (len(w.sites) - state.listed)
    row[2], row[3] = state.births, state.deaths
    for strategy in (COOPERATOR, DEFECTOR):
        row[strategy] = living = state.living[strategy]
        for kind in range(3):
            row[4 + 2 * kind + strategy] = state.events[kind, strategy]
        wealth = float(defectors if strategy == DEFECTOR else cooperators)
        if not 0 <= bits < _EXACT // len(w.sites):  # the whole numbers may have overflowed
            wealth = _sum_as_floats(w.sites, w.order, state.listed, strategy)
        row[10 + strategy] = wealth / (1000 * living) if living else math.nan
