"""The schedule of the prisoner's dilemma, compiled and tuned for four neighbours.

`rules.py` defines the model, and tests check that this kernel equals it, state for state.
`arrays.py` explains the terms role, view, edge and slot.

Each long loop is compiled as a function of its own, so that it has the registers to itself.
"""

from engine.compiler.intrinsics import copy_to_stack, overwrite, rarely
from engine.compiler.jit import inline, kernel, not_inlined, unsigned
from engine.interface.types import Array
from engine.models.dpd.actions import (
    check_age,
    check_debts,
    first_age,
    give_birth,
    has_room,
    move,
    play,
)
from engine.models.dpd.arrays import (
    BATCH_SIZE,
    COOPERATOR,
    DEFECTOR,
    EAST,
    EVENT_KINDS,
    FREE,
    NEVER,
    NOBODY,
    NORTH,
    PLAYS_C,
    SOUTH,
    WEALTH_LIMIT,
    WEST,
)
from engine.models.dpd.measuring import record_series
from engine.models.dpd.torus import (
    DilemmaWorld,
    add_agent,
    is_alive,
    neighbour_record,
    record_slots,
    renew_order,
    role_in,
    set_role,
    shows_free_site,
    site_in_slot,
    vacate,
)
from engine.models.generators.repast import (
    fisher_yates,
    integer_below,
    seed_generators,
    swap_pairs,
    uniform,
)

# The synchronous phases in which no agent's turn can give another agent something to do.
_DEBTS, _BIRTH = range(2)

_ADULTS_PER_DEATH = 5
"""A period is calm if fewer died in the one before than one for every so many adults."""


@inline
def take_quiet_turns(world: DilemmaWorld, slot: int, end: int, whole_turns: bool) -> int:
    """Takes turns from `slot` on while they are quiet, and returns the slot at which it stopped.

    In a quiet turn nobody can move, be born or die, so only payoffs are added. Most turns are
    quiet. Without `whole_turns`, a turn is only its games, as in a synchronous period.
    """
    sites = world.sites
    rules = world.rules
    safe_wealth = rules.safe_wealth
    old_if_born_by = world.state.period - rules.max_age

    while slot < end:
        site = site_in_slot(world, slot)
        if site == NOBODY:
            break

        agent = sites[site]
        view = unsigned(agent.sees)
        strategy = agent.strategy
        edge = agent.edge
        if whole_turns and shows_free_site(view):
            break
        if agent.wealth < safe_wealth:
            break
        if whole_turns and agent.born <= old_if_born_by:
            break

        north = neighbour_record(world, agent, edge, NORTH)
        east = neighbour_record(world, agent, edge, EAST)
        south = neighbour_record(world, agent, edge, SOUTH)
        west = neighbour_record(world, agent, edge, WEST)
        north_wealth = north.wealth + rules.opponent_payoff[strategy, role_in(view, NORTH)]
        east_wealth = east.wealth + rules.opponent_payoff[strategy, role_in(view, EAST)]
        south_wealth = south.wealth + rules.opponent_payoff[strategy, role_in(view, SOUTH)]
        west_wealth = west.wealth + rules.opponent_payoff[strategy, role_in(view, WEST)]
        # One test of the sign bits, in place of four branches, tells whether any is below 0.
        if (north_wealth | east_wealth | south_wealth | west_wealth) < 0:
            break

        agent.wealth += rules.total_payoff[strategy, view]
        north.wealth = north_wealth
        east.wealth = east_wealth
        south.wealth = south_wealth
        west.wealth = west_wealth
        slot += 1
    return slot


