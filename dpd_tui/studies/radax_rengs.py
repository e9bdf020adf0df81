"""Radax and Rengs' 128 variants of Epstein's model in his settings 1 and 2, in both editions.

The paper is Radax and Rengs (2010), "Prospects and pitfalls of statistical testing: insights from
replicating the demographic prisoner's dilemma", JASSS 13(4) 1. Its Tables A2 and A3 have a row for
each variant in each setting. Table 5 lists the variants that match Epstein's own results, Table 7
counts how often each switch matters, and Table A1 gives sample sizes.

The first edition is their working paper of 2009, which has fewer runs and uses pooled t-tests. Its
Tables 3 and 4 list the variants that match, and its Table 5 counts how often each switch matters.

Most tables here have two *sides*: `published` is their runs, and `simulated` is ours.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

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
from dpd_tui.published.targets import built_in_target
from dpd_tui.studies.study import Evidence, Study, StudyResult
from engine.interface import presets
from engine.interface.description import Description
from engine.interface.parameters import Values
from stats import power
from stats.distributions import shapiro_wilk
from stats.summary import Summary, Undefined

ALPHA = 0.05

_TARGET = "radax-rengs-2010"
_SETTINGS = (1, 2)
_MEASURES = ("cooperators", "defectors")
_VARIANT_COUNT = 128
_ASYNCHRONOUS_LETTER = 4
"""The index of the switch `asynchronous` among a variant's letters."""
_MOST_VARIANTS_LISTED = 20
_IDENTITY_COLUMNS = [*columns_of(Kind.EXACT, "setting", "variant"), Column("switches")]

_BySetting: TypeAlias = Mapping[int, Sequence[int]]

# Of the 64 pairs of variants that differ in one switch alone, how many differ in their results, for
# switches 1 to 7. These are from Table 7 of 2010 and Table 5 of 2009.
_INFLUENCE_2010: _BySetting = {1: (64, 55, 64, 1, 64, 5, 40), 2: (64, 60, 52, 64, 64, 2, 47)}
_INFLUENCE_2009: _BySetting = {1: (57, 45, 61, 3, 64, 7, 14), 2: (60, 51, 38, 54, 64, 4, 32)}

_MATCHES_2009: _BySetting = {1: (119,), 2: (17, 41, 66, 68, 84, 99, 113)}
"""The variants that match Epstein in each setting, from Tables 3 and 4 of 2009."""

_NORMAL_VARIANTS = {1: 122, 2: 87}
"""How many variants pass the test of normality in each setting, as the text of 2010 says."""


class _SampleSize(NamedTuple):
    """A published number of runs, with what it was calculated from."""

    figure: str
    delta: float
    """The difference in means that the test is to detect."""
    sd: float
    power: float
    published_runs: int


# The sample sizes and the powers are from Table A1 and sections 4.5 to 4.9 of 2010.
_SAMPLE_SIZES = (
    _SampleSize("setting 1, cooperators", delta=5.5, sd=15, power=0.9, published_runs=158),
    _SampleSize("setting 1, defectors", delta=5.5, sd=15, power=0.9, published_runs=158),
    _SampleSize("setting 2, cooperators", delta=10.5, sd=29, power=0.9, published_runs=162),
    _SampleSize("setting 2, defectors", delta=9, sd=25, power=0.9, published_runs=164),
    _SampleSize("setting 2, defectors", delta=9, sd=25, power=0.8, published_runs=123),
)
_POWER_BY_RUNS = {52: 0.44, 58: 0.48, 60: 0.50}
"""The published power at some numbers of runs, for the last case in `_SAMPLE_SIZES`."""

_TERMS = (
    "A variant is one combination of answers to the seven switches, and a setting is one of "
    "Epstein's experiments."
)
_UPDATING_IN_WORDS = {
    "synchronous": "all agents move, then all play, and so on",
    "asynchronous": "each agent takes its whole turn in one go",
}


def _published_figures() -> Sequence[Figure]:
    """Returns the rows of Tables A2 and A3: all variants in setting 1, and then in setting 2."""
    return built_in_target(_TARGET).figures


def _epsteins_figure(setting: int) -> Figure:
    return built_in_target("epstein-settings").figures[setting - 1]


def _points(model: Description) -> list[Values]:
    """Returns each variant in each setting, in the order of the published rows."""
    return [figure.conditions for figure in _published_figures()]


