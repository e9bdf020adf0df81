"""The container of the Explore page's panes, which places them and keeps them up to date."""

from textual.app import ComposeResult
from textual.containers import Container
from textual.geometry import Region, Size
from textual.widget import Widget

from dpd_tui.live.before_and_after import before_and_after
from dpd_tui.live.frames import FrameRequest
from dpd_tui.live.session import Session
from dpd_tui.ui.screens.explore.arrangement import (
    LECTURE,
    NO_PICTURE,
    NO_VIEW,
    RULES,
    WHY,
    PaneNeeds,
    arrange,
    is_low,
    is_tight,
)
from dpd_tui.ui.screens.explore.chart_drawer import ChartDrawer
from dpd_tui.ui.screens.explore.controls import Controls
from dpd_tui.ui.screens.explore.knob import Knob
from dpd_tui.ui.screens.explore.note import NotePane
from dpd_tui.ui.screens.explore.prompt import Prompt
from dpd_tui.ui.screens.explore.rules import RulesPane
from dpd_tui.ui.screens.explore.verdict import VerdictPane
from dpd_tui.ui.screens.explore.why import WhyPane
from dpd_tui.ui.screens.explore.world_drawer import WorldDrawer
from dpd_tui.ui.widgets.world_view import WorldView

_ROWS_OF_TABS_AND_KEYS = 2
_USUAL_WORLD_SIDE = 30
"""The width and height that are assumed of a world before its first frame, if it names none."""

# A pane's kind of border. The last two are CSS classes.
_BOXED = ""
_OPEN = "open"
"""A pane with only a line above it."""
_BARE = "bare"
"""A pane without any border."""

_NOTE_PADDING = 1
_SIDE_BORDERS = 2


