"""Radax and Rengs' 128 variants in Epstein's settings 1 and 2, in both editions."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from dpd_tui.analyses import effects, influence
from dpd_tui.analyses.results import PointRuns
from dpd_tui.output.tables.columns import summary_cells, summary_columns, t_cells, t_columns
from dpd_tui.output.tables.table import (
    NOTE,
    Column,
    Kind,
    Row,
    Table,
    columns_of,
    explain_undefined,
)
from dpd_tui.output.wording import listing
from dpd_tui.published.figure import Figure, matches
from dpd_tui.published.targets import built_in
from dpd_tui.studies.study import Evidence, Study, StudyResult
from engine.interface import presets
from engine.interface.description import Description
from engine.interface.parameters import Values
from stats import power
from stats.distributions import shapiro_wilk
from stats.summary import Summary, Undefined

Counts: TypeAlias = Mapping[int, Sequence[int]]
ALPHA = 0.05
_SETTINGS = (1, 2)
_MEASURES = ("cooperators", "defectors")

# Published, by setting.
_INFLUENCE_2010: Counts = {1: (64, 55, 64, 1, 64, 5, 40), 2: (64, 60, 52, 64, 64, 2, 47)}
_INFLUENCE_2009: Counts = {1: (57, 45, 61, 3, 64, 7, 14), 2: (60, 51, 38, 54, 64, 4, 32)}
_MATCHES_2009: Counts = {1: (119,), 2: (17, 41, 66, 68, 84, 99, 113)}
_NORMAL = {1: 122, 2: 87}
# Table A1 and sections 4.5 to 4.9: delta, sd, power and the printed runs or power.
_SAMPLE_SIZES = (
    ("setting 1, cooperators", 5.5, 15, 0.9, 158),
    ("setting 1, defectors", 5.5, 15, 0.9, 158),
    ("setting 2, cooperators", 10.5, 29, 0.9, 162),
    ("setting 2, defectors", 9, 25, 0.9, 164),
    ("setting 2, defectors", 9, 25, 0.8, 123),
)
_POWERS = ((52, 0.44), (58, 0.48), (60, 0.50))
_IDENTITY = [*columns_of(Kind.EXACT, "setting", "variant"), Column("switches")]


def _points(model: Description) -> list[Values]:
    return [figure.conditions for figure in built_in("radax-rengs-2010").figures]


def _runs(evidence: Evidence) -> list[PointRuns]:
    """In the order of the published rows."""
    return [evidence.at(changes) for changes in _points(evidence.results.model)]


def _epstein(setting: int) -> Figure:
    return built_in("epstein-settings").figures[setting - 1]


def _identity(figure: Figure) -> Row:
    model = built_in("radax-rengs-2010").model
    return {
        "setting": presets.setting_of(model, figure.conditions),
        "variant": presets.variant_of(model, figure.conditions),
        "switches": presets.letters_of(model, figure.conditions),
    }


def _versus_epstein(
    side: str, summaries: Mapping[str, Summary | Undefined], setting: int, method: str
) -> Row:
    tests = _epstein(setting).tests(summaries, method)
    row: Row = {f"{side}_match": matches(tests, ALPHA)}
    for name, test in tests.items():
        row |= summary_cells(f"{side}_{name}", summaries[name]) | t_cells(f"{side}_{name}", test)
    return row


def _variant_columns(published_rows: bool, brief: bool = False) -> list[Column]:
    def versus(side: str) -> list[Column]:
        columns = [Column(f"{side}_match", Kind.VERDICT)]
        for prefix in (f"{side}_{name}" for name in _MEASURES):
            columns += summary_columns(prefix) + t_columns(
                prefix, ("t", "p"), ["p"] if brief else ("t", "p")
            )
        return [*columns, Column(f"{side}_normal", Kind.FLAG)]

    printed = columns_of(Kind.T, *(f"printed_{name}_t" for name in _MEASURES), shown=not brief)
    theirs = versus("published") + printed if published_rows else versus("published")[:1]
    extinct = Column("simulated_extinct", Kind.EXACT, shown=not brief)
    return [*_IDENTITY, *versus("simulated"), extinct, *theirs, NOTE]


def published_row(figure: Figure) -> Row:
    """Their means and sds, through our tests."""
    row = _versus_epstein("published", figure.summaries, _identity(figure)["setting"], "welch")
    normal = all(figure.printed[f"{name}_printed_normal"] == "true" for name in _MEASURES)
    printed = {f"printed_{n}_t": float(figure.printed[f"{n}_printed_t"]) for n in _MEASURES}
    return row | {"published_normal": normal} | printed


def _simulated_row(evidence: Evidence, figure: Figure, method: str) -> Row:
    runs, row = evidence.at(figure.conditions), _identity(figure)
    row |= _versus_epstein("simulated", runs.summaries, row["setting"], method)
    tests = [shapiro_wilk(runs.sample(name)) for name in _MEASURES]
    passed = [test.p >= ALPHA for test in tests if not isinstance(test, Undefined)]
    normal = all(passed) if len(passed) == len(tests) else Undefined("Shapiro-Wilk does not apply")
    return row | {"simulated_normal": normal, "simulated_extinct": runs.extinct}


def _matching(rows: Sequence[Row], side: str, setting: int) -> list[int]:
    return [row["variant"] for row in rows if row["setting"] == setting and row[f"{side}_match"]]


def _match_verdict(rows: Sequence[Row]) -> list[str]:
    ours, theirs = (
        [_matching(rows, side, s) for s in _SETTINGS] for side in ("simulated", "published")
    )
    lines = [
        f"Variants that match Epstein's setting {setting}: simulated {listing(mine, 20)}; "
        f"published {listing(printed)}; in both {listing(sorted(set(mine) & set(printed)))}."
        for setting, mine, printed in zip(_SETTINGS, ours, theirs, strict=True)
    ]
    both = listing(sorted(set(ours[0]) & set(ours[1])))
    same = "are the same as" if ours == theirs else "differ from"
    return [
        *lines,
        f"Our matches {same} theirs. Simulated variants matching both settings: {both}.",
    ]


def _match_table(title: str, rows: Sequence[Row], runs: Sequence[PointRuns], *notes: str) -> Table:
    chosen = [n for n, row in enumerate(rows) if row["simulated_match"] or row["published_match"]]
    columns = _variant_columns("published_normal" in rows[0], brief=True)
    figures = "; ".join(f"{_epstein(s).label}: {_epstein(s)}" for s in _SETTINGS)
    remarks = [f"Epstein, published, n = 30: {figures}.", *notes]
    subjects = [runs[n] for n in chosen]
    return Table(title, columns, [rows[n] for n in chosen], remarks, subjects=subjects)


def _influence(evidence: Evidence, method: str, published: Counts, title: str) -> Table:
    ours = influence.influence_table(evidence.results, method, ALPHA)
    switches = evidence.results.model.switch_names
    rows = [
        row
        | {"published": published[row["setting"]][switches.index(row["factor"])]}
        | {"simulated": row["rejected"], "simulated_after_holm": row["holm"]}
        for row in ours.rows
    ]
    counts = columns_of(Kind.EXACT, "published", "simulated", "simulated_after_holm")
    return Table(title, [*ours.columns[:3], *counts, NOTE], rows, ours.notes[:1])


def _row_by_row(evidence: Evidence) -> Table:
    rows = []
    for figure in built_in("radax-rengs-2010").figures:
        ours = evidence.at(figure.conditions).summaries
        tests, row = figure.tests(ours), _identity(figure)
        row["updating"] = "asynchronous" if figure.conditions["asynchronous"] else "synchronous"
        for name, test in tests.items():
            row |= summary_cells(f"simulated_{name}", ours[name])
            row |= summary_cells(f"published_{name}", figure.summaries[name])
            row |= t_cells(name, test, ALPHA)
        rows.append(explain_undefined(row | {"not_rejected": matches(tests, ALPHA)}))
    notes = ["Welch's test of each simulated row against the published one."]
    columns = [*_IDENTITY, Column("updating")]
    for name in _MEASURES:
        columns += summary_columns(f"simulated_{name}") + summary_columns(f"published_{name}")
        columns += t_columns(name, shown=["difference", "t", "p"])
    columns += [Column("not_rejected", Kind.VERDICT), NOTE]
    return Table("Our rows against their 256", columns, rows, notes, subjects=_runs(evidence))


def _agreement(rows: Sequence[Row]) -> Table:
    groups = []
    for updating in ("synchronous", "asynchronous"):
        for setting in _SETTINGS:
            mine = [r for r in rows if (r["updating"], r["setting"]) == (updating, setting)]
            gaps = [r["simulated_cooperators_mean"] - r["published_cooperators_mean"] for r in mine]
            groups.append(
                {"updating": updating, "setting": setting, "rows": len(mine)}
                | {"not_rejected": sum(bool(row["not_rejected"]) for row in mine)}
                | {"average_gap": sum(gaps) / len(gaps)}
                | {"rms_gap": math.sqrt(sum(gap**2 for gap in gaps) / len(gaps))}
            )
    notes = ["Gap: simulated minus published mean cooperators. Rows are tested by Welch's t."]
    columns = [Column("updating"), *columns_of(Kind.NUMBER, *list(groups[0])[1:])]
    return Table("Agreement with the published rows", columns, groups, notes)


def _agreement_verdict(table: Table) -> list[str]:
    lines = []
    for first, second in (table.rows[:2], table.rows[2:]):
        kept, count = (first[n] + second[n] for n in ("not_rejected", "rows"))
        how = "mostly agree with" if 2 * kept > count else "are off from"
        lines.append(
            f"The {first['updating']} rows {how} the published ones: {kept} of {count} are not "
            f"rejected, and ours have {first['average_gap']:+.1f} (setting 1) and "
            f"{second['average_gap']:+.1f} (setting 2) cooperators on average."
        )
    return lines


def _normality(rows: Sequence[Row]) -> Table:
    counts = []
    for setting in _SETTINGS:
        mine = [row for row in rows if row["setting"] == setting]
        failing = [row for row in mine if row["simulated_normal"] is False]
        counts.append(
            {"setting": setting, "variants": len(mine), "published_in_text": _NORMAL[setting]}
            | {"published_in_table": sum(row["published_normal"] for row in mine)}
            | {"simulated": sum(row["simulated_normal"] is True for row in mine)}
            | {"simulated_failures_synchronous": sum(r["switches"][4] == "F" for r in failing)}
        )
    notes = ["Published: 34 of the 41 failures in setting 2 are synchronous."]
    return Table(
        "Variants that pass Shapiro-Wilk on both measures",
        columns_of(Kind.EXACT, *counts[0]),
        counts,
        notes,
    )


def power_table() -> Table:
    rows: list[Row] = [
        {"figure": name, "delta": delta, "sd": sd, "given": f"power {wanted}", "gives": "runs"}
        | {"published": printed, "computed": power.runs_needed(delta, sd, wanted)}
        for name, delta, sd, wanted, printed in _SAMPLE_SIZES
    ]
    name, delta, sd, *_ = _SAMPLE_SIZES[-1]
    rows += [
        {"figure": name, "delta": delta, "sd": sd, "given": f"{n} runs", "gives": "power"}
        | {"published": printed, "computed": power.power_equal(delta, sd, n)}
        for n, printed in _POWERS
    ]
    notes = ["Two-sided at alpha 0.05, although the paper's R commands say one-sided."]
    columns = [Column("figure"), *columns_of(Kind.EXACT, "delta", "sd"), Column("given")]
    columns += [Column("gives"), Column("published", Kind.EXACT), Column("computed", Kind.NUMBER)]
    return Table("Table A1: sample sizes and power", columns, rows, notes)


def _findings_2010(evidence: Evidence) -> StudyResult:
    rows = [
        explain_undefined(_simulated_row(evidence, figure, "welch") | published_row(figure))
        for figure in built_in("radax-rengs-2010").figures
    ]
    by_row, runs = _row_by_row(evidence), _runs(evidence)
    agreement, columns = _agreement(by_row.rows), _variant_columns(published_rows=True)
    recomputed = "Published t, p and matches are computed from the printed means and sds."
    misprints = "Their Table 5 numbers variant 68 as 67, and misprints the switches of 99."
    title = "Table 7: pairs of variants in which a switch matters"
    return StudyResult(
        _agreement_verdict(agreement) + _match_verdict(rows),
        {
            "agreement": agreement,
            "table-5": _match_table(
                "Table 5: matches, by Welch's t", rows, runs, recomputed, misprints
            ),
            "table-7": _influence(evidence, "mann-whitney", _INFLUENCE_2010, title),
            "normality": _normality(rows),
            "table-a1": power_table(),
        },
        {
            "table-a2": Table(
                "Table A2: setting 1", columns, rows[:128], [recomputed], subjects=runs[:128]
            ),
            "table-a3": Table(
                "Table A3: setting 2", columns, rows[128:], [recomputed], subjects=runs[128:]
            ),
            "row-by-row": by_row,
            "effects": effects.effects_table(evidence.results),
        },
        (rows, "setting"),
    )


def _findings_2009(evidence: Evidence) -> StudyResult:
    rows, runs = [], _runs(evidence)
    for figure in built_in("radax-rengs-2010").figures:
        row = _simulated_row(evidence, figure, "pooled")
        row["published_match"] = row["variant"] in _MATCHES_2009[row["setting"]]
        rows.append(explain_undefined(row))
    title = "Pairs of variants in which a switch matters"
    counts = _influence(evidence, "pooled", _INFLUENCE_2009, title)
    gap = max(abs((row["simulated"] or 0) - row["published"]) for row in counts.rows)
    return StudyResult(
        [*_match_verdict(rows), f"The influence counts differ from theirs by up to {gap} of 64."],
        {"matches": _match_table("Matches, by pooled t", rows, runs), "influence": counts},
        {
            "variants": Table(
                "All variants against Epstein, by pooled t",
                _variant_columns(False),
                rows,
                subjects=runs,
            )
        },
    )


STUDY_2010 = Study(
    "radax-rengs-2010",
    "Radax and Rengs (2010): 128 variants against Epstein's figures",
    "dpd",
    200,
    _points,
    _findings_2010,
)
STUDY_2009 = Study(
    "radax-rengs-2009",
    "Radax and Rengs (2009): the first edition, with pooled t-tests",
    "dpd",
    30,
    _points,
    _findings_2009,
)
