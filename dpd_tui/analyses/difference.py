"""Shows what interventions do over time: the difference within pairs of matched runs, by period.

Among the points that share their seeds, the *control* is the first whose interventions change
the least. Each other point is set against it.
"""

import itertools
import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import IO, NamedTuple

import numpy as np

from dpd_tui.analyses import matching
from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.outcomes import chosen_series
from dpd_tui.analyses.panels import MOST_PANELS, caption, check_panels, intervention_marks
from dpd_tui.analyses.phrases import confidence_level, estimate_phrase
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.analyses.series import period_rows, usual_series
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Axis, Chart, Limits, Panels, XYChart, span
from dpd_tui.output.tables.table import Column, Kind, Row, Table
from dpd_tui.output.wording import count_phrase, number, readable_name
from engine.interface import interventions
from engine.interface.display import GREY, PALETTE
from engine.interface.errors import InputError, option
from engine.interface.types import Array
from engine.store.reader import SEED_COLUMN
from engine.store.series import RunSeries, each_run
from stats.responses import Interval
from stats.running_means import MeansWithIntervals, RunningMeans
from stats.summary import are_equal_but_for_rounding

_MOST_ROWS = 200_000
_MOST_PERIODS_DRAWN = 5000
_MOST_VALUES_DRAWN = 10_000_000
_MOST_BYTES_IN_MEMORY = 2**26


class _Contrast(NamedTuple):
    """A point, and the control that it is set against."""

    control: PointRuns
    treated: PointRuns


def _count_changes(point: PointRuns) -> int:
    """Returns how many of a point's interventions give a parameter another value than it has."""
    edits = interventions.edits_of(point.model, point.values)
    return len(interventions.from_edits(point.values, edits))


def _contrasts(results: Results) -> list[_Contrast]:
    """Returns each point beside its control, in an order in which a control's points adjoin."""
    if not results.design.matched_factors:
        raise InputError(
            "a difference needs points that differ in an intervention alone, as after a sweep "
            f"with {option('vary', 'NAME@PERIOD=a,b')}"
        )

    contrasts = []
    for points in matching.matched_sets(results, results.by_point.values()).values():
        control = min(points, key=_count_changes)
        for point in points:
            if point is not control and point.seed_count and control.seed_count:
                contrasts.append(_Contrast(control, point))
    return contrasts


class _ControlRuns:
    """The series of a control's runs, by seed. They wait in a file, since there can be many."""

    def __init__(self, file: IO[bytes], runs: Iterable[tuple[int, Array]]) -> None:
        self._file = file
        self._positions = {}
        file.seek(0)
        for seed, series in runs:
            self._positions[seed] = file.tell()
            file.write(series.tobytes())

    def subtracted_from(self, runs: Iterable[tuple[int, Array]]) -> Iterator[Array]:
        """Yields the series of each of these runs minus those of its partner, if it has one."""
        for seed, series in runs:
            if seed in self._positions:
                self._file.seek(self._positions[seed])
                partner = np.frombuffer(self._file.read(series.nbytes)).reshape(series.shape)
                with np.errstate(all="ignore"):
                    differences = series - partner
                yield np.where(are_equal_but_for_rounding(series, partner), 0, differences)


def _mean_differences(
    results: Results,
    request: Request,
    contrasts: Sequence[_Contrast],
    names: Sequence[str],
    periods: Array,
) -> Iterator[MeansWithIntervals]:
    """Yields each contrast's mean differences, by period and series."""
    columns = [results.model.series_names.index(name) for name in names]

    def chosen_values(runs: Iterable[RunSeries]) -> Iterator[tuple[int, Array]]:
        for run in runs:
            yield run.row[SEED_COLUMN], run.series[periods][:, columns].astype(float)

    # Each control comes once, just before the points that are set against it.
    points = dict.fromkeys((point.point for contrast in contrasts for point in contrast), 0)
    contrast_by_point = {contrast.treated.point: contrast for contrast in contrasts}
    all_runs = each_run(results.store, request.runner, points)

    with tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY) as file:
        for point, runs in itertools.groupby(all_runs, key=lambda run: run.point):
            if point not in contrast_by_point:
                control_runs = _ControlRuns(file, chosen_values(runs))
                continue
            means = RunningMeans((len(periods), len(columns)))
            for differences in control_runs.subtracted_from(chosen_values(runs)):
                means.add(differences)
            is_exact = all(side.is_exact for side in contrast_by_point[point])
            yield means.with_intervals(request.alpha, is_exact=is_exact)


