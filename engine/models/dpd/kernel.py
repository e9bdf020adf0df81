"""The schedule, tuned for four neighbours. Tests hold it equal to `rules.py`, state for state.

Each long loop is compiled `apart`, so that it has the registers to itself.
"""

from engine.compiler.intrinsics import on_stack, overwrite, rarely
from engine.compiler.jit import apart, inline, kernel, unsigned
from engine.interface.types import Array
from engine.models.dpd.actions import (
    first_age,
    give_birth,
    grow_old,
    has_room,
    move,
    play,
    settle_debts,
)
from engine.models.dpd.arrays import (
    BATCH,
    COOPERATOR,
    DEFECTOR,
    EAST,
    FREE,
    NEVER,
    NOBODY,
    NORTH,
    PLAYS_C,
    SOUTH,
    WEALTH_LIMIT,
    WEST,
)
from engine.models.dpd.measuring import record
from engine.models.dpd.torus import (
    DilemmaWorld,
    add_agent,
    beside,
    is_alive,
    number_slots,
    renew_order,
    role_in,
    sees_room,
    set_role,
    site_in_slot,
    vacate,
)
from engine.models.generators.repast import (
    below,
    fisher_yates,
    seed_generators,
    swap_pairs,
    uniform,
)


@inline
def quiet_turns(w: DilemmaWorld, slot: int, end: int, whole: bool) -> int:
    """Takes the turns from `slot` on in which nobody can move, be born or die: most are such.

    Returns the slot of the first other turn. A turn that is not `whole` is only its games.
    """
    sites, rules = w.sites, w.rules
    safe_wealth, born_too_early = rules.safe_wealth, w.state.period - rules.max_age
    while slot < end:
        site = site_in_slot(w, slot)
        if site == NOBODY:
            break
        me = sites[site]
        view, strategy, edge = unsigned(me.sees), me.strategy, me.edge
        if whole and sees_room(view):
            break
        if me.wealth < safe_wealth or (whole and me.born <= born_too_early):
            break
        north, east = beside(w, me, edge, NORTH), beside(w, me, edge, EAST)
        south, west = beside(w, me, edge, SOUTH), beside(w, me, edge, WEST)
        after = (
            north.wealth + rules.gives[strategy, role_in(view, NORTH)],
            east.wealth + rules.gives[strategy, role_in(view, EAST)],
            south.wealth + rules.gives[strategy, role_in(view, SOUTH)],
            west.wealth + rules.gives[strategy, role_in(view, WEST)],
        )
        if (after[0] | after[1] | after[2] | after[3]) < 0:  # one of them is below 0
            break
        me.wealth += rules.gets_in_all[strategy, view]
        north.wealth, east.wealth, south.wealth, west.wealth = after
        slot += 1
    return slot


@apart
def agent_by_agent(w: DilemmaWorld, adults: int, calm: bool) -> None:
    last = adults + len(w.sites) * w.rules.active_newborns
    slot = 0
    while True:
        if calm:
            slot = quiet_turns(w, slot, adults, True)
        if slot >= min(last, w.state.listed):
            return
        site = site_in_slot(w, slot)
        slot += 1
        if site == NOBODY:
            continue
        if not w.rules.play_first:
            site = move(w, site)
        if not play(w, site):
            continue
        if w.rules.play_first:
            site = move(w, site)
        if w.rules.death_phase and not settle_debts(w, site):
            continue
        if w.rules.old_age_first and not grow_old(w, site):
            continue
        give_birth(w, site)
        grow_old(w, site)


@apart
def all_move(w: DilemmaWorld, count: int) -> None:
    for slot in range(count):
        site = site_in_slot(w, slot)
        if site != NOBODY and has_room(w, site):
            move(w, site)


@apart
def all_play(w: DilemmaWorld, count: int, calm: bool) -> None:
    slot = 0
    while True:
        if calm:
            slot = quiet_turns(w, slot, count, False)
        if slot >= count:
            return
        site = site_in_slot(w, slot)
        slot += 1
        if site != NOBODY:
            play(w, site)


_DEBTS, _BIRTH = range(2)


@inline
def may_be_due(w: DilemmaWorld, phase: int, site: int) -> bool:
    if phase == _DEBTS:
        return bool(w.sites[site].wealth < w.rules.solvent)
    return has_room(w, site)


