"""Draws panels that share their x axis, one above the other, each with a scale of its own."""

import itertools
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import TypeAlias

import numpy as np
from rich.text import Text

from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.canvas import EIGHTH_BLOCKS, EVENT_GLYPH, thin_line
from dpd_tui.output.charts.chart import Limits, XYChart
from dpd_tui.output.charts.drawing import Area, Drawing, add_contrast, fade_colour, legend_entry
from dpd_tui.output.charts.ticks import horizontal_ticks, tick_label, tick_line
from dpd_tui.output.wording import printable
from engine.interface.display import GREY
from engine.interface.types import Array

Place: TypeAlias = tuple[int, int]
"""A character of a panel, as its row from the top and its column."""
StyledWords: TypeAlias = Sequence[tuple[str, str]]
"""Pieces of text, each with its style."""

_LEAST_PANEL_ROWS = 2
_LEAST_ROWS_FOR_TITLE_ROW = 6
"""A panel with fewer rows has its title in a free corner, and not in a row of its own."""
_LEAST_ROWS_FOR_MIDDLE_TICK = 7
_LEAST_TICK_WIDTH = 3
"""The least width of the y labels, so that the chart does not shift as a count passes 10 or 100."""
_BAND_STRENGTH = 0.14
_FAINT_LINE_STRENGTH = 0.45
_BAND_GLYPH = "░"
_BACKDROP_CHARACTERS = f" {_BAND_GLYPH}{EVENT_GLYPH}"
"""The characters that a text may cover without hiding any data."""


