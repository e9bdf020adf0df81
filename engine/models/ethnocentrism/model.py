"""Axelrod and Hammond (2003), as replicated by Wilensky and Rand (2007)."""

from collections.abc import Iterable, Mapping

from engine.compiling import Compilation
from engine.display import BLUE, GREEN, PINK, ChartSpec, Colouring, Measure, Series, Shade
from engine.model import Model, World
from engine.models.ethnocentrism.shades import HUES, STRATEGIES
from engine.parameters import Choice, Number, Switch, Values, probability

# fmt: off
_SWITCHES = (
    Switch("newborns_can_die", "Newborns", False,
           "A child can die in the period of its birth, or is spared.",
           "can die", "are spared", unstated=True),
    Choice("event_order", "Helping", "interact-first",
           "Agents interact before they reproduce and die, or after.",
           ("interact-last",), ("first", "last"), unstated=True),
    Switch("shuffle_reproduction", "Reproduction", True,
           "Agents reproduce in random order, or in the order of their sites.",
           "shuffled", "site order", unstated=True),
    Choice("interaction", "Interaction", "one-way",
           "Each agent decides in its own turn, or each pair settles both decisions at once.",
           ("two-way",), unstated=True),
    Switch("colour_blind", "Colour-blind", False,
           "One bit decides whether to help, for every colour."),
)
_PARAMETERS = (
    Number("width", "Width", 50, "Sites across the torus.", 3, 2000, live=False),
    Number("height", "Height", 50, "Sites down the torus.", 3, 2000, live=False),
    Number("colours", "Colours", 4, "The number of colours.", 1, 100, live=False),
    probability("base_ptr", "Base fertility", 0.12, "The potential to reproduce before any help."),
    probability("cost", "Cost", 0.01, "What helping takes from the helper's potential."),
    probability("benefit", "Benefit", 0.03, "What helping adds to the neighbour's potential."),
    probability("mutation", "Mutation", 0.005,
                "The probability that each trait of a child mutates."),
    probability("death_rate", "Death rate", 0.1, "The probability of dying in a period."),
    Number("immigrants", "Immigrants", 1,
           "Immigrants in a period; a fraction is the chance of one more.", 0, 10_000, None),
    *_SWITCHES,
)
# fmt: on

_COUNTS = tuple(Series(f"{s.label}_agents", s.colour, s.glyph.lower()) for s in STRATEGIES)
_SHARES = (
    Series("period_consistent", PINK, "+", whole=False),
    Series("period_cooperation", GREEN, "o", whole=False),
    Series("period_ethnocentric", BLUE, "e", whole=False),
)
_MEANINGS = {
    "consistent": "Helps to the own colour plus refusals to others, in percent of decisions",
    "cooperation": "Helps, in percent of decisions",
    "ethnocentric": "Agents that help only their own colour, in percent of all",
}


def _start(values: Values, seed: int) -> World:
    from engine.models.ethnocentrism.world import EthnocentrismWorld

    return EthnocentrismWorld(values, seed)


def _load() -> None:
    defaults = Ethnocentrism().defaults
    _start(defaults, 1).advance(defaults, 0)


_KERNEL = Compilation(_load)


class Ethnocentrism(Model):
    name = "ethnocentrism"
    title = "Ethnocentrism"
    source = "Axelrod and Hammond (2003), as replicated by Wilensky and Rand (2007)"
    caption = "Each square is an agent. It helps its own colour, others, both or neither."
    parameters = _PARAMETERS
    switch_names = tuple(switch.name for switch in _SWITCHES)
    readings: Mapping[str, Values] = {
        "axelrod-hammond": {},
        "wilensky-rand": {"newborns_can_die": True},
    }
    reading_titles: Mapping[str, str] = {
        "axelrod-hammond": "Axelrod and Hammond's rules",
        "wilensky-rand": "Wilensky and Rand's rules",
    }
    reading_help: Mapping[str, str] = {
        "axelrod-hammond": "the defaults; fitted to Axelrod and Hammond's figures",
        "wilensky-rand": "newborns can die; fitted to Wilensky and Rand's final model",
    }
    periods = 2000
    series = (*_COUNTS, *_SHARES)
    measures = tuple(
        Measure(name, f"{meaning}, over the last 100 periods.", f"period_{name}", False, "% points")
        for name, meaning in _MEANINGS.items()
    )
    charts = (
        ChartSpec("strategies", "time", tuple(series.name for series in _COUNTS)),
        ChartSpec("measures", "time", tuple(series.name for series in _SHARES)),
    )
    colourings = (
        Colouring("strategy", STRATEGIES),
        Colouring(
            "colour", tuple(Shade(str(n), hue, str(n)) for n, hue in enumerate(HUES, 1)), "colours"
        ),
    )

    def load(self, values: Values) -> None:
        _KERNEL.wait()

    def start(self, values: Values, seed: int) -> World:
        self.load(values)
        return _start(values, seed)

    def seconds_per_period(self, values: Values) -> float:
        return float(values["width"] * values["height"] * 1e-8)

    def irrelevant(self, values: Values) -> Iterable[str]:
        return ("interaction",)

    def pseudo_code(self, values: Values) -> list[str]:
        v = values
        interaction = [
            f"every fertility (PTR) becomes {v['base_ptr']}",
            "each agent, about each neighbour:"
            if v["interaction"] == "one-way"
            else "each pair of neighbours, both ways:",
            "  help by one bit, whatever the colour"
            if v["colour_blind"]
            else "  help by the bit for own or other colour",
            f"  helping costs {v['cost']} and gives {v['benefit']}",
        ]
        life = [
            "each agent, in " + ("random order:" if v["shuffle_reproduction"] else "site order:"),
            "  with probability PTR, a child takes",
            "  a random empty neighbour",
            f"  each trait mutates with {v['mutation']}",
            f"each agent dies with probability {v['death_rate']}",
            "  newborns too" if v["newborns_can_die"] else "  newborns are spared",
        ]
        steps = interaction + life if v["event_order"] == "interact-first" else life + interaction
        return [f"immigrants take empty sites: {v['immigrants']}", *steps]
