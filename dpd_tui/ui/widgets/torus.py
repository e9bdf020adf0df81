"""The picture of a world: two sites to a character, or a letter for each."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.geometry import Offset
from textual.message import Message
from textual.strip import Strip

from dpd_tui.live.frames import Snapshot
from dpd_tui.output.charts.drawing import blend, key
from dpd_tui.output.wording import printable
from dpd_tui.ui.widgets.lines import Lines, first_fitting, flow
from dpd_tui.ui.widgets.viewport import Viewport
from engine.interface.display import Colouring, Shade
from engine.interface.types import Array, Size

_MARKED, _CODES = 256, 514
"""A pixel's code is its shade, plus _MARKED for a partner in a turn; or one of the next two."""
_CURSOR, _OUTSIDE = _CODES - 1, _CODES - 2
_EMPTY = "empty"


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
    for choice in (items, tight):
        lines = flow(choice, width) + ([Text(axes, "dim")] if axes else [])
        if len(lines) <= spare:
            return [Text(" " * ((width - len(line)) // 2)) + line for line in lines], Text(hint)
    line = Text("  ").join(items)
    line = line if len(line) <= width - 4 else Text(" ").join(tight)
    initials = Text(" ").join(item[:4] for item in tight)
    both = [Text.assemble(each, "; ", view.skipping or hint) for each in (line, initials)]
    return [], next((each for each in both if len(each) <= width - 4), Text(hint)) if hint else line


class Torus(Lines):
    @dataclass
    class Picked(Message):
        torus: "Torus"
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
        self.viewport, self._codes = view, self._encode(snapshot, columns, rows)
        if (palette := (colouring, self._glyphs, self.app.theme)) != self._palette:
            self._palette, self._looks, self._has_room = palette, {}, False
            self.refresh()
        used = (*colouring.shades[: snapshot.values[colouring.count] if colouring.count else None],)
        self._has_room = self._has_room or not (axes or snapshot.picture.all())
        used += (Shade(_EMPTY, self.colour("rim"), "."),) * self._has_room
        lines, width = self._codes.shape
        legend, self.footnote = _legend(used, colouring.heading, axes, view, self._room[1] - lines)
        self._corner = (self._room[0] - width) // 2, (self._room[1] - lines - len(legend)) // 2
        self.show([*[Text()] * (self._room[1] - len(legend)), *legend])
        if corner != self._corner or not np.array_equal(codes, self._codes):
            self.refresh()

    def _encode(self, snapshot: Snapshot, columns: Array, rows: Array) -> Array:
        """For each character, the codes of its two halves; with glyphs, a code and the cursor."""
        cells = snapshot.picture[np.ix_(rows, columns)].astype(int)
        for x, y in snapshot.partners:
            cells[np.ix_(rows == y, columns == x)] |= _MARKED
        here = np.zeros(cells.shape, bool)
        if cursor := snapshot.cursor:
            near = [
                abs(a - at) == abs(a - at).min()
                for a, at in zip((columns, rows), cursor, strict=True)
            ]
            if self.viewport.skipping or (cursor[0] in columns and cursor[1] in rows):
                here = near[0] & near[1][:, None]
        if self._glyphs:
            return np.asarray(cells * _CODES + here)
        cells = np.where(here, _CURSOR, cells)
        cells = np.pad(cells, ((0, len(cells) % 2), (0, 0)), constant_values=_OUTSIDE)
        return np.asarray(cells[::2] * _CODES + cells[1::2])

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
        first, second = divmod(code, _CODES)
        if self._glyphs:
            number, marked = first % _MARKED, first >= _MARKED
            shade = (
                shades[(number - 1) % len(shades)] if number else Shade("", self.colour("rim"), ".")
            )
            style = Style(color=shade.colour, reverse=bool(second), underline=marked, bold=marked)
            return shade.glyph, self.blank + style
        top, bottom = (self._colour_of(each, shades) for each in (first, second))
        return " " if top == bottom else "▀", Style(color=top, bgcolor=bottom)

    def _colour_of(self, code: int, shades: Sequence[Shade]) -> str:
        if code in (_CURSOR, _OUTSIDE):
            return self.colour("foreground" if code == _CURSOR else "background")
        number = code % _MARKED
        colour = shades[(number - 1) % len(shades)].colour if number else self.colour("surface")
        return blend(colour, self.colour("foreground"), 0.55) if code >= _MARKED else colour

    def render_line(self, y: int) -> Strip:
        if not (self._content and 0 <= y - self._corner[1] < len(self._codes)):
            return super().render_line(y)
        codes, blank = self._codes[y - self._corner[1]].tolist(), self.blank
        segments, start = [Segment(" " * self._corner[0], blank)], 0
        for end, code in enumerate(codes, 1):
            if end == len(codes) or codes[end] != code:
                if code not in self._looks:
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
