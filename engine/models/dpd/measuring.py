"""The kernel's measurement of a period. The series are those of `Dilemma.measure`, in its order."""

import math

from engine.compiler.jit import inline, not_inlined, unsigned
from engine.interface.types import Array
from engine.models.dpd.arrays import COOPERATOR, DEFECTOR, EMPTY_WEALTH, EVENT_KINDS
from engine.models.dpd.torus import DilemmaWorld

# The columns of a row. The last two each begin a run of columns, with one for each strategy.
_BIRTHS_COLUMN = 2
_DEATHS_COLUMN = 3
_FIRST_EVENT_COLUMN = 4
_FIRST_WEALTH_COLUMN = 10

_USUAL_MOST_DEBT = 2**24
"""With a greater debt than this on any site, wealth is added up in the slower way."""

_EXACT_LIMIT = 2**52
"""A sum of whole numbers that stays below this is the same as their sum as floats."""

_DEFECTOR_BIT = 56
"""The bit of a site's second word that, between periods, is set just where a defector is.

It is the lowest bit of the field `role`.
"""


@not_inlined
def _sum_as_integers(site_words: Array) -> tuple[int, int, int]:
    """Returns the wealth on all sites, that of the defectors, and a bound on any one wealth.

    The bound is negative if some debt is unusually large. The loop is branch-free on purpose, so
    that the compiler can add up several sites at once.
    """
    total_wealth = 0
    defector_wealth = 0
    bound = 0
    for site in range(len(site_words) // 2):
        wealth = site_words[unsigned(2 * site)]
        other_fields = site_words[unsigned(2 * site + 1)]
        defector_mask = -((other_fields >> _DEFECTOR_BIT) & 1)  # all bits set, or none
        total_wealth += wealth
        defector_wealth += wealth & defector_mask
        bound |= wealth + _USUAL_MOST_DEBT
    return total_wealth, defector_wealth, bound


@not_inlined
def _sum_as_floats(sites: Array, order: Array, order_length: int, strategy: int) -> float:
    """Returns the wealth of all agents of a strategy, added up in the order that the rules use."""
    total = 0.0
    for slot in range(order_length):
        agent = sites[order[slot]]
        total += agent.wealth * (agent.strategy == strategy)  # branch-free on purpose
    return total


@inline
def record_series(world: DilemmaWorld, site_words: Array, row: Array) -> None:
    """Fills a row with the value of each series. `site_words` is the sites as 64-bit numbers."""
    state = world.state
    total_wealth, defector_wealth, bound = _sum_as_integers(site_words)
    free_site_count = len(world.sites) - state.order_length
    cooperator_wealth = total_wealth - defector_wealth - EMPTY_WEALTH * free_site_count

    row[_BIRTHS_COLUMN] = state.births
    row[_DEATHS_COLUMN] = state.deaths
    for strategy in (COOPERATOR, DEFECTOR):
        living = state.living[strategy]
        row[strategy] = living
        for kind in range(EVENT_KINDS):
            row[_FIRST_EVENT_COLUMN + 2 * kind + strategy] = state.events[kind, strategy]

        wealth = float(defector_wealth if strategy == DEFECTOR else cooperator_wealth)
        if not 0 <= bound < _EXACT_LIMIT // len(world.sites):  # the integers may have overflowed
            wealth = _sum_as_floats(world.sites, world.order, state.order_length, strategy)
        row[_FIRST_WEALTH_COLUMN + strategy] = wealth / (1000 * living) if living else math.nan
