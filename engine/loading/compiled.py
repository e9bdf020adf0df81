"""The faster path of a model that has `compiled = True`."""

import copy
import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.compiler.compilation import Compilation, CompileError
from engine.compiler.translation import PLAIN_INSTEAD, Translation
from engine.interface.model import parameters_of
from engine.interface.types import Array

if TYPE_CHECKING:
    from engine.compiler.steps import CompiledSteps

_CHECKED_PERIODS = 2


class CompiledRules:
    """`model` is an instance after `setup`, for this alone."""

    def __init__(self, model: Any) -> None:
        self._model, self._translation = model, Translation(model, parameters_of(type(model)))
        self.compilation, self._wraps = Compilation(self._compile), False

    @functools.cached_property
    def _steps(self) -> "CompiledSteps":
        from engine.compiler.arrays import Indexes
        from engine.compiler.steps import CompiledSteps

        return CompiledSteps(
            self._translation, Indexes.WRAPPING if self._wraps else Indexes.FROM_ZERO
        )

    def allow_negative_indexes(self) -> bool:
        """Compiles the rules anew for those, unless that has been done. Returns whether it did.

        Until then, only an index that is written with a minus may be negative.
        """
        if self._wraps:
            return False
        self._wraps, self.compilation = True, Compilation(self._compile)
        del self._steps
        self.compilation.wait()
        return True

    def _compile(self) -> None:
        """The explorer begins on the plain rules, so the compiled ones must agree with them."""
        compiled, plain = (copy.copy(self._model) for _ in range(2))
        for each in (compiled, plain):  # compiled code uses nothing else that can change
            parts = (np.ndarray, np.random.Generator)
            own = {name: part for name, part in vars(each).items() if isinstance(part, parts)}
            vars(each).update(copy.deepcopy(own))
        series = np.empty((_CHECKED_PERIODS, len(plain.measure())))
        self._steps.run(compiled, series[:0])
        try:
            for _ in range(done := self._steps.run(compiled, series)):
                plain.step()
        except Exception:  # the runs that meet this fault report it
            return
        wanted = np.array(list(plain.measure().values()), float)
        if done and not np.allclose(series[done - 1], wanted, equal_nan=True):
            raise CompileError(
                f"{type(plain).__name__} gives other results compiled than as plain Python. Look "
                "for a whole number that overflows, or a draw that numba makes differently. "
                f"{PLAIN_INSTEAD}"
            )

    def run(self, model: Any, series: Array) -> int:
        """Fills rows of `series`, and returns how many. That is none until it is compiled."""
        return self._steps.run(model, series) if self.compilation.ready() else 0
