"""The grammar of `--where`: conditions on a sweep's points, a table's rows or a file's runs."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dpd_tui.output.tables.table import Row, Table
from dpd_tui.output.wording import listing
from engine.interface import presets
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, option, plain, quoted
from engine.interface.parameters import Number, Values, decimal, spell
from engine.store.design import Point
from engine.store.reader import Store

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_PRESETS = {
    "setting": presets.setting_values,
    "variant": presets.variant_values,
    "reading": presets.reading_values,
}


ANY = "*"


@dataclass(frozen=True)
class Condition:
    name: str
    sign: str
    values: Sequence[object]
    """Text as it was typed, or values from Python."""

    @classmethod
    def parse(cls, text: str) -> "Condition":
        """The last sign counts, since a column's name may have signs of its own."""
        if not (found := re.fullmatch(r"\s*(\S.*?)(==?|!=|<=?|>=?)([^<>=]*)", text, re.S)):
            problem = f"{option('where')} takes NAME=a,b or NAME<a, not {quoted(text)}"
            raise InputError(problem, "where")
        values = [each.strip() for each in found[3].split(",")]
        if found[2] in _ORDERS and (len(values) > 1 or decimal(values[0]) is None):
            raise InputError(f"{found[2]} needs one number, in {quoted(text)}", "where")
        return cls(found[1].strip(), "=" if found[2] == "==" else found[2], values)

    @property
    def text(self) -> str:
        """All that follows the sign."""
        return ",".join(map(spell, self.values))

    def __str__(self) -> str:
        return f"{self.name}{self.sign}{self.text}"

    @property
    def is_any(self) -> bool:
        return self.sign == "=" and self.text == ANY

    @property
    def is_order(self) -> bool:
        return self.sign in _ORDERS

    def is_about_points(self, model: Description) -> bool:
        return plain(self.name) in map(plain, (*_PRESETS, *model.by_name))

    def in_order(self, value: float) -> bool:
        return bool(_ORDERS[self.sign](value, float(decimal(self.values[0]) or 0)))

    def on_points(self, model: Description) -> Callable[[Values], bool]:
        name = lookup(self.name, [*_PRESETS, *model.by_name], f"parameter in {option('where')}:")
        if self.is_any:
            return lambda _: True
        if self.is_order:
            if not isinstance(model.by_name.get(name), Number):
                raise InputError(f"{name} is no number, so write {name}=a,b", "where")
            # No limit is above any limit.
            return lambda values: self.in_order(math.inf if values[name] is None else values[name])
        if "" in self.values:
            raise InputError(f"a value is missing in {quoted(self)}", "where")
        if name in _PRESETS:
            scope = presets.reading_scope(model) if name == "reading" else ()
            usual = {rule: model.defaults[rule] for rule in scope}
            wanted = [{**usual, **_PRESETS[name](model, each)} for each in self.values]
        else:
            wanted = [{name: model.by_name[name].parse(each)} for each in self.values]
        return lambda values: any(w.items() <= values.items() for w in wanted) == (self.sign == "=")

    def on_rows(self, table: Table, model: Description) -> Callable[[Row], bool]:
        if self.name not in table.exported and (mean := f"{self.name}_mean") in table.exported:
            problem = f"{option('where')} chooses among points, and not among their runs"
            raise InputError(f"{problem}: for the mean of {self.name}, write {mean}", "where")
        name = lookup(
            self.name,
            dict.fromkeys([*table.exported, *model.by_name]),
            f"name in {option('where')}:",
        )

        def equal(cell: Any, text: str) -> bool:
            if isinstance(cell, bool):
                return plain(text) in (("true", "yes") if cell else ("false", "no"))
            if isinstance(cell, int | float):
                return (number := decimal(text)) is not None and float(number) == cell
            return plain(spell(cell)) == plain(text)

        if self.is_order:
            return lambda row: isinstance(row.get(name), int | float) and self.in_order(row[name])
        return lambda row: (
            any(equal(row.get(name), spell(t)) for t in self.values) == (self.sign == "=")
        )


def _kept(store: Store, condition: Condition) -> list[Point]:
    model, points = store.design.model, store.design.runs
    holds = condition.on_points(model)
    if not (kept := [point for point in points if holds(point.values(model))]):
        name = next((n for n in model.by_name if plain(n) == plain(condition.name)), None)
        there = dict.fromkeys(spell(point.values(model)[name]) for point in points) if name else ()
        hint = f"; they have {listing(there)}" if there else ""
        raise InputError(f"none of these points has {condition}{hint}", "where")
    return kept


def narrow(store: Store, conditions: Sequence[Condition]) -> None:
    for condition in conditions:
        for value in condition.values if condition.sign == "=" else ():
            _kept(store, replace(condition, values=[value]))  # a title must not name what is absent
    for condition in conditions:
        store.narrow(_kept(store, condition))
