"""Learns about a Mesa model's reporters and agents by watching the first periods of a trial run."""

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


class Observation:
    """What the periods of a trial run have shown so far.

    It calls the model's reporters and may make extra steps, so that run is of no other use.
    """

    def __init__(self, argument_names: list[str]) -> None:
        self._argument_names = argument_names
        self.classes: list[str] = []
        """The name of each agent's class, for one period after another."""
        self._traits: dict[str, list[Any]] = defaultdict(list)
        """A column for each trait, with a value for each entry of `classes`."""
        self._unreported: set[str] = set()
        """The agent reporters that had no values in some period."""
        self.non_numeric_reporters: list[str] = []
        """The model reporters that have given something other than a number."""
        self.fallback_values: dict[str, set[object]] = defaultdict(set)
        """The values that each fallback series has had."""
        self._has_collected = False
        """Whether the model has collected a value in a step."""
        self._reported: dict[str, Any] = {}
        """What the model reporters gave when we called them after the latest period."""
        self._votes_for_first = 0
        """The collected values that fit the state before their step, less those that fit after."""

    def add_period(
        self, model: Any, scene: Scene, collected: dict[str, Any], *, has_stepped: bool
    ) -> None:
        """Takes note of the period that has just ended, in which the model `collected` values."""
        self._note_reporters(model, collected, has_stepped=has_stepped)
        self._note_agents(model, scene)
        for name, value in series.fallback_series(model, self._argument_names).items():
            self.fallback_values[name].add(float(value))

    def _note_reporters(self, model: Any, collected: dict[str, Any], *, has_stepped: bool) -> None:
        """Compares what the model has collected with its reporters before and after the step."""
        before_step = self._reported
        after_step = series.try_reporters(model)
        self._reported = after_step

        for name, value in collected.items():
            is_numeric = all(map(series.is_number_or_none, (value, after_step.get(name))))
            if not is_numeric and name not in self.non_numeric_reporters:
                self.non_numeric_reporters.append(name)

            if has_stepped and value is not None:
                self._has_collected = True
                if _are_same_number(value, before_step.get(name)):
                    self._votes_for_first += 1
                if _are_same_number(value, after_step.get(name)):
                    self._votes_for_first -= 1

    def _note_agents(self, model: Any, scene: Scene) -> None:
        """Adds the classes and the traits of this period's agents to those of earlier periods."""
        traits = scene.traits
        for name, column in traits.items():
            self._pad(self._traits[name])
            self._traits[name] += column
        self.classes += scene.classes
        self._pad_all_columns()
        self._unreported |= scene.unreported - traits.keys()

        # Some states appear only later in a run, so each gets a made-up agent that has it.
        for class_name, name, member in agents.enum_members(agents.living_agents(model)):
            self.classes.append(class_name)
            self._traits[name].append(member)
            self._pad_all_columns()

    def _pad(self, column: list[Any]) -> None:
        """Fills a column up with None, until it has a value for each agent that has been seen."""
        column += [None] * (len(self.classes) - len(column))

    def _pad_all_columns(self) -> None:
        for column in self._traits.values():
            self._pad(column)

    @property
    def traits(self) -> dict[str, list[Any]]:
        """The traits of all the periods' agents, without agent reporters that some period lacks."""
        return {
            name: column for name, column in self._traits.items() if name not in self._unreported
        }

    def collection_timing(self, model: Any, step: Callable[[], object]) -> str:
        """Returns when the model collects, as `FIRST`, `LAST`, `NEVER` or `NOTHING` of `series`.

        It collects first if its reporters, read before a step, give what that step collects.
        Reporters that are constant, noisy or have a state do not tell. Then further steps are
        traced, line by line.
        """
        reporters = series.collection_counts(model)
        if all(name in self.non_numeric_reporters for name in reporters):
            return series.NOTHING
        if not self._has_collected:
            return series.NEVER

        if self._votes_for_first == 0:
            collects_first = _works_mostly_after_collecting(step)
        else:
            collects_first = self._votes_for_first > 0
        return series.FIRST if collects_first else series.LAST


def _are_same_number(first: Any, second: Any) -> bool:
    """Returns whether two values are numbers that are equal but for rounding, or are both NaN."""
    if not (series.is_number(first) and series.is_number(second)):
        return False
    return bool(np.isclose(float(first), float(second), rtol=1e-12, atol=0, equal_nan=True))


class _LineCounter:
    """A tracer for `sys.settrace` that counts a step's lines before and after the model collects.

    It leaves out the lines of Mesa, of the standard library and of the reporters.
    """

    def __init__(self) -> None:
        self.lines_before = 0
        self.lines_after = 0
        self.has_collected = False
        self._collect_frame: types.FrameType | None = None
        """The frame of `DataCollector.collect`, while that is running."""

    def __call__(self, frame: types.FrameType, event: str, _: object) -> Any:
        """Takes note of an event. Returns itself to go on tracing that frame, or else None."""
        if self._collect_frame:
            if event == "return" and frame is self._collect_frame:
                self._collect_frame = None
            return self if frame is self._collect_frame else None

        module = frame.f_globals.get("__name__", "")
        is_in_mesa = agents.is_mesas_module(module)
        if is_in_mesa and frame.f_code.co_name == "collect":
            self._collect_frame = frame
            self.has_collected = True
            return self
        if is_in_mesa or module.partition(".")[0] in sys.stdlib_module_names:
            return None

        if event == "line" and self.has_collected:
            self.lines_after += 1
        elif event == "line":
            self.lines_before += 1
        return self


def _works_mostly_after_collecting(step: Callable[[], object]) -> bool:
    """Returns whether the next step that collects runs at least half of its lines after that."""
    original_tracer = sys.gettrace()
    for _ in range(_MOST_TRACED_STEPS):
        counter = _LineCounter()
        sys.settrace(counter)
        try:
            with contextlib.suppress(Exception):  # a real run will report it, if it gets so far
                step()
        finally:
            sys.settrace(original_tracer)
        if counter.has_collected:
            return counter.lines_after >= counter.lines_before
    return False
