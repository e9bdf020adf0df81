"""The rules, compiled. `docs/prisoners-dilemma.md` gives them in words, with the order of draws."""

from typing import Any

from engine.generators.repast import below, fisher_yates, seed_generators, swap_pairs, uniform
from engine.jit import inline, kernel, signed, unsigned
from engine.journal import note
from engine.model import Array
from engine.models.dpd.layout import (
    BLOCKED,
    BORE,
    COOPERATOR,
    DEFECTOR,
    DIED_BROKE,
    DIED_OLD,
    FREE,
    FREE_COUNT,
    FREE_DIRECTIONS,
    MOVED,
    NEVER,
    NOBODY,
    OPPONENT_COUNT,
    OPPONENT_DIRECTIONS,
    ORDERS,
    PLAYED,
    PLAYS_C,
    TURN,
    WEALTH_LIMIT,
)
from engine.models.dpd.torus import (
    Torus,
    announce,
    close_ranks,
    enlist,
    is_alive,
    neighbour,
    number_slots,
    relocate,
    role_in,
    site_in_slot,
    step,
    vacate,
)


@inline
def has_room(w: Torus, site: int) -> bool:
    return bool(FREE_COUNT[w.sites[site].sees])


@inline
def find_site(w: Torus, site: int, blind: bool, may_stay: bool) -> int:
    """A free neighbour of a site that has one; `site` itself if the draw misses."""
    view = w.sites[site].sees
    choices = 4 if blind else signed(FREE_COUNT[view])
    draw = below(w.rng, choices + may_stay)
    if draw == choices:
        return site
    direction = draw if blind else signed(FREE_DIRECTIONS[view, unsigned(draw)])
    return neighbour(w, site, direction) if role_in(view, direction) == FREE else site


@inline
def die(w: Torus, site: int, cause: int) -> None:
    note(w.journal, cause, w.details[site].id, site, 0, w.sites[site].wealth)
    w.order[w.details[site].slot] = NOBODY
    w.details[site].last_death = w.state.period + 1
    w.state.living[w.sites[site].strategy] -= 1
    w.state.deaths += 1
    if w.rules.remove_dead_immediately:
        vacate(w, site)
    else:
        w.corpses[unsigned(w.state.corpses)] = site
        w.state.corpses += 1
        if not w.rules.dead_are_played:
            announce(w, site, BLOCKED)


@inline
def move(w: Torus, site: int) -> int:
    """Returns where the agent is afterwards."""
    if not has_room(w, site):
        return site
    to = find_site(w, site, w.rules.blind_move, w.rules.may_stay)
    if to != site:
        note(w.journal, MOVED, w.details[site].id, site, to, 0)
        relocate(w, site, to)
    return to


@inline
def pay_opponent(w: Torus, site: int, other: int, strategy: int, role: int) -> int:
    """The other's side of a game; nothing unless the role plays. Returns its wealth."""
    if role >= PLAYS_C:
        note(w.journal, PLAYED, w.details[site].id, role, w.details[other].id,
             w.rules.gets[strategy, role])  # fmt: skip
    wealth: int = w.sites[other].wealth + w.rules.gives[strategy, role]
    w.sites[other].wealth = wealth
    return wealth


@inline
def bury_opponents(w: Torus, site: int, broke: int) -> None:
    """`broke` is a view with only those opponents."""
    for i in range(OPPONENT_COUNT[broke]):
        other = neighbour(w, site, OPPONENT_DIRECTIONS[broke, i])
        if is_alive(w, other):
            die(w, other, DIED_BROKE)


@inline
def play_game_by_game(w: Torus, site: int, view: int) -> bool:
    """For an agent that could go broke part-way, which is when the order of games matters.

    Once broke, it meets nobody. Arithmetic says so, since a branch would be guessed wrong.
    """
    me, rules, order = w.sites[site], w.rules, unsigned(below(w.rng, len(ORDERS)))
    wealth, playing, broke = me.wealth, unsigned(1), unsigned(0)
    strategy, edge, solvent = me.strategy, me.edge, rules.solvent
    for i in range(4):
        direction = unsigned(ORDERS[order, i])
        other, role = step(w, site, edge, direction), role_in(view, direction) * playing
        wealth += rules.gets[strategy, role]
        ruined = pay_opponent(w, site, other, strategy, role) < solvent
        broke |= role * unsigned(ruined) << direction + direction
        playing &= unsigned((role < PLAYS_C) | (wealth >= solvent))
    me.wealth = wealth
    if rules.die_immediately:
        bury_opponents(w, site, broke)
    return bool(playing)


