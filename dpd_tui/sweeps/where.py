"""`--where`: conditions on a sweep's points, or on a table's rows."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dpd_tui.tables.table import Row, Table
from dpd_tui.wording import listing
from engine import presets
from engine.errors import InputError, lookup, plain, quoted
from engine.model import Model
from engine.parameters import Number, Values, decimal, spell
from engine.sweep.design import Point
from engine.sweep.store import Store

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_PRESETS = {
    "setting": presets.setting_values,
    "variant": presets.variant_values,
    "reading": presets.reading_values,
}


@dataclass(frozen=True)
class Condition:
    name: str
    sign: str
    values: Sequence[str]

    @classmethod
    def parse(cls, text: str) -> "Condition":
        if not (found := re.fullmatch(r"([^<>=!]+)(==?|!=|<=?|>=?)([^<>=]+)", text)):
            raise InputError(f"--where takes NAME=a,b or NAME<a, not {quoted(text)}", "where")
        values = [each.strip() for each in found[3].split(",")]
        if found[2] in _ORDERS and (len(values) > 1 or decimal(values[0]) is None):
            raise InputError(f"{found[2]} needs one number, in {quoted(text)}", "where")
        return cls(found[1].strip(), "=" if found[2] == "==" else found[2], values)

    def __str__(self) -> str:
        return f"{self.name}{self.sign}{','.join(self.values)}"

    def is_about_points(self, model: Model) -> bool:
        return plain(self.name) in map(plain, (*_PRESETS, *model.by_name))

    def _in_order(self, value: float) -> bool:
        return bool(_ORDERS[self.sign](value, float(decimal(self.values[0]) or 0)))

    def on_points(self, model: Model) -> Callable[[Values], bool]:
        name = lookup(self.name, [*_PRESETS, *model.by_name], "parameter in --where:")
        if self.sign in _ORDERS:
            if not isinstance(model.by_name.get(name), Number):
                raise InputError(f"{name} is no number, so write {name}=a,b", "where")
            # No limit is above any limit.
            return lambda values: self._in_order(math.inf if values[name] is None else values[name])
        if name in _PRESETS:
            scope = presets.reading_scope(model) if name == "reading" else ()
            usual = {rule: model.defaults[rule] for rule in scope}
            wanted = [{**usual, **_PRESETS[name](model, each)} for each in self.values]
        else:
            wanted = [{name: model.by_name[name].parse(each)} for each in self.values]
        return lambda values: any(w.items() <= values.items() for w in wanted) == (self.sign == "=")

    def on_rows(self, table: Table, model: Model) -> Callable[[Row], bool]:
        name = lookup(
            self.name, dict.fromkeys([*table.exported, *model.by_name]), "name in --where:"
        )

        def equal(cell: Any, text: str) -> bool:
            if isinstance(cell, bool):
                return plain(text) in (("true", "yes") if cell else ("false", "no"))
            if isinstance(cell, int | float):
                return (number := decimal(text)) is not None and float(number) == cell
            return plain(spell(cell)) == plain(text)

        if self.sign in _ORDERS:
            return lambda row: isinstance(row.get(name), int | float) and self._in_order(row[name])
        return lambda row: any(equal(row.get(name), t) for t in self.values) == (self.sign == "=")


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
