"""Decides which lines the pane of controls has, and finds a row by what the user types.

A row is one thing that can be edited: a parameter of the model, or else the seed, the setting or
the reading. A line is what takes one line of the pane. It holds one row or two, or is a heading.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from engine.interface.configuration import MAX_SEED
from engine.interface.description import Description
from engine.interface.errors import normalise_name
from engine.interface.parameters import Choice, Number, Parameter, Value

# The names of the three rows that are not parameters of the model
SETTING = "setting"
READING = "reading"
SEED = "seed"

_MOST_ANSWERS = 8
"""The most options that are shown side by side. A choice with more shows only its value."""

_SWITCHES_GROUP = "More switches"
_NUMBERS_GROUP = "Numbers"
_START_GROUP = "The start"


class GroupHeading(NamedTuple):
    """A line that names the group of rows below it."""

    text: str


class MatrixHeading(NamedTuple):
    """The line above the matrix of payoffs, which names the opponent's two strategies."""

    strategies: tuple[str, str]


class SideBySide(NamedTuple):
    """A line with two numbers. In the matrix of payoffs, they are those of one strategy."""

    cells: tuple[Parameter, ...]
    strategy: str = ""


class AnswerLine(NamedTuple):
    """A line of a switch or a choice, with some of its answers, which are its options.

    Answers that find no room beside the label go on further lines below it.
    """

    row: Parameter
    options: tuple[Value, ...]
    has_label: bool


ControlLine: TypeAlias = Parameter | GroupHeading | MatrixHeading | SideBySide | AnswerLine
"""A line of the pane. A bare parameter has a line to itself."""


def rows_in(line: ControlLine) -> tuple[Parameter, ...]:
    """Returns the rows on a line. A heading has none."""
    match line:
        case Parameter():
            return (line,)
        case SideBySide():
            return line.cells
        case AnswerLine():
            return (line.row,)
    return ()


def rows_of(lines: Iterable[ControlLine]) -> list[Parameter]:
    """Returns the rows on all these lines, in order."""
    rows: list[Parameter] = []
    for line in lines:
        rows.extend(rows_in(line))
    return rows


def shows_answers(model: Description, row: Parameter) -> bool:
    """Returns whether all of a row's options are shown side by side."""
    return row.name in model.by_name and 1 < len(row.options) <= _MOST_ANSWERS


# The three rows that are not parameters, but are listed and found as if they were


def _seed_row() -> Parameter:
    return Number(1, 0, MAX_SEED, "The same seed gives the same run.").declared_as(SEED)


def _setting_row(model: Description) -> Parameter:
    return Choice(
        tuple(str(number) for number in model.settings),
        "A setting is an experiment of the original study. Choosing one restarts the run.",
        words=tuple(f"{number}: {model.setting_help[number]}" for number in model.settings),
        name=SETTING,
        label="Setting",
    )


def _reading_row(model: Description) -> Parameter:
    return Choice(
        tuple(model.readings),
        "A reading is a named set of answers to all that the original study leaves open.",
        words=tuple(model.reading_titles.values()),
        name=READING,
        label="Rules",
    )


# The order of the lines


def _parameters_not_yet_listed(
    model: Description, names: Iterable[str], lines: Iterable[ControlLine]
) -> list[Parameter]:
    """Returns the parameters with these names that are on none of the lines."""
    listed_names = {row.name for row in rows_of(lines)}
    return [model.by_name[name] for name in names if name not in listed_names]


def _payoff_lines(model: Description, low: bool) -> list[ControlLine]:
    """Returns the matrix of payoffs, if the model has one. On a low screen it has no headings."""
    payoffs = model.display.payoffs
    if not payoffs:
        return []

    lines: list[ControlLine] = []
    if not low:
        lines.append(MatrixHeading(payoffs.strategies))
    for strategy, names in zip(payoffs.strategies, payoffs.names, strict=True):
        cells = tuple(model.parameter(name) for name in names)
        lines.append(SideBySide(cells, strategy="" if low else strategy))
    return lines


def _with_numbers_in_pairs(rows: list[Parameter]) -> list[ControlLine]:
    """Returns lines with two of the numbers on each, and then a line for each other row."""
    numbers = [row for row in rows if isinstance(row, Number)]
    lines: list[ControlLine] = []
    for start in range(0, len(numbers), 2):
        lines.append(SideBySide(tuple(numbers[start : start + 2])))
    lines.extend(row for row in rows if not isinstance(row, Number))
    return lines


def main_lines(model: Description, low: bool = False, tight: bool = False) -> list[ControlLine]:
    """Returns the lines to keep in view: the switches, the payoffs, and what the settings set.

    On a `tight` screen, numbers stand in pairs. On a `low` one, the payoffs have no headings.
    """
    lines: list[ControlLine] = [*model.switches, *_payoff_lines(model, low)]

    names_in_settings: dict[str, object] = {}  # a dictionary, to have each name once and in order
    for values in model.settings.values():
        names_in_settings.update(values)
    rows = _parameters_not_yet_listed(model, names_in_settings, lines)
    lines.extend(_with_numbers_in_pairs(rows) if tight else rows)
    return lines


def _group_of(row: Parameter) -> str:
    """Returns the heading under which a parameter is listed."""
    if row.group:
        return row.group
    if not row.live:
        return _START_GROUP
    return _SWITCHES_GROUP if row.options else _NUMBERS_GROUP


def all_lines(model: Description, low: bool = False, tight: bool = False) -> list[ControlLine]:
    """Returns the main lines, and then all other rows in groups under headings."""
    lines = main_lines(model, low, tight)
    if model.settings:
        lines.append(_setting_row(model))

    # What can change in mid-run comes before what takes a restart, and numbers before switches.
    other_rows = _parameters_not_yet_listed(model, model.by_name, lines)
    other_rows.sort(key=lambda row: (not row.live, bool(row.options)))
    groups: dict[str, list[Parameter]] = defaultdict(list)
    for row in other_rows:
        groups[_group_of(row)].append(row)
    if model.reading_titles:
        groups[_SWITCHES_GROUP].insert(0, _reading_row(model))
    groups[_START_GROUP].append(_seed_row())

    for heading, rows in groups.items():
        lines.append(GroupHeading(heading))
        lines.extend(rows)
    return lines


# Finding a row


def find_by_name(rows: Iterable[Parameter], text: str) -> list[Parameter]:
    """Returns the rows that have the text in their name or label, with the best matches first."""
    query = normalise_name(text)
    equal = []
    beginning_with_it = []
    containing_it = []
    for row in rows:
        names = (normalise_name(row.name), normalise_name(row.label))
        if query in names:
            equal.append(row)
        elif any(name.startswith(query) for name in names):
            beginning_with_it.append(row)
        elif any(query in name for name in names):
            containing_it.append(row)
    return equal + beginning_with_it + containing_it


def _lower_case_words(text: str) -> list[str]:
    """Returns the runs of letters and digits in a text, in lower case."""
    return re.findall(r"[^\W_]+", text.casefold())


def _begins_any_word(start: str, words: Iterable[str]) -> bool:
    return any(word.startswith(start) for word in words)


def find_by_meaning(rows: Iterable[Parameter], text: str) -> list[Parameter]:
    """Returns the rows in whose help or options each word of the text begins some word."""
    query_words = _lower_case_words(text)
    if not query_words:
        return []

    matches = []
    for row in rows:
        option_phrases = [row.phrase(option) for option in row.options]
        row_words = _lower_case_words(" ".join([row.help, *option_phrases]))
        if all(_begins_any_word(query_word, row_words) for query_word in query_words):
            matches.append(row)
    return matches