def _runs_of_each_row(evidence: Evidence) -> list[PointRuns]:
    """Returns the simulated runs for each published row, in the same order."""
    return [evidence.at(figure.conditions) for figure in _published_figures()]


# Each variant against Epstein


def _identity_cells(figure: Figure) -> Row:
    """Returns the cells that say which setting and variant a published row is of."""
    model = built_in_target(_TARGET).model
    return {
        "setting": presets.setting_of(model, figure.conditions),
        "variant": presets.variant_of(model, figure.conditions),
        "switches": presets.letters_of(model, figure.conditions),
    }


def _cells_against_epstein(
    side: str, summaries: Mapping[str, Summary | Undefined], setting: int, method: str
) -> Row:
    """Returns one side's means, and their tests by this `method` against Epstein's figure."""
    tests = _epsteins_figure(setting).tests(summaries, method)
    cells: Row = {f"{side}_match": matches(tests, ALPHA)}
    for name, test in tests.items():
        cells |= summary_cells(f"{side}_{name}", summaries[name])
        cells |= t_cells(f"{side}_{name}", test)
    return cells


def published_row(figure: Figure) -> Row:
    """Returns the published side of a row: their means and sds, put through our tests.

    It also has the t-values and the verdict on normality that they printed.
    """
    setting = _identity_cells(figure)["setting"]
    row = _cells_against_epstein("published", figure.summaries, setting, "welch")
    row["published_normal"] = all(
        figure.printed[f"{name}_printed_normal"] == "true" for name in _MEASURES
    )
    for name in _MEASURES:
        row[f"printed_{name}_t"] = float(figure.printed[f"{name}_printed_t"])
    return row


def _is_normal(runs: PointRuns) -> bool | Undefined:
    """Returns whether both measures pass the test of normality of Shapiro and Wilk (1965)."""
    passes = []
    for name in _MEASURES:
        test = shapiro_wilk(runs.sample(name))
        if isinstance(test, Undefined):
            return Undefined("Shapiro-Wilk does not apply")
        passes.append(test.p >= ALPHA)
    return all(passes)


def _simulated_row(evidence: Evidence, figure: Figure, method: str) -> Row:
    """Returns the simulated side of the row for a published figure's variant and setting."""
    runs = evidence.at(figure.conditions)
    row = _identity_cells(figure)
    row |= _cells_against_epstein("simulated", runs.summaries, row["setting"], method)
    row["simulated_normal"] = _is_normal(runs)
    row["simulated_extinct"] = runs.extinct_count
    return row


def _side_columns(side: str, *, brief: bool) -> list[Column]:
    """Returns the columns for one side's tests against Epstein. A brief table shows no t."""
    shown = ["p"] if brief else ["t", "p"]
    columns = [Column(f"{side}_match", Kind.VERDICT)]
    for name in _MEASURES:
        columns += summary_columns(f"{side}_{name}")
        columns += t_columns(f"{side}_{name}", parts=("t", "p"), shown=shown)
    columns.append(Column(f"{side}_normal", Kind.FLAG))
    return columns


def _variant_columns(*, has_published_means: bool, brief: bool = False) -> list[Column]:
    """Returns the columns of a table that tests variants against Epstein, on both sides."""
    columns = [*_IDENTITY_COLUMNS, *_side_columns("simulated", brief=brief)]
    columns.append(Column("simulated_extinct", Kind.EXACT, shown=not brief))
    if has_published_means:
        columns += _side_columns("published", brief=brief)
        columns += [Column(f"printed_{name}_t", Kind.T, shown=not brief) for name in _MEASURES]
    else:
        columns.append(Column("published_match", Kind.VERDICT))
    return [*columns, NOTE]


def _matching_variants(rows: Sequence[Row], side: str, setting: int) -> list[int]:
    """Returns the variants that match Epstein in a setting, on one side."""
    return [row["variant"] for row in rows if row["setting"] == setting and row[f"{side}_match"]]


def _variants_phrase(variants: Sequence[int]) -> str:
    """Names some variants in a sentence: "no variant", "variant 4" or "variants 2, 4"."""
    if not variants:
        return "no variant"
    noun = "variant" if len(variants) == 1 else "variants"
    return f"{noun} {listing(variants, _MOST_VARIANTS_LISTED)}"


