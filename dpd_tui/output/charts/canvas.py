"""All that is peculiar to plotext. It has one global figure, so draw on one thread only."""

import itertools

import numpy as np
import plotext
from numpy.typing import ArrayLike
from rich.color import Color
from rich.text import Text

from dpd_tui.output.charts.chart import Axis, Limits
from dpd_tui.output.charts.drawing import Area, blend, contrasting
from dpd_tui.output.charts.ticks import even_ticks, tick_line
from engine.interface.types import Array

_FAINT, _QUIET = 0.55, 0.4
_NOISE_DOTS = 3
_EIGHTHS = " ▁▂▃▄▅▆▇█"
_BRAILLE, _STIPPLE = 0x2800, np.array([0x80, 0x04, 0x10, 0x01])
"""A band's dots in a character, from the bottom up."""


def _centred(values: list[float], limits: Limits, cells: int, dots: int) -> list[float]:
    """plotext spreads finer dots from edge to edge, but ticks and glyphs from centre to centre."""
    middle, scale = sum(limits) / 2, dots * (cells - 1) / (dots * cells - 1)
    return [middle + (value - middle) * scale for value in values]


def _rgb(colour: str) -> tuple[int, ...] | None:
    return tuple(Color.parse(colour).get_truecolor()) if colour else None


def _thinned(x: Array, y: Array, limits: Limits, dots: int) -> tuple[Array, Array]:
    """The least and the greatest value for each dot across: plotext is slow with more."""
    if len(x) <= 2 * dots or (np.diff(x) < 0).any():
        return x, y
    starts = np.flatnonzero(np.diff(np.interp(x, limits, (0, dots)).astype(int), prepend=-1))
    ends = np.stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)], axis=1)
    return np.repeat(x[starts], 2), ends.ravel()


def _one_dot_thick(x: Array, y: Array, noise: int) -> tuple[Array, Array]:
    """For each dot across, the middle of its values; or both ends, if they are further apart."""
    starts = np.flatnonzero(np.diff(x, prepend=-1))
    lows = np.minimum.reduceat(y, starts)
    highs = np.maximum.reduceat(y, starts)
    ends = np.stack([lows, highs], axis=1)
    is_falling = y[starts] > (lows + highs) / 2
    ends[is_falling] = ends[is_falling, ::-1]
    is_noise = highs - lows <= noise
    ends[is_noise] = ((lows + highs) / 2)[is_noise, None]
    return np.repeat(x[starts], 2), np.floor(ends.ravel())


def _new_figure(columns: int, rows: int) -> None:
    """An empty one, without an x axis."""
    plotext.clear_figure()
    plotext.theme("clear")
    plotext.limit_size(False, False)
    plotext.plot_size(columns, rows)
    plotext.xaxes(False, False)
    plotext.xticks([])


def thin_line(across: Array, up: Array, columns: int, rows: int, glyph: str) -> Array:
    """The characters of a line, by row from the top: braille dots, unless there is a glyph.

    `across` counts columns from the middle of the first, and `up` rows from the bottom edge.
    The line goes from left to right. What lies above or below is left out.
    """
    known = np.isfinite(across) & ~np.isnan(up)
    if not known.any():
        return np.full((rows, columns), " ")
    dots_across, dots_up = (1, 1) if glyph else (2, 4)
    last_dot = dots_across * columns - 1
    x = np.floor((across[known] + 0.5) * dots_across).clip(0, last_dot)
    # A spare row above and one below take what is off the scale. The top edge is on it.
    y = np.where(up[known] == rows, rows - 1e-9, up[known]).clip(-1, rows + 0.5)
    x, y = _one_dot_thick(x, (y + 1) * dots_up, _NOISE_DOTS * (not glyph))
    _new_figure(columns, rows + 2)
    plotext.yaxes(False, False)
    plotext.yticks([])
    plotext.xlim(0, last_dot)
    plotext.ylim(0, dots_up * (rows + 2) - 1)
    plotext.plot(x.tolist(), y.tolist(), marker=glyph or "braille")
    lines = plotext.uncolorize(plotext.build()).splitlines()[1 : rows + 1]
    return np.array([list(line.ljust(columns)) for line in lines])


