"""Makes the periods of a run in the fastest way that is ready."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.interface.configuration import Configuration
from engine.interface.description import COMPILED
from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.loading import endings, plain_periods
from engine.loading.environment import RunEnvironment
from engine.loading.mesa.wrapper import MesaModel
from engine.loading.program import Program
from engine.loading.restart import StartAgainError

if TYPE_CHECKING:
    from engine.loading.compiled import CompiledRules


class RunStepper:
    """Makes the periods of one run: by the model's `run_periods`, compiled, or in plain Python.

    A `plain` stepper only ever calls `step` and `measure`.
    """

    def __init__(self, run: Configuration, program: Program, *, plain: bool, watched: bool) -> None:
        self._run = run
        self._description = run.model
        self._program = program
        self._is_plain = plain
        self._is_watched = watched
        self._periods_to_check: frozenset[int] | None = None
        """The periods to make both compiled and plainly. None until compiled code is first used."""

    def fill(self, model: Any, series: Array, period: int, *, is_replay: bool) -> int:
        """Runs the periods after `period`, one for each row of `series`, and fills the rows.

        It returns how many it has filled, which is fewer than all only if the model ends the run.
        """
        planned_periods = model.periods
        offers = self._description.offers

        rows_done = 0
        if not self._is_plain:
            if "run_periods" in offers:
                rows_done = _call_run_periods(model, series)
            elif COMPILED in offers and not self.compiler_mismatch:
                rows_done = self._fill_compiled(model, series, period, is_replay=is_replay)

        if isinstance(model, MesaModel) and self._is_watched:
            model.watched_period = period + len(series)
        rows_done += plain_periods.fill(model, series[rows_done:], self._description.series_names)

        is_users_model = bool(self._program.code.files)
        if is_users_model:
            self._program.unread_flags.check(model)
            endings.check_length(model, planned_periods)
        return rows_done

    def compiled_rules(self) -> "CompiledRules":
        """Returns the model's compiled rules, or raises the error that says why it has none.

        All runs of the model in this process share them. They may not be ready for use yet.
        """
        series_names = list(self._description.series_names)
        rules: CompiledRules | None = self._program.compiled
        if rules is None or rules.series_names != series_names:
            from engine.loading import compiled

            rules = compiled.CompiledRules(self._example_instance(), series_names)
            self._program.compiled = rules
        return rules

    def _example_instance(self) -> Any:
        """Returns an instance after `setup` under the defaults, for the compiler to study."""
        run = replace(self._run, values=self._description.defaults, seed=1)
        program = Program(self._program.code)  # so that its setup leaves no mark on our modules
        model, _ = RunEnvironment(run, program, alone=False, watched=True).start()
        return model

    @property
    def compiler_mismatch(self) -> str:
        """Where the model's compiled code has differed from plain Python. Empty if it has not."""
        if self._description.compiler_mismatch.message:
            return self._description.compiler_mismatch.message
        rules: CompiledRules | None = self._program.compiled
        return rules.mismatch if rules else ""

    @property
    def slowdown(self) -> str:
        """Why compiled code could not make some of the model's periods. Empty if it could."""
        rules: CompiledRules | None = self._program.compiled
        if rules and not self.compiler_mismatch:
            return rules.slowdown_reason
        return ""

    @property
    def has_void_periods(self) -> bool:
        """Whether this run has used compiled code that has since proved wrong."""
        return self._periods_to_check is not None and bool(self.compiler_mismatch)

    def _fill_compiled(self, model: Any, series: Array, period: int, *, is_replay: bool) -> int:
        """Fills the rows that compiled code can, and returns how many: 0 while it compiles."""
        rules = self.compiled_rules()
        if not rules.compilation.ready():
            return 0

        state_bytes = rules.state_bytes(model)
        if self._periods_to_check is None:
            if not rules.can_run(model):
                self._is_plain = True
                return 0
            run = self._run
            self._periods_to_check = rules.checks.periods_to_check(
                run.point_values, run.periods, state_bytes
            )

        periods = range(period + 1, period + 1 + len(series))
        checks = []
        if not is_replay:
            checks = [number for number in self._periods_to_check if number in periods]
            if not checks:
                checks = rules.checks.extra_period_to_check(periods, state_bytes)

        rows_done = rules.fill(model, series, periods.start, checks)
        if rules.mismatch:
            rules.mismatch = self._message_on(rules.mismatch)
            raise StartAgainError(self._description)
        return rows_done

    def _message_on(self, difference: str) -> str:
        """Returns what the user is told when compiled code has differed in this run."""
        values = self._description.values_in_words(self._run.values)
        return (
            f"{self._description.name} goes on as plain Python, since its compiled code differed. "
            f"{difference} That was in the run with seed {self._run.seed} under {values}. "
            "No compiled result is kept."
        )


def _call_run_periods(model: Any, series: Array) -> int:
    """Has the model's own `run_periods` fill rows of `series`, and returns how many it filled."""
    rows_done = model.run_periods(series)
    if not (isinstance(rows_done, int | np.integer) and 0 <= rows_done <= len(series)):
        raise InputError(f"run_periods must return how many rows it filled, not {rows_done!r}")
    return int(rows_done)
