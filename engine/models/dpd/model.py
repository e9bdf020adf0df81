"""Epstein (1998), as replicated by Radax and Rengs (2010)."""

from collections.abc import Iterable

from engine.display import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    YELLOW,
    ChartSpec,
    Colouring,
    Measure,
    Series,
    Shade,
    ramp,
)
from engine.model import Model, World
from engine.models.dpd import parameters as declared
from engine.models.dpd.pseudo_code import pseudo_code
from engine.models.dpd.rules import Dilemma
from engine.models.dpd.world import RULES, DilemmaWorld, compilation_for
from engine.parameters import Values

_STRATEGIES = (Shade("cooperator", BLUE, "o"), Shade("defector", ORANGE, "X"))
_EVENTS = (Shade("born", GREEN, "+"), Shade("died", PINK, "/"), Shade("both", YELLOW, "*"))


class PrisonersDilemma(Model):
    name = "dpd"
    title = "Demographic prisoner's dilemma"
    source = "Epstein (1998), as replicated by Radax and Rengs (2010)"
    caption = Dilemma.__doc__ or ""
    parameters = declared.PARAMETERS
    switch_names = declared.SWITCHES
    readings, reading_help = declared.READINGS, declared.READING_HELP
    reading_titles = declared.READING_TITLES
    best_reading = "radax-rengs"
    settings, setting_help = Dilemma.settings, declared.SETTING_HELP
    periods = Dilemma.periods
    series = (
        Series("cooperators", BLUE, "o"),
        Series("defectors", ORANGE, "x"),
        Series("births", GREEN, "+"),
        Series("deaths", PINK, "/"),
    )
    measures = (
        Measure("cooperators", "Cooperators alive when the last period has ended.", "cooperators"),
        Measure("defectors", "Defectors alive when the last period has ended.", "defectors"),
    )
    populations = ("cooperators", "defectors")
    charts = (
        ChartSpec("counts", "time", ("cooperators", "defectors")),
        ChartSpec("phase plot", "phase", ("cooperators", "defectors")),
        ChartSpec("births and deaths", "time", ("births", "deaths")),
        ChartSpec("wealth", "histogram", ("wealth",)),
    )
    colourings = (
        Colouring("strategy", (*_STRATEGIES, Shade("", GREY, "/"))),
        Colouring("wealth", ramp("debt", "0+", "10+", "100+", "1k+")),
        Colouring("age", ramp("1+", "26+", "51+", "76+", "101+")),
        Colouring("births and deaths", (*_STRATEGIES, *_EVENTS)),
    )

    def start(self, values: Values, seed: int) -> World:
        return DilemmaWorld.start(values, seed)

    def load(self, values: Values) -> None:
        compilation_for(values).wait()

    def seconds_per_period(self, values: Values) -> float:
        sites: int = values["width"] * values["height"]
        tuned, compilation = sites * (1.5e-8 if sites < 100_000 else 4e-8), compilation_for(values)
        if compilation.is_pending:
            return sites * 2.5e-5
        seen = values["vision"] ** (2 if values["neighbourhood"] == "moore" else 1)
        return tuned * (1.5 + seen) if compilation is RULES else tuned

    def pseudo_code(self, values: Values) -> list[str]:
        return pseudo_code(values)

    def check(self, values: Values) -> None:
        rules = Dilemma()
        vars(rules).update(values)
        rules.check()

    def notices(self, values: Values, before: Values | None = None) -> list[str]:
        notices = []
        t, r, p, s = (values[name] for name in ("temptation", "reward", "punishment", "sucker"))
        if not (t > r > p > s and 2 * r > t + s):
            notices.append("These payoffs are no prisoner's dilemma (T > R > P > S, 2R > T + S).")
        if values["endowment"] > values["birth_threshold"]:
            notices.append("The endowment is above the birth threshold.")
        limit = values["max_age"]
        if before and limit and limit < (before["max_age"] or limit + 1):
            notices.append(f"Ages are kept: all who have reached {limit} die in the next period.")
        return notices

    def irrelevant(self, values: Values) -> Iterable[str]:
        yield "cern_random"
        if values["remove_dead_immediately"]:
            yield "dead_are_played"
        if values["max_age"] is None:
            yield from ("random_birth_age", "old_age_first")
        if values["death_phase"]:
            yield from ("die_immediately", "death_check")
        stops_when_broke = values["death_check"] == "each-game" and not values["death_phase"]
        if values["opponents"] == "one" or values["soup"] or not stops_when_broke:
            yield "game_order"
        if values["soup"]:
            yield from ("opponents", "dead_are_played")
