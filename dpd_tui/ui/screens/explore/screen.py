"""The Explore page itself, which joins its actions and its panes."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from textual.widget import Widget

from dpd_tui.output.model_files import editing_title
from dpd_tui.output.wording import count_phrase
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.screens.explore.actions.editing import EditingActions
from dpd_tui.ui.screens.explore.actions.experiment import ExperimentActions
from dpd_tui.ui.screens.explore.actions.inspecting import InspectingActions
from dpd_tui.ui.screens.explore.actions.painting import PaintingActions
from dpd_tui.ui.screens.explore.actions.playback import PlaybackActions
from dpd_tui.ui.screens.explore.actions.presets import PresetActions
from dpd_tui.ui.screens.explore.actions.saving import SavingActions
from dpd_tui.ui.screens.explore.actions.tour import TourActions
from dpd_tui.ui.screens.explore.actions.twin import TwinActions
from dpd_tui.ui.screens.explore.actions.views import ViewActions
from dpd_tui.ui.screens.explore.arrangement import NO_VIEW, RULES
from dpd_tui.ui.screens.explore.keys import KEYS
from dpd_tui.ui.screens.explore.note import CardWithKeys
from dpd_tui.ui.shared import EXPLORE_PAGE, SharedState
from engine.interface import presets
from engine.interface.description import Description


def _what_actions_need(model: Description) -> dict[str, object]:
    """Returns, for each action that not every model allows, a value that is true if this does."""
    narrates_turns = "narrate_period" in model.offers
    has_picture = model.colourings[0].shades
    return {
        "flip": model.switches,
        "next_turn": narrates_turns,
        "next_birth_or_death": narrates_turns,
        "paint": "paint" in model.offers,
        "show_why": model.parameters,
        "next_colouring": len(model.colourings) > 1,
        "next_chart": len(model.charts) > 1,
        "choose_preset": model.settings or model.readings,
        "resume_tour": model.display.tour,
        "edit_rules": editing_title(model),
        "inspect": has_picture,
        "zoom": has_picture,
    }


class ExplorePage(
    PresetActions,
    EditingActions,
    PaintingActions,
    InspectingActions,
    PlaybackActions,
    TwinActions,
    ExperimentActions,
    TourActions,
    ViewActions,
    SavingActions,
):
    """The page that shows the live run.

    Each base class has one group of actions. This class has what involves several of them: the
    redrawing, which keys apply at the moment, and the keys whose meaning depends on the mode.
    """

    NAME = EXPLORE_PAGE
    ABOUT = (
        "This is one run of the model, live. Each row on the right is a parameter, and a switch is "
        "an assumption that the original paper leaves open. Change any row, or drag on the world "
        "to paint agents, and the chart marks the edit. A • marks each row that differs from the "
        "published model, and b resets them. u undoes any step, even a restart."
        "\n\n"
        "One run is noisy, so fresh runs with the same values and other seeds go on in the "
        "background. Eight in ten of them stay within the shaded band on the chart, and ◆ is the "
        'published result. The verdict compares their average with that result: "close" means that '
        "a t-test finds no difference, which is no proof of equality. The number after a switch is "
        "the change in that average if you flip it. There, ~0 means little or no change, and ? "
        "means that the runs cannot tell. W shows why a row matters."
    )
    CSS_PATH = None
    AUTO_FOCUS = ""
    BINDINGS = KEYS

    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self._last_key_conditions: tuple[bool, ...] = ()
        """What `check_action` depended on when the line of keys was last renewed."""

    # Drawing

    def body(self) -> Iterable[Widget]:
        """Returns the container of the panes, which fills the page."""
        return [self.panes]

    def on_mount(self) -> None:
        """Has the page redrawn whenever the session or the theme changes."""
        self.shared.session_changed.subscribe(self, lambda _: self.redraw())
        self.app.theme_changed_signal.subscribe(self, lambda _: self.redraw())

    def on_screen_resume(self) -> None:
        """Redraws the page when it comes back into view."""
        self.redraw()

    def redraw(self, charts_too: bool = False) -> None:
        """Brings the page up to date. The charts follow a moment later, unless `charts_too`."""
        frame = self.session.frame
        if frame and not self.session.is_frame_behind:
            self.follow_inspected_agent(frame)
            self.announce_end_of_run(frame)
        self.suspend_tour_if_changed()
        if not self.is_current:
            return

        self.follow_brush()
        self.panes.note.card = self._card()
        self.panes.redraw(charts_too=charts_too)
        self._renew_key_line()

    def _card(self) -> CardWithKeys | None:
        """Returns the card to show in place of the message, if any. No card hides an error."""
        if self.session.message_is_error:
            return None
        return self.painting_card() or self.turns_card() or self.agent_card() or self.tour_card()

    def _renew_key_line(self) -> None:
        """Has Textual ask again which keys apply, if the answer may have changed."""
        conditions = (self._can_leave, self._is_edited, self.session.running, self.is_painting)
        if conditions != self._last_key_conditions:
            self._last_key_conditions = conditions
            self.refresh_bindings()

    def headings(self) -> list[list[str]]:
        """Returns wordings of the model's title, its reading, and how the values differ from it."""
        model = self.session.model
        values = self.session.values
        reading = presets.reading_of(model, values)
        reading_title = model.reading_titles.get(reading or "", "")

        if self.session.shows_technical_details and model.switches:
            variant = f"variant {presets.variant_of(model, values)}"
            return [[model.title, reading_title, variant], [model.title, variant], [variant]]

        usual_values = presets.resolve(model, reading)
        change_count = sum(values[name] != usual_values[name] for name in usual_values)
        changes = count_phrase(change_count, "change") if change_count else ""
        return [[model.title, reading_title, changes], [model.title, changes], [model.title]]

    # Which keys apply

    @property
    def _can_leave(self) -> bool:
        """Whether Esc has anything to close."""
        panes = self.panes
        is_in_a_mode = self.is_typing or self.is_painting
        return bool(panes.prompt.is_open or panes.view or panes.note.card or is_in_a_mode)

    @property
    def _is_edited(self) -> bool:
        """Whether any value differs from the published model's."""
        return self.session.next_start.values != self.session.published_values

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        """Tells Textual whether an action applies at present.

        If it does not, its key is not shown, and goes to the next action that is bound to it.
        """
        match action:
            case "leave":
                return self._can_leave
            case "reset_values":
                return self._is_edited
            case "pause":
                return self.session.running
            case "go_on":
                return not self.session.running
            case "choose_colour" | "next_brush":
                return self.is_painting
        return self.offers(action)

    def offers(self, action: str) -> bool:
        """Returns whether an action can do anything for the present model."""
        name, _, _arguments = action.partition("(")
        return bool(_what_actions_need(self.session.model).get(name, True))

    def commands(self) -> Iterator[Item]:
        """Yields the palette's entries for saving, for the presets, and for each switch."""
        yield from self.saving_commands()
        yield from self.preset_commands()
        yield from self.flipping_commands()

    # The keys whose meaning depends on the mode

    def action_leave(self) -> None:
        """Closes the innermost thing that is open: the prompt, a mode, a card or a view."""
        panes = self.panes
        frame = self.session.frame
        if panes.prompt.is_open:
            self.close_prompt()
        elif self.is_painting or self.is_typing:
            self.is_painting = False
            self.is_typing = False
        elif panes.view == RULES:
            panes.view = NO_VIEW
        elif self.is_inspecting or (frame and frame.turns):
            self.stop_inspecting()
        else:
            self.end_tour()
            panes.view = NO_VIEW
        self.clear_message()

    def action_enter(self) -> None:
        """Paints under the brush, goes on with the tour, or else changes the chosen row."""
        chosen_row = self.panes.controls.chosen_row
        if self.is_painting:
            self.paint_under_brush()
        elif self.is_touring:
            self.show_next_tour_stop()
        elif chosen_row:
            self.flip_or_type_value(chosen_row)

    def action_arrow(self, across: int, down: int) -> None:
        """Moves the brush, the inspected site or the zoomed view, or else works the controls."""
        is_zoomed_in = self.panes.torus.viewport.partial
        if self.is_painting:
            self.move_brush(across, down)
        elif self.is_inspecting and not self.is_typing:
            self.move_inspection(across, down)
        elif is_zoomed_in and not self.is_typing:
            self.pan(across, down)
        else:
            self.steer_controls(across, down)

    def report_saved_file(self, path: Path) -> None:
        """Says where a file has been saved, after closing any card that would hide the message."""
        if self.panes.note.card:
            self.action_leave()
        super().report_saved_file(path)
