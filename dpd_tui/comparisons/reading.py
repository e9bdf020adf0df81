"""Reads one side of a comparison: a file, a store, a published figure, a summary or data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from dpd_tui.comparisons.model_runs import run_dataset
from dpd_tui.comparisons.published_figures import is_published, published_source
from dpd_tui.comparisons.sources import Source
from dpd_tui.comparisons.stores import store_dataset
from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.formats import open_dataset
from dpd_tui.importers.observations import observe
from dpd_tui.importers.roles import NamedColumns, has_column
from dpd_tui.output.tables.saving import user_path
from dpd_tui.output.wording import listing
from dpd_tui.published import targets
from dpd_tui.published.target_files import ReportedMeasure, is_summary, parse_summary
from dpd_tui.selection.selection import Selection
from dpd_tui.selection.where import Condition
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, option, quoted
from engine.interface.paths import portable_name
from engine.store.connection import looks_like_store
from engine.store.options import Options
from engine.store.runner import Runner
from stats.summary import Summary, summarise

SideInput: TypeAlias = str | Dataset | ReportedMeasure | Description
"""One side as the user gave it: a name or a summary as text, or data or a model from Python."""

NAME_OF_PYTHON_DATA = "DATA"
"""What messages and commands call a side that is data from Python, which has no name."""

_LONGEST_FILE_NAME = 200


@dataclass(frozen=True)
class SideOptions:
    """What to take from one side, and how to read it."""

    selection: Selection
    period: int | None
    """The period to take from each run. None stands for the run's last."""
    decimal_mark: str | None
    own_columns: NamedColumns
    """The run and period columns that the user has named for this side alone."""
    shared_columns: NamedColumns
    """The run and period columns that the user has named for any side that has them."""
    is_for_series: bool = False
    """Whether only the series will be compared, and not the final values."""


class ModelRun(NamedTuple):
    """A run of a model that was given as a side."""

    name: str
    dataset: Dataset

    @classmethod
    def make(cls, name: str, options: Options, runner: Runner) -> "ModelRun":
        """Makes the run. It is made once, however often the side is read."""
        return cls(name, run_dataset(options, runner))


def read_source(
    side: SideInput | ModelRun, options: SideOptions, other_side: Source | None, runner: Runner
) -> Source:
    """Reads a side of any kind. Raises InputError if it cannot be read, or could be in two ways.

    If this side has several published figures, the parameters of `other_side` help to choose one.
    The `runner` makes a store's runs again, where a measure needs their series.
    """
    measures = options.selection.measures
    assert not isinstance(side, Description), "a model is run before it is read"
    if isinstance(side, ModelRun):
        return _dataset_source(side.name, side.dataset, options)
    if isinstance(side, Dataset):
        return _dataset_source(NAME_OF_PYTHON_DATA, side, options)
    if not isinstance(side, str):
        return _summary_source(NAME_OF_PYTHON_DATA, side, measures)
    if is_published(side):
        return published_source(side, options.selection, other_side)
    if _is_typed_summary(side):
        return _summary_source(side, parse_summary(side), measures)
    return _file_source(side, options, runner)


def is_printed_figure(side: SideInput) -> bool:
    """Returns whether a side is a published result or a summary, and so has no runs."""
    if isinstance(side, str):
        return is_published(side) or _is_typed_summary(side)
    return isinstance(side, ReportedMeasure)


def _is_typed_summary(side: str) -> bool:
    return is_summary(side) and not user_path(side[:_LONGEST_FILE_NAME]).is_file()


def _summary_source(name: str, figure: ReportedMeasure, measures: Sequence[str]) -> Source:
    """Returns a summary such as mean=784,sd=29,n=30 as a side."""
    if len(measures) > 1:
        raise InputError(f"{name} is one figure, so name one measure, not {listing(measures)}")
    return Source(
        name=name,
        description="a summary, as given",
        measures=measures,
        summaries=[figure.summary],
        rounded_to=[figure.rounded_to],
    )


def _file_source(name: str, options: SideOptions, runner: Runner) -> Source:
    """Returns the runs in a store, or in another tool's file, as a side."""
    path = user_path(name)
    if not path.exists() and not path.suffix:
        # It may be a misspelt target, and the error that this raises suggests the nearest.
        lookup(name, targets.BUILT_IN, "published figure, and no such file:")

    if looks_like_store(path):
        return _store_source(name, options, runner)
    dataset = open_dataset(path, options.selection.measures, options.decimal_mark)
    return _dataset_source(name, dataset, options)


def _store_source(name: str, options: SideOptions, runner: Runner) -> Source:
    """Returns the selected runs of a store as a side."""
    path = user_path(name)
    selection = options.selection
    if options.is_for_series:  # a series need not be one of the measures whose values are stored
        selection = replace(selection, measures=())
    data = store_dataset(path, selection, runner)
    source = _dataset_source(name, data.dataset, replace(options, selection=data.selection))
    if options.period is not None:
        return source

    assert source.observations is not None
    source = replace(source, stored_runs=data.runs_in(path, source.observations.rows))
    if options.is_for_series:
        return replace(source, measures=options.selection.measures)
    return source


def _dataset_source(name: str, dataset: Dataset, options: SideOptions) -> Source:
    """Returns the selected runs of a dataset as a side."""
    shared_columns = _shared_columns_in(dataset, options.shared_columns)
    named_columns = NamedColumns(**shared_columns | _columns_by_role(options.own_columns))
    conditions = [condition.with_known_name(dataset.has) for condition in options.selection.where]
    selection = replace(options.selection, where=conditions)
    try:
        observations = observe(
            dataset, selection, options.period, named_columns, is_for_series=options.is_for_series
        )
    except InputError:
        _refuse_joined_conditions(conditions, dataset.has)
        raise

    applied_names = {f"--{role}-column" for role in shared_columns}
    for as_typed, as_understood in zip(options.selection.where, conditions, strict=True):
        if dataset.has(as_understood.name):
            applied_names.add(as_typed.name)

    summaries = [summarise(values) for values in observations.values.T]
    return Source(
        name=portable_name(name),
        description=observations.description,
        measures=observations.names,
        summaries=[summary for summary in summaries if isinstance(summary, Summary)],
        observations=observations,
        applied_names=frozenset(applied_names),
        period=observations.period,
        warnings=observations.warnings,
    )


def _columns_by_role(columns: NamedColumns) -> dict[str, str]:
    """Returns the columns that the user has named, under the keys "run" and "period"."""
    return {role: name for role, name in columns._asdict().items() if name is not None}


def _shared_columns_in(dataset: Dataset, columns: NamedColumns) -> dict[str, str]:
    """Returns those of the columns named for both sides that apply to this dataset, by role."""
    applicable = {}
    for role, name in _columns_by_role(columns).items():
        if dataset.layout.is_certain:
            # Its format settles its columns, so a number or `none` is meant for the other side.
            applies = bool(dataset.find_all(name))
        else:
            applies = has_column(dataset, name)
        if applies:
            applicable[role] = name
    return applicable


def _refuse_joined_conditions(
    conditions: Sequence[Condition], is_column: Callable[[str], bool]
) -> None:
    """Raises InputError for two conditions that were written as one, as in `a=1,b=2`."""
    for condition in conditions:
        for value in condition.values[1:]:
            name, equals_sign, _ = str(value).partition("=")
            if equals_sign and is_column(name):
                raise InputError(
                    f"give {option('where')} once for each condition, not {quoted(condition)}"
                ) from None
