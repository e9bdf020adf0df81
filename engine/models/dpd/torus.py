"""The kernel's bookkeeping: who is on which site, and in which order they act.

`arrays.py` explains the terms role, view, edge and slot.
"""

from typing import NamedTuple

from engine.compiler.intrinsics import prefetch, rarely, record_at_offset
from engine.compiler.jit import Record, inline, unsigned
from engine.interface.types import Array
from engine.models.dpd.arrays import EMPTY_WEALTH, FREE, NOBODY, ROLE_MASK, SOUTH

_CACHED_SITES = 2**14
"""A torus with more sites than this outgrows the processor's fast caches."""

_LOOKAHEAD = 12
"""How many turns ahead the sites of such a torus are fetched from memory."""

_LOW_BIT_OF_EACH_ROLE = 0b01010101


class DilemmaWorld(NamedTuple):
    """All that the kernel reads and changes in a run."""

    sites: Array
    """A SITE record for each site."""
    details: Array
    """A DETAIL record for each site."""
    order: Array
    """The agents' sites, in the order of their turns. This period's newborns come last."""
    corpses: Array
    """The sites that are to be freed when the period ends."""
    due: Array
    """Working space for the sites of the next few agents that have something to do in a phase."""
    state: Record
    """The STATE record."""
    rules: Record
    """The RULES record."""
    rng: Record
    """The GENERATORS record."""


@inline
def neighbour_site(world: DilemmaWorld, site: int, direction: int) -> int:
    """Returns the number of the next site in a direction."""
    # A step is what to add to a site's number. It differs at an edge, where the torus wraps.
    step = world.state.steps[world.sites[site].edge, unsigned(direction)]
    return unsigned(site + unsigned(step))


@inline
def neighbour_record(world: DilemmaWorld, record: Record, edge: int, direction: int) -> Record:
    """Returns the record of the next site in a direction, given a site's record and its edge."""
    return record_at_offset(record, world.state.offsets[edge, unsigned(direction)])


@inline
def role_in(view: int, direction: int) -> int:
    """Returns the role of the neighbour in one direction of a view."""
    return (unsigned(view) >> unsigned(2 * direction)) & unsigned(ROLE_MASK)


@inline
def shows_free_site(view: int) -> bool:
    """Returns whether some neighbour in the view is free, which means that both its bits are 0."""
    taken = (view | view >> unsigned(1)) & unsigned(_LOW_BIT_OF_EACH_ROLE)
    return taken != _LOW_BIT_OF_EACH_ROLE


@inline
def set_role(world: DilemmaWorld, site: int, role: int) -> None:
    """Gives a site a role, and brings the views of its neighbours up to date."""
    changed_bits = world.sites[site].role ^ role
    edge = world.sites[site].edge
    world.sites[site].role = role
    for direction in range(4):
        neighbour = neighbour_record(world, world.sites[site], edge, direction)
        # The neighbour sees this site in the opposite direction, so that part of its view flips.
        opposite = direction ^ 2
        neighbour.sees ^= changed_bits << 2 * opposite


@inline
def vacate(world: DilemmaWorld, site: int) -> None:
    """Makes a site free."""
    set_role(world, site, FREE)
    world.sites[site].wealth = EMPTY_WEALTH


@inline
def relocate(world: DilemmaWorld, site: int, destination: int) -> None:
    """Moves the agent on a site to a free one."""
    old = world.sites[site]
    new = world.sites[destination]
    new.wealth = old.wealth
    new.born = old.born
    new.strategy = old.strategy

    slot = world.details[site].slot
    world.details[destination].id = world.details[site].id
    world.details[destination].slot = slot
    world.order[slot] = destination

    set_role(world, destination, old.role)
    vacate(world, site)


@inline
def add_agent(
    world: DilemmaWorld, site: int, strategy: int, wealth: int, born: int, role: int
) -> None:
    """Puts a new agent on a free site, and at the end of the order of turns."""
    state = world.state
    agent = world.sites[site]
    agent.strategy = strategy
    agent.wealth = wealth
    agent.born = born
    set_role(world, site, role)

    state.last_id += 1
    world.details[site].id = state.last_id
    world.details[site].slot = state.order_length
    world.order[unsigned(state.order_length)] = site
    state.order_length += 1
    state.living[agent.strategy] += 1


@inline
def is_alive(world: DilemmaWorld, site: int) -> bool:
    """Returns whether the agent on a taken site is alive, and not a corpse."""
    # A death puts NOBODY in the agent's slot, so only a living agent's slot leads back to its site.
    return bool(world.order[world.details[site].slot] == site)


@inline
def site_in_slot(world: DilemmaWorld, slot: int) -> int:
    """Returns the site of the agent that has this turn, or NOBODY if it has died.

    On a large torus it also has the processor fetch the sites that a later turn will need.
    """
    if rarely(len(world.sites) > _CACHED_SITES):
        later_site = world.order[unsigned(slot + _LOOKAHEAD)]
        width = world.state.steps[0, SOUTH]  # away from the edges, a step south is one row
        # These are the later agent's four neighbours. Its own site lies between two of them.
        prefetch(world.sites, later_site - width)
        prefetch(world.sites, later_site - 1)
        prefetch(world.sites, later_site + 1)
        prefetch(world.sites, later_site + width)
        prefetch(world.details, later_site + 0)  # adding 0 widens the index to 64 bits
    return unsigned(world.order[unsigned(slot)])


@inline
def _drop_dead(order: Array, start: int, end: int, length: int) -> int:
    """Closes the gaps that the dead have left in the slots from `start` up to `end`.

    The first `length` slots are already done, and the living are copied to follow them. Returns the
    new length. The loop has no `if`, which is faster: every entry is copied, and the next one
    overwrites it if it was dead.
    """
    for slot in range(start, end):
        site = order[unsigned(slot)]
        order[unsigned(length)] = site
        length += site != NOBODY
    return length


@inline
def _reverse(order: Array, start: int, end: int) -> None:
    """Reverses the slots from `start` up to `end`."""
    for step in range((end - start) // 2):
        i = unsigned(start + step)
        j = unsigned(end - 1 - step)
        order[i], order[j] = order[j], order[i]


@inline
def renew_order(world: DilemmaWorld, adult_count: int) -> None:
    """Drops the dead from the order of turns, and puts the newborns at its end or its front."""
    if world.state.deaths:
        surviving_adults = _drop_dead(world.order, 0, adult_count, 0)
    else:
        surviving_adults = adult_count
    length = _drop_dead(world.order, adult_count, world.state.order_length, surviving_adults)
    world.state.order_length = length

    if world.rules.newborns_in_front:
        # The two reversals put the newborns first, youngest first. Adults keep their order.
        _reverse(world.order, 0, surviving_adults)
        _reverse(world.order, 0, length)


@inline
def record_slots(world: DilemmaWorld) -> None:
    """Writes each agent's slot into its details, after the order of turns has changed."""
    for slot in range(world.state.order_length):
        if rarely(len(world.sites) > _CACHED_SITES):
            later_site = world.order[unsigned(slot + 2 * _LOOKAHEAD)]
            prefetch(world.details, later_site + 0)  # adding 0 widens the index to 64 bits
        world.details[world.order[unsigned(slot)]].slot = slot