def _change_in_words(results: Results, contrast: _Contrast) -> str:
    """Returns how a point differs from its control, as "reward 2 in place of 5 after period 9"."""
    phrases = []
    for name in results.design.matched_factors:
        before = contrast.control.values[name]
        after = contrast.treated.values[name]
        if after != before:
            phrases.append(results.intervention_phrase(name, before, after))
    return ", and ".join(phrases)


def _method_note(alpha: float) -> str:
    return (
        "A difference is the mean over pairs of runs with the same seed: the run with the change, "
        f"minus its partner without. Each period has its own {confidence_level(alpha)} confidence "
        "interval, from the paired t-test, so a few of many periods will miss 0 by chance."
    )


def _headline(
    results: Results,
    contrasts: Sequence[_Contrast],
    name: str,
    ends: Sequence[Interval],
    alpha: float,
) -> str:
    """Returns a sentence on the first series' difference in the last period, for each contrast."""
    if not contrasts:
        return ""
    subject = f"the difference in {readable_name(name)} in period {results.design.periods:,}"
    if len(contrasts) > 1:
        names = results.design.matched_factors
        lower_count = sum(end.high < 0 for end in ends)
        higher_count = sum(end.low > 0 for end in ends)
        controls = {results.name_of(contrast.control, names) for contrast in contrasts}
        comparisons = count_phrase(len(ends), "comparison")
        if len(controls) == 1:
            comparisons += f" against {controls.pop()}"
        return (
            f"Of {comparisons}, {subject} is clearly negative in "
            f"{lower_count:,}, and clearly positive in {higher_count:,}."
        )

    [end] = ends
    if math.isnan(end.value):
        size = "unknown, since no pair of runs has values there"
    elif math.isnan(end.low):
        size = f"{number(end.value)}, from too few pairs for an interval"
    else:
        size = estimate_phrase(end, alpha)
    return f"With {_change_in_words(results, contrasts[0])}, {subject} is {size}."


def _last_interval(means: MeansWithIntervals) -> Interval:
    """Returns the first series' difference in the last period."""
    return Interval(*(float(array[-1, 0]) for array in (means.mean, means.low, means.high)))


def _columns(results: Results, names: Sequence[str], rows: Sequence[Row]) -> list[Column]:
    """Returns the table's columns. A series has a count of its own only if some pair lacks it."""
    columns = [*results.point_columns, Column("period", Kind.EXACT), Column("n", Kind.EXACT)]
    for name in names:
        columns.append(Column(f"{name}_difference", Kind.CHANGE, readable_name(name)))
        columns.append(Column(f"{name}_low", Kind.CHANGE, "low"))
        columns.append(Column(f"{name}_high", Kind.CHANGE, "high"))
        if any(row[f"{name}_n"] != row["n"] for row in rows):
            columns.append(Column(f"{name}_n", Kind.EXACT))
    return columns


def difference_table(results: Results, request: Request) -> Table:
    """Returns a row for each period of each point that has a control."""
    names = chosen_series(results.model, request.selection.measures) or usual_series(results.model)
    contrasts = _contrasts(results)
    periods = np.arange(results.design.periods + 1)
    row_count = len(contrasts) * len(periods)
    if row_count > _MOST_ROWS:
        raise InputError(
            f"this table would have {row_count:,} rows; the limit is {_MOST_ROWS:,}. Choose fewer "
            f"points with {option('where')}"
        )

    rows: list[Row] = []
    ends = []
    all_means = _mean_differences(results, request, contrasts, names, periods)
    for contrast, means in zip(contrasts, all_means, strict=True):
        statistics = {"difference": means.mean, "low": means.low, "high": means.high, "n": means.n}
        rows.extend(period_rows(results, contrast.treated, names, statistics))
        ends.append(_last_interval(means))

    notes = [
        f"Simulated. {_method_note(request.alpha)}",
        "The partner is from the point with the same seeds whose interventions change the least. "
        "The column n counts the pairs.",
    ]
    table = results.table("Paired difference", _columns(results, names, rows), rows, notes)
    return replace(table, headline=_headline(results, contrasts, names[0], ends, request.alpha))


