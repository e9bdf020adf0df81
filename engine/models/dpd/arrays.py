"""The arrays that the kernel works on, and the tables that turn parameters into them."""

import functools
import itertools

import numpy as np

from engine.interface.parameters import Value, Values, thousandths
from engine.interface.types import Array
from engine.models.dpd.parameters import PARAMETERS, values_in

COOPERATOR, DEFECTOR = 0, 1
BORN, DIED_BROKE, DIED_OLD = range(3)
NORTH, EAST, SOUTH, WEST = range(4)

# What a site is to its neighbours. A view, `sees`, packs those of its four, two bits each.
FREE, BLOCKED, PLAYS_C, PLAYS_D = range(4)

NOBODY = 2**31
"""Stands in the order of turns for an agent that has died."""
BATCH = 128
"""Turns looked at together in a phase: so few that most who are due still are at their turn."""
NEVER = 2**62
WEALTH_LIMIT = 4 * 10**18
EMPTY_WEALTH = 1
"""So that an empty site never looks broke."""

# What every turn touches is apart from the rest: 16 bytes a site keep a torus in the fast caches.
SITE = np.dtype(
    [
        ("wealth", "i8"),
        ("born", "i4"),  # age = period - born
        ("sees", "u1"),
        ("strategy", "u1"),
        ("edge", "u1"),  # a bit for each direction in which a step wraps round
        ("role", "u1"),
    ],
    align=True,
)
DETAIL = np.dtype([("id", "i8"), ("slot", "u4"), ("last_death", "i4")], align=True)
STATE = np.dtype(
    [
        *((name, "i8") for name in ("period", "listed", "corpses", "births", "deaths", "last_id")),
        ("living", "i8", 2),
        ("events", "i8", (3, 2)),  # by kind and strategy
        ("steps", "i8", (16, 4)),  # by edge and direction, to the neighbouring site
        ("offsets", "i8", (16, 4)),  # the same in bytes
    ],
    align=True,
)
_FLAGS = (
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
_CHOICES = {
    "blind_move": ("move", "blind"),
    "blind_birth": ("birth_site", "blind"),
    "one_opponent": ("opponents", "one"),
    "play_first": ("turn_order", "play-move"),
    "check_each_game": ("death_check", "each-game"),
    "dormant_newborns": ("newborn", "dormant"),
    "active_newborns": ("newborn", "active"),
    "newborns_in_front": ("newborn_position", "front"),
}
_AMOUNTS = ("founder_wealth", "endowment", "birth_threshold")
RULES = np.dtype(
    [
        *((name, "?") for name in (*_FLAGS, *_CHOICES)),
        ("hidden_newborns", "?"),  # dormant, and born before the last game of their period
        *((name, "i8") for name in (*_AMOUNTS, "founders", "births_per_turn", "max_age")),
        ("game_order", "i8"),  # a row of ORDERS, or DRAWN
        ("solvent", "i8"),  # the least wealth that is not broke
        ("opponent_dies_below", "i8"),
        ("safe_wealth", "i8"),  # with this, a turn may be quiet
        ("cooperator_share", "f8"),
        ("mutation", "f8"),
        ("gets", "i8", (2, 4)),  # by own strategy and the other's role
        ("gives", "i8", (2, 4)),
        ("gets_in_all", "i8", (2, 256)),  # by own strategy and view
        ("at_risk_below", "i8", (2, 256)),  # with less, some order of the games breaks it
        ("ruined_below", "i8", (2, 256)),  # with less, it dies of having played them all
    ],
    align=True,
)

_ROLES = (np.arange(256)[:, None] >> 2 * np.arange(4)) & 3


def _directions(wanted: Array) -> tuple[Array, Array]:
    """By view: how many directions are wanted, and those directions first."""
    return wanted.sum(1).astype("u1"), np.argsort(~wanted, axis=1, kind="stable").astype("u1")


FREE_COUNT, FREE_DIRECTIONS = _directions(_ROLES == FREE)
OPPONENT_COUNT, OPPONENT_DIRECTIONS = _directions(_ROLES >= PLAYS_C)
ORDERS = np.array(list(itertools.permutations(range(4))), "u1")
"""The 24 orders of the four directions."""
FIRST_OF_ORDER = (3 << 2 * ORDERS).cumsum(1).astype("u1")
"""By order and n - 1: the mask of a view for its first n directions."""
DRAWN = len(ORDERS)
_GAME_ORDERS = {
    "random": DRAWN,
    "by-axis": ORDERS.tolist().index([WEST, EAST, NORTH, SOUTH]),
    "clockwise": ORDERS.tolist().index([NORTH, EAST, SOUTH, WEST]),
}


def pack_rules(values: Values) -> Array:
    return _pack(values_in(values))


@functools.lru_cache(maxsize=64)
def _pack(in_order: tuple[Value, ...]) -> Array:
    values: Values = dict(zip(PARAMETERS, in_order, strict=True))
    rules = np.zeros(1, RULES)
    for name in (*_FLAGS, "founders", "births_per_turn", "cooperator_share", "mutation"):
        rules[name] = values[name]
    for flag, (name, choice) in _CHOICES.items():
        rules[flag] = values[name] == choice
    rules["hidden_newborns"] = rules["dormant_newborns"] & rules["asynchronous"]
    if values["death_phase"]:
        rules["die_immediately"] = rules["check_each_game"] = False
    for name in _AMOUNTS:
        rules[name] = thousandths(values[name])
    rules["max_age"] = values["max_age"] or NEVER
    rules["game_order"] = _GAME_ORDERS[values["game_order"]]
    rules["solvent"] = values["die_at_zero"]
    t, r, p, s = (thousandths(values[n]) for n in ("temptation", "reward", "punishment", "sucker"))
    gets = np.array([[0, 0, r, s], [0, 0, t, p]])
    rules["gets"] = gets
    rules["gives"] = [[0, 0, r, t], [0, 0, s, p]]
    rules["gets_in_all"] = gets[:, _ROLES].sum(2)
    solvent = rules["solvent"]
    rules["at_risk_below"] = solvent + np.maximum(-gets, 0)[:, _ROLES].sum(2)
    spared = rules["death_phase"] | (rules["check_each_game"] & (OPPONENT_COUNT == 0))
    rules["ruined_below"] = np.where(spared, -(2**63), solvent - rules["gets_in_all"])
    rules["opponent_dies_below"] = np.where(rules["die_immediately"], solvent, -NEVER)
    never_quiet = values["opponents"] == "one" or values["die_at_zero"]
    rules["safe_wealth"] = NEVER if never_quiet else rules["at_risk_below"].max()
    return rules


@functools.lru_cache(maxsize=1)
def empty_torus(width: int, height: int) -> tuple[Array, Array]:
    """Sites and state before the founders. Callers copy them."""
    edges = np.zeros((height, width), "u1")
    edges[0] |= 1 << NORTH
    edges[:, -1] |= 1 << EAST
    edges[-1] |= 1 << SOUTH
    edges[:, 0] |= 1 << WEST
    state = np.zeros(1, STATE)
    wraps = (np.arange(16)[:, None] >> np.arange(4)) & 1
    area = width * height
    state["steps"] = np.array([-width, 1, width, -1]) + wraps * [area, -width, -area, width]
    state["offsets"] = state["steps"] * SITE.itemsize
    return edges.ravel(), state
