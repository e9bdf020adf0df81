"""A comparison as tables, as JSON and as a report."""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np

from dpd_tui.files.csv_text import CsvStyle
from dpd_tui.files.formats import as_markdown, markdown_text, render
from dpd_tui.study.comparison import Comparison, Contrast
from dpd_tui.study.known_gaps import known_gaps
from dpd_tui.study.matching import t_cells
from dpd_tui.study.report import Report, parameters_table, rules_section
from dpd_tui.table import Row, Table, explain, listing, mean_sd, number, p_phrase
from stats.distributions import Test
from stats.histogram import bin_counts, bin_edges
from stats.means import TTest
from stats.summary import Undefined

_BINS, _BAR = 10, 20


def _known(value: Any) -> Any:
    return None if isinstance(value, Undefined) else value


def _test_json(test: TTest | Test | Undefined, *fields: str) -> Row:
    row = {name: getattr(test, name, None) for name in (*fields, "p", "method")}
    return row | {"undefined": test.reason if isinstance(test, Undefined) else None}


def _contrast_json(each: Contrast) -> Row:
    main, strength = _known(each.main), _known(each.power) or (None, None)
    sides = {
        key: vars(summary) | {"shapiro_wilk": _test_json(normal, "statistic")}
        for key, summary, normal in zip("ab", (each.a, each.b), each.shapiro, strict=True)
    }
    return {
        "measure": each.name,
        **sides,
        "difference": each.a.mean - each.b.mean,
        "interval": main and main.interval(each.alpha),
        **{n: _test_json(getattr(each, n), "t", "df") for n in ("welch", "pooled", "one_sample")},
        **{n: _test_json(getattr(each, n), "statistic") for n in ("mann_whitney", "ks")},
        "hedges_g": _known(each.hedges_g),
        "equivalence": {
            "margin": each.margin,
            "p": _known(each.equivalence_p),
            "smallest_margin": main and main.smallest_margin(each.alpha),
        },
        "power": dict(zip(("delta", "power"), strength, strict=True)),
        "parts_at": next(iter(each.parting.differing), None) if each.parting else None,
        "alpha": each.alpha,
        "verdict": each.verdict,
        "sentence": each.sentence,
    }


def as_json(comparison: Comparison) -> str:
    measures = [_contrast_json(each) for each in comparison.contrasts]
    hotelling = _test_json(comparison.hotelling, "statistic")
    content = measures[0] if len(measures) == 1 else {"measures": measures, "hotelling": hotelling}
    content |= {"verdict": comparison.verdict, "warnings": comparison.warnings}
    content |= {"taken": {"a": comparison.a.taken, "b": comparison.b.taken}}
    return json.dumps(content, indent=1, allow_nan=False) + "\n"


def tidy_rows(comparison: Comparison) -> list[Row]:
    """A flat row for each measure."""
    rows = []
    for each in comparison.contrasts:
        row: Row = {"measure": each.name}
        for key, summary in (("a", each.a), ("b", each.b)):
            row |= {f"{key}_{part}": value for part, value in vars(summary).items()}
        row |= {name[1:]: value for name, value in t_cells("", each.main, each.alpha).items()}
        row["difference"] = each.a.mean - each.b.mean
        row["method"] = getattr(each.main, "method", None)
        for name, test in (("mann_whitney_p", each.mann_whitney), ("ks_p", each.ks)):
            row[name] = test if isinstance(test, Undefined) else test.p
        row["hedges_g"], row["equivalence_p"] = each.hedges_g, _known(each.equivalence_p)
        row["power_delta"], row["power"] = _known(each.power) or (None, None)
        rows.append(explain(row | {"verdict": each.verdict}, *comparison.warnings))
    return rows


def contrast_table(each: Contrast) -> Table:
    tests: dict[str, TTest | Test | Undefined] = {"Welch": each.welch, "pooled t": each.pooled}
    if isinstance(each.one_sample, TTest):
        tests = {"one-sample t": each.one_sample}
    tests |= {"Mann-Whitney": each.mann_whitney, "Kolmogorov-Smirnov": each.ks}
    tests |= {f"Shapiro-Wilk, {key}": test for key, test in zip("AB", each.shapiro, strict=True)}
    rows = []
    for name, test in tests.items():
        statistic = getattr(test, "t", getattr(test, "statistic", None))
        remark = str(test) if isinstance(test, Undefined) else test.method.partition(", ")[2]
        df = float(test.df) if isinstance(test, TTest) else None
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
    notes += [str(each.parting)] * bool(each.parting)
    a, b = (f"{mean_sd(side.mean, side.sd)}, n = {side.n:,}" for side in (each.a, each.b))
    return Table(f"{each.name}: A {a}; B {b}", rows, notes)


def histogram_table(each: Contrast) -> Table | None:
    samples = {key: x for key, x in zip("AB", each.samples, strict=True) if x is not None}
    if not samples:
        return None
    everything = np.concatenate([*samples.values(), [each.a.mean, each.b.mean]])
    edges = bin_edges(everything.min(), everything.max(), _BINS, *samples.values())
    digits = 2 + math.ceil(math.log10(max(1, abs(edges).max() / (edges[1] - edges[0]))))
    rows: list[Row] = [{"from": float(f"{edge:.{digits}g}")} for edge in edges[:-1]]
    for key, summary in (("A", each.a), ("B", each.b)):
        counts = bin_counts(edges, samples.get(key, np.array([summary.mean]))).astype(int)
        for row, count in zip(rows, counts.tolist(), strict=True):
            bar = f"{'#' * max(1, round(_BAR * count / counts.max()))} {count}"
            row[key] = (bar if key in samples else "its mean") * bool(count)
    return Table(f"Runs by {each.name}", rows, exact=["from"])


def taken_lines(comparison: Comparison) -> list[str]:
    sides = (("A", comparison.a), ("B", comparison.b))
    lines = [f"{key}: {side.name}: {side.taken}" for key, side in sides]
    return lines + [f"Warning: {warning}" for warning in comparison.warnings]


def verdict_lines(comparison: Comparison) -> list[str]:
    lines = [each.sentence for each in comparison.contrasts]
    if len(lines) > 1:
        test = comparison.hotelling
        joint = (
            test if isinstance(test, Undefined) else f"{number(test.statistic)}, {p_phrase(test.p)}"
        )
        overall = comparison.verdict or "no verdict"
        lines.append(f"Over all measures: {overall} (Hotelling's T-squared {joint}).")
    return lines


def all_tables(comparison: Comparison) -> list[Table]:
    found = (f(each) for each in comparison.contrasts for f in (contrast_table, histogram_table))
    return [table for table in found if table]


def render_comparison(comparison: Comparison, form: str, style: CsvStyle | None = None) -> str:
    if form == "json":
        return as_json(comparison)
    if form == "csv":
        return render(Table("Comparison", tidy_rows(comparison)), form, style)
    *tables, last = [contrast_table(each) for each in comparison.contrasts]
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
            method.append(as_markdown(parameters_table("Parameters", side.observed.parameters)))
        if side.observed:
            seeds = listing(side.observed.seeds, 200) if side.observed.seeds else "see the file"
            method.append(f"Seeds: {markdown_text(seeds)}.\n")
    return Report(
        "A comparison of two implementations",
        verdict_lines(comparison) + taken_lines(comparison),
        all_tables(comparison),
        [comparison.command],
        [each.name for each in comparison.contrasts],
        "One parameter point on each side",
        method,
        uses_our_model=bool(comparison.a.ours or comparison.b.ours),
    )
