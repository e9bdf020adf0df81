"""Draws lines, dots and bars in characters, and holds all the code that uses plotext.

plotext has a single global figure, so draw one chart at a time, and on one thread only.
"""

import itertools
from typing import NamedTuple

import numpy as np
import plotext
from numpy.typing import ArrayLike
from rich.color import Color
from rich.text import Text

from dpd_tui.output.charts.chart import Axis, Limits
from dpd_tui.output.charts.drawing import Area, add_contrast, fade_colour
from dpd_tui.output.charts.ticks import even_ticks, horizontal_ticks, tick_line
from engine.interface.types import Array

EVENT_GLYPH = "┊"
EIGHTH_BLOCKS = np.array(list(" ▁▂▃▄▅▆▇█"))
"""The character that is filled to each number of eighths of its height, from 0 to 8."""

_RANGE_STRENGTH = 0.55
_BAND_STRENGTH = 0.4
_LIGHT_GLYPHS = ".-"

# A character holds 2 by 4 braille dots, or 2 by 2 solid blocks.
_DOTS_PER_COLUMN = 2
_DOTS_PER_ROW = 4
_BLOCKS_PER_ROW = 2
_EMPTY_BRAILLE = 0x2800
_BAND_DOT_BITS = np.array([0x80, 0x04, 0x10, 0x01])
"""The bits of the braille dots that shade a band, in a zigzag from the bottom of a character."""
_NOISE_DOTS = 3
"""A thin line that rises and falls by at most this many dots in one place is drawn as one dot."""


class _SolidLine(NamedTuple):
    """A solid line that has been drawn, with its y value and its row in each column."""

    heights: Array
    rows: Array
    colour: str
    glyph: str


class _BandShading(NamedTuple):
    """A band that is still to be drawn, as the braille bits of each character from the top."""

    dot_bits: Array
    colour: str


class _EventLabel(NamedTuple):
    """The text of an event, and the column of the area in which the event's line stands."""

    column: int
    text: Text


def _align_with_ticks(
    values: list[float], limits: Limits, cells: int, dots_per_cell: int
) -> list[float]:
    """Draws values slightly towards the middle of their axis, so that dots line up with ticks.

    plotext spreads dots from the outer edge of the first character to that of the last, but ticks
    and glyphs from the centre of the first to the centre of the last.
    """
    middle = sum(limits) / 2
    scale = dots_per_cell * (cells - 1) / (dots_per_cell * cells - 1)
    return [middle + (value - middle) * scale for value in values]


def _plotext_colour(colour: str) -> tuple[int, ...] | None:
    if not colour:
        return None
    return tuple(Color.parse(colour).get_truecolor())


def _downsample(x: Array, y: Array, limits: Limits, dots: int) -> tuple[Array, Array]:
    """Keeps only the least and the greatest y for each dot across, as plotext is slow with more.

    A line that is short, or that doubles back, is left as it is.
    """
    doubles_back = (np.diff(x) < 0).any()
    if len(x) <= 2 * dots or doubles_back:
        return x, y

    dot_of_point = np.interp(x, limits, (0, dots)).astype(int)
    starts = np.flatnonzero(np.diff(dot_of_point, prepend=-1))
    lows = np.fmin.reduceat(y, starts)
    highs = np.fmax.reduceat(y, starts)
    return np.repeat(x[starts], 2), np.stack([lows, highs], axis=1).ravel()


def _suppress_noise(x: Array, y: Array, noise: int) -> tuple[Array, Array]:
    """Reduces a line, whose x and y are counted in dots, to two points for each x.

    They are the least and the greatest y there, in the direction of the line. If those are no
    more than `noise` apart, both become their middle, so that the line is one dot thick.
    """
    starts = np.flatnonzero(np.diff(x, prepend=-1))
    lows = np.minimum.reduceat(y, starts)
    highs = np.maximum.reduceat(y, starts)
    middles = (lows + highs) / 2
    ends = np.stack([lows, highs], axis=1)

    is_falling = y[starts] > middles
    ends[is_falling] = ends[is_falling, ::-1]

    is_noise = highs - lows <= noise
    ends[is_noise] = middles[is_noise, None]
    return np.repeat(x[starts], 2), np.floor(ends.ravel())


def _start_figure(columns: int, rows: int) -> None:
    """Makes plotext's figure an empty one of this size, without an x axis."""
    plotext.clear_figure()
    plotext.theme("clear")
    plotext.limit_size(width=False, height=False)
    plotext.plot_size(columns, rows)
    plotext.xaxes(lower=False, upper=False)
    plotext.xticks([])


