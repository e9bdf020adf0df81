"""Draws a study's charts, which set the published means against the simulated ones."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.charts.chart import (
    PUBLISHED,
    Axis,
    Chart,
    Dots,
    Layer,
    Line,
    Panels,
    XYChart,
    span,
)
from dpd_tui.output.wording import count_phrase, readable_name
from dpd_tui.published.targets import default_target
from dpd_tui.studies.study import StudyResult
from engine.interface.display import GREY, PALETTE
from stats.summary import Summary


class StudyChart(NamedTuple):
    """A chart in a study's report."""

    file_name: str
    caption: str
    chart: Chart


def study_charts(results: Results, findings: StudyResult) -> Iterator[StudyChart]:
    """Yields each chart that a study's runs and findings allow."""
    panels = []
    for measure in results.model.measures:
        panel = _agreement_chart(findings, measure.name, measure.label)
        if panel:
            panels.append(panel)
    if panels:
        caption = (
            "Each dot sets a simulated mean against the published one. On the line they agree."
        )
        yield StudyChart("agreement.png", caption, Panels(panels))

    settings_chart = _two_settings_chart(results)
    if settings_chart:
        caption = "Each variant's simulated means in both settings lie beside the published figure."
        yield StudyChart("settings.png", caption, settings_chart)


def _agreement_chart(findings: StudyResult, measure: str, label: str) -> XYChart | None:
    """Returns a chart of simulated against published means, or None if no row has both."""
    grouping_column = findings.grouping_column
    pairs_by_group: dict[object, list[tuple[float, float]]] = defaultdict(list)
    for row in findings.compared_rows:
        published = row.get(f"published_{measure}_mean")
        simulated = row.get(f"simulated_{measure}_mean")
        if published is not None and simulated is not None:
            pairs_by_group[row.get(grouping_column)].append((published, simulated))
    if not pairs_by_group:
        return None

    limits = span(*pairs_by_group.values())
    layers: list[Layer] = [Line(limits, limits, faint=True, colour=GREY, label="equal")]
    for (group, pairs), (colour, glyph) in zip(pairs_by_group.items(), PALETTE, strict=False):
        x, y = zip(*pairs, strict=True)
        legend = f"{readable_name(grouping_column)} {group}" if grouping_column else ""
        layers.append(Dots(x, y, colour=colour, glyph=glyph, label=legend))

    row_count = sum(len(pairs) for pairs in pairs_by_group.values())
    return XYChart(
        x=Axis(f"published {label}", limits),
        y=Axis(f"simulated {label}", limits),
        layers=layers,
        title=count_phrase(row_count, "row"),
    )


def _variant_means(points: Sequence[PointRuns], measure: str) -> list[float]:
    """Returns a measure's mean at each point that has one, in order of the points' variants."""
    by_variant = sorted(points, key=lambda point: point.variant)
    summaries = [point.summaries[measure] for point in by_variant]
    return [summary.mean for summary in summaries if isinstance(summary, Summary)]


def _two_settings_chart(results: Results) -> Chart | None:
    """Returns a chart of each variant's means in two settings, with the published figure.

    Returns None unless the runs are of exactly two settings.
    """
    if len(results.groups) != 2:
        return None
    measure = results.model.measures[0]
    target = default_target(results.model)

    # Each of these lists gets an entry for the x axis, and then one for the y axis.
    simulated = []
    published = []
    axes = []
    for group, points in results.groups:
        simulated_means = _variant_means(points, measure.name)
        figure = target.figure_for(points[0].values, results.design.periods)
        published_means = [figure.summaries[measure.name].mean] if figure else []
        label = f"{measure.label} in setting {group['setting']}"

        simulated.append(simulated_means)
        published.append(published_means)
        axes.append(Axis(label, span(simulated_means, published_means)))

    layers = [Dots(simulated[0], simulated[1], label="simulated: a variant's mean")]
    if all(published):
        label = f"published: {target.authors}"
        layers.append(Dots(published[0], published[1], glyph=PUBLISHED, label=label))
    return XYChart(axes[0], axes[1], layers)
