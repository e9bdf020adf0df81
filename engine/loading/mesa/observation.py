"""What the first periods of a Mesa model show of it. That run is made for this alone."""

import contextlib
import sys
import types
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from engine.loading.mesa import agents, series
from engine.loading.mesa.scene import Scene

_MOST_TRACED_STEPS = 5


def _same(a: Any, b: Any) -> bool:
    are_numbers = series.is_number(a) and series.is_number(b)
    return are_numbers and bool(np.isclose(float(a), float(b), 1e-12, 0, True))


class _LineCounter:
    """Counts the lines that a step runs before its model collects, and after that."""

    def __init__(self) -> None:
        self.before = 0
        self.after = 0
        self.has_collected = False
        self._collecting: types.FrameType | None = None

    def __call__(self, frame: types.FrameType, event: str, _: object) -> Any:
        module = frame.f_globals.get("__name__", "")
        is_mesas = module.startswith("mesa.") and not module.startswith("mesa.examples")
        if self._collecting:
            if event == "return" and frame is self._collecting:
                self._collecting = None
            return self if frame is self._collecting else None
        if is_mesas and frame.f_code.co_name == "collect":
            self._collecting = frame
            self.has_collected = True
        elif is_mesas or module.partition(".")[0] in sys.stdlib_module_names:
            return None
        elif event == "line" and self.has_collected:
            self.after += 1
        elif event == "line":
            self.before += 1
        return self


def _works_after_collecting(step: Callable[[], object]) -> bool:
    """Whether most of a step comes after its collection."""
    usual = sys.gettrace()
    for _ in range(_MOST_TRACED_STEPS):
        counter = _LineCounter()
        sys.settrace(counter)
        try:
            with contextlib.suppress(Exception):  # a real run will report it, if it gets so far
                step()
        finally:
            sys.settrace(usual)
        if counter.has_collected:
            return counter.after >= counter.before
    return False


class Observation:
    """Gathers what each period shows."""

    def __init__(self, parameters: list[str]) -> None:
        self._parameters = parameters
        self.classes: list[str] = []
        self._traits: dict[str, list[Any]] = defaultdict(list)
        self._unreported: set[str] = set()
        self.unusable: dict[str, None] = {}
        """The reporters that give something other than numbers."""
        self.offered: dict[str, set[object]] = defaultdict(set)
        """The values of each series that a model without reporters would have."""
        self.has_collected = False
        """Whether it has done so in a step."""
        self._now: dict[str, Any] = {}
        self._lead = 0

    def look(self, model: Any, scene: Scene, collected: dict[str, Any], has_stepped: bool) -> None:
        """After each period, with what was collected in it."""
        before = self._now
        self._now = series.reported_if_possible(model)
        for name, value in collected.items():
            for each in (value, self._now.get(name)):
                self.unusable |= {} if each is None or series.is_number(each) else {name: None}
            if has_stepped and value is not None:
                self.has_collected = True
                self._lead += _same(value, before.get(name)) - _same(value, self._now.get(name))
        for name, column in scene.traits.items():
            self._traits[name] += [None] * (len(self.classes) - len(self._traits[name])) + column
        self._unreported |= scene.unreported - scene.traits.keys()
        self.classes += scene.classes
        self._fill_up()
        for kind, name, member in agents.enum_members(agents.living(model)):
            self.classes.append(kind)  # a state may come only later
            self._traits[name].append(member)
            self._fill_up()
        for name, value in series.what_there_is(model, self._parameters).items():
            self.offered[name].add(float(value))

    def _fill_up(self) -> None:
        for column in self._traits.values():
            column += [None] * (len(self.classes) - len(column))

    @property
    def traits(self) -> dict[str, list[Any]]:
        """Of the agents of all these periods together, without reporters that some period lacks."""
        return {n: column for n, column in self._traits.items() if n not in self._unreported}

    def timing(self, model: Any, step: Callable[[], object]) -> str:
        """It collects first if its reporters, read before a step, give what that step collects.

        Reporters that are constant, noisy or have a state do not tell. Then it takes more steps.
        """
        if not series.lengths(model).keys() - self.unusable.keys():
            return series.NOTHING
        if not self.has_collected:
            return series.NEVER
        is_first = self._lead > 0 if self._lead else _works_after_collecting(step)
        return series.FIRST if is_first else series.LAST
