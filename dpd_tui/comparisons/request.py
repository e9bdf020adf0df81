"""Checks what the user has asked to compare, and carries the comparison out."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from dpd_tui.analyses.options import ALPHA, DECIMAL, OptionValues
from dpd_tui.comparisons.by_point import compare_by_point
from dpd_tui.comparisons.comparison import Comparison, compare_measures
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
from dpd_tui.comparisons.published_figures import is_published
from dpd_tui.comparisons.reading import NAME_OF_PYTHON_DATA, SideInput, SideOptions, read_source
from dpd_tui.comparisons.sources import Source
from dpd_tui.importers.roles import NamedColumns
from dpd_tui.output.commands import portable_command
from dpd_tui.output.tables.saving import user_path
from dpd_tui.output.tables.table import Table
from dpd_tui.selection.selection import Selection
from dpd_tui.selection.where import Condition
from engine.interface.errors import InputError, option, quoted
from engine.store.connection import looks_like_store
from engine.store.runner import Runner

_LONGEST_PATH = 4000


@dataclass(frozen=True)
class CompareRequest:
    """Two sides to compare, and how. `parse` makes one from what a user gave."""

    a: SideInput
    b: SideInput
    options: OptionValues
    runner: Runner
    """Makes a store's runs again, where a measure needs their series."""

    @classmethod
    def parse(
        cls, a: SideInput, b: SideInput, raw_options: Mapping[str, object], runner: Runner
    ) -> Self:
        """Returns the request for these options, which go by their names in `OPTIONS`.

        Raises InputError for an unknown or faulty option. The sides are not read yet.
        """
        known_names = [declared.name for declared in OPTIONS]
        for name in raw_options:
            if name not in known_names:
                choices = ", ".join(known_names)
                raise InputError(f"unknown option {quoted(name)}: choose from {choices}")
        options = OptionValues.parse(OPTIONS, raw_options)
        _check_counts(options)
        return cls(a, b, options, runner)

    def command(self) -> str:
        """Returns the command line that makes this comparison."""
        sides = [
            side if isinstance(side, str) else NAME_OF_PYTHON_DATA for side in (self.a, self.b)
        ]
        return portable_command("compare", *sides, **self.options.as_flags())

    def _side_options(self) -> tuple[SideOptions, SideOptions]:
        """Returns what to take from side A, and from side B."""
        options = self.options
        conditions_a = _conditions_of_side(options[WHERE], options[WHERE_A])
        conditions_b = _conditions_of_side(options[WHERE], options[WHERE_B])
        options_a = SideOptions(
            selection=Selection(conditions_a, options[MEASURE]),
            period=options[PERIOD],
            decimal_mark=options[DECIMAL],
            own_columns=NamedColumns(options[RUN_COLUMN_A], options[PERIOD_COLUMN_A]),
            shared_columns=NamedColumns(options[RUN_COLUMN], options[PERIOD_COLUMN]),
        )
        measures_b = options[MEASURE_B] or options[MEASURE]
        options_b = replace(
            options_a,
            selection=Selection(conditions_b, measures_b),
            own_columns=NamedColumns(options[RUN_COLUMN_B], options[PERIOD_COLUMN_B]),
        )
        return options_a, options_b

    def _read_side(
        self, letter: str, side: SideInput, options: SideOptions, other_side: Source | None
    ) -> Source:
        """Reads one side, and refuses columns that were named for it if it has none."""
        source = read_source(side, options, other_side, self.runner)
        if options.own_columns != NamedColumns() and not source.observations:
            raise InputError(f"side {letter} is a single figure, so it has no columns to name")
        return source

    def _read_sides(self) -> tuple[Source, Source]:
        """Reads both sides. A published one comes last, as the other helps pick its figure."""
        options_a, options_b = self._side_options()
        if is_published(self.a) and not is_published(self.b):
            b = self._read_side("B", self.b, options_b, other_side=None)
            a = self._read_side("A", self.a, options_a, other_side=b)
        else:
            a = self._read_side("A", self.a, options_a, other_side=None)
            b = self._read_side("B", self.b, options_b, other_side=a)
        self._check_columns_exist(a, b)
        return a, b

    def _check_columns_exist(self, a: Source, b: Source) -> None:
        """Refuses an option that names a column which no side in question has."""
        applied_to_either = a.applied_names | b.applied_names
        for declared in (RUN_COLUMN, PERIOD_COLUMN):
            column = self.options[declared]
            flag = f"--{declared.name.replace('_', '-')}"
            if column is not None and flag not in applied_to_either:
                raise InputError(_no_such_column(declared.name, column), declared.name)

        for where, applied_names in (
            (WHERE, applied_to_either),
            (WHERE_A, a.applied_names),
            (WHERE_B, b.applied_names),
        ):
            for condition in self.options[where]:
                if condition.name not in applied_names:
                    raise InputError(_no_such_column("where", condition.name))

    def by_point(self) -> Table | None:
        """Returns a row for each point, if both sides are stores with the same several points.

        Otherwise it returns None, and `run` is the way to compare them. That is also so if the
        user has named a period, or has pooled points with `NAME=*`.
        """
        options_a, options_b = self._side_options()
        conditions = [*options_a.selection.where, *options_b.selection.where]
        if PERIOD in self.options or any(condition.is_any for condition in conditions):
            return None
        if not (isinstance(self.a, str) and isinstance(self.b, str)):
            return None

        # A side need not be a file, so it may be too long for a path.
        paths = [user_path(name[:_LONGEST_PATH]) for name in (self.a, self.b)]
        if not all(looks_like_store(path) for path in paths):
            return None
        return compare_by_point(
            paths=paths,
            selections=[options_a.selection, options_b.selection],
            margins=self.options[MARGIN],
            alpha=self.options[ALPHA],
            runner=self.runner,
        )

    def run(self) -> Comparison:
        """Compares the two sides at one point, measure by measure."""
        a, b = self._read_sides()
        measures = compare_measures(a, b, self.options[MARGIN], self.options[ALPHA])
        return Comparison(a, b, measures, self.command())


def _conditions_of_side(
    for_both_sides: Sequence[Condition], for_this_side: Sequence[Condition]
) -> list[Condition]:
    """Returns a side's conditions. Its own replace those for both sides on the same column.

    Raises InputError if they ask for two different values of one column.
    """
    replaced_names = {condition.name for condition in for_this_side}
    conditions = [condition for condition in for_both_sides if condition.name not in replaced_names]
    conditions += for_this_side

    equalities = [condition for condition in conditions if condition.sign == "="]
    for first, second in itertools.combinations(equalities, 2):
        if first.name == second.name and first != second:
            raise InputError(
                f"{option('where')} gives {first.name} two values; "
                f"{option('where_b')} is for side B alone"
            )
    return conditions


def _no_such_column(option_name: str, column: str) -> str:
    return f"{option(option_name)} names {quoted(column)}, but there is no such column"


def _check_counts(options: OptionValues) -> None:
    """Refuses a request with no measure, or whose names for B or margins do not match them."""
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
