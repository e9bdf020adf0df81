"""The grammar of `--measure`: names, arithmetic and a fixed set of functions.

A measure is parsed by these rules, and nothing in it is ever run as Python:

    sum     = product, and then any number of + product or - product
    product = operand, and then any number of * operand or / operand
    operand = name | number | -operand | (sum) | function(sum) | function(sum, periods)
            | function(agents.trait) | function(agents.trait, conditions) | function(colour)

A name stands for a run's final value, but inside a function it stands for the run's series. The
last three kinds of operand look at the run's last period, and are in `final_state.py`.
"""

import operator
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from dpd_tui.selection.final_state import (
    AGENT_FUNCTIONS,
    AGENTS,
    COLOUR_FUNCTIONS,
    LIKE_NEIGHBOURS,
    AgentStatistic,
    FinalStatistic,
    PictureStatistic,
)
from dpd_tui.selection.functions import (
    RUN_FUNCTIONS,
    WINDOW_FUNCTIONS,
    Scale,
    is_zero,
    window_reducer,
)
from dpd_tui.selection.where import Condition
from engine.interface.configuration import MAX_PERIODS
from engine.interface.errors import InputError, lookup, normalise_name, quoted
from engine.interface.parameters import parse_whole_number
from engine.interface.types import Array

_MOST_CHARACTERS = 300
_FUNCTIONS = dict.fromkeys(
    [*WINDOW_FUNCTIONS, *RUN_FUNCTIONS, *AGENT_FUNCTIONS, *COLOUR_FUNCTIONS, LIKE_NEIGHBOURS]
)

# Matches a number without a sign, such as 2, 0.5, .5 or 1e-3.
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII)

# Matches a function's name and its opening bracket, as in "mean(", and captures the name.
_FUNCTION_START = re.compile(r"([^\W\d][\w-]*)\s*\(")

# Matches an operator, a bracket or a comma, such as the / that ends the name in "wolves/2".
_OPERAND_END = re.compile(r"[-+*/(),]")

# Matches what ends an argument of a function, such as the comma in "400,500)".
_ARGUMENT_END = re.compile(r"[,)]")

# Matches a comma before a condition: the first in "wealth,kind=a,b", and not the second.
_CONDITION_START = re.compile(r",(?=[^,]*[=<>])")

# These match the gap between a name's words. The first fits "wolf count" and "wolf_count", and the
# second also "wolf-count". They are tried in this order, so that a hyphen is a minus sign wherever
# it can be.
_WORD_GAPS = (r"[\s_]+", r"[\s_-]+")

# Matches where a name can end: after the a in "a+b", but not in "ab", "a.b" or "a(".
_NAME_END = r"(?![\w.]|\s*\()"


class RunValues(NamedTuple):
    """The values that a measure is computed from."""

    finals: Mapping[str, Any]
    """The final values by name. If there are no series, each may be an array of many runs'."""
    series: Mapping[str, Array] = {}
    """One run's series by name."""
    periods: Array = np.zeros(0)
    """The period of each value in a series."""
    statistics: Mapping[FinalStatistic, float] = {}
    """What was found in the run's agents and its picture."""


@dataclass(frozen=True)
class Outcome:
    """A measure that has been parsed, or a part of one."""

    name: str
    """The measure in its standard spelling, such as `mean(a,1,2)/b`."""
    value: Callable[[RunValues], Any]
    """Computes the measure."""
    whole: bool = False
    """Whether its values are whole numbers."""
    scale: Scale = Scale.NUMBER
    finals: frozenset[str] = frozenset()
    """The names of the final values that it reads."""
    series: frozenset[str] = frozenset()
    """The names of the series that it reads."""
    statistics: frozenset[FinalStatistic] = frozenset()
    """What it needs to know of a run's agents and its picture."""

    @property
    def needs_replay(self) -> bool:
        """Whether it needs more of a run than its final values."""
        return bool(self.series or self.statistics)

    @property
    def is_derived(self) -> bool:
        """Whether it has to be computed, and is not simply one of a run's final values."""
        return self.finals != {self.name}


