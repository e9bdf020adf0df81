"""The rules of the prisoner's dilemma as pseudo-code, under given values of the parameters.

`dpd-tui new` appends everything from the first function on to its copy of `rules.py`. So this
module can have no constants above that function, and no import that `rules.py` lacks.
"""

from typing import Any


def rules_in_words(values: dict[str, Any]) -> list[str]:
    """Returns a period's rules as lines of text, for the explorer.

    Whoever changes a rule must change its words too.
    """
    lines = []
    if values["asynchronous"]:
        lines.append("each agent takes its whole turn:")
    for phase in _phases_in_words(values):
        if not values["asynchronous"]:
            lines.append("all agents take this step before the next:")
        lines += _indent(phase)
    return lines + _period_end_in_words(values)


def _phases_in_words(values: dict[str, Any]) -> list[list[str]]:
    """Returns the lines of each phase, in the order of the phases."""
    if values["turn_order"] == "move-play":
        phases = [_move_in_words(values), _play_in_words(values)]
    else:
        phases = [_play_in_words(values), _move_in_words(values)]

    if values["death_phase"]:
        phases.append([f"die if {_broke_in_words(values)}"])

    birth = _birth_in_words(values)
    old_age = [f"die if age >= {values['max_age']}"]
    if values["max_age"] is None:
        phases.append(birth)
    elif values["old_age_first"]:
        phases += [old_age, birth]
    else:
        phases += [birth, old_age]
    return phases


def _move_in_words(values: dict[str, Any]) -> list[str]:
    lines = [f"move to {_site_in_words(values, values['move'], values['vision'])}"]
    if values["may_stay"]:
        lines.append("  its own site is in the draw too")
    return lines


def _site_in_words(values: dict[str, Any], search: str, distance: int) -> str:
    """Returns a phrase for the site that a move or a birth draws."""
    is_moore = values["neighbourhood"] == "moore"
    if distance == 1:
        site = "neighbour of 8" if is_moore else "neighbour"
    elif is_moore:
        site = f"site up to {distance} away"
    else:
        site = f"site up to {distance} away in a straight line"

    if search == "free-site":
        return f"a random free {site}"
    return f"a random {site}, if free"


def _play_in_words(values: dict[str, Any]) -> list[str]:
    """Returns the lines for the games, the deaths in them, and the metabolism after them."""
    broke = _broke_in_words(values)
    lines = [
        f"play {_opponents_in_words(values)}",
        f"  two cooperators get {values['reward']:.12g} each",
        f"  two defectors get {values['punishment']:.12g} each",
        f"  a defector gets {values['temptation']:.12g}, its victim {values['sucker']:.12g}",
    ]
    if values["dead_are_played"] and not values["soup"]:
        lines.append("  corpses are played too")

    if not values["death_phase"]:
        if values["death_check"] == "each-game":
            lines.append("  after each game:")
        else:
            lines.append("  after all games:")
        if values["die_immediately"]:
            lines.append(f"    an opponent with {broke} dies")
        lines.append(f"    die if {broke}")

    if values["metabolism"]:
        lines.append(f"pay {values['metabolism']:.12g} to live")
        if not values["death_phase"]:
            lines.append(f"  die if {broke}")
    return lines


def _opponents_in_words(values: dict[str, Any]) -> str:
    """Returns a phrase for whom an agent plays, and in which order."""
    if values["soup"]:
        return "one random agent, wherever it is"
    if values["opponents"] != "all":
        return "one random neighbour"

    orders = {
        "random": "each neighbour, in random order",
        "by-axis": "west, east, north, then south",
        "clockwise": "north, east, south, then west",
    }
    if values["neighbourhood"] == "moore":
        orders["by-axis"] = "west, east, north, south, then the corners"
        orders["clockwise"] = "all 8 neighbours, clockwise from north"
    return orders[values["game_order"]]


def _broke_in_words(values: dict[str, Any]) -> str:
    return "wealth <= 0" if values["die_at_zero"] else "wealth < 0"


def _birth_in_words(values: dict[str, Any]) -> list[str]:
    heading = f"give birth if wealth >= {values['birth_threshold']:.12g}"
    if values["births_per_turn"] != 1:
        heading += f", {values['births_per_turn']} tries"

    payer = "from its parent" if values["endowment_inherited"] else "for free"
    age = "1"
    if values["random_birth_age"] and values["max_age"] is not None:
        age = f"random, 1 to {values['max_age']}"
    first_period = {
        "dormant": "it only holds its site this period",
        "present": "it can be played this period",
        "active": "it can be played",
    }
    if values["asynchronous"]:
        first_period["active"] += ", and acts last"

    lines = [
        f"on {_site_in_words(values, values['birth_site'], distance=1)}",
        f"the child gets {values['endowment']:.12g} {payer}",
        f"its age is {age}",
        first_period[values["newborn"]],
    ]
    if values["mutation"]:
        lines.append(f"it mutates with probability {values['mutation']:.12g}")
    return [heading, *_indent(lines)]


def _period_end_in_words(values: dict[str, Any]) -> list[str]:
    if values["remove_dead_immediately"]:
        corpses = "(a death frees its site at once)"
    else:
        corpses = "corpses leave"
    shuffle = "fully" if values["repast_shuffle"] else "by N/2 swaps"
    generator = "Colt's Mersenne Twister" if values["cern_random"] else "java.util.Random"
    return [
        corpses,
        f"all age; newborns join the list's {values['newborn_position']}",
        f"shuffle the list {shuffle}",
        f"(draws from {generator})",
    ]


def _indent(lines: list[str]) -> list[str]:
    return ["  " + line for line in lines]
