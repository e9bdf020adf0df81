"""The parameters of `rules.py` as a table, and the readings of the built-in model.

A reading is a named set of answers to what the papers leave open. A sweep's seeds depend on how
its values differ from the defaults that `rules.py` declares, whatever the reading.
"""

import operator

from engine.interface.model import parameters_of
from engine.interface.parameters import Values
from engine.models.dpd.rules import Dilemma

PARAMETERS = parameters_of(Dilemma)

parameter_values = operator.itemgetter(*PARAMETERS)
"""Returns the parameters' values as a tuple in their order, from a mapping that may hold more."""

BEYOND_THE_KERNEL = ("neighbourhood", "vision", "metabolism", "soup")
"""The parameters for which the tuned kernel can run only the default."""

SETTING_HELP = {
    1: "no maximum age",
    2: "maximum age 100",
    3: "reward 2: oscillations",
    4: "reward 1: cycles, often extinction",
    5: "mutation 50%",
}

# Radax and Rengs' model number 4, which is TTTTTFF.
_VARIANT_4 = {
    "remove_dead_immediately": True,
    "die_immediately": True,
    "endowment_inherited": True,
    "random_birth_age": True,
    "asynchronous": True,
    "cern_random": False,
    "repast_shuffle": False,
}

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
