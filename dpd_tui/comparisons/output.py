"""Presents a comparison to its reader: as tables, as text in any format, and as a report."""

import math
from dataclasses import replace

import numpy as np

from dpd_tui.comparisons.as_json import comparison_json, none_if_undefined
from dpd_tui.comparisons.charts import series_charts
from dpd_tui.comparisons.comparison import Comparison, MeasureComparison
from dpd_tui.comparisons.over_time_data import (
    SERIES_COLUMNS,
    series_cells,
    series_rows,
    series_table,
)
from dpd_tui.comparisons.over_time_text import caveat_sentences, finding_sentences
from dpd_tui.comparisons.sources import Source
from dpd_tui.output.charts.chart import XYChart
from dpd_tui.output.charts.drawing import Area
from dpd_tui.output.charts.terminal import draw
from dpd_tui.output.tables.columns import T_TEST, t_values
from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.tables.formats import as_markdown, as_text, markdown_text, paragraphs, render
from dpd_tui.output.tables.report import Report, parameters_table, rules_section
from dpd_tui.output.tables.table import (
    NOTE,
    Column,
    Kind,
    Row,
    Table,
    columns_of,
    explain_undefined,
)
from dpd_tui.output.wording import listing, mean_sd, number, p_phrase, printable
from dpd_tui.published.known_gaps import known_gaps
from engine.interface.parameters import format_value
from engine.interface.types import Array
from stats.diagnostics import least_p
from stats.distributions import Test, kolmogorov_smirnov, mann_whitney
from stats.exact import ExactTest
from stats.histogram import bin_counts, bin_edges
from stats.means import TTest
from stats.summary import Summary, Undefined

FLAT_COLUMNS = (
    Column("measure"),
    *columns_of(Kind.NUMBER, "a_n", "a_mean", "a_sd", "b_n", "b_mean", "b_sd"),
    *(Column(name, kind) for name, kind in T_TEST.items()),
    Column("method"),
    *columns_of(Kind.P, "mann_whitney_p", "ks_p"),
    Column("hedges_g", Kind.NUMBER),
    Column("equivalence_p", Kind.P),
    *columns_of(Kind.NUMBER, "power_delta", "power"),
    Column("verdict"),
    NOTE,
)
"""The columns of `flat_table` that are about final values. The `SERIES_COLUMNS` follow them."""

_HISTOGRAM_BINS = 10
_LONGEST_BAR = 20
_CHART_AREA = Area(width=80, height=16, glyphs=True)
_MOST_SEEDS_LISTED = 200
_MOST_RUNS_FOR_LEAST_P = 500  # more would only take longer, since so many can always reject


def flat_table(comparison: Comparison) -> Table:
    """Returns a row for each measure with all its results, for CSV and for Python."""
    warnings = comparison.warnings
    result = comparison.series
    series_notes = []
    if result:
        sentences = [*finding_sentences(result), *caveat_sentences(result)]
        series_notes.append(" ".join(sentences).removesuffix("."))

    if result and not comparison.measures:
        rows = [explain_undefined(row, *warnings, *series_notes) for row in series_rows(result)]
        return Table("Comparison", [Column("measure"), *SERIES_COLUMNS, NOTE], rows)

    rows = []
    for measure in comparison.measures:
        row = _flat_row(measure)
        series = comparison.series_of(measure)
        if result and series is not None:
            rows.append(
                explain_undefined(row | series_cells(result, series), *warnings, *series_notes)
            )
        else:
            rows.append(explain_undefined(row, *warnings))
    return Table("Comparison", [*FLAT_COLUMNS, *SERIES_COLUMNS], rows)


