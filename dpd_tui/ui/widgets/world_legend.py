"""Fits the legend of a world's picture into the room that the picture leaves."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

from rich.text import Text

from dpd_tui.output.charts.drawing import legend_entry, pack_into_lines
from dpd_tui.output.wording import printable
from dpd_tui.ui.widgets.lines import TITLE_MARGIN, first_fitting
from dpd_tui.ui.widgets.viewport import Viewport
from engine.interface.display import Shade

EMPTY_LABEL = "empty"
"""The label of the shade of empty sites, which comes last if there is one."""

_ABBREVIATED_LENGTH = 4


class WorldLegend(NamedTuple):
    """The texts that explain a world's picture."""

    lines: list[Text]
    """The lines that go below the picture."""
    footnote: Text
    """The text for the lower border: a hint on zooming, or what had no room below the picture."""


@functools.lru_cache(maxsize=4)
def fit_legend(
    shades: Sequence[Shade], heading: str, axes: str, viewport: Viewport, spare_rows: int
) -> WorldLegend:
    """Returns a legend that fits into `spare_rows` below the picture, or else into the border.

    `heading` goes before the shades, and `axes` on a line below them. The result is cached, since
    each frame asks for it, so `shades` must be a tuple.
    """
    width, _ = viewport.pane
    entries = [_entry(shade, viewport) for shade in shades if shade.label]
    tight_entries = [_without_space(entry) for entry in entries]
    if heading:
        entries.insert(0, Text(f"{printable(heading)}:"))
        tight_entries.insert(0, Text(f"{printable(heading)}:"))
    fewest_entries = tight_entries[:-1] if shades[-1].label == EMPTY_LABEL else tight_entries

    for choice in (entries, tight_entries, fewest_entries):
        lines = pack_into_lines(choice, width)
        if axes:
            lines.append(Text(axes, "dim"))
        if len(lines) <= spare_rows:
            return WorldLegend([_centre(line, width) for line in lines], Text(_zoom_hint(viewport)))
    return WorldLegend([], _legend_in_border(entries, tight_entries, viewport))


def _entry(shade: Shade, viewport: Viewport) -> Text:
    if viewport.glyphs:
        glyph = shade.glyph
    elif shade.label == EMPTY_LABEL:
        glyph = "□"
    else:
        glyph = "■"
    return legend_entry(glyph, shade.colour, shade.label)


def _without_space(entry: Text) -> Text:
    """Returns an entry without the space between its glyph and its label."""
    return entry[:1] + entry[2:]


def _centre(line: Text, width: int) -> Text:
    """Returns the line in the middle of this width. One that is too long is cut short."""
    line.truncate(width, overflow="ellipsis")
    indent = " " * ((width - len(line)) // 2)
    return Text(indent) + line


def _zoom_hint(viewport: Viewport) -> str:
    """Returns a hint on panning and zooming, or "" if every site is in view."""
    hint = "arrows pan" if viewport.partial else viewport.reduction_phrase
    if not hint:
        return ""
    room = viewport.pane[0] - TITLE_MARGIN
    return first_fitting(room, f"{hint}; z Z zoom", hint, "z zooms")


def _legend_in_border(entries: list[Text], tight_entries: list[Text], viewport: Viewport) -> Text:
    """Returns the legend on one line. A hint on zooming joins it, or else takes its place."""
    room = viewport.pane[0] - TITLE_MARGIN
    legend = Text("  ").join(entries)
    if len(legend) > room:
        legend = Text(" ").join(tight_entries)

    hint = _zoom_hint(viewport)
    if not hint:
        return legend

    abbreviated_legend = Text(" ").join(entry[:_ABBREVIATED_LENGTH] for entry in tight_entries)
    for choice in (legend, abbreviated_legend):
        line = Text.assemble(choice, "; ", viewport.reduction_phrase or hint)
        if len(line) <= room:
            return line
    return Text(hint)
