"""The faster path of a model with `compiled = True`, checked against plain Python as it goes."""

import contextlib
import functools
import time
from collections import Counter
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.compiler.attributes import PackingError
from engine.compiler.compilation import Compilation, CompiledRunError
from engine.compiler.translation import Translation
from engine.interface.model import parameters_of
from engine.interface.types import Array
from engine.loading import plain_periods
from engine.loading.endings import has_ended
from engine.loading.snapshot import Difference, StateCopy
from engine.loading.spot_checks import SpotChecks

if TYPE_CHECKING:
    from engine.compiler.steps import CompiledSteps

_MEASURE_TOLERANCE = 1e-9
"""A measure does not act on the run, so its last digits may differ. The state must be equal."""
_AGREEMENTS_FOR_SMALL_FLOATS = 30
_LEAST_STATE_BYTES = 1000
_ROUNDING_ADVICE = (
    "Only the last digits differ, as they do for NumPy's exp, log and dot; the functions of "
    "the module math give the same both ways."
)


class _PartedError(Exception):
    """A period came out otherwise compiled than in plain Python."""


class CompiledRules:
    """`example` is an instance after `setup`, for this alone."""

    def __init__(self, example: Any, series_names: Sequence[str]) -> None:
        self.series_names = list(series_names)
        self.compilation = Compilation(self._compile)
        self.checks = SpotChecks()
        self.parted = ""
        """Where the two ways have differed, after which nothing more is run compiled."""
        self.slowed = ""
        """Why some periods had to be made in plain Python."""
        self._example = example
        self._translation = Translation(example, parameters_of(type(example)), series_names)
        self._wraps = False
        self._agreements = Counter[int]()
        """For each guard, how often the two ways have agreed where it had stopped."""

    @functools.cached_property
    def _steps(self) -> "CompiledSteps":
        from engine.compiler.arrays import Indexes
        from engine.compiler.steps import CompiledSteps

        indexes = Indexes.WRAPPING if self._wraps else Indexes.FROM_ZERO
        return CompiledSteps(self._translation, indexes)

    def _compile(self) -> None:
        self._steps.run(self._example, np.empty((0, len(self.series_names))))
        if not self._wraps:
            began = time.perf_counter()
            before = self._snapshot(self._example)
            with contextlib.suppress(Exception):  # the runs that meet this fault report it
                self._example.step()
            before.restore()
            self.checks.expect(time.perf_counter() - began, self.state_bytes(self._example))

    def _allow_negative_indexes(self) -> bool:
        """Compiles the rules anew for those, unless that has been done. Returns whether it did.

        Until then, only an index that is written with a minus may be negative.
        """
        if self._wraps:
            return False
        self._wraps = True
        self.compilation = Compilation(self._compile)
        del self._steps
        self.compilation.wait()
        return True

    def _snapshot(self, model: Any) -> StateCopy:
        return StateCopy(model, self._translation.attributes)

    def _arrays(self, model: Any) -> list[Array]:
        values = (getattr(model, name, None) for name in self._translation.attributes)
        return [value for value in values if isinstance(value, np.ndarray)]

    def state_bytes(self, model: Any) -> int:
        """The size of a model's state, by which the time of a check is foreseen."""
        return _LEAST_STATE_BYTES + sum(array.nbytes for array in self._arrays(model))

    def _slow_down(self, model: Any, why: str) -> None:
        name = type(model).__name__
        self.slowed = f"Some periods of {name} run as plain Python, which is slower: {why}."

    def fit(self, model: Any) -> bool:
        """Whether this run's `setup` has left alone all that is fixed in the compiled code."""
        own_globals = type(model).step.__globals__
        changed = self._translation.frozen.find_changed_global(own_globals, self._arrays(model))
        replaced = self._translation.methods & vars(model).keys()
        if changed:
            self._slow_down(model, f"the global {changed} changes, so make it an attribute of self")
        elif replaced:
            self._slow_down(model, f"setup replaces the method {min(replaced)}")
        return not (changed or replaced)

    def _until_a_stop(self, model: Any, series: Array) -> int:
        """Runs compiled periods, and returns how many. One that stops is left unmade."""
        before = self._snapshot(model)
        try:
            return self._steps.run(model, series)
        except CompiledRunError as error:
            before.restore()
            return self._steps.run(model, series[: error.periods])

    def _past_its_guards(self, model: Any, before: StateCopy, row: Array) -> list[int] | None:
        """Makes one compiled period, and returns the sites of the guards that it had to clear.

        It returns None if compiled code cannot make this period.
        """
        sites = self._translation.guards.sites
        cleared: list[int] = []
        while True:
            before.restore()
            try:
                self._steps.run(model, row[None])
                return cleared
            except CompiledRunError as error:
                if error.site is not None and not sites[error.site].objection:
                    cleared.append(error.site)
                    self._steps.cleared[error.site] = True
                    continue
                self._steps.cleared[cleared] = False
                cleared = []
                if isinstance(error.__cause__, IndexError) and self._allow_negative_indexes():
                    continue
                why = str(error) if error.site is None else ": ".join(sites[error.site])
                self._slow_down(model, why)
                return None

    def _measure_difference(self, plain: Array, compiled: Array) -> Difference | None:
        are_close = np.isclose(plain, compiled, _MEASURE_TOLERANCE, 0, equal_nan=True)
        if are_close.all():
            return None
        column = int(np.argmin(are_close))
        name = f"the measure {self.series_names[column]}"
        return Difference(name, float(plain[column]), float(compiled[column]))

    def _count_agreement(self, sites: list[int]) -> None:
        """Rounding to a float32 often hides a difference, so one agreement then clears no guard."""
        self._agreements.update(sites)
        if self._translation.guards.has_small_floats:
            for site in sites:
                self._steps.cleared[site] = self._agreements[site] >= _AGREEMENTS_FOR_SMALL_FLOATS

    def _both_ways(self, model: Any, row: Array) -> bool:
        """Makes one period each way from the same state. Returns whether compiled code could."""
        before = self._snapshot(model)
        plain_row = np.empty_like(row)
        plain_periods.fill(model, plain_row[None], self.series_names)
        plain = self._snapshot(model)
        cleared = self._past_its_guards(model, before, row)
        if cleared is None:
            row[:] = plain_row
        else:
            difference = plain.difference_to(self._snapshot(model))
            difference = difference or self._measure_difference(plain_row, row)
            if difference:
                sites = self._translation.guards.sites
                raise _PartedError(_in_words(difference, [sites[site].place for site in cleared]))
            self._count_agreement(cleared)
        plain.restore()
        return cleared is not None

    def _checked_period(self, model: Any, row: Array, period: int) -> bool:
        began = time.perf_counter()
        compilation = self.compilation
        try:
            could_be_compiled = self._both_ways(model, row)
        except _PartedError as error:
            self.parted = f"In period {period:,}, {error}"
            return False
        if could_be_compiled and compilation is self.compilation:
            self.checks.spend(time.perf_counter() - began, self.state_bytes(model))
        return could_be_compiled

    def fill(self, model: Any, series: Array, first: int, checked: Collection[int]) -> int:
        """Fills rows of `series` with the periods from `first` on, and returns how many.

        The `checked` periods are made both ways, as is one at which compiled code has stopped. If
        the two differ, it returns with `parted` set. Plain Python must make the rows that are left.
        """
        ends = sorted({period - first for period in checked} | {len(series)}, reverse=True)
        done = 0
        plain_stretch = 0
        try:
            while done < len(series) and not has_ended(model):
                while ends[-1] < done:
                    ends.pop()
                done += self._until_a_stop(model, series[done : ends[-1]])
                if done == len(series) or has_ended(model):
                    break
                could_be_compiled = self._checked_period(model, series[done], first + done)
                if self.parted:
                    break
                done += 1
                if not could_be_compiled:  # the more often it stops, the later it is tried again
                    rows = series[done : done + plain_stretch]
                    done += plain_periods.fill(model, rows, self.series_names)
                    plain_stretch = 2 * plain_stretch + 1
        except PackingError as error:
            self._slow_down(model, str(error))
        return done


def _in_words(difference: Difference, places: Sequence[str]) -> str:
    name, plain, compiled = difference
    sentences = [f"{name} became {plain} in plain Python and {compiled} in compiled code."]
    if places:
        sentences.append(f"Look at {'; '.join(list(dict.fromkeys(places))[:3])}.")
    if difference.is_rounding:
        sentences.append(_ROUNDING_ADVICE)
    return " ".join(sentences)