@dataclass(frozen=True)
class MeasureNames:
    """The names that a measure may use."""

    finals: Mapping[str, bool]
    """The final values that each run has, and for each whether it is a whole number."""
    series: Mapping[str, tuple[str, bool]]
    """For each name inside a function, the series that it stands for, and whether that is whole."""
    last_period: int = MAX_PERIODS
    """The latest period that a function may be given."""
    why_no_agents: str = "only a sweep's store can show its agents and its picture again"
    """Why the runs' agents cannot be looked at, or nothing if they can."""

    def final_outcome(self, name: str) -> Outcome:
        """Returns the outcome that reads the final value of this name."""
        return Outcome(
            name,
            value=lambda run: run.finals[name],
            whole=self.finals[name],
            finals=frozenset([name]),
        )

    def series_outcome(self, name: str) -> Outcome:
        """Returns the outcome that reads the series which this name stands for."""
        series_name, is_whole = self.series[name]
        return Outcome(
            name,
            value=lambda run: run.series[series_name],
            whole=is_whole,
            series=frozenset([series_name]),
        )

    @property
    def example_series(self) -> str:
        """The name of a series, for an example in a message."""
        return next(iter(self.series), "SERIES")


def _divide(numerator: Any, denominator: Any) -> Any:
    """Divides, and gives nan wherever the denominator is zero."""
    return np.where(denominator == 0, np.nan, np.divide(numerator, denominator))


_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": _divide}


def _constant(spelling: str, number: float) -> Outcome:
    """Returns the outcome that is this number for every run."""
    return Outcome(spelling, value=lambda _: number, whole=number.is_integer())


def _combine(left: Outcome, sign: str, right: Outcome) -> Outcome:
    """Returns the sum, difference, product or quotient of two outcomes."""
    for operand in (left, right):
        if operand.scale is Scale.TIME:
            raise InputError(
                f"{operand.name} takes no arithmetic, since a run may never reach it", "measure"
            )

    def value(run: RunValues) -> Any:
        with np.errstate(all="ignore"):
            return _OPERATORS[sign](left.value(run), right.value(run))

    return Outcome(
        f"{left.name}{sign}{right.name}",
        value=value,
        whole=left.whole and right.whole and sign != "/",
        finals=left.finals | right.finals,
        series=left.series | right.series,
        statistics=left.statistics | right.statistics,
    )


def _statistic_outcome(statistic: FinalStatistic) -> Outcome:
    """Returns the outcome that is a statistic of a run's agents or of its picture."""
    return Outcome(
        statistic.name,
        value=lambda run: run.statistics[statistic],
        whole=statistic.function in COLOUR_FUNCTIONS,
        statistics=frozenset([statistic]),
    )


def _apply_function(
    function: str, argument: Outcome, window: list[int], names: MeasureNames
) -> Outcome:
    """Returns the outcome that applies a function to a series, within a window of periods."""
    arguments = [argument.name, *map(str, window)]
    name = f"{function}({','.join(arguments)})"
    if window != sorted(window):
        raise InputError(f"in the measure {name} the first period comes after the last")

    if function == "extinct" and argument.series <= names.finals.keys():
        # Only the series' last values matter. They are stored, so no run has to be replayed.
        def ends_at_zero(run: RunValues) -> Any:
            return is_zero(argument.value(RunValues(finals={}, series=run.finals)))

        return Outcome(
            name,
            value=ends_at_zero,
            whole=True,
            scale=Scale.PROPORTION,
            finals=argument.series,
        )

    if function in RUN_FUNCTIONS:
        reduce, scale = RUN_FUNCTIONS[function]
        is_whole = True
    else:
        reduce = window_reducer(function, window)
        scale = Scale.NUMBER
        is_whole = argument.whole and function not in ("mean", "sd")

    def value(run: RunValues) -> float:
        return reduce(run.periods, argument.value(run))

    return Outcome(name, value=value, whole=is_whole, scale=scale, series=argument.series)


def _example_window(function: str) -> list[str]:
    """Returns as many periods as a function can take, for an example in a message."""
    if function == "at":
        return ["400"]
    if function in WINDOW_FUNCTIONS:
        return ["400", "500"]
    return []


