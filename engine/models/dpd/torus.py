"""Compiled bookkeeping: who is where, and in which order they act."""

from typing import NamedTuple

from engine.compiler.intrinsics import prefetch, rarely, shifted
from engine.compiler.jit import Record, inline, unsigned
from engine.interface.types import Array
from engine.models.dpd.arrays import EMPTY_WEALTH, FREE, NOBODY, SOUTH

_CACHED_SITES = 2**14
_LOOKAHEAD = 12


class DilemmaWorld(NamedTuple):
    sites: Array
    details: Array
    order: Array
    """Sites, in the order of their agents' turns; this period's newborns follow."""
    corpses: Array
    due: Array
    """Scratch: the sites of the next few who have something to do in a phase."""
    state: Record
    rules: Record
    rng: Record


@inline
def neighbour(w: DilemmaWorld, site: int, direction: int) -> int:
    return unsigned(site + unsigned(w.state.steps[w.sites[site].edge, unsigned(direction)]))


@inline
def beside(w: DilemmaWorld, here: Record, edge: int, direction: int) -> Record:
    """The neighbouring site's record. `edge` is that of `here`."""
    return shifted(here, w.state.offsets[edge, unsigned(direction)])


@inline
def role_in(view: int, direction: int) -> int:
    return (unsigned(view) >> unsigned(2 * direction)) & unsigned(3)


@inline
def sees_room(view: int) -> bool:
    """Whether both bits are clear for some direction."""
    return ((view | view >> unsigned(1)) & unsigned(0b01010101)) != 0b01010101


@inline
def set_role(w: DilemmaWorld, site: int, role: int) -> None:
    """Set what a site is, and tell its neighbours."""
    change, edge = w.sites[site].role ^ role, w.sites[site].edge
    w.sites[site].role = role
    for direction in range(4):
        beside(w, w.sites[site], edge, direction).sees ^= change << 2 * (direction ^ 2)


@inline
def vacate(w: DilemmaWorld, site: int) -> None:
    set_role(w, site, FREE)
    w.sites[site].wealth = EMPTY_WEALTH


@inline
def relocate(w: DilemmaWorld, site: int, to: int) -> None:
    old, new = w.sites[site], w.sites[to]
    new.wealth, new.born, new.strategy = old.wealth, old.born, old.strategy
    w.details[to].id, w.details[to].slot = w.details[site].id, w.details[site].slot
    w.order[w.details[site].slot] = to
    set_role(w, to, old.role)
    vacate(w, site)


@inline
def add_agent(w: DilemmaWorld, site: int, strategy: int, wealth: int, born: int, role: int) -> None:
    agent, state = w.sites[site], w.state
    agent.strategy, agent.wealth, agent.born = strategy, wealth, born
    set_role(w, site, role)
    state.last_id += 1
    w.details[site].id, w.details[site].slot = state.last_id, state.listed
    w.order[unsigned(state.listed)] = site
    state.listed += 1
    state.living[agent.strategy] += 1


@inline
def is_alive(w: DilemmaWorld, site: int) -> bool:
    return bool(w.order[w.details[site].slot] == site)


@inline
def site_in_slot(w: DilemmaWorld, slot: int) -> int:
    """Where the agent with this turn is, or NOBODY. On a large torus, fetch later ones early."""
    if rarely(len(w.sites) > _CACHED_SITES):
        soon, row = w.order[unsigned(slot + _LOOKAHEAD)], w.state.steps[0, SOUTH]
        prefetch(w.sites, soon - row)
        prefetch(w.sites, soon - 1)
        prefetch(w.sites, soon + 1)
        prefetch(w.sites, soon + row)
        prefetch(w.details, soon + 0)
    return unsigned(w.order[unsigned(slot)])


@inline
def _drop_dead(order: Array, start: int, end: int, kept: int) -> int:
    for slot in range(start, end):
        site = order[unsigned(slot)]
        order[unsigned(kept)] = site
        kept += site != NOBODY
    return kept


@inline
def _reverse(order: Array, start: int, end: int) -> None:
    for step in range((end - start) // 2):
        i, j = unsigned(start + step), unsigned(end - 1 - step)
        order[i], order[j] = order[j], order[i]


@inline
def renew_order(w: DilemmaWorld, adults: int) -> None:
    """The dead leave the order of turns, and the newborns (after `adults`) join it."""
    survivors = _drop_dead(w.order, 0, adults, 0) if w.state.deaths else adults
    listed = w.state.listed = _drop_dead(w.order, adults, w.state.listed, survivors)
    if w.rules.newborns_in_front:
        _reverse(w.order, 0, survivors)
        _reverse(w.order, 0, listed)


@inline
def number_slots(w: DilemmaWorld) -> None:
    for slot in range(w.state.listed):
        if rarely(len(w.sites) > _CACHED_SITES):
            prefetch(w.details, w.order[unsigned(slot + 2 * _LOOKAHEAD)] + 0)
        w.details[w.order[unsigned(slot)]].slot = slot