def thin_line(across: Array, up: Array, columns: int, rows: int, glyph: str) -> Array:
    """Returns a grid of characters, top row first, with a line in braille dots or else in `glyph`.

    `across` counts columns from the middle of the first, and `up` counts rows from the bottom edge.
    The line must go from left to right. What lies above or below the grid is left out.
    """
    is_known = np.isfinite(across) & ~np.isnan(up)
    if not is_known.any():
        return np.full((rows, columns), " ")
    across = across[is_known]
    up = up[is_known]

    dots_per_column = 1 if glyph else _DOTS_PER_COLUMN
    dots_per_row = 1 if glyph else _DOTS_PER_ROW
    last_dot = dots_per_column * columns - 1
    x = np.floor((across + 0.5) * dots_per_column).clip(0, last_dot)

    # What is off the scale goes into a spare row above and one below, which are then cut off.
    # A value on the top edge is still on the scale.
    padded_rows = rows + 2
    up = np.where(up == rows, rows - 1e-9, up).clip(-1, rows + 0.5)
    y = (up + 1) * dots_per_row
    x, y = _suppress_noise(x, y, noise=0 if glyph else _NOISE_DOTS)

    _start_figure(columns, padded_rows)
    plotext.yaxes(left=False, right=False)
    plotext.yticks([])
    plotext.xlim(0, last_dot)
    plotext.ylim(0, dots_per_row * padded_rows - 1)
    plotext.plot(x.tolist(), y.tolist(), marker=glyph or "braille")
    lines = plotext.uncolorize(plotext.build()).splitlines()[1 : rows + 1]
    return np.array([list(line.ljust(columns)) for line in lines])


def _consecutive_ranges(numbers: list[int]) -> list[range]:
    """Splits ascending numbers into the ranges of those that follow one another."""
    ranges: list[range] = []
    for number in numbers:
        if ranges and ranges[-1].stop == number:
            ranges[-1] = range(ranges[-1].start, number + 1)
        else:
            ranges.append(range(number, number + 1))
    return ranges