class _Panel:
    """One chart of a stack, as a grid of characters.

    The limits of its y axis are the top edge and the bottom edge of the grid.
    """

    def __init__(
        self, chart: XYChart, x_limits: Limits, columns: int, rows: int, area: Area
    ) -> None:
        self.chart = chart
        self.rows = rows
        self.columns = columns
        self._x_limits = x_limits
        self._area = area
        self._characters = np.full((rows, columns), " ")
        self._styles = np.full((rows, columns), "", object)
        self._backgrounds = np.full((rows, columns), "", object)
        self._column_values = np.linspace(*x_limits, columns)

    def _fractional_columns(self, x: object) -> Array:
        """Returns x values as numbers of columns from the middle of the first."""
        low, high = self._x_limits
        return np.asarray((np.asarray(x, float) - low) / (high - low) * (self.columns - 1))

    def _fractional_rows(self, y: object) -> Array:
        """Returns y values as numbers of rows above the bottom edge."""
        low, high = self.chart.y.limits
        return np.asarray((np.asarray(y, float) - low) / (high - low) * self.rows)

    def column_of(self, x: float) -> int:
        """Returns the column that is nearest to an x value."""
        return int(np.clip(np.rint(self._fractional_columns(x)), 0, self.columns - 1))

    def place_of(self, x: float, y: float) -> Place:
        """Returns the character that is nearest to a point."""
        row_from_bottom = int(np.clip(self._fractional_rows(y), 0, self.rows - 1))
        return self.rows - 1 - row_from_bottom, self.column_of(x)

    def is_shaded(self, place: Place) -> bool:
        """Returns whether a band covers this character."""
        return bool(self._backgrounds[place]) or self._characters[place] == _BAND_GLYPH

    def _coverage(self, low: Array, high: Array) -> Array:
        """Returns the share of each character's height that lies between its column's y values."""
        bottom_edges = np.arange(self.rows)[::-1, None]
        covered_top = np.minimum(self._fractional_rows(high), bottom_edges + 1)
        covered_bottom = np.maximum(self._fractional_rows(low), bottom_edges)
        return np.asarray(np.nan_to_num(covered_top - covered_bottom).clip(0, 1))

    def _overlay(self, characters: Array, style: str) -> None:
        """Copies those characters of a grid that are not blank onto the panel."""
        is_drawn = characters != " "
        self._characters[is_drawn] = characters[is_drawn]
        self._styles[is_drawn] = style

    def _draw_band(self, band: marks.Band) -> None:
        """Tints the background of each character by how much of it the band covers, in thirds."""
        if len(band.x) == 0:
            return
        low = np.interp(self._column_values, band.x, band.low, left=np.nan, right=np.nan)
        high = np.interp(self._column_values, band.x, band.high, left=np.nan, right=np.nan)
        covered_thirds = np.rint(3 * self._coverage(low, high))

        if self._area.glyphs:
            self._overlay(np.where(covered_thirds > 1, _BAND_GLYPH, " "), "dim")
            return
        for thirds in (1, 2, 3):
            tint = fade_colour(band.colour, self._area, _BAND_STRENGTH * thirds / 3)
            self._backgrounds[covered_thirds == thirds] = f" on {tint}"

    def _draw_line(self, line: marks.Line) -> None:
        characters = thin_line(
            across=self._fractional_columns(line.x),
            up=self._fractional_rows(line.y),
            columns=self.columns,
            rows=self.rows,
            glyph=line.glyph if self._area.glyphs else "",
        )
        colour = add_contrast(line.colour, self._area)
        if line.faint:
            colour = fade_colour(colour, self._area, _FAINT_LINE_STRENGTH)
        self._overlay(characters, colour)

    def _draw_bins(self, bins: marks.Bins) -> None:
        """Draws a histogram to the nearest eighth of a row, but rounds no bar down to nothing."""
        x = self._column_values
        bin_of_column = np.searchsorted(bins.edges[1:-1], x, side="right")
        is_in_a_bin = (x >= bins.edges[0]) & (x <= bins.edges[-1])
        heights = np.where(is_in_a_bin, bins.heights[bin_of_column], 0)

        eighths = np.rint(8 * self._coverage(np.zeros(1), heights)).astype(int)
        least_eighths = np.where(heights > 0, 1, 0)
        eighths[-1] = np.maximum(eighths[-1], least_eighths)

        if self._area.glyphs:
            characters = np.select([eighths >= 4, eighths > 0], [bins.glyph, "_"], default=" ")
        else:
            characters = EIGHTH_BLOCKS[eighths]
        self._overlay(characters, bins.colour)

    def _draw_dots(self, dots: marks.Dots) -> None:
        low, high = self.chart.y.limits
        for x, y in np.broadcast(dots.x, dots.y):
            if low <= y <= high:
                place = self.place_of(x, y)
                self._characters[place] = dots.glyph
                self._styles[place] = add_contrast(dots.colour, self._area)

    def _draw_event(self, event: marks.Event) -> None:
        """Draws a dotted line through the panel. An event without a text marks only the top row."""
        row_count = self.rows if event.text else 1
        column = self.column_of(event.x)
        self._characters[:row_count, column] = EVENT_GLYPH
        self._styles[:row_count, column] = event.colour

    def draw_layers(self) -> None:
        """Draws the chart's layers, each over those before it."""
        for layer in self.chart.layers:
            match layer:
                case marks.Band():
                    self._draw_band(layer)
                case marks.Line():
                    self._draw_line(layer)
                case marks.Bins():
                    self._draw_bins(layer)
                case marks.Dots():
                    self._draw_dots(layer)
                case marks.Event():
                    self._draw_event(layer)

    def _count_hidden(self, place: Place, length: int) -> int:
        """Counts the characters of data that a text at this place would cover or touch."""
        row, column = place
        characters = self._characters[row, max(0, column - 1) : column + length + 1]
        return sum(character not in _BACKDROP_CHARACTERS for character in characters)

    def write(self, words: StyledWords, places: Iterable[Place], *, force: bool = False) -> bool:
        """Writes words at the first of the places where they hide nothing. Returns whether it did.

        With `force`, they are cut to the panel's width, and go wherever they hide least.
        """
        cells = []
        for text, style in words:
            cells += [(character, style) for character in text]
        if force:
            cells = cells[: self.columns]

        last_start = self.columns - len(cells)
        fitting_places = [(row, start) for row, start in places if 0 <= start <= last_start]
        if not fitting_places:
            return False
        best_place = min(fitting_places, key=lambda place: self._count_hidden(place, len(cells)))
        if not force and self._count_hidden(best_place, len(cells)):
            return False

        row, start = best_place
        for column, (character, style) in enumerate(cells, start):
            self._characters[row, column] = character
            self._styles[row, column] = style
        return True

    def render(self) -> list[Text]:
        """Returns the rows as text, in which neighbours of the same style make one span."""
        character_rows = self._characters.tolist()
        style_rows = (self._styles + self._backgrounds).tolist()

        lines = []
        for characters, styles in zip(character_rows, style_rows, strict=True):
            line = Text()
            cells = zip(styles, characters, strict=True)
            for style, neighbours in itertools.groupby(cells, key=itemgetter(0)):
                text = "".join(character for _, character in neighbours)
                line.append(text, style.strip() or None)
            lines.append(line)
        return lines


def _title_words(chart: XYChart, area: Area) -> StyledWords:
    """Returns the labels of a chart's lines and bars in their colours, the topmost layer first."""
    words: list[tuple[str, str]] = []
    for layer in reversed(chart.layers):
        if layer.label and isinstance(layer, marks.Line | marks.Bins):
            gap = "  " if words else ""
            glyph = f"{layer.glyph} " if area.glyphs else ""
            style = f"bold {add_contrast(layer.colour, area)}"
            words.append((f"{gap}{glyph}{printable(layer.label)}", style))
    return words


def _write_title_in_corner(panel: _Panel, words: StyledWords) -> None:
    """Writes a title into the corner of the panel where it hides least."""
    length = sum(len(text) for text, _ in words)
    right_start = max(0, panel.columns - length)
    left_start = min(1, right_start)
    corners = itertools.product((0, panel.rows - 1), (left_start, right_start))
    panel.write(words, corners, force=True)


