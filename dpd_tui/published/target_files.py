"""Figures from a CSV file, or from a text such as mean=784,sd=29,n=30."""

import difflib
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from dpd_tui.importers.numbers import BLANKS, is_number
from dpd_tui.importers.rows import open_rows
from dpd_tui.importers.sheet import Sheet, parameter_cell, plain_sheet
from dpd_tui.output.tables.columns import column_name
from dpd_tui.output.wording import listing, split_list
from dpd_tui.published.figure import Figure
from engine.interface import presets
from engine.interface.configuration import MAX_PERIODS
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, plain, quoted
from engine.interface.parameters import Number, Switch, Values, decimal, format_value, whole
from stats.summary import Summary

MAX_FIGURES = 2000
_LARGEST = 10**15
_PARTS = ("mean", "sd", "n", "rounded_to")
_REMARKS = ("label", "source", "note", "model")
PRESETS = ("reading", "setting", "variant", "switches")
_UNUSED = ("min", "median", "max", "extinct")
_FLAG = Switch(False, name="held_back")


class Reported(NamedTuple):
    """One measure's figure."""

    summary: Summary
    rounded_to: float
    measure: object = None

    @classmethod
    def of(cls, parts: Iterable[tuple[object, object]]) -> "Reported":
        given: dict[str, object] = {}
        for spelling, value in parts:
            name = lookup(spelling, [*_PARTS, "measure"], "part of a summary")
            if name in given:
                raise InputError(f"a summary gives {name} twice")
            given[name] = value
        needed = ("mean", "n") if "sd" in given else ("mean",)
        if lacking := [name for name in needed if name not in given]:
            raise InputError(f"a figure needs its {lacking[0]}, as in mean=784,sd=29,n=30")
        n, mean = whole("n", given.get("n", 1), 1, 10**9), _number("mean", given["mean"], -_LARGEST)
        summary = Summary(n, mean, _number("sd", given["sd"]) if "sd" in given else None)
        # With an sd the test is the paper's own, which takes the mean as it is printed.
        rounded_to = given.get("rounded_to", 0 if summary.sd else _last_digit(given["mean"]))
        return cls(summary, _number("rounded_to", rounded_to), given.get("measure"))


def _last_digit(raw: object) -> Decimal:
    """What a number is rounded to, as it is written: 0.01 for 73.60."""
    written = decimal(raw)
    return Decimal(1).scaleb(0 if written is None else int(written.as_tuple().exponent))


def _number(name: str, raw: object, low: int = 0) -> float:
    return float(Number(0.0, low, _LARGEST, name=name).parse(raw) or 0)


def parse_summary(text: str) -> Reported:
    parts = [part.partition("=") for part in split_list(text.replace(";", ","))]
    if not all(equals for _, equals, _ in parts):
        raise InputError(f"cannot read {quoted(text)}: write mean=784.5,sd=29,n=30")
    return Reported.of((name.strip(), value.strip()) for name, _, value in parts)


def is_summary(text: str) -> bool:
    return plain(text.partition("=")[0]) in (*_PARTS, "measure") and "=" in text


def _preset(model: Description, name: str, cell: str) -> Values:
    if name == "reading":
        return presets.whole_reading(model, cell)
    return (presets.setting_values if name == "setting" else presets.variant_values)(model, cell)


def conditions_of(
    model: Description, cells: dict[str, str], filled: dict[str, str]
) -> tuple[Values, str]:
    """The row's parameters, and a label for them."""
    given = {name: _preset(model, name, filled[name]) for name in PRESETS if name in filled}
    if {"variant", "switches"} <= set(given) and given["variant"] != given.pop("switches"):
        raise InputError(f"variant {filled['variant']} is not the switches {filled['switches']}")
    conditions = {name: value for values in given.values() for name, value in values.items()}
    labels = [f"{name} {filled[name]}" for name in given]
    for name in (name for name in model.by_name if column_name(name) in cells):
        parameter, cell = model.by_name[name], cells[column_name(name)]
        if column_name(name) in filled or cell.casefold() in map(
            plain, map(format_value, parameter.options)
        ):
            conditions[name] = parameter.parse(cell)
        elif getattr(parameter, "optional", False):
            if cell.casefold() != "none" and conditions.get(name) is not None:
                whose = next(each for each, values in given.items() if name in values)
                raise InputError(
                    f"{whose} {filled[whose]} and an empty {name} disagree, as that means none: "
                    f"write {conditions[name]} or none"
                )
            conditions[name] = None
        elif cell:
            raise InputError(
                f"its {name} is {quoted(cell)}: write a value, or leave the cell empty"
            )
        else:
            continue
        labels.append(f"{name}={format_value(conditions[name])}")
    return conditions, " ".join(labels)


def _reported(model: Description, filled: dict[str, str]) -> dict[str, Reported]:
    """A column such as `sd` is for each measure that has none of its own."""
    cells, names = dict(filled), model.measure_names
    if "mean" in cells:  # a row for each measure
        measure = lookup(cells.pop("measure", names[0]), names, "measure")
        if f"{measure}_mean" in cells:
            raise InputError(f"it has both mean and {measure}_mean")
        cells[f"{measure}_mean"] = cells.pop("mean")
    elif "measure" in cells:
        raise InputError("it names a measure, but has no mean for it")
    given = {}
    for name in names:
        own = {part: cells[key] for part in _PARTS if (key := f"{name}_{part}") in cells}
        if "mean" in own:
            given[name] = {part: cells[part] for part in _PARTS if part in cells} | own
        elif "sd" in own:
            raise InputError(f"it has {name}_sd but no {name}_mean")
    if not given:
        raise InputError(f"it has no mean: the column {names[0]}_mean, for one")
    return {name: Reported.of(parts.items()) for name, parts in given.items()}


