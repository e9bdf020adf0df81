"""An outcome against a parameter, with a line for each value of another."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dpd_tui.analyses import factors
from dpd_tui.analyses.analysis import Analysis, Request, is_sample
from dpd_tui.analyses.options import TARGET, FormState, Option, text
from dpd_tui.analyses.panels import caption, mean_label, one_measure
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.analyses.threshold import LEVEL, threshold_of
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Axis, Chart, Panels, XYChart, span
from dpd_tui.output.tables.columns import column_name
from dpd_tui.output.tables.table import Column, Kind, Table, explain_undefined
from dpd_tui.output.wording import listing, number, readable_name
from engine.interface.display import GREY, PALETTE
from engine.interface.errors import InputError, option
from stats import responses
from stats.responses import Interval
from stats.summary import Summary, summarise

_MOST_PANELS, _TREND_POINTS = 6, 60


def _line_choices(form: FormState) -> dict[str, str]:
    """Returns the parameters that have few enough values to get a line for each."""
    results = form.results
    others = factors.labels_beside_x(form)
    choices = {
        name: label
        for name, label in others.items()
        if len(results.levels(name, results.points)) <= len(PALETTE)
    }
    if choices and len(others) > 1:  # a single other parameter gets its lines unasked
        return {"": "nothing", **choices}
    return choices


BY = Option[str | None](
    name="by",
    label="Lines for",
    help="The parameter whose values each get a line.",
    parse=text,
    default=None,
    choices=_line_choices,
)
THRESHOLD = replace(LEVEL, hint=lambda _: "none")
"""Here no threshold is drawn unless a level is given."""


@dataclass
class _Response:
    results: Results
    request: Request

    def __post_init__(self) -> None:
        results, request = self.results, self.request
        (self.x, others), self.measure = (
            factors.chosen_x(results, request),
            one_measure(results, request),
        )
        by = request.options[BY]
        self.by = [factors.varied(results, by, "by")] if by else []
        if self.by == [self.x]:
            raise InputError(f"{option('x')} and {option('by')} must name two parameters", "by")
        rest = [name for name in others if name not in self.by]
        if (
            not self.by
            and len(rest) == 1
            and len(results.levels(rest[0], results.points)) <= len(PALETTE)
        ):
            self.by, rest = rest, []
        if self.by and len(results.levels(self.by[0], results.points)) > len(PALETTE):
            raise InputError(
                f"{self.by[0]} has too many values for a line each; the limit is {len(PALETTE)}",
                "by",
            )
        fits = len(factors.combinations(results, rest)) <= _MOST_PANELS and not is_sample(results)
        self.apart, self.pooled = (rest, []) if fits else ([], rest)
        self.levels = results.levels(self.x, results.points)
        self.by_number = factors.is_number(results, self.x) and None not in self.levels
        everything = np.concatenate([[], *(each.sample(self.measure) for each in results.points)])
        # What is never below 0, or is a share, gets no interval beyond that.
        low, high = span(everything)
        self.bounds = 0 if low >= 0 else -np.inf, 1 if low >= 0 and high <= 1 else np.inf

    def place(self, level: Any) -> float:
        return float(level if self.by_number else self.levels.index(level))

    def interval(self, points: Sequence[PointRuns]) -> Interval | None:
        summaries = [s for each in points if isinstance(s := each.summaries[self.measure], Summary)]
        runs = np.concatenate([each.sample(self.measure) for each in points])
        together = summarise(runs)
        if not isinstance(together, Summary):
            return None
        alpha = self.request.alpha
        if self.results.is_share(self.measure):
            return responses.share_interval(together, alpha)
        single = any(each.sd is None for each in summaries)
        found = responses.mean_interval([together] if single else summaries, alpha)
        if len(points) == 1:
            found = responses.widen_for_long_tail(found, runs)
        return Interval(*np.clip(found, *self.bounds).tolist())

    def along(self, points: Sequence[PointRuns]) -> Iterator[tuple[list[PointRuns], Interval]]:
        by_level: dict[Any, list[PointRuns]] = {level: [] for level in self.levels}
        for each in points:
            by_level[self.results.level(each, self.x)].append(each)
        return ((own, found) for own in by_level.values() if own and (found := self.interval(own)))

    @property
    def pooling(self) -> str:
        return (
            f"Pooled over {listing(self.results.label(n).lower() for n in self.pooled)}."
            if self.pooled
            else ""
        )

    def published(self, points: Sequence[PointRuns]) -> set[tuple[float, float]]:
        """The figures that apply anywhere along these points' range of the parameter."""
        target, x = self.request.find_target(self.results), self.x
        stated = {
            each.conditions.get(x, self.results.model.defaults.get(x)) for each in target.figures
        }
        within = (
            v
            for v in stated
            if self.by_number and v is not None and self.levels[0] <= v <= self.levels[-1]
        )
        between = [{**each.values, x: value} for value in within for each in points[:200]]
        wanted = [
            *((self.results.level(e, x), e.values) for e in points),
            *((v[x], v) for v in between),
        ]
        figures = (
            (level, target.figure_for(values, self.results.design.periods))
            for level, values in wanted
        )
        return {
            (self.place(at), f.summaries[self.measure].mean)
            for at, f in figures
            if f and self.measure in f.summaries
        }

    def layers(
        self, points: Sequence[PointRuns], look: tuple[str, str], label: str
    ) -> list[marks.Layer]:
        along = list(self.along(points))
        if not along:
            return []
        x = np.array([self.place(self.results.level(own[0], self.x)) for own, _ in along])
        (mean, low, high), (colour, glyph) = np.array([each for _, each in along]).T, look
        dots = marks.Dots(x, mean, colour=colour, glyph=glyph, label=label)
        if is_sample(self.results) and self.by_number and len(x) > 3:
            at = np.linspace(x[0], x[-1], _TREND_POINTS)
            return [marks.Line(at, responses.trend(x, mean, at), colour=colour, glyph=glyph), dots]
        spread = (marks.Band if self.by_number else marks.Ranges)(x, low, high, colour=colour)
        return [spread, marks.Line(x, mean, colour=colour, glyph=glyph), dots]

    def threshold(self, points: Sequence[PointRuns], colour: str) -> list[marks.Layer]:
        level, found = threshold_of(self.results, self.request, self.x, points)
        if level is None or not isinstance(found, Interval):
            return []
        text = f"{number(found.value)} ({number(found.low)} to {number(found.high)})"
        line = marks.Line(
            (self.levels[0], self.levels[-1]), (level, level), True, colour=GREY, glyph="-"
        )
        return [line, marks.Event(found.value, text, colour=colour)]


