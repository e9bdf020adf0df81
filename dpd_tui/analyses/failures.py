"""Makes the table of failed runs: those that raised an error, crashed or ran out of time."""

from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.results import Results
from dpd_tui.output.tables.table import Column, Kind, Table, columns_of, explain_undefined

_HOW_TO_REPEAT = (
    "To make one of these runs again, give `dpd-tui run` the parameter values and the seed in its "
    "row."
)


def failures_table(results: Results, request: Request) -> Table:
    """Returns a row for each failed run, with its cause. A row's subject is what replays it."""
    rows = []
    runs = []
    for failure in results.health.failures:
        point = results.by_point[failure.point]
        row = explain_undefined(results.point_cells(point))
        row |= {"repeat": failure.repeat, "seed": failure.seed, "cause": failure.cause}
        rows.append(row)
        runs.append(results.design.configuration(failure.point, failure.repeat))

    columns = [*results.point_columns, *columns_of(Kind.EXACT, "repeat", "seed"), Column("cause")]
    note = _HOW_TO_REPEAT if rows else "No run has failed."
    return results.table("Failures", columns, rows, [note], subjects=runs)


ANALYSIS = Analysis(
    name="failures",
    title="Failed runs",
    help="the runs that failed, and why",
    table=failures_table,
    suits=lambda results: results.health.failures,
    outcomes="",
)
