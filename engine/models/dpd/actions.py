"""What one agent does, compiled: move, play, give birth and die."""

from engine.generators.repast import below, uniform
from engine.jit import inline, signed, unsigned
from engine.journal import note
from engine.models.dpd.layout import (
    BLOCKED,
    BORE,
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
)
from engine.models.dpd.torus import (
    Torus,
    announce,
    enlist,
    is_alive,
    neighbour,
    relocate,
    role_in,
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
    if poorest < rules.opponent_dies_below:
        broke = unsigned(0)
        for direction in range(4):
            is_broke = w.sites[neighbour(w, site, direction)].wealth < rules.solvent
            broke |= unsigned(3 * is_broke << 2 * direction)
        bury_opponents(w, site, view & broke)
    return bool(wealth >= rules.solvent)


@inline
def is_safe(w: Torus, site: int) -> bool:
    """Whether the agent plays all its neighbours, and is too rich for any to ruin it."""
    return bool(w.sites[site].wealth >= w.rules.safe_wealth)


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
def can_give_birth(w: Torus, site: int) -> bool:
    return has_room(w, site) & bool(w.sites[site].wealth >= w.rules.birth_threshold)


@inline
def give_birth(w: Torus, site: int) -> None:
    me, rules = w.sites[site], w.rules
    for _ in range(rules.births_per_turn):
        if not can_give_birth(w, site):
            return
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
def is_old(w: Torus, site: int) -> bool:
    return bool(w.state.period - w.sites[site].born >= w.rules.max_age)


@inline
def grow_old(w: Torus, site: int) -> bool:
    """Returns whether the agent survives."""
    if not is_old(w, site):
        return True
    die(w, site, DIED_OLD)
    return False
