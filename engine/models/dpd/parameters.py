"""Parameters, settings and readings. Defaults and released readings never change."""

from engine.parameters import Choice, Number, Parameter, Switch, Values, amount, probability

MAX_SIDE = 2000

# fmt: off
SWITCHES = (
    Switch("remove_dead_immediately", "Dead leave", False,
           "A death frees the site at once, or a corpse blocks it to the period's end.",
           "at once", "at period end", unstated=True),
    Switch("die_immediately", "Death", True,
           "An opponent that goes broke dies at once, or lives on until its own turn.",
           "at once", "in own turn", unstated=True),
    Switch("endowment_inherited", "Endowment", True,
           "The parent pays its child's first wealth, or that wealth is free.",
           "from parent", "free", unstated=True),
    Switch("random_birth_age", "Birth age", True,
           "A newborn's age is drawn from 1 to the maximum age, or is 1.",
           "random", "one", unstated=True),
    Switch("asynchronous", "Updating", True,
           "Each agent takes its whole turn, or all move, then all play, and so on.",
           "asynchronous", "synchronous", unstated=True),
    Switch("cern_random", "Generator", False,
           "Random numbers come from Colt's Mersenne Twister, or java.util.Random.",
           "Colt", "Java", unstated=True),
    Switch("repast_shuffle", "Shuffle", False,
           "The order of turns is shuffled fully, or by Epstein's N/2 random swaps.",
           "Fisher-Yates", "N/2 swaps", unstated=True),
)

PARAMETERS: tuple[Parameter, ...] = (
    Number("width", "Width", 30, "Sites across the torus.", 3, MAX_SIDE, live=False),
    Number("height", "Height", 30, "Sites down the torus.", 3, MAX_SIDE, live=False),
    Number("founders", "Founders", 100, "Agents at period 0, on distinct random sites.",
           0, MAX_SIDE**2, live=False),
    probability("cooperator_share", "Cooperator share", 0.5,
                "The probability that a founder is a cooperator.", live=False),
    amount("founder_wealth", "Founder wealth", 6, "A founder's wealth.", live=False),
    amount("endowment", "Newborn wealth", 6, "A newborn's wealth."),
    amount("temptation", "Temptation", 6, "What a defector gets from meeting a cooperator."),
    amount("reward", "Reward", 5, "What a cooperator gets from meeting a cooperator."),
    amount("punishment", "Punishment", -5, "What a defector gets from meeting a defector."),
    amount("sucker", "Sucker", -6, "What a cooperator gets from meeting a defector."),
    amount("birth_threshold", "Birth threshold", 10,
           "An agent may give birth when its wealth is at least this.", unstated=True),
    Number("births_per_turn", "Births per turn", 1, "Birth attempts in a turn.", 0, 100,
           unstated=True),
    Number("max_age", "Maximum age", 100, "An agent dies at this age; with none, never.",
           1, 10**9, optional=True),
    probability("mutation", "Mutation", 0, "The probability that a child has the other strategy."),
    *SWITCHES,
    Choice("move", "Move", "free-site",
           "Move to a random free neighbour, or draw one of four and move if it is free.",
           ("blind",), unstated=True),
    Choice("birth_site", "Birth site", "free-site",
           "A child takes a random free neighbour, or one of four if that one is free.",
           ("blind",), unstated=True),
    Choice("opponents", "Opponents", "all",
           "Play all neighbours in random order, or one of them.", ("one",), unstated=True),
    Choice("turn_order", "Turn order", "move-play",
           "Move and then play, or play and then move.", ("play-move",), unstated=True),
    Choice("death_check", "Death check", "each-game",
           "Broke agents die after each game, or after all the games of a turn.",
           ("after-games",), unstated=True),
    Choice("newborn", "Newborn", "dormant",
           "In its birth period a child only holds its site, is played too, or also acts.",
           ("present", "active"), unstated=True),
    Choice("newborn_position", "Newborns join", "end",
           "Newborns join the order of turns at its end, or at its front.",
           ("front",), unstated=True),
    Switch("dead_are_played", "Dead are played", False,
           "A corpse that is still on the grid counts as an opponent.", unstated=True),
    Switch("die_at_zero", "Broke", False, "An agent is broke at a wealth of 0 too, or only below.",
           "at 0", "below 0", unstated=True),
    Switch("may_stay", "Move may stay", False,
           "An agent's own site is among those from which its move is drawn.", unstated=True),
    Switch("death_phase", "The broke die", False,
           "Broke agents die in a step of their own after moving and playing, or in play.",
           "in own step", "in play", unstated=True),
    Switch("old_age_first", "Old age comes", False,
           "The old die before they can give birth, or after.",
           "before birth", "after birth", unstated=True),
)
# fmt: on

SETTINGS: dict[int, Values] = {
    1: {"max_age": None, "reward": 5, "mutation": 0},
    2: {"max_age": 100, "reward": 5, "mutation": 0},
    3: {"max_age": 100, "reward": 2, "mutation": 0},
    4: {"max_age": 100, "reward": 1, "mutation": 0},
    5: {"max_age": 100, "reward": 5, "mutation": 0.5},
}
SETTING_HELP = {
    1: "no maximum age",
    2: "maximum age 100",
    3: "reward 2: oscillations",
    4: "reward 1: cycles, often extinction",
    5: "mutation 50%",
}

_VARIANT_4 = {switch.name: number <= 5 for number, switch in enumerate(SWITCHES, 1)}
READINGS: dict[str, Values] = {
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
READING_HELP = {
    "radax-rengs-fit": "the defaults; fitted to Radax and Rengs' 256 published rows",
    "as-written": "Radax and Rengs' pseudo-code, taken literally",
    "epstein-fit": "fitted to Epstein's settings 1 and 2; fails his payoff table",
    "epstein-fit-2": "fitted to Epstein's settings and half of his payoff table; synchronous",
}
