"""Compares two stores that have the same points, at each of those points."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from dpd_tui.analyses import factors
from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.requests import read_results
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.comparisons.comparison import DIFFERENT, Comparison, compare_measures
from dpd_tui.comparisons.output import FLAT_COLUMNS, flat_table
from dpd_tui.comparisons.point_partings import partings_by_point
from dpd_tui.comparisons.shared_series import no_measure_error
from dpd_tui.comparisons.sources import Source
from dpd_tui.importers.derived import refuse_if_censored
from dpd_tui.importers.observations import Observations
from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table, columns_of
from dpd_tui.output.wording import count_phrase, listing
from dpd_tui.selection.selection import Selection
from engine.interface.errors import InputError
from engine.interface.paths import portable_name
from engine.store.design import Design
from engine.store.runner import Runner
from stats import corrections
from stats.summary import Summary

_SHOWN_COLUMNS = ("measure", "a_mean", "b_mean", "difference", "ci_low", "ci_high", "p", "verdict")


def compare_by_point(
    paths: Sequence[Path],
    selections: Sequence[Selection],
    margins: Sequence[float],
    alpha: float,
    runner: Runner,
) -> Table | None:
    """Returns a row for each point and measure, or None unless the stores have the same points.

    `paths` and `selections` are those of side A and side B. It also returns None if only one point
    is selected. The p-values are also given with Holm's (1979) correction for their number.
    """
    path_a, path_b = paths
    selection_a, selection_b = selections
    design_a = _selected_design(path_a, selection_a)
    design_b = _selected_design(path_b, selection_b)
    if not (design_a and design_b and _have_same_several_points(design_a, design_b)):
        return None

    a = read_results(path_a, Request(selection=selection_a, runner=runner))
    b = read_results(path_b, Request(selection=selection_b, runner=runner))
    if not selection_a.measures and list(a.outcomes) != list(b.outcomes):
        raise no_measure_error()
    rows = _rows(a, b, margins, alpha)
    if not any("measure" in row for row in rows):
        raise InputError("no point has a value on both sides")

    notes_on_pairs = _add_partings(rows, a, b, runner)

    tested_rows = [row for row in rows if row.get("p") is not None]
    corrected_p_values = corrections.holm([row["p"] for row in tested_rows])
    for row, corrected_p in zip(tested_rows, corrected_p_values, strict=True):
        row["holm_p"] = float(corrected_p)

    table = Table(
        title=f"Comparison: A is {portable_name(path_a)}, and B is {portable_name(path_b)}",
        columns=_columns(a, rows),
        rows=rows,
        notes=[_note_on_method(tested_rows), *notes_on_pairs],
        headline=_headline(tested_rows, alpha),
        alerts=[*_alerts("A", a), *_alerts("B", b)],
    )
    return table.with_caveats(_caveats(a, b))


def _selected_design(path: Path, selection: Selection) -> Design | None:
    """Returns the selected part of a store's design, or None if that cannot be read."""
    try:
        with selection.open_store(path) as store:
            return store.design
    except InputError:  # the comparison at a single point, which comes next, says what is wrong
        return None


def _have_same_several_points(a: Design, b: Design) -> bool:
    """Returns whether both designs vary the same parameters, over the same two or more points."""
    if len(a.runs) < 2 or set(a.varied) != set(b.varied):
        return False
    return _combinations(a, a.varied) == _combinations(b, a.varied)


def _combinations(design: Design, names: Sequence[str]) -> set[tuple[object, ...]]:
    """Returns the combinations of values that the named parameters have in a design."""
    combinations: set[tuple[object, ...]] = set()
    for point in design.runs:
        values = point.values(design.model)
        combinations.add(tuple(values.get(name) for name in names))
    return combinations


def _rows(a: Results, b: Results, margins: Sequence[float], alpha: float) -> list[Row]:
    """Returns a row for each point and measure, or just a note for a point that lacks values.

    Under the key "point", which is no column, a row of results has its point's varied values.
    """
    points_of_a = factors.points_by_combination(a, a.design.varied)
    points_of_b = factors.points_by_combination(b, a.design.varied)
    rows = []
    for combination, [point_a] in points_of_a.items():
        source_a = _point_as_source(a, point_a)
        source_b = None
        if combination in points_of_b:
            source_b = _point_as_source(b, points_of_b[combination][0])

        point_cells = a.point_cells(point_a)
        if source_a is None or source_b is None:
            rows.append(point_cells | {"note": "a side has no value here"})
            continue

        measures = compare_measures(source_a, source_b, margins, alpha)
        comparison = Comparison(source_a, source_b, measures, command="")
        for row in flat_table(comparison).rows:
            rows.append(point_cells | row | {"flagged": (), "point": combination})
    return rows


