"""A comparison as tables, as JSON and as a report."""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np

from dpd_tui.comparisons.charts import series_chart
from dpd_tui.comparisons.comparison import Comparison, MeasureComparison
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
from stats.diagnostics import least_p
from stats.distributions import Test, kolmogorov_smirnov, mann_whitney
from stats.exact import ExactTest
from stats.histogram import bin_counts, bin_edges
from stats.means import TTest
from stats.summary import Undefined

_BINS, _BAR = 10, 20


def _known(value: Any) -> Any:
    return None if isinstance(value, Undefined) else value


def _test_json(test: TTest | Test | Undefined, *fields: str) -> Row:
    row = {name: getattr(test, name, None) for name in (*fields, "p", "method")}
    return row | {"undefined": test.reason if isinstance(test, Undefined) else None}


def _measure_json(each: MeasureComparison) -> Row:
    main, strength = _known(each.main), _known(each.power) or (None, None)
    sides = {
        key: vars(summary) | {"shapiro_wilk": _test_json(normal, "statistic")}
        for key, summary, normal in zip("ab", (each.a, each.b), each.shapiro, strict=True)
    }
    return {
        "measure": each.name,
        **sides,
        "difference": each.difference,
        "interval": main and main.interval(each.alpha),
        **{n: _test_json(getattr(each, n), "t", "df") for n in ("welch", "pooled", "one_sample")},
        "method": main and main.method,
        "p": main and main.p,
        **{n: _test_json(getattr(each, n), "statistic") for n in ("mann_whitney", "ks")},
        "hedges_g": _known(each.hedges_g),
        "equivalence": {
            "margin": each.margin,
            "p": _known(each.equivalence_p),
            "smallest_margin": main and main.smallest_margin(each.alpha),
        },
        "power": dict(zip(("delta", "power"), strength, strict=True)),
        "parts_at": next(iter(each.divergence.differing), None) if each.divergence else None,
        "alpha": each.alpha,
        "verdict": each.verdict,
        "sentence": each.sentence,
    }


def as_json(comparison: Comparison) -> str:
    measures = [_measure_json(each) for each in comparison.measures]
    hotelling = _test_json(comparison.hotelling, "statistic")
    content = measures[0] if len(measures) == 1 else {"measures": measures, "hotelling": hotelling}
    content |= {"verdict": comparison.verdict, "warnings": comparison.warnings}
    content |= {"taken": {"a": comparison.a.taken, "b": comparison.b.taken}}
    return json.dumps(content, indent=1, allow_nan=False) + "\n"


def flat_table(comparison: Comparison) -> Table:
    """A flat row for each measure."""
    rows = []
    for each in comparison.measures:
        row: Row = {"measure": each.name}
        for key, summary in (("a", each.a), ("b", each.b)):
            row |= {f"{key}_{part}": value for part, value in vars(summary).items()}
        row |= t_values(each.main, each.alpha)
        row["difference"] = each.difference
        row["method"] = getattr(each.main, "method", None)
        for name, test in (("mann_whitney_p", each.mann_whitney), ("ks_p", each.ks)):
            row[name] = test if isinstance(test, Undefined) else test.p
        row["hedges_g"], row["equivalence_p"] = each.hedges_g, _known(each.equivalence_p)
        row["power_delta"], row["power"] = _known(each.power) or (None, None)
        rows.append(explain_undefined(row | {"verdict": each.verdict}, *comparison.warnings))
    columns = [
        Column("measure"),
        *columns_of(Kind.NUMBER, "a_n", "a_mean", "a_sd", "b_n", "b_mean", "b_sd"),
    ]
    columns += [*(Column(*each) for each in T_TEST.items()), Column("method")]
    columns += [*columns_of(Kind.P, "mann_whitney_p", "ks_p"), Column("hedges_g", Kind.NUMBER)]
    columns += [Column("equivalence_p", Kind.P), *columns_of(Kind.NUMBER, "power_delta", "power")]
    return Table("Comparison", [*columns, Column("verdict"), NOTE], rows)


def tests_table(each: MeasureComparison) -> Table:
    tests: dict[str, TTest | Test | Undefined] = {"Welch": each.welch, "pooled t": each.pooled}
    if isinstance(each.main, TTest) and each.main.method != "Welch":
        tests = {each.main.method: each.main}
    tests |= {"Mann-Whitney": each.mann_whitney, "Kolmogorov-Smirnov": each.ks}
    tests |= {f"Shapiro-Wilk, {key}": test for key, test in zip("AB", each.shapiro, strict=True)}
    rows = []
    for name, test in tests.items():
        statistic = getattr(test, "t", getattr(test, "statistic", None))
        remark = str(test) if isinstance(test, Undefined) else test.method.partition(", ")[2]
        df = float(test.df) if isinstance(test, TTest) else None
        if isinstance(test, ExactTest):
            statistic, df, remark = None, None, ""
        row = {"test": name, "statistic": statistic, "df": df, "p": getattr(test, "p", None)}
        rows.append(row | {"note": remark})
    if isinstance(p := each.equivalence_p, float):
        rows.append({"test": "equivalence", "p": p, "note": "two one-sided tests"})
    notes = [f"Hedges' g: {number(g)}." for g in [each.hedges_g] if isinstance(g, float)]
    if isinstance(strength := each.power, tuple):
        what = "the margin" if each.margin else "half an sd"
        notes.append(
            f"Power to find a difference of {number(strength[0])} ({what}): {strength[1]:.2f}."
        )
    ranks = {"Mann-Whitney": mann_whitney, "Kolmogorov-Smirnov": kolmogorov_smirnov}
    for name, rank_test in ranks.items():
        kept = isinstance(result := tests[name], Test) and result.p >= each.alpha
        if kept and least_p(rank_test, min(each.a.n, 500), min(each.b.n, 500)) >= each.alpha:
            notes.append(f"With so few runs, {name} cannot reject, however large the difference.")
    if each.divergence:
        notes.append(str(each.divergence))
    a, b = (f"{mean_sd(side.mean, side.sd)}, n = {side.n:,}" for side in (each.a, each.b))
    columns = [
        Column("test"),
        *columns_of(Kind.NUMBER, "statistic", "df"),
        Column("p", Kind.P),
        NOTE,
    ]
    return Table(f"{each.name}: A {a}; B {b}", columns, rows, notes)


