"""The picture of a world: two sites to a character, or a letter for each."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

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
from dpd_tui.output.charts.drawing import flow, key
from dpd_tui.output.wording import printable
from dpd_tui.ui.widgets.lines import Lines, first_fitting
from dpd_tui.ui.widgets.viewport import Viewport
from engine.interface.display import Colouring, Shade
from engine.interface.types import Array, Size

_MARKED = 256
"""It is added to the shade of a site that is a partner in a turn, or under the brush."""
_HALF = 2**24
"""A character's code has two parts: the colours of its halves, or its shade and the cursor."""
_MOST_LOOKS = 20_000
_CHANNELS = np.array([2**16, 2**8, 1])
_EMPTY = "empty"


@functools.lru_cache(maxsize=256)
def _rgb(colour: str) -> Array:
    return np.array(Color.parse(colour).get_truecolor())


@functools.lru_cache(maxsize=4)
def _legend(
    used: Sequence[Shade], heading: str, axes: str, view: Viewport, spare: int
) -> tuple[list[Text], Text]:
    """Lines to go under the picture, and a text for the border: hints, or else the legend."""
    width = view.pane[0]
    items = [
        key(s.glyph if view.glyphs else "□" if s.label == _EMPTY else "■", s.colour, s.label)
        for s in used
        if s.label
    ]
    hint = "arrows pan" if view.partial else view.skipping
    hint = first_fitting(width - 4, f"{hint}; z Z zoom", hint, "z zooms") if hint else ""
    tight = [item[:1] + item[2:] for item in items]
    for each in (items, tight) if heading else ():
        each.insert(0, Text(f"{printable(heading)}:"))
    without_empty = tight[:-1] if used[-1].label == _EMPTY else tight
    for choice in (items, tight, without_empty):
        lines = flow(choice, width) + ([Text(axes, "dim")] if axes else [])
        if len(lines) <= spare:
            for line in lines:
                line.truncate(width, overflow="ellipsis")
            return [Text(" " * ((width - len(line)) // 2)) + line for line in lines], Text(hint)
    line = Text("  ").join(items)
    line = line if len(line) <= width - 4 else Text(" ").join(tight)
    initials = Text(" ").join(item[:4] for item in tight)
    both = [Text.assemble(each, "; ", view.skipping or hint) for each in (line, initials)]
    return [], next((each for each in both if len(each) <= width - 4), Text(hint)) if hint else line


class WorldView(Lines):
    @dataclass
    class Picked(Message):
        torus: "WorldView"
        place: tuple[int, int]

    @dataclass
    class Dragged(Message):
        sites: Sequence[Sequence[tuple[int, int]]]
        """Those in each character that the mouse has passed."""
        begins: bool
        erases: bool

    class Resized(Message):
        """Its titles and the picture that it asks for depend on its size."""

    def __init__(self, id: str) -> None:
        super().__init__(id=id, classes="pane")
        self.viewport = Viewport((1, 1), (1, 1), glyphs=False)
        self._content: tuple[Snapshot, Colouring, str] | None = None
        self._codes: Array = np.zeros((0, 0), int)
        self._corner = (0, 0)
        self._looks: dict[int, tuple[str, Style]] = {}
        self.footnote = Text()
        self._palette: tuple[object, ...] = ()
        self._colours: Array = np.zeros((0, 3), int)
        """Red, green and blue, by shade."""
        self.paints = False
        """A press of a button counts as a drag already."""
        self._pressed: Offset | None = None
        self._has_dragged = self._has_room = False

    @property
    def _room(self) -> Size:
        return max(1, self.size.width), max(1, self.size.height)

    @property
    def _glyphs(self) -> bool:
        return self.app.has_class("glyphs")

    @property
    def picture_size(self) -> Size:
        """For a model without a grid."""
        width, height = self._room[0], max(1, self._room[1] - 2)
        return width, height * (1 if self._glyphs else 2)

    def wait(self, text: str) -> None:
        self._content, self._codes = None, np.zeros((0, 0), int)
        lines = Text(text).wrap(self.app.console, max(1, self.size.width), justify="center")
        self.show([*[Text()] * (self.size.height // 2 - 1), *lines])
        self.refresh()

    def draw(self, snapshot: Snapshot, colouring: Colouring, axes: str = "") -> None:
        state = snapshot, colouring, axes, self.viewport, self._glyphs
        if self.unchanged(*state) and self._content:
            return
        moved = self._content is None or snapshot.cursor != self._content[0].cursor
        self._content = snapshot, colouring, axes
        view, picture = self.viewport, snapshot.picture.shape[::-1]
        if picture != view.picture:
            view = Viewport((picture[0], picture[1]), self._room, self._glyphs)
        view = replace(view, pane=self._room, glyphs=self._glyphs)
        columns, rows = view.sites()
        if (
            snapshot.cursor
            and moved
            and not (snapshot.cursor[0] in columns and snapshot.cursor[1] in rows)
        ):
            view = replace(view, centre=snapshot.cursor)
            columns, rows = view.sites()
        codes, corner = self._codes, self._corner
        if (palette := (colouring, self._glyphs, self.app.theme)) != self._palette:
            self._palette, self._looks, self._has_room = palette, {}, False
            self._colours = self._colours_of(colouring.shades)
            self.refresh()
        self.viewport = view
        self._codes = self._encode(snapshot, columns, rows)
        used = (*colouring.shades[: snapshot.values[colouring.count] if colouring.count else None],)
        self._has_room = self._has_room or not (axes or snapshot.picture.all())
        used += (Shade(_EMPTY, self.colour("rim"), "."),) * self._has_room
        lines, width = self._codes.shape
        legend, self.footnote = _legend(used, colouring.heading, axes, view, self._room[1] - lines)
        self._corner = (self._room[0] - width) // 2, (self._room[1] - lines - len(legend)) // 2
        self.show([*[Text()] * (self._room[1] - len(legend)), *legend])
        if corner != self._corner or not np.array_equal(codes, self._codes):
            self.refresh()

    def _colours_of(self, shades: Sequence[Shade]) -> Array:
        """For each shade, and then for each shade when it is marked."""
        colours = np.array([_rgb(shade.colour) for shade in shades])
        own = np.resize(colours, (_MARKED - 1, 3))
        plain = np.concatenate([[_rgb(self.colour("surface"))], own])
        marked = plain + 0.55 * (_rgb(self.colour("foreground")) - plain)
        return np.concatenate([plain, marked.astype(int)])

    def _pixel_colours(self, shades: Array) -> Array:
        """As one number each. `shades` has all the sites that are mixed into them."""
        across, down = self.viewport.mixed
        colours = self._colours[shades].reshape(len(shades) // down, down, -1, across, 3)
        return np.asarray(colours.sum(axis=(1, 3)) // (across * down) @ _CHANNELS)

    def _encode(self, snapshot: Snapshot, columns: Array, rows: Array) -> Array:
        """The code of each character."""
        height, width = snapshot.picture.shape
        across, down = self.viewport.mixed
        all_columns = np.minimum(columns[:, None] + np.arange(across), width - 1).ravel()
        all_rows = np.minimum(rows[:, None] + np.arange(down), height - 1).ravel()
        cells = snapshot.picture[np.ix_(all_rows, all_columns)].astype(int)
        for x, y in snapshot.partners:
            cells[np.ix_(all_rows == y, all_columns == x)] |= _MARKED
        here = np.zeros((len(rows), len(columns)), bool)
        if cursor := snapshot.cursor:
            near = [
                abs(a - at) == abs(a - at).min()
                for a, at in zip((columns, rows), cursor, strict=True)
            ]
            if self.viewport.skipping or (cursor[0] in columns and cursor[1] in rows):
                here = near[0] & near[1][:, None]
        if self._glyphs:
            return np.asarray(cells * _HALF + here)
        pixels = self._pixel_colours(cells)
        pixels[here] = _rgb(self.colour("foreground")) @ _CHANNELS
        outside = _rgb(self.colour("background")) @ _CHANNELS
        pixels = np.pad(pixels, ((0, len(pixels) % 2), (0, 0)), constant_values=outside)
        return np.asarray(pixels[::2] * _HALF + pixels[1::2])

    def on_resize(self) -> None:
        self.redraw()
        self.post_message(self.Resized())

    def redraw(self) -> None:
        if self._content:
            self.draw(*self._content)

    def steer(self, viewport: Viewport) -> None:
        self.viewport = viewport
        self.redraw()

    def _look(self, code: int, shades: Sequence[Shade]) -> tuple[str, Style]:
        first, second = divmod(code, _HALF)
        if self._glyphs:
            number, marked = first % _MARKED, first >= _MARKED
            shade = (
                shades[(number - 1) % len(shades)] if number else Shade("", self.colour("rim"), ".")
            )
            style = Style(color=shade.colour, reverse=bool(second), underline=marked, bold=marked)
            return shade.glyph, self.blank + style
        return " " if first == second else "▀", Style(
            color=f"#{first:06x}", bgcolor=f"#{second:06x}"
        )

    def render_line(self, y: int) -> Strip:
        if not (self._content and 0 <= y - self._corner[1] < len(self._codes)):
            return super().render_line(y)
        codes, blank = self._codes[y - self._corner[1]].tolist(), self.blank
        segments, start = [Segment(" " * self._corner[0], blank)], 0
        for end, code in enumerate(codes, 1):
            if end == len(codes) or codes[end] != code:
                if code not in self._looks:
                    if len(self._looks) > _MOST_LOOKS:
                        self._looks.clear()
                    self._looks[code] = self._look(code, self._content[1].shades)
                character, style = self._looks[code]
                segments.append(Segment(character * (end - start), style))
                start = end
        return Strip(segments, self._corner[0] + len(codes)).adjust_cell_length(
            self.line_width, blank
        )

    def _sites_at(self, offset: Offset) -> list[tuple[int, int]]:
        """Those in this character of the pane."""
        (columns, rows), depth = self.viewport.sites(), 1 if self._glyphs else 2
        x, y = offset.x - self._corner[0], (offset.y - self._corner[1]) * depth
        inside = self._content and 0 <= x < len(columns) and y >= 0
        return [(int(columns[x]), int(row)) for row in rows[y : y + depth]] if inside else []

    def _drag(self, event: events.MouseEvent) -> None:
        """A quick mouse skips characters, so those in between count too."""
        start, end = self._pressed, event.get_content_offset_capture(self)
        if start is not None:
            count = max(1, *map(abs, end - start))
            passed = (
                Offset(*np.rint(each).astype(int)) for each in np.linspace(start, end, count + 1)
            )
            if sites := list(filter(None, map(self._sites_at, passed))):
                self.post_message(self.Dragged(sites, not self._has_dragged, event.button == 3))
                self._has_dragged = True
            self._pressed = end

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._pressed, self._has_dragged = event.get_content_offset_capture(self), False
        self.capture_mouse()
        if self.paints:
            self._drag(event)

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if event.get_content_offset_capture(self) != self._pressed:
            self._drag(event)

    def on_mouse_up(self, event: events.MouseUp) -> None:
        pressed, self._pressed = self._pressed, None
        self.release_mouse()
        places = self._sites_at(pressed) if pressed is not None and not self._has_dragged else []
        if places and self._content:
            again = self._content[0].cursor == places[0]  # a second click takes the lower site
            self.post_message(self.Picked(self, places[-1 if again else 0]))

    def on_mouse_scroll_up(self) -> None:
        self.steer(self.viewport.zoomed(1))

    def on_mouse_scroll_down(self) -> None:
        self.steer(self.viewport.zoomed(-1))
