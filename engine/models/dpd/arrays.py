"""The arrays that the tuned kernel works on, and the tables that turn parameters into them.

Unlike `rules.py`, the kernel keeps an agent's traits in the record of its site, and so it refers to
an agent by its site. Its files share these terms:

- A *role* is what a site is to its neighbours: free, blocked, or a player of one strategy.
- A *view* is one byte that holds the roles of a site's four neighbours. Each has two bits, with
  north in the lowest. Tables with a row for each view stand in for loops over the neighbours.
- An *edge* has a bit for each direction in which a step from the site wraps round the torus.
- A *slot* is a place in the order of turns.
"""

import functools
import itertools

import numpy as np

from engine.interface.parameters import Value, Values, thousandths
from engine.interface.types import Array
from engine.models.dpd.parameters import PARAMETERS, parameter_values

COOPERATOR, DEFECTOR = range(2)
EVENT_KINDS = 3
BORN, DIED_BROKE, DIED_OLD = range(EVENT_KINDS)

# In this order, `direction ^ 2` is the opposite direction.
NORTH, EAST, SOUTH, WEST = range(4)

# The roles. A blocked site holds a corpse or a newborn that cannot be played. A player's role is
# `PLAYS_C + strategy`.
FREE, BLOCKED, PLAYS_C, PLAYS_D = range(4)
ROLE_MASK = 0b11
_VIEW_COUNT = 256
_EDGE_COUNT = 16

NOBODY = 2**31
"""Stands in the order of turns for an agent that has died."""

BATCH_SIZE = 128
"""How many turns of a phase are sifted at once for the agents that have something to do.

It is so small that most of those agents still have something to do when their turn comes.
"""

NEVER = 2**62
"""An age or a wealth that no agent reaches."""

WEALTH_LIMIT = 4 * 10**18
"""The most wealth or debt that active newborns can cause, as `MOST_WEALTH` in `rules.py`."""

EMPTY_WEALTH = 1
"""The wealth in a free site's record. It is above 0, so that a free site never looks broke."""

SITE = np.dtype(
    [
        ("wealth", "i8"),  # in thousandths
        ("born", "i4"),  # age = period - born
        ("sees", "u1"),  # its view; numba allows no field of the name "view"
        ("strategy", "u1"),
        ("edge", "u1"),
        ("role", "u1"),
    ],
    align=True,
)
"""What every turn reads of a site. With only 16 bytes a site, a torus stays in the fast caches."""

DETAIL = np.dtype([("id", "i8"), ("slot", "u4"), ("last_death", "i4")], align=True)
"""What is seldom read of a site: its agent's id and slot, and the period of its last death."""

STATE = np.dtype(
    [
        ("period", "i8"),
        ("order_length", "i8"),  # the slots in use, with those of this period's dead
        ("corpse_count", "i8"),
        ("births", "i8"),  # in this period
        ("deaths", "i8"),  # in this period
        ("last_id", "i8"),
        ("living", "i8", 2),  # by strategy
        ("events", "i8", (EVENT_KINDS, 2)),  # in this period, by kind and strategy
        ("steps", "i8", (_EDGE_COUNT, 4)),  # by edge and direction, what leads to the next site
        ("offsets", "i8", (_EDGE_COUNT, 4)),  # the same in bytes
    ],
    align=True,
)
"""The counts of a run, and the tables that depend on the size of its torus."""

_SWITCHES = (
    "remove_dead_immediately",
    "die_immediately",
    "endowment_inherited",
    "random_birth_age",
    "asynchronous",
    "cern_random",
    "repast_shuffle",
    "dead_are_played",
    "may_stay",
    "death_phase",
    "old_age_first",
)

# Each of these flags says whether a parameter that is a Choice has a certain value.
_CHOICE_FLAGS = {
    "blind_move": ("move", "blind"),
    "blind_birth": ("birth_site", "blind"),
    "one_opponent": ("opponents", "one"),
    "play_first": ("turn_order", "play-move"),
    "check_each_game": ("death_check", "each-game"),
    "dormant_newborns": ("newborn", "dormant"),
    "active_newborns": ("newborn", "active"),
    "newborns_in_front": ("newborn_position", "front"),
}

RULES = np.dtype(
    [
        *((name, "?") for name in _SWITCHES),
        *((name, "?") for name in _CHOICE_FLAGS),
        ("hidden_newborns", "?"),  # they are dormant, and games are still played after their birth
        ("founder_wealth", "i8"),
        ("endowment", "i8"),
        ("birth_threshold", "i8"),
        ("founders", "i8"),
        ("births_per_turn", "i8"),
        ("max_age", "i8"),  # NEVER if there is none
        ("game_order", "i8"),  # a row of ORDERS, or RANDOM_ORDER
        ("least_to_live", "i8"),  # with less wealth, an agent is broke
        ("opponent_dies_below", "i8"),  # with less wealth, an opponent dies at once
        ("safe_wealth", "i8"),  # with this much, an agent cannot go broke in its own turn
        ("cooperator_share", "f8"),
        ("mutation", "f8"),
        # These are by the agent's strategy and a neighbour's role.
        ("own_payoff", "i8", (2, 4)),
        ("opponent_payoff", "i8", (2, 4)),
        # These are by the agent's strategy and its view.
        ("total_payoff", "i8", (2, _VIEW_COUNT)),  # what it gets from all its games
        ("at_risk_below", "i8", (2, _VIEW_COUNT)),  # with less, some order of games leaves it broke
        ("ruined_below", "i8", (2, _VIEW_COUNT)),  # with less, it dies of having played them all
    ],
    align=True,
)
"""The parameters as the kernel reads them, with all amounts of wealth in thousandths."""

