"""Riolo, Cohen and Axelrod (2001), as replicated by Edmonds and Hales (2003)."""

from engine.compiling import Compilation
from engine.display import BLUE, ORANGE, ChartSpec, Colouring, Measure, Series, ramp
from engine.model import Model, World
from engine.parameters import Choice, Number, Switch, Values, amount, probability

# fmt: off
_SWITCHES = (
    Choice("tie_rule", "Tie goes to", "selected",
           "On equal scores the place goes to its agent, to a coin's choice, or to the rival.",
           ("no-bias", "random"), ("itself", "a coin", "the rival"), unstated=True),
    Switch("strict_tolerance", "Tag gap", False,
           "A donor gives if the tags differ by less than its tolerance, or by at most that.",
           "< tolerance", "<= tolerance", unstated=True),
    Switch("zero_tolerance", "Tolerance", False, "Every tolerance is held at 0, or evolves.",
           "held at 0", "evolves"),
    Switch("self_pairing", "Self-pairing", False, "An agent may draw itself as a recipient.",
           unstated=True),
)
_PARAMETERS = (
    Number("agents", "Agents", 100, "The size of the population.", 2, 10**6, live=False),
    Number("pairings", "Pairings", 3, "Recipients that each agent draws in a period.", 1, 1000),
    amount("cost", "Cost", 0.1, "What a donation takes from the donor's score."),
    amount("benefit", "Benefit", 1, "What a donation adds to the recipient's score."),
    probability("tag_mutation", "Tag mutation", 0.1,
                "The probability that a child gets a fresh tag."),
    probability("tolerance_mutation", "Tolerance mutation", 0.1,
                "The probability that a child's tolerance gets noise."),
    Number("tolerance_noise", "Tolerance noise", 0.01,
           "The sd of that Gaussian noise.", 0, 1, None),
    Number("tag_noise", "Tag noise", 0,
           "The sd of Gaussian noise on each inherited tag.", 0, 1, None),
    *_SWITCHES,
)
# fmt: on


def _start(values: Values, seed: int) -> World:
    from engine.models.tags.world import TagsWorld

    return TagsWorld(values, seed)


def _load() -> None:
    defaults = Tags().defaults
    _start(defaults, 1).advance(defaults, 0)


_KERNEL = Compilation(_load)


class Tags(Model):
    name = "tags"
    title = "Cooperation by tags"
    source = "Riolo, Cohen and Axelrod (2001), as replicated by Edmonds and Hales (2003)"
    caption = "Agents give to those with a like tag. A bright column is a crowd with one tag."
    parameters = _PARAMETERS
    switch_names = tuple(switch.name for switch in _SWITCHES)
    periods = 30_000
    series = (
        Series("period_donation_rate", BLUE, "o", whole=False),
        Series("period_tolerance", ORANGE, "x", whole=False),
    )
    measures = (
        Measure(
            "donation_rate",
            "Donations in percent of pairings, over all periods.",
            "period_donation_rate",
            whole=False,
            unit="% points",
        ),
        Measure(
            "tolerance", "The mean tolerance over all periods.", "period_tolerance", whole=False
        ),
    )
    charts = (
        ChartSpec("donation rate", "time", ("period_donation_rate",)),
        ChartSpec("mean tolerance", "time", ("period_tolerance",)),
        ChartSpec("tags", "histogram", ("tag",)),
    )
    colourings = (Colouring("agents", ramp("1", "2+", "5+", "15+", "40+")),)
    axes = "→ tag   ↑ tolerance (log)"

    def load(self, values: Values) -> None:
        _KERNEL.wait()

    def start(self, values: Values, seed: int) -> World:
        self.load(values)
        return _start(values, seed)

    def seconds_per_period(self, values: Values) -> float:
        return float(values["agents"] * (values["pairings"] + 3) * 3e-9)

    def pseudo_code(self, values: Values) -> list[str]:
        v = values
        tie = {"selected": "the agent", "no-bias": "a coin's choice", "random": "the rival"}
        noise = f", with noise {v['tag_noise']}" if v["tag_noise"] else ""
        tolerance = [
            f"  with probability {v['tolerance_mutation']}, its tolerance",
            f"  gets noise of sd {v['tolerance_noise']}",
        ]
        return [
            "every score becomes 0",
            f"each agent, {v['pairings']} times:",
            "  draw a recipient from " + ("all agents" if v["self_pairing"] else "the others"),
            f"  if the tags differ by {'<' if v['strict_tolerance'] else '<='} tolerance:",
            f"    pay {v['cost']}; the recipient gains {v['benefit']}",
            "each agent:",
            "  draw a rival from the others",
            "  the higher score has the child",
            f"  a tie goes to {tie[v['tie_rule']]}",
            f"  with probability {v['tag_mutation']}, a fresh tag",
            f"  else the parent's{noise}",
            *(["  every tolerance is 0"] if v["zero_tolerance"] else tolerance),
            "the children replace all agents",
        ]
