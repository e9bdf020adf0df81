"""The two sides of a comparison, and the power of a planned one."""

import numpy as np

from dpd_tui.comparisons.comparison import MeasureComparison
from dpd_tui.comparisons.power import PowerPlan
from dpd_tui.output.charts.chart import (
    Axis,
    Band,
    Bins,
    Dots,
    Event,
    Layer,
    Line,
    XYChart,
    round_up,
    span,
)
from engine.interface.display import BLUE, ORANGE, PINK
from stats.histogram import bin_counts, bin_edges

_COLOURS = {"A": BLUE, "B": ORANGE}
_BINS, _FEW_RUNS = 20, 30


def series_chart(compared: MeasureComparison) -> XYChart:
    both = {key: each for key, each in zip("AB", compared.series, strict=True) if each}
    bands = [
        Band(s.periods, s.mean - s.sd, s.mean + s.sd, colour=_COLOURS[key], label=label)
        for (key, s), label in zip(both.items(), ("one sd either way", ""), strict=True)
    ]
    layers: list[Layer] = [*bands]
    for first in compared.divergence.differing[:1] if compared.divergence else ():
        layers.append(Event(first, colour=PINK, label=f"they part at {first:g}"))
    for key, each in both.items():
        layers.append(
            Line(
                each.periods,
                each.mean,
                label=f"mean of {key}",
                colour=_COLOURS[key],
                glyph=key.lower(),
            )
        )
    x = Axis("period", span(*(band.x for band in bands)))
    return XYChart(x, Axis(compared.name, span(*([b.low, b.high] for b in bands))), layers)


def sample_charts(compared: MeasureComparison) -> list[XYChart]:
    """A histogram for each side, on the same axes."""
    summaries, samples = (compared.a, compared.b), compared.samples
    known = [x for x in samples if x is not None]
    ranges = ([s.mean - 2 * (s.sd or 0), s.mean + 2 * (s.sd or 0)] for s in summaries)
    drawn = (ends if x is None else x for x, ends in zip(samples, ranges, strict=True))
    edges = bin_edges(*span(*drawn), _BINS, *known)
    top = round_up(max((100 * bin_counts(edges, x).max() / len(x) for x in known), default=1))
    axes = Axis(compared.name, (edges[0], edges[-1])), Axis("% of runs", (0, top))
    charts = []
    for (key, colour), x, summary in zip(_COLOURS.items(), samples, summaries, strict=True):
        layers: list[Layer]
        if x is None:
            ends = [summary.mean - (summary.sd or 0), summary.mean + (summary.sd or 0)]
            mean = Dots(
                [summary.mean], top / 2, colour=colour, glyph="●", label=f"{key}: mean and sd"
            )
            layers = [Line(ends, top / 2, colour=colour, glyph="-"), mean]
        elif len(x) <= _FEW_RUNS:
            ranks = np.concatenate([np.arange(1, n + 1) for n in bin_counts(edges, x)])
            dots = Dots(
                np.sort(x), ranks, colour=colour, glyph="●", label=f"{key}: a dot for each run"
            )
            charts.append(XYChart(axes[0], Axis("runs", (0, max(4, ranks.max())), True), [dots]))
            continue
        else:
            shares = 100 * bin_counts(edges, x) / len(x)
            layers = [Bins(edges, shares, colour=colour, label=f"{key}: % of its runs")]
        charts.append(XYChart(*axes, layers))
    return charts


def power_chart(plan: PowerPlan) -> XYChart:
    runs = plan.runs if isinstance(plan.runs, int) else None
    last = round_up(max(10, 2 * runs if runs else 10 * (plan.original or 100)))
    sizes = np.linspace(2, last, 200)
    layers: list[Layer] = [Line(sizes, [plan.power_at(n) for n in sizes], label="power by runs")]
    if plan.original:
        ceiling = plan.ceiling
        layers.append(
            Line([0, last], ceiling, colour=PINK, glyph="-", label=f"ceiling {ceiling:.2f}")
        )
    if runs:
        layers.append(
            Dots([runs], plan.power_at(runs), colour=ORANGE, glyph="●", label=f"{runs:,} runs")
        )
    return XYChart(Axis("runs", (0, last), whole=True), Axis("power", (0, 1)), layers)