def _split_into_panels(
    results: Results, contrasts: Sequence[_Contrast], series_count: int
) -> dict[str, list[int]]:
    """Returns the indexes of each panel's contrasts, by its title. Too many share one panel."""
    names = [name for name in results.design.varied if name not in results.design.interventions]
    panels: dict[str, list[int]] = {}
    for index, contrast in enumerate(contrasts):
        title = results.name_of(contrast.treated, names) if names else ""
        panels.setdefault(title, []).append(index)

    if len(panels) * series_count > MOST_PANELS:
        return {"": list(range(len(contrasts)))}
    return panels


class _Lines:
    """The lines of the figure, one for each contrast. Those with one label share their colour."""

    def __init__(
        self,
        periods: Array,
        all_means: Sequence[MeansWithIntervals],
        labels: Sequence[str],
        most_in_a_panel: int,
    ) -> None:
        self.all_means = all_means
        self._periods = periods
        self._labels = labels
        self._looks = dict(zip(dict.fromkeys(labels), PALETTE, strict=False))
        label_count = len(set(labels))
        self.is_crowded = label_count > len(PALETTE) or most_in_a_panel > label_count
        """Whether the lines cannot be told apart, so that they are drawn faint and unlabelled."""

    def layers(self, indexes: Iterable[int], column: int) -> Iterator[marks.Layer]:
        """Yields these contrasts' lines for one series, each within the band of its intervals."""
        for index in indexes:
            mean, low, high, _ = (array[:, column] for array in self.all_means[index])
            if self.is_crowded:
                yield marks.Line(self._periods, mean, faint=True)
                continue
            label = self._labels[index]
            colour, glyph = self._looks[label]
            yield marks.Band(self._periods, low, high, colour=colour)
            yield marks.Line(self._periods, mean, colour=colour, glyph=glyph, label=label)

    def limits(self, column: int) -> Limits:
        """Returns the ends of an axis that has room for 0, and for all of one series' layers."""
        heights = [means.mean[:, column] for means in self.all_means]
        if not self.is_crowded:
            heights += [means.low[:, column] for means in self.all_means]
            heights += [means.high[:, column] for means in self.all_means]
        return span([0], *heights)


def _explain_lines(lines: _Lines, stride: int, alpha: float) -> str:
    """Returns the sentences of the caption that say what the lines and the bands are."""
    text = _method_note(alpha)
    if lines.is_crowded:
        text += f" The {len(lines.all_means):,} lines are too many to label, or to have bands."
    if stride > 1:
        text += f" Only one period in {stride:,} is drawn."
    return text


def difference_chart(results: Results, request: Request) -> Chart:
    """Returns the mean difference over time, in the band of its intervals, for each contrast."""
    model = results.model
    last_period = results.design.periods
    names = chosen_series(model, request.selection.measures) or usual_series(model)
    check_panels(len(names))
    contrasts = _contrasts(results)
    if not contrasts:
        raise InputError("no point and its control have both finished a run yet")

    stride = math.ceil(last_period / _MOST_PERIODS_DRAWN)
    periods = np.array([*range(0, last_period, stride), last_period])
    if len(contrasts) * len(periods) * len(names) > _MOST_VALUES_DRAWN:
        raise InputError(f"these are too many points to draw: choose fewer with {option('where')}")
    all_means = list(_mean_differences(results, request, contrasts, names, periods))

    panels = _split_into_panels(results, contrasts, len(names))
    labels = [_change_in_words(results, contrast) for contrast in contrasts]
    lines = _Lines(periods, all_means, labels, max(map(len, panels.values())))

    x_axis = Axis("period", (0, last_period), whole=True)
    zero_line = marks.Line(x_axis.limits, (0, 0), faint=True, colour=GREY, glyph="-")
    background = [zero_line, *intervention_marks(results)]
    charts = []
    for title, indexes in panels.items():
        for column, name in enumerate(names):
            layers = [*background, *lines.layers(indexes, column)]
            label = model.series[model.series_names.index(name)].label
            y_axis = Axis(f"difference in {label}", lines.limits(column))
            charts.append(XYChart(x_axis, y_axis, layers, title))

    ends = [_last_interval(means) for means in all_means]
    headline = _headline(results, contrasts, names[0], ends, request.alpha)
    explanation = _explain_lines(lines, stride, request.alpha)
    across = len(names) if len(panels) > 1 and len(names) > 1 else 0
    return Panels(charts, f"{headline} {caption(results, explanation)}", across=across)


ANALYSIS = Analysis(
    name="difference",
    title="Paired difference over time",
    help="what an intervention changes, period by period",
    table=difference_table,
    chart=difference_chart,
    reads_series=True,
    has_alpha=True,
    suits=lambda results: results.design.matched_factors,
)
