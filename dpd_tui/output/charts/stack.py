"""Draws panels that share their x axis, one above the other, each with a scale of its own."""

import itertools
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from rich.text import Text

from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.canvas import thin_line
from dpd_tui.output.charts.chart import Limits, XYChart
from dpd_tui.output.charts.drawing import Area, Drawing, contrasting, key, shade_of
from dpd_tui.output.charts.ticks import even_ticks, short, tick_line
from dpd_tui.output.wording import printable
from engine.interface.display import GREY
from engine.interface.types import Array

Place: TypeAlias = tuple[int, int]
"""A row from the top, and a column."""

_LEAST_ROWS = 2
_ROWS_FOR_A_TITLE = 6
"""A lower panel has its title in a free corner, and not in a row of its own."""
_LEAST_TICK_WIDTH = 3
"""So that the chart does not shift as a count passes 10 and 100."""
_EIGHTHS = np.array(list(" ▁▂▃▄▅▆▇█"))
_BAND_TINT = 0.14
_FAINT_TINT = 0.45
_EVENT = "┊"


class _Panel:
    """A grid of characters. Its top and bottom edges are the limits of its y axis."""

    def __init__(self, chart: XYChart, x: Limits, columns: int, rows: int, area: Area) -> None:
        self._chart = chart
        self._x = x
        self._area = area
        self.rows = rows
        self.columns = columns
        self._characters = np.full((rows, columns), " ")
        self._styles = np.full((rows, columns), "", object)
        self._backgrounds = np.full((rows, columns), "", object)
        self._column_values = np.linspace(*x, columns)

    def _across(self, x: object) -> Array:
        """Values as columns. The middle of the first is 0."""
        low, high = self._x
        return np.asarray((np.asarray(x, float) - low) / (high - low) * (self.columns - 1))

    def _up(self, y: object) -> Array:
        """Values as rows above the bottom edge."""
        low, high = self._chart.y.limits
        return np.asarray((np.asarray(y, float) - low) / (high - low) * self.rows)

    def column_of(self, x: float) -> int:
        return int(np.clip(np.rint(self._across(x)), 0, self.columns - 1))

    def place_of(self, x: float, y: float) -> Place:
        up = int(np.clip(self._up(y), 0, self.rows - 1))
        return self.rows - 1 - up, self.column_of(x)

    def is_shaded(self, place: Place) -> bool:
        return bool(self._backgrounds[place]) or self._characters[place] == "░"

    def _covered(self, low: Array, high: Array) -> Array:
        """For each character, the share of its height that lies between these values."""
        bottoms = np.arange(self.rows)[::-1, None]
        inside = np.minimum(self._up(high), bottoms + 1) - np.maximum(self._up(low), bottoms)
        return np.asarray(np.nan_to_num(inside).clip(0, 1))

    def _put(self, characters: Array, style: str) -> None:
        inked = characters != " "
        self._characters[inked] = characters[inked]
        self._styles[inked] = style

    def _band(self, band: marks.Band) -> None:
        if not len(band.x):
            return
        low = np.interp(self._column_values, band.x, band.low, np.nan, np.nan)
        high = np.interp(self._column_values, band.x, band.high, np.nan, np.nan)
        thirds = np.rint(3 * self._covered(low, high))
        if self._area.glyphs:
            self._put(np.where(thirds > 1, "░", " "), "dim")
            return
        for third in (1, 2, 3):
            tint = shade_of(band.colour, self._area, _BAND_TINT * third / 3)
            self._backgrounds[thirds == third] = f" on {tint}"

    def _line(self, line: marks.Line) -> None:
        glyph = line.glyph if self._area.glyphs else ""
        drawn = thin_line(self._across(line.x), self._up(line.y), self.columns, self.rows, glyph)
        colour = contrasting(line.colour, self._area)
        if line.faint:
            colour = shade_of(colour, self._area, _FAINT_TINT)
        self._put(drawn, colour)

    def _bins(self, bins: marks.Bins) -> None:
        """Each bar is drawn to the nearest eighth of a row, and none that has a height is lost."""
        numbers = np.searchsorted(bins.edges[1:-1], self._column_values, side="right")
        heights = np.where(self._column_values <= bins.edges[-1], bins.heights[numbers], 0)
        heights = np.where(self._column_values >= bins.edges[0], heights, 0)
        eighths = np.rint(8 * self._covered(np.zeros(1), heights)).astype(int)
        eighths[-1] = np.maximum(eighths[-1], heights > 0)
        characters = _EIGHTHS[eighths]
        if self._area.glyphs:
            characters = np.select([eighths >= 4, eighths > 0], [bins.glyph, "_"], " ")
        self._put(characters, bins.colour)

    def _dots(self, dots: marks.Dots) -> None:
        low, high = self._chart.y.limits
        for x, y in np.broadcast(dots.x, dots.y):
            if low <= y <= high:
                place = self.place_of(x, y)
                self._characters[place] = dots.glyph
                self._styles[place] = contrasting(dots.colour, self._area)

    def draw(self) -> None:
        """Later layers cover earlier ones."""
        for layer in self._chart.layers:
            match layer:
                case marks.Band():
                    self._band(layer)
                case marks.Line():
                    self._line(layer)
                case marks.Bins():
                    self._bins(layer)
                case marks.Dots():
                    self._dots(layer)
                case marks.Event():
                    rows = slice(None) if layer.text else slice(1)
                    self._characters[rows, self.column_of(layer.x)] = _EVENT
                    self._styles[rows, self.column_of(layer.x)] = layer.colour

    def _ink_under(self, length: int, place: Place) -> int:
        row, column = place
        hidden = self._characters[row, max(0, column - 1) : column + length + 1]
        return sum(character not in f" ░{_EVENT}" for character in hidden)

    def write(
        self, words: Sequence[tuple[str, str]], places: Iterable[Place], must: bool = False
    ) -> bool:
        """Writes styled words at the first place where they hide nothing. Returns whether it did.

        If it `must`, and no place is free, they go where they hide least.
        """
        cells = [(character, style) for text, style in words for character in text]
        cells = cells[: self.columns] if must else cells
        fitting = [place for place in places if 0 <= place[1] <= self.columns - len(cells)]
        best = min(fitting, key=lambda place: self._ink_under(len(cells), place), default=None)
        if best is None or (self._ink_under(len(cells), best) and not must):
            return False
        row, start = best
        for column, (character, style) in enumerate(cells, start):
            self._characters[row, column] = character
            self._styles[row, column] = style
        return True

    def lines(self) -> list[Text]:
        lines = []
        for characters, styles in zip(
            self._characters.tolist(), (self._styles + self._backgrounds).tolist(), strict=True
        ):
            line = Text()
            cells = zip(styles, characters, strict=True)
            for style, run in itertools.groupby(cells, lambda cell: cell[0]):
                line.append("".join(character for _, character in run), style.strip() or None)
            lines.append(line)
        return lines


