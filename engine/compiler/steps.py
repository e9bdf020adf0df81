"""Compiles the methods of a model class, as they are written, with numba.

numba cannot compile a Python object, so `self` becomes a record. It holds the model's numbers,
and the address and shape of each of its arrays. `engine.compiler.translation` rewrites the methods.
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

from engine.compiler import arithmetic, guard_writer, guards, jit
from engine.compiler.arrays import Indexes, field_of, indexed, whole_array
from engine.compiler.compilation import CompiledRunError, CompileError
from engine.compiler.draws import DRAWS
from engine.compiler.linking import INTERNAL, PART, WholeCompiler
from engine.compiler.sums import SUMS
from engine.compiler.syntax import PLAIN_INSTEAD
from engine.compiler.translation import Translation
from engine.interface.types import Array

_NO_SITE = -1


@intrinsic  # type: ignore[untyped-decorator]
def _wide(_: object, value: Any) -> Any:
    """An int32 or a constant as an int64, or numba would compile a method once for each kind."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return impl_ret_borrowed(context, builder, signature.return_type, arguments[0])

    kind = numba.int64 if value == numba.int32 else numba.types.unliteral(value)
    return kind(kind), build


_step: Any = None
_measure: Any = None


def _run_periods(records: Array, rng: Any, series: Array, done: Array) -> None:
    """Each model gets a copy of this, with globals of its own."""
    model = records[0]
    while done[0] < len(series) and model.running:
        _step(model, rng)
        measured = _measure(model, rng)
        for column in range(len(measured)):
            series[done[0], column] = measured[column]
        done[0] += 1


def _explained(error: Exception, paths: Collection[str]) -> CompileError:
    """numba's report runs to pages. Its innermost place and cause come first."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    places = re.findall(r'File "(.+)", line (\d+)', text)
    own = [f"{path}, line {line}: " for path, line in places if Path(path).name in paths]
    lines = (line.strip() for line in text.splitlines())
    cause = next((each for each in lines if each and not each.startswith("Failed in")), "")
    cause = cause.partition("(Record(")[0][:200]
    for ours in (guards.FRACTION, arithmetic.FRACTION_IN_AN_ARRAY):
        if ours in text:
            cause = ours
    return CompileError(f"{''.join(own[:1])}this cannot be compiled: {cause}. {PLAIN_INSTEAD}")


class CompiledSteps:
    """Only a model that tests also run as plain Python may have its `indexes` trusted."""

    def __init__(self, translation: Translation, indexes: Indexes) -> None:
        self._translation = translation
        self._dtype = np.dtype(guard_writer.FIELDS + translation.fields, align=True)
        self.cleared = np.zeros(len(translation.guards.sites), bool)
        """For each guard, whether it lets all values pass."""
        if indexes is Indexes.TRUSTED and numba.config.BOUNDSCHECK:
            indexes = Indexes.FROM_ZERO
        checks = indexes is not Indexes.TRUSTED
        options = {"boundscheck": checks, "nogil": True}
        helpers = {"_indexed": indexed, "_array": whole_array, "_wide": _wide}
        helpers["_float"] = numba.float64
        for kind, name in translation.guards.names.items():
            helpers[name] = guards.guard_for(kind)
        offsets: Any = self._dtype.fields
        wrapping = Indexes.WRAPPING if checks else indexes
        for name, attribute in translation.attributes.items():
            if attribute.dimensions:
                helpers[f"_field_{name}"] = field_of(attribute, offsets[name][1], indexes)
                helpers[f"_wrapping_{name}"] = field_of(attribute, offsets[name][1], wrapping)
        part = INTERNAL if translation.is_recursive else PART

        def compiler(function: Any, is_inlined: bool) -> Any:
            return numba.njit(**options, **part, forceinline=is_inlined)(function)

        step, measure = translation.functions(helpers | DRAWS | SUMS, compiler)
        own = {"_step": step, "_measure": measure}
        entry = types.FunctionType(_run_periods.__code__, {**globals(), **own})
        self._run = jit.cached(
            entry,
            options | {"pipeline_class": WholeCompiler},
            repr((translation.fingerprint, indexes)),
        )

    def run(self, model: Any, series: Array) -> int:
        """Runs a period for each row of `series`, until the run ends. Returns how many.

        After a CompiledRunError the model is left in mid-period.
        """
        attributes = self._translation.attributes
        fields = [self.cleared.ctypes.data, _NO_SITE]
        for attribute in attributes.values():
            fields += attribute.packed(model)
        records = np.array([tuple(fields)], self._dtype)
        done = np.zeros(1, np.int64)
        try:
            self._run(records, model.rng if self._translation.uses_rng else None, series, done)
        except (errors.NumbaError, errors.UnsupportedBytecodeError) as error:
            raise _explained(error, self._translation.file_names) from None
        except Exception as error:
            fault = CompiledRunError(f"its compiled rules raised {type(error).__name__}: {error}")
            fault.periods = int(done[0])
            if records[0]["_stopped_at"] != _NO_SITE:
                fault.site = int(records[0]["_stopped_at"])
            raise fault from error
        for name in self._translation.assigned:
            setattr(model, name, attributes[name].unpacked(records[0]))
        return int(done[0])
