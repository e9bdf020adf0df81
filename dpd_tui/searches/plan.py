"""Checks what a user has asked a search to do, and works out a plan before any run is made."""

import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from dpd_tui.output.wording import count_phrase, listing
from dpd_tui.published import targets
from dpd_tui.published.figure import Figure, observed_among
from dpd_tui.published.observed import CALENDAR_YEARS, ObservedSeries
from dpd_tui.searches import calibration, race
from dpd_tui.searches.calibration import Range
from dpd_tui.searches.candidates import SearchSpace, is_fixed_by
from engine.interface import interventions, presets
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.errors import InputError, errors_about, option
from engine.interface.parameters import parse_whole_number
from engine.interface.paths import portable_name
from engine.store.design import MAX_RUNS, Point
from engine.store.options import Options
from engine.store.vary import Factor, combinations
from engine.workers import queries
from stats.synthetic import LEAST_RUNS

_MOST_FINAL_RUNS = 100_000
_MOST_CALIBRATED_RULE_SETS = 128

# A calibration tests an estimate with so many runs over all its figures, but with no fewer than
# the second number at each point.
_RUNS_TO_TEST_AN_ESTIMATE = 400
_LEAST_RUNS_AT_AN_ESTIMATE = 10

_FINGERPRINT_LENGTH = 16


@dataclass(frozen=True)
class SearchPlan:
    """All that a search will do, with every part of the user's request checked."""

    target: str
    """The target's name, as tables show it and a store keeps it."""
    base: Configuration
    """The model, the seed and the number of periods of all runs."""
    figures: list[Figure]
    """All the target's figures, including those that are held back."""
    space: SearchSpace
    ranges: list[Range]
    """The parameters to calibrate. If there are none, the search is a race."""
    final_runs: int
    """The number of fresh runs at each point in the final test."""
    budget: float
    """The most runs in all. It may be infinite."""
    warnings: list[str]
    """Sentences about anything in the target's file that has no effect."""

    @property
    def figures_to_fit(self) -> list[Figure]:
        """The figures that guide the search."""
        return [figure for figure in self.figures if not figure.held_back]

    @property
    def held_back_figures(self) -> list[Figure]:
        """The figures that only serve to check what the search has found."""
        return [figure for figure in self.figures if figure.held_back]

    @property
    def observed(self) -> ObservedSeries | None:
        """The one observed series that the target is, if it is not a set of means."""
        return observed_among(self.figures)

    def size_phrase(self) -> str:
        """Says how large the search is, as in "64 sets of rules, 2 figures to fit"."""
        phrase = f"{count_phrase(len(self.space.candidates), 'set')} of rules"
        if self.ranges:
            phrase += f", {count_phrase(len(self.ranges), 'range')}"
        if self.observed:
            return f"{phrase}, one observed series to fit"
        phrase += f", {count_phrase(len(self.figures_to_fit), 'figure')} to fit"
        if self.held_back_figures:
            phrase += f"; {len(self.held_back_figures)} more as a check"
        return phrase

    def fingerprint(self) -> str:
        """Returns a hash that is equal for searches of the same candidates and the same figures.

        A store keeps it, and takes no search that has another. So what is hashed must never change.
        """
        model = self.space.model
        keys = sorted(Point.of(model, candidate.values).key for candidate in self.space.candidates)

        figures = []
        for figure in self.figures_to_fit:
            summaries = [
                [measure, summary.n, summary.mean, summary.sd]
                for measure, summary in figure.summaries.items()
            ]
            figures.append([sorted(figure.conditions.items()), summaries])

        parts: list[object] = [keys, figures]
        if self.observed:
            parts.append(self.observed.as_json())
        text = json.dumps(parts)
        return hashlib.sha256(text.encode()).hexdigest()[:_FINGERPRINT_LENGTH]


def plan_search(
    *,
    target: str,
    vary: Sequence[Factor],
    options: Options,
    budget: object,
    runs: object,
    usual_runs: int,
    decimal: str | None,
    stored_figures: Sequence[Figure] | None,
) -> SearchPlan:
    """Returns the plan for a search, or raises InputError if the search cannot be made.

    The arguments are the fields of a `SearchRequest`, which describes them. `usual_runs` is the
    most runs at each point in the final test if the user gives no `runs`.
    """
    base = options.base()
    ranges, listed_factors = _split_off_ranges(base.model, vary)
    base = replace(base, model=_model_with_series(base.model, options, listed_factors, ranges))
    figures, warnings = _load_figures(target, base.model, decimal, stored_figures)

    space = SearchSpace(base.model, options, listed_factors, figures)
    _check_ranges(ranges, space, options, figures)

    final_runs = _final_runs(runs, usual_runs, figures, is_calibration=bool(ranges))
    most_runs = _parse_budget(budget, _least_budget(space, ranges, figures, final_runs))
    periods = _periods(figures, base, options)
    names = [*space.candidates[0].values, *(range_.name for range_ in ranges)]
    interventions.check_periods(base.model, names, periods)
    return SearchPlan(
        target=portable_name(target),
        base=replace(base, periods=periods),
        figures=figures,
        space=space,
        ranges=ranges,
        final_runs=final_runs,
        budget=most_runs,
        warnings=warnings,
    )


