"""The charts of a live run and its twin."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dpd_tui.charts import chart as marks
from dpd_tui.charts.chart import Axis, Chart, Dots, Layer, Line, XYChart, round_up, span
from dpd_tui.live.frames import Snapshot
from dpd_tui.wording import number
from engine.display import BLUE, GREY, PINK, ChartSpec, Series

if TYPE_CHECKING:
    from dpd_tui.live.forecast import Forecast

_LONGEST_FIRST_AXIS = 2000


def _edits(snapshot: Snapshot) -> Iterator[marks.Event]:
    """Each stands at the last period before it, with the number of its switch or else a star."""
    run, names = snapshot.configuration, list(snapshot.configuration.model.switch_names)
    before = run.values
    for period, values in sorted(run.edits.items()):
        changed = [name for name in values if values[name] != before[name]]
        numbered = len(changed) == 1 and changed[0] in names
        yield marks.Event(
            period - 1, str(names.index(changed[0]) + 1) if numbered else "*", colour=GREY
        )
        before = values


def latest(series: Series, values: Iterable[float]) -> str:
    shown = ("-" if np.isnan(v) else f"{v:,.0f}" if series.whole else number(v) for v in values)
    return f"{series.label} {' → '.join(shown)}"


def _time_chart(spec: ChartSpec, snapshots: Sequence[Snapshot], forecast: Forecast | None) -> Chart:
    *others, last = snapshots
    model, layers = last.configuration.model, list[Layer]()
    columns = [model.series_names.index(name) for name in spec.columns]
    figures = forecast.figure.summaries if forecast and forecast.figure else {}
    published = {m.series: figures[m.name].mean for m in model.measures if m.name in figures}
    heights = [each.history.highs[:, columns] for each in snapshots]
    if forecast:
        heights.append(forecast.band[:, :, columns])
        for n in columns:
            low, high = forecast.band[:, :, n]
            layers.append(marks.Band(forecast.periods, low, high, colour=model.series[n].colour))
    layers += list(_edits(last))[-100:]
    for snapshot in snapshots:
        history = snapshot.history
        x = np.repeat(history.periods, 2)
        for n in columns:
            series, y = model.series[n], np.stack([history.lows, history.highs], 1)[..., n].ravel()
            coloured = (x <= last.period) & (snapshot is last)
            layers.append(Line(x[~coloured], y[~coloured], colour=GREY, glyph="."))
            layers.append(Line(x[coloured], y[coloured], colour=series.colour, glyph=series.glyph))
    for n in columns:
        series, label = (
            model.series[n],
            latest(model.series[n], (s.recent[-1, n] for s in snapshots)),
        )
        layers.append(
            Dots(
                [last.period],
                last.recent[-1, n],
                colour=series.colour,
                glyph=series.glyph,
                label=label,
            )
        )
        if series.name in published:
            layers.append(
                Dots([model.periods], published[series.name], colour=series.colour, glyph="◆")
            )
            heights.append(np.array([published[series.name]]))
    keys = {".": "first run" if others else "", "░": "10-90% of runs" if forecast else ""}
    keys["◆"] = forecast.authors if forecast and published.keys() & spec.columns else ""
    layers += [Dots([], [], colour=GREY, glyph=glyph, label=label) for glyph, label in keys.items()]
    seen = round_up(max(each.history.period for each in snapshots))
    x_axis = Axis("period", (0, max(min(model.periods, _LONGEST_FIRST_AXIS), seen)), whole=True)
    (low, high), whole = span(*heights), all(model.series[n].whole for n in columns)
    return XYChart(x_axis, Axis(spec.title, (min(0, low), round_up(high)), whole), layers)


def _phase_chart(spec: ChartSpec, snapshots: Sequence[Snapshot]) -> Chart:
    last, model, layers = snapshots[-1], snapshots[-1].configuration.model, list[Layer]()
    columns = [model.series_names.index(name) for name in spec.columns]
    across, up = (
        Axis(
            model.series[n].label,
            (0, round_up(span(*(s.recent[:, n] for s in snapshots))[1])),
            model.series[n].whole,
        )
        for n in columns
    )
    for snapshot in snapshots:
        x, y = snapshot.recent[:, columns].T
        colour, glyph = (BLUE, "o") if snapshot is last else (GREY, ".")
        layers.append(Line(x, y, colour=colour, glyph=glyph))
    layers.append(
        Dots(x[-1:], y[-1:], colour=PINK, glyph="●", label=f"now; the last {len(x)} periods")
    )
    return XYChart(across, up, layers, f"{up.label} (up) by {across.label}")


def _histogram(spec: ChartSpec, snapshot: Snapshot) -> Chart:
    [name] = spec.columns
    values = snapshot.traits.get(name, np.zeros(0))
    if not len(values):
        return marks.NoChart("Nobody is alive." if snapshot.extinct else "")
    low, high = span(values)
    limits = -round_up(-low) if low < 0 else 0, round_up(high)
    counts, edges = np.histogram(values, 20, limits)
    up = Axis("agents", (0, round_up(float(counts.max()))), whole=True)
    return XYChart(Axis(name, limits), up, [marks.Bins(edges, counts, label=f"agents by {name}")])


def live_chart(spec: ChartSpec, snapshots: Sequence[Snapshot], forecast: Forecast | None) -> Chart:
    if spec.kind == "time":
        return _time_chart(spec, snapshots, forecast)
    return (
        _phase_chart(spec, snapshots) if spec.kind == "phase" else _histogram(spec, snapshots[-1])
    )
