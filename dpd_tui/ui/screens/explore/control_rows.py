"""Which rows the pane of controls has, and how one is found."""

import re
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from engine.interface.configuration import MAX_SEED
from engine.interface.description import Description
from engine.interface.errors import plain
from engine.interface.parameters import Choice, Number, Parameter

SETTING, READING, SEED = "setting", "reading", "seed"


class MatrixLine(NamedTuple):
    """A line of the payoffs: those of one strategy, or without cells their heading."""

    strategy: str
    cells: tuple[Parameter, ...] = ()


Line: TypeAlias = Parameter | str | MatrixLine
"""A text is a heading."""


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
    return (line,) if isinstance(line, Parameter) else () if isinstance(line, str) else line.cells


def lines_of(model: Description) -> list[Line]:
    """The switches and the payoffs come first, to be always in view."""
    presets, by_setting = _presets(model), next(iter(model.settings.values()), {})
    rows: list[Line] = [*model.switches]
    if payoffs := model.display.payoffs:
        cells = (tuple(map(model.parameter, names)) for names in payoffs.names)
        rows += [MatrixLine(""), *map(MatrixLine, payoffs.strategies, cells)]

    def unlisted(names: Iterable[str]) -> list[Parameter]:
        listed = {row.name for line in rows for row in rows_in(line)}
        return [model.by_name[name] for name in names if name not in listed]

    if by_setting:
        rows += [presets.pop(SETTING), *unlisted(by_setting)]
    groups: dict[str, list[Parameter]] = {}
    for each in sorted(unlisted(model.by_name), key=lambda e: (not e.live, bool(e.options))):
        usual = "The start" if not each.live else "More assumptions" if each.options else "Numbers"
        groups.setdefault(each.group or usual, []).append(each)
    if READING in presets:
        groups.setdefault("More assumptions", []).insert(0, presets[READING])
    groups.setdefault("The start", []).append(presets[SEED])
    for heading, group in groups.items():
        rows += [heading, *group]
    return rows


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


def in_plain_words(model: Description, row: Parameter) -> tuple[str, list[str]]:
    """Its label, and a word for each of its options."""
    label, *words = model.display.plain_words.get(row.name) or (
        row.label,
        *map(row.phrase, row.options),
    )
    return label, words
