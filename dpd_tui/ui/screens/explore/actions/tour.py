"""The actions of the tour, which shows a model's main findings as a series of stops."""

from dpd_tui.live.frames import Card
from dpd_tui.live.tour import describe_changes, runs_of, text_of_stop
from dpd_tui.ui.screens.explore.actions.base import ExploreBase
from dpd_tui.ui.screens.explore.arrangement import NO_VIEW, WHY
from dpd_tui.ui.screens.explore.note import CardWithKeys
from dpd_tui.ui.shared import SharedState
from engine.interface.description import Description
from engine.interface.display import TourStop


class TourActions(ExploreBase):
    """The part of the Explore page that leads through the tour."""

    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self._stop_index: int | None = None
        """The index of the stop on screen. It is None outside the tour."""
        self._runs_of_stop: tuple[object, ...] = ()
        """What `_runs_on_screen` returned when that stop began."""
        self._index_to_resume = 0
        """The index of the stop at which the user last left the tour by changing a value."""

    @property
    def is_touring(self) -> bool:
        """Whether a stop of the tour is on screen."""
        return self._stop_index is not None

    def _runs_on_screen(self) -> tuple[object, ...]:
        """Returns the model, and the values of the run and of any twin."""
        return (self.session.model, self.session.values, self.session.first_run_values)

    def action_resume_tour(self) -> None:
        """Goes back to the stop at which the user left the tour, or else starts the tour."""
        if self._index_to_resume < len(self.session.model.display.tour):
            self.show_tour_stop(self._index_to_resume)
        else:  # that stop was in the tour of another model
            self.show_tour_stop(0)

    def show_next_tour_stop(self) -> None:
        """Goes on to the next stop, or ends the tour after the last."""
        assert self._stop_index is not None
        self.show_tour_stop(self._stop_index + 1)

    def show_tour_stop(self, index: int, model: Description | None = None) -> None:
        """Shows a stop of a model's tour, by default the present model's.

        An index beyond the last stop ends the tour.
        """
        model = model or self.session.model
        # Only the user's own runs are worth an undo: the tour's can be had again.
        is_users_run = not self.is_touring or not self.session.is_as_loaded
        self.end_tour()
        self._index_to_resume = 0
        self.panes.view = NO_VIEW
        self.is_painting = False
        if index >= len(model.display.tour):
            self.say("That was the tour. u brings back the run from before it.")
            return

        stop = model.display.tour[index]
        self._stop_index = index
        self.session.wants_forecasts = True
        self.session.load(*runs_of(model, stop), undoable=is_users_run)
        self._runs_of_stop = self._runs_on_screen()
        self.session.speed = stop.speed
        self.redraw()  # a new model resets the panes, and that must not undo what follows
        self._set_panes_for_stop(stop)
        self.clear_message()

    def _set_panes_for_stop(self, stop: TourStop) -> None:
        """Shows the chart, the view and the switch that a stop is about."""
        panes = self.panes
        panes.charts.first_index = stop.chart
        panes.colouring_index = 0
        panes.view = WHY if stop.why else NO_VIEW
        panes.controls.scroll_home(animate=False)
        panes.controls.choose(self.session.model.by_name.get(stop.switch))

    def end_tour(self) -> None:
        """Takes the tour's card away. The run goes on."""
        self._stop_index = None

    def suspend_tour_if_changed(self) -> None:
        """Leaves the tour if the user has changed a value, and says how to get back.

        A stop's text is about its own values, so it would be untrue of others.
        """
        if self._stop_index is None or self._runs_on_screen() == self._runs_of_stop:
            return
        self._index_to_resume = self._stop_index
        self.end_tour()
        self.session.message = f"{self.session.message} w goes back to the tour.".strip()

    def tour_card(self) -> CardWithKeys | None:
        """Returns the card with the present stop's text, or None outside the tour."""
        model = self.session.model
        stops = model.display.tour
        if self._stop_index is None or not stops:
            return None

        stop = stops[self._stop_index]
        title = f"Tour {self._stop_index + 1} of {len(stops)}: {stop.title}"
        text = text_of_stop(model, stop, self.session.forecast)
        keys = "enter ends it" if stop is stops[-1] else "enter goes on; esc ends it"
        return CardWithKeys(Card(title, (text,), describe_changes(model, stop)), keys)
