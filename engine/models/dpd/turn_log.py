"""A period by the plain rules, with a sentence for each turn."""

import contextlib
from dataclasses import dataclass, field
from typing import Any

from engine.interface.display import Turn
from engine.models.dpd.rules import AWAKE, DEAD, DIED_OLD, STRATEGIES, Dilemma

_EMPTY, _CORPSE = 0, 3
_MOST_TURNS = 5000
"""Of a large torus, only the first are told."""


class _EnoughError(Exception):
    pass


@dataclass
class _Notes:
    agent: int
    opening: str
    place: tuple[int, int]
    phrases: list[str] = field(default_factory=list)
    changes: list[tuple[int, int, int]] = field(default_factory=list)
    partners: list[tuple[int, int]] = field(default_factory=list)
    is_vital: bool = False
    deaths: dict[int, str] = field(default_factory=dict)

    def told(self) -> Turn:
        *first, last = self.phrases or ["did nothing"]
        phrases = f"{', '.join(first)} and {last}" if first else last
        sentence = f"{self.opening}, {phrases}."
        changes = tuple(self.changes)
        return Turn(sentence, self.place, changes, tuple(self.partners), self.is_vital, self.deaths)


class Narrator(Dilemma):
    def turns(self) -> list[Turn]:
        self._turns: list[_Notes] = []
        with contextlib.suppress(_EnoughError):
            self.step()
        # Phase by phase, most agents have nothing to do in most phases.
        return [turn.told() for turn in self._turns if turn.phrases or self.asynchronous]

    @property
    def _now(self) -> _Notes:
        return self._turns[-1]

    def _place(self, agent: int) -> tuple[int, int]:
        y, x = divmod(int(self.site[agent]), self.width)
        return x, y

    def _name(self, agent: int) -> str:
        return f"{STRATEGIES[self.strategy[agent]]} {self.id[agent]}"

    def _draw(self, agent: int) -> None:
        self._now.changes.append((*self._place(agent), 1 + int(self.strategy[agent])))

    def _begin_turn(self, agent: int) -> None:
        if self.status[agent] == AWAKE:
            if self._turns and not (self._now.phrases or self.asynchronous):
                self._turns.pop()
            if len(self._turns) == _MOST_TURNS:
                raise _EnoughError
            who = f"{self._name(agent).capitalize()}, with wealth {self.wealth[agent] / 1000:.10g}"
            self._turns.append(_Notes(agent, who, self._place(agent)))

    def take_turn(self, agent: int) -> None:
        self._begin_turn(agent)
        super().take_turn(agent)

    def act(self, agent: int, phase: int) -> None:
        self._begin_turn(agent)
        super().act(agent, phase)

    def take_move(self, agent: int) -> None:
        before = self._place(agent)
        super().take_move(agent)
        if (after := self._place(agent)) != before:
            self._now.place = after
            self._now.phrases.append(f"moved to {after}")
            self._now.changes.append((*before, _EMPTY))
            self._draw(agent)

    def play_game(self, agent: int, other: int) -> None:
        super().play_game(agent, other)
        payoff, phrases = self.payoff[self.strategy[agent], self.strategy[other]], self._now.phrases
        start = f"{phrases.pop()}," if phrases and phrases[-1].startswith("played") else "played"
        phrases.append(f"{start} {self._name(other)} ({payoff / 1000:+.10g})")
        self._now.partners.append(self._place(other))

    def pay_metabolism(self, agent: int) -> None:
        if self.metabolism and self.status[agent] != DEAD:
            self._now.phrases.append(f"paid {self.metabolism} to live")
        super().pay_metabolism(agent)

    def add_agent(self, site: int, strategy: int, wealth: float, random_age: bool) -> Any:
        child = super().add_agent(site, strategy, wealth, random_age)
        self._now.phrases.append(f"gave birth to {self._name(child)}")
        self._now.is_vital = True
        self._draw(child)
        return child

    def _why_dead(self, agent: int, cause: int) -> str:
        if cause == DIED_OLD:
            return f"It died of old age, at {self.age[agent]}."
        wealth = f"{self.wealth[agent] / 1000:.10g}"
        if agent == self._now.agent:
            return f"It was broke in its own turn, with a wealth of {wealth}."
        return (
            f"A game with {self._name(self._now.agent)} left it broke, with a wealth of {wealth}."
        )

    def die(self, agent: int, cause: int) -> None:
        super().die(agent, cause)
        self._now.deaths[int(self.id[agent])] = self._why_dead(agent, cause)
        self._now.is_vital = True
        if agent != self._now.agent:
            self._now.phrases.append(f"ruined agent {self.id[agent]}, who died")
        else:
            self._now.phrases.append("died of old age" if cause == DIED_OLD else "died broke")
        left = _EMPTY if self.remove_dead_immediately else _CORPSE
        self._now.changes.append((*self._place(agent), left))
