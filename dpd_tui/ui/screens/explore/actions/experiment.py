"""The action that tests the user's edits over many seeds."""

import functools
from typing import TYPE_CHECKING

from dpd_tui.live.live_runs import LiveRuns
from dpd_tui.ui.jobs import Background
from dpd_tui.ui.screens.explore.actions.base import ExploreBase
from engine.interface.errors import InputError

if TYPE_CHECKING:
    from dpd_tui.live.bookmark import Bookmark
    from dpd_tui.sweeps.running import SweepRequest


def _plan_sweep(bookmark: "Bookmark") -> "SweepRequest":
    from dpd_tui.live.sweep_of_edits import sweep_of_edits  # the first paint must not wait for it

    return sweep_of_edits(bookmark)


class ExperimentActions(ExploreBase):
    """The part of the Explore page that turns the run's edits, or its twin's, into a sweep."""

    def action_sweep_edits(self) -> None:
        """Plans a sweep with and without the edits. It starts once the plan has been checked."""
        if not self.session.frame:
            self.say("The run is not ready yet: press S again.")
            return

        # The run is asked, since the frame on screen may not have the last edit yet.
        pending_bookmark = self.session.send(LiveRuns.bookmark)
        model = self.session.model
        self._planning_thread.run(
            lambda: _plan_sweep(pending_bookmark.result().with_model(model)), self._start_sweep
        )

    @functools.cached_property
    def _planning_thread(self) -> Background:
        return Background(self, self.refuse)

    def _start_sweep(self, request: "SweepRequest") -> None:
        """Starts the sweep as the explorer's job, and turns to the Results page."""
        from dpd_tui.ui.tasks import sweep_task

        try:
            self.shared.launch(functools.partial(sweep_task, request))
        except InputError as error:
            self.refuse(error)
            return
        self.call_later(self.run_action, "app.page('results')")
