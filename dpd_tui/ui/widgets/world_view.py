"""The pane with the picture of a world, in blocks of colour or in glyphs.

It is drawn many times a second, so each character is first reduced to one whole number, its code.
NumPy works out all the codes at once. A frame whose codes are unchanged is not repainted, and the
style for each code is made only once.

A code is `high * _CODE_BASE + low`. In colour, `high` and `low` are the RGB colours of the upper
and the lower half of the character. With glyphs, `high` is the site's shade, and `low` is 1 under
the cursor and 0 elsewhere.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from rich.color import Color
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.geometry import Offset
from textual.message import Message
from textual.strip import Strip

from dpd_tui.live.frames import Snapshot
from dpd_tui.ui.widgets.lines import Lines
from dpd_tui.ui.widgets.viewport import Viewport
from dpd_tui.ui.widgets.world_legend import EMPTY_LABEL, fit_legend
from engine.interface.display import Colouring, Shade
from engine.interface.types import Array, Size

_CODE_BASE = 2**24
_RGB_WEIGHTS = np.array([2**16, 2**8, 1])
"""The weights that turn red, green and blue into one number, 0xRRGGBB."""
_HIGHLIGHT = 256
"""This is added to the shade of a site that is a partner in a turn, or is under the brush."""
_HIGHLIGHT_STRENGTH = 0.55
"""How far a highlighted site's colour is moved towards the colour of text."""
_MOST_CACHED_CODES = 20_000
_LEGEND_ROWS = 2
"""The rows that are left free below the picture of a model without a grid."""
_RIGHT_BUTTON = 3


@functools.lru_cache(maxsize=256)
def _rgb(colour: str) -> Array:
    return np.array(Color.parse(colour).get_truecolor())


def _is_nearest(sites: Array, target: int) -> Array:
    """Returns whether each of these columns or rows is as near to the target as any."""
    distances = abs(sites - target)
    return np.asarray(distances == distances.min())


class _WorldContent(NamedTuple):
    """The arguments of the latest `WorldView.draw`, from which it can draw again."""

    snapshot: Snapshot
    colouring: Colouring
    axes: str


