"""What one agent does in the tuned kernel: it moves, plays, gives birth and dies.

`rules.py` defines these rules and cites their sources. Here an agent is known by its site, and
`arrays.py` explains the terms role, view, edge and slot.
"""

from engine.compiler.intrinsics import rarely, select_without_branch
from engine.compiler.jit import inline, signed, unsigned
from engine.models.dpd.arrays import (
    BLOCKED,
    BORN,
    DIED_BROKE,
    DIED_OLD,
    FIRST_GAMES_MASK,
    FREE,
    FREE_COUNT,
    FREE_DIRECTIONS,
    NEVER,
    NOBODY,
    OPPONENT_COUNT,
    OPPONENT_DIRECTIONS,
    ORDERS,
    PLAYS_C,
    RANDOM_ORDER,
    ROLE_MASK,
)
from engine.models.dpd.torus import (
    DilemmaWorld,
    add_agent,
    is_alive,
    neighbour_record,
    neighbour_site,
    relocate,
    role_in,
    set_role,
    vacate,
)
from engine.models.generators.repast import integer_below, small_integer_below, uniform


@inline
def has_room(world: DilemmaWorld, site: int) -> bool:
    """Returns whether a site has a free neighbour."""
    return bool(FREE_COUNT[world.sites[site].sees])


@inline
def find_site(world: DilemmaWorld, site: int, blind: bool, may_stay: bool) -> int:
    """Draws a free neighbour of a site that has one. Returns `site` itself if the draw misses.

    A `blind` draw is among all four neighbours. With `may_stay`, `site` is one more choice.
    """
    view = world.sites[site].sees
    if not rarely(blind | may_stay):
        choice = small_integer_below(world.rng, signed(FREE_COUNT[view]))
        return neighbour_site(world, site, FREE_DIRECTIONS[view, unsigned(choice)])

    choices = 4 if blind else signed(FREE_COUNT[view])
    choice = integer_below(world.rng, choices + may_stay)
    if choice == choices:  # the extra choice, which is to stay
        return site

    direction = choice if blind else signed(FREE_DIRECTIONS[view, unsigned(choice)])
    if role_in(view, direction) == FREE:
        return neighbour_site(world, site, direction)
    return site


@inline
def die(world: DilemmaWorld, site: int, cause: int) -> None:
    """Counts an agent's death, and frees its site or leaves a corpse there."""
    world.order[world.details[site].slot] = NOBODY
    world.details[site].last_death = world.state.period + 1
    world.state.living[world.sites[site].strategy] -= 1
    world.state.deaths += 1
    world.state.events[cause, world.sites[site].strategy] += 1

    if world.rules.remove_dead_immediately:
        vacate(world, site)
    else:
        world.corpses[unsigned(world.state.corpse_count)] = site
        world.state.corpse_count += 1
        if not world.rules.dead_are_played:
            set_role(world, site, BLOCKED)


@inline
def move(world: DilemmaWorld, site: int) -> int:
    """Moves an agent to a free neighbour if it finds one, and returns its site afterwards."""
    if not has_room(world, site):
        return site

    destination = find_site(world, site, world.rules.blind_move, world.rules.may_stay)
    if destination != site:
        relocate(world, site, destination)
    return destination


@inline
def kill_broke_opponents(world: DilemmaWorld, site: int, view: int) -> None:
    """Has those opponents in the view die that are broke and still alive."""
    # This loop is branch-free on purpose. It keeps only the broke neighbours in the view.
    broke_view = unsigned(0)
    for direction in range(4):
        neighbour = world.sites[neighbour_site(world, site, direction)]
        is_broke = neighbour.wealth < world.rules.least_to_live
        broke_view |= view & unsigned((ROLE_MASK * is_broke) << 2 * direction)

    for i in range(OPPONENT_COUNT[broke_view]):
        opponent = neighbour_site(world, site, OPPONENT_DIRECTIONS[broke_view, i])
        if is_alive(world, opponent):
            die(world, opponent, DIED_BROKE)


@inline
def play_games(world: DilemmaWorld, site: int, view: int) -> None:
    """Pays an agent and all its opponents in the view at once. Broke opponents may die."""
    rules = world.rules
    agent = world.sites[site]
    # These are read once, since after any store a field would be read anew.
    strategy = agent.strategy
    edge = agent.edge

    agent.wealth += rules.total_payoff[strategy, view]

    # This loop is branch-free on purpose: a neighbour that is no opponent is paid 0.
    lowest_wealth = NEVER
    for direction in range(4):
        neighbour = neighbour_record(world, agent, edge, direction)
        neighbour.wealth += rules.opponent_payoff[strategy, role_in(view, direction)]
        lowest_wealth = min(lowest_wealth, neighbour.wealth)

    if lowest_wealth < rules.opponent_dies_below:
        kill_broke_opponents(world, site, view)


