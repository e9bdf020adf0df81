"""Compiles a translated model with numba, and runs its periods.

Before each call, the model's numbers and the addresses of its arrays are packed into the record
that compiled code has in place of `self`. Afterwards, the numbers are copied back.
"""

import re
import types
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import errors
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic

from engine.compiler import jit
from engine.compiler.arithmetic import FRACTION_IN_AN_ARRAY
from engine.compiler.arrays import Indexes, field_type, indexable_array, whole_array
from engine.compiler.compilation import CompiledRunError, CompileError
from engine.compiler.draws import DRAWS
from engine.compiler.guard_writer import GUARD_FIELDS
from engine.compiler.guards import FRACTION_IN_AN_ATTRIBUTE, guard_for
from engine.compiler.linking import INTERNAL_OPTIONS, PART_OPTIONS, WholeCompiler
from engine.compiler.sums import SUMS
from engine.compiler.syntax import ADVICE_NOT_TO_COMPILE
from engine.compiler.translation import Translation
from engine.interface.types import Array

_NO_SITE = -1
"""The value of the record's field `_stopped_at` while no guard has stopped the run."""
_COLOUR_CODE = r"\x1b\[[\d;]*m"
_LONGEST_CAUSE = 200


@intrinsic  # type: ignore[untyped-decorator]
def _widen_argument(_typing_context: object, value: Any) -> Any:
    """In compiled code, returns an int32 as an int64, and a constant as an ordinary value.

    Otherwise numba would compile a method once for each of those that it is called with.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return impl_ret_borrowed(context, builder, signature.return_type, arguments[0])

    wide_type = numba.int64 if value == numba.int32 else numba.types.unliteral(value)
    return wide_type(wide_type), generate


# In each model's copy of `_run_periods`, these two are that model's compiled methods.
_step: Any = None
_measure: Any = None


def _run_periods(records: Array, rng: Any, series: Array, periods_done: Array) -> None:
    """Runs a period for each row of `series`, and fills the row with its measures.

    The count is kept in an array of one number, so that it can still be read after an error.
    """
    model = records[0]
    while periods_done[0] < len(series) and model.running:
        _step(model, rng)
        measured = _measure(model, rng)
        for column in range(len(measured)):
            series[periods_done[0], column] = measured[column]
        periods_done[0] += 1


def _place_in_report(report: str, file_names: Collection[str]) -> str:
    """Returns the first place in numba's report that is in one of these files, or else ""."""
    for path, line in re.findall(r'File "(.+)", line (\d+)', report):
        if Path(path).name in file_names:
            return f"{path}, line {line}"
    return ""


def _cause_in_report(report: str) -> str:
    """Returns our own explanation if numba's report has one, or else its first telling line."""
    for explanation in (FRACTION_IN_AN_ARRAY, FRACTION_IN_AN_ATTRIBUTE):
        if explanation in report:
            return explanation

    for line in report.splitlines():
        cause = line.strip()
        if cause and not cause.startswith("Failed in"):
            # The record's type would list every one of its fields.
            return cause.partition("(Record(")[0][:_LONGEST_CAUSE]
    return ""


def _short_compile_error(error: Exception, file_names: Collection[str]) -> CompileError:
    """Returns an error of one line for numba's report, which runs to pages.

    The innermost place and cause come first in that report.
    """
    report = re.sub(_COLOUR_CODE, "", str(error))
    message = f"this cannot be compiled: {_cause_in_report(report)}. {ADVICE_NOT_TO_COMPILE}"
    place = _place_in_report(report, file_names)
    if place:
        message = f"{place}: {message}"
    return CompileError(message)


class CompiledSteps:
    """A model's compiled loop over periods. numba compiles it, or loads it, at the first `run`.

    `indexes` may be TRUSTED only for a model that the tests also run as plain Python.
    """

    def __init__(self, translation: Translation, indexes: Indexes) -> None:
        self._translation = translation
        self._record_dtype = np.dtype(GUARD_FIELDS + translation.fields, align=True)
        self.cleared = np.zeros(len(translation.guards.sites), bool)
        """For each site, whether its guard lets all values pass."""

        if indexes is Indexes.TRUSTED and numba.config.BOUNDSCHECK:
            indexes = Indexes.FROM_ZERO
        self._run_periods = self._build_loop(indexes)

    def _helpers(self, indexes: Indexes) -> dict[str, Any]:
        """Returns what each name that guarding and translation have brought in stands for."""
        helpers = {
            "_indexed": indexable_array,
            "_array": whole_array,
            "_wide": _widen_argument,
            "_float": numba.float64,
            **DRAWS,
            **SUMS,
        }
        for kind, name in self._translation.guards.function_names.items():
            helpers[name] = guard_for(kind)

        indexes_with_a_minus = Indexes.TRUSTED if indexes is Indexes.TRUSTED else Indexes.WRAPPING
        record_fields: Any = self._record_dtype.fields
        for name, attribute in self._translation.attributes.items():
            if attribute.is_array:
                _, offset = record_fields[name]
                helpers[f"_field_{name}"] = field_type(attribute, offset, indexes)
                helpers[f"_wrapping_{name}"] = field_type(attribute, offset, indexes_with_a_minus)
        return helpers

    def _build_loop(self, indexes: Indexes) -> Any:
        """Returns this model's own copy of `_run_periods`, ready for numba to compile."""
        translation = self._translation
        options = {"boundscheck": indexes is not Indexes.TRUSTED, "nogil": True}
        # A function that calls itself cannot be compiled as a part.
        linking_options = INTERNAL_OPTIONS if translation.is_recursive else PART_OPTIONS

        def decorate(function: Any, is_inlined: bool) -> Any:
            return numba.njit(**options, **linking_options, forceinline=is_inlined)(function)

        step, measure = translation.build_functions(self._helpers(indexes), decorate)
        loop_globals = {**globals(), "_step": step, "_measure": measure}
        loop = types.FunctionType(_run_periods.__code__, loop_globals)
        cache_key = repr((translation.fingerprint, indexes))
        return jit.cached(loop, options | {"pipeline_class": WholeCompiler}, cache_key)

    def _pack(self, model: Any) -> Array:
        """Returns an array of one record, which holds the model's present state."""
        values = [self.cleared.ctypes.data, _NO_SITE]
        for attribute in self._translation.attributes.values():
            values += attribute.pack(model)
        return np.array([tuple(values)], self._record_dtype)

    def run(self, model: Any, series: Array) -> int:
        """Runs a period for each row of `series`, or until the run ends. Returns how many it ran.

        It raises a PackingError if the model's state does not fit the record, and a CompileError
        if numba refuses the code. After a CompiledRunError, the model is left in mid-period.
        """
        translation = self._translation
        records = self._pack(model)
        periods_done = np.zeros(1, np.int64)
        try:
            rng = model.rng if translation.uses_rng else None
            self._run_periods(records, rng, series, periods_done)
        except (errors.NumbaError, errors.UnsupportedBytecodeError) as error:
            raise _short_compile_error(error, translation.file_names) from None
        except Exception as error:
            fault = CompiledRunError(f"its compiled rules raised {type(error).__name__}: {error}")
            fault.periods = int(periods_done[0])
            stopped_at = int(records[0]["_stopped_at"])
            if stopped_at != _NO_SITE:
                fault.site = stopped_at
            raise fault from error

        for name in translation.assigned_names:
            setattr(model, name, translation.attributes[name].unpack(records[0]))
        return int(periods_done[0])
