"""What the first periods of a Mesa model show of it."""

from collections import defaultdict
from typing import Any

import numpy as np

from engine.loading.mesa import agents, series, source


def _same(a: Any, b: Any) -> bool:
    are_numbers = series.is_number(a) and series.is_number(b)
    return are_numbers and bool(np.isclose(float(a), float(b), 1e-12, 0, True))


class Observation:
    def __init__(self, parameters: list[str]) -> None:
        self._parameters = parameters
        self.classes: list[str] = []
        self.traits: dict[str, list[Any]] = defaultdict(list)
        """Of the agents of all these periods together."""
        self.unusable: dict[str, None] = {}
        """The reporters that give something other than numbers."""
        self.offered: dict[str, set[object]] = defaultdict(set)
        """The values of each series that a model without reporters would have."""
        self._now: dict[str, Any] = {}
        self._lead = self._collections = 0

    def look(self, model: Any, collected: dict[str, Any], has_stepped: bool) -> None:
        """After each period, with what was collected in it."""
        before, self._now = self._now, series.reported_if_possible(model)
        for name, value in collected.items():
            for each in (value, self._now.get(name)):
                self.unusable |= {} if each is None or series.is_number(each) else {name: None}
            if has_stepped and value is not None:
                self._collections += 1
                self._lead += _same(value, before.get(name)) - _same(value, self._now.get(name))
        living = agents.living(model)
        for name, column in agents.traits(living, series.collectors(model)).items():
            self.traits[name] += [None] * (len(self.classes) - len(self.traits[name])) + column
        self.classes += [type(agent).__name__ for agent in living]
        self._fill_up()
        for kind, name, member in agents.enum_members(living):  # a state may come only later
            self.classes.append(kind)
            self.traits[name].append(member)
            self._fill_up()
        for name, value in series.what_there_is(model, self._parameters).items():
            self.offered[name].add(float(value))

    def _fill_up(self) -> None:
        for column in self.traits.values():
            column += [None] * (len(self.classes) - len(column))

    def timing(self, model: Any) -> str:
        """It collects first if its reporters, read before a step, give what that step collects."""
        if not series.lengths(model).keys() - self.unusable.keys():
            return series.NOTHING
        if not (self._collections or source.collects_while_running(type(model))):
            return series.NEVER
        is_first = self._lead > 0 if self._lead else source.begins_by_collecting(type(model))
        return series.FIRST if is_first else series.LAST
