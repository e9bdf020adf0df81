"""The grammar of `--where`: conditions on a sweep's points, a table's rows or a file's runs."""

import math
import operator
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dpd_tui.output.tables.table import Row, Table
from dpd_tui.output.wording import listing
from engine.interface import interventions, presets
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, normalise_name, option, quoted
from engine.interface.parameters import Number, Values, format_value, parse_decimal
from engine.interface.types import Array
from engine.store.design import Design, Point
from engine.store.reader import Store

ANY = "*"
"""The value in `NAME=*`, which accepts every value of that name."""

_INEQUALITIES = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}

# A preset is a name for the values of several parameters.
_PRESETS = {
    "setting": presets.setting_values,
    "variant": presets.variant_values,
    "reading": presets.reading_values,
}

# One value may contain commas, but no more parts between them than this.
_MOST_PARTS_IN_A_VALUE = 200

# Matches a condition's sign: =, ==, !=, <, <=, > or >=.
_SIGN = re.compile(r"==?|!=|<=?|>=?")

# Finds an inequality's sign after a name, and captures it: the <= in "reward <= high".
_INEQUALITY_SIGN = re.compile(r"(?<=\S)\s*([<>]=?)")


@dataclass(frozen=True)
class Condition:
    """One condition of `--where`, such as `reward=2,3`, `move!=blind` or `cooperators_mean>700`."""

    name: str
    sign: str
    """One of =, !=, <, <=, > and >=."""
    values: Sequence[object]
    """The values after the sign: texts as they were typed, or values from Python."""
    typed: str | None = field(default=None, compare=False)
    """All that follows the sign, if that was given as one text. A comma may belong to a value."""

    @classmethod
    def from_text(cls, name: str, sign: str, typed: str) -> "Condition":
        """Returns the condition for a typed value, or for several with commas between them."""
        values = [part.strip() for part in typed.split(",")]
        return cls(name, sign, values, typed.strip())

    @classmethod
    def _ways_to_split(cls, text: str) -> Iterator["Condition"]:
        """Yields a condition for each sign in a text, from the left.

        There can be several, since a name or a value may contain signs of its own.
        """
        for match in _SIGN.finditer(text):
            name = text[: match.start()].strip()
            sign = "=" if match[0] == "==" else match[0]
            condition = cls.from_text(name, sign, text[match.end() :])
            lacks_number = condition.is_inequality and parse_decimal(condition.text) is None
            if name and not lacks_number:
                yield condition

    @classmethod
    def parse(cls, text: str) -> "Condition":
        """Parses a value of `--where` at its first sign. Raises InputError if it is faulty."""
        condition = next(cls._ways_to_split(text), None)
        if condition is not None:
            return condition

        inequality = _INEQUALITY_SIGN.search(text)
        if inequality:
            raise InputError(f"{inequality[1]} needs one number, in {quoted(text)}", "where")
        raise InputError(f"{option('where')} takes NAME=a,b or NAME<a, not {quoted(text)}", "where")

    def with_known_name(self, is_known: Callable[[str], bool]) -> "Condition":
        """Returns the condition split at the sign that gives the longest known name.

        So `a=b=1` can mean a column named `a=b`. If no name is known, nothing changes.
        """
        if self.typed is None:
            return self
        candidates = [split for split in self._ways_to_split(str(self)) if is_known(split.name)]
        return candidates[-1] if candidates else self

    def with_known_values(self, is_known: Callable[[str], bool]) -> "Condition":
        """Returns the condition with its values joined again wherever that gives a known value.

        So `size=(3,4)` can mean the one value `(3,4)`. The longest known value wins.
        """
        if self.typed is None:
            return self

        parts = self.typed.split(",")
        values = []
        while parts:
            count = min(len(parts), _MOST_PARTS_IN_A_VALUE)
            while count > 1 and not is_known(_join_parts(parts[:count])):
                count -= 1
            values.append(_join_parts(parts[:count]))
            parts = parts[count:]
        return replace(self, values=values)

    @property
    def text(self) -> str:
        """All that follows the sign."""
        if self.typed is not None:
            return self.typed
        return ",".join(map(format_value, self.values))

    def __str__(self) -> str:
        return f"{self.name}{self.sign}{self.text}"

    @property
    def is_any(self) -> bool:
        """Whether this is `NAME=*`, which accepts every value."""
        return self.sign == "=" and self.text == ANY

    @property
    def is_inequality(self) -> bool:
        """Whether the sign is <, <=, > or >=."""
        return self.sign in _INEQUALITIES

    def is_about_points(self, model: Description) -> bool:
        """Returns whether the condition names a parameter, an intervention or a preset."""
        if interventions.is_intervention(model, self.name):
            return True
        return normalise_name(self.name) in map(normalise_name, (*_PRESETS, *model.by_name))

    def admits(self, number: float) -> bool:
        """Returns whether a number satisfies this condition, which must be an inequality."""
        return bool(self.number_verdicts(np.array(number)))

    def number_verdicts(self, numbers: Array) -> Array:
        """Returns whether each number satisfies this condition, which must be an inequality."""
        bound = float(parse_decimal(self.values[0]) or 0)
        return np.asarray(_INEQUALITIES[self.sign](numbers, bound))

    def cell_verdicts(self, cells: Sequence[Any]) -> list[bool]:
        """Returns whether each cell of a column meets this condition, which has = or !=."""
        distinct_cells = {repr(cell): cell for cell in cells}
        column_texts = {cell for cell in distinct_cells.values() if isinstance(cell, str)}
        values = self.with_known_values(lambda text: text in column_texts).values
        texts = [format_value(value) for value in values]

        verdicts = {}
        for spelling, cell in distinct_cells.items():
            is_listed = any(_cell_equals(cell, text, column_texts) for text in texts)
            verdicts[spelling] = self._holds(is_listed=is_listed)
        return [verdicts[repr(cell)] for cell in cells]

    def _holds(self, *, is_listed: bool) -> bool:
        """Returns whether = or != holds for something that is, or is not, among the values."""
        return is_listed if self.sign == "=" else not is_listed

    def name_in(self, design: Design) -> str:
        """Returns its name as a design spells it. Raises InputError if the design lacks that."""
        name = self.name
        if interventions.is_intervention(design.model, name):
            name = interventions.parameter_named(design.model, name).name
        return lookup(name, [*_PRESETS, *design.parameters], f"parameter in {option('where')}:")

    def point_filter(self, design: Design) -> Callable[[Values], bool]:
        """Returns a function that says whether a point's parameters meet the condition.

        Raises InputError if the model has no such parameter, or if a value does not suit it.
        """
        name = self.name_in(design)
        if self.is_any:
            return lambda _: True

        if self.is_inequality:
            if not isinstance(design.parameters.get(name), Number):
                raise InputError(f"{name} is no number, so write {name}=a,b", "where")

            def is_within_bound(point: Values) -> bool:
                # None stands for "no limit", which is above any limit.
                return self.admits(math.inf if point[name] is None else point[name])

            return is_within_bound

        if "" in self.values:
            raise InputError(f"a value is missing in {quoted(self)}", "where")
        alternatives = [_parameters_meant_by(design, name, value) for value in self.values]

        def meets_condition(point: Values) -> bool:
            is_listed = any(parameters.items() <= point.items() for parameters in alternatives)
            return self._holds(is_listed=is_listed)

        return meets_condition

    def row_filter(self, table: Table, model: Description) -> Callable[[Row], bool]:
        """Returns a function that says whether a row of the table meets the condition.

        Raises InputError if the name is neither a column nor a parameter.
        """
        mean_column = f"{self.name}_mean"
        if self.name not in table.exported and mean_column in table.exported:
            raise InputError(
                f"{option('where')} chooses among points, and not among their runs: for the mean "
                f"of {self.name}, write {mean_column}",
                "where",
            )
        known_names = dict.fromkeys([*table.exported, *model.by_name])
        name = lookup(self.name, known_names, f"name in {option('where')}:")

        if self.is_inequality:
            return lambda row: isinstance(row.get(name), int | float) and self.admits(row[name])

        cells = [row.get(name) for row in table.rows]
        verdicts = dict(zip(map(repr, cells), self.cell_verdicts(cells), strict=True))
        return lambda row: verdicts[repr(row.get(name))]


