"""The actions that change what the panes show, and leave the run as it is."""

from dpd_tui.ui.screens.explore.actions.base import ExploreBase
from dpd_tui.ui.screens.explore.arrangement import LECTURE, NO_VIEW, RULES, WHY
from engine.interface.parameters import Parameter

_CONTROLS_SCROLL_FACTOR = 2
"""How many times as far as the rules the controls scroll, for one key."""


class ViewActions(ExploreBase):
    """The part of the Explore page that chooses the view, the chart and the colouring."""

    # The views that take the place of the controls

    def _toggle_view(self, view: str) -> None:
        """Opens a view, or closes it if it is open."""
        self.panes.view = NO_VIEW if self.panes.view == view else view

    def action_show_rules(self) -> None:
        """Opens or closes the view of all the rules."""
        self._toggle_view(RULES)
        self.redraw()

    def action_show_why(self) -> None:
        """Opens or closes the view that says why the chosen row matters."""
        self._toggle_view_of_a_row(WHY)

    def action_show_lecture(self) -> None:
        """Opens or closes the view that shows the chosen row large."""
        self._toggle_view_of_a_row(LECTURE)

    def _toggle_view_of_a_row(self, view: str) -> None:
        """Opens or closes a view that is about one row, and chooses a row if none is chosen."""
        controls = self.panes.controls
        self._toggle_view(view)
        self.is_painting = False
        row = controls.chosen_row or self._switch_with_largest_effect() or controls.rows[0]
        controls.choose(row)
        self.clear_message()

    def _switch_with_largest_effect(self) -> Parameter | None:
        """Returns the switch whose flip changes the result most, or None if none is measured."""
        forecast = self.session.forecast
        if not forecast or not forecast.flips:
            return None
        flips = forecast.flips
        name, _value = max(flips, key=lambda assignment: abs(flips[assignment].result.change))
        return self.session.model.by_name.get(name)

    def action_scroll(self, lines: int) -> None:
        """Scrolls the rules if they are on screen, and otherwise the controls."""
        if self.panes.is_shown(RULES):
            self.panes.rules.scroll_by(lines)
        else:
            self.panes.controls.scroll_relative(y=_CONTROLS_SCROLL_FACTOR * lines, animate=False)

    # What the other panes show

    def action_next_chart(self) -> None:
        """Shows the model's next chart."""
        charts = self.panes.charts
        charts.first_index = (charts.first_index + 1) % len(self.session.model.charts)
        self.redraw(charts_too=True)

    def action_next_colouring(self) -> None:
        """Colours the agents by the next of the model's colourings."""
        colourings = self.session.model.colourings
        index = (self.panes.colouring_index + 1) % len(colourings)
        self.panes.colouring_index = index
        self.say(f"The agents are coloured by {colourings[index].name}.")

    def action_toggle_codes(self) -> None:
        """Shows or hides the technical details: variant numbers, intervals and tests."""
        self.session.shows_technical_details = not self.session.shows_technical_details
        self.session.notify_change()

    def action_toggle_verdict(self) -> None:
        """Turns off or on the fresh runs that give the verdict and the effects of the switches."""
        self.session.wants_forecasts = not self.session.wants_forecasts
        self.clear_message()
