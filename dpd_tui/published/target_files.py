"""Figures from a CSV file, or from a text such as mean=784,sd=29,n=30."""

import difflib
import itertools
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from dpd_tui.importers.numbers import BLANKS, is_number
from dpd_tui.importers.rows import open_rows
from dpd_tui.importers.sheet import Sheet, parameter_cell, plain_sheet
from dpd_tui.published.figure import Figure
from engine import presets
from engine.configuration import MAX_PERIODS
from engine.errors import InputError, lookup, plain, quoted
from engine.model import Model
from engine.models import find_model
from engine.parameters import Number, Switch, Value, spell, whole
from stats.summary import Summary

MAX_FIGURES = 2000
_LARGEST = 10**15
_PARTS = ("mean", "sd", "n", "rounded_to")
_REMARKS = ("label", "source", "note", "extinct", "switches", "model")
_FLAG = Switch("held_back", "", False, "")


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
        if lacking := [name for name in ("mean", "n") if name not in given]:
            raise InputError(f"a figure needs its {lacking[0]}, as in mean=784,sd=29,n=30")
        n, mean = whole("n", given["n"], 1, 10**9), _number("mean", given["mean"], -_LARGEST)
        summary = Summary(n, mean, _number("sd", given["sd"]) if "sd" in given else None)
        return cls(summary, _number("rounded_to", given.get("rounded_to", 0)), given.get("measure"))


def _number(name: str, raw: object, low: int = 0) -> float:
    return float(Number(name, name, 0, "", low, _LARGEST, None).parse(raw) or 0)


def parse_summary(text: str) -> Reported:
    parts = [part.partition("=") for part in text.replace(";", ",").split(",")]
    if not all(equals for _, equals, _ in parts):
        raise InputError(f"cannot read {quoted(text)}: write mean=784.5,sd=29,n=30")
    return Reported.of((name.strip(), value.strip()) for name, _, value in parts)


def is_summary(text: str) -> bool:
    return plain(text.partition("=")[0]) in (*_PARTS, "measure") and "=" in text


def _figure(model: Model, cells: dict[str, str]) -> Figure:
    filled = {name: cell for name, cell in cells.items() if cell.casefold() not in BLANKS}
    if "model" in filled and find_model(filled["model"]) is not model:
        raise InputError(f"it is for the model {filled['model']}, not {model.name}")
    conditions: dict[str, Value] = {}
    labels = []
    for name, values in (("setting", presets.setting_values), ("variant", presets.variant_values)):
        if name in filled:
            conditions |= values(model, filled[name])
            labels.append(f"{name} {filled[name]}")
    for name, parameter in model.by_name.items():
        if name in filled or (name in cells and getattr(parameter, "optional", False)):
            conditions[name] = parameter.parse(filled.get(name, ""))
            labels.append(f"{name}={spell(conditions[name])}")
    if "mean" in filled:  # a row for each measure
        measure = lookup(
            filled.get("measure", model.measure_names[0]), model.measure_names, "measure"
        )
        filled |= {f"{measure}_{part}": filled[part] for part in _PARTS if part in filled}
    given = {
        name: {part: filled[part] for part in ("n",) if part in filled}
        | {part: filled[key] for part in _PARTS if (key := f"{name}_{part}") in filled}
        for name in model.measure_names
        if f"{name}_mean" in filled
    }
    if not given:
        raise InputError(f"it has no mean: the column {model.measure_names[0]}_mean, for one")
    reported = {name: Reported.of(parts.items()) for name, parts in given.items()}
    return Figure(
        filled.get("label") or " ".join(labels) or "standard",
        conditions,
        {name: each.summary for name, each in reported.items()},
        whole("periods", filled["periods"], 0, MAX_PERIODS) if "periods" in filled else None,
        {name: each.rounded_to for name, each in reported.items()},
        _FLAG.parse(filled.get("held_back", False)),
        {name: cell for name, cell in filled.items() if "printed" in name},
    )


def _columns(model: Model, sheet: Sheet) -> list[str]:
    parts = (*_PARTS, "min", "median", "max")
    known = [f"{measure}_{part}" for measure in model.measure_names for part in parts]
    known += [*_PARTS, "measure", "setting", "variant", "periods", "held_back", *_REMARKS]
    known += model.by_name
    rows = list(itertools.islice(sheet.records(), MAX_FIGURES))
    names = []
    for place, name in enumerate(sheet.header):
        # Words under a name like none of ours are remarks. Anything else may be a misspelling.
        cells = (parameter_cell(sheet, row[place]).casefold() for row in rows)
        holds_values = any(is_number(cell) or cell in ("true", "false") for cell in cells)
        remark = not holds_values and not difflib.get_close_matches(plain(name), known, 1, 0.75)
        names.append(
            name
            if not name or "printed" in name
            else ""
            if remark
            else lookup(name, known, "column")
        )
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"it has two columns named {twice[0]}")
    return names


def read_figures(path: Path, model: Model, mark: str | None = None) -> list[Figure]:
    hints = ["mean", *(f"{name}_mean" for name in model.measure_names)]
    sheet = plain_sheet(open_rows(path, hints), hints, mark)
    figures: list[Figure] = []
    where = "the header"
    try:
        names = _columns(model, sheet)
        for number, row in enumerate(sheet.records(), 1):
            where = f"figure {number}"
            if number > MAX_FIGURES:
                raise InputError(f"a target may have at most {MAX_FIGURES:,}")
            cells = (parameter_cell(sheet, cell) for cell in row)
            _add(figures, _figure(model, dict(zip(names, cells, strict=True))))
    except InputError as error:
        raise InputError(f"{where} of the target {path}: {error}") from None
    if not figures:
        raise InputError(f"the target {path} has no figures")
    return figures


def _add(figures: list[Figure], new: Figure) -> None:
    """Rows for different measures of one point make one figure."""
    for place, old in enumerate(figures):
        same = (old.conditions, old.periods) == (new.conditions, new.periods)
        if same and not set(old.summaries) & set(new.summaries):
            summaries = {**old.summaries, **new.summaries}
            rounded_to = {**old.rounded_to, **new.rounded_to}
            figures[place] = replace(old, summaries=summaries, rounded_to=rounded_to)
            return
    figures.append(new)
