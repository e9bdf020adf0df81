"""All that is peculiar to plotext. It has one global figure, so draw on one thread only."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import plotext
from numpy.typing import ArrayLike
from rich.color import Color, blend_rgb
from rich.text import Text

from engine.model import Array

Limits: TypeAlias = tuple[float, float]
_TINT = 0.25


@dataclass(frozen=True)
class Room:
    width: int
    height: int
    glyphs: bool = False
    """Lines are told apart by their characters."""
    background: str | None = None
    """Known where the terminal has enough colours to tint it."""


@dataclass(frozen=True)
class Drawing:
    lines: Sequence[Text]
    legend: Sequence[Text] = ()
    x_at: Callable[[int], float] | None = None
    """The value that a column of characters stands for."""


def remark(text: str) -> Drawing:
    return Drawing([Text(), Text(f" {text}", "dim")])


def key(glyph: str, colour: str, label: str) -> Text:
    return Text.assemble((glyph, f"bold {colour}"), " ", label)


def round_up(value: float) -> float:
    """An axis that grows in such steps stands still most of the time."""
    if value <= 0:
        return 1
    unit = 10.0 ** math.floor(math.log10(value))
    return next(step * unit for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if step * unit >= value)


def span(*arrays: ArrayLike) -> Limits:
    values = np.concatenate([np.ravel(array) for array in arrays])
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else (0, 0)


def short(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e4, "k")):
        if size <= abs(value) < 1e12:
            return f"{value / (1e3 if suffix == 'k' else size):.6g}{suffix}"
    return f"{value + 0.0:.6g}"


def _ticks(limits: Limits, most: int, whole: bool) -> dict[float, str]:
    low, high = limits
    least = max((high - low) / max(1, most - 1), 1.0 * whole)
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


class Canvas:
    def __init__(
        self,
        room: Room,
        x: Limits,
        y: Limits,
        whole: tuple[bool, bool] = (False, False),
        x_labels: Mapping[float, str] | None = None,
        y_labels: Mapping[float, str] | None = None,
    ) -> None:
        self.room, self.x, self.y = room, _apart(x), _apart(y)
        self.rows = max(2, room.height - 1)
        up = y_labels or _ticks(self.y, min(7, self.rows // 2 + 1), whole[1])
        self._left = max(map(len, up.values())) + 1
        self.columns = max(2, room.width - self._left)
        across = x_labels or _ticks(self.x, min(11, self.columns // 7 + 1), whole[0])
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
        across, up = self._inside(x, y)
        if not self.room.glyphs:
            across, up = (
                _centred(across, self.x, self.columns, 2),
                _centred(up, self.y, self.rows, 4),
            )
        if across:
            plotext.plot(
                across, up, marker=glyph if self.room.glyphs else "braille", color=_rgb(colour)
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
        if self.room.background is None:
            self.dots(self.column_values[columns], self.row_values[rows], colour, "░")
            return
        ends = (Color.parse(each).get_truecolor() for each in (self.room.background, colour))
        tint = f"on {blend_rgb(next(ends), next(ends), _TINT).hex}"
        self._tints += [(row, column, tint) for row, column in zip(rows, columns, strict=True)]

    def bars(self, edges: Array, heights: Array, colour: str, glyph: str = "█") -> None:
        bins = np.searchsorted(edges[1:-1], self.column_values, side="right")
        inside = (self.column_values >= edges[0]) & (self.column_values <= edges[-1])
        tops = heights[bins] * inside
        half = (self.y[1] - self.y[0]) / (self.rows - 1) / 2
        rows, columns = np.nonzero((self.row_values[:, None] - half < tops) & (tops > 0))
        self.dots(self.column_values[columns], self.row_values[rows], colour, glyph)

    def drawing(self, legend: Iterable[Text] = ()) -> Drawing:
        lines = [Text.from_ansi(line) for line in plotext.build().splitlines()]
        for line in lines[: self.rows]:
            line.stylize("dim", 0, self._left)
        lines[-1].stylize("dim")
        for row, column, tint in self._tints:
            lines[self.rows - 1 - row].stylize(tint, self._left + column, self._left + column + 1)
        values, left = self.column_values, self._left
        return Drawing(
            lines, list(legend), lambda at: float(values[np.clip(at - left, 0, len(values) - 1)])
        )
