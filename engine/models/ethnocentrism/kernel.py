"""The rules of ethnocentrism, compiled and tuned for speed.

`rules.py` defines the model and cites its sources. Tests check that this kernel equals it,
state for state. Several loops use a truth value as the number 0 or 1, on purpose: a branch there
would depend on chance, and the processor would often guess it wrong.
"""

from typing import NamedTuple

import numpy as np

from engine.compiler.jit import Record, inline, kernel, signed, unsigned
from engine.interface.types import Array
from engine.models.ethnocentrism.rules import (
    AGENTS,
    BORN_ELSEWHERE,
    CONSISTENT,
    DECISIONS,
    EMPTY,
    ETHNOCENTRIC,
    HELPS,
    HELPS_ALL,
    HELPS_OTHERS,
    HELPS_OWN,
    STRATEGY_COUNT,
    TALLY_COUNT,
    WINDOW,
)
from engine.models.generators.splitmix import integer_below, uniform
from engine.models.journal import write_entry

# The actions in the journal. An entry's `agent` is an id, and its other fields hold:
#
#   action       site          other                                    amount
#   IMMIGRATED   the agent's                                            its strategy
#   DECIDED      the agent's   10 * its neighbours + the helps it gave  the helps it received
#   GAVE_BIRTH   the child's   the child's id                           the child's strategy
#   DIED         the agent's
IMMIGRATED, DECIDED, GAVE_BIRTH, DIED = range(4)

STATE = np.dtype(
    [
        ("rng", "u8"),
        ("period", "i8"),
        ("population", "i8"),
        ("last_id", "i8"),
        ("strategy_counts", "i8", STRATEGY_COUNT),
        ("free_sites", "u4", 4),
        ("tallies", "i8", (WINDOW, TALLY_COUNT)),
    ],
    align=True,
)
"""The generator's state, and the attributes of the same names in `Ethnocentrism`."""

RULES = np.dtype(
    [
        ("base_ptr", "f8"),
        ("cost", "f8"),
        ("benefit", "f8"),
        ("mutation", "f8"),
        ("death_rate", "f8"),
        ("immigrants", "f8"),
        ("colour_count", "i8"),
        ("newborns_can_die", "?"),
        ("shuffle_reproduction", "?"),
        ("colour_blind", "?"),
        ("interact_first", "?"),
    ],
    align=True,
)
"""The parameters as the kernel reads them."""

# A meeting with a neighbour adds to four counts. Each is a byte of one number, so that a single
# addition serves for all. The lowest byte counts the neighbours, and these are the others' bits.
_GIVEN_SHIFT = 8
_RECEIVED_SHIFT = 16
_CONSISTENT_SHIFT = 24
_BYTE = 0xFF


def _meeting_counts(
    colour_blind: int, strategy: int, neighbour_strategy: int, is_present: int, is_foreign: int
) -> int:
    """Returns what one neighbouring site adds to an agent's four counts, packed as bytes."""
    if not is_present:
        return 0

    bit = HELPS_OTHERS if is_foreign and not colour_blind else HELPS_OWN
    gives = bool(strategy & bit)
    receives = bool(neighbour_strategy & bit)
    is_consistent = gives != is_foreign

    counts = 1
    counts |= gives << _GIVEN_SHIFT
    counts |= receives << _RECEIVED_SHIFT
    counts |= is_consistent << _CONSISTENT_SHIFT
    return counts


MEETINGS = np.fromfunction(
    np.vectorize(_meeting_counts), (2, STRATEGY_COUNT, STRATEGY_COUNT, 2, 2), dtype=int
).astype(np.int32)
"""The results of `_meeting_counts`, with an axis for each of its arguments."""


class EthnocentrismWorld(NamedTuple):
    """All that the kernel reads and changes. The first three are arrays of `Ethnocentrism`."""

    sites: Array
    neighbours: Array
    order: Array
    state: Record
    rules: Record
    journal: Array


