"""Shows an outcome's mean against one parameter, with a line for each level of another.

Any further factors get a panel for each of their combinations. If those would be too many, their
runs are *pooled*, which means that they are averaged together.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dpd_tui.analyses import factors, matching
from dpd_tui.analyses.analysis import Analysis, Request, is_sample
from dpd_tui.analyses.options import TARGET, FormState, Option, text
from dpd_tui.analyses.panels import caption, mean_label, one_measure
from dpd_tui.analyses.phrases import confidence_level, target_label
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.analyses.threshold import LEVEL, find_crossing
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Axis, Chart, Limits, Panels, XYChart, span
from dpd_tui.output.tables.columns import column_name
from dpd_tui.output.tables.table import Column, Kind, Row, Table, columns_of, explain_undefined
from dpd_tui.output.wording import listing, number, readable_name
from dpd_tui.published.figure import Target
from engine.interface.display import GREY, PALETTE
from engine.interface.errors import InputError, option
from stats import responses
from stats.responses import Interval
from stats.summary import Summary, summarise

_MOST_LINES = len(PALETTE)
_MOST_PANELS = 6
_LONGEST_TITLE = 80
_FEWEST_DOTS_FOR_A_TREND = 4
_TREND_RESOLUTION = 60
"""The number of places at which a smooth trend is worked out."""
_MOST_POINTS_TO_SHIFT = 200
"""How many of a panel's points are shifted along the x axis in search of a published figure."""


def _fits_in_lines(results: Results, factor: str) -> bool:
    """Returns whether a factor has few enough levels to get a line for each."""
    return len(results.levels(factor, results.points)) <= _MOST_LINES


def _line_choices(form: FormState) -> dict[str, str]:
    """Returns the labels of the parameters that the explorer offers for the option BY."""
    others = factors.labels_beside_x(form)
    choices = {name: label for name, label in others.items() if _fits_in_lines(form.results, name)}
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
"""The option LEVEL as the figure has it, which marks no threshold unless a level is given."""


def _choose_line_factors(
    results: Results, request: Request, x: str, others: Sequence[str]
) -> list[str]:
    """Returns a list of the one factor whose levels each get a line, or an empty list."""
    typed_name = request.options[BY]
    if not typed_name:
        if len(others) == 1 and _fits_in_lines(results, others[0]):
            return [others[0]]
        return []

    factor = factors.lookup_varied(results, typed_name, BY.name)
    if factor == x:
        raise InputError(
            f"{option('x')} and {option('by')} must name two different parameters", BY.name
        )
    if not _fits_in_lines(results, factor):
        raise InputError(
            f"{factor} has too many values to get a line for each: the limit is {_MOST_LINES}",
            BY.name,
        )
    return [factor]


def _possible_means(results: Results, measure: str) -> Limits:
    """Returns the range beyond which no confidence interval of this outcome should reach.

    An outcome that is never negative stops at 0, and one that looks like a share also at 1.
    """
    lowest, highest = span([], *(point.sample(measure) for point in results.points))
    if lowest < 0:
        return -np.inf, np.inf
    if highest > 1:
        return 0, np.inf
    return 0, 1


class _LevelMean(NamedTuple):
    """The outcome's mean at one level of the parameter in question."""

    level: Any
    points: list[PointRuns]
    """The points whose runs go into the mean."""
    mean: Interval


