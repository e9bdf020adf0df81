import json
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

from dpd_tui.output.tables.formats import FORMATS


@pytest.fixture
def runs(cli):
    cli("sweep s.db --runs 12 --vary setting=1,2 --vary asynchronous --vary cern_random")
    cli("export s.db --out runs.csv")
    return pd.read_csv("runs.csv")


def table(cli, words):
    return json.loads(cli(f"table s.db {words} --format json").out)["rows"]


@pytest.mark.parametrize("test", ["welch", "pooled"])
def test_match_is_a_t_test_against_each_settings_figure(cli, runs, test):
    published = {1: (779, 15, 30), 2: (784, 29, 30)}
    for row in table(cli, f"match --test {test} --alpha 0.001"):
        x = runs.query(f"setting == {row['setting']} and variant == {row['variant']}").cooperators
        t, p = stats.ttest_ind_from_stats(
            x.mean(), x.std(), 12, *published[row["setting"]], test == "pooled"
        )
        assert (row["cooperators_t"], row["cooperators_p"]) == pytest.approx((t, p))
        assert row["match"] == (min(p, row["defectors_p"]) >= 0.001)


def test_a_target_of_ones_own(cli, runs):
    Path("mine.csv").write_text(
        "My figures\n\nSetting;N;Cooperators mean;Cooperators SD\n2;20;800,5;9\n"
    )
    rows = table(cli, "match --target mine.csv")
    assert [row["cooperators_target_mean"] for row in rows] == [None] * 4 + [800.5] * 4
    assert {
        row["defectors_target_n"]
        for row in table(cli, "match --target mean=9,sd=2,n=7,measure=defectors")
    } == {7}


def test_influence_counts_the_rejected_pairs_and_effects_are_differences(cli, runs):
    pairs, effects = table(cli, "pairs"), table(cli, "effects")
    for row in table(cli, "influence"):
        own = [p for p in pairs if (p["setting"], p["factor"]) == (row["setting"], row["factor"])]
        assert (row["pairs"], row["rejected"]) == (2, sum(pair["differs"] for pair in own))
        means = runs[runs.setting == row["setting"]].groupby(row["factor"]).cooperators.mean()
        key = {"setting": row["setting"], "measure": "cooperators", "term": row["factor"]}
        [effect] = [each["change"] for each in effects if key.items() <= each.items()]
        assert effect == pytest.approx(means[True] - means[False])
    x, y = (
        runs.query(f"setting == 1 and variant == {pairs[0][v]}").defectors
        for v in ("variant_a", "variant_b")
    )
    assert pairs[0]["defectors_p"] == pytest.approx(stats.mannwhitneyu(x, y).pvalue)


@pytest.mark.parametrize(
    "design",
    ["--runs 1 --periods 5", "--runs 4 --set founders=0", "--runs 3 --periods 0 --model tags"],
)
def test_what_is_undefined_has_a_reason_and_is_never_nan(cli, design):
    cli(f"sweep s.db {design} --vary variant=1,2")
    for kind in ["summary", "match", "influence", "pairs", "effects"]:
        for form in FORMATS:
            assert "nan" not in cli(f"table s.db {kind} --format {form}").out.lower().split()
    [row, _] = table(cli, "match --target mean=5,sd=0,n=30")
    assert "undefined: " in row["note"] and row["match"] is None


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
    assert "is taken to have the sd of the runs" in " ".join(
        cli("table s.db match --target mine.csv").out.split()
    )
    Path("mine.csv").write_text("R,n,cooperators_mean\n2,20,800\n")
    assert "unknown column 'R'" in refused("table s.db match --target mine.csv")


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ("--periods 5", "is for period 500, and these runs end at 5"),
        ("--periods 5 --set width=20", "are for other parameters"),
    ],
)
def test_a_match_table_says_why_no_figure_applies(cli, options, why):
    cli(f"sweep other.db --runs 2 {options}")
    assert why in cli("table other.db match --format markdown").out


def test_a_mean_that_never_changes_is_said_to_be_so(cli):
    cli("sweep s.db --runs 2 --periods 1 --set founders=0 --vary asynchronous")
    assert "The mean of cooperators is 0.0 at every point." in cli("table s.db summary").out


def test_a_condition_on_a_measure_is_pointed_to_its_mean(cli, refused):
    cli("sweep s.db --runs 2 --periods 1")
    assert "write defectors_mean" in refused("table s.db summary --where defectors>5")
