"""The tables of a sweep agree with SciPy and pandas, and explain what they cannot compute."""

import json
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

from dpd_tui.output.tables.formats import FORMATS


@pytest.fixture
def runs(cli):
    """Makes the store s.db, and returns its exported runs."""
    cli("sweep s.db --runs 12 --vary setting=1,2 --vary asynchronous --vary cern_random")
    cli("export s.db --out runs.csv")
    return pd.read_csv("runs.csv")


def table(cli, arguments):
    """Returns the rows of a table of s.db."""
    return json.loads(cli(f"table s.db {arguments} --format json").out)["rows"]


def runs_of(runs, setting, variant):
    return runs.query(f"setting == {setting} and variant == {variant}")


def rows_with(rows, **cells):
    return [row for row in rows if cells.items() <= row.items()]


def on_one_line(result):
    return " ".join(result.out.split())


@pytest.mark.parametrize("test", ["welch", "pooled"])
def test_match_is_a_t_test_against_each_settings_figure(cli, runs, test):
    published = {1: (779, 15, 30), 2: (784, 29, 30)}
    for row in table(cli, f"match --test {test} --alpha 0.001"):
        cooperators = runs_of(runs, row["setting"], row["variant"]).cooperators
        simulated = (cooperators.mean(), cooperators.std(), 12)
        t, p = stats.ttest_ind_from_stats(
            *simulated, *published[row["setting"]], equal_var=test == "pooled"
        )
        assert (row["cooperators_t"], row["cooperators_p"]) == pytest.approx((t, p))
        assert row["match"] == (min(p, row["defectors_p"]) >= 0.001)


def test_a_target_of_ones_own(cli, runs):
    Path("mine.csv").write_text(
        "My figures\n\nSetting;N;Cooperators mean;Cooperators SD\n2;20;800,5;9\n"
    )
    rows = table(cli, "match --target mine.csv")
    assert [row["cooperators_target_mean"] for row in rows] == [None] * 4 + [800.5] * 4

    rows = table(cli, "match --target mean=9,sd=2,n=7,measure=defectors")
    assert {row["defectors_target_n"] for row in rows} == {7}


def test_a_headline_counts_the_points_of_two_figures_that_read_alike(cli):
    cli("sweep s.db --runs 3 --periods 2 --vary reward=2,5")
    Path("mine.csv").write_text(
        "reward,n,cooperators_mean,cooperators_sd\n2,20,800,9\n5,20,800,12\n"
    )
    text = on_one_line(cli("table s.db match --target mine.csv"))
    assert "0 of 2 combinations match the figures of" in text


def test_match_and_fit_each_say_why_the_other_may_count_otherwise(cli, runs):
    assert "The table fit can give another count" in on_one_line(cli("table s.db match"))
    assert "The table match can give another count" in on_one_line(cli("table s.db fit"))


def test_influence_counts_the_rejected_pairs_and_effects_are_differences(cli, runs):
    pairs = table(cli, "pairs")
    effects = table(cli, "effects")
    for row in table(cli, "influence"):
        setting = row["setting"]
        factor = row["factor"]
        pairs_of_row = rows_with(pairs, setting=setting, factor=factor)
        assert row["pairs"] == 2
        assert row["rejected"] == sum(pair["differs"] for pair in pairs_of_row)

        means = runs[runs.setting == setting].groupby(factor).cooperators.mean()
        [effect] = rows_with(effects, setting=setting, measure="cooperators", term=factor)
        assert effect["change"] == pytest.approx(means[True] - means[False])

    pair = pairs[0]
    first = runs_of(runs, setting=1, variant=pair["variant_a"]).defectors
    second = runs_of(runs, setting=1, variant=pair["variant_b"]).defectors
    assert pair["defectors_p"] == pytest.approx(stats.mannwhitneyu(first, second).pvalue)


@pytest.mark.parametrize(
    "design",
    ["--runs 1 --periods 5", "--runs 4 --set founders=0", "--runs 3 --periods 0 --model tags"],
)
def test_what_is_undefined_has_a_reason_and_is_never_nan(cli, design):
    cli(f"sweep s.db {design} --vary variant=1,2")
    for kind in ["summary", "match", "influence", "pairs", "effects"]:
        for file_format in FORMATS:
            text = cli(f"table s.db {kind} --format {file_format}").out
            assert "nan" not in text.lower().split()

    [row, _] = table(cli, "match --target mean=5,sd=0,n=30")
    assert "undefined: " in row["note"]
    assert row["match"] is None


def test_no_published_figure_is_used_for_other_parameters(cli):
    cli("sweep s.db --runs 3 --vary width=30,31")
    assert [row["cooperators_target_mean"] for row in table(cli, "match")] == [784, None]


def test_a_report_has_all_that_a_supplement_needs(cli, runs):
    cli("table s.db match --alpha 0.01 --report r.md")
    report = Path("r.md").read_text("utf-8").replace('"', "")  # as Windows quotes a comma
    for part in (
        "give birth if wealth >= 10",
        "| max_age | none, 100 |",
        "The sweep's seed is 1",
        "dpd-tui sweep s.db --runs 12 --vary setting=1,2",
        "dpd-tui table s.db match --alpha 0.01",
        "numba",
        "Examination of source code",
    ):
        assert part in report


def test_a_number_stays_a_factor_where_its_values_happen_to_be_settings(cli):
    cli("sweep s.db --runs 2 --periods 3 --vary reward=5,2 --vary asynchronous")
    assert [row["factor"] for row in table(cli, "influence")] == ["reward", "asynchronous"]


def test_a_target_may_have_remarks_but_no_misspelt_parameter(cli, refused):
    cli("sweep s.db --runs 2")
    Path("mine.csv").write_text("setting,n,cooperators_mean,Remarks\n2.0,20,800,from the book\n")
    text = on_one_line(cli("table s.db match --target mine.csv"))
    assert "is taken to have the sd of the runs" in text

    Path("mine.csv").write_text("R,n,cooperators_mean\n2,20,800\n")
    assert "unknown column 'R'" in refused("table s.db match --target mine.csv")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--periods 5", "is for period 500, and these runs end at 5"),
        ("--periods 5 --set width=20", "are for other parameters"),
    ],
)
def test_a_match_table_says_why_no_figure_applies(cli, options, reason):
    cli(f"sweep other.db --runs 2 {options}")
    assert reason in cli("table other.db match --format markdown").out


def test_a_mean_that_never_changes_is_said_to_be_so(cli):
    cli("sweep s.db --runs 2 --periods 1 --set founders=0 --vary asynchronous")
    assert "The mean of cooperators is 0.0 at every point." in cli("table s.db summary").out


def test_a_condition_on_a_measure_is_pointed_to_its_mean(cli, refused):
    cli("sweep s.db --runs 2 --periods 1")
    assert "write defectors_mean" in refused("table s.db summary --where defectors>5")
