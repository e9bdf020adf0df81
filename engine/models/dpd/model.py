"""The built-in prisoner's dilemma: the readable rules, with the tuned kernel beside them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, ClassVar

from engine.interface.display import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    YELLOW,
    Colouring,
    Measure,
    Series,
    Shade,
    Turn,
    ramp,
)
from engine.interface.parameters import Values
from engine.interface.types import Array
from engine.models.dpd.conversion import copy_to_rules
from engine.models.dpd.mechanisms import MECHANISMS
from engine.models.dpd.parameters import (
    PARAMETERS,
    READING_HELP,
    READING_TITLES,
    READINGS,
    SETTING_HELP,
)
from engine.models.dpd.rules import Dilemma
from engine.models.dpd.state import RULES, TunedState, compilation_for, must_run_plain
from engine.models.dpd.tour import TOUR
from engine.models.dpd.turn_log import Narrator

_SERIES = (
    Series("cooperators", BLUE, "o", whole=True),
    Series("defectors", ORANGE, "x", whole=True),
    Series("births", GREEN, "+", whole=True),
    Series("deaths", PINK, "/", whole=True),
    Series("cooperator_births", BLUE, "o", whole=True),
    Series("defector_births", ORANGE, "x", whole=True),
    Series("cooperators_died_broke", BLUE, "o", whole=True),
    Series("defectors_died_broke", ORANGE, "x", whole=True),
    Series("cooperators_died_old", BLUE, "o", whole=True),
    Series("defectors_died_old", ORANGE, "x", whole=True),
    Series("cooperator_wealth", BLUE, "o"),
    Series("defector_wealth", ORANGE, "x"),
)

_POPULATIONS = ("cooperators", "defectors")
_MEASURES = [
    Measure(name, f"{name.title()} alive when the last period has ended.", series=name, whole=True)
    for name in _POPULATIONS
]

_STRATEGY_SHADES = (Shade("cooperator", BLUE, "o"), Shade("defector", ORANGE, "X"))
_EVENT_SHADES = (Shade("born", GREEN, "+"), Shade("died", PINK, "/"), Shade("both", YELLOW, "*"))
_CORPSE_SHADE = Shade("", GREY, "/")  # it shows only while a period is stepped through by turns
_COLOURINGS = (
    Colouring("strategy", (*_STRATEGY_SHADES, _CORPSE_SHADE)),
    Colouring("wealth", ramp("debt", "0+", "10+", "100+", "1k+")),
    Colouring("age", ramp("1+", "26+", "51+", "76+", "101+")),
    Colouring("births and deaths", (*_STRATEGY_SHADES, *_EVENT_SHADES)),
)


class PrisonersDilemma(Dilemma):
    """The model `dpd`. It has the parameters of `Dilemma`, and keeps its run in a `TunedState`."""

    __doc__ = Dilemma.__doc__  # the explorer shows this as the picture's caption
    own_generators = True
    readings: ClassVar[Any] = READINGS
    appearance = replace(
        Dilemma.appearance,
        title="Demographic prisoner's dilemma",
        source="Epstein (1998), as replicated by Radax and Rengs (2010)",
        setting_help=SETTING_HELP,
        reading_titles=READING_TITLES,
        reading_help=READING_HELP,
        tour=TOUR,
        mechanisms=MECHANISMS,
        series=_SERIES,
        measures=_MEASURES,
        populations=_POPULATIONS,
        colourings=_COLOURINGS,
    )

    def setup(self) -> None:
        """Makes period 0, in the kernel's arrays."""
        self.state = TunedState.start(vars(self), self.seed)

    def step(self) -> None:
        """Runs one period by the readable rules, as plain Python."""
        self.state.step_by_plain_rules(vars(self))

    def run_periods(self, series: Array) -> int:
        """Runs a period for each row of `series` by compiled code, and fills the rows.

        Returns how many periods it ran, which is 0 while that code is still being loaded.
        """
        values = vars(self)
        if must_run_plain(values):
            return 0

        if compilation_for(values) is RULES:
            self.state.run_compiled_rules(values, series)
        else:
            self.state.run_kernel(values, series)
        return len(series)

    def measure(self) -> dict[str, float]:
        """Returns the present value of each series."""
        return self.state.measure()

    def picture(self, colouring: Colouring | None = None) -> Array:
        """Returns the torus in the shades of a colouring, which by default shows the strategies."""
        return self.state.picture(colouring.name if colouring else "strategy")

    def paint(self, x: int, y: int, colour: int) -> None:
        """Makes a site show a colour of the picture, by removing or adding an agent."""
        self.state.paint(y * self.width + x, colour, self.founder_wealth)

    def agents(self) -> dict[str, Array]:
        """Returns a column for each trait, with the living agents in the order of their turns."""
        return self.state.agents()

    def narrate_period(self) -> list[Turn]:
        """Returns what each agent will do in the next period. The run itself does not advance."""
        # Parsing turns 5.0 back into 5, which reads better in a sentence.
        values = {name: parameter.parse(vars(self)[name]) for name, parameter in PARAMETERS.items()}
        narrator = Narrator()
        copy_to_rules(self.state.kernel_arrays, values, narrator)
        return narrator.narrate()

    def parameter_notices(self, before: Values | None) -> list[str]:
        """Returns sentences on surprising values. After an edit, `before` has the earlier ones."""
        notices = []
        if not self._is_prisoners_dilemma():
            notices.append("These payoffs are no prisoner's dilemma (T > R > P > S, 2R > T + S).")
        if self.endowment > self.birth_threshold:
            notices.append("A newborn's wealth is above the birth threshold.")
        if before and self._is_max_age_below(before["max_age"]):
            notices.append(
                f"Ages are kept: all who have reached {self.max_age} die in the next period."
            )
        return notices

    def _is_prisoners_dilemma(self) -> bool:
        """Returns whether defecting always pays more, and yet two players do best to cooperate."""
        are_ranked = self.temptation > self.reward > self.punishment > self.sucker
        beats_taking_turns = 2 * self.reward > self.temptation + self.sucker
        return bool(are_ranked and beats_taking_turns)

    def _is_max_age_below(self, other_max_age: int | None) -> bool:
        """Returns whether the maximum age is lower than another, where None means no limit."""
        if self.max_age is None:
            return False
        return other_max_age is None or self.max_age < other_max_age

    def irrelevant_parameters(self) -> Iterable[str]:
        """Yields the parameters that cannot change the average results under the present values."""
        yield "cern_random"
        if self.remove_dead_immediately:
            yield "dead_are_played"
        if self.max_age is None:
            yield from ("random_birth_age", "old_age_first")
        if self.death_phase:
            yield from ("die_immediately", "death_check")
        if self.opponents == "one" or self.soup or not self.stops_when_broke():
            yield "game_order"
        if self.soup:
            yield from ("opponents", "dead_are_played")
