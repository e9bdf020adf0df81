"""Runs a model with `compiled = True`, and checks the compiled code against plain Python.

A period is made *both ways*, from the same state, if it was chosen for a spot check or if compiled
code has stopped in it. Compiled code stops at an error, and at a *guard*, which marks an operation
that could give another result than in Python. A guard at which both ways have agreed is *cleared*,
so that later periods pass it.
"""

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
from engine.loading.snapshot import StateCopy, StateDifference
from engine.loading.spot_checks import SpotChecks

if TYPE_CHECKING:
    from engine.compiler.steps import CompiledSteps

_MEASURE_TOLERANCE = 1e-9
"""How far a measure may differ, relatively. It does not act on the run, as the state does."""
_AGREEMENTS_FOR_SMALL_FLOATS = 30
"""How often both ways must agree at a guard before it is cleared, in a model with a float32."""
_LEAST_STATE_BYTES = 1000
_MOST_PLACES_NAMED = 3
_ROUNDING_ADVICE = (
    "Only the last digits differ, as they do for NumPy's exp, log and dot; the functions of "
    "the module math give the same both ways."
)


class _ResultsDifferError(Exception):
    """A period gave other results in compiled code than in plain Python."""


class CompiledRules:
    """A model's `step` and `measure` as compiled code, for all of its runs in this process.

    `example` is an instance after `setup`, from which the compiler learns the types of the state.
    It must not be used for anything else.
    """

    def __init__(self, example: Any, series_names: Sequence[str]) -> None:
        self.series_names = list(series_names)
        self.compilation = Compilation(self._compile)
        self.checks = SpotChecks()
        self.mismatch = ""
        """Where the two ways have differed, or empty. Once it is set, nothing is run compiled."""
        self.slowdown_reason = ""
        """Why some periods had to be made in plain Python, or empty."""
        self._example = example
        self._translation = Translation(example, parameters_of(type(example)), series_names)
        self._allows_negative_indexes = False
        self._agreements = Counter[int]()
        """For each guard, how often the two ways have agreed in a period that it had stopped."""

    # Compiling

    @functools.cached_property
    def _steps(self) -> "CompiledSteps":
        from engine.compiler.arrays import Indexes
        from engine.compiler.steps import CompiledSteps

        indexes = Indexes.WRAPPING if self._allows_negative_indexes else Indexes.FROM_ZERO
        return CompiledSteps(self._translation, indexes)

    def _compile(self) -> None:
        """Has numba compile the rules, by asking it for no periods."""
        no_rows = np.empty((0, len(self.series_names)))
        self._steps.run(self._example, no_rows)

        is_first_compilation = not self._allows_negative_indexes
        if is_first_compilation:
            self._time_a_plain_period()

    def _time_a_plain_period(self) -> None:
        """Tells the spot checks roughly what one of them will cost."""
        began = time.perf_counter()
        state_before = self._copy_state(self._example)
        with contextlib.suppress(Exception):  # the runs that meet this fault report it
            self._example.step()
        state_before.restore()
        self.checks.expect(time.perf_counter() - began, self.state_bytes(self._example))

    def _recompile_for_negative_indexes(self) -> None:
        """Compiles the rules again, so that any index may be negative.

        Until then only an index that is written with a minus may be, since that is faster.
        """
        self._allows_negative_indexes = True
        self.compilation = Compilation(self._compile)
        del self._steps
        self.compilation.wait()

    # The model's state

    def _copy_state(self, model: Any) -> StateCopy:
        return StateCopy(model, self._translation.attributes)

    def _arrays_of(self, model: Any) -> list[Array]:
        values = (getattr(model, name, None) for name in self._translation.attributes)
        return [value for value in values if isinstance(value, np.ndarray)]

    def state_bytes(self, model: Any) -> int:
        """Returns the size of a model's state, from which the time of a check is estimated."""
        return _LEAST_STATE_BYTES + sum(array.nbytes for array in self._arrays_of(model))

    def can_run(self, model: Any) -> bool:
        """Whether this run's `setup` has left alone all that is fixed in the compiled code.

        If it has not, `slowdown_reason` says why.
        """
        model_globals = type(model).step.__globals__
        arrays = self._arrays_of(model)
        changed_global = self._translation.frozen.find_changed_global(model_globals, arrays)
        if changed_global:
            reason = f"the global {changed_global} changes, so make it an attribute of self"
            self._note_slowdown(model, reason)
            return False

        replaced_methods = self._translation.methods & vars(model).keys()
        if replaced_methods:
            self._note_slowdown(model, f"setup replaces the method {min(replaced_methods)}")
            return False
        return True

    def _note_slowdown(self, model: Any, reason: str) -> None:
        name = type(model).__name__
        self.slowdown_reason = (
            f"Some periods of {name} run as plain Python, which is slower: {reason}."
        )

    # Running

    def fill(self, model: Any, series: Array, first: int, checked: Collection[int]) -> int:
        """Fills rows of `series` with the periods from `first` on, and returns how many.

        The `checked` periods are made both ways, as is one at which compiled code has stopped. If
        the two differ, it returns with `mismatch` set. Plain Python must make the remaining rows.
        """
        checked_rows = {period - first for period in checked}
        stops = sorted(checked_rows | {len(series)}, reverse=True)  # the next one is the last
        rows_done = 0
        plain_periods_next_time = 0
        try:
            while rows_done < len(series) and not has_ended(model):
                while stops[-1] < rows_done:
                    stops.pop()
                rows_done += self._run_until_stopped(model, series[rows_done : stops[-1]])
                if rows_done == len(series) or has_ended(model):
                    break

                could_be_compiled = self._check_period(model, series[rows_done], first + rows_done)
                if self.mismatch:
                    break
                rows_done += 1

                if not could_be_compiled:  # the more often it fails, the later it is tried again
                    rows = series[rows_done : rows_done + plain_periods_next_time]
                    rows_done += plain_periods.fill(model, rows, self.series_names)
                    plain_periods_next_time = 2 * plain_periods_next_time + 1
        except PackingError as error:
            self._note_slowdown(model, str(error))
        return rows_done

    def _run_until_stopped(self, model: Any, series: Array) -> int:
        """Runs compiled periods, and returns how many. One in which it stops is left unmade."""
        state_before = self._copy_state(model)
        try:
            return self._steps.run(model, series)
        except CompiledRunError as error:
            # It has stopped in the middle of a period, so the whole ones before that are repeated.
            state_before.restore()
            return self._steps.run(model, series[: error.periods])

    def _check_period(self, model: Any, row: Array, period: int) -> bool:
        """Makes a period both ways, and returns whether compiled code could make it.

        It sets `mismatch` if the two differ. Otherwise its time is charged to the spot checks.
        """
        began = time.perf_counter()
        compilation_before = self.compilation
        try:
            could_be_compiled = self._run_both_ways(model, row)
        except _ResultsDifferError as error:
            self.mismatch = f"In period {period:,}, {error}"
            return False

        was_recompiled = self.compilation is not compilation_before
        if could_be_compiled and not was_recompiled:
            self.checks.spend(time.perf_counter() - began, self.state_bytes(model))
        return could_be_compiled

    def _run_both_ways(self, model: Any, row: Array) -> bool:
        """Makes one period each way from the same state, and returns whether compiled code could.

        It leaves the model as plain Python made it, or raises _ResultsDifferError.
        """
        state_before = self._copy_state(model)
        plain_row = np.empty_like(row)
        plain_periods.fill(model, plain_row[np.newaxis], self.series_names)
        plain_state = self._copy_state(model)

        cleared_guards = self._run_past_guards(model, state_before, row)
        if cleared_guards is None:
            row[:] = plain_row
            plain_state.restore()
            return False

        difference = plain_state.difference_to(self._copy_state(model))
        if not difference:
            difference = self._difference_of_measures(plain_row, row)
        if difference:
            places = [self._translation.guards.sites[guard].place for guard in cleared_guards]
            raise _ResultsDifferError(_difference_in_words(difference, places))

        self._count_agreement(cleared_guards)
        plain_state.restore()
        return True

    def _run_past_guards(self, model: Any, state_before: StateCopy, row: Array) -> list[int] | None:
        """Makes one compiled period, and returns the numbers of the guards that it had to clear.

        It returns None if compiled code cannot make this period.
        """
        sites = self._translation.guards.sites
        cleared_guards: list[int] = []
        while True:
            state_before.restore()
            try:
                self._steps.run(model, row[np.newaxis])
                return cleared_guards
            except CompiledRunError as error:
                guard = error.site
                if guard is not None and not sites[guard].objection:
                    cleared_guards.append(guard)
                    self._steps.cleared[guard] = True
                    continue

                # Nothing was compared, so the guards that were cleared must stand again.
                self._steps.cleared[cleared_guards] = False
                cleared_guards = []

                if isinstance(error.__cause__, IndexError) and not self._allows_negative_indexes:
                    self._recompile_for_negative_indexes()
                    continue

                if guard is None:
                    self._note_slowdown(model, str(error))
                else:
                    self._note_slowdown(model, f"{sites[guard].place}: {sites[guard].objection}")
                return None

    def _difference_of_measures(self, plain: Array, compiled: Array) -> StateDifference | None:
        """Returns the first measure in which two rows differ by more than rounding, if any."""
        are_close = np.isclose(plain, compiled, rtol=_MEASURE_TOLERANCE, atol=0, equal_nan=True)
        if are_close.all():
            return None
        column = int(np.argmin(are_close))
        name = f"the measure {self.series_names[column]}"
        return StateDifference(name, float(plain[column]), float(compiled[column]))

    def _count_agreement(self, guards: list[int]) -> None:
        """Notes that both ways have agreed in a period that these guards had stopped.

        Rounding to a float32 often hides a difference. So in a model that has one, a guard stands
        again until there have been many agreements.
        """
        self._agreements.update(guards)
        if self._translation.guards.has_small_floats:
            for guard in guards:
                self._steps.cleared[guard] = self._agreements[guard] >= _AGREEMENTS_FOR_SMALL_FLOATS


def _difference_in_words(difference: StateDifference, places: Sequence[str]) -> str:
    """Returns sentences on a difference, with the `places` in the code that may have caused it."""
    name, plain, compiled = difference
    sentences = [f"{name} became {plain} in plain Python and {compiled} in compiled code."]
    if places:
        distinct_places = list(dict.fromkeys(places))
        sentences.append(f"Look at {'; '.join(distinct_places[:_MOST_PLACES_NAMED])}.")
    if difference.is_rounding:
        sentences.append(_ROUNDING_ADVICE)
    return " ".join(sentences)