def _heights(layers: Sequence[marks.Layer]) -> Iterator[Any]:
    return (
        getattr(each, name)
        for each in layers
        for name in ("y", "low", "high")
        if hasattr(each, name)
    )


def response_chart(results: Results, request: Request) -> Chart:
    response, panels = _Response(results, request), dict[str, list[marks.Layer]]()
    x, by, target = response.x, response.by, request.find_target(results)
    lines = [(level,) for level in results.levels(by[0], results.points)] if by else [()]
    for key, points in factors.combinations(results, response.apart).items():
        layers = panels[factors.in_words(results, response.apart, key)] = []
        for line, look in zip(lines, PALETTE, strict=False):
            own = [each for each in points if tuple(results.level(each, n) for n in by) == line]
            layers += response.layers(own, look, factors.in_words(results, by, line) or "simulated")
            layers += response.threshold(own, look[0]) if THRESHOLD in request.options else []
        if marked := sorted(response.published(points)):
            label = f"{'published' if target.published else 'target'}: {target.authors}"
            layers.append(
                marks.Dots(
                    [x for x, _ in marked],
                    [y for _, y in marked],
                    glyph=marks.PUBLISHED,
                    label=label,
                )
            )
    if not any(panels.values()):
        raise InputError(f"no run has a value of {response.measure}")
    across = Axis(results.label(x).lower(), span(response.levels) if response.by_number else (0, 0))
    if not response.by_number:
        across = marks.category_axis(
            across.label, [results.words(x, each) for each in response.levels]
        )
    up = Axis(
        mean_label(results, response.measure),
        span(*(h for own in panels.values() for h in _heights(own))),
    )
    told = f"Bands are {100 * (1 - request.alpha):g}% intervals of the mean."
    told = "A dot is a point's mean, and the line a smooth trend." if is_sample(results) else told
    told += (
        " A dotted line is a threshold, with its interval." if THRESHOLD in request.options else ""
    )
    charts = [
        XYChart(across, up, layers, title or response.pooling[:80])
        for title, layers in panels.items()
    ]
    return Panels(charts, caption(results, f"{told} {response.pooling}".strip()))


def response_table(results: Results, request: Request) -> Table:
    response, rows = _Response(results, request), []
    for points in factors.combinations(results, [*response.apart, *response.by]).values():
        for own, found in response.along(points):
            cells = {
                n: None if np.isnan(v) else v
                for n, v in zip(("mean", "low", "high"), found, strict=True)
            }
            count = sum(len(each.sample(response.measure)) for each in own)
            rows.append(explain_undefined(factors.cells_of(results, own) | cells | {"n": count}))
    asked = {column_name(name) for name in (response.x, *response.by)}
    columns = [
        replace(column, shown=True) if column.name in asked else column
        for column in factors.columns_without(results, response.pooled)
    ]
    columns.append(Column("n", Kind.EXACT))
    columns += [Column(name, Kind.NUMBER) for name in ("mean", "low", "high")]
    level = f"{100 * (1 - request.alpha):g}%"
    note = f"Simulated: the mean of {readable_name(response.measure)}, with its {level} interval."
    table = results.table("Response", columns, rows, [note, *results.censoring_notes])
    return table.with_caveats([response.pooling] if response.pooled else [])


ANALYSIS = Analysis(
    name="response",
    title="Response to a parameter",
    help="an outcome against a parameter",
    table=response_table,
    chart=response_chart,
    table_options=(factors.X, BY),
    chart_options=(factors.X, BY, THRESHOLD, TARGET),
    outcomes="one",
    has_alpha=True,
    suits=lambda results: results.factors,
)
