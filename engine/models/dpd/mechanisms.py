"""The explorer's accounts of why each of the seven switches matters.

A switch can have several, for different values of the other parameters. Tests check each text
against an experiment on the cause that it names.
"""

from engine.interface.display import Mechanism

_RAISES = 1
_LOWERS = -1
_LEAVES_ALONE = 0

MECHANISMS = (
    Mechanism(
        "remove_dead_immediately",
        "When the dead leave at once, children fill their sites before anyone moves: right beside "
        "the defectors that ruined them. So {on[defector_births]} defectors are born a period, and "
        "{on[cooperators_died_broke]} cooperators go broke. When the dead stay, the gaps drift "
        "away first, and the counts are {off[defector_births]} and {off[cooperators_died_broke]}.",
        changes={
            "defector_births": _RAISES,
            "cooperators_died_broke": _RAISES,
            "cooperators": _LOWERS,
        },
        where={"asynchronous": False, "turn_order": "move-play"},
    ),
    Mechanism(
        "remove_dead_immediately",
        "When the dead leave at once, a defector can put its child on its victim's site: "
        "{on[defector_births]} are born a period, not {off[defector_births]}. But nearly as many "
        "more go broke, {on[defectors_died_broke]} instead of {off[defectors_died_broke]}, so few "
        "last.",
        changes={"defector_births": _RAISES, "defectors_died_broke": _RAISES},
        where={"asynchronous": True, "die_immediately": True},
    ),
    Mechanism(
        "die_immediately",
        "A broke defector that lives until its own turn can still be rescued, by a game with a "
        "cooperator before that turn or in it. So {off[defectors]} defectors get by, and only "
        "{on[defectors]} if they die at once.",
        changes={"defectors": _LOWERS},
        where={"remove_dead_immediately": False},
    ),
    Mechanism(
        "endowment_inherited",
        "A child costs too little to matter to a cooperator, but many defectors live close to "
        "ruin. With free children there are {off[defectors]} of them, and {on[defectors]} if the "
        "parent pays.",
        changes={"defectors": _LOWERS},
    ),
    Mechanism(
        "random_birth_age",
        "A random age halves a child's life: {on[cooperators_died_old]} cooperators die old a "
        "period, not {off[cooperators_died_old]}. Yet short lives cost the defectors more, who "
        "fall from {off[defectors]} to {on[defectors]}: most of their children go broke, so the "
        "few that thrive must last.",
        changes={"cooperators_died_old": _RAISES, "defectors": _LOWERS},
        where={"asynchronous": True},
    ),
    Mechanism(
        "random_birth_age",
        "A random age halves a child's life, so {on[cooperators_died_old]} cooperators die old a "
        "period, not {off[cooperators_died_old]}, and they have less time to save.",
        changes={"cooperators_died_old": _RAISES, "cooperator_wealth": _LOWERS},
    ),
    Mechanism(
        "asynchronous",
        "Deaths open gaps beside defectors. Taking whole turns, they breed into them: "
        "{on[defector_births]} defectors are born a period. If all move first, the gaps drift off "
        "among the cooperators, and only {off[defector_births]} are.",
        changes={"defector_births": _RAISES, "cooperators": _LOWERS},
        where={"remove_dead_immediately": False},
    ),
    Mechanism(
        "asynchronous",
        "If all play and then all breed, nobody moves in between. So children land on the "
        "sites of the ruined, beside defectors: {off[cooperators_died_broke]} cooperators go "
        "broke a period, and only {on[cooperators_died_broke]} when agents take whole turns.",
        changes={"cooperators_died_broke": _LOWERS, "cooperators": _RAISES},
        where={"remove_dead_immediately": True, "turn_order": "move-play"},
    ),
    Mechanism(
        "cern_random",
        "Another generator deals other random numbers, with the same odds. Each run changes, but "
        "not their average: {on[cooperators]} cooperators with one, and {off[cooperators]} with "
        "the other.",
        changes={"cooperators": _LEAVES_ALONE},
    ),
    Mechanism(
        "repast_shuffle",
        "A partial shuffle leaves a third of the agents at their place in the order of turns, and "
        "a lasting order favours defectors: {off[defector_births]} are born a period, and "
        "{on[defector_births]} under a full shuffle.",
        changes={"defector_births": _LOWERS},
        where={"asynchronous": True},
    ),
)