class Canvas:
    """A pair of axes to draw on. Call the `draw_` methods, and then `render` once.

    Making a canvas clears plotext's figure, and with it any other canvas. The limits of each axis
    lie in the middle of its first character and of its last.
    """

    def __init__(self, area: Area, x: Axis, y: Axis) -> None:
        self._area = area
        self._rows = max(2, area.height - 1)  # the last row has the x axis
        self._y_limits, y_ticks = even_ticks(y, self._rows, least_gap=1 if y.ticks else 2)
        label_width = max(y.room, *map(len, y_ticks.values()))
        self._margin = label_width + 1
        """The width of the y axis with its labels."""
        self._columns = max(2, area.width - self._margin)
        self._x_limits, self._x_ticks = horizontal_ticks(x, self._columns)

        self._bands: list[_BandShading] = []
        self._solid_lines: list[_SolidLine] = []
        self._labels: list[_EventLabel] = []
        self.unplaced_label = ""
        """After `render`, the text of the newest event if it found no room in the chart."""

        _start_figure(self._margin + self._columns, self._rows)
        plotext.yaxes(left=True, right=False)
        plotext.xlim(*self._x_limits)
        plotext.ylim(*self._y_limits)
        plotext.yticks(list(y_ticks), [label.rjust(label_width) for label in y_ticks.values()])
        # With no data at all, plotext would draw no axes.
        self.draw_dots([self._x_limits[0]], [self._y_limits[0]], colour="", glyph=" ")

    @property
    def column_values(self) -> Array:
        """The x value at the middle of each column."""
        return np.linspace(*self._x_limits, self._columns)

    @property
    def row_values(self) -> Array:
        """The y value at the middle of each row, from the bottom up."""
        return np.linspace(*self._y_limits, self._rows)

    @property
    def _row_height(self) -> float:
        """The range of y values that one row covers."""
        low, high = self._y_limits
        return (high - low) / (self._rows - 1)

    def x_at(self, column: int) -> float:
        """Returns the x value at a column of the area, or at the nearest column of the chart."""
        chart_column = np.clip(column - self._margin, 0, self._columns - 1)
        return float(self.column_values[chart_column])

    def _area_column(self, x: float) -> int:
        """Returns the column of the area in which an x value lies."""
        return self._margin + round(float(np.interp(x, self._x_limits, (0, self._columns - 1))))

    def _fractional_rows(self, y: Array) -> Array:
        """Returns y values as numbers of rows above the middle of the lowest row."""
        return np.asarray(np.interp(y, self._y_limits, (0, self._rows - 1)))

    def _at_each_column(self, x: Array, y: Array) -> Array:
        """Returns the height of a curve in each column, or nan where the curve does not reach."""
        return np.asarray(np.interp(self.column_values, x, y, left=np.nan, right=np.nan))

    def _drawable_points(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Drops the points that are not finite, and moves those beyond the limits onto them."""
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        is_finite = np.isfinite(x) & np.isfinite(y)
        return x[is_finite].clip(*self._x_limits), y[is_finite].clip(*self._y_limits)

    def draw_line(
        self, x: ArrayLike, y: ArrayLike, colour: str, glyph: str, *, is_thin: bool
    ) -> None:
        """Draws a line in solid blocks, or in fine dots if it is thin, light or doubles back.

        In an area that uses glyphs, it is drawn in its glyph.
        """
        x, y = self._drawable_points(x, y)
        if len(x) == 0:
            return
        x, y = _downsample(x, y, self._x_limits, _DOTS_PER_COLUMN * self._columns)

        doubles_back = (np.diff(x) < 0).any()
        is_solid = not (is_thin or glyph in _LIGHT_GLYPHS or doubles_back)
        if not is_solid:
            colour = add_contrast(colour, self._area)
        elif len(x) > 1:
            heights = self._at_each_column(x, y)
            rows = np.rint(self._fractional_rows(heights))
            self._solid_lines.append(_SolidLine(heights, rows, colour, glyph))

        if self._area.glyphs:
            plotext.plot(x.tolist(), y.tolist(), marker=glyph, color=_plotext_colour(colour))
            return

        dots_per_row = _BLOCKS_PER_ROW if is_solid else _DOTS_PER_ROW
        plotext.plot(
            _align_with_ticks(x.tolist(), self._x_limits, self._columns, _DOTS_PER_COLUMN),
            _align_with_ticks(y.tolist(), self._y_limits, self._rows, dots_per_row),
            marker="hd" if is_solid else "braille",
            color=_plotext_colour(colour),
        )

    def interleave_overlapping_lines(self) -> None:
        """Lets solid lines that pass through the same characters take turns, column by column.

        A character has one colour, so the last line would hide the others. Call this once all the
        lines are drawn.
        """
        all_rows = np.array([line.rows for line in self._solid_lines])
        for index, line in enumerate(self._solid_lines):
            overlaps = all_rows == line.rows  # by line and column
            line_count = np.maximum(1, overlaps.sum(axis=0))
            earlier_lines = overlaps[:index].sum(axis=0)
            has_turn = np.arange(self._columns) % line_count == earlier_lines
            is_hidden = overlaps[index + 1 :].any(axis=0)
            needs_redrawing = has_turn & is_hidden

            is_low = self._fractional_rows(line.heights) < line.rows
            for is_in_half, half_block in ((is_low, "▄"), (~is_low, "▀")):
                columns = needs_redrawing & is_in_half
                glyph = line.glyph if self._area.glyphs else half_block
                x = self.column_values[columns]
                self.draw_dots(x, line.heights[columns], line.colour, glyph)

    def draw_dots(self, x: ArrayLike, y: ArrayLike, colour: str, glyph: str) -> None:
        """Draws a glyph at each point."""
        x, y = self._drawable_points(x, y)
        if len(x):
            plotext.scatter(x.tolist(), y.tolist(), marker=glyph, color=_plotext_colour(colour))

    def draw_event(self, x: float, colour: str, label: str) -> None:
        """Draws a dotted vertical line. `render` puts its label beside it, if there is room."""
        self.draw_dots(x, self.row_values, colour, EVENT_GLYPH)
        if label:
            self._labels.append(_EventLabel(self._area_column(x), Text(label, "bold")))

    def draw_band(self, x: Array, low: Array, high: Array, colour: str) -> None:
        """Shades the area between two curves with fine dots, wherever nothing else is drawn."""
        if len(x) == 0:
            return
        lows = self._at_each_column(x, low)
        highs = self._at_each_column(x, high)

        # The y value of each row of dots. The lower limit lies between the second and the third.
        dot_height = self._row_height / _DOTS_PER_ROW
        dots_above_limit = np.arange(_DOTS_PER_ROW * self._rows) - 1.5
        dot_values = (self._y_limits[0] + dot_height * dots_above_limit)[:, None]
        is_inside = (dot_values + dot_height / 2 > lows) & (dot_values - dot_height / 2 <= highs)

        by_character = is_inside.reshape(self._rows, _DOTS_PER_ROW, self._columns)
        dot_bits = (by_character * _BAND_DOT_BITS[:, None]).sum(axis=1)
        faded_colour = fade_colour(colour, self._area, _BAND_STRENGTH)
        self._bands.append(_BandShading(dot_bits[::-1], faded_colour))

    def draw_ranges(self, x: Array, low: Array, high: Array, colour: str) -> None:
        """Draws a faint vertical line from `low` to `high` at each x."""
        half_row = self._row_height / 2
        row_values = self.row_values[:, None]
        is_covered = (row_values + half_row > low) & (row_values - half_row <= high)
        rows, points = np.nonzero(is_covered)
        faded_colour = fade_colour(colour, self._area, _RANGE_STRENGTH)
        self.draw_dots(x[points], self.row_values[rows], faded_colour, "│")

    def draw_bins(self, edges: Array, heights: Array, colour: str, glyph: str) -> None:
        """Draws a histogram to the nearest eighth of a row.

        Its bars rise from the middle of the lowest row, where 0 is.
        """
        bin_of_column = np.searchsorted(edges[1:-1], self.column_values, side="right")
        is_in_a_bin = (self.column_values >= edges[0]) & (self.column_values <= edges[-1])
        tops = np.where(is_in_a_bin, heights[bin_of_column], 0)
        has_bar = tops > 0

        filled_share = (tops - self.row_values[:, None]) / self._row_height + 0.5
        eighths = np.rint(8 * filled_share).clip(0, 8).astype(int)
        eighths[:, ~has_bar] = 0

        if self._area.glyphs:
            characters = np.where(eighths > 4, glyph, " ")
        else:
            characters = EIGHTH_BLOCKS[eighths]
            characters[0] = np.where(eighths[0] > 5, "▀", " ")
        # A bar that is too low for a character still shows as a line.
        characters[0] = np.where((characters[0] == " ") & has_bar, "─", characters[0])

        for character in sorted(set(characters.ravel()) - {" "}):
            rows, columns = np.nonzero(characters == character)
            x = self.column_values[columns]
            self.draw_dots(x, self.row_values[rows], colour, str(character))

    def render(self) -> list[Text]:
        """Returns the finished chart, with the labels of its x axis as the last line."""
        lines = [Text.from_ansi(line) for line in plotext.build().splitlines()[: self._rows]]
        is_label = self._write_labels(lines)
        for row, line in enumerate(lines):
            line.stylize("dim", 0, self._margin)
            self._shade_bands(line, row, is_label[row])

        x_labels = {self._area_column(value): label for value, label in self._x_ticks.items()}
        return [*lines, tick_line(x_labels, self._area.width)]

    def _write_labels(self, lines: list[Text]) -> Array:
        """Writes the events' labels into the lines, newest first, wherever they hide nothing.

        Returns whether each character of the area now belongs to a label.
        """
        is_label = np.zeros((self._rows, self._area.width + 2), bool)
        for label in reversed(self._labels):
            place = self._find_label_place(label, lines, is_label)
            if place:
                row, start = place
                end = start + len(label.text)
                is_label[row, start:end] = True
                lines[row] = Text.assemble(lines[row][:start], label.text, lines[row][end:])
            elif label is self._labels[-1]:
                self.unplaced_label = label.text.plain
        return is_label

    def _find_label_place(
        self, label: _EventLabel, lines: list[Text], is_label: Array
    ) -> tuple[int, int] | None:
        """Returns a free row and first column beside the event's line, as central as it can."""
        length = len(label.text)
        rows = sorted(range(self._rows), key=lambda row: abs(row - self._rows / 2 + 0.6))
        right_of_line = label.column + 1
        left_of_line = label.column - length

        for row, start in itertools.product(rows, (right_of_line, left_of_line)):
            end = start + length
            if start < self._margin or end > self._area.width:
                continue
            touches_label = is_label[row, start - 1 : end + 1].any()
            hides_data = lines[row].plain[start:end].strip(f" {EVENT_GLYPH}")
            if not touches_label and not hides_data:
                return row, start
        return None

    def _shade_bands(self, line: Text, row: int, is_label: Array) -> None:
        """Puts the dots of the bands into those characters of a line that are still blank."""
        characters = list(line.plain.ljust(self._margin + self._columns))
        for band in self._bands:
            shaded_columns = []
            for column, bits in enumerate(band.dot_bits[row].tolist(), self._margin):
                if bits and characters[column] == " " and not is_label[column]:
                    characters[column] = "░" if self._area.glyphs else chr(_EMPTY_BRAILLE + bits)
                    shaded_columns.append(column)

            line.plain = "".join(characters)
            for columns in _consecutive_ranges(shaded_columns):
                line.stylize(band.colour, columns.start, columns.stop)