class Canvas:
    def __init__(self, area: Area, x: Axis, y: Axis) -> None:
        self.area, self.rows = area, max(2, area.height - 1)
        self.y, up = even_ticks(y, self.rows, 1 if y.ticks else 2)
        self._left = max(y.room, *map(len, up.values())) + 1
        self.columns = max(2, area.width - self._left)
        longest = max(map(len, even_ticks(x, self.columns, 1)[1].values()))
        self.x, self._across = even_ticks(x, self.columns, longest + 3)
        self._bands: list[tuple[Array, str]] = []
        self.unplaced: list[str] = []
        """The newest label, if it found no room."""
        self._curves: list[tuple[Array, Array, str, str]] = []
        self._labels: list[tuple[int, Text]] = []
        _new_figure(self._left + self.columns, self.rows)
        plotext.yaxes(True, False)
        plotext.xlim(*self.x)
        plotext.ylim(*self.y)
        plotext.yticks(list(up), [label.rjust(self._left - 1) for label in up.values()])
        self.dots([self.x[0]], [self.y[0]], "", " ")  # with no data, it would draw no axes

    @property
    def column_values(self) -> Array:
        return np.linspace(*self.x, self.columns)

    @property
    def row_values(self) -> Array:
        """From the bottom up."""
        return np.linspace(*self.y, self.rows)

    def _inside(self, x: ArrayLike, y: ArrayLike) -> tuple[list[float], list[float]]:
        across, up = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        known = np.isfinite(across) & np.isfinite(up)
        return across[known].clip(*self.x).tolist(), up[known].clip(*self.y).tolist()

    def _column(self, x: float) -> int:
        return round(float(np.interp(x, self.x, (0, self.columns - 1))))

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, glyph: str, thin: bool) -> None:
        """Solid, unless it is thin, has a light glyph or doubles back: then it is of dots."""
        across, up = map(np.array, self._inside(x, y))
        across, up = _thinned(across, up, self.x, 2 * self.columns)
        is_solid = not (thin or glyph in ".-") and (np.diff(across) >= 0).all()
        if not is_solid:
            colour = contrasting(colour, self.area)
        if len(across) > 1 and is_solid:
            heights = np.interp(self.column_values, across, up, np.nan, np.nan)
            rows = np.rint(np.interp(heights, self.y, (0, self.rows - 1)))
            self._curves.append((heights, rows, colour, glyph))
        if len(across) and self.area.glyphs:
            plotext.plot(across.tolist(), up.tolist(), marker=glyph, color=_rgb(colour))
        elif len(across):
            plotext.plot(
                _centred(across.tolist(), self.x, self.columns, 2),
                _centred(up.tolist(), self.y, self.rows, 2 if is_solid else 4),
                marker="hd" if is_solid else "braille",
                color=_rgb(colour),
            )

    def share_cells(self) -> None:
        """After the lines: a cell that several pass through goes to each of them in turn."""
        rows = np.array([rows for _, rows, _, _ in self._curves])
        for index, (heights, own, colour, glyph) in enumerate(self._curves):
            sharing = rows == own
            turn = np.arange(self.columns) % np.maximum(1, sharing.sum(0)) == sharing[:index].sum(0)
            mine = turn & sharing[index + 1 :].any(0)
            lower = np.interp(heights, self.y, (0, self.rows - 1)) < own
            for half, marker in ((mine & lower, "▄"), (mine & ~lower, "▀")):
                shown = glyph if self.area.glyphs else marker
                self.dots(self.column_values[half], heights[half], colour, shown)

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, glyph: str) -> None:
        if (points := self._inside(x, y))[0]:
            plotext.scatter(*points, marker=glyph, color=_rgb(colour))

    def rule(self, x: float, colour: str, glyph: str, label: str) -> None:
        self.dots(x, self.row_values, colour, glyph)
        if label:
            self._labels.append((self._left + self._column(x), Text(label, "bold")))

    def band(self, x: Array, low: Array, high: Array, colour: str) -> None:
        """Fine dots, in the characters that nothing else takes."""
        if len(x):
            lows, highs = (np.interp(self.column_values, x, y, np.nan, np.nan) for y in (low, high))
            step = (self.y[1] - self.y[0]) / (self.rows - 1) / 4
            up = (self.y[0] + step * (np.arange(4 * self.rows) - 1.5))[:, None]
            inside = ((up + step / 2 > lows) & (up - step / 2 <= highs)).reshape(self.rows, 4, -1)
            dots = (inside * _STIPPLE[:, None]).sum(axis=1)[::-1]
            self._bands.append((dots, blend(self.area.background, colour, _QUIET)))

    def ranges(self, x: Array, low: Array, high: Array, colour: str) -> None:
        half, up = (self.y[1] - self.y[0]) / (self.rows - 1) / 2, self.row_values[:, None]
        rows, which = np.nonzero((up + half > low) & (up - half <= high))
        self.dots(x[which], self.row_values[rows], blend(self.area.background, colour, _FAINT), "│")

    def bars(self, edges: Array, heights: Array, colour: str, glyph: str) -> None:
        """They rise from the middle of the lowest row, where 0 is, to an eighth of a row."""
        bins = np.searchsorted(edges[1:-1], self.column_values, side="right")
        inside = (self.column_values >= edges[0]) & (self.column_values <= edges[-1])
        tops = heights[bins] * inside
        row_height = (self.y[1] - self.y[0]) / (self.rows - 1)
        filled = (tops - self.row_values[:, None]) / row_height + 0.5
        eighths = np.rint(8 * filled).clip(0, 8).astype(int) * (tops > 0)
        if self.area.glyphs:
            marks = np.where(eighths > 4, glyph, " ")
        else:
            marks = np.array(list(_EIGHTHS))[eighths]
            marks[0] = np.where(eighths[0] > 5, "▀", " ")
        marks[0] = np.where((marks[0] == " ") & (tops > 0), "─", marks[0])
        for mark in sorted(set(marks.ravel()) - {" "}):
            rows, columns = np.nonzero(marks == mark)
            self.dots(self.column_values[columns], self.row_values[rows], colour, str(mark))

    def x_at(self, column: int) -> float:
        return float(self.column_values[np.clip(column - self._left, 0, self.columns - 1)])

    def _tick_line(self) -> Text:
        places = {self._left + self._column(value): text for value, text in self._across.items()}
        return tick_line(places, self.area.width)

    def _write_labels(self, lines: list[Text]) -> Array:
        """The newest first, beside its line, where it hides nothing. Returns what they take."""
        taken = np.zeros((self.rows, self.area.width + 2), bool)
        for column, label in reversed(self._labels):
            places = (
                (row, start)
                for row in sorted(range(self.rows), key=lambda row: abs(row - self.rows / 2 + 0.6))
                for start in (column + 1, column - len(label))
                if self._left <= start <= self.area.width - len(label)
                and not taken[row, start - 1 : start + len(label) + 1].any()
                and not lines[row].plain[start : start + len(label)].strip(" ┊")
            )
            if place := next(places, None):
                row, start = place
                taken[row, start : start + len(label)] = True
                lines[row] = Text.assemble(
                    lines[row][:start], label, lines[row][start + len(label) :]
                )
            elif label is self._labels[-1][1]:
                self.unplaced.append(label.plain)
        return taken

    def _fill_bands(self, line: Text, row: int, taken: Array) -> None:
        cells = list(line.plain.ljust(self._left + self.columns))
        for dots, colour in self._bands:
            free = (n for n in np.flatnonzero(dots[row]).tolist() if cells[self._left + n] == " ")
            own = [self._left + n for n in free if not taken[self._left + n]]
            for n in own:
                cells[n] = "░" if self.area.glyphs else chr(_BRAILLE + dots[row, n - self._left])
            line.plain = "".join(cells)
            for _, run in itertools.groupby(enumerate(own), lambda each: each[1] - each[0]):
                together = [n for _, n in run]
                line.stylize(colour, together[0], together[-1] + 1)

    def lines(self) -> list[Text]:
        lines = [Text.from_ansi(line) for line in plotext.build().splitlines()][: self.rows]
        taken = self._write_labels(lines)
        for row, line in enumerate(lines):
            line.stylize("dim", 0, self._left)
            self._fill_bands(line, row, taken[row])
        return [*lines, self._tick_line()]