class _Parser:
    """Parses one measure from left to right, with a method for each rule of the grammar."""

    def __init__(self, text: str, names: MeasureNames) -> None:
        self._text = text
        self._names = names
        self._unread = text.strip()

    def parse(self) -> Outcome:
        """Parses the whole text."""
        if len(self._text) > _MOST_CHARACTERS:
            raise self._error(f"the limit is {_MOST_CHARACTERS} characters")

        outcome = self._parse_sum(in_function=False)
        if self._unread:
            raise self._error(f"an operator (+, -, * or /) must come before {quoted(self._unread)}")
        if not outcome.finals and not outcome.needs_replay:
            raise self._error("it names nothing that a run has")
        return outcome

    def _parse_sum(self, *, in_function: bool) -> Outcome:
        outcome = self._parse_product(in_function=in_function)
        while sign := self._take_sign("+-"):
            outcome = _combine(outcome, sign, self._parse_product(in_function=in_function))
        return outcome

    def _parse_product(self, *, in_function: bool) -> Outcome:
        outcome = self._parse_operand(in_function=in_function)
        while sign := self._take_sign("*/"):
            outcome = _combine(outcome, sign, self._parse_operand(in_function=in_function))
        return outcome

    def _parse_operand(self, *, in_function: bool) -> Outcome:
        names = self._names
        name = self._take_name(names.series if in_function else names.finals)
        if name:
            return names.series_outcome(name) if in_function else names.final_outcome(name)

        if self._take_sign("-"):
            unwritten_zero = _constant("", 0.0)
            return _combine(unwritten_zero, "-", self._parse_operand(in_function=in_function))

        if self._take_sign("("):
            inner = self._parse_sum(in_function=in_function)
            if not self._take_sign(")"):
                raise self._error("a bracket is not closed")
            return replace(inner, name=f"({inner.name})")

        number = _NUMBER.match(self._unread)
        if number:
            spelling = self._take(number.end())
            return _constant(spelling, float(spelling))

        function_start = _FUNCTION_START.match(self._unread)
        if function_start:
            if in_function:
                raise self._error("one function cannot stand inside another")
            self._take(function_start.end())
            return self._parse_call(function_start[1])

        raise self._unknown_operand_error(in_function=in_function)

    def _parse_call(self, spelling: str) -> Outcome:
        """Parses what follows a function's opening bracket."""
        function = lookup(spelling, _FUNCTIONS, "function in a measure:")
        is_for_series = function in WINDOW_FUNCTIONS or function in RUN_FUNCTIONS
        if not is_for_series or self._is_trait_next():
            return self._parse_statistic(function)

        argument = self._parse_sum(in_function=True)
        window = self._parse_window(function)
        is_closed = self._take_sign(")")

        example_window = _example_window(function)
        is_window_left_out = not window and function != "at"
        window_fits = len(window) == len(example_window) or is_window_left_out
        if not (is_closed and argument.series and window_fits):
            series = argument.name if argument.series else self._names.example_series
            raise self._error(f"write {function}({','.join([series, *example_window])})")
        return _apply_function(function, argument, window, self._names)

    def _is_trait_next(self) -> bool:
        """Returns whether `agents.` comes next, and is not the start of a series' name."""
        if not self._unread.casefold().startswith(AGENTS):
            return False
        return not self._lengths_of_next_names(self._names.series, _WORD_GAPS[0])

    def _parse_statistic(self, function: str) -> Outcome:
        """Parses what follows the opening bracket of a function of the agents or the picture."""
        if self._names.why_no_agents:
            raise self._error(self._names.why_no_agents)
        argument = self._take_rest_of_call()

        if function == LIKE_NEIGHBOURS:
            if argument:
                raise self._error(f"write {function}(), with nothing between the brackets")
            return _statistic_outcome(PictureStatistic(function))
        if function in COLOUR_FUNCTIONS:
            if not argument:
                raise self._error(f"write {function}(COLOUR), with a label of the picture's legend")
            return _statistic_outcome(PictureStatistic(function, argument))
        return _statistic_outcome(self._agent_statistic(function, argument))

    def _agent_statistic(self, function: str, arguments: str) -> AgentStatistic:
        """Returns the statistic for a function with these arguments: a trait, and conditions."""
        if function not in AGENT_FUNCTIONS:
            raise self._error(f"the functions of a trait are {', '.join(AGENT_FUNCTIONS)}")

        first_argument, *condition_texts = map(str.strip, _CONDITION_START.split(arguments))
        trait = first_argument[len(AGENTS) :].strip()
        usage = f"write {function}({AGENTS}TRAIT), or {function}({AGENTS}TRAIT,NAME=VALUE)"
        usage += " to take only some of the last period's agents"
        if not (first_argument.casefold().startswith(AGENTS) and trait) or "," in trait:
            raise self._error(usage)

        try:
            conditions = [Condition.parse(text) for text in condition_texts]
        except InputError:
            raise self._error(usage) from None
        texts = tuple(str(condition).removeprefix(AGENTS) for condition in conditions)
        return AgentStatistic(function, trait, texts)

    def _take_rest_of_call(self) -> str:
        """Takes all up to a function's closing bracket, and returns what stood before that."""
        depth = 1
        for length, character in enumerate(self._unread):
            depth += (character == "(") - (character == ")")
            if depth == 0:
                text = self._take(length).strip()
                self._take_sign(")")
                return text
        raise self._error("a bracket is not closed")

    def _parse_window(self, function: str) -> list[int]:
        """Parses any periods that follow a function's series, each after a comma."""
        window = []
        while self._take_sign(","):
            length = len(_ARGUMENT_END.split(self._unread)[0])
            text = self._take(length)
            window.append(
                parse_whole_number(f"each period in {function}()", text, 0, self._names.last_period)
            )
        return window

    def _take(self, length: int) -> str:
        """Returns the next characters, and moves past them and any spaces after them."""
        text = self._unread[:length]
        self._unread = self._unread[length:].lstrip()
        return text

    def _take_sign(self, signs: str) -> str:
        """Takes the next character if it is one of these. Otherwise returns an empty text."""
        if self._unread.startswith(tuple(signs)):
            return self._take(1)
        return ""

    def _take_name(self, known_names: Iterable[str]) -> str | None:
        """Takes the longest known name that comes next, in any letter case, if there is one.

        Of names that are equally long, one that is spelled exactly so wins. A name that is a
        number is left to be read as that number.
        """
        for gap in _WORD_GAPS:
            lengths = self._lengths_of_next_names(known_names, gap)
            if not lengths:
                continue
            ranks = {name: (lengths[name], self._unread.startswith(name)) for name in lengths}
            best_name = max(ranks, key=ranks.__getitem__)
            if not _NUMBER.fullmatch(best_name):
                self._take(lengths[best_name])
                return best_name
        return None

    def _lengths_of_next_names(self, known_names: Iterable[str], gap: str) -> dict[str, int]:
        """Returns each name that the unread text begins with, and its length in that text."""
        lengths = {}
        for name in known_names:
            words = re.split(gap, name.strip())
            pattern = gap.join(map(re.escape, words)) + _NAME_END
            match = re.match(pattern, self._unread, re.IGNORECASE)
            if match:
                lengths[name] = match.end()
        return lengths

    def _unknown_operand_error(self, *, in_function: bool) -> InputError:
        """Returns the error for text that is no operand, or raises the one for an unknown name."""
        words = _OPERAND_END.split(self._unread)[0].strip()
        if not words:
            return self._error("a name or a number is missing")

        # For a name that it does not know, `lookup` raises an error with the choices.
        if in_function:
            lookup(words, self._names.series, "series")
        example = f"or a function such as mean({self._names.example_series})"
        lookup(words, [*self._names.finals, example], "measure")
        return self._error(f"{quoted(words)} cannot stand there")

    def _error(self, problem: str) -> InputError:
        return InputError(f"cannot read the measure {quoted(self._text)}: {problem}", "measure")


def parse_measure(text: str, names: MeasureNames) -> Outcome:
    """Parses a value of `--measure`. Raises InputError if it is faulty.

    A whole text that is a name means that name, whatever signs it contains. But `a-b` is a
    difference, and no spelling of the name `a_b`, if `a` and `b` are names too.
    """
    plain_names = set(map(normalise_name, names.finals))
    terms = text.split("-")
    terms_are_names = len(terms) > 1 and all(normalise_name(term) in plain_names for term in terms)
    is_difference = terms_are_names and text not in names.finals

    if normalise_name(text) in plain_names and not is_difference:
        return names.final_outcome(lookup(text, names.finals, "measure"))
    return _Parser(text, names).parse()
