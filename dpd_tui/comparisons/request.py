"""Checks what the user has asked to compare, and carries the comparison out."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from dpd_tui.analyses.options import ALPHA, DECIMAL, OptionValues
from dpd_tui.comparisons.by_point import compare_by_point
from dpd_tui.comparisons.comparison import Comparison, compare_measures
from dpd_tui.comparisons.model_runs import model_of_side, overrides_for
from dpd_tui.comparisons.options import (
    MARGIN,
    MEASURE,
    MEASURE_B,
    MODEL_OPTIONS,
    OPTIONS,
    PERIOD,
    PERIOD_COLUMN,
    PERIOD_COLUMN_A,
    PERIOD_COLUMN_B,
    PERIODS,
    READING,
    RUN_COLUMN,
    RUN_COLUMN_A,
    RUN_COLUMN_B,
    SEED,
    SET,
    SETTING,
    VARIANT,
    WHERE,
    WHERE_A,
    WHERE_B,
)
from dpd_tui.comparisons.over_time import compare_series
from dpd_tui.comparisons.published_figures import is_published
from dpd_tui.comparisons.reading import (
    NAME_OF_PYTHON_DATA,
    ModelRun,
    SideInput,
    SideOptions,
    is_printed_figure,
    read_source,
)
from dpd_tui.comparisons.shared_series import find_shared_series, no_measure_error
from dpd_tui.comparisons.sources import Source
from dpd_tui.importers.final_values import NoFinalValueError
from dpd_tui.importers.roles import NamedColumns
from dpd_tui.output.commands import portable_command
from dpd_tui.output.tables.saving import user_path
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import listing
from dpd_tui.selection.selection import Selection
from dpd_tui.selection.where import Condition
from engine.interface.description import Description
from engine.interface.errors import InputError, option, quoted
from engine.store.connection import looks_like_store
from engine.store.options import Options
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
        sides = map(_name_of, (self.a, self.b))
        return portable_command("compare", *sides, **self.options.as_flags())

    @cached_property
    def _sides(self) -> list[SideInput | ModelRun]:
        """Side A and side B, with a run in the place of each model."""
        given_sides = (self.a, self.b)
        model_of_each = [model_of_side(side) for side in given_sides]
        models = [model for model in model_of_each if model]
        if not models:
            self._refuse_model_options()

        sides: list[SideInput | ModelRun] = []
        for side, model in zip(given_sides, model_of_each, strict=True):
            if model:
                run_options = self._run_options(model, models)
                sides.append(ModelRun.make(_name_of(side), run_options, self.runner))
            else:
                sides.append(side)
        return sides

    def _run_options(self, model: Description, models: Sequence[Description]) -> Options:
        """Returns the options that choose the run of one of the `models`."""
        options = self.options
        assignments = (assignment.partition("=") for assignment in options[SET])
        overrides = {name.strip(): value for name, _, value in assignments}
        return Options(
            model=model,
            reading=options[READING],
            setting=options[SETTING],
            variant=options[VARIANT],
            overrides=overrides_for(model, models, overrides),
            seed=options[SEED],
            periods=options[PERIODS],
        )

    def _refuse_model_options(self) -> None:
        """Raises InputError if an option for models is given. Call it if no side is a model."""
        for declared in MODEL_OPTIONS:
            if self.options[declared]:
                raise InputError(
                    f"{option(declared.name)} is for a side that is a model, and neither is one. "
                    f"Choose runs with {option('where')}, or a period with {option('period')}",
                    declared.name,
                )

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
        self,
        letter: str,
        side: SideInput | ModelRun,
        options: SideOptions,
        other_side: Source | None,
    ) -> Source:
        """Reads one side, and refuses columns that were named for it if it has none."""
        source = read_source(side, options, other_side, self.runner)
        if options.own_columns != NamedColumns() and not source.observations:
            raise InputError(f"side {letter} is a single figure, so it has no columns to name")
        return source

    def _read_sides(self, options_a: SideOptions, options_b: SideOptions) -> tuple[Source, Source]:
        """Reads both sides. A published one comes last, as the other helps pick its figure."""
        side_a, side_b = self._sides
        if is_published(self.a) and not is_published(self.b):
            b = self._read_side("B", side_b, options_b, other_side=None)
            a = self._read_side("A", side_a, options_a, other_side=b)
        else:
            a = self._read_side("A", side_a, options_a, other_side=None)
            b = self._read_side("B", side_b, options_b, other_side=a)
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
        self._refuse_model_options()
        return compare_by_point(
            paths=paths,
            selections=[options_a.selection, options_b.selection],
            margins=self.options[MARGIN],
            alpha=self.options[ALPHA],
            runner=self.runner,
        )

    def run(self) -> Comparison:
        """Compares the two sides at one point: in the measures' final values, and over time."""
        if not self.options[MEASURE]:
            return self._compare_shared_series()
        try:
            a, b = self._read_sides(*self._side_options())
        except NoFinalValueError:
            comparison = self._compare_named_series()
            if comparison is None:
                raise
            return comparison

        alpha = self.options[ALPHA]
        measures = compare_measures(a, b, self.options[MARGIN], alpha)
        comparison = Comparison(a, b, measures, self.command(), names_period=PERIOD in self.options)
        try:
            series = compare_series(a, b, alpha, self.runner, charts_all=True)
        except InputError as error:  # the final values are stored, so their tests still stand
            return replace(comparison, remarks=[f"the series were not compared: {error}"])
        return replace(comparison, series=series)

    def _read_for_series(
        self, names_a: Sequence[str], names_b: Sequence[str]
    ) -> tuple[Source, Source]:
        """Reads both sides for their series of these names alone."""
        options_a, options_b = (
            replace(side, selection=replace(side.selection, measures=names), is_for_series=True)
            for side, names in zip(self._side_options(), (names_a, names_b), strict=True)
        )
        return self._read_sides(options_a, options_b)

    def _compare_named_series(self) -> Comparison | None:
        """Compares only the measures' series. Returns None unless that is all that was asked."""
        if self.options[MARGIN] or PERIOD in self.options or self._has_printed_figure():
            return None
        names = self.options[MEASURE]
        a, b = self._read_for_series(names, self.options[MEASURE_B] or names)
        series = compare_series(a, b, self.options[ALPHA], self.runner, charts_all=True)
        if series is None or len(series.names) < len(names):
            return None
        remark = "only the series were compared, since a measure has no final value"
        return Comparison(a, b, [], self.command(), series, [remark])

    def _compare_shared_series(self) -> Comparison:
        """Compares all the series that the sides share by name."""
        if self._has_printed_figure():
            raise no_measure_error()

        # The first reading finds the parameters, which a reading as series would hide.
        first_a, first_b = self._read_for_series((), ())
        shared = find_shared_series(first_a, first_b)
        a, b = self._read_for_series(shared.names_a, shared.names_b)
        series = compare_series(a, b, self.options[ALPHA], self.runner, charts_all=False)
        if series is None:
            raise no_measure_error()

        without_numbers = [name for name in shared.names_a if name not in series.names]
        remarks = []
        if without_numbers:
            remarks.append(f"not compared, for lack of numbers: {listing(without_numbers)}")
        series = replace(series, unshared=shared.unshared)
        return Comparison(a, b, [], self.command(), series, remarks)

    def _has_printed_figure(self) -> bool:
        return any(map(is_printed_figure, (self.a, self.b)))


def _name_of(side: SideInput) -> str:
    """Returns what messages and commands call a side."""
    if isinstance(side, Description):
        return side.origin
    return side if isinstance(side, str) else NAME_OF_PYTHON_DATA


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
    """Refuses a request whose names for B, margins or period lack the measures that they need."""
    count = len(options[MEASURE])
    if not count and (options[MEASURE_B] or options[MARGIN] or PERIOD in options):
        raise no_measure_error()
    if len(options[MEASURE_B]) not in (0, count):
        raise InputError(
            f"give {option('measure_b')} once for each {option('measure')}, in the same order",
            "measure_b",
        )
    if len(options[MARGIN]) not in (0, 1, count):
        raise InputError(
            f"give {option('margin')} once, or once for each {option('measure')}", "margin"
        )
