"""The grammar of `--measure`: names, arithmetic and a fixed set of functions.

It is parsed, and nothing in it is ever run as Python.
"""

import operator
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from dpd_tui.selection.functions import OF_THE_RUN, OVER_PERIODS, Scale, is_zero, over_periods
from engine.interface.configuration import MAX_PERIODS
from engine.interface.errors import InputError, lookup, plain, quoted
from engine.interface.parameters import whole
from engine.interface.types import Array

_LONGEST = 300
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_CALL = re.compile(r"([^\W\d][\w-]*)\s*\(")
_WORDS = re.compile(r"[^-+*/(),]*")


class RunValues(NamedTuple):
    """What a measure is computed from. Without series, each final value may be many runs'."""

    finals: Mapping[str, Any]
    series: Mapping[str, Array] = {}
    periods: Array = np.zeros(0)


@dataclass(frozen=True)
class Outcome:
    """A parsed measure."""

    name: str
    value: Callable[[RunValues], Any]
    whole: bool = False
    scale: Scale = Scale.NUMBER
    finals: frozenset[str] = frozenset()
    series: frozenset[str] = frozenset()
    """The names that it reads: of final values, and of series."""

    @property
    def is_derived(self) -> bool:
        return self.finals != {self.name}


@dataclass(frozen=True)
class Names:
    """What a measure may name."""

    finals: Mapping[str, bool]
    """The values that each run has, and whether they are whole numbers."""
    series: Mapping[str, tuple[str, bool]]
    """For each name inside a function, the series that it stands for, and whether that is whole."""
    last_period: int = MAX_PERIODS

    def final(self, name: str) -> Outcome:
        return Outcome(
            name, lambda run: run.finals[name], self.finals[name], finals=frozenset([name])
        )

    def over_time(self, name: str) -> Outcome:
        own, is_whole = self.series[name]
        return Outcome(name, lambda run: run.series[own], is_whole, series=frozenset([own]))


def _divide(a: Any, b: Any) -> Any:
    return np.where(b == 0, np.nan, np.divide(a, b))


_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": _divide}


def _combined(a: Outcome, sign: str, b: Outcome) -> Outcome:
    for each in (each for each in (a, b) if each.scale is Scale.TIME):
        raise InputError(
            f"{each.name} takes no arithmetic, since a run may never reach it", "measure"
        )

    def value(run: RunValues) -> Any:
        with np.errstate(all="ignore"):
            return _OPERATORS[sign](a.value(run), b.value(run))

    is_whole, uses = a.whole and b.whole and sign != "/", (a.finals | b.finals, a.series | b.series)
    return Outcome(f"{a.name}{sign}{b.name}", value, is_whole, Scale.NUMBER, *uses)


