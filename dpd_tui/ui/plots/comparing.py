"""Two sides of a comparison, and the power of a planned one."""

import math

import numpy as np
from rich.text import Text

from dpd_tui.study.comparison import Contrast
from dpd_tui.study.planning import Plan
from dpd_tui.ui.plots.canvas import Canvas, Drawing, Room, key, round_up, span
from engine.display import BLUE, GREY, ORANGE, PINK
from stats.histogram import bin_counts, bin_edges

_SIDES = (("A", BLUE), ("B", ORANGE))
_BINS = 20


def draw_courses(room: Room, contrast: Contrast) -> Drawing:
    courses = [course for course in contrast.courses if course]
    edges = [course.mean + sign * course.sd for course in courses for sign in (-1, 1)]
    canvas = Canvas(room, span(*(course.periods for course in courses)), span(*edges))
    legend = []
    for course, (_, colour) in zip(courses, _SIDES, strict=True):
        canvas.band(course.periods, course.mean - course.sd, course.mean + course.sd, colour)
    if contrast.parting and contrast.parting.differing:
        canvas.rule(first := contrast.parting.differing[0], PINK, "┊")
        legend.append(key("┊", PINK, f"they part at {first:g}"))
    for course, (name, colour) in zip(courses, _SIDES, strict=True):
        shown = slice(None, None, 1 + len(course.periods) // (4 * canvas.columns))
        canvas.line(course.periods[shown], course.mean[shown], colour, name.lower())
        canvas.dots(course.periods[-1:], course.mean[-1:], colour, name)
    means = [key(name, colour, "mean") for name, colour in _SIDES]
    return canvas.drawing([*means, key("░", GREY, "one sd either way"), *legend])


def draw_samples(room: Room, contrast: Contrast) -> Drawing:
    """A above B, each in percent of its runs."""
    summaries = contrast.a, contrast.b
    reach = [[s.mean - 2 * (s.sd or 0), s.mean + 2 * (s.sd or 0)] for s in summaries]
    sides = list(zip(contrast.samples, summaries, reach, strict=True))
    low, high = span(*(ends if x is None else x for x, _, ends in sides))
    edges = bin_edges(low, high, _BINS, *(x for x in contrast.samples if x is not None))
    shares = [None if x is None else 100 * bin_counts(edges, x) / len(x) for x in contrast.samples]
    top = round_up(max((each.max() for each in shares if each is not None), default=1))
    lines: list[Text] = []
    legend: list[Text] = []
    half = Room(room.width, room.height // 2, room.glyphs, room.background)
    for share, summary, (name, colour) in zip(shares, summaries, _SIDES, strict=True):
        canvas = Canvas(half, (edges[0], edges[-1]), (0, top), y_labels={0: "0", top: f"{top:g}%"})
        if share is None:
            ends = [summary.mean - (summary.sd or 0), summary.mean + (summary.sd or 0)]
            canvas.line(ends, top / 2, colour, "-")
            canvas.dots([summary.mean], top / 2, colour, "◆")
        else:
            canvas.bars(edges, share, colour)
        lines += canvas.drawing().lines
        what = ("◆", "mean and sd") if share is None else ("█", "runs")
        legend.append(key(what[0], colour, f"{name} {'below' if legend else 'above'}: {what[1]}"))
    return Drawing(lines, legend)


def draw_power(room: Room, plan: Plan) -> Drawing:
    runs = plan.runs if isinstance(plan.runs, int) else None
    last = round_up(max(10, 2 * runs if runs else 10 * (plan.original or 100)))
    canvas = Canvas(room, (0, last), (0, 1), whole=(True, False))
    legend = [key("o", BLUE, "power by runs")]
    if plan.original:
        canvas.dots(canvas.column_values, ceiling := plan.power_at(math.inf), PINK, "-")
        legend.append(key("-", PINK, f"ceiling {ceiling:.2f}"))
    sizes = np.linspace(2, last, 2 * canvas.columns)
    canvas.line(sizes, [plan.power_at(n) for n in sizes], BLUE, "o")
    if runs:
        canvas.dots([runs], [plan.power_at(runs)], ORANGE, "◆")
        legend.append(key("◆", ORANGE, f"{runs:,} runs"))
    return canvas.drawing(legend)