class Panes(Container):
    """The widget that fills the Explore page, and has every pane as its child.

    All panes exist at all times. Those that `arrange` gives no region are hidden.
    """

    def __init__(self, session: Session) -> None:
        super().__init__(id="panes")
        self._session = session
        self._model = session.model
        """The model that the panes were last drawn for."""
        self.view = NO_VIEW
        """The view that takes the place of the controls: `RULES`, `WHY`, `LECTURE` or none."""
        self.colouring_index = 0
        """Which of the model's colourings the world is drawn in."""

        self.worlds = WorldDrawer(self, session, redraw=self.redraw)
        self.charts = ChartDrawer(self, session, is_shown=self.is_shown)
        self.controls = Controls(session)
        self.rules = RulesPane(session)
        self.note = NotePane(session)
        self.prompt = Prompt()
        self._verdict = VerdictPane(session)
        self._why = WhyPane(session)
        self._knob = Knob()

        first_world, twin_world = self.worlds.tori
        first_plot, second_plot = self.charts.plots
        self._panes_by_name: dict[str, Widget] = {
            "note": self.note,
            "prompt": self.prompt,
            "torus": first_world,
            "twin": twin_world,
            "controls": self.controls,
            RULES: self.rules,
            "verdict": self._verdict,
            "chart": first_plot,
            "second": second_plot,
            WHY: self._why,
            "knob": self._knob,
        }
        self._pane_regions: dict[str, Region] = {}
        """The region of each pane that is shown, by its name."""
        self._pane_borders: dict[str, str] = {}
        """The kind of border of each pane that is shown, by its name."""

    @property
    def tori(self) -> tuple[WorldView, WorldView]:
        """The panes that show the world of the first run, and that of its twin."""
        return self.worlds.tori

    @property
    def torus(self) -> WorldView:
        """The pane of the world that gets the user's edits: the twin's, if there is a twin."""
        return self.worlds.tori[self.worlds.edited_index]

    def is_shown(self, name: str) -> bool:
        """Returns whether the pane with this name has a place on screen."""
        return name in self._pane_regions

    def compose(self) -> ComposeResult:
        """Yields the panes, placed already, so that the first layout is the right one."""
        self._lay_out(self.app.size - (0, _ROWS_OF_TABS_AND_KEYS))
        yield from self._panes_by_name.values()

    def on_resize(self) -> None:
        """Lays the panes out for the new size."""
        self.redraw()

    def on_world_view_resized(self) -> None:
        """Redraws, since a world's titles and the picture that it asks for depend on its size."""
        self.redraw()

    def on_prompt_refused(self) -> None:
        """Makes room for the error in the prompt."""
        self.redraw()

    # Redrawing

    def redraw(self, charts_too: bool = False) -> None:
        """Brings every pane up to date with the session.

        The charts are slow to draw, so they follow a moment later, unless `charts_too`.
        """
        if self._session.model is not self._model:
            self._reset_for_new_model()
        self.note.colouring_index = self.colouring_index
        if self.size:
            self._lay_out(self.size)
        self._pass_on_chosen_row()
        self._request_flips()
        self._request_frame_contents()

        self.worlds.draw()
        for pane in (self.rules, self.note, self._verdict, self._why, self._knob):
            if pane.display:
                pane.redraw()
        if charts_too:
            self.charts.draw()
        else:
            self.charts.draw_soon()
        self.worlds.watch_for_delay()

    def _reset_for_new_model(self) -> None:
        """Closes any view and the prompt, and goes back to the first chart and colouring."""
        self._model = self._session.model
        self.view = NO_VIEW
        self.colouring_index = 0
        self.charts.reset_for_new_model()
        if self.prompt.is_open:
            self.prompt.is_open = False
            self.screen.set_focus(None)
        self.screen.refresh_bindings()

    def _pass_on_chosen_row(self) -> None:
        """Tells the two views that are about one row which row that is."""
        session = self._session
        row = self.controls.chosen_row
        if row and self.view in (WHY, LECTURE):
            self._why.row = row
            self._knob.row_state = self.controls.state_of(row)
            self._knob.remark = (
                session.message if session.message_is_error or session.has_just_edited else ""
            )

    def _request_flips(self) -> None:
        """Tells the session which changes of a value the fresh runs should try.

        Those are the flips of the switches in view, after the change that the Why view is about.
        """
        session = self._session
        flips = self.controls.flips_in_view if self.controls.display else ()
        row = self.controls.chosen_row
        if row and self.view == WHY:
            comparison = before_and_after(session, row)
            if comparison:
                other_flips = [flip for flip in flips if flip != comparison.other_assignment]
                flips = (comparison.other_assignment, *other_flips)

        if flips != session.flips_wanted:
            session.flips_wanted = flips
            session.notify_change()

    def _request_frame_contents(self) -> None:
        """Tells the session what the next frames must hold: which picture, and which traits."""
        picture_size = FrameRequest.size
        if self._model.display.axes and self.torus.size:  # such a picture takes any size
            picture_size = self.torus.picture_size
        traits = self.charts.histogram_traits()
        self._session.set_view(FrameRequest(self.colouring_index, picture_size, traits))

    # Laying out

    def _lay_out(self, size: Size) -> None:
        """Works out each pane's region and border for a page of this size, and applies them."""
        # How many lines the controls have depends on the room, and the layout depends on that.
        self.controls.set_crowding(low=is_low(size.height), tight=is_tight(size.height))
        self.controls.redraw()

        regions = self._regions_for(size)
        borders = {name: self._border_for(name, size.height) for name in regions}
        if regions == self._pane_regions and borders == self._pane_borders:
            return

        self._pane_regions = regions
        self._pane_borders = borders
        for name, pane in self._panes_by_name.items():
            pane.display = name in regions
            region = regions.get(name)
            if region:
                pane.styles.offset = region.offset
                pane.styles.width = region.width
                pane.styles.height = region.height
                pane.set_class(borders[name] == _OPEN, _OPEN)
                pane.set_class(borders[name] == _BARE, _BARE)
        self.call_after_refresh(self.redraw, charts_too=True)

    def _regions_for(self, size: Size) -> dict[str, Region]:
        """Returns the region of each pane to show. An open prompt takes the note's."""
        needs = self._pane_needs()
        regions = arrange(size, needs)
        if self.prompt.is_open:
            regions = dict(regions)
            regions["prompt"] = regions.pop("note")
            return regions

        note_region = regions.get("note")
        if not note_region:
            return regions

        # The note's height depends on its width, which the first arrangement has given.
        text_width = note_region.width - _NOTE_PADDING
        if self._border_for("note", size.height) == _BOXED:
            text_width -= _SIDE_BORDERS
        note_rows = self.note.rows_needed(text_width)
        return arrange(size, needs._replace(note_rows=note_rows))

    def _pane_needs(self) -> PaneNeeds:
        first_chart = self.charts.first_chart
        return PaneNeeds(
            picture=self._picture_size(),
            uses_glyphs=self.app.has_class("glyphs"),
            control_rows=len(self.controls.lines),
            has_twin=self._session.has_twin,
            view=self.view,
            has_card=self._needs_room_for_card,
            main_control_rows=self.controls.main_line_count,
            chart_panels=len(first_chart.columns) if first_chart.kind == "time" else 1,
            has_second_chart=len(self._model.charts) > 1,
        )

    def _picture_size(self) -> tuple[int, int] | None:
        """Returns the columns and rows of the world's sites, or None if it takes any size."""
        session = self._session
        if self._model.display.axes:
            return None
        if not self._model.colourings[0].shades:
            return NO_PICTURE
        if session.frame:
            rows, columns = session.frame.snapshots[0].picture.shape
        else:
            rows = session.values.get("height", _USUAL_WORLD_SIDE)
            columns = session.values.get("width", _USUAL_WORLD_SIDE)
        return columns, rows

    @property
    def _needs_room_for_card(self) -> bool:
        """Whether the note's place must be as large as a card.

        The prompt needs that room for an error. In the lecture view it always asks for it, since
        the note has no other place there.
        """
        if self.note.card is not None:
            return True
        return self.prompt.is_open and (self.prompt.has_refused or self.view == LECTURE)

    def _border_for(self, name: str, page_rows: int) -> str:
        """Returns a pane's kind of border. Where rows are scarce, some panes give theirs up."""
        if self.view == LECTURE:
            return _BOXED

        if is_low(page_rows):
            if name in ("note", "prompt"):
                return _OPEN if self._needs_room_for_card else _BARE
            if name == "chart":
                return _BARE
        if is_tight(page_rows) and name in ("note", "prompt", "controls", RULES):
            return _OPEN
        return _BOXED