@not_inlined
def run_agent_by_agent(world: DilemmaWorld, adult_count: int, is_calm: bool) -> None:
    """Gives one agent after another its whole turn, which is asynchronous updating."""
    # Active newborns have turns too, but no more of them than there are sites.
    most_turns = adult_count + len(world.sites) * world.rules.active_newborns
    slot = 0
    while True:
        if is_calm:
            slot = take_quiet_turns(world, slot, adult_count, whole_turns=True)
        if slot >= min(most_turns, world.state.order_length):
            return
        site = site_in_slot(world, slot)
        slot += 1
        if site == NOBODY:
            continue

        # `play` and the checks return whether the agent survives. If not, its turn is over.
        if not world.rules.play_first:
            site = move(world, site)
        if not play(world, site):
            continue
        if world.rules.play_first:
            site = move(world, site)
        if world.rules.death_phase and not check_debts(world, site):
            continue
        if world.rules.old_age_first and not check_age(world, site):
            continue
        give_birth(world, site)
        check_age(world, site)


@not_inlined
def run_move_phase(world: DilemmaWorld, agent_count: int) -> None:
    """Has the agents in the first `agent_count` slots move."""
    for slot in range(agent_count):
        site = site_in_slot(world, slot)
        if site != NOBODY and has_room(world, site):
            move(world, site)


@not_inlined
def run_play_phase(world: DilemmaWorld, agent_count: int, is_calm: bool) -> None:
    """Has the agents in the first `agent_count` slots play their games."""
    slot = 0
    while True:
        if is_calm:
            slot = take_quiet_turns(world, slot, agent_count, whole_turns=False)
        if slot >= agent_count:
            return
        site = site_in_slot(world, slot)
        slot += 1
        if site != NOBODY:
            play(world, site)


@inline
def may_be_due(world: DilemmaWorld, phase: int, site: int) -> bool:
    """Returns whether an agent may have something to do in the phase of debts or of births."""
    if phase == _DEBTS:
        return bool(world.sites[site].wealth < world.rules.least_to_live)
    return has_room(world, site)


@inline
def list_due(world: DilemmaWorld, phase: int, start: int, end: int) -> int:
    """Lists in `world.due` the agents in these slots that may be due, and returns their number.

    It is branch-free on purpose, since the processor would often guess a branch wrong. Every
    entry is written, and the next overwrites it if it was not due.
    """
    due_count = unsigned(0)
    for slot in range(start, end):
        site = site_in_slot(world, slot)
        world.due[due_count] = site
        readable_site = site % unsigned(NOBODY)  # NOBODY becomes site 0
        due_count += unsigned((site != NOBODY) & may_be_due(world, phase, readable_site))
    return due_count


@inline
def run_sifted_phase(world: DilemmaWorld, phase: int, agent_count: int) -> None:
    """Runs the phase of debts or of births, for just those agents that may be due in it."""
    for start in range(0, agent_count, BATCH_SIZE):
        end = min(start + BATCH_SIZE, agent_count)
        due_count = list_due(world, phase, start, end)
        for i in range(due_count):
            site = unsigned(world.due[i])
            if phase == _DEBTS:
                check_debts(world, site)
            else:
                give_birth(world, site)


@not_inlined
def run_old_age_phase(world: DilemmaWorld, agent_count: int) -> None:
    """Has the old among the agents in the first `agent_count` slots die.

    It goes site by site, which is quicker than slot by slot. The order of deaths has no effect.
    """
    if world.rules.max_age == NEVER:
        return

    old_if_born_by = world.state.period - world.rules.max_age
    for site in range(unsigned(len(world.sites))):
        agent = world.sites[site]
        is_old = (agent.born <= old_if_born_by) & (agent.role != FREE)  # `and` would be a branch
        if rarely(is_old) and world.details[site].slot < agent_count and is_alive(world, site):
            check_age(world, site)


@inline
def run_phase_by_phase(world: DilemmaWorld, adult_count: int, is_calm: bool) -> None:
    """Takes all agents through one phase before the next, which is synchronous updating."""
    if not world.rules.play_first:
        run_move_phase(world, adult_count)
    run_play_phase(world, adult_count, is_calm)
    if world.rules.play_first:
        run_move_phase(world, adult_count)

    if world.rules.death_phase:
        run_sifted_phase(world, _DEBTS, adult_count)
    if world.rules.old_age_first:
        run_old_age_phase(world, adult_count)
    run_sifted_phase(world, _BIRTH, adult_count)
    if not world.rules.old_age_first:
        mortal_count = adult_count if world.rules.dormant_newborns else world.state.order_length
        run_old_age_phase(world, mortal_count)


