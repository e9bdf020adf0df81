"""The rules under given values, as pseudo-code."""

from typing import Any


def _indent(lines: list[str]) -> list[str]:
    return ["  " + line for line in lines]


def _site(choice: str, v: dict[str, Any], distance: int = 1) -> str:
    moore = v["neighbourhood"] == "moore"
    site = "neighbour of 8" if moore else "neighbour"
    if distance > 1:
        site = f"site up to {distance} away" + ("" if moore else " in a straight line")
    return f"a random free {site}" if choice == "free-site" else f"a random {site}, if free"


def _broke(v: dict[str, Any]) -> str:
    return "wealth <= 0" if v["die_at_zero"] else "wealth < 0"


def _play(v: dict[str, Any]) -> list[str]:
    orders = {
        "random": "each neighbour, in random order",
        "by-axis": "west, east, north, then south",
        "clockwise": "north, east, south, then west",
    }
    if v["neighbourhood"] == "moore":
        orders["by-axis"] = "west, east, north, south, then the corners"
        orders["clockwise"] = "all 8 neighbours, clockwise from north"
    who = orders[v["game_order"]] if v["opponents"] == "all" else "one random neighbour"
    if v["soup"]:
        who = "one random agent, wherever it is"
    lines = [
        f"two cooperators get {v['reward']:.12g} each",
        f"two defectors get {v['punishment']:.12g} each",
        f"a defector gets {v['temptation']:.12g}, its victim {v['sucker']:.12g}",
    ]
    if v["dead_are_played"] and not v["soup"]:
        lines.append("corpses are played too")
    if not v["death_phase"]:
        lines.append("after each game:" if v["death_check"] == "each-game" else "after all games:")
        if v["die_immediately"]:
            lines.append(f"  an opponent with {_broke(v)} dies")
        lines.append(f"  die if {_broke(v)}")
    costs = [f"pay {v['metabolism']:.12g} to live"] if v["metabolism"] else []
    if costs and not v["death_phase"]:
        costs.append(f"  die if {_broke(v)}")
    return [f"play {who}", *_indent(lines), *costs]


def _birth(v: dict[str, Any]) -> list[str]:
    times = "" if v["births_per_turn"] == 1 else f", {v['births_per_turn']} tries"
    payer = "from its parent" if v["endowment_inherited"] else "for free"
    age = f"random, 1 to {v['max_age']}" if v["random_birth_age"] and v["max_age"] else "1"
    newborn = {
        "dormant": "it only holds its site this period",
        "present": "it can be played this period",
        "active": "it can be played, and acts last" if v["asynchronous"] else "it can be played",
    }
    lines = [f"on {_site(v['birth_site'], v)}", f"the child gets {v['endowment']:.12g} {payer}"]
    lines += [f"its age is {age}", newborn[v["newborn"]]]
    if v["mutation"]:
        lines.append(f"it mutates with probability {v['mutation']:.12g}")
    return [f"give birth if wealth >= {v['birth_threshold']:.12g}{times}", *_indent(lines)]


def rules_in_words(v: dict[str, Any]) -> list[str]:
    """The rules under these values, for the explorer. Whoever changes a rule changes them too."""
    move = [f"move to {_site(v['move'], v, v['vision'])}"]
    if v["may_stay"]:
        move.append("  its own site is in the draw too")
    phases = [move, _play(v)] if v["turn_order"] == "move-play" else [_play(v), move]
    if v["death_phase"]:
        phases.append([f"die if {_broke(v)}"])
    old_age = [[f"die if age >= {v['max_age']}"]] if v["max_age"] else []
    phases += [*old_age, _birth(v)] if v["old_age_first"] else [_birth(v), *old_age]
    if v["asynchronous"]:
        phases = [[line for phase in phases for line in phase]]
    heading = (
        "each agent takes its whole turn:"
        if v["asynchronous"]
        else "all agents take this step before the next:"
    )
    return [
        *(line for phase in phases for line in (heading, *_indent(phase))),
        "(a death frees its site at once)" if v["remove_dead_immediately"] else "corpses leave",
        f"all age; newborns join the list's {v['newborn_position']}",
        "shuffle the list " + ("fully" if v["repast_shuffle"] else "by N/2 swaps"),
        "(draws from " + ("Colt's Mersenne Twister)" if v["cern_random"] else "java.util.Random)"),
    ]
