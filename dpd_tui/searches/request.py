"""A search, from what the user asked for to its leaderboard."""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from dpd_tui.output import known_models
from dpd_tui.output.commands import model_flags, options_from_json, recorded, stored_options
from dpd_tui.output.tables.formats import as_markdown
from dpd_tui.output.tables.report import Report, parameters_table, rules_section
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import count_phrase, listing
from dpd_tui.published import targets
from dpd_tui.published.figure import Figure
from dpd_tui.searches import calibration
from dpd_tui.searches.calibration import Calibrator, Range
from dpd_tui.searches.candidates import SearchSpace
from dpd_tui.searches.estimates import Estimates, Solution, best_first
from dpd_tui.searches.leaderboard import leaderboard
from dpd_tui.searches.race import Race, Standing, least_budget
from dpd_tui.searches.trials import Trials
from engine.interface import presets
from engine.interface.configuration import Configuration
from engine.interface.errors import InputError, concerning
from engine.interface.parameters import format_value, whole
from engine.interface.paths import portable
from engine.store.design import MAX_RUNS, Design, Point
from engine.store.filling import Filler
from engine.store.health import Health
from engine.store.metadata import Metadata, StoredSearch
from engine.store.options import Options
from engine.store.progress import Progress
from engine.store.reader import Store
from engine.store.runner import Runner
from engine.store.vary import Factor, combinations
from engine.store.writer import Writer
from engine.workers import queries
from stats.calibration import WAVES

FINAL_RUNS = 100
_MOST_CALIBRATED = 128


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


def _check_ranges(
    ranges: Sequence[Range], space: SearchSpace, options: Options, figures: Sequence[Figure]
) -> None:
    names = [each.number.name for each in ranges]
    taken = {*space.varied, *presets.parse_overrides(space.model, options.overrides)}
    for name in names:
        if name in taken or names.count(name) > 1:
            raise InputError(f"{name} has a range, so it cannot also be set or varied", "vary")
        if all(name in each.conditions for each in figures):
            raise InputError(f"the target itself fixes {name}: vary something else", "vary")
    if len(names) > calibration.MOST_RANGES or (names and len(space.candidates) > _MOST_CALIBRATED):
        raise InputError(
            f"a calibration takes at most {calibration.MOST_RANGES} ranges, under at most "
            f"{_MOST_CALIBRATED} sets of rules",
            "vary",
        )


class _Plan(NamedTuple):
    base: Configuration
    figures: list[Figure]
    space: SearchSpace
    final_runs: int
    budget: float
    warnings: list[str]
    ranges: list[Range]
    """The numbers to calibrate. Without any, the sets of rules race."""