def _flat_row(measure: MeasureComparison) -> Row:
    main = none_if_undefined(measure.main)
    power = none_if_undefined(measure.power)
    row: Row = {
        "measure": measure.name,
        "a_n": measure.a.n,
        "a_mean": measure.a.mean,
        "a_sd": measure.a.sd,
        "b_n": measure.b.n,
        "b_mean": measure.b.mean,
        "b_sd": measure.b.sd,
    }
    row |= t_values(measure.main, measure.alpha)
    row |= {
        "difference": measure.difference,  # which is known even where there is no test
        "method": main.method if main else None,
        "mann_whitney_p": _p_or_reason(measure.mann_whitney),
        "ks_p": _p_or_reason(measure.kolmogorov_smirnov),
        "hedges_g": measure.hedges_g,
        "equivalence_p": none_if_undefined(measure.equivalence_p),
        "power_delta": power.delta if power else None,
        "power": power.power if power else None,
        "verdict": measure.verdict,
    }
    return row


def _p_or_reason(test: Test | Undefined) -> float | Undefined:
    return test if isinstance(test, Undefined) else test.p


def tests_table(measure: MeasureComparison) -> Table:
    """Returns a row for each test of one measure, with notes on its effect size and power."""
    rows = []
    if isinstance(measure.main, TTest) and measure.main.method != "Welch":
        rows.append(_test_row(measure.main.method, measure.main))
    else:
        rows.append(_test_row("Welch", measure.welch))
        rows.append(_test_row("pooled t", measure.pooled))
    rows.append(_test_row("Mann-Whitney", measure.mann_whitney))
    rows.append(_test_row("Kolmogorov-Smirnov", measure.kolmogorov_smirnov))
    for letter, test in measure.shapiro_wilk.items():
        rows.append(_test_row(f"Shapiro-Wilk, {letter}", test))

    equivalence_p = measure.equivalence_p
    if isinstance(equivalence_p, float):
        rows.append({"test": "equivalence", "p": equivalence_p, "note": "two one-sided tests"})

    title = f"{measure.name}: A {_summary_phrase(measure.a)}; B {_summary_phrase(measure.b)}"
    columns = [
        Column("test"),
        *columns_of(Kind.NUMBER, "statistic", "df"),
        Column("p", Kind.P),
        NOTE,
    ]
    return Table(title, columns, rows, _notes_on_tests(measure))


def _summary_phrase(summary: Summary) -> str:
    return f"{mean_sd(summary.mean, summary.sd)}, n = {summary.n:,}"


def _test_row(name: str, test: TTest | Test | Undefined) -> Row:
    """Returns one test's row, in which whatever that test lacks is empty."""
    row: Row = {"test": name, "statistic": None, "df": None, "p": None, "note": ""}
    if isinstance(test, Undefined):
        row["note"] = str(test)
        return row

    row["p"] = test.p
    if isinstance(test, ExactTest):  # its p does not come from a statistic
        return row

    # A method's name may go on after a comma, to say how its p was computed.
    row["note"] = test.method.partition(", ")[2]
    if isinstance(test, TTest):
        row["statistic"] = test.t
        row["df"] = float(test.df)
    else:
        row["statistic"] = test.statistic
    return row


def _notes_on_tests(measure: MeasureComparison) -> list[str]:
    """Returns the notes on the effect size, and on the tests' power."""
    notes = []
    if isinstance(measure.hedges_g, float):
        notes.append(f"Hedges' g, the difference in pooled sds: {number(measure.hedges_g)}.")

    power = none_if_undefined(measure.power)
    if power:
        meaning = "the margin" if measure.margin else "half an sd"
        difference = f"{number(power.delta)} ({meaning})"
        notes.append(f"Power to find a difference of {difference}: {power.power:.2f}.")

    for name in _rank_tests_without_power(measure):
        notes.append(f"With so few runs, {name} cannot reject, however large the difference.")
    return notes


