"""Measures that are computed from a file's columns, by the grammar of `--measure`."""

import re

import numpy as np

from dpd_tui.importers.dataset import Dataset
from dpd_tui.selection.functions import Scale
from dpd_tui.selection.measures import Names, Outcome, RunValues, parse_measure
from engine.interface.errors import InputError
from engine.interface.types import Array


def derived_measure(sheet: Dataset, text: str) -> Outcome | None:
    """None for what is a column, or is meant as one."""
    if sheet.has(text) or not re.search(r"[-+*/(]", text):
        return None
    names = list(filter(None, sheet.header))
    return parse_measure(text, Names(dict.fromkeys(names, False), {n: (n, False) for n in names}))


def refuse_if_censored(outcome: Outcome, values: Array) -> None:
    if outcome.scale is Scale.TIME and (count := int(np.isinf(values).sum())):
        raise InputError(
            f"{count:,} runs never reach their {outcome.name}, and these tests cannot take such "
            "censored times. The pairs table of one sweep has a test that can"
        )


def values_of(
    outcome: Outcome,
    columns: dict[str, Array],
    finals: Array,
    runs: list[Array],
    periods: Array | None,
) -> Array:
    """A value for each run. `finals` has the row that each is taken at, and `runs` all its rows."""
    if not outcome.series:
        return np.asarray(
            outcome.value(RunValues({name: x[finals] for name, x in columns.items()})), float
        )
    if periods is None:
        raise InputError(
            f"{outcome.name} needs a row for each run and period, which this side lacks"
        )
    found = []
    for final, rows in zip(finals, runs, strict=True):
        last, series = ({name: x[at] for name, x in columns.items()} for at in (final, rows))
        found.append(outcome.value(RunValues(last, series, periods[rows])))
    refuse_if_censored(outcome, values := np.array(found, float))
    return values
