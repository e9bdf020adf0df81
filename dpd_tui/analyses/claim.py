"""Whether a parameter moves an outcome the same way under every combination of the others.

The figure is a specification curve (Simonsohn, Simmons and Nelson 2020).
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from dpd_tui.analyses import factors
from dpd_tui.analyses.analysis import Analysis, Request, is_grid
from dpd_tui.analyses.panels import caption, one_measure
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Axis, Chart, Panels, XYChart, span
from dpd_tui.output.tables.table import Column, Kind, Table, explain
from dpd_tui.output.wording import counted, listing, number, spoken
from dpd_tui.selection.functions import Scale
from engine.interface.display import BLUE, GREY, RED
from engine.interface.errors import InputError, option
from stats import responses
from stats.responses import Interval
from stats.summary import Summary, Undefined

UP, DOWN, UNCLEAR = "up", "down", "unclear"
_VERBS = {UP: "raises", DOWN: "lowers"}
_LOOKS = {DOWN: (RED, "/"), UNCLEAR: (GREY, "o"), UP: (BLUE, "+")}
_MOST_DECIDING, _MOST_ROWS = 3, 40
_STRAYS = 0.1
"""The share of the rarer direction that may go against the assumptions which decide the sign."""


def _direction(change: Interval | Undefined) -> str:
    if isinstance(change, Undefined):
        return UNCLEAR
    return UP if change.low > 0 else DOWN if change.high < 0 else UNCLEAR


class _Case(NamedTuple):
    levels: tuple[Any, ...]
    points: list[PointRuns]
    change: Interval | Undefined
    strictly: str
    """Its direction at a level that allows for the number of cases."""

    @property
    def direction(self) -> str:
        return _direction(self.change)


@dataclass
class _Claim:
    results: Results
    x: str
    others: list[str]
    measure: str
    alpha: float

    def __post_init__(self) -> None:
        results, groups = self.results, factors.combinations(self.results, self.others)
        levels = results.levels(self.x, list(results.by_point.values()))
        low, high = levels[0], levels[-1]
        self.step, self.cases = results.step(self.x, low, high), list[_Case]()
        strict = responses.strict_level(max(1, len(groups)), self.alpha)
        for key, points in groups.items():
            ends = {results.level(each, self.x): each for each in points}
            change, strictly = (
                self._change(ends.get(low), ends.get(high), a) for a in (self.alpha, strict)
            )
            self.cases.append(_Case(key, points, change, _direction(strictly)))

    def _change(
        self, a: PointRuns | None, b: PointRuns | None, alpha: float
    ) -> Interval | Undefined:
        if not (a and b):
            return Undefined("an end of the range has no runs")
        first, second = a.summaries[self.measure], b.summaries[self.measure]
        if not (isinstance(first, Summary) and isinstance(second, Summary)):
            return Undefined("an end of the range has no values")
        # Where all seeds gave one and the same run, that run is exact.
        first, second = (
            replace(s, sd=0.0, n=p.seeds) if p.seeds > len(p.outcomes) else s
            for s, p in ((first, a), (second, b))
        )
        shares = self.results.measures[self.measure].scale is Scale.PROPORTION
        return responses.change(first, second, alpha, shares)

    def _is_real(self, direction: str) -> bool:
        count = sum(each.direction == direction for each in self.cases)
        strict = sum(each.strictly == direction for each in self.cases)
        return count > 0 and responses.is_beyond_chance(count, strict, len(self.cases), self.alpha)

    def _cells(self, places: Sequence[int]) -> dict[tuple[Any, ...], Counter[str]]:
        cells: dict[tuple[Any, ...], Counter[str]] = defaultdict(Counter)
        for each in (each for each in self.cases if each.direction != UNCLEAR):
            cells[tuple(each.levels[n] for n in places)][each.direction] += 1
        return cells

    def _strays(self, places: Sequence[int]) -> int:
        return sum(min(each[UP], each[DOWN]) for each in self._cells(places).values())

    def _deciding(self, them: str) -> str:
        """The fewest assumptions that tell the rises from the falls."""
        sizes = range(1, min(_MOST_DECIDING, len(self.others)) + 1)
        best = [
            min(itertools.combinations(range(len(self.others)), n), key=self._strays) for n in sizes
        ]
        enough = [each for each in best if self._strays(each) <= _STRAYS * self._strays(())]
        names = [self.others[n] for n in (enough or best[-1:])[0]]
        labels = " and ".join(f'"{self.results.label(name).lower()}"' for name in names)
        if not enough:
            return f"The sign depends on many assumptions together, most of all on {labels}."
        cells = self._cells(enough[0])
        rising = [key for key, counts in cells.items() if counts[UP] > counts[DOWN]]
        way, keys = min(
            (UP, rising), (DOWN, [k for k in cells if k not in rising]), key=lambda e: len(e[1])
        )
        where = listing((factors.in_words(self.results, names, key) for key in keys), 4, "; or ")
        return f"The sign depends on {labels}: it {_VERBS[way]} {them} with {where}."

    @property
    def headline(self) -> str:
        if not self.cases:
            return ""
        name, counts = spoken(self.measure), Counter(each.direction for each in self.cases)
        subject, them = self.results.label(self.x), "them" if name.endswith("s") else "it"
        name = f"the {name}" if them == "them" and name.replace(" ", "").isalpha() else name
        if not factors.is_number(self.results, self.x):
            subject = f"The change {self.step}"
        if len(self.cases) == 1 and isinstance(change := self.cases[0].change, Interval):
            size = f"{number(change.value)} ({number(change.low)} to {number(change.high)})"
            verb = _VERBS.get(self.cases[0].direction, "has no clear effect on")
            return f"{subject} {verb} {name}: the change is {size}."
        main, other = sorted((DOWN, UP), key=lambda way: -counts[way])
        noun, unclear = factors.noun_for(self.results, self.others), counts[UNCLEAR]
        tally = (
            f"{_VERBS[main]} {{}} in {counts[main] or 'none'} of {counted(len(self.cases), noun)}, "
            f"{_VERBS[other]} {them} in {counts[other] or 'none'}, and {unclear or 'none'} "
            f"{'is' if unclear == 1 else 'are'} unclear"
        )
        real = [way for way in (main, other) if self._is_real(way)]
        if not real:
            by_chance = ", which chance alone could give" if counts[main] else ""
            return f"{subject} has no clear effect on {name}. It {tally.format(them)}{by_chance}."
        said = f"{subject} {tally.format(name)}."
        if len(real) == 2:
            return f"{said} {self._deciding(them)}"
        doubted = other if real == [main] else main
        return (
            f"{said} Chance alone could give the {counts[doubted]} that it {_VERBS[doubted]}."
            if counts[doubted]
            else said
        )


def _claim(results: Results, request: Request) -> _Claim:
    factors.needs_a_grid(results, "a claim")
    x, others = factors.chosen_x(results, request)
    return _Claim(results, x, others, one_measure(results, request), request.level_of_tests)


def _method(claim: _Claim) -> str:
    is_share = claim.results.measures[claim.measure].scale is Scale.PROPORTION
    return (
        f"The change in {spoken(claim.measure)} is for {claim.step}, with "
        f"{'Newcombe' if is_share else 'Welch'}'s {100 * (1 - claim.alpha):g}% interval. It is "
        "unclear where that interval holds 0."
    )


def claim_table(results: Results, request: Request) -> Table:
    claim, rows = _claim(results, request), []
    for each in claim.cases:
        parts = [each.change, None, None] if isinstance(each.change, Undefined) else each.change
        found = dict(zip(("change", "low", "high"), parts, strict=True))
        rows.append(
            explain(factors.cells_of(results, each.points) | found | {"direction": each.direction})
        )
    columns = factors.columns_without(results, [claim.x])
    columns += [
        *(Column(name, Kind.CHANGE) for name in ("change", "low", "high")),
        Column("direction"),
    ]
    notes = [f"Simulated. {_method(claim)}", *results.censoring_notes]
    return replace(results.table("Claim", columns, rows, notes), headline=claim.headline)


def claim_chart(results: Results, request: Request) -> Chart:
    claim = _claim(results, request)
    known = [(each.change, each) for each in claim.cases if isinstance(each.change, Interval)]
    if not known:
        raise InputError("no change can be worked out yet: each end needs two runs with a value")
    known.sort(key=lambda each: each[0])
    x, (change, low, high) = 1 + np.arange(len(known)), np.array([each for each, _ in known]).T
    rows = [
        (n, level)
        for n, name in enumerate(claim.others)
        for level in results.levels(name, results.points)
    ]
    if len(rows) > _MOST_ROWS:
        raise InputError(
            f"the grid would have {len(rows)} rows; choose fewer points with {option('where')}"
        )
    labels = [factors.in_words(results, [claim.others[n]], [level]) for n, level in reversed(rows)]
    has = np.array([[each.levels[n] == level for _, each in known] for n, level in reversed(rows)])
    limits = 0.5, len(known) + 0.5
    curve: list[marks.Layer] = [marks.Line(limits, (0, 0), True, colour=GREY, glyph="-")]
    grid: list[marks.Layer] = []
    for direction, (colour, glyph) in _LOOKS.items():
        if (own := np.array([each.direction == direction for _, each in known])).any():
            curve.append(marks.Ranges(x[own], low[own], high[own], colour=colour))
            label = f"{direction}: {own.sum():,}"
            curve.append(marks.Dots(x[own], change[own], colour=colour, glyph=glyph, label=label))
            up, across = np.nonzero(has.reshape(len(rows), len(known)) & own)
            grid.append(marks.Dots(x[across], up, colour=colour, glyph="▪"))
    room, noun = max(map(len, labels), default=0), factors.noun_for(results, claim.others)
    order = Axis(f"{noun}s, in order of the change", limits, whole=True)
    up_axis = Axis(f"change in {spoken(claim.measure)}", span(low, high, [0]), room=room)
    charts = [XYChart(replace(order, label="") if rows else order, up_axis, curve)]
    charts += (
        [XYChart(order, replace(marks.categories("", labels), room=room), grid)] if rows else []
    )
    return Panels(charts, f"{claim.headline} {caption(results, _method(claim))}", across=1)


ANALYSIS = Analysis(
    name="claim",
    help="whether a parameter's effect survives all else that was varied",
    table=claim_table,
    chart=claim_chart,
    table_options=("x",),
    chart_options=("x",),
    suits=lambda results: is_grid(results) and results.factors,
)
