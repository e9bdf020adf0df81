"""The charts of a live run and its twin."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from dpd_tui.live.forecast import Forecast
from dpd_tui.live.frames import Snapshot
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import (
    Axis,
    Chart,
    Dots,
    Layer,
    Limits,
    Line,
    XYChart,
    round_up,
    span,
)
from dpd_tui.output.wording import number
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.display import BLUE, GREY, PINK, ChartSpec, Series
from engine.interface.parameters import Values

_LONGEST_FIRST_AXIS = 2000
_NUDGE_PERIODS = 25
_LABELLED_EDITS, _BINS_BY_KIND = 3, 10


def describe_edit(model: Description, before: Values, after: Values) -> str:
    changed = [each for each in model.parameters if before[each.name] != after[each.name]]
    if len(changed) != 1:
        return f"{len(changed)} changes" if changed else ""
    [parameter] = changed
    old, new = (parameter.phrase(values[parameter.name]) for values in (before, after))
    label = parameter.label.lower()
    return f"{label} →{new}" if parameter.options else f"{label} {old}→{new}"


def edit_marks(run: Configuration) -> list[marks.Event]:
    """Each stands at the last period before it. Nudges in quick succession make one."""
    spans: list[tuple[int, Values, Values]] = []
    before, last = run.values, (0, "")
    for period, values in sorted(run.edits.items()):
        names = [name for name in values if values[name] != before[name]]
        nudged = names[0] if len(names) == 1 and not run.model.by_name[names[0]].options else ""
        if nudged and nudged == last[1] and period - last[0] <= _NUDGE_PERIODS:
            spans[-1] = (*spans[-1][:2], values)
        else:
            spans.append((period - 1, before, values))
        before, last = values, (period, nudged)
    found = [(at, describe_edit(run.model, *ends)) for at, *ends in spans[-100:]]
    for earlier, each in zip((None, *run.strokes), run.strokes, strict=False):
        if not (
            earlier
            and earlier.colour == each.colour
            and each.period - earlier.period <= _NUDGE_PERIODS
        ):
            label = (
                f"painted {run.model.paints[each.colour - 1].label}" if each.colour else "erased"
            )
            found.append((each.period, label))
    return [marks.Event(at, text, colour=GREY) for at, text in sorted(found)[-100:]]


def latest(series: Series, values: Iterable[float]) -> str:
    shown = (
        "-" if np.isnan(v) else f"{v:,.0f}" if float(v).is_integer() else number(v) for v in values
    )
    return f"{series.label} {' → '.join(shown)}"


def _lines(snapshots: Sequence[Snapshot], column: int) -> Iterator[Layer]:
    """The first run of a twin is dotted, and so is what lies ahead after a rewind."""
    last = snapshots[-1]
    series = last.configuration.model.series[column]
    for snapshot in snapshots:
        history = snapshot.history
        x = np.repeat(history.periods, 2)
        y = np.stack([history.lows[:, column], history.highs[:, column]], 1).ravel()
        faint = (x > last.period) | (snapshot is not last)
        yield Line(x[faint], y[faint], True, colour=series.colour, glyph=".")
        yield Line(x[~faint], y[~faint], colour=series.colour, glyph=series.glyph)
    label = latest(series, (each.now[column] for each in snapshots))
    yield Dots(
        [last.period], last.now[column], colour=series.colour, glyph=series.glyph, label=label
    )


def _time_chart(spec: ChartSpec, snapshots: Sequence[Snapshot], forecast: Forecast | None) -> Chart:
    run, model = snapshots[-1].configuration, snapshots[-1].configuration.model
    columns = [model.series_names.index(name) for name in spec.columns]
    seen = max(each.history.period for each in snapshots)
    heights = [each.history.highs[:, columns] for each in snapshots]
    heights += [each.history.lows[:, columns] for each in snapshots]
    under: list[Layer] = []
    is_twin = len(snapshots) > 1
    keys: list[Layer] = []
    if is_twin:
        keys.append(Line([], [], True, colour=GREY, glyph=".", label="first run"))
        keys.append(Line([], [], colour=GREY, label="twin"))
    if forecast:
        heights.append(forecast.band[:, :, columns])
        if not is_twin:  # their dots would be taken for the first run's
            under += [
                marks.Band(forecast.periods, *forecast.band[:, :, n], colour=model.series[n].colour)
                for n in columns
            ]
            nothing = np.zeros(0)
            keys.append(
                marks.Band(nothing, nothing, nothing, colour=GREY, label="where most runs go")
            )
        for measure in model.measures if forecast.figure else ():
            if measure.series in spec.columns and (figure := forecast.published.get(measure.name)):
                colour = model.series[model.series_names.index(measure.series)].colour
                label = "" if any(each.glyph == marks.PUBLISHED for each in keys) else "published"
                keys.append(
                    Dots(
                        [model.periods],
                        figure.mean,
                        colour=colour,
                        glyph=marks.PUBLISHED,
                        label=label,
                    )
                )
                heights.append(np.array([figure.mean]))
    (low, high), whole = span(*heights), all(model.series[n].whole for n in columns)
    # A stroke that the twin is without still explains why the two part.
    edits = edit_marks(
        run if run.strokes else replace(run, strokes=snapshots[0].configuration.strokes)
    )
    layers = [
        *under,
        # Older edits keep only a mark along the top, or they would bury the lines.
        Dots([each.x for each in edits[:-_LABELLED_EDITS]], round_up(high), colour=GREY, glyph="┊"),
        *edits[-_LABELLED_EDITS:],
        *(each for n in columns for each in _lines(snapshots, n)),
        *keys,
    ]
    last = min(model.periods, _LONGEST_FIRST_AXIS)
    x_axis = Axis("period", (0, round_up(seen) if seen > last else last), whole=True)
    y_axis = Axis(spec.title, (min(0, low), round_up(high)), whole)
    return XYChart(x_axis, y_axis, layers, "" if is_twin else "This run")


def _from_zero(low: float, high: float) -> Limits:
    return -round_up(-low) if low < 0 else 0, round_up(high)


def _phase_chart(spec: ChartSpec, snapshots: Sequence[Snapshot]) -> Chart:
    last, model, layers = snapshots[-1], snapshots[-1].configuration.model, list[Layer]()
    columns = [model.series_names.index(name) for name in spec.columns]
    across, up = (
        Axis(
            model.series[n].label,
            _from_zero(*span(*(s.recent[:, n] for s in snapshots))),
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
    name, *by = spec.columns
    values = snapshot.traits.get(name, np.zeros(0))
    if not len(values):
        return marks.NoChart("Nobody is alive." if snapshot.is_over else "")
    limits, shades = _from_zero(*span(values)), snapshot.configuration.model.paints
    if not (by and by[0] in snapshot.traits):
        counts, edges = np.histogram(values, 20, limits)
        up = Axis("agents", (0, round_up(float(counts.max()))), whole=True)
        return XYChart(
            Axis(name, limits), up, [marks.Bins(edges, counts, label=f"agents by {name}")]
        )
    # Each bin has a bar for each kind, as a share of that kind, since one is often far rarer.
    edges, layers = np.linspace(*limits, _BINS_BY_KIND * len(shades) + 1), []
    for n, shade in enumerate(shades):
        own, heights = values[snapshot.traits[by[0]] == shade.label], np.zeros(len(edges) - 1)
        heights[n :: len(shades)] = (
            100 * np.histogram(own, _BINS_BY_KIND, limits)[0] / max(1, len(own))
        )
        layers.append(
            marks.Bins(edges, heights, colour=shade.colour, glyph=shade.glyph, label=shade.label)
        )
    up = Axis("percent", (0, round_up(max(each.heights.max() for each in layers))), whole=True)
    return XYChart(Axis(name, limits), up, layers, f"{name.capitalize()}, in % of each")


def live_chart(spec: ChartSpec, snapshots: Sequence[Snapshot], forecast: Forecast | None) -> Chart:
    if spec.kind == "time":
        return _time_chart(spec, snapshots, forecast)
    return (
        _phase_chart(spec, snapshots) if spec.kind == "phase" else _histogram(spec, snapshots[-1])
    )
