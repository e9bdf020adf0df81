"""The rules, tuned. Tests hold this equal to `rules.py`, state for state."""

from typing import NamedTuple

import numpy as np

from engine.compiler.jit import Record, inline, kernel, signed, unsigned
from engine.interface.types import Array
from engine.models.ethnocentrism.rules import (
    AGENTS,
    CONSISTENT,
    DECISIONS,
    EMPTY,
    ETHNOCENTRIC,
    HELPS,
    HELPS_OTHERS,
    HELPS_OWN,
    WINDOW,
)
from engine.models.generators.splitmix import below, uniform
from engine.models.journal import note

ARRIVED, DECIDED, BORE, DIED = range(4)

STATE = np.dtype(
    [
        ("rng", "u8"),
        *((name, "i8") for name in ("period", "population", "last_id")),
        ("strategies", "i8", 4),
        ("free", "u4", 4),  # scratch
        ("window", "i8", (WINDOW, 5)),  # the tallies of the last periods, in a ring
    ],
    align=True,
)
RULES = np.dtype(
    [
        *(
            (n, "f8")
            for n in ("base_ptr", "cost", "benefit", "mutation", "death_rate", "immigrants")
        ),
        ("colours", "i8"),
        *((n, "?") for n in ("newborns_can_die", "shuffle_reproduction", "colour_blind")),
        ("interact_first", "?"),
    ],
    align=True,
)


def _meeting(blind: int, mine: int, theirs: int, present: int, foreign: int) -> int:
    """A byte each, so that they add up at once: met, gave, received, and was consistent."""
    bit = HELPS_OTHERS if foreign and not blind else HELPS_OWN
    gives, receives = bool(mine & bit), bool(theirs & bit)
    return present * (1 | gives << 8 | receives << 16 | (gives != foreign) << 24)


MEETINGS = np.fromfunction(np.vectorize(_meeting), (2, 4, 4, 2, 2), dtype=int).astype(np.int32)


class EthnocentrismWorld(NamedTuple):
    sites: Array
    around: Array
    order: Array
    state: Record
    rules: Record
    journal: Array


@inline
def acting_strategy(w: EthnocentrismWorld, site: int) -> int:
    strategy = signed(w.sites[site].strategy)
    return 3 * (strategy & HELPS_OWN) if w.rules.colour_blind else strategy


@inline
def add_agent(w: EthnocentrismWorld, site: int, colour: int, strategy: int, born: int) -> None:
    agent = w.sites[site]
    w.state.population += 1
    w.state.last_id += 1
    agent.colour, agent.strategy, agent.born = colour, strategy, born
    agent.ptr, agent.id = w.rules.base_ptr, w.state.last_id


@inline
def immigrate(w: EthnocentrismWorld) -> None:
    count = signed(w.rules.immigrants)
    if w.rules.immigrants > count:
        count += uniform(w.state) < w.rules.immigrants - count
    for _ in range(min(count, len(w.sites) - w.state.population)):
        site = below(w.state, len(w.sites))
        while w.sites[site].colour != EMPTY:
            site = below(w.state, len(w.sites))
        colour = 1 + below(w.state, w.rules.colours)
        add_agent(w, site, colour, below(w.state, 4), -1)
        note(w.journal, ARRIVED, w.state.last_id, site, 0, acting_strategy(w, site))


@inline
def list_agents(w: EthnocentrismWorld) -> int:
    """Fill `order` with the occupied sites."""
    count = 0
    for site in range(len(w.sites)):
        w.order[unsigned(count)] = site
        count += w.sites[site].colour != EMPTY
    return count


