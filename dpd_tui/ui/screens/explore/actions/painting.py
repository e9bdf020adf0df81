"""The actions that paint agents on the world, by mouse or by key."""

import itertools
from collections.abc import Iterable

from dpd_tui.live.frames import Card
from dpd_tui.ui.screens.explore.actions.base import ExploreBase
from dpd_tui.ui.screens.explore.note import CardWithKeys
from dpd_tui.ui.screens.explore.world_drawer import GridSite, site_beside
from dpd_tui.ui.shared import SharedState
from dpd_tui.ui.widgets.world_view import WorldView

_BRUSH_SIDES = (1, 3, 5, 9)
"""The sizes of the square brush, in sites."""
_FIRST_BRUSH_SIDE = 3
_EMPTY = 0
"""The colour that erases. The model's own colours are numbered from 1."""
_FIRST_COLOUR = 2
_COLOURS_WITH_KEYS = 10
"""How many colours can be chosen, by the digits from 0 to 9."""


class PaintingActions(ExploreBase):
    """The part of the Explore page that holds the brush and paints with it."""

    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self._brush_colour = _FIRST_COLOUR
        self._brush_side = _FIRST_BRUSH_SIDE
        self._brush_centre: GridSite | None = None
        """Where the keys have moved the brush. It is None while the mouse paints."""
        self._painted_run = 0
        """The driver's number for the run on which painting began."""

    def _sites_under_brush(self, centres: Iterable[GridSite]) -> list[GridSite]:
        """Returns the sites that the brush covers at any of these centres, row by row.

        The brush stops at the picture's edges, and does not wrap around.
        """
        width, height = self.panes.torus.viewport.picture
        reach = self._brush_side // 2
        sites: set[GridSite] = set()
        for centre_x, centre_y in centres:
            columns = range(max(0, centre_x - reach), min(width, centre_x + reach + 1))
            rows = range(max(0, centre_y - reach), min(height, centre_y + reach + 1))
            sites.update(itertools.product(columns, rows))
        return sorted(sites, key=lambda site: (site[1], site[0]))

    def follow_brush(self) -> None:
        """Tells the panes where the brush is, and ends painting if the run has been replaced.

        Otherwise the card about painting would hide what is said of the new run.
        """
        if self.session.driver.last_load != self._painted_run:
            self.is_painting = False
        self._brush_colour = min(self._brush_colour, len(self.session.model.paintable_shades))

        if self.is_painting and self._brush_centre:
            self.panes.worlds.brush = self._sites_under_brush([self._brush_centre])
        else:
            self.panes.worlds.brush = ()
        for torus in self.panes.tori:
            torus.is_painting = self.is_painting

    def _colour_labels(self) -> list[str]:
        """Returns the name of each colour that can be painted, in the order of their numbers."""
        model = self.session.model
        labels = ["empty"]
        for shade in model.paintable_shades:
            if shade.label.endswith("+"):  # an amount, such as 2+, needs to say of what
                labels.append(f"{shade.label} {model.colourings[0].name}")
            else:
                labels.append(shade.label)
        return labels

    def painting_card(self) -> CardWithKeys | None:
        """Returns the card that says how to paint, or None if the user is not painting."""
        if not self.is_painting:
            return None

        labels = self._colour_labels()
        side = self._brush_side
        activity = "Painting in the twin" if self.session.has_twin else "Painting"
        title = f"{activity}: {labels[self._brush_colour]}, brush {side}x{side}"
        colour_keys = ", ".join(
            f"{digit}: {label}" for digit, label in enumerate(labels[:_COLOURS_WITH_KEYS])
        )
        lines = (
            "Click or drag, or move with the arrows and press Enter.",
            f"{colour_keys}, b: brush size",
        )
        return CardWithKeys(Card(title, lines), "u undoes a stroke; esc closes")

    def _begin_painting(self) -> None:
        self.is_painting = True
        self.panes.colouring_index = 0  # the brush's colours are those of the first colouring
        self._painted_run = self.session.driver.last_load
        self.follow_brush()
        self.clear_message()

    def action_paint(self) -> None:
        """Starts painting, with the brush in the middle of the view, or else ends it."""
        if self.is_painting:
            self.is_painting = False
            self.clear_message()
        else:
            self._brush_centre = self.panes.torus.viewport.middle
            self._begin_painting()

    def action_choose_colour(self, colour: int) -> None:
        """Gives the brush the colour with this number, if the model has one."""
        if colour <= len(self.session.model.paintable_shades):
            self._brush_colour = colour
        self.clear_message()

    def action_next_brush(self) -> None:
        """Gives the brush its next size. The smallest follows the largest."""
        next_index = (_BRUSH_SIDES.index(self._brush_side) + 1) % len(_BRUSH_SIDES)
        self._brush_side = _BRUSH_SIDES[next_index]
        self.clear_message()

    def move_brush(self, across: int, down: int) -> None:
        """Moves the brush by so many sites."""
        viewport = self.panes.torus.viewport
        centre = self._brush_centre or viewport.middle
        self._brush_centre = site_beside(centre, across, down, viewport.picture)
        self.clear_message()

    def paint_under_brush(self) -> None:
        """Paints the sites under the brush, as a stroke of its own."""
        if self._brush_centre is None:
            self._brush_centre = self.panes.torus.viewport.middle
        sites = self._sites_under_brush([self._brush_centre])
        self.session.paint(self._brush_colour, sites, begins=True)

    def on_world_view_dragged(self, message: WorldView.Dragged) -> None:
        """Paints along the way that the mouse has been dragged."""
        if "paint" not in self.session.model.offers:
            self.say("This model cannot be painted on, since it has no method paint.")
            return

        self._brush_centre = None
        if message.begins:
            self._begin_painting()

        # A character can hold two sites. The finest brush takes both, or its line would break.
        sites_per_character = 2 if self._brush_side == 1 else 1
        centres: list[GridSite] = []
        for character_sites in message.sites:
            centres.extend(character_sites[:sites_per_character])
        colour = _EMPTY if message.erases else self._brush_colour
        self.session.paint(colour, self._sites_under_brush(centres), begins=message.begins)