def _matches_verdict(rows: Sequence[Row]) -> list[str]:
    """Says which variants match Epstein in our runs and in theirs, and whether the lists agree."""
    simulated = {setting: _matching_variants(rows, "simulated", setting) for setting in _SETTINGS}
    published = {setting: _matching_variants(rows, "published", setting) for setting in _SETTINGS}

    paragraphs = []
    for setting in _SETTINGS:
        on_both_sides = sorted(set(simulated[setting]) & set(published[setting]))
        paragraphs.append(
            f"Epstein's setting {setting} is matched by {_variants_phrase(simulated[setting])} in "
            f"our simulation, and by {_variants_phrase(published[setting])} in the paper. The two "
            f"lists share {_variants_phrase(on_both_sides)}."
        )

    relation = "are the same as" if simulated == published else "differ from"
    in_both_settings = sorted(set(simulated[1]) & set(simulated[2]))
    paragraphs.append(
        f"Our matches {relation} the published ones. In our simulation, both settings are matched "
        f"by {_variants_phrase(in_both_settings)}. A match means that a t-test finds no difference "
        "from Epstein's means at the 5% level."
    )
    return paragraphs


def _matches_table(
    title: str, rows: Sequence[Row], runs: Sequence[PointRuns], notes: Sequence[str] = ()
) -> Table:
    """Returns only the rows that match Epstein on either side. `runs` has the runs of each row."""
    has_published_means = "published_normal" in rows[0]
    columns = _variant_columns(has_published_means=has_published_means, brief=True)

    epsteins_figures = [_epsteins_figure(setting) for setting in _SETTINGS]
    phrases = [f"{figure} in {figure.label}" for figure in epsteins_figures]
    epstein_note = (
        "Epstein's published means (sds) of cooperators / defectors, each of 30 runs, are "
        f"{' and '.join(phrases)}."
    )
    table = Table(title, columns, list(rows), [epstein_note, *notes], subjects=runs)
    return table.with_rows(lambda row: row["simulated_match"] or row["published_match"])


# How often each switch matters


def _influence_table(evidence: Evidence, method: str, published: _BySetting, title: str) -> Table:
    """Returns the published and the simulated counts of the pairs in which each switch matters."""
    simulated = influence.influence_table(evidence.results, method, ALPHA)
    switch_names = evidence.results.model.switch_names

    rows = []
    for row in simulated.rows:
        switch_index = switch_names.index(row["factor"])
        counts = {
            "published": published[row["setting"]][switch_index],
            "simulated": row["rejected"],
            "simulated_after_holm": row["holm"],
        }
        rows.append(row | counts)

    naming_columns = simulated.columns[:3]  # these say which setting and switch a row is of
    count_columns = columns_of(Kind.EXACT, "published", "simulated", "simulated_after_holm")
    return Table(title, [*naming_columns, *count_columns, NOTE], rows, simulated.notes[:1])


def _influence_verdict(table: Table) -> str:
    """Says how far our counts in an `_influence_table` are from the published ones."""
    largest_gap = max(abs((row["simulated"] or 0) - row["published"]) for row in table.rows)
    return (
        "For each switch, the paper counts how many of the 64 pairs of variants that differ in "
        "that switch alone also differ in their results. Our simulated counts differ from the "
        f"published ones by up to {largest_gap} of 64."
    )


# Our rows against theirs


def _row_by_row_table(evidence: Evidence) -> Table:
    """Returns the test of our runs against each published row."""
    rows = []
    for figure in _published_figures():
        simulated = evidence.at(figure.conditions).summaries
        tests = figure.tests(simulated)

        row = _identity_cells(figure)
        row["updating"] = "asynchronous" if figure.conditions["asynchronous"] else "synchronous"
        for name, test in tests.items():
            row |= summary_cells(f"simulated_{name}", simulated[name])
            row |= summary_cells(f"published_{name}", figure.summaries[name])
            row |= t_cells(name, test, ALPHA)
        row["not_rejected"] = matches(tests, ALPHA)
        rows.append(explain_undefined(row))

    columns = [*_IDENTITY_COLUMNS, Column("updating")]
    for name in _MEASURES:
        columns += summary_columns(f"simulated_{name}")
        columns += summary_columns(f"published_{name}")
        columns += t_columns(name, shown=["difference", "t", "p"])
    columns += [Column("not_rejected", Kind.VERDICT), NOTE]

    note = "Each simulated row is tested by Welch's t against the published one in Table A2 or A3."
    subjects = _runs_of_each_row(evidence)
    return Table("Our rows against their 256", columns, rows, [note], subjects=subjects)


