"""The report on a sweep."""

from collections.abc import Sequence

from dpd_tui.sweeps.results import Results
from dpd_tui.tables.formats import as_markdown, markdown_text
from dpd_tui.tables.report import Report, parameters_table, rules_section
from dpd_tui.tables.table import Table
from dpd_tui.wording import listing
from engine.parameters import spell


def sweep_report(
    results: Results,
    title: str,
    verdict: Sequence[str],
    tables: Sequence[Table],
    commands: Sequence[str],
) -> Report:
    design, model, points = results.design, results.model, list(results.by_point.values())
    levels = {
        name: listing(dict.fromkeys(spell(each.values[name]) for each in points), 40)
        for name in model.defaults
    }
    runs = listing(sorted(set(design.runs.values())))
    seeds = (
        f"Points: {len(points):,}. Runs a point: {runs}. Periods: {design.periods:,}. The sweep's "
        f"seed is {design.seed}; each run's own seed is a hash of it, the point and the repeat, "
        "and `dpd-tui export` lists them all. The store was made with dpd-tui "
        f"{markdown_text(results.about.get('product_version'))}.\n"
    )
    heading = f"{model.title}: {model.source}. One period, at the first point:"
    if code_hash := results.about.get("source_hash"):
        heading = f"{model.title}, from {model.source}, whose source has the SHA-256 {code_hash}:"
    method = [rules_section(model, points[0].values, heading)] if points else []
    method += [as_markdown(parameters_table("All parameters", levels)), seeds]
    explored = f"{len(points):,} points; varied: {listing(design.varied, 40)}"
    return Report(
        title, verdict, tables, commands, list(results.measures), explored, method, model.built_in
    )