def _figure(model: Description, cells: dict[str, str]) -> Figure:
    filled = {name: cell for name, cell in cells.items() if cell.casefold() not in BLANKS}
    if plain(filled.get("model", model.name)) != plain(model.name):
        raise InputError(f"it is for the model {filled['model']}, not {model.name}")
    (conditions, label), reported = conditions_of(model, cells, filled), _reported(model, filled)
    return Figure(
        filled.get("label") or label or "standard",
        conditions,
        {name: each.summary for name, each in reported.items()},
        whole("periods", filled["periods"], 0, MAX_PERIODS) if "periods" in filled else None,
        {name: each.rounded_to for name, each in reported.items()},
        _FLAG.parse(filled.get("held_back", False)),
        {name: cell for name, cell in filled.items() if "printed" in name},
    )


def _columns(model: Description, sheet: Sheet, warnings: list[str]) -> list[str]:
    """Our name for each, or nothing for one that is ignored."""
    known = [f"{measure}_{part}" for measure in model.measure_names for part in _PARTS]
    known += [*_PARTS, "measure", *PRESETS, "periods", "held_back", *_REMARKS]
    known += map(column_name, model.by_name)
    unused = [f"{measure}_{part}" for measure in model.measure_names for part in _UNUSED]
    rows, names = list(itertools.islice(sheet.records(), MAX_FIGURES)), []
    for place, name in enumerate(sheet.header):
        cells = [parameter_cell(sheet, row[place]).casefold() for row in rows]
        # Words under a name like none of ours are remarks. Anything else may be a misspelling.
        holds_values = any(is_number(cell) or cell in ("true", "false") for cell in cells)
        if "printed" in name:
            names.append(name)
        elif not name or plain(name) in map(plain, ("extinct", "normal", *unused)):
            names.append("")
            if any(cells) and (name or place):  # a first column without a name numbers the rows
                warnings.append(f"the column {name or place + 1} is ignored")
        elif holds_values or difflib.get_close_matches(plain(name), map(plain, known), 1, 0.75):
            names.append(lookup(name, known, "column"))
        else:
            alike = [each for each in known if each[0] == plain(name)[:1]] or known
            [nearest] = difflib.get_close_matches(plain(name), alike, 1, 0)
            warnings.append(f"the column {name} is ignored; the nearest known one is {nearest}")
            names.append("")
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"it has two columns named {twice[0]}")
    return names


def _placeholders(model: Description, cells: dict[str, str]) -> list[str]:
    others = (name for name in cells if name and name not in (*model.by_name, *_REMARKS))
    return [
        f"its {name} is {quoted(cells[name])}, which counts as empty"
        for name in others
        if cells[name] and cells[name].casefold() in BLANKS
    ]


def read_figures(
    path: Path, model: Description, mark: str | None
) -> tuple[list[Figure], list[str]]:
    """Also says what in the file has no effect."""
    hints = ["mean", *(f"{name}_mean" for name in model.measure_names)]
    sheet = plain_sheet(open_rows(path, hints), hints, mark)
    figures: list[Figure] = []
    where, warnings = "the header", list[str]()
    try:
        names = _columns(model, sheet, warnings)
        for number, row in enumerate(sheet.records(), 1):
            where = f"figure {number}"
            if number > MAX_FIGURES:
                raise InputError(f"a target may have at most {MAX_FIGURES:,}")
            cells = dict(zip(names, (parameter_cell(sheet, cell) for cell in row), strict=True))
            remarks = _placeholders(model, cells) + _add(figures, _figure(model, cells))
            warnings += [f"{where}: {remark}" for remark in remarks]
    except InputError as error:
        raise InputError(f"{where} of the target {path}: {error}") from None
    if not figures:
        raise InputError(f"the target {path} has no figures")
    return figures, [
        f"In the target {path.name}, {listing(warnings, 8, '; ')}."
    ] if warnings else []


def _add(figures: list[Figure], new: Figure) -> list[str]:
    """Rows for different measures of one point make one figure. Returns any remarks."""
    for place, old in enumerate(figures):
        if (old.conditions, old.periods) != (new.conditions, new.periods):
            continue
        if set(old.summaries) & set(new.summaries):
            figures.append(new)
            return ["an earlier figure has the same parameters, and a table uses only that"]
        summaries = {**old.summaries, **new.summaries}
        rounded_to = {**old.rounded_to, **new.rounded_to}
        figures[place] = replace(old, summaries=summaries, rounded_to=rounded_to)
        differs = old.held_back != new.held_back
        return ["held_back is taken from the first row of this point"] if differs else []
    figures.append(new)
    return []


def as_rows(figures: Sequence[Figure]) -> list[list[object]]:
    """A header and rows that `read_figures` takes."""
    rows: list[dict[str, object]] = []
    for figure in figures:
        row: dict[str, object] = {
            column_name(n): format_value(v) for n, v in figure.conditions.items()
        }
        for name, each in figure.summaries.items():
            parts = each.mean, each.sd, each.n, figure.rounded_to.get(name, 0)
            row |= {f"{name}_{part}": value for part, value in zip(_PARTS, parts, strict=True)}
        rows.append(
            row | {"periods": figure.periods, "held_back": figure.held_back, "label": figure.label}
        )
    header = list(dict.fromkeys(name for row in rows for name in row))
    return [[*header], *([row.get(name) for name in header] for row in rows)]
