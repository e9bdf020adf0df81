"""An agent that the user follows: where it is, what it is like, and when and why it died."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dpd_tui.live.frames import Card
from dpd_tui.live.timeline import Timeline
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.types import Size

_CLICK_REACH = 1.5
"""How many cells from a click an agent may be, in a picture that is not a grid."""


class _AgentEnding(NamedTuple):
    """What has been found out about an agent that is gone. Finding it takes a replay."""

    configuration: Configuration
    """The run that it holds for. After an edit or a stroke it must be found anew."""
    period: int
    """The first period without the agent."""
    card: Card


class Follower:
    """Follows the agent that is at `place` in the run's present period, if there is one.

    Here and in the methods, `size` is the size of the picture that places refer to.
    """

    def __init__(self, run: Timeline, place: tuple[int, int], size: Size) -> None:
        self.place = place
        """The column and row of the picture at which the agent was last seen."""
        self._agent_id = _id_of_agent_at(run, place, size)
        self._last_seen_period = run.period
        self._ending: _AgentEnding | None = None

    def card(self, run: Timeline, size: Size) -> Card:
        """Returns a card on the agent in the run's present period, and updates `place`."""
        if self._agent_id is None:
            return Card(f"Site {self.place}", ("Nobody was here when the cursor came.",))

        agents = run.simulation.agents()
        matching_rows = np.flatnonzero(agents["id"] == self._agent_id)
        if len(matching_rows) == 0:
            return self._card_of_absent_agent(run, size)
        row = matching_rows[0]

        self._last_seen_period = run.period
        x, y = run.simulation.places(agents, size)
        self.place = (int(x[row]), int(y[row]))

        traits = {name: column[row] for name, column in agents.items()}
        position = _position_in_words(run.configuration.model, traits)
        return self._card_with(position, _traits_in_words(traits))

    def _card_with(self, *lines: str) -> Card:
        return Card(f"Agent {self._agent_id}", lines)

    def _card_of_absent_agent(self, run: Timeline, size: Size) -> Card:
        ending = self._ending
        if ending and ending.configuration is run.configuration and ending.period <= run.period:
            return ending.card
        if run.period < self._last_seen_period:
            return self._card_with("It is not born yet in this period.")

        period, explanation = self._find_ending(run, size)
        card = self._card_with(explanation)
        self._ending = _AgentEnding(run.configuration, period, card)
        return card

    def _find_ending(self, run: Timeline, size: Size) -> tuple[int, str]:
        """Returns the first period in which the agent is gone, and sentences on when and why."""
        replay = run.fork()
        last_seen = self._last_seen_period
        if not self._is_alive_in(replay, last_seen):
            if run.configuration.strokes_in(last_seen):
                return last_seen, f"It was painted over in period {last_seen:,}."
            return run.period, "It does not live in this run, now that its past has changed."

        period = self._first_period_without_agent(replay, run.period)
        replay.seek(period - 1)
        for turn in replay.simulation.next_turns(replay.values, size):
            if self._agent_id is not None and self._agent_id in turn.deaths:
                cause = turn.deaths[self._agent_id]
                return period, f"Its life ended in period {period:,}. {cause}"

        if run.configuration.strokes_in(period):
            return period, f"It was painted over in period {period:,}."
        return period, f"It left the world in period {period:,}. The model does not say why."

    def _first_period_without_agent(self, replay: Timeline, absent_period: int) -> int:
        """Finds the period of death by bisection, as many periods may pass between two frames."""
        alive_period = self._last_seen_period
        while absent_period - alive_period > 1:
            middle = (alive_period + absent_period) // 2
            if self._is_alive_in(replay, middle):
                alive_period = middle
            else:
                absent_period = middle
        return absent_period

    def _is_alive_in(self, replay: Timeline, period: int) -> bool:
        """Takes the replay to this period, and returns whether the agent is alive there."""
        replay.seek(period)
        living_ids = replay.simulation.agents()["id"]
        return bool((living_ids == self._agent_id).any())


def _id_of_agent_at(run: Timeline, place: tuple[int, int], size: Size) -> int | None:
    """Returns the id of the agent that a click on this place means, or None if there is none."""
    agents = run.simulation.agents()
    x, y = run.simulation.places(agents, size)
    is_off_the_picture = x < 0
    distances = np.where(is_off_the_picture, np.inf, np.hypot(x - place[0], y - place[1]))

    reach = _CLICK_REACH if "agent_places" in run.configuration.model.offers else 0
    if len(distances) > 0 and distances.min() <= reach:
        return int(agents["id"][distances.argmin()])
    return None


def _value_as_text(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _position_in_words(model: Description, traits: Mapping[str, object]) -> str:
    """Returns a sentence on where an agent is, which is empty if it has no position."""
    coordinates = [_value_as_text(traits[axis]) for axis in ("x", "y") if axis in traits]
    if coordinates and not model.display.axes:
        return f"It is in column {coordinates[0]}, row {coordinates[-1]}."
    if len(coordinates) == 2:
        return f"It is at x {coordinates[0]}, y {coordinates[1]}."
    return ""


def _traits_in_words(traits: Mapping[str, object]) -> str:
    """Returns one line with all of an agent's traits but for its id and its position."""
    phrases = []
    for name, value in traits.items():
        if name not in ("id", "x", "y") and value is not None:
            phrases.append(f"{name.capitalize()}: {_value_as_text(value)}")
    return "    ".join(phrases)