def _add_partings(rows: list[Row], a: Results, b: Results, runner: Runner) -> list[str]:
    """Adds to each row where its pairs of runs first differ, and returns notes on the pairs."""
    notes = []
    paired_points = {row["point"] for row in rows if "paired" in (row.get("method") or "")}
    if paired_points:
        notes.append(
            f"At {count_phrase(len(paired_points), 'point')}, runs with the same seed were tested "
            "in pairs, and any run without a partner was left out."
        )

    try:
        cells = partings_by_point(a, b, runner)
    except InputError as error:  # the final values are stored, so their tests still stand
        return [*notes, f"The series were not compared: {error}."]

    for row in rows:
        row.update(cells.get((row.get("point"), row.get("measure")), {}))
    if cells:
        notes.append(
            '"Runs part at" is the first period in which any two runs with the same seed differ in '
            "the measure's series. It is empty if none do, or if the measure has no series."
        )
    return notes


def _point_as_source(results: Results, point: PointRuns) -> Source | None:
    """Returns a point's runs as one side, or None if some measure has no value there."""
    names = list(results.outcomes)
    for name in names:
        refuse_if_censored(results.outcomes[name], point.outcome_values[name])

    summaries = [summary for summary in point.summaries.values() if isinstance(summary, Summary)]
    if len(summaries) != len(names):
        return None

    observations = Observations(
        names=names,
        values=np.stack([point.outcome_values[name] for name in names], axis=1),
        period=None,
        parameters={},
        seeds=point.seed_numbers.tolist(),
        description="",
        warnings=[],
        is_exact=point.is_exact,
    )
    return Source(
        name="", description="", measures=names, summaries=summaries, observations=observations
    )


def _columns(results: Results, rows: Sequence[Row]) -> list[Column]:
    """Returns the points' columns and the tests' columns, of which people see only a few."""
    test_columns = [
        replace(column, shown=column.name in _SHOWN_COLUMNS)
        for column in FLAT_COLUMNS
        if column != NOTE
    ]
    has_pairs = any(row.get("pairs") for row in rows)
    return [
        *results.point_columns,
        *test_columns,
        Column("holm_p", Kind.P, "Holm's p"),
        NOTE,
        Column("runs_part_at", Kind.EXACT, shown=has_pairs),
        *columns_of(Kind.EXACT, "parting_seed", "pairs", "equal_pairs", shown=False),
    ]


def _headline(tested_rows: Sequence[Row], alpha: float) -> str:
    """Says at how many points the sides differ in some measure."""
    tested = {row["point"] for row in tested_rows}
    differing = {row["point"] for row in tested_rows if row["verdict"] == DIFFERENT}
    differing_after_holm = {row["point"] for row in tested_rows if row["holm_p"] < alpha}
    return (
        f"A and B differ at {len(differing):,} of {count_phrase(len(tested), 'point')}, "
        f"and at {len(differing_after_holm):,} after Holm's correction for many tests."
    )


def _note_on_method(tested_rows: Sequence[Row]) -> str:
    methods = sorted({row["method"] for row in tested_rows})
    return (
        f"Simulated. The difference is A minus B. Test: {listing(methods, between='; ')}. "
        "A verdict of not-rejected does not show that the sides are equivalent."
    )


def _alerts(letter: str, side: Results) -> list[str]:
    """Returns what makes one side's runs doubtful, with the side's letter in front."""
    alerts = (side.partial, *side.alerts, *side.missing_value_notes)
    return [f"{letter}: {alert}" for alert in alerts if alert]


def _caveats(a: Results, b: Results) -> list[str]:
    """Says if the sides differ in a parameter that is not varied, or in the length of a run."""
    values_a = a.points[0].values
    values_b = b.points[0].values
    fixed_names = [name for name in values_a if name in values_b and name not in a.design.varied]
    differing_names = [name for name in fixed_names if values_a[name] != values_b[name]]

    caveats = []
    if differing_names:
        caveats.append(f"The sides differ in {', '.join(differing_names)}.")
    if a.design.periods != b.design.periods:
        caveats.append(f"A is taken at period {a.design.periods:,} and B at {b.design.periods:,}.")
    return caveats
