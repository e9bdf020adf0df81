"""All that is peculiar to plotext. It has one global figure, so draw on one thread only."""

import functools
import itertools

import numpy as np
import plotext
from numpy.typing import ArrayLike
from rich.color import Color
from rich.text import Text

from dpd_tui.charts.chart import Axis, Limits
from dpd_tui.charts.drawing import Area, blend
from dpd_tui.charts.ticks import even_ticks
from engine.model import Array

_TINT, _CONTRAST, _FAINT = 0.16, 0.3, 0.55
_LABEL_ROWS = 6


def _centred(values: list[float], limits: Limits, cells: int, dots: int) -> list[float]:
    """plotext spreads braille from edge to edge, but ticks and glyphs from centre to centre."""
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


class Canvas:
    def __init__(self, area: Area, x: Axis, y: Axis) -> None:
        self.area, self.rows = area, max(2, area.height - 1)
        self.y, up = even_ticks(y, self.rows, 1 if y.ticks else 2)
        self._left = max(map(len, up.values())) + 1
        self.columns = max(2, area.width - self._left)
        longest = max(map(len, even_ticks(x, self.columns, 1)[1].values()))
        self.x, self._across = even_ticks(x, self.columns, longest + 3)
        self._tints = np.full((self.rows, self.columns), area.background, object)
        self._curves: list[tuple[Array, Array, str, str]] = []
        self._labels: list[tuple[int, Text]] = []
        plotext.clear_figure()
        plotext.theme("clear")
        plotext.limit_size(False, False)
        plotext.plot_size(self._left + self.columns, self.rows)
        plotext.xaxes(False, False)
        plotext.yaxes(True, False)
        plotext.xlim(*self.x)
        plotext.ylim(*self.y)
        plotext.xticks([])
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

    def _plot(self, x: ArrayLike, y: ArrayLike, colour: str, glyph: str) -> None:
        across, up = self._inside(x, y)
        if not self.area.glyphs:
            across, up = (
                _centred(across, self.x, self.columns, 2),
                _centred(up, self.y, self.rows, 4),
            )
        if across:
            plotext.plot(
                across, up, marker=glyph if self.area.glyphs else "braille", color=_rgb(colour)
            )

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, glyph: str, faint: bool) -> None:
        dark = sum(Color.parse(self.area.background).get_truecolor()) < 384
        # Braille dots are thin, so they need more contrast than the colour has in a block.
        colour = blend(colour, "#FFFFFF" if dark else "#000000", _CONTRAST)
        colour = blend(self.area.background, colour, _FAINT) if faint else colour
        across, up = map(np.array, self._inside(x, y))
        across, up = _thinned(across, up, self.x, 2 * self.columns)
        self._plot(across, up, colour, glyph)
        if len(across) > 1 and (np.diff(across) >= 0).all():
            heights = np.interp(self.column_values, across, up, np.nan, np.nan)
            rows = np.rint(np.interp(heights, self.y, (0, self.rows - 1)))
            self._curves.append((heights, rows, colour, glyph))

    def share_cells(self) -> None:
        """After the lines: a cell that several pass through goes to each of them in turn."""
        rows = np.array([rows for _, rows, _, _ in self._curves])
        for index, (heights, own, colour, glyph) in enumerate(self._curves):
            sharing = rows == own
            turn = np.arange(self.columns) % np.maximum(1, sharing.sum(0)) == sharing[:index].sum(0)
            mine = turn & sharing[index + 1 :].any(0)
            marker = glyph if self.area.glyphs else "•"
            self.dots(self.column_values[mine], heights[mine], colour, marker)

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, glyph: str) -> None:
        if (points := self._inside(x, y))[0]:
            plotext.scatter(*points, marker=glyph, color=_rgb(colour))

    def rule(self, x: float, colour: str, glyph: str, label: str) -> None:
        self.dots(x, self.row_values, colour, glyph)
        if label:
            self._labels.append((self._left + self._column(x), Text(label, "bold")))

    def _cells(self, x: Array, low: Array, high: Array) -> tuple[Array, Array]:
        """The rows and columns between two curves."""
        half = (self.y[1] - self.y[0]) / (self.rows - 1) / 2
        lows, highs = (np.interp(self.column_values, x, y, np.nan, np.nan) for y in (low, high))
        up = self.row_values[:, None]
        rows, columns = np.nonzero((up + half > lows) & (up - half <= highs))
        return rows, columns

    def band(self, x: Array, low: Array, high: Array, colour: str) -> None:
        """Draw it before the lines."""
        rows, columns = self._cells(x, low, high)
        if not self.area.tints:
            faint = blend(self.area.background, colour, _FAINT)
            self.dots(self.column_values[columns], self.row_values[rows], faint, "░")
        else:
            tinted = functools.cache(lambda under: blend(under, colour, _TINT))
            self._tints[rows, columns] = list(map(tinted, self._tints[rows, columns]))

    def bars(self, edges: Array, heights: Array, colour: str, glyph: str = "█") -> None:
        bins = np.searchsorted(edges[1:-1], self.column_values, side="right")
        inside = (self.column_values >= edges[0]) & (self.column_values <= edges[-1])
        tops = heights[bins] * inside
        half = (self.y[1] - self.y[0]) / (self.rows - 1) / 2
        rows, columns = np.nonzero((self.row_values[:, None] - half < tops) & (tops > 0))
        self.dots(self.column_values[columns], self.row_values[rows], colour, glyph)

    def x_at(self, column: int) -> float:
        return float(self.column_values[np.clip(column - self._left, 0, self.columns - 1)])

    def _tick_line(self) -> Text:
        line = ""
        for value, label in self._across.items():
            start = self._left + self._column(value) - (len(label) - 1) // 2
            start = min(start, self.area.width - len(label))
            line = line.ljust(start) + label if start > len(line) or not line else line
        return Text(line, "dim")

    def _write_labels(self, lines: list[Text]) -> None:
        """The newest first, where it hides the least. Older ones only where they hide nothing."""
        taken = np.zeros((self.rows, self.area.width + 2), bool)
        for column, label in reversed(self._labels):
            places = [
                (
                    sum(c not in " ░┊" for c in lines[row].plain[start : start + len(label)]),
                    side,
                    row,
                    start,
                )
                for side, start in enumerate((column + 1, column - len(label)))
                for row in range(min(self.rows, _LABEL_ROWS))
                if self._left <= start <= self.area.width - len(label)
                and not taken[row, start - 1 : start + len(label) + 1].any()
            ]
            if places and not (taken.any() and min(places)[0]):
                *_, row, start = min(places)
                taken[row, start : start + len(label)] = True
                lines[row] = Text.assemble(
                    lines[row][:start], label, lines[row][start + len(label) :]
                )

    def lines(self) -> list[Text]:
        lines = [Text.from_ansi(line) for line in plotext.build().splitlines()][: self.rows]
        self._write_labels(lines)
        for line in lines:
            line.stylize("dim", 0, self._left)
        for line, tints in zip(lines, self._tints[::-1].tolist(), strict=False):
            start = self._left
            for tint, run in itertools.groupby(tints):
                end = start + len(list(run))
                if tint != self.area.background:
                    line.stylize(f"on {tint}", start, end)
                start = end
        return [*lines, self._tick_line()]