@inline
def acting_strategy(world: EthnocentrismWorld, site: int) -> int:
    """Returns the strategy that an agent acts on. A colour-blind one treats all as its own."""
    strategy = signed(world.sites[site].strategy)
    if world.rules.colour_blind:
        return HELPS_ALL * (strategy & HELPS_OWN)
    return strategy


@inline
def add_agent(world: EthnocentrismWorld, site: int, colour: int, strategy: int, born: int) -> None:
    """Puts a new agent on an empty site."""
    world.state.population += 1
    world.state.last_id += 1
    agent = world.sites[site]
    agent.colour = colour
    agent.strategy = strategy
    agent.born = born
    agent.ptr = world.rules.base_ptr
    agent.id = world.state.last_id


@inline
def immigrate(world: EthnocentrismWorld) -> None:
    """Puts this period's immigrants, with random traits, on random empty sites."""
    state = world.state
    immigrant_count = signed(world.rules.immigrants)
    if world.rules.immigrants > immigrant_count:
        chance_of_one_more = world.rules.immigrants - immigrant_count
        immigrant_count += uniform(state) < chance_of_one_more

    empty_count = len(world.sites) - state.population
    for _ in range(min(immigrant_count, empty_count)):
        site = integer_below(state, len(world.sites))
        while world.sites[site].colour != EMPTY:
            site = integer_below(state, len(world.sites))
        colour = 1 + integer_below(state, world.rules.colour_count)
        strategy = integer_below(state, STRATEGY_COUNT)
        add_agent(world, site, colour, strategy, BORN_ELSEWHERE)
        write_entry(world.journal, IMMIGRATED, state.last_id, site, 0, acting_strategy(world, site))


@inline
def list_agents(world: EthnocentrismWorld) -> int:
    """Lists the agents' sites in `order`, row by row, and returns their number."""
    # This is branch-free: every site is written, and the next overwrites it if it was empty.
    agent_count = 0
    for site in range(len(world.sites)):
        world.order[unsigned(agent_count)] = site
        agent_count += world.sites[site].colour != EMPTY
    return agent_count


@inline
def interact(world: EthnocentrismWorld, tallies: Array) -> None:
    """Sets each agent's potential to reproduce, and writes the decisions into `tallies`.

    Helps are counted before they are priced, so the order of decisions cannot matter. That is why
    the parameter `interaction` is not read here.
    """
    rules = world.rules
    colour_blind = unsigned(rules.colour_blind)
    decisions = 0
    helps = 0
    consistent = 0

    for turn in range(list_agents(world)):
        site = world.order[turn]
        agent = world.sites[site]
        counts = 0
        for direction in range(4):
            other = world.sites[world.neighbours[site, direction]]
            is_present = unsigned(other.colour != EMPTY)
            is_foreign = unsigned(other.colour != agent.colour)
            counts += MEETINGS[colour_blind, agent.strategy, other.strategy, is_present, is_foreign]

        neighbour_count = counts & _BYTE
        helps_given = (counts >> _GIVEN_SHIFT) & _BYTE
        helps_received = (counts >> _RECEIVED_SHIFT) & _BYTE
        consistent += counts >> _CONSISTENT_SHIFT
        agent.ptr = rules.base_ptr + helps_received * rules.benefit - helps_given * rules.cost
        decisions += neighbour_count
        helps += helps_given

        both_counts = 10 * neighbour_count + helps_given
        write_entry(world.journal, DECIDED, agent.id, site, both_counts, helps_received)

    tallies[DECISIONS] = decisions
    tallies[HELPS] = helps
    tallies[CONSISTENT] = consistent


