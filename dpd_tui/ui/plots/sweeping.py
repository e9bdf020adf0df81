"""A sweep's results: one point's runs, the effects, and the response to a number."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from rich.text import Text

from dpd_tui.study.response import Response
from dpd_tui.study.results import PointRuns
from dpd_tui.table import Row, mean_sd, number
from dpd_tui.ui.plots.canvas import Canvas, Drawing, Room, key, remark, round_up, short, span
from engine.display import BLUE, GREY, ORANGE, ramp
from engine.parameters import spell
from stats.histogram import bin_counts, bin_edges
from stats.summary import Summary


def draw_runs(
    room: Room, runs: PointRuns, measure: str, target: Summary | None, whose: str
) -> Drawing:
    x = runs.sample(measure)
    if not len(x):
        return remark("These runs have no values.")
    reach = 3 * (target.sd or 0) if target else 0
    low, high = span(x, [target.mean - reach, target.mean + reach] if target else [])
    bins = int(np.clip(2 * math.sqrt(len(x)), 5, max(5, room.width // 2)))
    counts = bin_counts(edges := bin_edges(low, high, bins, x), x)
    top = round_up(counts.max())
    canvas = Canvas(room, (edges[0], edges[-1]), (0, top), whole=(False, True))
    legend = [key("█", BLUE, f"{measure} in {len(x):,} simulated runs")]
    if target and target.sd:
        z = (canvas.column_values - target.mean) / target.sd
        peak = len(x) * (edges[1] - edges[0]) / (target.sd * math.sqrt(2 * math.pi))
        canvas.line(canvas.column_values, min(top, peak) * np.exp(-z * z / 2), ORANGE, ".")
    canvas.bars(edges, counts, BLUE)
    if target:
        canvas.rule(target.mean, ORANGE, "┊", "◆")
        legend.append(key("◆", ORANGE, f"{whose} {mean_sd(target.mean, target.sd)}"))
    return canvas.drawing(legend)


def draw_effects(room: Room, rows: Sequence[Row], title: str) -> Drawing:
    rows = [row for row in rows if row.get("effect") is not None][: room.height]
    if not rows:
        return remark("Effects need runs at every combination of what is varied.")
    terms = [row["term"] + f" ({row['contrast']})" * ("," not in row["contrast"]) for row in rows]
    names = min(max(map(len, terms)), room.width // 2 + 4)
    reach = max(1, (room.width - names - 11) // 2)
    largest = max(abs(row["effect"]) for row in rows) or 1
    lines = []
    for row, term in zip(rows, terms, strict=True):
        effect, label = row["effect"], Text(term)
        bar = "█" * round(reach * abs(effect) / largest)
        left, right = (bar, "") if effect < 0 else ("", bar)
        label.truncate(names, overflow="ellipsis", pad=True)
        bars = (left.rjust(reach), ORANGE), ("│", "dim"), (right.ljust(reach), BLUE)
        lines.append(Text.assemble(label, f"{number(effect):>9} ", *bars))
    return Drawing(lines, [Text(title)])


def _draw_line(room: Room, response: Response) -> Drawing:
    x, mean, sd = np.array(response.levels[0], float), response.means, response.sds
    canvas = Canvas(room, span(x), span(mean - sd, mean + sd))
    canvas.band(x, mean - sd, mean + sd, BLUE)
    canvas.line(x, mean, BLUE, ".")
    canvas.dots(x, mean, BLUE, "o")
    title = key("o", BLUE, f"mean {response.measure} by {response.names[0]}")
    return canvas.drawing([title, key("░", GREY, "one sd either way")])


def _some_labels(levels: Sequence[float], most: int) -> dict[float, str]:
    places = np.unique(np.linspace(0, len(levels) - 1, max(2, most)).round().astype(int))
    return {float(place): spell(levels[place]) for place in places}


def _draw_heat(room: Room, response: Response) -> Drawing:
    across, up = response.levels
    canvas = Canvas(
        room,
        (-0.49, len(across) - 0.51),
        (-0.49, len(up) - 0.51),
        x_labels=_some_labels(across, room.width // 9),
        y_labels=_some_labels(up, room.height // 2),
    )
    x, y = np.meshgrid(canvas.column_values, canvas.row_values)
    cells = response.means[x.round().astype(int), y.round().astype(int)]
    steps = np.linspace(*span(response.means), 6)[:-1]
    shades = ramp(*(f"{short(float(f'{step:.3g}'))}+" for step in steps))
    legend = [Text(f"{response.measure}: {response.names[0]} across, {response.names[1]} up")]
    keys = []
    for level, shade in enumerate(shades, 1):
        here = np.isfinite(cells) & (np.searchsorted(steps, cells, "right") == level)
        glyph = shade.glyph if room.glyphs else "█"
        canvas.dots(x[here], y[here], shade.colour, glyph)
        keys.append(key(glyph, shade.colour, shade.label))
    return canvas.drawing([*legend, Text(" ").join(keys)])


def draw_response(room: Room, response: Response | None) -> Drawing:
    if response is None:
        return remark("This sweep varies no number.")
    drawing = (_draw_line if len(response.names) == 1 else _draw_heat)(room, response)
    return replace(drawing, legend=[*drawing.legend, *map(Text, response.remarks)])
