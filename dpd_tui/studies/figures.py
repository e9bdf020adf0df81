"""A study's figures: what was published, against what we simulate."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from dpd_tui.analyses.results import Results
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Axis, Chart, Panels, XYChart, span
from dpd_tui.output.tables.table import Row
from dpd_tui.output.wording import count_phrase, readable_name
from dpd_tui.published.targets import default_target
from dpd_tui.studies.study import StudyResult
from engine.interface.display import GREY, PALETTE
from stats.summary import Summary


def _agreement(rows: Sequence[Row], group: str, name: str, label: str) -> XYChart | None:
    pairs: dict[object, list[tuple[float, float]]] = defaultdict(list)
    for row in rows:
        theirs, ours = (row.get(f"{side}_{name}_mean") for side in ("published", "simulated"))
        if theirs is not None and ours is not None:
            pairs[row.get(group)].append((theirs, ours))
    if not pairs:
        return None
    limits = span(*pairs.values())
    layers: list[marks.Layer] = [marks.Line(limits, limits, True, colour=GREY, label="equal")]
    for (level, own), (colour, glyph) in zip(pairs.items(), PALETTE, strict=False):
        x, y = zip(*own, strict=True)
        legend = f"{readable_name(group)} {level}" if group else ""
        layers.append(marks.Dots(x, y, colour=colour, glyph=glyph, label=legend))
    title = count_phrase(sum(map(len, pairs.values())), "row")
    return XYChart(
        Axis(f"published {label}", limits), Axis(f"simulated {label}", limits), layers, title
    )


def _two_settings(results: Results) -> Chart | None:
    """Where each variant lies in the first two settings, beside the original."""
    if len(results.groups) != 2:
        return None
    measure, target = results.model.measures[0], default_target(results.model)
    sides, published, axes = [], [], []
    for group, points in results.groups:
        summaries = (
            each.summaries[measure.name] for each in sorted(points, key=lambda p: p.variant)
        )
        sides.append([each.mean for each in summaries if isinstance(each, Summary)])
        figure = target.figure_for(points[0].values, results.design.periods)
        published.append([figure.summaries[measure.name].mean] if figure else [])
        axes.append(
            Axis(f"{measure.label} in setting {group['setting']}", span(sides[-1], published[-1]))
        )
    layers = [marks.Dots(sides[0], sides[1], label="simulated: a variant's mean")]
    if all(published):
        label = f"published: {target.authors}"
        layers.append(marks.Dots(published[0], published[1], glyph=marks.PUBLISHED, label=label))
    return XYChart(axes[0], axes[1], layers)


def figures(results: Results, found: StudyResult) -> Iterator[tuple[str, str, Chart]]:
    """Each one's file, caption and chart."""
    charts = [_agreement(*found.compared, each.name, each.label) for each in results.model.measures]
    if any(charts):
        told = "Published against simulated means. On the line they agree."
        yield "agreement.png", told, Panels(list(filter(None, charts)))
    if chart := _two_settings(results):
        yield "settings.png", "Each variant in both settings, beside the original's figure.", chart
