"""A search, from what the user asked for to its leaderboard."""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from dpd_tui.command_line import command, model_flags
from dpd_tui.published import targets
from dpd_tui.published.figure import Figure
from dpd_tui.searches.candidates import SearchSpace
from dpd_tui.searches.leaderboard import leaderboard
from dpd_tui.searches.race import Race, Standing, least_budget
from dpd_tui.searches.trials import Trials
from dpd_tui.tables.table import Table
from dpd_tui.wording import counted
from engine.configuration import Configuration
from engine.errors import InputError, concerning
from engine.options import Options
from engine.parameters import Values, whole
from engine.sweep.design import MAX_RUNS, Design, Point
from engine.sweep.runner import Runner
from engine.sweep.store import Store
from engine.sweep.vary import Axis, with_readings_of
from engine.sweep.writer import Writer
from stats.summary import Summary

FINAL_RUNS = 100


def _periods(figures: Sequence[Figure], base: Configuration, given: object) -> int:
    stated = {figure.periods for figure in figures if figure.periods is not None}
    stated |= {base.periods} if given is not None or not stated else set()
    if len(stated) > 1:
        raise InputError(f"a search has one number of periods, and this has {sorted(stated)}")
    return stated.pop()


def _fingerprint(space: SearchSpace, figures: Sequence[Figure]) -> str:
    """Equal for two requests that race the same candidates against the same figures."""
    keys = [Point.of(space.model, each.values).key for each in space.candidates]
    numbers = [
        [sorted(f.conditions.items()), [[n, s.n, s.mean, s.sd] for n, s in f.summaries.items()]]
        for f in figures
        if not f.held_back
    ]
    return hashlib.sha256(json.dumps([sorted(keys), numbers]).encode()).hexdigest()[:16]


def _as_json(figure: Figure) -> dict[str, object]:
    measures = {
        name: [each.n, each.mean, each.sd, figure.rounded_to.get(name, 0)]
        for name, each in figure.summaries.items()
    }
    where = {"conditions": figure.conditions, "periods": figure.periods}
    return {**where, "measures": measures, "held_back": figure.held_back}


def _figure(conditions: Values, periods: int | None, measures: Values, held_back: bool) -> Figure:
    summaries = {name: Summary(*numbers[:3]) for name, numbers in measures.items()}
    rounded_to = {name: numbers[3] for name, numbers in measures.items()}
    return Figure("", conditions, summaries, periods, rounded_to, held_back)


class _Plan(NamedTuple):
    base: Configuration
    figures: list[Figure]
    space: SearchSpace
    final_runs: int
    budget: float
    warnings: list[str]


@dataclass(frozen=True)
class SearchRequest:
    target: str
    vary: Sequence[Axis]
    options: Options
    budget: str | None = None
    runs: str | None = None
    decimal: str | None = None
    figures: Sequence[Figure] | None = None
    """The target as a store has kept it, since its file may have moved."""

    @classmethod
    def stored(cls, store: Store) -> "SearchRequest":
        try:
            given = json.loads(str(store.about["request"]))
            figures = [_figure(**each) for each in given["figures"]]
            asked = (
                given["target"],
                list(map(Axis.parse, given["vary"])),
                replace(Options(**given["options"]), model=store.design.model),
            )
            return cls(*asked, given["budget"], given["runs"], given["decimal"], figures)
        except (KeyError, TypeError, ValueError):
            raise InputError("this store holds no search that can be read") from None

    def command(self, path: Path | None) -> str:
        flags = {
            "target": self.target,
            "vary": self.vary,
            **model_flags(self.with_model(), self.vary),
        }
        flags |= {"budget": self.budget, "runs": self.runs, "decimal": self.decimal}
        return command("search", path.name if path else "search.db", **flags)

    def with_model(self) -> Options:
        """A built-in target says which model it is for."""
        name = targets.built_in_name(self.target)
        implied = targets.BUILT_IN[name].model if name else None
        return replace(self.options, model=self.options.model or implied)

    @cached_property
    def _plan(self) -> _Plan:
        options = self.with_model()
        base = options.base()
        with concerning("target"):
            figures, warnings = list(self.figures or ()), list[str]()
            if not figures:
                target = targets.find_target(self.target, base.model, self.decimal)
                figures, warnings = targets.for_search(target), list(target.warnings)
            if all(figure.held_back for figure in figures):
                raise InputError(f"the target {self.target} has no figure that is not held back")
        space = SearchSpace(base.model, options, self.vary, figures)
        final_runs = whole("runs", self.runs or FINAL_RUNS, 2, 10**5)
        budget = math.inf if self.budget is None else whole("budget", self.budget, 1, MAX_RUNS)
        if budget < (least := least_budget(len(space.candidates), len(figures))):
            raise InputError(
                f"a budget of {budget:,} is too small: this search needs at least {least:,} runs",
                "budget",
            )
        base = replace(base, periods=_periods(figures, base, options.periods))
        return _Plan(base, figures, space, final_runs, budget, warnings)

    def size(self) -> str:
        """It also checks the request."""
        figures, candidates = self._plan.figures, len(self._plan.space.candidates)
        held = sum(figure.held_back for figure in figures)
        check = f"; {held} more as a check" if held else ""
        fitted = counted(len(figures) - held, "figure")
        return f"{counted(candidates, 'set')} of rules, {fitted} to fit{check}"

    def run(
        self, path: Path | None, runner: Runner, show: Callable[[Table], object] = bool
    ) -> Table:
        if (vary := with_readings_of(path, self.vary)) != list(self.vary):
            return replace(self, vary=vary).run(path, runner, show)
        base, figures, space, final_runs, budget, warnings = self._plan
        raced, held_back = ([f for f in figures if f.held_back == held] for held in (False, True))
        asked: dict[str, object] = {
            "target": self.target,
            "vary": list(map(str, self.vary)),
            "options": self.options.as_json(),
        }
        asked |= {"budget": self.budget, "runs": self.runs, "decimal": self.decimal}
        about = {
            "purpose": f"search {_fingerprint(space, figures)}",
            "command": self.command(path),
            "request": json.dumps(asked | {"figures": list(map(_as_json, figures))}),
        }

        def table(standing: Standing) -> Table:
            first = replace(base, values=raced[0].conditions)
            return leaderboard(space, standing, self.target, first).warning_of(warnings)

        design = Design(base.model, base.seed, base.periods, {})
        with Writer(path, design, about, grows=True) as store:
            store.record(about)
            trials = Trials(space, store, runner)
            race = Race(
                trials, raced, held_back, final_runs, budget, base.seed, lambda s: show(table(s))
            )
            report = runner.report
            runner.report = lambda within: report(race.progress(within))
            try:
                return table(race.run())
            finally:
                runner.report = report