def _rank_tests_without_power(measure: MeasureComparison) -> list[str]:
    """Returns the names of the tests on ranks that could not have rejected, for lack of runs."""
    size_a = min(measure.a.n, _MOST_RUNS_FOR_LEAST_P)
    size_b = min(measure.b.n, _MOST_RUNS_FOR_LEAST_P)
    rank_tests = (
        ("Mann-Whitney", mann_whitney, measure.mann_whitney),
        ("Kolmogorov-Smirnov", kolmogorov_smirnov, measure.kolmogorov_smirnov),
    )
    names = []
    for name, test_function, result in rank_tests:
        is_not_rejected = isinstance(result, Test) and result.p >= measure.alpha
        if is_not_rejected and least_p(test_function, size_a, size_b) >= measure.alpha:
            names.append(name)
    return names


def _histogram_table(measure: MeasureComparison) -> Table | None:
    """Returns both sides' histograms as bars of text, or None if neither side's runs are known.

    The bars show shares of a side's runs, on one scale. A printed figure has its mean marked.
    """
    samples = measure.known_samples
    if not samples:
        return None

    all_values = np.concatenate([*samples.values(), [measure.a.mean, measure.b.mean]])
    edges = bin_edges(all_values.min(), all_values.max(), _HISTOGRAM_BINS, *samples.values())
    largest_share = max(
        bin_counts(edges, sample).max() / len(sample) for sample in samples.values()
    )

    rows: list[Row] = [{"from": edge} for edge in _rounded_lower_edges(edges)]
    for letter, summary in measure.summaries.items():
        if letter in samples:
            cells = _bars(bin_counts(edges, samples[letter]), largest_share)
        else:
            counts = bin_counts(edges, np.array([summary.mean]))
            cells = ["its mean" if count else "" for count in counts]
        for row, cell in zip(rows, cells, strict=True):
            row[letter] = cell

    columns = [Column("from", Kind.EXACT), Column("A"), Column("B")]
    return Table(f"Runs by {measure.name}", columns, rows)


def _rounded_lower_edges(edges: Array) -> list[float]:
    """Returns each bin's lower edge, with just enough digits to tell it from its neighbours."""
    bin_width = edges[1] - edges[0]
    widths_from_zero = max(1, abs(edges).max() / bin_width)
    digits = 2 + math.ceil(math.log10(widths_from_zero))
    return [float(f"{edge:.{digits}g}") for edge in edges[:-1]]


def _bars(counts: Array, largest_share: float) -> list[str]:
    """Returns a bar such as "#### 12" for each count, and an empty text for a count of 0."""
    total = counts.sum()
    bars = []
    for count in counts.astype(int).tolist():
        if count:
            length = max(1, round(_LONGEST_BAR * count / total / largest_share))
            bars.append(f"{'#' * length} {count}")
        else:
            bars.append("")
    return bars


def _tables_of(measure: MeasureComparison) -> list[Table]:
    """Returns a measure's table of tests, and its histogram if it has one."""
    tables = [tests_table(measure)]
    histogram = _histogram_table(measure)
    if histogram:
        tables.append(histogram)
    return tables


def side_description_lines(comparison: Comparison) -> list[str]:
    """Returns a line for each side, which says what was taken from it and what was assumed."""
    sides = comparison.sides.items()
    return [f"{letter}: {side.name}: {comparison.description_of(letter)}" for letter, side in sides]


def warning_lines(comparison: Comparison) -> list[str]:
    """Returns a line for each of the comparison's warnings."""
    return [f"Warning: {warning}" for warning in comparison.warnings]


def verdict_lines(comparison: Comparison) -> list[str]:
    """Returns the verdicts in words, and then the warnings, which must be read with them."""
    lines = [measure.sentence for measure in comparison.tested_measures]
    if len(lines) > 1:
        lines.append(_overall_verdict_line(comparison))
    if comparison.series:
        lines += finding_sentences(comparison.series)
    return lines + warning_lines(comparison)


def _overall_verdict_line(comparison: Comparison) -> str:
    test = comparison.hotelling
    if isinstance(test, Undefined):
        result = str(test)
    else:
        result = f"{number(test.statistic)}, {p_phrase(test.p)}"
    verdict = comparison.verdict or "no verdict"
    return f"Over all measures: {verdict} (Hotelling's T-squared {result})."