class WorldView(Lines):
    """Shows a run's world with its legend, and reports clicks and drags on its sites."""

    @dataclass
    class Picked(Message):
        """Posted when the user clicks on a site."""

        torus: "WorldView"
        """The pane that was clicked."""
        place: tuple[int, int]

    @dataclass
    class Dragged(Message):
        """Posted each time the mouse moves over sites with a button held down."""

        sites: Sequence[Sequence[tuple[int, int]]]
        """For each character that the mouse has passed, the sites in it, the upper one first."""
        begins: bool
        """Whether this is the first message of the drag."""
        erases: bool
        """Whether the button is the right one, which erases."""

    class Resized(Message):
        """Posted when the pane's size changes, as its titles and `picture_size` depend on that."""

    def __init__(self, id: str) -> None:
        super().__init__(id=id, classes="pane")
        self.viewport = Viewport(picture=(1, 1), pane=(1, 1), glyphs=False)
        self.footnote = Text()
        """The text that the page should put in the lower border."""
        self.is_painting = False
        """Whether the user is painting. Pressing a button then counts as a drag at once."""

        self._content: _WorldContent | None = None
        self._codes: Array = np.zeros((0, 0), int)
        """The code of each character of the picture, by row and column."""
        self._corner = Offset(0, 0)
        """Where the picture's upper left corner is in the pane."""

        self._palette_key: tuple[object, ...] = ()
        """All that the palette and the cached appearances depend on."""
        self._palette: Array = np.zeros((0, 3), int)
        """The red, green and blue of each shade."""
        self._appearances: dict[int, tuple[str, Style]] = {}
        """The character and the style of each code that has been drawn."""
        self._has_shown_empty_site = False
        """Once this is true the legend keeps its entry for empty sites, so as not to flicker."""

        self._held_at: Offset | None = None
        """Where the mouse last was with a button down, or None if no button is down."""
        self._has_dragged = False

    @property
    def _pane_size(self) -> Size:
        width, height = self.size
        return max(1, width), max(1, height)

    @property
    def _uses_glyphs(self) -> bool:
        return self.app.has_class("glyphs")

    @property
    def _pixels_per_row(self) -> int:
        return 1 if self._uses_glyphs else 2

    @property
    def picture_size(self) -> Size:
        """The size in pixels at which a model without a grid should draw itself for this pane."""
        width, height = self._pane_size
        rows = max(1, height - _LEGEND_ROWS)
        return width, rows * self._pixels_per_row

    def show_message(self, text: str) -> None:
        """Shows a text in the middle of the pane, in place of the picture."""
        self._content = None
        self._codes = np.zeros((0, 0), int)
        lines = Text(text).wrap(self.app.console, max(1, self.size.width), justify="center")
        blank_lines = [Text()] * (self.size.height // 2 - 1)
        self.show([*blank_lines, *lines])
        self.refresh()

    def draw(self, snapshot: Snapshot, colouring: Colouring, axes: str = "") -> None:
        """Shows the world of a snapshot, and repaints only if the picture has changed.

        `axes` says what the picture's axes mean, for a model without a grid.
        """
        is_unchanged = self.unchanged(snapshot, colouring, axes, self.viewport, self._uses_glyphs)
        if is_unchanged and self._content:
            return

        cursor_has_moved = self._content is None or snapshot.cursor != self._content.snapshot.cursor
        self._content = _WorldContent(snapshot, colouring, axes)
        self._fit_viewport(snapshot)
        if snapshot.cursor and cursor_has_moved:
            self._bring_into_view(snapshot.cursor)
        self._update_palette(colouring)

        previous_codes = self._codes
        previous_corner = self._corner
        self._codes = self._encode(snapshot)
        self._place_picture_and_legend(self._content)
        if self._corner != previous_corner or not np.array_equal(self._codes, previous_codes):
            self.refresh()

    def redraw(self) -> None:
        """Draws the latest snapshot again, if there is one."""
        if self._content:
            self.draw(*self._content)

    def set_viewport(self, viewport: Viewport) -> None:
        """Shows the world through another viewport, such as a zoomed or a panned one."""
        self.viewport = viewport
        self.redraw()

    def on_resize(self) -> None:
        """Fits the picture to the new size, and tells the page."""
        self.redraw()
        self.post_message(self.Resized())

    def _fit_viewport(self, snapshot: Snapshot) -> None:
        """Fits the viewport to the pane. A picture of a new size resets zoom and panning."""
        height, width = snapshot.picture.shape
        if (width, height) == self.viewport.picture:
            self.viewport = replace(self.viewport, pane=self._pane_size, glyphs=self._uses_glyphs)
        else:
            self.viewport = Viewport((width, height), self._pane_size, self._uses_glyphs)

    def _bring_into_view(self, site: tuple[int, int]) -> None:
        """Centres the view on a site, unless that site is shown already."""
        x, y = site
        columns, rows = self.viewport.sites()
        if x not in columns or y not in rows:
            self.viewport = replace(self.viewport, centre=site)

    def _update_palette(self, colouring: Colouring) -> None:
        """Makes a new palette and forgets the cached styles, if the colouring or theme is new."""
        palette_key = (colouring, self._uses_glyphs, self.app.theme)
        if palette_key == self._palette_key:
            return

        self._palette_key = palette_key
        self._palette = self._make_palette(colouring.shades)
        self._appearances = {}
        self._has_shown_empty_site = False
        self.refresh()

    def _make_palette(self, shades: Sequence[Shade]) -> Array:
        """Returns the RGB of each shade's number, from 0 for empty, and then of each highlighted.

        The shades repeat, in case a picture holds a greater number than there are shades.
        """
        shade_colours = np.array([_rgb(shade.colour) for shade in shades])
        repeated_colours = np.resize(shade_colours, (_HIGHLIGHT - 1, 3))
        empty_colour = _rgb(self.colour("surface"))
        plain = np.concatenate([[empty_colour], repeated_colours])
        highlighted = plain + _HIGHLIGHT_STRENGTH * (_rgb(self.colour("foreground")) - plain)
        return np.concatenate([plain, highlighted.astype(int)])

    def _empty_shade(self) -> Shade:
        return Shade(EMPTY_LABEL, self.colour("rim"), ".")

    def _shades_in_use(self, content: _WorldContent) -> tuple[Shade, ...]:
        """Returns the shades for the legend. That of empty sites is among them once one is seen."""
        snapshot, colouring, axes = content
        shades = tuple(colouring.shades)
        if colouring.count:
            shades = shades[: snapshot.values[colouring.count]]

        has_grid = not axes
        if has_grid and not self._has_shown_empty_site:
            self._has_shown_empty_site = not snapshot.picture.all()
        if self._has_shown_empty_site:
            return (*shades, self._empty_shade())
        return shades

    def _place_picture_and_legend(self, content: _WorldContent) -> None:
        """Puts the legend at the bottom of the pane, and centres the picture above it."""
        pane_width, pane_height = self._pane_size
        picture_height, picture_width = self._codes.shape
        spare_rows = pane_height - picture_height

        shades = self._shades_in_use(content)
        heading = content.colouring.heading
        legend = fit_legend(shades, heading, content.axes, self.viewport, spare_rows)
        self.footnote = legend.footnote

        left = (pane_width - picture_width) // 2
        top = (spare_rows - len(legend.lines)) // 2
        self._corner = Offset(left, top)
        # `render_line` draws the picture in place of some of these blank lines.
        blank_lines = [Text()] * (pane_height - len(legend.lines))
        self.show([*blank_lines, *legend.lines])

    def _encode(self, snapshot: Snapshot) -> Array:
        """Returns the code of each character of the picture, by row and column."""
        columns, rows = self.viewport.sites()
        shades = self._visible_shades(snapshot, columns, rows)
        is_cursor = self._cursor_pixels(snapshot.cursor, columns, rows)
        if self._uses_glyphs:
            return np.asarray(shades * _CODE_BASE + is_cursor)

        pixels = self._mix_colours(shades)
        pixels[is_cursor] = _rgb(self.colour("foreground")) @ _RGB_WEIGHTS

        # With an odd number of pixels down, the lower half of the last row is background.
        background = _rgb(self.colour("background")) @ _RGB_WEIGHTS
        missing_rows = len(pixels) % 2
        pixels = np.pad(pixels, ((0, missing_rows), (0, 0)), constant_values=background)
        upper_halves = pixels[::2]
        lower_halves = pixels[1::2]
        return np.asarray(upper_halves * _CODE_BASE + lower_halves)

    def _visible_shades(self, snapshot: Snapshot, columns: Array, rows: Array) -> Array:
        """Returns the shades of all the sites that go into the pixels, with partners highlighted.

        `columns` and `rows` give the first site of each pixel. Where sites are mixed, the result
        has the whole block of sites that begins there.
        """
        height, width = snapshot.picture.shape
        across, down = self.viewport.mixed_sites
        all_columns = np.minimum(columns[:, None] + np.arange(across), width - 1).ravel()
        all_rows = np.minimum(rows[:, None] + np.arange(down), height - 1).ravel()

        shades: Array = snapshot.picture[np.ix_(all_rows, all_columns)].astype(int)
        for x, y in snapshot.partners:
            shades[np.ix_(all_rows == y, all_columns == x)] |= _HIGHLIGHT
        return shades

    def _cursor_pixels(self, cursor: tuple[int, int] | None, columns: Array, rows: Array) -> Array:
        """Returns whether each pixel shows the cursor. In a reduced picture, the nearest does."""
        if cursor:
            x, y = cursor
            if self.viewport.reduction_phrase or (x in columns and y in rows):
                return np.asarray(_is_nearest(columns, x) & _is_nearest(rows, y)[:, None])
        return np.zeros((len(rows), len(columns)), bool)

    def _mix_colours(self, shades: Array) -> Array:
        """Returns the colour of each pixel as 0xRRGGBB, which is the mean of its sites' colours."""
        across, down = self.viewport.mixed_sites
        pixel_rows = len(shades) // down
        blocks = self._palette[shades].reshape(pixel_rows, down, -1, across, 3)
        mean_colours = blocks.sum(axis=(1, 3)) // (across * down)
        return np.asarray(mean_colours @ _RGB_WEIGHTS)

    def _decode(self, code: int, shades: Sequence[Shade]) -> tuple[str, Style]:
        """Returns the character and the style that a code stands for."""
        high, low = divmod(code, _CODE_BASE)
        if not self._uses_glyphs:
            character = " " if high == low else "▀"
            return character, Style(color=f"#{high:06x}", bgcolor=f"#{low:06x}")

        shade_number = high % _HIGHLIGHT
        if shade_number:
            shade = shades[(shade_number - 1) % len(shades)]
        else:
            shade = self._empty_shade()
        is_highlighted = high >= _HIGHLIGHT
        style = Style(
            color=shade.colour, reverse=bool(low), underline=is_highlighted, bold=is_highlighted
        )
        return shade.glyph, self.blank + style

    def render_line(self, y: int) -> Strip:
        """Renders a row of the picture, with one segment for each stretch of equal characters."""
        left, top = self._corner
        row = y - top
        if not self._content or not 0 <= row < len(self._codes):
            return super().render_line(y)

        codes = self._codes[row].tolist()
        appearances = self._appearances
        segments = [Segment(" " * left, self.blank)]
        start = 0
        for end, code in enumerate(codes, 1):
            if end < len(codes) and codes[end] == code:
                continue
            if code not in appearances:
                if len(appearances) > _MOST_CACHED_CODES:
                    appearances.clear()
                appearances[code] = self._decode(code, self._content.colouring.shades)
            character, style = appearances[code]
            segments.append(Segment(character * (end - start), style))
            start = end

        strip = Strip(segments, cell_length=left + len(codes))
        return strip.adjust_cell_length(self.line_width, self.blank)

    def _sites_at(self, offset: Offset) -> list[tuple[int, int]]:
        """Returns the sites in a character of the pane, the upper one first."""
        columns, rows = self.viewport.sites()
        column, row = offset - self._corner
        if not self._content or row < 0 or not 0 <= column < len(columns):
            return []

        first_pixel = row * self._pixels_per_row
        site_rows = rows[first_pixel : first_pixel + self._pixels_per_row]
        return [(int(columns[column]), int(site_row)) for site_row in site_rows]

    def _continue_drag(self, event: events.MouseEvent) -> None:
        """Reports the sites on a straight line from the mouse's last place, if a button is down.

        A quick mouse skips characters, and those in between must count too.
        """
        start = self._held_at
        if start is None:
            return
        end = event.get_content_offset_capture(self)
        self._held_at = end

        step_count = max(1, abs(end.x - start.x), abs(end.y - start.y))
        path = np.rint(np.linspace(start, end, step_count + 1)).astype(int)
        sites_by_character = [self._sites_at(Offset(x, y)) for x, y in path.tolist()]
        passed_sites = [sites for sites in sites_by_character if sites]
        if passed_sites:
            erases = event.button == _RIGHT_BUTTON
            self.post_message(
                self.Dragged(passed_sites, begins=not self._has_dragged, erases=erases)
            )
            self._has_dragged = True

    def on_mouse_down(self, event: events.MouseDown) -> None:
        """Begins what may become a click or a drag."""
        self._held_at = event.get_content_offset_capture(self)
        self._has_dragged = False
        self.capture_mouse()
        if self.is_painting:
            self._continue_drag(event)

    def on_mouse_move(self, event: events.MouseMove) -> None:
        """Goes on with a drag, once the mouse has reached another character."""
        if event.get_content_offset_capture(self) != self._held_at:
            self._continue_drag(event)

    def on_mouse_up(self) -> None:
        """Ends a drag, or else reports the site that was clicked.

        Of the two sites in a character, a first click picks the upper and a second the lower.
        """
        pressed_at = self._held_at
        self._held_at = None
        self.release_mouse()
        if pressed_at is None or self._has_dragged or not self._content:
            return

        sites = self._sites_at(pressed_at)
        if sites:
            is_second_click = self._content.snapshot.cursor == sites[0]
            site = sites[-1] if is_second_click else sites[0]
            self.post_message(self.Picked(self, site))

    def on_mouse_scroll_up(self) -> None:
        """Zooms in."""
        self.set_viewport(self.viewport.zoomed(1))

    def on_mouse_scroll_down(self) -> None:
        """Zooms out."""
        self.set_viewport(self.viewport.zoomed(-1))
