"""The picture of a world: two sites to a character, or a letter for each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.message import Message
from textual.strip import Strip

from dpd_tui.charts.terminal import key
from dpd_tui.live.frames import Snapshot
from dpd_tui.ui.widgets.lines import Lines, flow
from dpd_tui.ui.widgets.viewport import Viewport
from engine.display import Colouring, Shade
from engine.model import Array, Size

LEGEND_ROWS = 2
_CODES = 64
_CURSOR, _OUTSIDE = _CODES - 1, _CODES - 2


class Torus(Lines):
    @dataclass
    class Picked(Message):
        torus: "Torus"
        place: tuple[int, int]

    def __init__(self, id: str) -> None:
        super().__init__(id=id, classes="pane")
        self.viewport = Viewport((1, 1), (1, 1), glyphs=False)
        self._content: tuple[Snapshot, Colouring, str] | None = None
        self._codes: Array = np.zeros((0, 0), int)
        self._corner = (0, 0)
        self._looks: dict[int, tuple[str, Style]] = {}
        self._palette: tuple[object, ...] = ()

    @property
    def _room(self) -> Size:
        return max(1, self.size.width), max(1, self.size.height - LEGEND_ROWS)

    @property
    def _glyphs(self) -> bool:
        return self.app.has_class("glyphs")

    @property
    def picture_size(self) -> Size:
        """For a model without a grid."""
        width, height = self._room
        return (width, height * (2 - self._glyphs)) if width < 50 else (width // 2, height)

    def wait(self, text: str) -> None:
        self._content, self._codes = None, np.zeros((0, 0), int)
        lines = Text(text).wrap(self.app.console, max(1, self.size.width), justify="center")
        self.show([*[Text()] * (self.size.height // 2 - 1), *lines])
        self.refresh()

    def draw(self, snapshot: Snapshot, colouring: Colouring, axes: str = "") -> None:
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
        self.viewport, self._codes = view, self._encode(snapshot, columns, rows)
        lines, width = self._codes.shape
        self._corner = (self._room[0] - width) // 2, (self._room[1] - lines) // 2
        if (palette := (colouring, self._glyphs, self.app.theme)) != self._palette:
            self._palette, self._looks = palette, {}
        used = colouring.shades[: snapshot.values[colouring.count] if colouring.count else None]
        self.show([*[Text()] * self._room[1], *self._legend(used, axes)])
        self.refresh()

    def _encode(self, snapshot: Snapshot, columns: Array, rows: Array) -> Array:
        """For each character, the shades of its two halves; with glyphs, a shade and the cursor."""
        cells, here = snapshot.picture[np.ix_(rows, columns)].astype(int), False
        if snapshot.cursor:
            near = [
                abs(a - at) == abs(a - at).min()
                for a, at in zip((columns, rows), snapshot.cursor, strict=True)
            ]
            if self.viewport.level < 0 or (
                snapshot.cursor[0] in columns and snapshot.cursor[1] in rows
            ):
                here = near[0] & near[1][:, None]
        if self._glyphs:
            return np.asarray(cells * _CODES + here)
        cells = np.where(here, _CURSOR, cells)
        cells = np.pad(cells, ((0, len(cells) % 2), (0, 0)), constant_values=_OUTSIDE)
        return np.asarray(cells[::2] * _CODES + cells[1::2])

    def _legend(self, used: Sequence[Shade], axes: str) -> list[Text]:
        shades = (shade for shade in used if shade.label)
        items = [key(s.glyph if self._glyphs else "■", s.colour, s.label) for s in shades]
        lines = flow(items, self.size.width)
        if len(lines) + bool(axes) > LEGEND_ROWS:
            lines = flow((item[:1] + item[2:] for item in items), self.size.width)
        if axes:
            lines.append(Text(axes, "dim"))
        return [Text(" " * ((self.size.width - len(line)) // 2)) + line for line in lines]

    def on_resize(self) -> None:
        self.redraw()

    def redraw(self) -> None:
        if self._content:
            self.draw(*self._content)

    def steer(self, viewport: Viewport) -> None:
        self.viewport = viewport
        self.redraw()

    def _look(self, code: int, shades: Sequence[Shade]) -> tuple[str, Style]:
        first, second = divmod(code, _CODES)
        if self._glyphs:
            shade = shades[first - 1] if first else Shade("", self.colour("rim"), ".")
            return shade.glyph, self.blank + Style(color=shade.colour, reverse=bool(second))
        named = {0: "surface", _CURSOR: "foreground", _OUTSIDE: "background"}
        top, bottom = (
            self.colour(named[n]) if n in named else shades[n - 1].colour for n in (first, second)
        )
        return " " if top == bottom else "▀", Style(color=top, bgcolor=bottom)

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
            self.size.width, blank
        )

    def on_click(self, event: events.Click) -> None:
        if self._content and (offset := event.get_content_offset(self)):
            columns, rows = self.viewport.sites()
            x, y = offset.x - self._corner[0], (offset.y - self._corner[1]) * (2 - self._glyphs)
            if 0 <= x < len(columns) and 0 <= y < len(rows):
                # A character holds two sites; a second click takes the lower one.
                places = [(int(columns[x]), int(row)) for row in rows[y : y + 2 - self._glyphs]]
                again = self._content[0].cursor == places[0]
                self.post_message(self.Picked(self, places[-1 if again else 0]))

    def on_mouse_scroll_up(self) -> None:
        self.steer(self.viewport.zoomed(1))

    def on_mouse_scroll_down(self) -> None:
        self.steer(self.viewport.zoomed(-1))
