"""The grammar of `--where`: conditions on a sweep's points, a table's rows or a file's runs."""

import math
import operator
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from dpd_tui.output.tables.table import Row, Table
from dpd_tui.output.wording import listing
from engine.interface import presets
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, option, plain, quoted
from engine.interface.parameters import Number, Values, decimal, format_value
from engine.store.design import Point
from engine.store.reader import Store

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_PRESETS = {
    "setting": presets.setting_values,
    "variant": presets.variant_values,
    "reading": presets.reading_values,
}


ANY = "*"
_MOST_PARTS = 200
"""Between the commas of one value."""


@dataclass(frozen=True)
class Condition:
    name: str
    sign: str
    values: Sequence[object]
    """Text as it was typed, or values from Python."""
    typed: str | None = field(default=None, compare=False)
    """All that follows the sign, where that was one text. Its commas may belong to a value."""

    @classmethod
    def of_text(cls, name: str, sign: str, typed: str) -> "Condition":
        """For a value, or several with commas between them."""
        return cls(name, sign, [part.strip() for part in typed.split(",")], typed.strip())

    @classmethod
    def _readings(cls, text: str) -> Iterator["Condition"]:
        """One for each sign, from the left: a name or a value may have signs of its own."""
        for found in re.finditer(r"==?|!=|<=?|>=?", text):
            name = text[: found.start()].strip()
            sign = "=" if found[0] == "==" else found[0]
            reading = cls.of_text(name, sign, text[found.end() :])
            if name and (sign not in _ORDERS or decimal(reading.text) is not None):
                yield reading

    @classmethod
    def parse(cls, text: str) -> "Condition":
        """The first sign counts, until `naming` knows better."""
        for reading in cls._readings(text):
            return reading
        order = re.search(r"(?<=\S)\s*([<>]=?)", text)
        if order:
            raise InputError(f"{order[1]} needs one number, in {quoted(text)}", "where")
        raise InputError(f"{option('where')} takes NAME=a,b or NAME<a, not {quoted(text)}", "where")

    def naming(self, is_known: Callable[[str], bool]) -> "Condition":
        """The same text, read so that its name is the longest known one."""
        readings = self._readings(str(self)) if self.typed is not None else ()
        return [self, *(reading for reading in readings if is_known(reading.name))][-1]

    def among(self, is_known: Callable[[str], bool]) -> "Condition":
        """The same condition, with its parts joined again wherever that gives a known value."""
        if self.typed is None:
            return self
        parts = self.typed.split(",")
        values = []
        while parts:
            counts = range(min(len(parts), _MOST_PARTS), 1, -1)
            count = next((n for n in counts if is_known(",".join(parts[:n]).strip())), 1)
            values.append(",".join(parts[:count]).strip())
            parts = parts[count:]
        return replace(self, values=values)

    @property
    def text(self) -> str:
        """All that follows the sign."""
        return ",".join(map(format_value, self.values)) if self.typed is None else self.typed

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

        texts = {row[name] for row in table.rows if isinstance(row.get(name), str)}
        values = self.among(texts.__contains__).values

        def equal(cell: Any, text: str) -> bool:
            if text in texts:
                return bool(cell == text)
            if isinstance(cell, bool):
                return plain(text) in (("true", "yes") if cell else ("false", "no"))
            if isinstance(cell, int | float):
                return (number := decimal(text)) is not None and float(number) == cell
            return plain(format_value(cell)) == plain(text)

        if self.is_order:
            return lambda row: isinstance(row.get(name), int | float) and self.in_order(row[name])
        return lambda row: (
            any(equal(row.get(name), format_value(t)) for t in values) == (self.sign == "=")
        )


def _kept(store: Store, condition: Condition) -> list[Point]:
    model, points = store.design.model, store.design.runs
    holds = condition.on_points(model)
    if not (kept := [point for point in points if holds(point.values(model))]):
        name = next((n for n in model.by_name if plain(n) == plain(condition.name)), None)
        there = (
            dict.fromkeys(format_value(point.values(model)[name]) for point in points)
            if name
            else ()
        )
        hint = f"; they have {listing(there)}" if there else ""
        raise InputError(f"none of these points has {condition}{hint}", "where")
    return kept


def _among_points(store: Store, condition: Condition) -> Condition:
    """An open Choice can have a value with a comma."""
    texts = {value for point in store.design.runs for _, value in point.changes}
    return condition.among(texts.__contains__) if len(condition.values) > 1 else condition


def narrow(store: Store, conditions: Sequence[Condition]) -> None:
    """Leaves the store with only the points that meet all the conditions."""
    conditions = [_among_points(store, condition) for condition in conditions]
    for condition in conditions:
        for value in condition.values if condition.sign == "=" else ():
            # A title must not name what is absent.
            _kept(store, Condition(condition.name, "=", [value]))
    for condition in conditions:
        store.narrow(_kept(store, condition))