@inline
def list_due(w: DilemmaWorld, phase: int, start: int, end: int) -> int:
    """Fills `due` and returns its length. No branch, since one would often be guessed wrong."""
    length = unsigned(0)
    for slot in range(start, end):
        site = site_in_slot(w, slot)
        w.due[length], any_site = site, site % unsigned(NOBODY)
        length += unsigned((site != NOBODY) & may_be_due(w, phase, any_site))
    return length


@inline
def all_do(w: DilemmaWorld, phase: int, count: int) -> None:
    """For the phases in which nobody becomes due through another's turn."""
    for start in range(0, count, BATCH):
        for i in range(list_due(w, phase, start, min(start + BATCH, count))):
            site = unsigned(w.due[i])
            if phase == _DEBTS:
                settle_debts(w, site)
            else:
                give_birth(w, site)


@apart
def all_grow_old(w: DilemmaWorld, count: int) -> None:
    """Site by site, which is quicker: the order of these deaths has no effect."""
    if w.rules.max_age == NEVER:
        return
    born_too_early = w.state.period - w.rules.max_age
    for site in range(unsigned(len(w.sites))):
        is_old = (w.sites[site].born <= born_too_early) & (w.sites[site].role != FREE)
        if rarely(is_old) and w.details[site].slot < count and is_alive(w, site):
            grow_old(w, site)


@inline
def phase_by_phase(w: DilemmaWorld, adults: int, calm: bool) -> None:
    if not w.rules.play_first:
        all_move(w, adults)
    all_play(w, adults, calm)
    if w.rules.play_first:
        all_move(w, adults)
    if w.rules.death_phase:
        all_do(w, _DEBTS, adults)
    if w.rules.old_age_first:
        all_grow_old(w, adults)
    all_do(w, _BIRTH, adults)
    if not w.rules.old_age_first:
        all_grow_old(w, adults if w.rules.dormant_newborns else w.state.listed)


@apart
def end_period(w: DilemmaWorld, adults: int) -> None:
    for i in range(w.state.corpses):
        vacate(w, unsigned(w.corpses[i]))
    w.state.corpses = 0
    if w.rules.hidden_newborns:
        for slot in range(adults, w.state.listed):
            site = site_in_slot(w, slot)
            set_role(w, site, PLAYS_C + w.sites[site].strategy)
    if w.rules.active_newborns:  # only a chain of these can play one agent often enough to overflow
        for i in range(len(w.sites)):
            w.sites[i].wealth = max(-WEALTH_LIMIT, min(w.sites[i].wealth, WEALTH_LIMIT))
    w.state.period += 1
    renew_order(w, adults)
    if w.rules.repast_shuffle:
        fisher_yates(w.rng, w.order, w.state.listed, w.details)
    else:
        swap_pairs(w.rng, w.order, w.state.listed)
        number_slots(w)


@kernel
def found(
    sites: Array, details: Array, order: Array, state: Array, rng: Array, rules: Array, seed: int
) -> None:
    w = DilemmaWorld(sites, details, order, order, order, state[0], rules[0], rng[0])
    seed_generators(w.rng, seed)
    w.rng.use_colt = w.rules.cern_random
    while w.state.listed < w.rules.founders:
        site = unsigned(below(w.rng, len(sites)))
        if sites[site].role == FREE:
            strategy = COOPERATOR if uniform(w.rng) < w.rules.cooperator_share else DEFECTOR
            born = -first_age(w, True)
            add_agent(w, site, strategy, w.rules.founder_wealth, born, PLAYS_C + strategy)


@kernel
def advance(
    sites: Array,
    details: Array,
    order: Array,
    state: Array,
    rng: Array,
    rules: Array,
    corpses: Array,
    due: Array,
    words: Array,
    series: Array,
) -> None:
    """One period for each row of `series`. `words` is `sites`, seen as 64-bit numbers."""
    records = on_stack(state[0]), on_stack(rules[0]), on_stack(rng[0])
    w = DilemmaWorld(sites, details, order, corpses, due, *records)
    w.rng.use_colt = w.rules.cern_random
    for row in range(len(series)):
        adults = w.state.listed
        # Where many die, few turns are quiet, and looking for them costs more than it saves.
        calm = 5 * w.state.deaths < adults
        w.state.births = w.state.deaths = 0
        for kind in range(3):
            w.state.events[kind, COOPERATOR] = w.state.events[kind, DEFECTOR] = 0
        if w.rules.asynchronous:
            agent_by_agent(w, adults, calm)
        else:
            phase_by_phase(w, adults, calm)
        end_period(w, adults)
        record(w, words, series[row])
    overwrite(state[0], w.state)
    overwrite(rng[0], w.rng)
