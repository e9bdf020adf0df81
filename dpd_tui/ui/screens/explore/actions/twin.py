"""The actions that make and drop a twin.

A twin is a copy of the live run that goes on beside it. It gets the user's edits and the first
run does not, so any difference between the two is the effect of those edits.
"""

from dpd_tui.ui.screens.explore.actions.base import ExploreBase

_TWIN_OF_AN_EDITED_RUN = (
    "The twin is an exact copy, so both runs have your edit. To see what it does, press u: "
    "that takes it back in the twin alone."
)


class TwinActions(ExploreBase):
    """The part of the Explore page that splits the run in two, and goes back to one."""

    def action_toggle_twin(self) -> None:
        """Makes a twin of the run, or drops the twin if there is one."""
        if self.session.has_twin:
            self._drop_twin()
        else:
            self._make_twin()

    def _make_twin(self) -> None:
        has_just_edited = self.session.has_just_edited or self.session.has_just_painted
        self.is_painting = False  # or the card about painting would hide what is said here
        self.session.fork()
        self.say(_TWIN_OF_AN_EDITED_RUN if has_just_edited else "")

    def _drop_twin(self) -> None:
        self.session.keep_one_run(twin=False)
        self.say("The twin is dropped, and the first run goes on. u brings it back.")

    def action_keep_twin(self) -> None:
        """Drops the first run, and goes on with the twin alone."""
        if self.session.has_twin:
            self.session.keep_one_run(twin=True)
            self.say("The twin goes on alone. u brings back the first run.")
