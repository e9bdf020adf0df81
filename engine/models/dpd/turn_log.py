"""Runs a period of the prisoner's dilemma by the plain rules, with a sentence for each turn."""

import contextlib
from dataclasses import dataclass, field
from typing import Any

from engine.interface.display import Turn
from engine.models.dpd.rules import AWAKE, DEAD, DIED_OLD, STRATEGIES, Dilemma

# Shades of the colouring "strategy". Those of the two strategies lie between them.
_EMPTY_SHADE = 0
_CORPSE_SHADE = 3

_MOST_TURNS = 5000
"""How many turns are narrated at most, which matters on a large torus."""


class _TurnLimitError(Exception):
    """Breaks off the period once `_MOST_TURNS` turns have been narrated."""


@dataclass
class _TurnNotes:
    """What has happened so far in one agent's turn. Most fields become those of a `Turn`."""

    agent: int
    opening: str
    """The start of the sentence, which says who the agent is."""
    place: tuple[int, int]
    phrases: list[str] = field(default_factory=list)
    """What the agent did, such as "moved to (3, 4)"."""
    changes: list[tuple[int, int, int]] = field(default_factory=list)
    partners: list[tuple[int, int]] = field(default_factory=list)
    is_vital: bool = False
    deaths: dict[int, str] = field(default_factory=dict)

    def to_turn(self) -> Turn:
        """Returns the finished turn, with the phrases joined into one sentence."""
        return Turn(
            sentence=f"{self.opening}, {self._join_phrases()}.",
            place=self.place,
            changes=tuple(self.changes),
            partners=tuple(self.partners),
            is_vital=self.is_vital,
            deaths=self.deaths,
        )

    def _join_phrases(self) -> str:
        if not self.phrases:
            return "did nothing"
        if len(self.phrases) == 1:
            return self.phrases[0]
        return f"{', '.join(self.phrases[:-1])} and {self.phrases[-1]}"


class Narrator(Dilemma):
    """The readable rules, with each action overridden to take notes of what it does."""

    def narrate(self) -> list[Turn]:
        """Runs one period, and returns its turns. On a large torus it stops part-way."""
        self._turns: list[_TurnNotes] = []
        with contextlib.suppress(_TurnLimitError):
            self.step()
        return [notes.to_turn() for notes in self._turns if self._is_worth_telling(notes)]

    def _is_worth_telling(self, notes: _TurnNotes) -> bool:
        """Returns False for a synchronous turn in which nothing happened, as is so in most."""
        return bool(notes.phrases or self.asynchronous)

    @property
    def _notes(self) -> _TurnNotes:
        """The notes of the turn that is under way."""
        return self._turns[-1]

    def _place_of(self, agent: int) -> tuple[int, int]:
        y, x = divmod(int(self.site[agent]), self.width)
        return x, y

    def _name_of(self, agent: int) -> str:
        return f"{STRATEGIES[self.strategy[agent]]} {self.id[agent]}"

    def _wealth_text(self, agent: int) -> str:
        return f"{self.wealth[agent] / 1000:.10g}"

    def _show_agent(self, agent: int) -> None:
        """Notes that the agent's site has come to show its strategy."""
        x, y = self._place_of(agent)
        self._notes.changes.append((x, y, 1 + int(self.strategy[agent])))

    def _begin_turn(self, agent: int) -> None:
        """Starts new notes, unless the agent is dead or dormant and so has no turn."""
        if self.status[agent] != AWAKE:
            return

        if self._turns and not self._is_worth_telling(self._notes):
            self._turns.pop()
        if len(self._turns) == _MOST_TURNS:
            raise _TurnLimitError

        opening = f"{self._name_of(agent).capitalize()}, with wealth {self._wealth_text(agent)}"
        self._turns.append(_TurnNotes(agent, opening, self._place_of(agent)))

    def take_turn(self, agent: int) -> None:
        """Takes an agent's whole turn, with notes of its own."""
        self._begin_turn(agent)
        super().take_turn(agent)

    def act(self, agent: int, phase: int) -> None:
        """Takes an agent through one synchronous phase, which is narrated as a turn of its own."""
        self._begin_turn(agent)
        super().act(agent, phase)

    def take_move(self, agent: int) -> None:
        """Moves the agent, and notes where to."""
        old_place = self._place_of(agent)
        super().take_move(agent)
        new_place = self._place_of(agent)

        if new_place != old_place:
            self._notes.place = new_place
            self._notes.phrases.append(f"moved to {new_place}")
            self._notes.changes.append((*old_place, _EMPTY_SHADE))
            self._show_agent(agent)

    def play_game(self, agent: int, opponent: int) -> None:
        """Plays one game, and notes the agent's payoff. Games in a row share one phrase."""
        super().play_game(agent, opponent)
        payoff = self.payoff[self.strategy[agent], self.strategy[opponent]]
        game = f"{self._name_of(opponent)} ({payoff / 1000:+.10g})"

        phrases = self._notes.phrases
        if phrases and phrases[-1].startswith("played"):
            phrases[-1] += f", {game}"
        else:
            phrases.append(f"played {game}")
        self._notes.partners.append(self._place_of(opponent))

    def pay_metabolism(self, agent: int) -> None:
        """Notes the cost of living, if there is one, and takes it from the agent."""
        if self.metabolism and self.status[agent] != DEAD:
            self._notes.phrases.append(f"paid {self.metabolism} to live")
        super().pay_metabolism(agent)

    def add_agent(self, site: int, strategy: int, wealth: float, random_age: bool) -> Any:
        """Adds a child, notes its birth, and returns it."""
        child = super().add_agent(site, strategy, wealth, random_age)
        self._notes.phrases.append(f"gave birth to {self._name_of(child)}")
        self._notes.is_vital = True
        self._show_agent(child)
        return child

    def die(self, agent: int, cause: int) -> None:
        """Has an agent die and notes why. It may be an opponent of the one whose turn it is."""
        super().die(agent, cause)
        notes = self._notes
        notes.deaths[int(self.id[agent])] = self._explain_death(agent, cause)
        notes.is_vital = True

        if agent != notes.agent:
            notes.phrases.append(f"ruined agent {self.id[agent]}, who died")
        elif cause == DIED_OLD:
            notes.phrases.append("died of old age")
        else:
            notes.phrases.append("died broke")

        shade = _EMPTY_SHADE if self.remove_dead_immediately else _CORPSE_SHADE
        notes.changes.append((*self._place_of(agent), shade))

    def _explain_death(self, agent: int, cause: int) -> str:
        if cause == DIED_OLD:
            return f"It died of old age, at {self.age[agent]}."

        wealth = self._wealth_text(agent)
        if agent == self._notes.agent:
            return f"It was broke in its own turn, with a wealth of {wealth}."
        player = self._name_of(self._notes.agent)
        return f"A game with {player} left it broke, with a wealth of {wealth}."
