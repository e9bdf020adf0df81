"""Reads a run's CSV back, and checks it against a replay."""

import itertools
import operator
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dpd_tui.importers.columns import MAX_ROWS
from dpd_tui.importers.rows import Cells, open_rows
from dpd_tui.importers.sheet import Sheet, parameter_cell, plain_sheet
from dpd_tui.live import strokes
from dpd_tui.live.export import SHOWN_PERIOD, has_room_for_shown_period
from engine import FORMAT_VERSION
from engine.interface.configuration import MAX_PERIODS, MAX_SEED, Configuration
from engine.interface.description import READS_PERIODS, Description
from engine.interface.errors import CancelledError, InputError, plain, quoted
from engine.interface.parameters import Values, whole
from engine.interface.types import Array
from engine.loading.registry import MODELS, find_model, loaded_models
from engine.workers import queries, single

_REQUIRED = ("period", "seed", "model", "format_version")
_SPREADSHEET_DIGITS = 1e-5


@dataclass(frozen=True)
class SavedRun:
    configuration: Configuration
    series: Array
    """A row a period, a column a series."""
    lacking: Sequence[int] = ()
    """The series that are newer than the file."""
    shown: int | None = None
    """The period that was on screen when it was saved, if that was not its last."""

    def difference(self, cancelled: Callable[[], bool] = bool) -> str | None:
        """Where a replay first comes out differently."""
        model = self.configuration.model
        tolerance = np.array(
            [0 if series.whole else _SPREADSHEET_DIGITS for series in model.series]
        )
        for first, _, ours in single.trace(self.configuration):
            if cancelled():
                raise CancelledError
            theirs = self.series[first : first + len(ours)]
            differs = ~np.isclose(ours, theirs, tolerance, tolerance / 1000, equal_nan=True)
            differs[:, list(self.lacking)] = False
            for row, column in np.argwhere(differs)[:1]:
                name = model.series_names[column]
                return (
                    f"The replay differs from period {first + row} on: {name} "
                    f"is {ours[row, column]:g}, and {theirs[row, column]:g} in the file."
                    f"{_present_versions(model)}"
                )
        return None


def _present_versions(model: Description) -> str:
    """For a user's model, whose runs can depend on them. A run's CSV does not record them."""
    code = model.needed_code()
    if not code.packages:
        return ""
    packages = ", ".join(f"{name} {version}" for name, version in code.packages.items())
    return f" This is Python {code.python} with {packages}; the file may be from other versions."


def _model_of(sheet: Sheet, row: Cells) -> Description:
    version = whole(
        "format_version", sheet.notation.normalise(row[sheet.column("format_version")]), 1, 10**6
    )
    if version > FORMAT_VERSION:
        raise InputError(f"it has the newer format {version}: upgrade dpd-tui")
    name = row[sheet.column("model")].strip()
    if own := loaded_models(name):
        return own[0]
    if plain(name) not in MODELS:
        raise InputError(f"its model is {quoted(name)}, whose code you must give with --model")
    return find_model(name)


def _read(sheet: Sheet) -> SavedRun:
    if sheet.find("period") is None and sheet.find("repeat") is not None:
        raise InputError(
            "it is a sweep's export: open its store, or give a row's seed and parameters to `run`"
        )
    if lost := [name for name in _REQUIRED if sheet.find(name) is None]:
        raise InputError(f"it has no column {lost[0]}, so it is neither a run's CSV nor a store")
    rows = sheet.records()
    if (first := next(rows, None)) is None:
        raise InputError("it has no rows")
    model, normal = _model_of(sheet, first), sheet.notation.normalise
    # A parameter that is newer than the file has its default, which is the older behaviour.
    names = [name for name in model.defaults if sheet.find(name) is not None]
    if model.defaults and not names:
        raise InputError("it has no columns of parameters")
    setup = operator.itemgetter(*map(sheet.column, ("seed", "model", *names)))
    model = queries.fitted(
        model, [_values(sheet, model, {n: first[sheet.column(n)] for n in names})]
    )
    absent = [name for name in model.display.details if sheet.find(name) is None]
    counts = [sheet.column(name) for name in ("period", *model.series_names) if name not in absent]
    painted, cells = sheet.find(strokes.COLUMN), dict[int, str]()
    numbers, which = array("d"), array("q")
    setups: dict[tuple[str, ...], int] = {}
    while chunk := ([first] if not which else list(itertools.islice(rows, 2000))):
        if painted is not None:
            cells |= {n: row[painted] for n, row in enumerate(chunk, len(which)) if row[painted]}
        which.extend(setups.setdefault(setup(row), len(setups)) for row in chunk)
        numbers.extend(sheet.notation.numbers([row[n] for row in chunk for n in counts]))
        if len(which) > MAX_ROWS:
            raise InputError(f"it has more than the limit of {MAX_ROWS:,} rows")
    table = np.reshape(numbers, (-1, len(counts)))
    order = np.argsort(table[:, 0], kind="stable")  # it may have been sorted by another column
    if len(wrong := np.flatnonzero(table[order, 0] != np.arange(len(order)))):
        raise InputError(f"period {wrong[0]} is missing, or an earlier one is there twice")
    seeds = {whole("seed", normal(each[0]), 0, MAX_SEED) for each in setups}
    if len(seeds) > 1:
        raise InputError("it has several seeds, so it is more than one run")
    stages = [_values(sheet, model, dict(zip(names, each[2:], strict=True))) for each in setups]
    by_period = np.array(which)[order]
    start = stages[by_period[0]]
    edits = {}
    for period in np.flatnonzero(np.diff(by_period)).tolist():
        before, after = (stages[number] for number in by_period[period : period + 2])
        if after != before:  # rows that only spell a value differently are no edit
            edits[period + 1] = after
    for parameter in model.parameters:
        if not parameter.live and any(v[parameter.name] != start[parameter.name] for v in stages):
            raise InputError(f"{parameter.name} changes in mid-run, which it cannot")
    periods = whole("periods", len(order) - 1, 0, MAX_PERIODS)
    place = sheet.find("periods")
    length = model.periods if place is None else normal(first[place])
    planned = whole("periods", length, 0, MAX_PERIODS) if READS_PERIODS in model.offers else None
    colours, by_row = len(model.paints), sorted(cells, key=lambda n: table[n, 0])
    made = (strokes.from_cell(cells[n], int(table[n, 0]), colours) for n in by_row)
    run = Configuration(
        model, start, seeds.pop(), periods, edits, planned, tuple(itertools.chain(*made))
    )
    series, has = (
        np.full((len(order), len(model.series)), np.nan),
        ~np.isin(model.series_names, absent),
    )
    series[:, has] = table[order, 1:]
    shown = None
    if (place := sheet.find(SHOWN_PERIOD)) is not None and has_room_for_shown_period(model):
        shown = min(periods, whole(SHOWN_PERIOD, normal(first[place]), 0, MAX_PERIODS))
    return SavedRun(run, series, np.flatnonzero(~has).tolist(), shown)


def _values(sheet: Sheet, model: Description, cells: dict[str, str]) -> Values:
    given = {name: model.by_name[name].parse(parameter_cell(sheet, c)) for name, c in cells.items()}
    values = {**model.defaults, **given}
    queries.check_values(model, values)
    return values


def read_run(path: Path, mark: str | None = None) -> SavedRun:
    sheet = plain_sheet(open_rows(path, ["format_version"]), ["format_version"], mark)
    try:
        return _read(sheet)
    except InputError as error:
        raise InputError(f"cannot replay {path}: {error}") from None
