"""A search, from what the user asked for to its leaderboard."""

import hashlib
import json
import math
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from dpd_tui.study import targets
from dpd_tui.study.search.candidates import Field
from dpd_tui.study.search.leaderboard import leaderboard
from dpd_tui.study.search.race import Race, Standing, least_budget
from dpd_tui.study.search.trials import Trials
from dpd_tui.study.sweeps import SEARCH, given_words, vary_words, with_readings_of
from dpd_tui.study.targets import Figure
from dpd_tui.table import Table, counted
from engine.configuration import Configuration
from engine.errors import InputError
from engine.parameters import Values, whole
from engine.sweep.design import MAX_RUNS, Design, Point
from engine.sweep.grid import Options
from engine.sweep.runner import Runner
from engine.sweep.writer import Writer
from stats.summary import Summary

FINAL_RUNS = 100


def _periods(figures: Sequence[Figure], frame: Configuration, given: object) -> int:
    stated = {figure.periods for figure in figures if figure.periods is not None}
    stated |= {frame.periods} if given is not None or not stated else set()
    if len(stated) > 1:
        raise InputError(f"a search has one number of periods, and this has {sorted(stated)}")
    return stated.pop()


def _fingerprint(field: Field, figures: Sequence[Figure]) -> str:
    """Equal for two requests that race the same candidates against the same figures."""
    keys = [Point.of(field.model, each.values).key for each in field.candidates]
    numbers = [
        [sorted(f.conditions.items()), [[n, s.n, s.mean, s.sd] for n, s in f.summaries.items()]]
        for f in figures
        if not f.held_back
    ]
    return hashlib.sha256(json.dumps([sorted(keys), numbers]).encode()).hexdigest()[:16]


def _plain(figure: Figure) -> dict[str, object]:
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
    frame: Configuration
    figures: list[Figure]
    field: Field
    final_runs: int
    budget: float


@dataclass(frozen=True)
class SearchRequest:
    target: str
    vary: Sequence[str]
    options: Options
    budget: str | None = None
    runs: str | None = None
    decimal: str | None = None
    figures: Sequence[Figure] | None = None
    """The target as a store has kept it, since its file may have moved."""

    @classmethod
    def stored(cls, about: Mapping[str, object]) -> "SearchRequest":
        try:
            given = json.loads(str(about["request"]))
            figures = [_figure(**each) for each in given["figures"]]
            asked = given["target"], given["vary"], Options(**given["options"])
            return cls(*asked, given["budget"], given["runs"], given["decimal"], figures)
        except (KeyError, TypeError, ValueError):
            raise InputError("this store holds no search that can be read") from None

    def command(self, path: Path | None) -> str:
        words = [path.name if path else "search.db", "--target", self.target]
        words += [*vary_words(self.vary), *self.with_model().naming_reading(self.vary).words()]
        words += given_words(budget=self.budget, runs=self.runs, decimal=self.decimal)
        return shlex.join(["dpd-tui", "search", *words])

    def with_model(self) -> Options:
        """A built-in target says which model it is for."""
        name = targets.built_in_name(self.target)
        implied = targets.BUILT_IN[name].model if name else None
        return replace(self.options, model=self.options.model or implied)

    @cached_property
    def _plan(self) -> _Plan:
        options = self.with_model()
        frame = options.frame()
        figures = list(
            self.figures
            or targets.for_search(targets.find_target(self.target, frame.model, self.decimal))
        )
        if all(figure.held_back for figure in figures):
            raise InputError(f"the target {self.target} has no figure that is not held back")
        field = Field(frame.model, options, self.vary, figures)
        final_runs = whole("runs", self.runs or FINAL_RUNS, 2, 10**5)
        budget = math.inf if self.budget is None else whole("budget", self.budget, 1, MAX_RUNS)
        if budget < (least := least_budget(len(field.candidates), len(figures))):
            raise InputError(
                f"a budget of {budget:,} is too small: this search needs at least {least:,} runs"
            )
        frame = replace(frame, periods=_periods(figures, frame, options.periods))
        return _Plan(frame, figures, field, final_runs, budget)

    def size(self) -> str:
        """It also checks the request."""
        figures, candidates = self._plan.figures, len(self._plan.field.candidates)
        held = sum(figure.held_back for figure in figures)
        points = counted(len(figures) - held, "point") + f", {held} held back" * bool(held)
        return f"{counted(candidates, 'candidate')} on {points}"

    def run(
        self, path: Path | None, runner: Runner, show: Callable[[Table], object] = bool
    ) -> Table:
        if (vary := with_readings_of(path, self.vary)) != list(self.vary):
            return replace(self, vary=vary).run(path, runner, show)
        frame, figures, field, final_runs, budget = self._plan
        raced, held_back = ([f for f in figures if f.held_back == held] for held in (False, True))
        asked: dict[str, object] = {
            "target": self.target,
            "vary": self.vary,
            "options": self.options.plain(),
        }
        asked |= {"budget": self.budget, "runs": self.runs, "decimal": self.decimal}
        about = {
            "purpose": f"{SEARCH} {_fingerprint(field, figures)}",
            "command": self.command(path),
            "request": json.dumps(asked | {"figures": list(map(_plain, figures))}),
        }

        def table(standing: Standing) -> Table:
            return leaderboard(
                field, standing, self.target, replace(frame, values=raced[0].conditions)
            )

        design = Design(frame.model, frame.seed, frame.periods, {})
        with Writer(path, design, about, grows=True) as store:
            store.record(about)
            trials = Trials(field, store, runner)
            race = Race(
                trials, raced, held_back, final_runs, budget, frame.seed, lambda s: show(table(s))
            )
            return table(race.run())
