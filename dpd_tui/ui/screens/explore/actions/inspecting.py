"""The actions that look at the world more closely: zooming, panning and inspecting an agent."""

from typing import NamedTuple

from dpd_tui.live.frames import Frame
from dpd_tui.live.live_runs import LiveRuns
from dpd_tui.ui.screens.explore.actions.base import ExploreBase
from dpd_tui.ui.screens.explore.note import CardWithKeys
from dpd_tui.ui.screens.explore.world_drawer import GridSite, site_beside
from dpd_tui.ui.shared import SharedState
from dpd_tui.ui.widgets.world_view import WorldView


class _Inspection(NamedTuple):
    """The place that is being inspected."""

    run_index: int
    """0 for the first run, and 1 for its twin."""
    site: GridSite


class InspectingActions(ExploreBase):
    """The part of the Explore page that zooms in on the world and follows one agent."""

    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self._inspection: _Inspection | None = None

    # Zooming and panning

    def action_zoom(self, step: int) -> None:
        """Zooms in on both worlds if `step` is 1, and out if it is -1."""
        for torus in self.panes.tori:
            torus.set_viewport(torus.viewport.zoomed(step))
        self.panes.redraw()

    def pan(self, across: int, down: int) -> None:
        """Moves the zoomed view of both worlds in this direction."""
        for torus in self.panes.tori:
            torus.set_viewport(torus.viewport.panned(across, down))

    # Inspecting

    @property
    def is_inspecting(self) -> bool:
        """Whether a site is being inspected."""
        return self._inspection is not None

    def _inspect_site(self, run_index: int, site: GridSite) -> None:
        """Pauses the run, and asks for the card of the agent on a site."""
        if self.session.running:  # or the agent would be gone before its card is read
            self.session.play(False)
        self._inspection = _Inspection(run_index, site)
        self.session.send(LiveRuns.inspect, run_index, site)

    def stop_inspecting(self) -> None:
        """Removes the card of the inspected agent, or that of the last turns."""
        self._inspection = None
        self.session.send(LiveRuns.inspect, 0, None)  # without a site, any run's index will do

    def action_inspect(self) -> None:
        """Inspects the site in the middle of the view, or else stops inspecting."""
        self.is_painting = False
        if self.is_inspecting:
            self.stop_inspecting()
        else:
            self._inspect_site(self.panes.worlds.edited_index, self.panes.torus.viewport.middle)

    def on_world_view_picked(self, message: WorldView.Picked) -> None:
        """Inspects the site that was clicked."""
        self._inspect_site(self.panes.tori.index(message.torus), message.place)

    def move_inspection(self, across: int, down: int) -> None:
        """Inspects the site that lies so far from the one that is being inspected."""
        assert self._inspection
        run_index, site = self._inspection
        picture_size = self.panes.torus.viewport.picture
        self._inspect_site(run_index, site_beside(site, across, down, picture_size))

    def follow_inspected_agent(self, frame: Frame) -> None:
        """Notes where the inspected agent is in this frame, since it may have moved."""
        self._inspection = None
        if not frame.agent_card:
            return
        for run_index, snapshot in enumerate(frame.snapshots):
            if snapshot.cursor:
                self._inspection = _Inspection(run_index, snapshot.cursor)
                return

    def agent_card(self) -> CardWithKeys | None:
        """Returns the card of the inspected agent, or None if none is being inspected."""
        frame = self.session.frame
        if not (frame and frame.agent_card and self.is_inspecting):
            return None
        space_key = "space pauses" if self.session.running else "space follows it"
        return CardWithKeys(frame.agent_card, f"{space_key}; arrows move; esc closes")
