"""Builds the report on a sweep: its tables, with all that a reader needs to repeat it."""

from collections.abc import Sequence
from dataclasses import replace

from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.results import Results
from dpd_tui.output.commands import portable_command
from dpd_tui.output.tables.formats import as_markdown, markdown_text
from dpd_tui.output.tables.report import Report, parameters_table, rules_section
from dpd_tui.output.tables.table import Table, text_table
from dpd_tui.output.wording import count_phrase, listing
from dpd_tui.published.known_gaps import known_gaps
from engine.interface.parameters import format_value

_MOST_LISTED = 40
"""The most parameters, or values of one parameter, that a report lists."""


def _parameters_section(results: Results) -> str:
    """Returns a table in Markdown of the values that each parameter has in the sweep."""
    points = results.by_point.values()
    values_by_name = {}
    for name in results.design.parameters:
        distinct_values = dict.fromkeys(format_value(point.values[name]) for point in points)
        values_by_name[name] = listing(distinct_values, most=_MOST_LISTED)
    return as_markdown(parameters_table("All parameters", values_by_name))


def _design_paragraph(results: Results) -> str:
    """Returns a paragraph on the sweep's size, its seeds, and the versions that made its runs."""
    design = results.design
    points = count_phrase(len(results.by_point), "point")
    run_counts = listing(sorted(set(design.runs.values())))
    periods = count_phrase(design.periods, "period")
    versions = "; and then with ".join(map(str, results.store.metadata.versions))
    return (
        f"The sweep has {points}, where a point is one combination of the parameters' values. "
        f"The number of runs at a point is {run_counts}, and a run has {periods}. The sweep's "
        f"seed is {design.seed}. Each run's own seed is a hash of that seed, the point and the "
        "run's number at that point, and `dpd-tui export` lists them all. The runs were made with "
        f"{markdown_text(versions)}.\n"
    )


def _source_sections(results: Results) -> list[str]:
    """Returns tables in Markdown of the files and the packages that a user's model consists of."""
    hashes = {name: file.hash for name, file in results.store.files.items()}
    if not hashes and results.metadata.source_hash:
        hashes = {results.model.source: results.metadata.source_hash}
    packages = results.metadata.packages

    sections = []
    if hashes:
        rows = [{"file": name, "SHA-256": file_hash} for name, file_hash in hashes.items()]
        sections.append(as_markdown(text_table("The model's files", rows)))
    if packages:
        rows = [{"package": name, "version": version} for name, version in packages.items()]
        sections.append(as_markdown(text_table("The packages that it imports", rows)))
    return sections


def _method_sections(results: Results) -> list[str]:
    """Returns the sections on the model's rules, its parameters, the design and the sources."""
    model = results.model
    sections = []
    first_point = next(iter(results.by_point.values()), None)
    if first_point:
        introduction = f"{model.title}: {model.source}. One period, at the first point:"
        sections.append(rules_section(model, first_point.values, introduction))
    sections.append(_parameters_section(results))
    sections.append(_design_paragraph(results))
    return sections + _source_sections(results)


def sweep_report(
    results: Results,
    title: str,
    verdict: Sequence[str],
    tables: Sequence[Table],
    commands: Sequence[str],
) -> Report:
    """Returns a report of these tables, with sections on how the sweep was made.

    `verdict` has the opening paragraphs, and `commands` the lines that reproduce the tables.
    """
    varied = listing(results.design.varied, most=_MOST_LISTED)
    return Report(
        title=title,
        verdict=verdict,
        tables=tables,
        command=commands,
        measures=list(results.outcomes),
        explored=f"{len(results.by_point):,} points; varied: {varied}",
        method=_method_sections(results),
        uses_our_model=results.model.is_self_contained,
    )


def request_flags(request: Request) -> dict[str, object]:
    """Returns the flags of `dpd-tui table` that make this request again."""
    flags: dict[str, object] = {**request.options.as_flags()}
    flags["measure"] = request.selection.measures
    flags["where"] = request.selection.where
    flags["columns"] = request.columns
    return flags


def table_report(results: Results, request: Request, table: Table) -> Report:
    """Returns the report on one table, which was made from these results by this request."""
    table_command = portable_command(
        "table", results.path.name, request.kind, **request_flags(request)
    )
    commands = [results.command, table_command]

    verdict = []
    if table.partial:
        verdict.append(f"This report is {table.partial}.")
    # The match table has the known gaps among its own caveats, and they are not said twice.
    gaps = known_gaps(results.model, (point.values for point in results.points))
    verdict += [gap for gap in gaps if gap not in table.caveats]

    report = sweep_report(results, table.title, verdict, [table], commands)
    has_match_verdicts = any(row.get("match") is not None for row in table.rows)
    return replace(report, is_replication=has_match_verdicts)
