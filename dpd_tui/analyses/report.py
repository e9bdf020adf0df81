"""The report on a sweep."""

from collections.abc import Sequence
from dataclasses import replace

from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.results import Results
from dpd_tui.output.commands import recorded
from dpd_tui.output.tables.formats import as_markdown, markdown_text
from dpd_tui.output.tables.report import Report, parameters_table, rules_section
from dpd_tui.output.tables.table import Table, text_table
from dpd_tui.output.wording import listing
from dpd_tui.published.known_gaps import known_gaps
from engine.interface.parameters import format_value


def _made_from(results: Results) -> list[str]:
    """The files and packages of a user's model."""
    hashes = {name: each.hash for name, each in results.store.files.items()}
    if not hashes and (one := results.metadata.source_hash):
        hashes = {results.model.source: one}
    packages = results.metadata.packages
    listed = {
        "The model's files": [{"file": name, "SHA-256": each} for name, each in hashes.items()],
        "The packages that it imports": [{"package": n, "version": v} for n, v in packages.items()],
    }
    return [as_markdown(text_table(title, rows)) for title, rows in listed.items() if rows]


def sweep_report(
    results: Results,
    title: str,
    verdict: Sequence[str],
    tables: Sequence[Table],
    commands: Sequence[str],
) -> Report:
    design, model, points = results.design, results.model, list(results.by_point.values())
    levels = {
        name: listing(dict.fromkeys(format_value(each.values[name]) for each in points), 40)
        for name in model.defaults
    }
    runs = listing(sorted(set(design.runs.values())))
    made_with = "; and then with ".join(map(str, results.store.metadata.versions))
    seeds = (
        f"Points: {len(points):,}. Runs a point: {runs}. Periods: {design.periods:,}. The sweep's "
        f"seed is {design.seed}; each run's own seed is a hash of it, the point and the repeat, "
        "and `dpd-tui export` lists them all. The runs were made with "
        f"{markdown_text(made_with)}.\n"
    )
    heading = f"{model.title}: {model.source}. One period, at the first point:"
    method = [rules_section(model, points[0].values, heading)] if points else []
    method += [as_markdown(parameters_table("All parameters", levels)), seeds]
    method += _made_from(results)
    explored = f"{len(points):,} points; varied: {listing(design.varied, 40)}"
    return Report(
        title,
        verdict,
        tables,
        commands,
        list(results.measures),
        explored,
        method,
        model.is_self_contained,
    )


def request_flags(request: Request) -> dict[str, object]:
    """Returns the flags of `dpd-tui table` that make this request again."""
    flags: dict[str, object] = {**request.options.as_flags()}
    flags["measure"] = request.selection.measures
    flags["where"] = request.selection.where
    flags["columns"] = request.columns
    return flags


def table_report(results: Results, request: Request, table: Table) -> Report:
    flags = request_flags(request)
    commands = [results.command, recorded("table", results.path.name, request.kind, **flags)]
    verdict = [f"This report is {table.partial}."] if table.partial else []
    if set(table.caveats) <= set(results.left_out):
        verdict += known_gaps(results.model, (each.values for each in results.points))
    report = sweep_report(results, table.title, verdict, [table], commands)
    return replace(report, is_replication=any(row.get("match") is not None for row in table.rows))