@inline
def is_ruined_by(world: DilemmaWorld, site: int, view: int) -> bool:
    """Returns whether an agent would die of playing all the opponents in the view."""
    agent = world.sites[site]
    return bool(agent.wealth < world.rules.ruined_below[agent.strategy, view])


@inline
def view_until_ruin(world: DilemmaWorld, site: int, view: int, game_order: int) -> int:
    """Returns the part of the view that an agent plays, if its games end when it is broke."""
    # This is branch-free on purpose. It counts down, so that the earliest ruin is picked last.
    played_view = view
    for game_count in range(3, 0, -1):
        first_games = view & FIRST_GAMES_MASK[game_order, game_count - 1]
        played_view = select_without_branch(
            is_ruined_by(world, site, first_games), first_games, played_view
        )
    return played_view


@inline
def play(world: DilemmaWorld, site: int) -> bool:
    """Has an agent play the games of its turn, and returns whether it survives them."""
    rules = world.rules
    agent = world.sites[site]
    view = unsigned(agent.sees)
    game_order = unsigned(rules.game_order)

    if rarely(rules.one_opponent) and OPPONENT_COUNT[view]:
        choice = integer_below(world.rng, signed(OPPONENT_COUNT[view]))
        direction = OPPONENT_DIRECTIONS[view, unsigned(choice)]
        view &= unsigned(ROLE_MASK << 2 * direction)

    # Only an agent that could go broke part-way needs an order of games.
    if agent.wealth < rules.at_risk_below[agent.strategy, view] and rules.check_each_game:
        if game_order == RANDOM_ORDER:
            game_order = unsigned(integer_below(world.rng, len(ORDERS)))
        view = view_until_ruin(world, site, view, game_order)

    is_ruined = is_ruined_by(world, site, view)
    play_games(world, site, view)
    if is_ruined:
        die(world, site, DIED_BROKE)
    return not is_ruined


@inline
def check_debts(world: DilemmaWorld, site: int) -> bool:
    """Has an agent die if it is broke, and returns whether it survives."""
    if world.sites[site].wealth >= world.rules.least_to_live:
        return True
    die(world, site, DIED_BROKE)
    return False


@inline
def check_age(world: DilemmaWorld, site: int) -> bool:
    """Has an agent die if it has reached the maximum age, and returns whether it survives."""
    age = world.state.period - world.sites[site].born
    if age < world.rules.max_age:
        return True
    die(world, site, DIED_OLD)
    return False


@inline
def first_age(world: DilemmaWorld, is_random: bool) -> int:
    """Returns the age of a new agent. A random one is drawn only if there is a maximum age."""
    if is_random and world.rules.max_age != NEVER:
        return 1 + integer_below(world.rng, world.rules.max_age)
    return 1


@inline
def can_give_birth(world: DilemmaWorld, site: int) -> bool:
    """Returns whether an agent has the room and the wealth for a child."""
    is_rich = bool(world.sites[site].wealth >= world.rules.birth_threshold)
    return has_room(world, site) & is_rich  # `and` would be a second branch


@inline
def give_birth(world: DilemmaWorld, site: int) -> None:
    """Makes an agent's attempts to give birth in this turn."""
    rules = world.rules
    parent = world.sites[site]
    for _ in range(rules.births_per_turn):
        if not can_give_birth(world, site):
            return
        child_site = find_site(world, site, rules.blind_birth, may_stay=False)
        if child_site == site:
            continue

        # The flags below are used as the numbers 0 and 1 on purpose, which takes no branch.
        mutates = rarely(rules.mutation > 0) and uniform(world.rng) < rules.mutation
        strategy = parent.strategy ^ mutates

        # A dormant newborn does not age in this period, so its clock starts with the next.
        clock_start = world.state.period + rules.dormant_newborns
        born = clock_start - first_age(world, rules.random_birth_age)

        role = BLOCKED if rules.hidden_newborns else PLAYS_C + strategy
        add_agent(world, child_site, strategy, rules.endowment, born, role)
        parent.wealth -= rules.endowment * rules.endowment_inherited
        world.state.births += 1
        world.state.events[BORN, unsigned(strategy)] += 1