_ROLES = (np.arange(_VIEW_COUNT)[:, None] >> 2 * np.arange(4)) & ROLE_MASK
"""The role of a neighbour, by view and direction."""


def _direction_tables(is_selected: Array) -> tuple[Array, Array]:
    """Returns, for each view, how many directions are selected, and a row that starts with them."""
    counts = is_selected.sum(axis=1)
    directions = np.argsort(~is_selected, axis=1, kind="stable")
    return counts.astype("u1"), directions.astype("u1")


FREE_COUNT, FREE_DIRECTIONS = _direction_tables(_ROLES == FREE)
OPPONENT_COUNT, OPPONENT_DIRECTIONS = _direction_tables(_ROLES >= PLAYS_C)

ORDERS = np.array(list(itertools.permutations(range(4))), "u1")
"""The 24 orders of the four directions."""

FIRST_GAMES_MASK = (ROLE_MASK << 2 * ORDERS).cumsum(axis=1).astype("u1")
"""`FIRST_GAMES_MASK[order, n - 1]` keeps the first n directions of that order in a view."""

RANDOM_ORDER = len(ORDERS)
"""Stands in place of a row of ORDERS where the order of games is drawn in each turn."""

_GAME_ORDERS = {
    "random": RANDOM_ORDER,
    "by-axis": ORDERS.tolist().index([WEST, EAST, NORTH, SOUTH]),
    "clockwise": ORDERS.tolist().index([NORTH, EAST, SOUTH, WEST]),
}


def pack_rules(values: Values) -> Array:
    """Returns the parameters' values as an array of one RULES record, which must not be changed."""
    return _pack_rules_cached(parameter_values(values))


@functools.lru_cache(maxsize=64)
def _pack_rules_cached(values_in_order: tuple[Value, ...]) -> Array:
    values: Values = dict(zip(PARAMETERS, values_in_order, strict=True))
    rules = np.zeros(1, RULES)
    _fill_flags(rules, values)
    _fill_numbers(rules, values)
    _fill_payoffs(rules, values)
    _fill_wealth_limits(rules, values)
    return rules


def _fill_flags(rules: Array, values: Values) -> None:
    for name in _SWITCHES:
        rules[name] = values[name]
    for flag, (name, choice) in _CHOICE_FLAGS.items():
        rules[flag] = values[name] == choice

    # In a synchronous period all games come before all births, so nobody needs hiding.
    rules["hidden_newborns"] = rules["dormant_newborns"] & rules["asynchronous"]
    if values["death_phase"]:  # nobody dies in play
        rules["die_immediately"] = False
        rules["check_each_game"] = False


def _fill_numbers(rules: Array, values: Values) -> None:
    for name in ("founders", "births_per_turn", "cooperator_share", "mutation"):
        rules[name] = values[name]
    for name in ("founder_wealth", "endowment", "birth_threshold"):
        rules[name] = thousandths(values[name])
    rules["max_age"] = values["max_age"] or NEVER
    rules["game_order"] = _GAME_ORDERS[values["game_order"]]


def _fill_payoffs(rules: Array, values: Values) -> None:
    """Fills the tables of payoffs. A free or blocked site neither pays nor gets anything."""
    temptation = thousandths(values["temptation"])
    reward = thousandths(values["reward"])
    punishment = thousandths(values["punishment"])
    sucker = thousandths(values["sucker"])

    own_payoff = np.array([[0, 0, reward, sucker], [0, 0, temptation, punishment]])
    rules["own_payoff"] = own_payoff
    rules["opponent_payoff"] = [[0, 0, reward, temptation], [0, 0, sucker, punishment]]
    rules["total_payoff"] = own_payoff[:, _ROLES].sum(axis=2)


def _fill_wealth_limits(rules: Array, values: Values) -> None:
    """Fills the wealths below which agents die or may die. Flags and payoffs must be there."""
    least_to_live = 1 if values["die_at_zero"] else 0
    rules["least_to_live"] = least_to_live
    rules["opponent_dies_below"] = np.where(rules["die_immediately"], least_to_live, -NEVER)

    loss_by_role = np.maximum(-rules["own_payoff"][0], 0)
    rules["at_risk_below"] = least_to_live + loss_by_role[:, _ROLES].sum(axis=2)

    # Under a check after each game, an agent without opponents is not checked at all.
    is_unchecked = rules["death_phase"] | (rules["check_each_game"] & (OPPONENT_COUNT == 0))
    needed_to_survive = least_to_live - rules["total_payoff"]
    rules["ruined_below"] = np.where(is_unchecked, np.iinfo(np.int64).min, needed_to_survive)

    # The kernel's short cut for quiet turns plays all neighbours, and takes "broke" as below 0.
    if values["opponents"] == "one" or values["die_at_zero"]:
        rules["safe_wealth"] = NEVER
    else:
        rules["safe_wealth"] = rules["at_risk_below"].max()


@functools.lru_cache(maxsize=1)
def empty_torus(width: int, height: int) -> tuple[Array, Array]:
    """Returns each site's edge, and the STATE before the founders. Callers must copy them."""
    edges = np.zeros((height, width), "u1")
    edges[0] |= 1 << NORTH
    edges[:, -1] |= 1 << EAST
    edges[-1] |= 1 << SOUTH
    edges[:, 0] |= 1 << WEST

    area = width * height
    usual_steps = np.array([-width, 1, width, -1])
    wrap_corrections = np.array([area, -width, -area, width])
    wraps = (np.arange(_EDGE_COUNT)[:, None] >> np.arange(4)) & 1  # by edge and direction

    state = np.zeros(1, STATE)
    state["steps"] = usual_steps + wraps * wrap_corrections
    state["offsets"] = state["steps"] * SITE.itemsize
    return edges.ravel(), state
