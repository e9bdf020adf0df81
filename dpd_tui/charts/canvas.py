"""All that is peculiar to plotext. It has one global figure, so draw on one thread only."""

import math
from dataclasses import dataclass

import numpy as np
import plotext
from numpy.typing import ArrayLike
from rich.color import Color, blend_rgb
from rich.text import Text

from dpd_tui.charts.chart import Axis, Limits
from engine.model import Array

_TINT = 0.25


@dataclass(frozen=True)
class Area:
    width: int
    height: int
    glyphs: bool = False
    """Lines are told apart by their characters."""
    background: str | None = None
    """Known where the terminal has enough colours to tint it."""


def short(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e4, "k")):
        if size <= abs(value) < 1e12:
            return f"{value / (1e3 if suffix == 'k' else size):.6g}{suffix}"
    return f"{value + 0.0:.6g}"


def _ticks(axis: Axis, most: int) -> dict[float, str]:
    if axis.ticks:
        return dict(list(axis.ticks.items())[:: 1 + (len(axis.ticks) - 1) // max(2, most)])
    (low, high), whole = _apart(axis.limits), axis.whole
    least = max((high - low) / max(1, most - 1), 1 if whole else 0)
    unit = 10.0 ** math.floor(math.log10(least))
    step = next(n * unit for n in (1, 2, 5, 10) if n * unit >= least * 0.999)
    places = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    found = [n * step for n in places] if len(places) > 1 else [low, high]
    return {value: short(value) for value in found}


def _apart(limits: Limits) -> Limits:
    """plotext raises on equal limits."""
    low, high = limits
    return limits if high - low > 1e-9 * max(abs(high), 1e-90) else (low, low + max(1, abs(low)))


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
        self.area, self.x, self.y = area, _apart(x.limits), _apart(y.limits)
        self.rows = max(2, area.height - 1)
        up = _ticks(y, min(7, self.rows // 2 + 1))
        self._left = max(map(len, up.values())) + 1
        self.columns = max(2, area.width - self._left)
        across = _ticks(x, min(11, self.columns // 7 + 1))
        self._tints: list[tuple[int, int, str]] = []
        plotext.clear_figure()
        plotext.theme("clear")
        plotext.limit_size(False, False)
        plotext.plot_size(self._left + self.columns, self.rows + 1)
        plotext.xaxes(False, False)
        plotext.yaxes(True, False)
        plotext.xlim(*self.x)
        plotext.ylim(*self.y)
        plotext.xticks(list(across), list(across.values()))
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

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, glyph: str) -> None:
        across, up = self._inside(*_thinned(np.asarray(x), np.asarray(y), self.x, 2 * self.columns))
        if not self.area.glyphs:
            across, up = (
                _centred(across, self.x, self.columns, 2),
                _centred(up, self.y, self.rows, 4),
            )
        if across:
            plotext.plot(
                across, up, marker=glyph if self.area.glyphs else "braille", color=_rgb(colour)
            )

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, glyph: str) -> None:
        if (points := self._inside(x, y))[0]:
            plotext.scatter(*points, marker=glyph, color=_rgb(colour))

    def rule(self, x: float, colour: str, glyph: str, top: str = "") -> None:
        self.dots(x, self.row_values, colour, glyph)
        if top:
            self.dots([x], [self.y[1]], colour, top)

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
        if self.area.background is None:
            self.dots(self.column_values[columns], self.row_values[rows], colour, "░")
            return
        ends = (Color.parse(each).get_truecolor() for each in (self.area.background, colour))
        tint = f"on {blend_rgb(next(ends), next(ends), _TINT).hex}"
        self._tints += [(row, column, tint) for row, column in zip(rows, columns, strict=True)]

    def bars(self, edges: Array, heights: Array, colour: str, glyph: str = "█") -> None:
        bins = np.searchsorted(edges[1:-1], self.column_values, side="right")
        inside = (self.column_values >= edges[0]) & (self.column_values <= edges[-1])
        tops = heights[bins] * inside
        half = (self.y[1] - self.y[0]) / (self.rows - 1) / 2
        rows, columns = np.nonzero((self.row_values[:, None] - half < tops) & (tops > 0))
        self.dots(self.column_values[columns], self.row_values[rows], colour, glyph)

    def x_at(self, column: int) -> float:
        return float(self.column_values[np.clip(column - self._left, 0, self.columns - 1)])

    def lines(self) -> list[Text]:
        lines = [Text.from_ansi(line) for line in plotext.build().splitlines()]
        for line in lines[: self.rows]:
            line.stylize("dim", 0, self._left)
        lines[-1].stylize("dim")
        for row, column, tint in self._tints:
            lines[self.rows - 1 - row].stylize(tint, self._left + column, self._left + column + 1)
        return lines
