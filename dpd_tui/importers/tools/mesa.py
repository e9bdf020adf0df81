"""Recognises the tables of Mesa's batch_run and DataCollector, as pandas saves them."""

import functools
from dataclasses import replace

import numpy as np

from dpd_tui.importers.dataset import BLANK_KEY, UNNAMED_COLUMNS, Dataset, FileLayout
from engine.interface.types import Array

_BATCH_RUN_NAMES = ("RunId", "iteration", "Step")
_STEP_WARNING = (
    "its Step may be one less or more than the period, as the file does not show when the "
    "model collects. A period here is the state after that many steps"
)


def _is_balanced(codes: Array) -> bool:
    """Returns whether each value occurs equally often, and more than once."""
    _, counts = np.unique(codes, return_counts=True)
    return bool(counts.min() == counts.max() > 1)


def _count_combinations(columns: list[Array]) -> int:
    """Returns how many distinct combinations of values these columns have."""
    return int(np.unique(np.stack(columns), axis=1).shape[1])


def _find_parameters(iteration: int, run_codes: dict[int, Array], seeds: Array | None) -> list[int]:
    """Returns the columns of a batch_run that are parameters. This is Mesa's `ParameterRule`.

    Mesa lists parameters before results, so columns are taken from the left until they tell all
    runs apart, together with the iteration and the seed. Seeds may do that too soon, so in a
    table with seeds any later column also counts if its values occur equally often.
    """
    candidates = [column for column in run_codes if column != iteration]
    identifiers = [codes for codes in (run_codes.get(iteration), seeds) if codes is not None]

    for index, column in enumerate(candidates):
        run_count = len(run_codes[column])
        if identifiers and _count_combinations(identifiers) == run_count:
            parameters = candidates[:index]
            if seeds is not None:
                later_columns = candidates[index:]
                parameters += [later for later in later_columns if _is_balanced(run_codes[later])]
            return parameters
        identifiers.append(run_codes[column])
    return candidates


def _differ_between_runs(measures: Array) -> bool:
    """Returns whether any measure varies, given a row for each run."""
    return bool(np.ptp(measures, axis=0).any())


def _find_periods(
    steps: Array, run_keys: Array, agent_keys: Array | None, measures: Array
) -> tuple[Array, str]:
    """Returns each row's period, and a warning if that is in doubt. This is Mesa's `PeriodRule`.

    Mesa 3.3's Step numbers the collections of data. These are the periods if the first
    collection, and only the first, is of the model's starting state.
    """

    def measures_at(step: int) -> Array:
        """Returns a row of measures for each run that has this step."""
        rows = np.flatnonzero(steps == step)
        _, first_of_each_run = np.unique(run_keys[rows], return_index=True)
        return measures[rows[first_of_each_run]]

    first = measures_at(0)
    second = measures_at(1)
    last = measures_at(int(np.nanmax(steps)))

    has_agents_at_start = agent_keys is not None and (agent_keys[steps == 0] != BLANK_KEY).any()
    if has_agents_at_start:
        same_runs = first.shape == second.shape == last.shape
        if same_runs and (first == second).all() and (first != last).any():
            # The model collects in its constructor, and again at the beginning of each step.
            return np.maximum(steps - 1, 0), ""
        return steps, ""

    # Runs that are alike at step 0 and differ at step 1 show that step 0 is the starting state.
    start_alike = len(first) > 1 and not _differ_between_runs(first)
    if start_alike and len(second) > 1 and _differ_between_runs(second):
        return steps, ""
    return steps, _STEP_WARNING


def recognise(dataset: Dataset) -> Dataset | None:
    """Returns the dataset with the layout of a batch_run or a DataCollector's agents, or None."""
    agent = dataset.find("AgentID")

    batch_run_columns = dataset.find_all(*_BATCH_RUN_NAMES)
    if len(batch_run_columns) == len(_BATCH_RUN_NAMES):
        run, iteration, step = batch_run_columns
        layout = FileLayout(
            run=(run,),
            period=(step,),
            agent=agent,
            parameter_rule=functools.partial(_find_parameters, iteration),
            period_rule=_find_periods,
            is_certain=True,
        )
        return replace(dataset, kind="Mesa batch_run", layout=layout)

    period = dataset.find_all("Step")
    if agent is not None and period:
        layout = FileLayout(period=period, agent=agent)
        return replace(dataset, kind="Mesa DataCollector", layout=layout)
    return None


def mark_if_possibly_stacked(dataset: Dataset) -> Dataset:
    """Returns the dataset, with a note in its layout if it may be DataCollectors' tables joined.

    A DataCollector's steps are an index without a name. But so are the rows of any table that
    pandas saves, so this is only a possibility.
    """
    has_unnamed_index = dataset.header[0] in UNNAMED_COLUMNS
    layout = replace(dataset.layout, may_be_stacked=has_unnamed_index)
    return replace(dataset, layout=layout)