@dataclass(frozen=True)
class SearchRequest:
    target: str
    vary: Sequence[Factor]
    options: Options
    budget: object = None
    runs: object = None
    decimal: str | None = None
    figures: Sequence[Figure] | None = None
    """The target as a store has kept it, since its file may have moved."""

    @classmethod
    def stored(cls, store: Store) -> "SearchRequest":
        """Returns the search that made a store."""
        search = store.metadata.search
        try:
            if search is None:
                raise ValueError
            return cls(
                target=search.target,
                vary=list(map(Factor.parse, search.vary)),
                options=replace(options_from_json(search.options), model=store.design.model),
                budget=search.budget,
                runs=search.runs,
                decimal=search.decimal,
                figures=list(map(Figure.from_json, search.figures)),
            )
        except (KeyError, TypeError, ValueError):
            raise InputError("this store holds no search that can be read") from None

    def command(self, path: Path | None) -> str:
        flags = {
            "target": self.target,
            "vary": self.vary,
            **model_flags(self.with_model(), self.vary),
        }
        flags |= {"budget": self.budget, "runs": self.runs, "decimal": self.decimal}
        return recorded("search", path.name if path else "search.db", **flags)

    def with_model(self) -> Options:
        """A built-in target says which model it is for."""
        name = targets.built_in_name(self.target)
        implied = targets.BUILT_IN[name].model if name else None
        return replace(self.options, model=self.options.model or implied)

    @cached_property
    def _plan(self) -> _Plan:
        options = self.with_model()
        base = options.base()
        found = [(axis, Range.of(base.model, axis)) for axis in self.vary]
        ranges, listed = (
            [each for _, each in found if each],
            [axis for axis, each in found if not each],
        )
        if not (base.model.series_names and base.model.has_fixed_series):
            first = {**base.model.defaults, **next(combinations(base.model, options, listed))}
            first |= {each.number.name: each.value(0.5) for each in ranges}
            base = replace(base, model=queries.fitted(base.model, [first]))
        with concerning("target"):
            figures, warnings = list(self.figures or ()), list[str]()
            if not figures:
                target = targets.find_target(self.target, base.model, self.decimal)
                figures, warnings = targets.for_search(target), list(target.warnings)
            if all(figure.held_back for figure in figures):
                raise InputError(f"the target {self.target} has no figure that is not held back")
        space = SearchSpace(base.model, options, listed, figures)
        _check_ranges(ranges, space, options, figures)
        usual = max(10, min(FINAL_RUNS, 4 * FINAL_RUNS // len(figures))) if ranges else FINAL_RUNS
        final_runs = whole("runs", usual if self.runs is None else self.runs, 2, 10**5)
        budget = math.inf if self.budget is None else whole("budget", self.budget, 1, MAX_RUNS)
        least = least_budget(len(space.candidates), len(figures))
        if ranges:
            each = calibration.least_budget(len(ranges), len(figures)) + final_runs * len(figures)
            least = len(space.candidates) * each
        if budget < least:
            raise InputError(
                f"a budget of {budget:,} is too small: this search needs at least {least:,} runs",
                "budget",
            )
        base = replace(base, periods=_periods(figures, base, options.periods))
        return _Plan(base, figures, space, final_runs, budget, warnings, ranges)

    def size(self) -> str:
        """It also checks the request."""
        figures, candidates = self._plan.figures, len(self._plan.space.candidates)
        held = sum(figure.held_back for figure in figures)
        check = f"; {held} more as a check" if held else ""
        fitted = count_phrase(len(figures) - held, "figure")
        ranges = f", {count_phrase(len(self._plan.ranges), 'range')}" if self._plan.ranges else ""
        return f"{count_phrase(candidates, 'set')} of rules{ranges}, {fitted} to fit{check}"

    def _calibrate(self, filler: Filler, report: Callable[[Progress], object]) -> Table:
        store = filler.store
        base, figures, space, final_runs, budget, warnings, ranges = self._plan
        fitted, held_back = ([f for f in figures if f.held_back == held] for held in (False, True))
        allowance = budget / len(space.candidates)
        calibrator = Calibrator(filler, ranges, fitted, held_back, allowance, final_runs)
        by_rules: list[list[Solution]] = []

        def progress(_: Progress) -> None:
            done = WAVES * len(by_rules) + min(calibrator.waves_done, WAVES - 1)
            text = f"wave {calibrator.waves_done + 1}"
            if len(space.candidates) > 1:
                text += f", for set {len(by_rules) + 1} of {len(space.candidates)}"
            report(Progress(done, WAVES * len(space.candidates), None, text))

        filler.runner.report = progress
        store.record(replace(store.metadata, calibration=None))
        for each in space.candidates:
            shown = {name: each.values[name] for name in space.varied}
            label = ", ".join(f"{name}={format_value(value)}" for name, value in shown.items())
            by_rules.append(calibrator.cases(each.values, shown, label))
        cases = best_first(by_rules)
        spans = {each.number.name: (each.low, each.high) for each in ranges}
        estimates = Estimates(portable(self.target), spans, cases, calibrator.spent, warnings)
        store.record(replace(store.metadata, calibration=asdict(estimates)))
        return estimates.table(base.model)

    def report(self, path: Path | None, table: Table) -> Report:
        base, figures, space, *_ = self._plan
        levels = {
            name: listing(dict.fromkeys(format_value(c.values[name]) for c in space.candidates), 40)
            for name in base.values
        }
        levels |= {each.number.name: f"{each.low} to {each.high}" for each in self._plan.ranges}
        levels |= {
            name: "as in each figure"
            for name in levels
            if all(name in f.conditions for f in figures)
        }
        heading = (
            f"{base.model.title}: {base.model.source}. One period, under the first set of rules:"
        )
        method = [
            rules_section(base.model, space.values(space.candidates[0], figures[0]), heading),
            as_markdown(parameters_table("All parameters", levels)),
            f"Periods: {base.periods:,}. The search's seed is {base.seed}.\n",
        ]
        measures = list(dict.fromkeys(name for each in figures for name in each.summaries))
        ours = base.model.is_self_contained
        return Report(
            table.title, [], [table], [self.command(path)], measures, self.size(), method, ours
        )

    def run(
        self, path: Path | None, runner: Runner, show: Callable[[Table], object] = bool
    ) -> Table:
        base, figures, space, final_runs, budget, warnings, ranges = self._plan
        raced, held_back = ([f for f in figures if f.held_back == held] for held in (False, True))
        stored_search = StoredSearch(
            target=portable(self.target),
            vary=list(map(str, self.vary)),
            options=stored_options(self.with_model(), self.vary),
            budget=None if self.budget is None else str(budget),
            runs=None if self.runs is None else str(final_runs),
            decimal=self.decimal,
            figures=list(map(Figure.as_json, figures)),
        )
        calibrated = [span.number.name for span in ranges]
        purpose = " ".join(["search", _fingerprint(space, figures), *calibrated])
        metadata = Metadata(purpose=purpose, command=self.command(path), search=stored_search)

        def table(standing: Standing) -> Table:
            first = replace(base, values=raced[0].conditions)
            return leaderboard(space, standing, portable(self.target), first).with_caveats(warnings)

        design = Design(
            base.model,
            base.seed,
            base.periods,
            {Point.of(base.model, space.values(space.candidates[0], raced[0])): 0},
        )

        def search(filler: Filler) -> Table:
            trials = Trials(space, filler)
            race = Race(
                trials, raced, held_back, final_runs, budget, base.seed, lambda s: show(table(s))
            )
            report = runner.report
            runner.report = lambda within: report(race.progress(within))
            try:
                return self._calibrate(filler, report) if ranges else table(race.run())
            finally:
                runner.report = report

        if path:
            known_models.remember(base.model)
        with Writer(path, design, metadata, grows=True) as store:
            store.record(store.with_request(metadata))
            filler = Filler(store, runner)
            found = filler.carry_out(lambda: search(filler))
            return replace(found, alerts=[*Health.of(store).alerts, *found.alerts])