class _Parser:
    def __init__(self, text: str, names: Names) -> None:
        self._text, self._rest, self._names = text, text.strip(), names

    def _refusal(self, advice: str) -> InputError:
        return InputError(f"cannot read the measure {quoted(self._text)}: {advice}", "measure")

    def _take(self, count: int) -> str:
        taken, self._rest = self._rest[:count], self._rest[count:].lstrip()
        return taken

    def _sign(self, signs: str) -> str:
        return self._take(1) if self._rest.startswith(tuple(signs)) else ""

    def _name(self, known: Iterable[str]) -> str | None:
        """The longest that the rest begins with. A hyphen is a minus sign wherever it can be."""
        for gap in (r"[\s_]+", r"[\s_-]+"):
            found = {}
            for name in known:
                pattern = gap.join(map(re.escape, re.split(gap, name.strip())))
                if match := re.match(rf"{pattern}(?![\w.]|\s*\()", self._rest, re.IGNORECASE):
                    found[name] = match.end(), self._rest.startswith(name)
            if found and not _NUMBER.fullmatch(name := max(found, key=found.__getitem__)):
                self._take(found[name][0])
                return name
        return None

    def _call(self, spelled: str) -> Outcome:
        function = lookup(spelled, [*OVER_PERIODS, *OF_THE_RUN], "function in a measure:")
        inside, ends, last = self._sum(True), [], self._names.last_period
        while self._sign(","):
            raw = self._take(len(re.split(r"[,)]", self._rest)[0]))
            ends.append(whole(f"each period in {function}()", raw, 0, last))
        numbers = 1 if function == "at" else 2 if function in OVER_PERIODS else 0
        is_closed, miscounted = self._sign(")"), len(ends) != numbers and (ends or function == "at")
        if miscounted or not (is_closed and inside.series):
            series = inside.name if inside.series else next(iter(self._names.series), "SERIES")
            raise self._refusal(
                f"write {function}({','.join([series, *['400', '500'][:numbers]])})"
            )
        name = f"{function}({','.join(map(str, [inside.name, *ends]))})"
        if ends != sorted(ends):
            raise InputError(f"in the measure {name} the first period comes after the last")
        if function == "extinct" and inside.series <= self._names.finals.keys():  # needs no replay
            return Outcome(
                name,
                lambda run: is_zero(inside.value(RunValues({}, run.finals))),
                True,
                Scale.PROPORTION,
                inside.series,
            )
        reduce, scale = OF_THE_RUN.get(function) or (over_periods(function, ends), Scale.NUMBER)
        is_whole = function in OF_THE_RUN or (inside.whole and function not in ("mean", "sd"))
        return Outcome(
            name,
            lambda run: reduce(run.periods, inside.value(run)),
            is_whole,
            scale,
            series=inside.series,
        )

    def _operand(self, in_function: bool) -> Outcome:
        names = self._names
        if name := self._name(names.series if in_function else names.finals):
            return names.over_time(name) if in_function else names.final(name)
        if self._sign("-"):
            return _combined(Outcome("", lambda _: 0.0, True), "-", self._operand(in_function))
        if self._sign("("):
            inside = self._sum(in_function)
            if not self._sign(")"):
                raise self._refusal("a bracket is not closed")
            return replace(inside, name=f"({inside.name})")
        if number := _NUMBER.match(self._rest):
            value = float(self._take(number.end()))
            return Outcome(number[0], lambda _: value, value.is_integer())
        if call := _CALL.match(self._rest):
            if in_function:
                raise self._refusal("one function cannot stand inside another")
            self._take(call.end())
            return self._call(call[1])
        if not (words := _WORDS.findall(self._rest)[0].strip()):
            raise self._refusal("a name or a number is missing")
        if in_function:
            lookup(words, names.series, "series")
        example = f"or a function such as mean({next(iter(names.series), 'SERIES')})"
        lookup(words, [*names.finals, example], "measure")
        raise self._refusal(f"{quoted(words)} cannot stand there")

    def _product(self, in_function: bool) -> Outcome:
        found = self._operand(in_function)
        while sign := self._sign("*/"):
            found = _combined(found, sign, self._operand(in_function))
        return found

    def _sum(self, in_function: bool) -> Outcome:
        found = self._product(in_function)
        while sign := self._sign("+-"):
            found = _combined(found, sign, self._product(in_function))
        return found

    def whole_text(self) -> Outcome:
        if len(self._text) > _LONGEST:
            raise self._refusal(f"the limit is {_LONGEST} characters")
        found = self._sum(False)
        if self._rest:
            raise self._refusal(f"an operator (+, -, * or /) must come before {quoted(self._rest)}")
        if not (found.finals or found.series):
            raise self._refusal("it names nothing that a run has")
        return found


def parse_measure(text: str, names: Names) -> Outcome:
    """A whole text that is a name means that name, whatever signs it has, unless it is a - b."""
    known, parts = set(map(plain, names.finals)), text.split("-")
    is_difference = len(parts) > 1 and text not in names.finals and known >= set(map(plain, parts))
    if plain(text) in known and not is_difference:
        return names.final(lookup(text, names.finals, "measure"))
    return _Parser(text, names).whole_text()
