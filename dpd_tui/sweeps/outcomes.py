"""What `--measure` names: a model's measure, or one of a fixed set made from a run's series."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, TypeAlias

import numpy as np

from engine.errors import InputError, lookup, plain, quoted
from engine.model import Array
from engine.parameters import whole
from engine.sweep.design import Design
from engine.sweep.runner import Runner
from engine.sweep.series import each_series
from engine.sweep.store import Store
from stats import series
from stats.summary import sample

_Reduce: TypeAlias = Callable[[Array], float]


class Scale(Enum):
    NUMBER = auto()
    PROPORTION = auto()
    """0 or 1 for each run."""
    TIME = auto()
    """A period, or infinity if the run ended first."""


def _of_defined(function: Callable[[Array], Any], least: int = 1) -> _Reduce:
    """It passes over periods without a value, but not over a run that has diverged."""

    def reduce(x: Array) -> float:
        known, diverged = sample(x), np.isinf(x).any() or np.isnan(x[-1])
        return math.nan if diverged or len(known) < least else float(function(known))

    return reduce


_OVER_PERIODS: dict[str, _Reduce] = {
    "mean": _of_defined(np.mean),
    "sd": _of_defined(lambda x: x.std(ddof=1), least=2),
    "min": _of_defined(np.min),
    "max": _of_defined(np.max),
}
_OF_THE_RUN: dict[str, tuple[_Reduce, Scale]] = {
    "extinct": (lambda x: math.nan if np.isnan(x[-1]) else float(x[-1] == 0), Scale.PROPORTION),
    "extinction_time": (series.extinction_time, Scale.TIME),
    "cycle_length": (series.cycle_length, Scale.NUMBER),
    "settling_time": (series.settling_time, Scale.TIME),
}


@dataclass(frozen=True)
class Outcome:
    name: str
    column: int
    """Of the stored measures, or with `of_series` of the series."""
    whole: bool = False
    scale: Scale = Scale.NUMBER
    reduce: _Reduce | None = None
    of_series: bool = False

    def of_stored(self, measures: Array) -> Array:
        values = measures[:, self.column]
        return np.array(list(map(self.reduce, values[:, None])), float) if self.reduce else values


def stored_outcomes(design: Design) -> list[Outcome]:
    return [Outcome(each.name, n, each.whole) for n, each in enumerate(design.model.measures)]


def series_named(design: Design, name: str) -> str:
    """A measure's name stands for the series that it comes from."""
    model = design.model
    known = {each.name: each.series for each in model.measures} | {n: n for n in model.series_names}
    return known[lookup(name, known, "series")]


def _parsed(design: Design, function: str, inside: str) -> Outcome:
    model, last = design.model, design.periods
    function = lookup(function, [*_OVER_PERIODS, "at", *_OF_THE_RUN], "function in --measure:")
    numbers = 1 if function == "at" else 2 if function in _OVER_PERIODS else 0
    named = plain(inside) in map(plain, model.series_names)  # a name may have commas of its own
    given, *ends = [inside] if named else inside.rsplit(",", max(numbers, 1))
    if len(ends) != numbers and (ends or function == "at"):
        example = f"{function}({','.join([given.strip(), *['400', '500'][:numbers]])})"
        raise InputError(
            f"cannot read the measure {quoted(f'{function}({inside})')}: write {example}"
        )
    spelled = lookup(given, dict.fromkeys([*model.series_names, *model.measure_names]), "series")
    column = model.series_names.index(series_named(design, spelled))
    periods = [whole(f"each period in {function}()", end, 0, last) for end in ends]
    name, counts = (
        f"{function}({','.join(map(str, [spelled, *periods]))})",
        model.series[column].whole,
    )
    if function in _OF_THE_RUN:
        reduce, scale = _OF_THE_RUN[function]
        series_name = model.series_names[column]
        if function == "extinct" and series_name in model.measure_names:  # no replay is needed
            return Outcome(name, model.measure_names.index(series_name), True, scale, reduce)
        return Outcome(name, column, True, scale, reduce, of_series=True)
    first, end = (periods[0], periods[-1]) if periods else (0, last)
    if first > end:
        raise InputError(f"in the measure {name} the first period comes after the last")
    over = _OVER_PERIODS.get(function, lambda x: float(x[0]))
    whole_too = counts and function not in ("mean", "sd")
    return Outcome(
        name, column, whole_too, reduce=lambda x: over(x[first : end + 1]), of_series=True
    )


def parse_outcomes(design: Design, texts: Sequence[str]) -> list[Outcome]:
    """They are parsed, and never evaluated."""
    stored, found = {plain(each.name): each for each in stored_outcomes(design)}, {}
    for text in texts:
        call = re.fullmatch(r"\s*([\w-]+)\s*\((.*)\)\s*", text, re.S)
        if plain(text) in stored:
            outcome = stored[plain(text)]
        elif call:
            outcome = _parsed(design, call[1], call[2])
        else:
            example = f"mean({design.model.series_names[0]},0,{design.periods})"
            known = [*design.model.measure_names, f"or a function such as {example}"]
            outcome = stored[plain(lookup(text, known, "measure"))]
        found[outcome.name] = outcome
    return list(found.values())


def from_series(store: Store, outcomes: Sequence[Outcome], runner: Runner) -> dict[str, Array]:
    """Those that need series: a value for each run, in the export's order."""
    if not (needing := [each for each in outcomes if each.of_series]):
        return {}
    rows = (
        [each.reduce(run.series[:, each.column]) for each in needing if each.reduce]
        for run in each_series(store, runner)
    )
    table = np.fromiter(rows, np.dtype((float, (len(needing),))))
    return {each.name: column for each, column in zip(needing, table.T, strict=True)}