def _write_labels_in_place(panel: _Panel) -> None:
    """Labels the dots and the bands inside the panel, where there is room, in place of a legend."""
    for layer in reversed(panel.chart.layers):
        if not layer.label:
            continue
        words = [(layer.label, "dim")]

        if isinstance(layer, marks.Dots):
            row, column = panel.place_of(np.ravel(layer.x)[0], np.ravel(layer.y)[0])
            panel.write(words, [(row, column - len(layer.label) - 1)])
        elif isinstance(layer, marks.Band) and len(layer.x):
            index = 2 * len(layer.x) // 3  # two thirds of the way along
            middle = (layer.low[index] + layer.high[index]) / 2
            row, column = panel.place_of(layer.x[index], middle)
            if panel.is_shaded((row, column)):
                panel.write(words, [(row, column - len(layer.label))])


def _write_event_texts(panels: Sequence[_Panel]) -> None:
    """Writes each event's text beside its line in the first panel with room, the newest first."""
    layers = panels[0].chart.layers
    events = [layer for layer in layers if isinstance(layer, marks.Event) and layer.text]
    for event in reversed(events):
        words = [(printable(event.text), "bold")]
        for panel in panels:
            column = panel.column_of(event.x)
            right_of_line = column + 1
            left_of_line = column - len(event.text)
            rows_from_bottom = reversed(range(panel.rows))
            places = itertools.product(rows_from_bottom, (right_of_line, left_of_line))
            if panel.write(words, places):
                break


def _y_labels(axis: marks.Axis, rows: int) -> dict[int, str]:
    """Returns the labels of a y axis by row: at both ends, and perhaps in the middle."""
    low, high = axis.limits
    labels = {0: tick_label(high), rows - 1: tick_label(low)}

    middle = (low + high) / 2
    has_middle_row = rows % 2 == 1 and rows >= _LEAST_ROWS_FOR_MIDDLE_TICK
    is_fraction_of_a_count = axis.whole and middle % 1
    if has_middle_row and not is_fraction_of_a_count:
        labels[rows // 2] = tick_label(middle)
    return labels


def _legend(charts: Sequence[XYChart]) -> list[Text]:
    """Returns the entries for bands and dots. Lines and bars are named in their panels' titles."""
    entries = {}
    for chart in charts:
        for layer in chart.layers:
            if layer.label and isinstance(layer, marks.Band | marks.Dots):
                glyph = _BAND_GLYPH if isinstance(layer, marks.Band) else layer.glyph
                entries[layer.label] = legend_entry(glyph, GREY, layer.label)
    return list(entries.values())


def _render_with_y_axis(panel: _Panel, labels: dict[int, str], margin: int) -> list[Text]:
    """Returns the lines of a panel, with its y axis in a margin of this width."""
    lines = []
    for row, line in enumerate(panel.render()):
        axis = f"{labels[row]}┤" if row in labels else "│"
        lines.append(Text.assemble((axis.rjust(margin), "dim"), line))
    return lines


def draw_stack(charts: Sequence[XYChart], area: Area) -> Drawing:
    """Draws charts one above the other, over the first one's x axis.

    The last charts are left out if the area is too low for them all.
    """
    total_rows = area.height - 1  # the last row has the x axis
    most_panels = max(1, total_rows // _LEAST_PANEL_ROWS)
    charts = charts[:most_panels]
    heights = [len(rows) for rows in np.array_split(np.arange(total_rows), len(charts))]
    has_title_rows = min(heights) >= _LEAST_ROWS_FOR_TITLE_ROW
    if has_title_rows:
        heights = [height - 1 for height in heights]

    y_labels = [_y_labels(chart.y, rows) for chart, rows in zip(charts, heights, strict=True)]
    label_widths = [max(map(len, labels.values())) for labels in y_labels]
    margin = max(_LEAST_TICK_WIDTH, *label_widths) + 1
    columns = max(2, area.width - margin)
    x_limits, x_ticks = horizontal_ticks(charts[0].x, columns)

    panels = []
    for chart, rows in zip(charts, heights, strict=True):
        panel = _Panel(chart, x_limits, columns, rows, area)
        panel.draw_layers()
        if not has_title_rows:
            _write_title_in_corner(panel, _title_words(chart, area))
        panels.append(panel)
    _write_event_texts(panels)
    if not area.has_legend:
        _write_labels_in_place(panels[0])

    lines = []
    for panel, labels in zip(panels, y_labels, strict=True):
        if has_title_rows:
            lines.append(Text.assemble(" " * margin, *_title_words(panel.chart, area)))
        lines += _render_with_y_axis(panel, labels, margin)
    x_labels = {margin + panels[0].column_of(value): label for value, label in x_ticks.items()}
    lines.append(tick_line(x_labels, area.width))

    def x_at(column: int) -> float:
        return float(np.interp(column - margin, (0, columns - 1), x_limits))

    return Drawing(lines, _legend(charts), x_at)
