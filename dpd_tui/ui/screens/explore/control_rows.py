"""Which rows the pane of controls has, and how one is found."""

import re
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from engine.interface.configuration import MAX_SEED
from engine.interface.description import Description
from engine.interface.errors import plain
from engine.interface.parameters import Choice, Number, Parameter, Value

SETTING, READING, SEED = "setting", "reading", "seed"


_MOST_ANSWERS = 8
"""A choice with more shows only its present value."""


class Heading(NamedTuple):
    text: str


class MatrixHeading(NamedTuple):
    strategies: tuple[str, str]


class SideBySide(NamedTuple):
    """Two numbers on one line. In the matrix of payoffs, they are those of one strategy."""

    cells: tuple[Parameter, ...]
    strategy: str = ""


class Answers(NamedTuple):
    """A line of a switch or a choice. Answers that find no room beside its label go below."""

    row: Parameter
    options: tuple[Value, ...]
    has_label: bool


Line: TypeAlias = Parameter | Heading | MatrixHeading | SideBySide | Answers


def _presets(model: Description) -> dict[str, Parameter]:
    """Controls that are no parameters of the model, but are listed and found like them."""
    found: list[Parameter] = [
        Number(1, 0, MAX_SEED, "The same seed gives the same run.").declared_as(SEED)
    ]
    if settings := [f"{n}: {model.setting_help[n]}" for n in model.settings]:
        text = "A setting is an experiment of the original study. Choosing one restarts the run."
        numbers = tuple(map(str, model.settings))
        found.append(Choice(numbers, text, words=tuple(settings), name=SETTING, label="Setting"))
    if titles := tuple(model.reading_titles.values()):
        text = "A reading: a named set of answers to all that the original study leaves open."
        found.append(Choice(tuple(model.readings), text, words=titles, name=READING, label="Rules"))
    return {each.name: each for each in found}


def rows_in(line: Line) -> tuple[Parameter, ...]:
    """The parameters on a line."""
    match line:
        case Parameter():
            return (line,)
        case SideBySide():
            return line.cells
        case Answers():
            return (line.row,)
    return ()


def shows_answers(model: Description, row: Parameter) -> bool:
    """Whether all of a row's values stand side by side."""
    return row.name in model.by_name and 1 < len(row.options) <= _MOST_ANSWERS


def _not_in(lines: Iterable[Line], model: Description, names: Iterable[str]) -> list[Parameter]:
    listed = {row.name for line in lines for row in rows_in(line)}
    return [model.by_name[name] for name in names if name not in listed]


def first_lines(model: Description, low: bool = False, tight: bool = False) -> list[Line]:
    """Those to keep in view: the switches, the payoffs, and what tells the settings apart.

    Where rows are `tight`, numbers stand in pairs. On a `low` screen, the matrix has no headings.
    """
    lines: list[Line] = [*model.switches]
    if payoffs := model.display.payoffs:
        lines += [] if low else [MatrixHeading(payoffs.strategies)]
        for strategy, names in zip(payoffs.strategies, payoffs.names, strict=True):
            lines.append(SideBySide(tuple(map(model.parameter, names)), "" if low else strategy))
    of_settings = dict.fromkeys(name for values in model.settings.values() for name in values)
    others = _not_in(lines, model, of_settings)
    paired = [row for row in others if tight and isinstance(row, Number)]
    lines += [SideBySide(tuple(paired[n : n + 2])) for n in range(0, len(paired), 2)]
    return lines + [row for row in others if row not in paired]


def lines_of(model: Description, low: bool = False, tight: bool = False) -> list[Line]:
    """The first lines, and then all other parameters under headings."""
    presets = _presets(model)
    lines = first_lines(model, low, tight)
    if SETTING in presets:
        lines.append(presets[SETTING])
    groups: dict[str, list[Parameter]] = {}
    others = _not_in(lines, model, model.by_name)
    for row in sorted(others, key=lambda row: (not row.live, bool(row.options))):
        usual = "More switches" if row.options else "Numbers"
        groups.setdefault(row.group or (usual if row.live else "The start"), []).append(row)
    if READING in presets:
        groups.setdefault("More switches", []).insert(0, presets[READING])
    groups.setdefault("The start", []).append(presets[SEED])
    for heading, group in groups.items():
        lines += [Heading(heading), *group]
    return lines


def find(rows: Iterable[Parameter], text: str) -> list[Parameter]:
    """Those with the text in their name or label, the best first."""
    wanted, ranked = plain(text), []
    for row in rows:
        names = plain(row.name), plain(row.label)
        if any(wanted in name for name in names):
            ranked.append((wanted not in names, not any(n.startswith(wanted) for n in names), row))
    return [row for *_, row in sorted(ranked, key=lambda each: each[:2])]


def find_by_meaning(rows: Iterable[Parameter], text: str) -> list[Parameter]:
    """Those whose help or values have a word that starts with each word of the text."""

    def words(*texts: str) -> list[str]:
        return re.findall(r"[^\W_]+", " ".join(texts).casefold())

    def fits(row: Parameter) -> bool:
        known = words(row.help, *map(row.phrase, row.options))
        return all(any(each.startswith(word) for each in known) for word in words(text))

    return [row for row in rows if words(text) and fits(row)]