def _agreement_row(all_rows: Sequence[Row], updating: str, setting: int) -> Row:
    """Sums up the rows of the `_row_by_row_table` that have one kind of updating and setting."""
    rows = [row for row in all_rows if row["updating"] == updating and row["setting"] == setting]
    gaps = [row["simulated_cooperators_mean"] - row["published_cooperators_mean"] for row in rows]
    return {
        "updating": updating,
        "setting": setting,
        "rows": len(rows),
        "not_rejected": sum(bool(row["not_rejected"]) for row in rows),
        "average_gap": sum(gaps) / len(gaps),
        "rms_gap": math.sqrt(sum(gap**2 for gap in gaps) / len(gaps)),
    }


def _agreement_table(row_by_row: Table) -> Table:
    """Returns how well our rows agree with theirs, for each kind of updating and each setting."""
    rows = []
    for updating in _UPDATING_IN_WORDS:
        rows += [_agreement_row(row_by_row.rows, updating, setting) for setting in _SETTINGS]

    columns = [
        Column("updating"),
        *columns_of(Kind.NUMBER, "setting", "rows", "not_rejected", "average_gap", "rms_gap"),
    ]
    note = (
        "A row's gap is its simulated mean number of cooperators minus the published one, and the "
        "rms gap is the root mean square of the gaps. The rows are tested by Welch's t."
    )
    return Table("Agreement with the published rows", columns, rows, [note])


def _agreement_verdict(agreement: Table) -> list[str]:
    """Says for each kind of updating whether our rows agree with the published ones."""
    paragraphs = []
    for updating, meaning in _UPDATING_IN_WORDS.items():
        setting_1, setting_2 = [row for row in agreement.rows if row["updating"] == updating]
        not_rejected = setting_1["not_rejected"] + setting_2["not_rejected"]
        row_count = setting_1["rows"] + setting_2["rows"]
        relation = "mostly agree with" if 2 * not_rejected > row_count else "disagree with"
        paragraphs.append(
            f"The {updating} rows, in which {meaning}, {relation} the published ones: "
            f"{not_rejected} of {row_count} are not rejected by Welch's t-test. On average, the "
            f"simulated cooperators minus the published ones are {setting_1['average_gap']:+.1f} "
            f"in setting 1 and {setting_2['average_gap']:+.1f} in setting 2."
        )
    return paragraphs


# Normality and power


def _normality_table(all_rows: Sequence[Row]) -> Table:
    """Returns how many variants pass the test of normality in each setting, on both sides."""
    counts = []
    for setting in _SETTINGS:
        rows = [row for row in all_rows if row["setting"] == setting]
        failing = [row for row in rows if row["simulated_normal"] is False]
        synchronous = [row for row in failing if row["switches"][_ASYNCHRONOUS_LETTER] == "F"]
        counts.append(
            {
                "setting": setting,
                "variants": len(rows),
                "published_in_text": _NORMAL_VARIANTS[setting],
                "published_in_table": sum(row["published_normal"] for row in rows),
                "simulated": sum(row["simulated_normal"] is True for row in rows),
                "simulated_failures_synchronous": len(synchronous),
            }
        )

    note = (
        "Shapiro-Wilk tests whether results are normally distributed. In the paper, 34 of the 41 "
        "variants that fail it in setting 2 are synchronous."
    )
    columns = columns_of(Kind.EXACT, *counts[0])
    return Table("Variants that pass Shapiro-Wilk on both measures", columns, counts, [note])


def _power_cells(case: _SampleSize) -> Row:
    return {"figure": case.figure, "delta": case.delta, "sd": case.sd}