def _join_parts(parts: list[str]) -> str:
    return ",".join(parts).strip()


def _parameters_meant_by(design: Design, name: str, value: object) -> Values:
    """Returns the parameters' values that `name=value` stands for. A preset may give several."""
    if name not in _PRESETS:
        return {name: design.parameters[name].parse(value)}

    model = design.model
    # A reading also means the default for each open rule that it does not set.
    rules = presets.reading_scope(model) if name == "reading" else ()
    defaults = {rule: model.defaults[rule] for rule in rules}
    return {**defaults, **_PRESETS[name](model, value)}


def _cell_equals(cell: Any, text: str, column_texts: Collection[str]) -> bool:
    """Returns whether a table's cell has the value that a user typed.

    If some cell in the column is spelled exactly as the text is, only that spelling counts.
    """
    if text in column_texts:
        return bool(cell == text)
    if isinstance(cell, bool):
        spellings = ("true", "yes") if cell else ("false", "no")
        return normalise_name(text) in spellings
    if isinstance(cell, int | float):
        number = parse_decimal(text)
        return number is not None and float(number) == cell
    return normalise_name(format_value(cell)) == normalise_name(text)


def _matching_points(store: Store, condition: Condition) -> list[Point]:
    """Returns the store's points that meet a condition. Raises InputError if none does."""
    model = store.design.model
    points = store.design.runs
    meets_condition = condition.point_filter(store.design)
    matching = [point for point in points if meets_condition(point.values(model))]
    if matching:
        return matching

    problem = f"none of these points has {condition}"
    name = condition.name_in(store.design)
    if name not in _PRESETS and points:
        available = dict.fromkeys(format_value(point.values(model)[name]) for point in points)
        problem += f"; they have {listing(available)}"
    raise InputError(problem, "where")


def _with_values_of_points(store: Store, condition: Condition) -> Condition:
    """Returns the condition with any value kept whole that has a comma, as an open Choice's can."""
    if len(condition.values) <= 1:
        return condition

    point_values: set[object] = set()
    for point in store.design.runs:
        point_values.update(value for _, value in point.changes)
    return condition.with_known_values(lambda text: text in point_values)


def narrow(store: Store, conditions: Sequence[Condition]) -> None:
    """Leaves the store with only the points that meet all the conditions.

    Raises InputError if no point is left, or if no point has one of the listed values.
    """
    conditions = [_with_values_of_points(store, condition) for condition in conditions]

    # Each listed value must be present, since a title must not name what is absent.
    for condition in conditions:
        if condition.sign == "=":
            for value in condition.values:
                _matching_points(store, Condition(condition.name, "=", [value]))

    for condition in conditions:
        store.narrow(_matching_points(store, condition))
