"""The runs that raised an error, crashed or passed the limit."""

from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.results import Results
from dpd_tui.output.tables.table import Column, Kind, Table, columns_of, explain_undefined


def failures_table(results: Results, request: Request) -> Table:
    failures = results.health.failures
    rows = [
        explain_undefined(results.point_cells(results.by_point[each.point]))
        | {"repeat": each.repeat, "seed": each.seed, "cause": each.cause}
        for each in failures
    ]
    columns = [*results.point_columns, *columns_of(Kind.EXACT, "repeat", "seed"), Column("cause")]
    runs = [results.design.configuration(each.point, each.repeat) for each in failures]
    note = "`dpd-tui run` with a row's values and seed makes that run again."
    return results.table("Failures", columns, rows, [note if rows else "No run has failed."], runs)


ANALYSIS = Analysis(
    name="failures",
    title="Failed runs",
    help="the runs that failed, and why",
    table=failures_table,
    suits=lambda results: results.health.failures,
    outcomes="",
)
