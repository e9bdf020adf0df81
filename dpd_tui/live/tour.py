"""Findings about the prisoner's dilemma, each as a run to watch."""

from dataclasses import dataclass, field, replace

from dpd_tui.live.forecast import Forecast
from engine.configuration import Configuration, configure
from engine.parameters import Values


@dataclass(frozen=True)
class Step:
    title: str
    text: str
    """It fits three lines of a small terminal. `{effect}` is the bar of `switch`, as on screen."""
    options: Values
    twin: Values = field(default_factory=dict)
    switch: str = ""
    chart: int = 0
    speed: int = 20

    def runs(self) -> list[Configuration]:
        first = configure(**{"reading": "radax-rengs", **self.options})
        twin = replace(first, values={**first.values, **self.twin})
        return [first, twin] if self.twin else [first]

    def words(self, forecast: Forecast | None) -> str:
        flip = forecast.flips.get(self.switch) if forecast else None
        return self.text.format(effect=f"{round(flip.change):+d}" if flip else "…")


_REMOVAL = "remove_dead_immediately"
TOUR = (
    Step(
        "Cooperation emerges",
        "No agent remembers or learns. Yet clusters of cooperators feed each other and spread, "
        "while defectors who meet ruin each other.",
        {"setting": 1},
        speed=10,
    ),
    Step(
        "Without neighbours",
        "In the twin each agent plays a stranger from anywhere: Epstein's soup. Cooperators can "
        "no longer keep to each other, so they die out, and then the defectors do.",
        {},
        {"soup": True},
        "soup",
        speed=10,
    ),
    Step(
        "Predators and prey",
        "With a reward of only 2, defectors eat up a cluster and then starve. The chart plots one "
        "count against the other, so the chase shows as loops.",
        {"setting": 3},
        chart=1,
        speed=50,
    ),
    Step(
        "A detail that matters",
        "Epstein does not say when the dead leave their sites. Here they stay until the period "
        "ends. The bar in row 1 shows what leaving at once would do: {effect} cooperators.",
        {"variant": 100},
        switch=_REMOVAL,
    ),
    Step(
        "The same detail, reversed",
        "Now all move, then all play. In the twin the dead leave at once, and it has hundreds "
        "fewer cooperators. The rows are the twin's, so flipping 1 back shows {effect}.",
        {"variant": 104},
        {_REMOVAL: True},
        _REMOVAL,
    ),
    Step(
        "A detail that does not",
        "Another random number generator changes each run, but not their average. Row 6 shows "
        "{effect}, and the ± after it is how far chance alone can move that figure.",
        {},
        switch="cern_random",
    ),
    Step(
        "Beyond the seven switches",
        "No mix of the seven switches matches Epstein in both his first settings. These rules, "
        "fitted with further switches, do. The diamonds on the chart are his results.",
        {"reading": "epstein-fit-2"},
    ),
    Step(
        "Your turn",
        "These are the opening rules again. Keys 1 to 7 flip an assumption, /reward 2 sets a "
        "number, i inspects an agent, and a steps through the agents' turns. ] goes on to a sweep.",
        {},
    ),
)