@inline
def interact(w: EthnocentrismWorld, tally: Array) -> None:
    """Helps are counted before they are priced, so the order of decisions cannot matter.

    That is why `interaction` needs no branch here.
    """
    decisions = helps = consistent = 0
    blind = unsigned(w.rules.colour_blind)
    for slot in range(list_agents(w)):
        site = w.order[slot]
        me, counts = w.sites[site], 0
        for direction in range(4):
            other = w.sites[w.around[site, direction]]
            present, foreign = unsigned(other.colour != EMPTY), unsigned(other.colour != me.colour)
            counts += MEETINGS[blind, me.strategy, other.strategy, present, foreign]
        met, given, received = counts & 255, counts >> 8 & 255, counts >> 16 & 255
        consistent += counts >> 24
        me.ptr = w.rules.base_ptr + received * w.rules.benefit - given * w.rules.cost
        decisions += met
        helps += given
        note(w.journal, DECIDED, me.id, site, 10 * met + given, received)
    tally[DECISIONS], tally[HELPS], tally[CONSISTENT] = decisions, helps, consistent


@inline
def give_birth(w: EthnocentrismWorld, site: int) -> None:
    parent, free, count = w.sites[site], w.state.free, 0
    for direction in range(4):
        free[unsigned(count)] = w.around[site, direction]
        count += w.sites[w.around[site, direction]].colour == EMPTY
    if not count:
        return
    nest = free[unsigned(below(w.state, count))]
    colour, strategy = signed(parent.colour), signed(parent.strategy)
    if uniform(w.state) < w.rules.mutation and w.rules.colours > 1:
        colour = 1 + (colour + below(w.state, w.rules.colours - 1)) % w.rules.colours
    strategy ^= HELPS_OWN * (uniform(w.state) < w.rules.mutation)
    strategy ^= HELPS_OTHERS * (uniform(w.state) < w.rules.mutation)
    add_agent(w, nest, colour, strategy, w.state.period)
    note(w.journal, BORE, parent.id, nest, w.state.last_id, acting_strategy(w, nest))


@inline
def reproduce(w: EthnocentrismWorld) -> None:
    count = list_agents(w)
    if w.rules.shuffle_reproduction:
        for i in range(count - 1, 0, -1):
            j = unsigned(below(w.state, i + 1))
            w.order[unsigned(i)], w.order[j] = w.order[j], w.order[unsigned(i)]
    for slot in range(count):
        if uniform(w.state) < w.sites[w.order[slot]].ptr:
            give_birth(w, w.order[slot])


@inline
def die(w: EthnocentrismWorld) -> None:
    for strategy in range(4):
        w.state.strategies[strategy] = 0
    # Read once: after any store, a field would be read anew.
    period, rate, all_mortal = w.state.period, w.rules.death_rate, w.rules.newborns_can_die
    deaths = 0
    for slot in range(list_agents(w)):
        site = w.order[slot]
        agent = w.sites[site]
        dies = (all_mortal | (agent.born != period)) & (uniform(w.state) < rate)
        if len(w.journal) and dies:  # in this order, a run without a journal has no branch to guess
            note(w.journal, DIED, agent.id, site, 0, 0)
        agent.colour *= 1 - dies
        deaths += dies
        w.state.strategies[unsigned(acting_strategy(w, site))] += 1 - dies
    w.state.population -= deaths


@kernel
def advance(
    sites: Array,
    around: Array,
    order: Array,
    state: Array,
    rules: Array,
    journal: Array,
    out: Array,
) -> None:
    """One period for each row of `out`: the four strategies' counts, then the five tallies."""
    w = EthnocentrismWorld(sites, around, order, state[0], rules[0], journal)
    for row in range(len(out)):
        tally = w.state.window[w.state.period % WINDOW]
        immigrate(w)
        if w.rules.interact_first:
            interact(w, tally)
        reproduce(w)
        die(w)
        if not w.rules.interact_first:
            interact(w, tally)
        tally[ETHNOCENTRIC], tally[AGENTS] = w.state.strategies[HELPS_OWN], w.state.population
        w.state.period += 1
        for i in range(4):
            out[row, i] = w.state.strategies[i]
        for i in range(5):
            out[row, 4 + i] = tally[i]
