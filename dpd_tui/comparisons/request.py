"""A comparison, from what the user asked for."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

from dpd_tui.analyses.options import ALPHA, DECIMAL, OptionValues
from dpd_tui.comparisons.by_point import by_point
from dpd_tui.comparisons.comparison import Comparison, MeasureComparison
from dpd_tui.comparisons.options import (
    MARGIN,
    MEASURE,
    MEASURE_B,
    OPTIONS,
    PERIOD,
    PERIOD_COLUMN,
    PERIOD_COLUMN_A,
    PERIOD_COLUMN_B,
    RUN_COLUMN,
    RUN_COLUMN_A,
    RUN_COLUMN_B,
    WHERE,
    WHERE_A,
    WHERE_B,
)
from dpd_tui.comparisons.sources import Side, Source, is_published, read_source
from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.roles import NamedColumns
from dpd_tui.output.commands import recorded
from dpd_tui.output.tables.saving import user_path
from dpd_tui.output.tables.table import Table
from dpd_tui.published.target_files import ReportedMeasure
from dpd_tui.selection.selection import Selection
from dpd_tui.selection.where import Condition
from engine.interface.errors import InputError, option, quoted
from engine.store.connection import looks_like_store
from engine.store.runner import Runner

Given: TypeAlias = str | Dataset | ReportedMeasure
"""One side as the user gave it: a name or a summary as text, or data from Python."""

_LONGEST_PATH = 4000


def _joined(shared: Sequence[Condition], own: Sequence[Condition]) -> list[Condition]:
    """A side's own conditions replace the shared ones on the same column."""
    joined = [*(each for each in shared if each.name not in {o.name for o in own}), *own]
    for one, other in itertools.combinations((each for each in joined if each.sign == "="), 2):
        if one.name == other.name and one != other:
            raise InputError(
                f"{option('where')} gives {one.name} two values; "
                f"{option('where_b')} is for side B alone"
            )
    return joined


@dataclass(frozen=True)
class CompareRequest:
    """Two sides to compare, and how. `parse` makes one from what a user gave."""

    a: Given
    b: Given
    options: OptionValues
    runner: Runner
    """Makes a store's runs again, where a measure needs their series."""

    @classmethod
    def parse(cls, a: Given, b: Given, given: Mapping[str, object], runner: Runner) -> Self:
        """Checks the options that are `given`, by their names in `comparisons.options`."""
        known = [declared.name for declared in OPTIONS]
        for name in given:
            if name not in known:
                raise InputError(f"unknown option {quoted(name)}: choose from {', '.join(known)}")
        options = OptionValues.parse(OPTIONS, given)
        _check_counts(options)
        return cls(a, b, options, runner)

    def command(self) -> str:
        """Returns the command line that makes this comparison."""
        sides = [side if isinstance(side, str) else "DATA" for side in (self.a, self.b)]
        return recorded("compare", *sides, **self.options.as_flags())

    def _sides(self) -> tuple[Side, Side]:
        """Returns what to take from side A, and from side B."""
        options = self.options
        side_a = Side(
            selection=Selection(_joined(options[WHERE], options[WHERE_A]), options[MEASURE]),
            period=options[PERIOD],
            mark=options[DECIMAL],
            own_columns=NamedColumns(options[RUN_COLUMN_A], options[PERIOD_COLUMN_A]),
            shared_columns=NamedColumns(options[RUN_COLUMN], options[PERIOD_COLUMN]),
        )
        measures_b = options[MEASURE_B] or options[MEASURE]
        side_b = replace(
            side_a,
            selection=Selection(_joined(options[WHERE], options[WHERE_B]), measures_b),
            own_columns=NamedColumns(options[RUN_COLUMN_B], options[PERIOD_COLUMN_B]),
        )
        return side_a, side_b

    def _read(self, letter: str, given: Given, side: Side, other: Source | None) -> Source:
        source = read_source(given, side, other, self.runner)
        if side.own_columns != NamedColumns() and not source.observed:
            raise InputError(f"side {letter} is a single figure, so it has no columns to name")
        return source

    def _sources(self) -> tuple[Source, Source]:
        """Reads both sides. A published one comes last, as the other picks among its figures."""
        side_a, side_b = self._sides()
        if is_published(self.a) and not is_published(self.b):
            b = self._read("B", self.b, side_b, None)
            a = self._read("A", self.a, side_a, b)
        else:
            a = self._read("A", self.a, side_a, None)
            b = self._read("B", self.b, side_b, a)
        self._check_columns_exist(a, b)
        return a, b

    def _check_columns_exist(self, a: Source, b: Source) -> None:
        """Refuses an option that names a column which no side in question has."""
        used_by_either = a.used | b.used
        for declared in (RUN_COLUMN, PERIOD_COLUMN):
            column = self.options[declared]
            flag = f"--{declared.name.replace('_', '-')}"
            if column is not None and flag not in used_by_either:
                raise InputError(_no_such_column(declared.name, column), declared.name)

        for where, used in ((WHERE, used_by_either), (WHERE_A, a.used), (WHERE_B, b.used)):
            for condition in self.options[where]:
                if condition.name not in used:
                    raise InputError(_no_such_column("where", condition.name))

    def by_point(self) -> Table | None:
        """Returns a row for each point, if both sides are stores with the same several points."""
        selections = [side.selection for side in self._sides()]
        conditions = [condition for selection in selections for condition in selection.where]
        if PERIOD in self.options or any(condition.is_any for condition in conditions):
            return None
        if not (isinstance(self.a, str) and isinstance(self.b, str)):
            return None
        paths = [user_path(name[:_LONGEST_PATH]) for name in (self.a, self.b)]
        if not all(map(looks_like_store, paths)):
            return None
        return by_point(paths, selections, self.options[MARGIN], self.options[ALPHA], self.runner)

    def run(self) -> Comparison:
        """Compares the two sides at one point, measure by measure."""
        a, b = self._sources()
        margins = self.options[MARGIN]
        measures = []
        for index in range(len(self.options[MEASURE])):
            margin = margins[index % len(margins)] if margins else None
            measures.append(MeasureComparison(a, b, index, margin, self.options[ALPHA]))
        return Comparison(a, b, measures, self.command())


def _no_such_column(option_name: str, column: str) -> str:
    return f"{option(option_name)} names {quoted(column)}, but there is no such column"


def _check_counts(options: OptionValues) -> None:
    """Refuses names for side B, or margins, that do not go one to a measure."""
    count = len(options[MEASURE])
    if not count:
        raise InputError(f"name a column to compare, with {option('measure')}", "measure")
    if len(options[MEASURE_B]) not in (0, count):
        raise InputError(
            f"give {option('measure_b')} once for each {option('measure')}, in the same order",
            "measure_b",
        )
    if len(options[MARGIN]) not in (0, 1, count):
        raise InputError(
            f"give {option('margin')} once, or once for each {option('measure')}", "margin"
        )