def histogram_table(each: MeasureComparison) -> Table | None:
    samples = {key: x for key, x in zip("AB", each.samples, strict=True) if x is not None}
    if not samples:
        return None
    everything = np.concatenate([*samples.values(), [each.a.mean, each.b.mean]])
    edges = bin_edges(everything.min(), everything.max(), _BINS, *samples.values())
    digits = 2 + math.ceil(math.log10(max(1, abs(edges).max() / (edges[1] - edges[0]))))
    rows: list[Row] = [{"from": float(f"{edge:.{digits}g}")} for edge in edges[:-1]]
    tallest = max(bin_counts(edges, x).max() / len(x) for x in samples.values())
    for key, summary in (("A", each.a), ("B", each.b)):
        counts = bin_counts(edges, samples.get(key, np.array([summary.mean]))).astype(int)
        for row, count in zip(rows, counts.tolist(), strict=True):
            # Both sides have one scale, of the share of their runs.
            bar = f"{'#' * max(1, round(_BAR * count / counts.sum() / tallest))} {count}"
            row[key] = "" if not count else bar if key in samples else "its mean"
    return Table(
        f"Runs by {each.name}", [Column("from", Kind.EXACT), Column("A"), Column("B")], rows
    )


def taken_lines(comparison: Comparison) -> list[str]:
    sides = (("A", comparison.a), ("B", comparison.b))
    return [f"{key}: {side.name}: {side.taken}" for key, side in sides]


def warning_lines(comparison: Comparison) -> list[str]:
    return [f"Warning: {warning}" for warning in comparison.warnings]


def verdict_lines(comparison: Comparison) -> list[str]:
    """With the warnings, which must not be read apart from the verdict."""
    lines = [each.sentence for each in comparison.measures]
    if len(lines) > 1:
        test = comparison.hotelling
        joint = (
            test if isinstance(test, Undefined) else f"{number(test.statistic)}, {p_phrase(test.p)}"
        )
        overall = comparison.verdict or "no verdict"
        lines.append(f"Over all measures: {overall} (Hotelling's T-squared {joint}).")
    return lines + warning_lines(comparison)


def all_tables(comparison: Comparison) -> list[Table]:
    found = (f(each) for each in comparison.measures for f in (tests_table, histogram_table))
    return [table for table in found if table]


def _as_text(comparison: Comparison) -> str:
    parts = [paragraphs(taken_lines(comparison)) + "\n"]
    for each in comparison.measures:
        parts += [as_text(table) for table in (tests_table(each), histogram_table(each)) if table]
        if each.divergence:
            drawing = draw(series_chart(each), Area(80, 16, glyphs=True))
            legend = ", ".join(item.plain for item in drawing.legend)
            chart = "\n".join(line.plain.rstrip() for line in drawing.lines)
            parts.append(f"{printable(each.name)} by period: {legend}\n{chart}\n")
    return "\n".join([*parts, paragraphs(verdict_lines(comparison)) + "\n"])


def render_comparison(comparison: Comparison, form: str, style: CsvStyle | None = None) -> str:
    if form == "text":
        return _as_text(comparison)
    if form == "json":
        return as_json(comparison)
    if form == "csv":
        return render(flat_table(comparison), form, style)
    *tables, last = [tests_table(each) for each in comparison.measures]
    notes = [*last.notes, *taken_lines(comparison), *verdict_lines(comparison)]
    return "\n".join(render(table, form) for table in (*tables, replace(last, notes=notes)))


def comparison_report(comparison: Comparison) -> Report:
    method = []
    for key, side in (("A", comparison.a), ("B", comparison.b)):
        method.append(f"### Side {key}\n\n{markdown_text(f'{side.name}: {side.taken}')}.\n")
        if ours := side.ours:
            method.append(rules_section(*ours, f"{ours[0].title}. One period:"))
            method += [f"{markdown_text(gap)}\n" for gap in known_gaps(ours[0], [ours[1]])]
        elif side.observed:
            method.append("Its rules are not in the file: add them here.\n")
        if side.observed and side.observed.parameters:
            values = {name: format_value(value) for name, value in side.observed.parameters.items()}
            method.append(as_markdown(parameters_table("Parameters", values)))
        if side.observed:
            seeds = listing(side.observed.seeds, 200) if side.observed.seeds else "see the file"
            method.append(f"Seeds: {markdown_text(seeds)}.\n")
    return Report(
        "A comparison of two implementations",
        verdict_lines(comparison) + taken_lines(comparison),
        all_tables(comparison),
        [comparison.command],
        [each.name for each in comparison.measures],
        "One parameter point on each side",
        method,
        uses_our_model=bool(comparison.a.ours or comparison.b.ours),
    )


def points_report(table: Table, command: str) -> Report:
    measures = list(dict.fromkeys(row["measure"] for row in table.rows if "measure" in row))
    method = ["The report on each store has its rules, parameters and seeds.\n"]
    return Report(
        table.title, [], [table], [command], measures, "Each point of both stores", method, False
    )