@inline
def give_birth(world: EthnocentrismWorld, site: int) -> None:
    """Puts a child on a random empty neighbour, if there is one. Each trait may mutate."""
    state = world.state
    rules = world.rules
    parent = world.sites[site]

    # This is branch-free, in the same way as `list_agents`.
    free_sites = state.free_sites
    free_count = 0
    for direction in range(4):
        free_sites[unsigned(free_count)] = world.neighbours[site, direction]
        free_count += world.sites[world.neighbours[site, direction]].colour == EMPTY
    if free_count == 0:
        return
    child_site = free_sites[unsigned(integer_below(state, free_count))]

    colour = signed(parent.colour)
    strategy = signed(parent.strategy)
    if uniform(state) < rules.mutation and rules.colour_count > 1:
        skipped = integer_below(state, rules.colour_count - 1)
        colour = 1 + (colour + skipped) % rules.colour_count
    strategy ^= HELPS_OWN * (uniform(state) < rules.mutation)
    strategy ^= HELPS_OTHERS * (uniform(state) < rules.mutation)

    add_agent(world, child_site, colour, strategy, state.period)
    shown_strategy = acting_strategy(world, child_site)
    write_entry(world.journal, GAVE_BIRTH, parent.id, child_site, state.last_id, shown_strategy)


@inline
def reproduce(world: EthnocentrismWorld) -> None:
    """Lets each agent give birth, with its potential to reproduce as the chance."""
    order = world.order
    agent_count = list_agents(world)
    if world.rules.shuffle_reproduction:
        for i in range(agent_count - 1, 0, -1):
            j = unsigned(integer_below(world.state, i + 1))
            order[unsigned(i)], order[j] = order[j], order[unsigned(i)]

    for turn in range(agent_count):
        if uniform(world.state) < world.sites[order[turn]].ptr:
            give_birth(world, order[turn])


@inline
def die(world: EthnocentrismWorld) -> None:
    """Has agents die by chance, and counts the survivors of each strategy."""
    for strategy in range(STRATEGY_COUNT):
        world.state.strategy_counts[strategy] = 0

    # These are read once, since after any store a field would be read anew.
    period = world.state.period
    death_rate = world.rules.death_rate
    newborns_can_die = world.rules.newborns_can_die

    deaths = 0
    for turn in range(list_agents(world)):
        site = world.order[turn]
        agent = world.sites[site]
        is_mortal = newborns_can_die | (agent.born != period)
        dies = is_mortal & (uniform(world.state) < death_rate)
        # The journal is tested first, so that a run without one has no branch to guess.
        if len(world.journal) and dies:
            write_entry(world.journal, DIED, agent.id, site, 0, 0)

        survives = 1 - dies
        agent.colour *= survives  # the colour of the dead becomes 0, which is EMPTY
        deaths += dies
        world.state.strategy_counts[unsigned(acting_strategy(world, site))] += survives
    world.state.population -= deaths


@kernel
def advance(  # noqa: PLR0917
    sites: Array,
    neighbours: Array,
    order: Array,
    state: Array,
    rules: Array,
    journal: Array,
    counts: Array,
) -> None:
    """Runs one period for each row of `counts`, and fills the row.

    A row gets the number of agents of each strategy, and then the period's tallies. `state` and
    `rules` are arrays of one record each.
    """
    world = EthnocentrismWorld(sites, neighbours, order, state[0], rules[0], journal)
    for row in range(len(counts)):
        tallies = world.state.tallies[world.state.period % WINDOW]

        immigrate(world)
        if world.rules.interact_first:
            interact(world, tallies)
        reproduce(world)
        die(world)
        if not world.rules.interact_first:
            interact(world, tallies)

        tallies[ETHNOCENTRIC] = world.state.strategy_counts[HELPS_OWN]
        tallies[AGENTS] = world.state.population
        world.state.period += 1

        for strategy in range(STRATEGY_COUNT):
            counts[row, strategy] = world.state.strategy_counts[strategy]
        for kind in range(TALLY_COUNT):
            counts[row, STRATEGY_COUNT + kind] = tallies[kind]
