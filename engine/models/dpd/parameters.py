"""The parameters of `rules.py`, and the readings. Seeds count from the declared defaults."""

import operator

from engine.interface.model import parameters_of
from engine.interface.parameters import Values
from engine.models.dpd.rules import Dilemma

PARAMETERS = parameters_of(Dilemma)
SWITCHES = Dilemma.switches
values_in = operator.itemgetter(*PARAMETERS)
"""The parameters' values in their order, from a mapping that may hold more."""
BEYOND_THE_KERNEL = ("neighbourhood", "vision", "metabolism", "soup")
"""The tuned kernel knows only their defaults."""

SETTING_HELP = {
    1: "no maximum age",
    2: "maximum age 100",
    3: "reward 2: oscillations",
    4: "reward 1: cycles, often extinction",
    5: "mutation 50%",
}

_VARIANT_4 = {name: number <= 5 for number, name in enumerate(SWITCHES, 1)}
READINGS: dict[str, Values] = {
    **Dilemma.readings,
    "radax-rengs-fit": {},
    "as-written": {"death_check": "after-games", "newborn": "present", "birth_threshold": 11},
    "epstein-fit": {
        "move": "blind",
        "birth_site": "blind",
        "death_check": "after-games",
        "newborn": "present",
        "newborn_position": "front",
        **_VARIANT_4,
    },
    "epstein-fit-2": {
        "move": "blind",
        "birth_site": "blind",
        "death_check": "after-games",
        "newborn_position": "front",
        "birth_threshold": 11,
        "old_age_first": True,
        **_VARIANT_4,
        "die_immediately": False,
        "asynchronous": False,
    },
}
READING_TITLES = {
    "radax-rengs-fit": "Games in random order",
    "as-written": "The paper, to the letter",
    "epstein-fit": "Fitted to Epstein's counts",
    "epstein-fit-2": "Fitted to Epstein's payoffs",
    "radax-rengs": "Radax and Rengs' rules",
}
READING_HELP = {
    "radax-rengs-fit": "games in random order; fits only the synchronous half of Radax and Rengs",
    "as-written": "Radax and Rengs' pseudo-code, taken literally",
    "epstein-fit": "fitted to Epstein's settings 1 and 2; fails his payoff table",
    "epstein-fit-2": "fitted to Epstein's settings and half of his payoff table; synchronous",
    "radax-rengs": "reproduces all of Radax and Rengs' tables, with a fixed order of games",
}
