"""Gives where the series of two sides part as data: as cells of a table, and as JSON."""

import math

from dpd_tui.comparisons.divergence import Divergence
from dpd_tui.comparisons.over_time import SeriesComparison
from dpd_tui.comparisons.over_time_text import caveat_sentences, finding_sentences
from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table, columns_of

_STRETCH_COLUMNS = (
    Column("parts_at", Kind.EXACT),
    Column("parts_until", Kind.EXACT, "until"),
    Column("parts_p", Kind.P, "p"),
)
_RUN_COLUMNS = (
    *columns_of(Kind.EXACT, "runs_part_at", "last_agreed"),
    Column("a_value", Kind.EXACT, "A"),
    Column("b_value", Kind.EXACT, "B"),
)
_PAIR_COLUMNS = (
    Column("parting_seed", Kind.EXACT, "seed"),
    *columns_of(Kind.EXACT, "pairs", "equal_pairs"),
)
SERIES_COLUMNS = (*_STRETCH_COLUMNS, *_RUN_COLUMNS, *_PAIR_COLUMNS)
"""The columns of `series_cells`."""


def plain_number(value: float | None) -> float | None:
    """Returns a whole number as an int, and a missing one as None."""
    if value is None or math.isnan(value):
        return None
    return int(value) if float(value).is_integer() else value


def series_cells(result: SeriesComparison, series: int | None = None) -> Row:
    """Returns where one series parts, or where any does, in the `SERIES_COLUMNS`."""
    cells: Row = dict.fromkeys(column.name for column in SERIES_COLUMNS)
    cells["parts_at"] = plain_number(result.parts_at(series))

    stretch = result.first_stretch(series)
    if stretch:
        cells["parts_until"] = plain_number(stretch.last)
        cells["parts_p"] = stretch.p

    difference = result.first_difference(series)
    if difference:
        cells["runs_part_at"] = plain_number(difference.period)
        cells["last_agreed"] = plain_number(difference.last_agreed)
        cells["a_value"] = plain_number(difference.a)
        cells["b_value"] = plain_number(difference.b)
        cells["parting_seed"] = difference.pair.seed

    parting = result.parting
    if parting:
        cells["pairs"] = len(parting.compared_pairs)
        if series is None:
            cells["equal_pairs"] = parting.equal_pair_count
        else:
            cells["equal_pairs"] = parting.equal_pair_count_in(series)
    return cells


def series_rows(result: SeriesComparison) -> list[Row]:
    """Returns a row for each series, with those that part first at the top."""
    rows = [
        {"measure": name} | series_cells(result, series) for series, name in enumerate(result.names)
    ]

    def onsets(row: Row) -> list[float]:
        periods = (row["parts_at"], row["runs_part_at"])
        return [math.inf if period is None else period for period in periods]

    return sorted(rows, key=onsets)


def series_table(result: SeriesComparison) -> Table:
    """Returns a row for each series, for people, with only the columns that apply."""
    columns = [Column("measure", label="series")]
    if isinstance(result.divergence, Divergence):
        columns += _STRETCH_COLUMNS
    if result.has_one_run_a_side:
        columns += _RUN_COLUMNS
    elif result.parting:
        columns += [_RUN_COLUMNS[0], _PAIR_COLUMNS[0], _PAIR_COLUMNS[-1]]
    notes = [" ".join(caveat_sentences(result))]
    return Table("Where each series first differs", [*columns, NOTE], series_rows(result), notes)


def series_json(result: SeriesComparison) -> Row:
    """Returns all that was found about the series."""
    difference = result.first_difference()
    stretch = result.first_stretch()
    divergence = result.divergence if isinstance(result.divergence, Divergence) else None
    shift = result.shift
    return series_cells(result) | {
        "runs_part_in": result.names[difference.series] if difference else None,
        "stretch_series": [result.names[series] for series in stretch.series] if stretch else [],
        "tested_periods": len(divergence.periods) if divergence else 0,
        "is_paired_test": bool(divergence and divergence.pair_count),
        "compared_periods": len(result.parting.periods) if result.parting else 0,
        "differs_by_rounding": bool(result.parting and result.parting.roundings),
        "shift": shift.periods if shift else None,
        "is_equal_after_shift": bool(shift and not shift.parting.first),
        "not_shared": {letter.lower(): names for letter, names in result.unshared.items()},
        "series": series_rows(result),
        "sentence": " ".join(finding_sentences(result)),
        "notes": caveat_sentences(result),
    }