@not_inlined
def end_period(world: DilemmaWorld, adult_count: int) -> None:
    """Removes the corpses, wakes the newborns, and renews and shuffles the order of turns."""
    for i in range(world.state.corpse_count):
        vacate(world, unsigned(world.corpses[i]))
    world.state.corpse_count = 0

    if world.rules.hidden_newborns:
        for slot in range(adult_count, world.state.order_length):
            site = site_in_slot(world, slot)
            set_role(world, site, PLAYS_C + world.sites[site].strategy)

    # Only a chain of active newborns can play one agent often enough to overflow its wealth.
    if world.rules.active_newborns:
        for i in range(len(world.sites)):
            world.sites[i].wealth = max(-WEALTH_LIMIT, min(world.sites[i].wealth, WEALTH_LIMIT))

    world.state.period += 1  # this also makes every agent a period older
    renew_order(world, adult_count)
    if world.rules.repast_shuffle:
        fisher_yates(world.rng, world.order, world.state.order_length, world.details)
    else:
        swap_pairs(world.rng, world.order, world.state.order_length)
        record_slots(world)


@kernel
def place_founders(  # noqa: PLR0917
    sites: Array, details: Array, order: Array, state: Array, rng: Array, rules: Array, seed: int
) -> None:
    """Seeds the generators, and places the founders on an empty torus.

    `state`, `rng` and `rules` are arrays of one record each.
    """
    unused = order  # any array of this type will do for `corpses` and `due`
    world = DilemmaWorld(sites, details, order, unused, unused, state[0], rules[0], rng[0])
    seed_generators(world.rng, seed)
    world.rng.use_colt = world.rules.cern_random

    while world.state.order_length < world.rules.founders:
        site = unsigned(integer_below(world.rng, len(sites)))
        if sites[site].role == FREE:
            cooperates = uniform(world.rng) < world.rules.cooperator_share
            strategy = COOPERATOR if cooperates else DEFECTOR
            born = -first_age(world, is_random=True)
            add_agent(world, site, strategy, world.rules.founder_wealth, born, PLAYS_C + strategy)


@kernel
def advance(  # noqa: PLR0917
    sites: Array,
    details: Array,
    order: Array,
    state: Array,
    rng: Array,
    rules: Array,
    corpses: Array,
    due: Array,
    site_words: Array,
    series: Array,
) -> None:
    """Runs one period for each row of `series`, and fills the row with that period's values.

    `state`, `rng` and `rules` are arrays of one record each. `site_words` is the memory of
    `sites`, seen as 64-bit numbers.
    """
    # The run works on copies of the three records, which are quicker to reach on the stack.
    state_copy = copy_to_stack(state[0])
    rules_copy = copy_to_stack(rules[0])
    rng_copy = copy_to_stack(rng[0])
    world = DilemmaWorld(sites, details, order, corpses, due, state_copy, rules_copy, rng_copy)
    world.rng.use_colt = world.rules.cern_random

    for row in range(len(series)):
        adult_count = world.state.order_length
        # Where many die, few turns are quiet, and looking for them costs more than it saves.
        is_calm = _ADULTS_PER_DEATH * world.state.deaths < adult_count

        world.state.births = 0
        world.state.deaths = 0
        for kind in range(EVENT_KINDS):
            world.state.events[kind, COOPERATOR] = 0
            world.state.events[kind, DEFECTOR] = 0

        if world.rules.asynchronous:
            run_agent_by_agent(world, adult_count, is_calm)
        else:
            run_phase_by_phase(world, adult_count, is_calm)
        end_period(world, adult_count)
        record_series(world, site_words, series[row])

    overwrite(state[0], world.state)
    overwrite(rng[0], world.rng)