def _split_off_ranges(
    model: Description, vary: Sequence[Factor]
) -> tuple[list[Range], list[Factor]]:
    """Returns the ranges to calibrate, and the other factors, which list their values."""
    ranges = []
    listed_factors = []
    for factor in vary:
        range_ = Range.of(model, factor)
        if range_:
            ranges.append(range_)
        else:
            listed_factors.append(factor)
    return ranges, listed_factors


def _model_with_series(
    model: Description, options: Options, listed_factors: Sequence[Factor], ranges: Sequence[Range]
) -> Description:
    """Returns the model with its series known, which for some models takes a trial run.

    That run is made under the first set of rules, in the middle of each range.
    """
    if model.series_names and model.has_fixed_series:
        return model

    first_rules = next(combinations(model, options, listed_factors))
    middles = {range_.name: range_.value_at(0.5) for range_ in ranges}
    return queries.fit_to_points(model, [{**model.defaults, **first_rules, **middles}])


def _load_figures(
    target_name: str,
    model: Description,
    decimal: str | None,
    stored_figures: Sequence[Figure] | None,
) -> tuple[list[Figure], list[str]]:
    """Returns the target's figures, and any warnings from reading its file."""
    with errors_about("target"):
        if stored_figures:
            figures = list(stored_figures)
            warnings = []
        else:
            target = targets.find_target(target_name, model, decimal)
            figures = targets.figures_for_search(target)
            warnings = list(target.warnings)

        if all(figure.held_back for figure in figures):
            raise InputError(
                f"the target {target_name} has no figure to fit: a search needs at least one that "
                "is not held back"
            )
    return figures, warnings


def _check_ranges(
    ranges: Sequence[Range], space: SearchSpace, options: Options, figures: Sequence[Figure]
) -> None:
    """Raises InputError if something else sets a calibrated parameter, or if there is too much."""
    names = [range_.name for range_ in ranges]
    set_or_varied = {*space.varied, *presets.parse_overrides(space.model, options.overrides)}
    for name in names:
        if name in set_or_varied or names.count(name) > 1:
            raise InputError(f"{name} has a range, so it cannot also be set or varied", "vary")
        if is_fixed_by(figures, name):
            raise InputError(f"the target itself fixes {name}: vary something else", "vary")

    has_too_many_ranges = len(ranges) > calibration.MOST_RANGES
    has_too_many_rule_sets = ranges and len(space.candidates) > _MOST_CALIBRATED_RULE_SETS
    if has_too_many_ranges or has_too_many_rule_sets:
        raise InputError(
            f"a calibration takes at most {calibration.MOST_RANGES} ranges, under at most "
            f"{_MOST_CALIBRATED_RULE_SETS} sets of rules",
            "vary",
        )


def _final_runs(
    runs: object, usual_runs: int, figures: Sequence[Figure], *, is_calibration: bool
) -> int:
    """Returns the runs at each point in the final test: the user's number, or else the usual."""
    if runs is not None:
        least_runs = LEAST_RUNS if observed_among(figures) else 2
        return parse_whole_number("runs", runs, least_runs, _MOST_FINAL_RUNS)
    if not is_calibration:
        return usual_runs

    runs_per_figure = _RUNS_TO_TEST_AN_ESTIMATE // len(figures)
    return max(_LEAST_RUNS_AT_AN_ESTIMATE, min(usual_runs, runs_per_figure))


def _least_budget(
    space: SearchSpace, ranges: Sequence[Range], figures: Sequence[Figure], final_runs: int
) -> int:
    """Returns the fewest runs with which this race or calibration can be made."""
    if not ranges:
        return race.least_budget(len(space.candidates), figures)

    runs_for_waves = calibration.least_budget(len(ranges), len(figures))
    runs_for_test = final_runs * len(figures)
    return len(space.candidates) * (runs_for_waves + runs_for_test)


def _parse_budget(budget: object, least_runs: int) -> float:
    """Returns the most runs that the user allows, which is infinite if there is no budget."""
    if budget is None:
        return math.inf

    most_runs = parse_whole_number("budget", budget, 1, MAX_RUNS)
    if most_runs < least_runs:
        raise InputError(
            f"a budget of {most_runs:,} is too small: this search needs at least "
            f"{least_runs:,} runs",
            "budget",
        )
    return most_runs


def _periods_for_series(observed: ObservedSeries, base: Configuration, options: Options) -> int:
    """Returns the length that the user gave, or else that of the observed series."""
    if options.periods is not None:
        observed.check_within(base.periods)
        return base.periods

    first = observed.first_period
    last = observed.last_period
    if first in CALENDAR_YEARS and last in CALENDAR_YEARS:
        raise InputError(
            f"the observed periods {first} to {last} look like years: count them from 0, which is "
            f"the model's start, or give {option('periods', last)} if they are periods",
            "target",
        )
    return last


def _periods(figures: Sequence[Figure], base: Configuration, options: Options) -> int:
    """Returns the length of all runs. Raises InputError if the figures or the user disagree."""
    observed = observed_among(figures)
    if observed:
        return _periods_for_series(observed, base, options)

    lengths = {figure.periods for figure in figures if figure.periods is not None}
    if options.periods is not None or not lengths:
        lengths.add(base.periods)

    if len(lengths) > 1:
        raise InputError(
            "all runs of a search must have the same number of periods, but the target and the "
            f"options ask for these: {listing(sorted(lengths))}"
        )
    return lengths.pop()