def power_table() -> Table:
    """Returns the paper's sample sizes and powers, each beside the one that we compute."""
    rows = []
    for case in _SAMPLE_SIZES:
        row = _power_cells(case)
        row["given"] = f"power {case.power}"
        row["gives"] = "runs"
        row["published"] = case.published_runs
        row["computed"] = power.runs_needed(case.delta, case.sd, case.power)
        rows.append(row)

    case = _SAMPLE_SIZES[-1]
    for runs, published_power in _POWER_BY_RUNS.items():
        row = _power_cells(case)
        row["given"] = f"{runs} runs"
        row["gives"] = "power"
        row["published"] = published_power
        row["computed"] = power.power_equal(case.delta, case.sd, runs)
        rows.append(row)

    columns = [
        Column("figure"),
        *columns_of(Kind.EXACT, "delta", "sd"),
        Column("given"),
        Column("gives"),
        Column("published", Kind.EXACT),
        Column("computed", Kind.NUMBER),
    ]
    note = (
        "The power is the chance that a test detects a difference of delta. We compute it for a "
        "two-sided test at the 5% level, although the paper's R commands say one-sided."
    )
    return Table("Table A1: sample sizes and power", columns, rows, [note])


# The two editions


def _findings_2010(evidence: Evidence) -> StudyResult:
    """Compares the runs with the paper of 2010."""
    rows = []
    for figure in _published_figures():
        row = _simulated_row(evidence, figure, "welch") | published_row(figure)
        rows.append(explain_undefined(row))
    runs = _runs_of_each_row(evidence)

    row_by_row = _row_by_row_table(evidence)
    agreement = _agreement_table(row_by_row)
    verdict = [*_agreement_verdict(agreement), *_matches_verdict(rows)]
    verdict[0] += (
        f" Each row of the paper's Tables A2 and A3 is one variant in one setting. {_TERMS}"
    )

    recomputed_note = (
        "On the published side, we have computed t, p and the matches from the printed means and "
        "sds."
    )
    misprints_note = "Their Table 5 numbers variant 68 as 67, and misprints the switches of 99."
    matches_table = _matches_table(
        "Table 5: matches, by Welch's t", rows, runs, [recomputed_note, misprints_note]
    )
    influence_title = "Table 7: pairs of variants in which a switch matters"

    def appendix_table(title: str, part: slice) -> Table:
        columns = _variant_columns(has_published_means=True)
        return Table(title, columns, rows[part], [recomputed_note], subjects=runs[part])

    return StudyResult(
        verdict=verdict,
        tables={
            "agreement": agreement,
            "table-5": matches_table,
            "table-7": _influence_table(evidence, "mann-whitney", _INFLUENCE_2010, influence_title),
            "normality": _normality_table(rows),
            "table-a1": power_table(),
        },
        long_tables={
            "table-a2": appendix_table("Table A2: setting 1", slice(0, _VARIANT_COUNT)),
            "table-a3": appendix_table("Table A3: setting 2", slice(_VARIANT_COUNT, None)),
            "row-by-row": row_by_row,
            "effects": effects.effects_table(evidence.results),
        },
        compared_rows=rows,
        grouping_column="setting",
    )


def _findings_2009(evidence: Evidence) -> StudyResult:
    """Compares the runs with the working paper of 2009, which has the same variants."""
    rows = []
    for figure in _published_figures():
        row = _simulated_row(evidence, figure, "pooled")
        row["published_match"] = row["variant"] in _MATCHES_2009[row["setting"]]
        rows.append(explain_undefined(row))
    runs = _runs_of_each_row(evidence)

    influence_title = "Pairs of variants in which a switch matters"
    influence_table = _influence_table(evidence, "pooled", _INFLUENCE_2009, influence_title)
    verdict = [*_matches_verdict(rows), _influence_verdict(influence_table)]
    verdict[0] += f" {_TERMS}"

    source_note = "The published matches are from Radax and Rengs (2009), Tables 3 and 4."
    all_variants = Table(
        "All variants against Epstein, by pooled t",
        _variant_columns(has_published_means=False),
        rows,
        subjects=runs,
    )
    return StudyResult(
        verdict=verdict,
        tables={
            "matches": _matches_table("Matches, by pooled t", rows, runs, [source_note]),
            "influence": influence_table,
        },
        long_tables={"variants": all_variants},
    )


STUDY_2010 = Study(
    name="radax-rengs-2010",
    title="Radax and Rengs (2010): 128 variants against Epstein's figures",
    model="dpd",
    runs=200,
    points=_points,
    findings=_findings_2010,
)
STUDY_2009 = Study(
    name="radax-rengs-2009",
    title="Radax and Rengs (2009): the first edition, with pooled t-tests",
    model="dpd",
    runs=30,
    points=_points,
    findings=_findings_2009,
)