def render_comparison(comparison: Comparison, form: str, style: CsvStyle | None = None) -> str:
    """Returns the comparison in the format `form`: text, json, csv, markdown or latex."""
    if form == "text":
        return _plain_text(comparison)
    if form == "json":
        return comparison_json(comparison)
    if form == "csv":
        return render(flat_table(comparison), form, style)

    # Markdown and LaTeX have a table for each measure, with the verdicts below the last.
    tables = [tests_table(measure) for measure in comparison.tested_measures]
    if comparison.series:
        tables.append(series_table(comparison.series))
    last_notes = [
        *tables[-1].notes,
        *side_description_lines(comparison),
        *verdict_lines(comparison),
    ]
    tables[-1] = replace(tables[-1], notes=last_notes)
    return "\n".join(render(table, form) for table in tables)


def _plain_text(comparison: Comparison) -> str:
    """Returns what was taken, then each measure's tables and chart, and last the verdicts."""
    sections = [paragraphs(side_description_lines(comparison)) + "\n"]
    sections += map(as_text, _all_tables(comparison))
    if comparison.series:
        sections += map(_series_chart_as_text, series_charts(comparison.series))
    sections.append(paragraphs(verdict_lines(comparison)) + "\n")
    return "\n".join(sections)


def _all_tables(comparison: Comparison) -> list[Table]:
    """Returns the tables of each measure, and then that of the series."""
    tables = []
    for measure in comparison.tested_measures:
        tables += _tables_of(measure)
    if comparison.series:
        tables.append(series_table(comparison.series))
    return tables


def _series_chart_as_text(series_chart: XYChart) -> str:
    drawing = draw(series_chart, _CHART_AREA)
    legend = ", ".join(entry.plain for entry in drawing.legend)
    chart = "\n".join(line.plain.rstrip() for line in drawing.lines)
    return f"{printable(series_chart.y.label)} by period: {legend}\n{chart}\n"


def comparison_report(comparison: Comparison) -> Report:
    """Returns the report on a comparison at one point."""
    method = []
    for letter, side in comparison.sides.items():
        method += _method_of_side(letter, side, comparison.description_of(letter))

    return Report(
        title="A comparison of two implementations",
        verdict=verdict_lines(comparison) + side_description_lines(comparison),
        tables=_all_tables(comparison),
        command=[comparison.command],
        measures=comparison.a.measures,
        explored="One parameter point on each side",
        method=method,
        uses_our_model=any(side.built_in_point() for side in comparison.sides.values()),
    )


def _method_of_side(letter: str, side: Source, description: str) -> list[str]:
    """Returns a report's paragraphs on one side: its origin, rules, parameters and seeds."""
    origin = markdown_text(f"{side.name}: {description}")
    sections = [f"### Side {letter}\n\n{origin}.\n"]
    if not side.observations:
        return sections

    point = side.built_in_point()
    if point:
        introduction = f"{point.model.title}. One period:"
        sections.append(rules_section(point.model, point.values, introduction))
        for gap in known_gaps(point.model, [point.values]):
            sections.append(f"{markdown_text(gap)}\n")
    else:
        sections.append("Its rules are not in the file: add them here.\n")

    if side.parameters:
        values = {name: format_value(value) for name, value in side.parameters.items()}
        sections.append(as_markdown(parameters_table("Parameters", values)))

    seeds = side.observations.seeds
    seed_list = listing(seeds, _MOST_SEEDS_LISTED) if seeds else "see the file"
    sections.append(f"Seeds: {markdown_text(seed_list)}.\n")
    return sections


def points_report(table: Table, command: str) -> Report:
    """Returns the report on a table that compares two stores at each of their points."""
    measures = dict.fromkeys(row["measure"] for row in table.rows if "measure" in row)
    return Report(
        title=table.title,
        verdict=[],
        tables=[table],
        command=[command],
        measures=list(measures),
        explored="Each point of both stores",
        method=["The report on each store has its rules, parameters and seeds.\n"],
        uses_our_model=False,
    )