class _Response:
    """Gives each factor its role in the table or the figure, and works out the means."""

    def __init__(self, results: Results, request: Request) -> None:
        self.results = results
        self.request = request
        self.x, others = factors.x_and_other_factors(results, request)
        self.measure = one_measure(results, request)

        self.line_factors = _choose_line_factors(results, request, self.x, others)
        further_factors = [name for name in others if name not in self.line_factors]
        panel_count = len(factors.points_by_combination(results, further_factors))
        must_pool = panel_count > _MOST_PANELS or is_sample(results)
        self.panel_factors = [] if must_pool else further_factors
        self.pooled_factors = further_factors if must_pool else []

        self.levels = results.levels(self.x, results.points)
        self.has_numeric_axis = factors.is_number(results, self.x) and None not in self.levels
        """Whether the levels stand at their own values. If not, they are evenly spaced."""
        self._possible_means = _possible_means(results, self.measure)

    @property
    def pooled_labels(self) -> str:
        """The labels of the pooled factors, as a list in a sentence."""
        return listing(self.results.label(name).lower() for name in self.pooled_factors)

    @property
    def pooling_notes(self) -> list[str]:
        """The sentence that says which factors are pooled, or no sentence if none is."""
        if not self.pooled_factors:
            return []
        return [f"The runs are pooled over all values of {self.pooled_labels}."]

    def position(self, level: Any) -> float:
        """Returns where a level stands on the x axis."""
        if self.has_numeric_axis:
            return float(level)
        return float(self.levels.index(level))

    def means_by_level(self, points: Sequence[PointRuns]) -> list[_LevelMean]:
        """Returns the mean of these points at each level at which their runs have values."""
        points_by_level: dict[Any, list[PointRuns]] = {level: [] for level in self.levels}
        for point in points:
            points_by_level[self.results.level(point, self.x)].append(point)

        means = []
        for level, level_points in points_by_level.items():
            if not level_points:
                continue
            mean = self._estimate_mean(level_points)
            if mean is not None:
                means.append(_LevelMean(level, level_points, mean))
        return means

    def _estimate_mean(self, points: Sequence[PointRuns]) -> Interval | None:
        """Returns the mean over these points with its interval, or None if they have no mean."""
        runs = np.concatenate([point.sample(self.measure) for point in points])
        all_runs = summarise(runs)
        if not isinstance(all_runs, Summary):
            return None
        matched_sets = matching.matched_sets(self.results, points).values()
        if len(matched_sets) < len(points):
            # Matched runs are not independent, so the runs of one seed count as one.
            by_seed = (matching.matched_values(members, self.measure) for members in matched_sets)
            point_summaries = [summarise(values.mean(axis=0)) for values in by_seed]
        elif self.results.is_share(self.measure):
            return responses.share_interval(all_runs, self.request.alpha)
        else:
            point_summaries = [point.summaries[self.measure] for point in points]

        summaries = [summary for summary in point_summaries if isinstance(summary, Summary)]
        if not summaries or any(summary.sd is None for summary in summaries):
            # A point with one run has no variance of its own, so all runs count as one sample.
            summaries = [all_runs]

        mean = responses.mean_interval(summaries, self.request.alpha)
        if len(points) == 1:
            mean = responses.widen_for_long_tail(mean, runs)
        return Interval(*np.clip(mean, *self._possible_means).tolist())


def _mean_layers(
    response: _Response, points: Sequence[PointRuns], colour: str, glyph: str, label: str
) -> list[marks.Layer]:
    """Returns one line of the figure: its means, with their intervals or a sample's trend."""
    level_means = response.means_by_level(points)
    if not level_means:
        return []

    x = np.array([response.position(level_mean.level) for level_mean in level_means])
    means, lows, highs = np.array([level_mean.mean for level_mean in level_means]).T
    dots = marks.Dots(x, means, colour=colour, glyph=glyph, label=label)

    is_scatter = is_sample(response.results) and response.has_numeric_axis
    if is_scatter and len(x) >= _FEWEST_DOTS_FOR_A_TREND:
        trend_x = np.linspace(x[0], x[-1], _TREND_RESOLUTION)
        trend_y = responses.trend(x, means, trend_x)
        return [marks.Line(trend_x, trend_y, colour=colour, glyph=glyph), dots]

    interval_mark = marks.Band if response.has_numeric_axis else marks.Ranges
    intervals = interval_mark(x, lows, highs, colour=colour)
    return [intervals, marks.Line(x, means, colour=colour, glyph=glyph), dots]


def _threshold_layers(
    response: _Response, points: Sequence[PointRuns], colour: str
) -> list[marks.Layer]:
    """Returns a line at the requested level, and one where the mean crosses it, if it does."""
    level, threshold = find_crossing(response.results, response.request, response.x, points)
    if level is None or not isinstance(threshold, Interval):
        return []

    x_range = (response.levels[0], response.levels[-1])
    level_line = marks.Line(x_range, (level, level), faint=True, colour=GREY, glyph="-")
    estimate = f"{number(threshold.value)} ({number(threshold.low)} to {number(threshold.high)})"
    return [level_line, marks.Event(threshold.value, estimate, colour=colour)]


def _target_layers(
    response: _Response, target: Target, points: Sequence[PointRuns]
) -> list[marks.Layer]:
    """Returns a mark for each of the target's means that applies somewhere along these points.

    On a numeric axis, that may also be between the levels that were run.
    """
    results = response.results
    x = response.x
    candidates = [(results.level(point, x), point.values) for point in points]
    if response.has_numeric_axis:
        default = results.model.defaults.get(x)
        for level in {figure.conditions.get(x, default) for figure in target.figures}:
            if level is not None and response.levels[0] <= level <= response.levels[-1]:
                for point in points[:_MOST_POINTS_TO_SHIFT]:
                    candidates.append((level, {**point.values, x: level}))

    places = set()
    for level, values in candidates:
        figure = target.figure_for(values, results.design.periods)
        if figure and response.measure in figure.summaries:
            places.add((response.position(level), figure.summaries[response.measure].mean))
    if not places:
        return []

    positions, means = zip(*sorted(places), strict=True)
    label = target_label(target)
    return [marks.Dots(list(positions), list(means), glyph=marks.PUBLISHED, label=label)]


