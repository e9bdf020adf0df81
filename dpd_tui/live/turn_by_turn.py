"""Shows the next period of a run one agent's turn at a time, without advancing the run."""

from dpd_tui.live.frames import Card
from dpd_tui.live.timeline import Timeline
from engine.interface.display import Turn
from engine.interface.types import Size

_TURNS_ON_CARD = 3


class TurnByTurn:
    """The turns of a run's next period, and how far the user has stepped through them."""

    def __init__(self, run: Timeline, size: Size) -> None:
        self.picture = run.simulation.picture(size=size)
        """The picture after the turns that have been shown. It changes in place."""
        self._turns = run.simulation.next_turns(run.values, size)
        self._shown_count = 0

    @property
    def has_more(self) -> bool:
        """Whether any turn is still to be shown."""
        return self._shown_count < len(self._turns)

    @property
    def last_turn(self) -> Turn:
        """The turn that was shown last."""
        return self._turns[self._shown_count - 1]

    def show_next(self) -> None:
        """Draws what the next turn changes into the picture."""
        for x, y, shade in self._turns[self._shown_count].changes:
            self.picture[y, x] = shade
        self._shown_count += 1

    def card(self) -> Card:
        """Returns a card with a sentence on each of the last turns that were shown."""
        first_index = max(0, self._shown_count - _TURNS_ON_CARD)
        last_turns = self._turns[first_index : self._shown_count]
        title = f"Turn {self._shown_count:,} of {len(self._turns):,}"
        return Card(title, tuple(turn.sentence for turn in last_turns))
