"""The part of the Explore page that paints on the world, by mouse or by key."""

from collections.abc import Iterable

from dpd_tui.live.frames import Card
from dpd_tui.ui.screens.explore.editing import Editing
from dpd_tui.ui.shared import Shared
from dpd_tui.ui.widgets.torus import WorldView

_BRUSHES = (1, 3, 5, 9)
"""Their sides, in sites."""


class Painting(Editing):
    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self.painting = False
        self._painted_run = 0
        self._colour, self._side = 2, _BRUSHES[1]
        self._place: tuple[int, int] | None = None
        """Of the brush, while the keys move it."""

    def _covered(self, places: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        """Row by row. The brush stops at the picture's edges."""
        (width, height), reach = self.panes.torus.viewport.picture, self._side // 2
        sites = {
            (x, y)
            for column, row in places
            for x in range(max(0, column - reach), min(width, column + reach + 1))
            for y in range(max(0, row - reach), min(height, row + reach + 1))
        }
        return sorted(sites, key=lambda site: site[::-1])

    def follow_brush(self) -> None:
        """Painting ends with the run, or its card would hide what is said of the new one."""
        self.painting &= self.session.driver.loaded == self._painted_run
        self._colour = min(self._colour, len(self.session.model.paints))
        self.panes.brush = self._covered([self._place]) if self.painting and self._place else ()
        for torus in self.panes.tori:
            torus.paints = self.painting

    def paint_card(self) -> tuple[Card, str]:
        model = self.session.model
        unit = model.colourings[0].name  # for shades such as 2+, which say how much of it
        shades = (each.label for each in model.paints)
        labels = ["empty", *(f"{each} {unit}" if each.endswith("+") else each for each in shades)]
        choices = ", ".join(f"{n}: {label}" for n, label in enumerate(labels[:10]))
        where = " in the twin" if self.session.original else ""
        title = f"Painting{where}: {labels[self._colour]}, brush {self._side}x{self._side}"
        how = "Click or drag, or move with the arrows and press Enter."
        return Card(title, (how, f"{choices}, b: brush size")), "u undoes a stroke; esc closes"

    def _begin(self) -> None:
        self.painting, self.panes.colouring = True, 0
        self._painted_run = self.session.driver.loaded
        self.follow_brush()
        self.say("")

    def action_paint(self) -> None:
        if self.painting:
            self.painting = False
            return self.say("")
        self._place = self.panes.torus.viewport.middle
        self._begin()

    def action_colour(self, colour: int) -> None:
        self._colour = colour if colour <= len(self.session.model.paints) else self._colour
        self.say("")

    def action_brush(self) -> None:
        self._side = _BRUSHES[(_BRUSHES.index(self._side) + 1) % len(_BRUSHES)]
        self.say("")

    def move_brush(self, across: int, down: int) -> None:
        view = self.panes.torus.viewport
        x, y = self._place or view.middle
        self._place = (x + across) % view.picture[0], (y + down) % view.picture[1]
        self.say("")

    def dab(self) -> None:
        self._place = self._place or self.panes.torus.viewport.middle
        self.session.paint(self._colour, self._covered([self._place]), begins=True)

    def on_world_view_dragged(self, message: WorldView.Dragged) -> None:
        if "paint" in self.session.model.offers:
            self._place = None
            if message.begins:
                self._begin()
            colour = 0 if message.erases else self._colour
            # A character can hold two sites. The finest brush takes both, or its line would break.
            places = (
                site for each in message.sites for site in each[: 2 if self._side == 1 else 1]
            )
            self.session.paint(colour, self._covered(places), message.begins)
        else:
            self.say("This model cannot be painted on, since it has no method paint.")