@inline
def play_all_at_once(w: Torus, site: int, view: int) -> bool:
    me, rules, poorest = w.sites[site], w.rules, NEVER
    strategy, edge = me.strategy, me.edge  # after any store, a field would be read anew
    wealth = me.wealth = me.wealth + rules.gets_in_all[strategy, view]
    for direction in range(4):
        other, role = step(w, site, edge, direction), role_in(view, direction)
        poorest = min(poorest, pay_opponent(w, site, other, strategy, role))
    if poorest < rules.solvent and rules.die_immediately:
        broke = unsigned(0)
        for direction in range(4):
            is_broke = w.sites[neighbour(w, site, direction)].wealth < rules.solvent
            broke |= unsigned(3 * is_broke << 2 * direction)
        bury_opponents(w, site, view & broke)
    return bool(wealth >= rules.solvent)


@inline
def play(w: Torus, site: int) -> bool:
    """Returns whether the agent survives."""
    me, rules = w.sites[site], w.rules
    view = unsigned(me.sees)
    if rules.one_opponent and OPPONENT_COUNT[view]:
        direction = OPPONENT_DIRECTIONS[view, unsigned(below(w.rng, signed(OPPONENT_COUNT[view])))]
        view &= unsigned(3 << 2 * direction)
    at_risk = me.wealth - rules.loses_at_most[me.strategy, view] < rules.solvent
    if at_risk and rules.check_each_game:
        survives = play_game_by_game(w, site, view)
    else:
        survives = play_all_at_once(w, site, view)
    if survives or rules.death_phase:
        return True
    die(w, site, DIED_BROKE)
    return False


@inline
def settle_debts(w: Torus, site: int) -> bool:
    """Returns whether the agent survives."""
    if w.sites[site].wealth >= w.rules.solvent:
        return True
    die(w, site, DIED_BROKE)
    return False


@inline
def first_age(w: Torus, random: bool) -> int:
    return 1 + below(w.rng, w.rules.max_age) if random and w.rules.max_age != NEVER else 1


@inline
def give_birth(w: Torus, site: int) -> None:
    me, rules = w.sites[site], w.rules
    attempts = 0
    while has_room(w, site) and me.wealth >= rules.birth_threshold:
        if attempts == rules.births_per_turn:
            return
        attempts += 1
        nest = find_site(w, site, rules.blind_birth, False)
        if nest == site:
            continue
        strategy = me.strategy ^ (rules.mutation > 0 and uniform(w.rng) < rules.mutation)
        # A dormant newborn does not age in this period, so its clock starts with the next.
        born = w.state.period + rules.dormant_newborns - first_age(w, rules.random_birth_age)
        role = BLOCKED if rules.dormant_newborns else PLAYS_C + strategy
        enlist(w, nest, strategy, rules.endowment, born, role)
        me.wealth -= rules.endowment * rules.endowment_inherited
        w.state.births += 1
        note(w.journal, BORE, w.details[site].id, nest, w.state.last_id, strategy)


@inline
def grow_old(w: Torus, site: int) -> bool:
    """Returns whether the agent survives."""
    if w.state.period - w.sites[site].born < w.rules.max_age:
        return True
    die(w, site, DIED_OLD)
    return False


@inline
def note_turn(w: Torus, site: int) -> None:
    agent = w.sites[site]
    note(w.journal, TURN, w.details[site].id, site, agent.strategy, agent.wealth)


@inline
def agent_by_agent(w: Torus, elders: int) -> None:
    last = elders + len(w.sites) * w.rules.active_newborns
    slot = 0
    while slot < min(last, w.state.listed):
        site = site_in_slot(w, slot)
        slot += 1
        if site == NOBODY:
            continue
        note_turn(w, site)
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


