"""The actions that move the run through time: pausing, stepping, jumping and restarting."""

import math

from textual.geometry import clamp

from dpd_tui.live.frames import Frame
from dpd_tui.live.live_runs import LiveRuns
from dpd_tui.live.run_state import SPEEDS
from dpd_tui.ui.screens.explore.actions.base import ExploreBase
from dpd_tui.ui.screens.explore.note import CardWithKeys
from dpd_tui.ui.shared import SharedState
from dpd_tui.ui.widgets.plot import Plot
from engine.interface.configuration import MAX_PERIODS
from engine.interface.parameters import parse_whole_number

_EXTINCT = "Extinct: every agent has died. r restarts, n takes a new seed, and , steps back."
_ENDED = "The model has ended this run. r restarts, n takes a new seed, and , steps back."


def _parse_period(text: str) -> int:
    """Returns the period that the user has typed. Raises InputError if the text is not one."""
    return parse_whole_number("period", text, 0, MAX_PERIODS)


class PlaybackActions(ExploreBase):
    """The part of the Explore page that decides which period is shown, and how fast they pass."""

    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self._was_run_over = False
        """Whether the run was over in the last frame."""

    # Running

    def action_pause(self) -> None:
        """Pauses the run."""
        self.session.play(False)

    def action_go_on(self) -> None:
        """Lets a paused run go on, unless the model has ended it."""
        frame = self.session.frame
        if frame and not self.session.is_frame_behind:
            if all(snapshot.has_ended for snapshot in frame.snapshots):
                self.say(_ENDED)
                return
        self.session.play(True)

    def action_change_speed(self, step: int) -> None:
        """Takes the next higher speed if `step` is 1, and the next lower if it is -1."""
        index = SPEEDS.index(self.session.speed) + step
        speed = SPEEDS[clamp(index, 0, len(SPEEDS) - 1)]
        self.session.speed = speed
        if self.session.running:  # the title of the world's pane shows the speed
            return
        if math.isinf(speed):
            self.say("Speed: flat out.")
        else:
            self.say(f"Speed: {speed:g} periods a second.")

    def action_restart(self, new_seed: bool) -> None:
        """Begins the run again from period 0."""
        self.session.restart(new_seed)
        seed = self.session.seed
        self.say(f"The run has restarted with seed {seed}. u brings back the last one.")

    def announce_end_of_run(self, frame: Frame) -> None:
        """Says so when the run comes to its end, and takes that back when the user rewinds."""
        snapshot = frame.snapshots[-1]
        if snapshot.is_over == self._was_run_over:
            return

        self._was_run_over = snapshot.is_over
        if snapshot.is_over:
            self.say(_ENDED if snapshot.has_ended else _EXTINCT)
        elif self.session.message in (_EXTINCT, _ENDED):
            self.clear_message()

    # Stepping and jumping

    def action_step(self, periods: int) -> None:
        """Pauses, and steps on by so many periods. A negative number steps back."""
        self.session.move(LiveRuns.step, periods)

    def action_seek(self, period: int) -> None:
        """Pauses, and jumps to a period."""
        self.panes.charts.rescale_after_jump()
        self.session.move(LiveRuns.seek, period)

    def action_seek_end(self) -> None:
        """Jumps to the period at which the run's results are measured."""
        self.action_seek(self.session.periods)

    def action_ask_for_period(self) -> None:
        """Asks for a period, and jumps to it."""

        def jump(answer: str) -> None:
            self.action_seek(_parse_period(answer))

        self.ask("Jump", "To period", jump, check=_parse_period)

    def on_plot_picked(self, message: Plot.Picked) -> None:
        """Jumps to the period that was clicked on a chart."""
        self.action_seek(round(message.x))

    # Stepping within a period

    def action_next_turn(self) -> None:
        """Pauses, and lets one more agent take its turn."""
        self.session.move(LiveRuns.next_turn)

    def action_next_birth_or_death(self) -> None:
        """Pauses, and goes on to the next turn in which an agent is born or dies."""
        self.session.move(LiveRuns.next_birth_or_death)

    def turns_card(self) -> CardWithKeys | None:
        """Returns the card that tells of the last turns, while a period goes agent by agent."""
        frame = self.session.frame
        if not (frame and frame.turns):
            return None
        return CardWithKeys(frame.turns, "a: next turn; A: next birth or death; pale: opponents")