def _title(chart: XYChart, area: Area) -> list[tuple[str, str]]:
    """The labels of its lines and bars, each in its colour, the one that is on top first."""
    words: list[tuple[str, str]] = []
    for layer in reversed(chart.layers):
        if layer.label and isinstance(layer, marks.Line | marks.Bins):
            glyph = f"{layer.glyph} " if area.glyphs else ""
            gap = "  " if words else ""
            style = f"bold {contrasting(layer.colour, area)}"
            words.append((f"{gap}{glyph}{printable(layer.label)}", style))
    return words


def _write_title(panel: _Panel, words: Sequence[tuple[str, str]]) -> None:
    right = max(0, panel.columns - sum(len(text) for text, _ in words))
    corners = itertools.product((0, panel.rows - 1), (min(1, right), right))
    panel.write(words, corners, must=True)


def _write_keys(panel: _Panel, chart: XYChart) -> None:
    """Names the published figure and the band where they are, if there is room."""
    for layer in reversed(chart.layers):
        words = [(layer.label, "dim")]
        if isinstance(layer, marks.Dots) and layer.label:
            row, column = panel.place_of(np.ravel(layer.x)[0], np.ravel(layer.y)[0])
            panel.write(words, [(row, column - len(layer.label) - 1)])
        elif isinstance(layer, marks.Band) and layer.label and len(layer.x):
            late = 2 * len(layer.x) // 3
            row, column = panel.place_of(layer.x[late], (layer.low[late] + layer.high[late]) / 2)
            if panel.is_shaded((row, column)):
                panel.write(words, [(row, column - len(layer.label))])