def _split_into_lines(
    response: _Response, points: Sequence[PointRuns]
) -> list[tuple[str, Sequence[PointRuns]]]:
    """Returns the label and the points of each line in a panel.

    A level that the panel lacks keeps its place in the list, so that all panels agree in colours.
    """
    if not response.line_factors:
        return [("simulated", points)]

    results = response.results
    [factor] = response.line_factors
    lines: list[tuple[str, Sequence[PointRuns]]] = []
    for level in results.levels(factor, results.points):
        line_points = [point for point in points if results.level(point, factor) == level]
        lines.append((factors.combination_in_words(results, [factor], [level]), line_points))
    return lines


def _panel_layers(
    response: _Response, target: Target, points: Sequence[PointRuns]
) -> list[marks.Layer]:
    """Returns all that is drawn in the panel of these points."""
    lines = _split_into_lines(response, points)
    layers = []
    for (label, line_points), (colour, glyph) in zip(lines, PALETTE, strict=False):
        layers += _mean_layers(response, line_points, colour, glyph, label)
        if THRESHOLD in response.request.options:
            layers += _threshold_layers(response, line_points, colour)
    return layers + _target_layers(response, target, points)


def _x_axis(response: _Response) -> Axis:
    results = response.results
    label = results.label(response.x).lower()
    if response.has_numeric_axis:
        return Axis(label, span(response.levels))
    names = [results.level_phrase(response.x, level) for level in response.levels]
    return marks.category_axis(label, names)


def _y_axis(response: _Response, layers: Sequence[marks.Layer]) -> Axis:
    """Returns an axis that has room for all of these layers."""
    heights = []
    for layer in layers:
        if isinstance(layer, marks.Line | marks.Dots):
            heights.append(layer.y)
        elif isinstance(layer, marks.Band | marks.Ranges):
            heights += [layer.low, layer.high]
    return Axis(mean_label(response.results, response.measure), span(*heights))


def _explain_marks(response: _Response) -> str:
    """Returns the sentences of the caption that say what the figure's marks mean."""
    if is_sample(response.results):
        sentences = ["Each dot is the mean at one point, and the line is a smooth trend."]
    else:
        mark = "band" if response.has_numeric_axis else "vertical line"
        confidence = confidence_level(response.request.alpha)
        sentences = [f"Each dot is a mean, and its {mark} is the {confidence} confidence interval."]
    if THRESHOLD in response.request.options:
        sentences.append(
            "A dotted line marks the threshold at which the mean crosses the level, and has its "
            "confidence interval in brackets."
        )
    return " ".join(sentences + response.pooling_notes)


def response_chart(results: Results, request: Request) -> Chart:
    """Returns the means against the parameter, with any figures of the target beside them."""
    response = _Response(results, request)
    target = request.find_target_of_means(results)

    layers_by_title = {}
    for combination, points in factors.points_by_combination(
        results, response.panel_factors
    ).items():
        title = factors.combination_in_words(results, response.panel_factors, combination)
        if response.pooled_factors:  # then there is only one panel
            title = f"Pooled over {response.pooled_labels}."[:_LONGEST_TITLE]
        layers_by_title[title] = _panel_layers(response, target, points)

    all_layers = [layer for layers in layers_by_title.values() for layer in layers]
    if not all_layers:
        raise InputError(f"no run has a value of {response.measure}")

    x_axis = _x_axis(response)
    y_axis = _y_axis(response, all_layers)
    charts = [XYChart(x_axis, y_axis, layers, title) for title, layers in layers_by_title.items()]
    return Panels(charts, caption(results, _explain_marks(response)))


def _mean_row(response: _Response, level_mean: _LevelMean) -> Row:
    row = factors.identifying_cells(response.results, level_mean.points)
    for name, value in zip(("mean", "low", "high"), level_mean.mean, strict=True):
        row[name] = None if np.isnan(value) else value
    row["n"] = sum(len(point.sample(response.measure)) for point in level_mean.points)
    return explain_undefined(row)


def response_table(results: Results, request: Request) -> Table:
    """Returns a row for each mean in the figure, with its confidence interval."""
    response = _Response(results, request)
    rows = []
    separate_factors = [*response.panel_factors, *response.line_factors]
    for points in factors.points_by_combination(results, separate_factors).values():
        rows += [_mean_row(response, level_mean) for level_mean in response.means_by_level(points)]

    always_shown = {column_name(name) for name in (response.x, *response.line_factors)}
    columns = [
        replace(column, shown=True) if column.name in always_shown else column
        for column in factors.identifying_columns(results, response.pooled_factors)
    ]
    columns.append(Column("n", Kind.EXACT))
    columns += columns_of(Kind.NUMBER, "mean", "low", "high")

    note = (
        f"Simulated. Each row has the mean of {readable_name(response.measure)} over n runs. Low "
        f"and high are the ends of its {confidence_level(request.alpha)} confidence interval."
    )
    table = results.table("Response", columns, rows, [note, *results.censoring_notes])
    return table.with_caveats(response.pooling_notes)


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