_MOVE, _PLAY, _DEBTS, _BIRTH, _OLD_AGE = range(5)


@inline
def is_due(w: Torus, phase: int, site: int) -> bool:
    agent = w.sites[site]
    if phase == _MOVE:
        return has_room(w, site)
    if phase == _BIRTH:
        return has_room(w, site) & bool(agent.wealth >= w.rules.birth_threshold)
    return phase != _OLD_AGE or bool(w.state.period - agent.born >= w.rules.max_age)


@inline
def all_do(w: Torus, phase: int, count: int) -> None:
    for slot in range(count):
        site = site_in_slot(w, slot)
        # One test for the dead and the idle: a branch for each would often be guessed wrong.
        if not (site != NOBODY) & is_due(w, phase, min(site, unsigned(len(w.sites) - 1))):
            continue
        note_turn(w, site)
        if phase == _MOVE:
            move(w, site)
        elif phase == _PLAY:
            play(w, site)
        elif phase == _DEBTS:
            settle_debts(w, site)
        elif phase == _BIRTH:
            give_birth(w, site)
        else:
            grow_old(w, site)


@inline
def phase_by_phase(w: Torus, elders: int) -> None:
    if not w.rules.play_first:
        all_do(w, _MOVE, elders)
    all_do(w, _PLAY, elders)
    if w.rules.play_first:
        all_do(w, _MOVE, elders)
    if w.rules.death_phase:
        all_do(w, _DEBTS, elders)
    if w.rules.old_age_first:
        all_do(w, _OLD_AGE, elders)
    all_do(w, _BIRTH, elders)
    if w.rules.max_age != NEVER and not w.rules.old_age_first:
        all_do(w, _OLD_AGE, elders if w.rules.dormant_newborns else w.state.listed)


@inline
def end_period(w: Torus, elders: int) -> None:
    for i in range(w.state.corpses):
        vacate(w, unsigned(w.corpses[i]))
    w.state.corpses = 0
    if w.rules.dormant_newborns:
        for slot in range(elders, w.state.listed):
            site = site_in_slot(w, slot)
            announce(w, site, PLAYS_C + w.sites[site].strategy)
    if w.rules.active_newborns:  # only a chain of these can play one agent often enough to overflow
        for i in range(len(w.sites)):
            w.sites[i].wealth = max(-WEALTH_LIMIT, min(w.sites[i].wealth, WEALTH_LIMIT))
    w.state.period += 1
    close_ranks(w, elders)
    if w.rules.repast_shuffle:
        fisher_yates(w.rng, w.order, w.state.listed)
    else:
        swap_pairs(w.rng, w.order, w.state.listed)
    number_slots(w)


@kernel
def found(
    sites: Array, details: Array, order: Array, state: Array, rules: Array, rng: Array, seed: int
) -> None:
    w = Torus(sites, details, order, order, state[0], rules[0], rng[0], None)
    seed_generators(w.rng, seed)
    w.rng.use_colt = w.rules.cern_random
    while w.state.listed < w.rules.founders:
        site = unsigned(below(w.rng, len(sites)))
        if sites[site].role == FREE:
            strategy = COOPERATOR if uniform(w.rng) < w.rules.cooperator_share else DEFECTOR
            born = -first_age(w, True)
            enlist(w, site, strategy, w.rules.founder_wealth, born, PLAYS_C + strategy)


@kernel
def advance(
    sites: Array,
    details: Array,
    order: Array,
    state: Array,
    rules: Array,
    rng: Array,
    corpses: Array,
    journal: Any,
    series: Array,
) -> None:
    """One period for each row of `series`."""
    w = Torus(sites, details, order, corpses, state[0], rules[0], rng[0], journal)
    w.rng.use_colt = w.rules.cern_random
    for row in range(len(series)):
        elders = w.state.listed
        w.state.births = w.state.deaths = 0
        if w.rules.asynchronous:
            agent_by_agent(w, elders)
        else:
            phase_by_phase(w, elders)
        end_period(w, elders)
        series[row, 0], series[row, 1] = w.state.living[COOPERATOR], w.state.living[DEFECTOR]
        series[row, 2], series[row, 3] = w.state.births, w.state.deaths