def _write_events(panels: Sequence[_Panel], chart: XYChart) -> None:
    """The newest first, beside its line, in the first panel that has room."""
    events = [layer for layer in chart.layers if isinstance(layer, marks.Event) and layer.text]
    for event in reversed(events):
        words = [(printable(event.text), "bold")]
        for panel in panels:
            column = panel.column_of(event.x)
            starts = (column + 1, column - len(event.text))
            if panel.write(words, itertools.product(reversed(range(panel.rows)), starts)):
                break


def _y_ticks(limits: Limits, rows: int, whole: bool) -> dict[int, str]:
    """By row: the top edge, the bottom edge, and the middle where a row stands there."""
    low, high = limits
    ticks = {0: short(high), rows - 1: short(low)}
    middle = (low + high) / 2
    if rows % 2 and rows > _ROWS_FOR_A_TITLE and not (whole and middle % 1):
        ticks[rows // 2] = short(middle)
    return ticks


def legend_of(charts: Sequence[XYChart], area: Area) -> list[Text]:
    """The keys to what is neither a line nor a bar. Those are named in their panels."""
    keys = {}
    for layer in (layer for chart in charts for layer in chart.layers if layer.label):
        if isinstance(layer, marks.Band):
            keys[layer.label] = key("░", GREY, layer.label)
        elif isinstance(layer, marks.Dots):
            keys[layer.label] = key(layer.glyph, GREY, layer.label)
    return list(keys.values())


def draw_stack(charts: Sequence[XYChart], area: Area) -> Drawing:
    """Panels that find no room are left out."""
    room = area.height - 1
    charts = charts[: max(1, room // _LEAST_ROWS)]
    heights = [len(rows) for rows in np.array_split(np.arange(room), len(charts))]
    has_title_rows = min(heights) >= _ROWS_FOR_A_TITLE
    heights = [height - has_title_rows for height in heights]
    y_ticks = [
        _y_ticks(chart.y.limits, rows, chart.y.whole)
        for chart, rows in zip(charts, heights, strict=True)
    ]
    left = 1 + max(_LEAST_TICK_WIDTH, *(len(label) for own in y_ticks for label in own.values()))
    columns = max(2, area.width - left)
    longest = max(map(len, even_ticks(charts[0].x, columns, 1)[1].values()))
    x_limits, x_ticks = even_ticks(charts[0].x, columns, longest + 3)

    panels = []
    for chart, rows in zip(charts, heights, strict=True):
        panel = _Panel(chart, x_limits, columns, rows, area)
        panel.draw()
        if not has_title_rows:
            _write_title(panel, _title(chart, area))
        panels.append(panel)
    _write_events(panels, charts[0])
    if not area.has_legend:
        _write_keys(panels[0], charts[0])

    lines = []
    for chart, panel, ticks in zip(charts, panels, y_ticks, strict=True):
        if has_title_rows:
            lines.append(Text.assemble(" " * left, *_title(chart, area)))
        for row, line in enumerate(panel.lines()):
            axis = f"{ticks[row]}┤" if row in ticks else "│"
            lines.append(Text.assemble((axis.rjust(left), "dim"), line))
    places = {left + panels[0].column_of(value): label for value, label in x_ticks.items()}
    lines.append(tick_line(places, area.width))

    def x_at(column: int) -> float:
        return float(np.interp(column - left, (0, columns - 1), x_limits))

    return Drawing(lines, legend_of(charts, area), x_at)
