"""An agent that the user follows: where it is, what it is like, and when and why it died."""

import numpy as np

from dpd_tui.live.frames import Card
from dpd_tui.live.timeline import Timeline
from engine.interface.types import Size

_REACH = 1.5
"""How far from a click an agent may be, in a picture that is no grid."""


def _shown(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


class Follower:
    """Follows the agent that is at `place` in the present period, if one is."""

    def __init__(self, run: Timeline, place: tuple[int, int], size: Size) -> None:
        self.place = place
        self._agent: int | None = None
        self._last_seen = run.period
        self._ending: tuple[object, int, Card] | None = None
        """Once it is found dead: in which configuration, from which period, and the card."""
        agents = run.world.agents()
        x, y = run.world.places(agents, size)
        reach = _REACH if "agent_places" in run.configuration.model.offers else 0
        apart = np.where(x < 0, np.inf, np.hypot(x - place[0], y - place[1]))
        if len(apart) and apart.min() <= reach:
            self._agent = int(agents["id"][apart.argmin()])

    def _is_alive(self, run: Timeline, period: int) -> bool:
        run.seek(period)
        return bool((run.world.agents()["id"] == self._agent).any())

    def _first_period_without_it(self, replay: Timeline, gone: int) -> int:
        """A run makes many periods between two frames, so the death is found by halving."""
        alive = self._last_seen
        while gone - alive > 1:
            middle = (alive + gone) // 2
            if self._is_alive(replay, middle):
                alive = middle
            else:
                gone = middle
        return gone

    def _find_ending(self, run: Timeline, size: Size) -> tuple[int, str]:
        """The first period in which the agent is gone, and sentences on when and why."""
        replay = run.fork()
        if not self._is_alive(replay, self._last_seen):
            if run.configuration.strokes_in(self._last_seen):
                return self._last_seen, f"It was painted over in period {self._last_seen:,}."
            return run.period, "It does not live in this run, now that its past has changed."
        period = self._first_period_without_it(replay, run.period)
        replay.seek(period - 1)
        for turn in replay.world.next_turns(replay.values, size):
            if self._agent is not None and self._agent in turn.deaths:
                return period, f"Its life ended in period {period:,}. {turn.deaths[self._agent]}"
        if run.configuration.strokes_in(period):
            return period, f"It was painted over in period {period:,}."
        return period, f"It left the world in period {period:,}. The model does not say why."

    def _card_of_the_absent(self, run: Timeline, size: Size) -> Card:
        title = f"Agent {self._agent}"
        if self._ending and self._ending[0] is run.configuration and self._ending[1] <= run.period:
            return self._ending[2]
        if run.period < self._last_seen:
            return Card(title, ("It is not born yet in this period.",))
        period, sentences = self._find_ending(run, size)
        self._ending = run.configuration, period, Card(title, (sentences,))
        return self._ending[2]

    def card(self, run: Timeline, size: Size) -> Card:
        """What there is to say of the agent in the run's present period. It moves `place`."""
        if self._agent is None:
            return Card(f"Site {self.place}", ("Nobody was here when the cursor came.",))
        agents = run.world.agents()
        found = np.flatnonzero(agents["id"] == self._agent)
        if not len(found):
            return self._card_of_the_absent(run, size)
        self._last_seen = run.period
        x, y = run.world.places(agents, size)
        self.place = int(x[found[0]]), int(y[found[0]])
        agent = {name: column[found[0]] for name, column in agents.items()}
        traits = (
            f"{name.capitalize()}: {_shown(value)}"
            for name, value in agent.items()
            if name not in ("id", "x", "y") and value is not None
        )
        at = [_shown(agent[axis]) for axis in "xy" if axis in agent]
        where = f"It is at x {at[0]}, y {at[1]}." if len(at) == 2 else ""
        if at and not run.configuration.model.display.axes:
            where = f"It is in column {at[0]}, row {at[-1]}."
        return Card(f"Agent {self._agent}", (where, "    ".join(traits)))
