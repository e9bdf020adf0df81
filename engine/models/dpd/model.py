"""The built-in prisoner's dilemma: the readable rules, with the tuned kernel beside them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from engine.interface.display import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALETTE,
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
from engine.models.dpd import parameters as declared
from engine.models.dpd.conversion import to_rules
from engine.models.dpd.mechanisms import MECHANISMS
from engine.models.dpd.rules import DETAILS, Dilemma
from engine.models.dpd.state import RULES, SERIES, TunedState, compilation_for, runs_plain
from engine.models.dpd.tour import TOUR
from engine.models.dpd.turn_log import Narrator

_STRATEGIES = (Shade("cooperator", BLUE, "o"), Shade("defector", ORANGE, "X"))
_EVENTS = (Shade("born", GREEN, "+"), Shade("died", PINK, "/"), Shade("both", YELLOW, "*"))


class PrisonersDilemma(Dilemma):
    __doc__ = Dilemma.__doc__
    own_generators = True
    readings: ClassVar[Any] = declared.READINGS
    appearance = replace(
        Dilemma.appearance,
        title="Demographic prisoner's dilemma",
        source="Epstein (1998), as replicated by Radax and Rengs (2010)",
        setting_help=declared.SETTING_HELP,
        reading_titles=declared.READING_TITLES,
        reading_help=declared.READING_HELP,
        tour=TOUR,
        mechanisms=MECHANISMS,
        series=(
            Series("cooperators", BLUE, "o", whole=True),
            Series("defectors", ORANGE, "x", whole=True),
            Series("births", GREEN, "+", whole=True),
            Series("deaths", PINK, "/", whole=True),
            *(
                Series(name, *PALETTE[n % 2], whole=not name.endswith("wealth"))
                for n, name in enumerate(DETAILS)
            ),
        ),
        measures=[
            Measure(name, f"{name.title()} alive when the last period has ended.", name, whole=True)
            for name in ("cooperators", "defectors")
        ],
        populations=("cooperators", "defectors"),
        colourings=(
            Colouring("strategy", (*_STRATEGIES, Shade("", GREY, "/"))),
            Colouring("wealth", ramp("debt", "0+", "10+", "100+", "1k+")),
            Colouring("age", ramp("1+", "26+", "51+", "76+", "101+")),
            Colouring("births and deaths", (*_STRATEGIES, *_EVENTS)),
        ),
    )

    @property
    def spelled_values(self) -> Values:
        """For people, with 5 and not 5.0."""
        return {name: each.parse(vars(self)[name]) for name, each in declared.PARAMETERS.items()}

    def setup(self) -> None:
        """The state stays in the kernel's arrays, and is converted for the readable rules."""
        self.state = TunedState.start(vars(self), self.seed)

    def step(self) -> None:
        self.state.run_rules(vars(self), np.empty((1, len(SERIES))), plain=True)

    def run_periods(self, series: Array) -> int:
        if runs_plain(values := vars(self)):
            return 0
        run = self.state.run_rules if compilation_for(values) is RULES else self.state.run_kernel
        run(values, series)
        return len(series)

    def measure(self) -> dict[str, float]:
        return self.state.measure()

    def picture(self, colouring: Colouring | None = None) -> Array:
        return self.state.picture(colouring.name if colouring else "strategy")

    def paint(self, x: int, y: int, colour: int) -> None:
        self.state.paint(y * self.width + x, colour, self.founder_wealth)

    def agents(self) -> dict[str, Array]:
        return self.state.agents()

    def narrate_period(self) -> list[Turn]:
        return to_rules(self.state.tuned, self.spelled_values, Narrator()).turns()

    def parameter_notices(self, before: Values | None) -> list[str]:
        notices = []
        t, r, p, s = self.temptation, self.reward, self.punishment, self.sucker
        if not (t > r > p > s and 2 * r > t + s):
            notices.append("These payoffs are no prisoner's dilemma (T > R > P > S, 2R > T + S).")
        if self.endowment > self.birth_threshold:
            notices.append("A newborn's wealth is above the birth threshold.")
        limit = self.max_age
        if before and limit and limit < (before["max_age"] or limit + 1):
            notices.append(f"Ages are kept: all who have reached {limit} die in the next period.")
        return notices

    def irrelevant_parameters(self) -> Iterable[str]:
        yield "cern_random"
        if self.remove_dead_immediately:
            yield "dead_are_played"
        if self.max_age is None:
            yield from ("random_birth_age", "old_age_first")
        if self.death_phase:
            yield from ("die_immediately", "death_check")
        stops_when_broke = self.death_check == "each-game" and not self.death_phase
        if self.opponents == "one" or self.soup or not stops_when_broke:
            yield "game_order"
        if self.soup:
            yield from ("opponents", "dead_are_played")
