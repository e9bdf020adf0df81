"""Six findings about the prisoner's dilemma, each as a run to watch."""

from dataclasses import dataclass, field, replace

from engine.configuration import Configuration
from engine.options import Options
from engine.parameters import Values


@dataclass(frozen=True)
class Step:
    text: str
    """With the words around it, it fits two lines of a small terminal."""
    options: Options
    twin: Values = field(default_factory=dict)
    chart: int = 0
    speed: int = 20

    def runs(self) -> list[Configuration]:
        first = self.options.configuration()
        twin = replace(first, values={**first.values, **self.twin})
        return [first, twin] if self.twin else [first]


_REMOVAL = {"remove_dead_immediately": True}
TOUR = (
    Step(
        "Cooperation emerges. No agent remembers or learns, yet clusters of cooperators outgrow "
        "the defectors, who ruin each other.",
        Options(reading="radax-rengs", setting=1),
        speed=10,
    ),
    Step(
        "With a reward of 1, the defectors eat up clusters and then starve: the phase plot loops. "
        "Many runs die out; n tries another.",
        Options(reading="epstein-fit", setting=4),
        chart=1,
        speed=50,
    ),
    Step(
        "Agents take whole turns. If the dead leave at once, as in the twin, cooperators gain a "
        "little.",
        Options(reading="radax-rengs", setting=2),
        _REMOVAL,
    ),
    Step(
        "The same flip when all move, then all play: now it costs hundreds of cooperators. "
        "Updating reverses the effect.",
        Options(reading="radax-rengs", setting=2, overrides={"asynchronous": False}),
        _REMOVAL,
    ),
    Step(
        "The generator does not matter: flipping switch 6 changes each run, but its effect on "
        "the mean, on the right, is near zero.",
        Options(reading="radax-rengs", setting=2),
    ),
    Step(
        "None of the paper's 128 variants matches both settings 1 and 2. This fitted reading, "
        "with further switches, does.",
        Options(reading="epstein-fit-2", setting=2),
    ),
)
