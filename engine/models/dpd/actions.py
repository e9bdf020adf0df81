"""What one agent does, compiled: move, play, give birth and die."""

from engine.compiler.intrinsics import pick, rarely
from engine.compiler.jit import inline, signed, unsigned
from engine.models.dpd.arrays import (
    BLOCKED,
    BORN,
    DIED_BROKE,
    DIED_OLD,
    DRAWN,
    FIRST_OF_ORDER,
    FREE,
    FREE_COUNT,
    FREE_DIRECTIONS,
    NEVER,
    NOBODY,
    OPPONENT_COUNT,
    OPPONENT_DIRECTIONS,
    ORDERS,
    PLAYS_C,
)
from engine.models.dpd.torus import (
    DilemmaWorld,
    add_agent,
    beside,
    is_alive,
    neighbour,
    relocate,
    role_in,
    set_role,
    vacate,
)
from engine.models.generators.repast import below, below_few, uniform


@inline
def has_room(w: DilemmaWorld, site: int) -> bool:
    return bool(FREE_COUNT[w.sites[site].sees])


@inline
def find_site(w: DilemmaWorld, site: int, blind: bool, may_stay: bool) -> int:
    """A free neighbour of a site that has one; `site` itself if the draw misses."""
    view = w.sites[site].sees
    if not rarely(blind | may_stay):
        draw = below_few(w.rng, signed(FREE_COUNT[view]))
        return neighbour(w, site, FREE_DIRECTIONS[view, unsigned(draw)])
    choices = 4 if blind else signed(FREE_COUNT[view])
    draw = below(w.rng, choices + may_stay)
    if draw == choices:
        return site
    direction = draw if blind else signed(FREE_DIRECTIONS[view, unsigned(draw)])
    return neighbour(w, site, direction) if role_in(view, direction) == FREE else site


@inline
def die(w: DilemmaWorld, site: int, cause: int) -> None:
    w.order[w.details[site].slot] = NOBODY
    w.details[site].last_death = w.state.period + 1
    w.state.living[w.sites[site].strategy] -= 1
    w.state.deaths += 1
    w.state.events[cause, w.sites[site].strategy] += 1
    if w.rules.remove_dead_immediately:
        vacate(w, site)
    else:
        w.corpses[unsigned(w.state.corpses)] = site
        w.state.corpses += 1
        if not w.rules.dead_are_played:
            set_role(w, site, BLOCKED)


@inline
def move(w: DilemmaWorld, site: int) -> int:
    """Returns where the agent is afterwards."""
    if not has_room(w, site):
        return site
    to = find_site(w, site, w.rules.blind_move, w.rules.may_stay)
    if to != site:
        relocate(w, site, to)
    return to


@inline
def bury_opponents(w: DilemmaWorld, site: int, view: int) -> None:
    broke = unsigned(0)
    for direction in range(4):
        is_broke = w.sites[neighbour(w, site, direction)].wealth < w.rules.solvent
        broke |= view & unsigned(3 * is_broke << 2 * direction)
    for i in range(OPPONENT_COUNT[broke]):
        other = neighbour(w, site, OPPONENT_DIRECTIONS[broke, i])
        if is_alive(w, other):
            die(w, other, DIED_BROKE)


@inline
def play_games(w: DilemmaWorld, site: int, view: int) -> None:
    """With all opponents in `view`, at once."""
    me, rules, poorest = w.sites[site], w.rules, NEVER
    strategy, edge = me.strategy, me.edge  # after any store, a field would be read anew
    me.wealth += rules.gets_in_all[strategy, view]
    for direction in range(4):
        other = beside(w, me, edge, direction)
        other.wealth += rules.gives[strategy, role_in(view, direction)]
        poorest = min(poorest, other.wealth)
    if poorest < rules.opponent_dies_below:
        bury_opponents(w, site, view)


@inline
def is_ruined_by(w: DilemmaWorld, site: int, view: int) -> bool:
    return bool(w.sites[site].wealth < w.rules.ruined_below[w.sites[site].strategy, view])


@inline
def met_before_ruin(w: DilemmaWorld, site: int, view: int, order: int) -> int:
    """The part of `view` that an agent gets to play, since its games end when it is broke."""
    met = view
    for games in range(3, 0, -1):
        part = view & FIRST_OF_ORDER[order, games - 1]
        met = pick(is_ruined_by(w, site, part), part, met)
    return met


@inline
def play(w: DilemmaWorld, site: int) -> bool:
    """Returns whether the agent survives."""
    me, rules = w.sites[site], w.rules
    view, order = unsigned(me.sees), unsigned(rules.game_order)
    if rarely(rules.one_opponent) and OPPONENT_COUNT[view]:
        direction = OPPONENT_DIRECTIONS[view, unsigned(below(w.rng, signed(OPPONENT_COUNT[view])))]
        view &= unsigned(3 << 2 * direction)
    if me.wealth < rules.at_risk_below[me.strategy, view] and rules.check_each_game:
        # Only one who could go broke part-way needs an order of games.
        if order == DRAWN:
            order = unsigned(below(w.rng, len(ORDERS)))
        view = met_before_ruin(w, site, view, order)
    ruined = is_ruined_by(w, site, view)
    play_games(w, site, view)
    if ruined:
        die(w, site, DIED_BROKE)
    return not ruined


@inline
def settle_debts(w: DilemmaWorld, site: int) -> bool:
    """Returns whether the agent survives."""
    if w.sites[site].wealth >= w.rules.solvent:
        return True
    die(w, site, DIED_BROKE)
    return False


@inline
def first_age(w: DilemmaWorld, random: bool) -> int:
    return 1 + below(w.rng, w.rules.max_age) if random and w.rules.max_age != NEVER else 1


@inline
def can_give_birth(w: DilemmaWorld, site: int) -> bool:
    return has_room(w, site) & bool(w.sites[site].wealth >= w.rules.birth_threshold)


@inline
def give_birth(w: DilemmaWorld, site: int) -> None:
    me, rules = w.sites[site], w.rules
    for _ in range(rules.births_per_turn):
        if not can_give_birth(w, site):
            return
        nest = find_site(w, site, rules.blind_birth, False)
        if nest == site:
            continue
        strategy = me.strategy ^ (rarely(rules.mutation > 0) and uniform(w.rng) < rules.mutation)
        # A dormant newborn does not age in this period, so its clock starts with the next.
        born = w.state.period + rules.dormant_newborns - first_age(w, rules.random_birth_age)
        role = BLOCKED if rules.hidden_newborns else PLAYS_C + strategy
        add_agent(w, nest, strategy, rules.endowment, born, role)
        me.wealth -= rules.endowment * rules.endowment_inherited
        w.state.births += 1
        w.state.events[BORN, unsigned(strategy)] += 1


@inline
def grow_old(w: DilemmaWorld, site: int) -> bool:
    """Returns whether the agent survives."""
    if w.state.period - w.sites[site].born < w.rules.max_age:
        return True
    die(w, site, DIED_OLD)
    return False
