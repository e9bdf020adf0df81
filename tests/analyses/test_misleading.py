"""Tables say when their figures would mislead."""

import re
from pathlib import Path

import numpy as np
import pytest

from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.report import table_report
from dpd_tui.analyses.requests import read_table
from dpd_tui.published.known_gaps import known_gaps
from stats.diagnostics import are_sds_very_unequal, split_into_two_groups

SWEEP_OF_DISTANT_POINTS = "sweep s.db --periods 60 --vary cooperator_share=0,0.5"
TOO_FEW_RUNS = "too few runs for the test to find a difference"


def on_one_line(result):
    return " ".join(result.out.split())


@pytest.mark.parametrize("kind", ["influence", "pairs"])
def test_a_test_that_cannot_reject_says_so(cli, kind):
    cli(f"{SWEEP_OF_DISTANT_POINTS} --runs 3")
    result = cli(f"table s.db {kind} --format csv")
    assert TOO_FEW_RUNS in result.err
    assert TOO_FEW_RUNS in result.rows[0]["note"]
    assert "too few runs" not in on_one_line(cli(f"table s.db {kind} --test welch"))

    cli(f"{SWEEP_OF_DISTANT_POINTS} --runs 5")
    assert "too few runs" not in on_one_line(cli(f"table s.db {kind}"))


def test_runs_without_cooperators_are_counted_beside_empty_worlds(cli):
    cli("sweep s.db --runs 20 --periods 3 --set cooperator_share=0")
    [row] = cli("table s.db summary --format csv").rows
    assert row["extinct"] == "0"
    assert row["cooperators_extinct"] == "20"
    assert row["defectors_extinct"] == "0"
    assert "no cooperators" in cli("table s.db summary").out


def test_a_mean_of_two_groups_is_flagged(cli):
    low, high = split_into_two_groups(np.array([0.0] * 28 + [825, 790]))
    assert len(low) == 28
    assert high.tolist() == [790, 825]
    assert split_into_two_groups(np.array([0.0] * 19 + [2])) is None
    assert split_into_two_groups(np.array([399.0] * 8 + [400] * 12)) is None

    rng = np.random.default_rng(1)
    for size in (4, 5, 8, 30) * 50:
        assert not split_into_two_groups(rng.normal(size=size))

    cli("sweep s.db --runs 30 --periods 150 --set founders=12")
    [row] = cli("table s.db summary --format csv").rows
    assert "cooperators has two groups (" in row["note"]
    assert " ! " in cli("table s.db summary").out
    assert "two groups" in cli("compare s.db mean=1,sd=1,n=9 --measure cooperators").out


def test_an_f_test_over_unequal_variances_is_flagged(cli):
    assert are_sds_very_unequal(np.array([2.0, 30]), np.array([10, 10]))
    assert not are_sds_very_unequal(np.array([2.0, 7]), np.array([3, 3]))
    assert not are_sds_very_unequal(np.array([2.0, 4]), np.array([999, 999]))
    cli(f"{SWEEP_OF_DISTANT_POINTS} --runs 5")
    assert "are very unequal" in cli("table s.db effects --format csv").err


def test_people_see_the_direction(cli):
    cli("sweep s.db --runs 5 --periods 100 --vary reward=2,5")
    at_low_reward, at_high_reward = cli("table s.db summary --format csv").rows
    change = float(at_high_reward["cooperators_mean"]) - float(at_low_reward["cooperators_mean"])
    leading_digits = f"+{change:.0f}"[:-1]  # the last digit depends on the rounding

    for kind in ("pairs", "effects"):
        lines = cli(f"table s.db {kind}").out.splitlines()
        first_change = next(line for line in lines if "2→5" in line)
        assert "reward 2→5" in first_change
        assert leading_digits in first_change


def test_a_value_that_no_point_has_is_refused_within_a_list(cli, refused):
    cli("sweep s.db --runs 2 --periods 2 --vary reward=1,5")
    assert "none of these points has reward=2" in refused("table s.db summary --where reward=1,2")


def test_a_headline_accounts_for_points_without_a_figure(cli):
    cli("sweep s.db --runs 2 --vary reward=3,4,5")
    assert "No figure applies to 2 more." in on_one_line(cli("table s.db match"))

    untested = on_one_line(cli("table s.db match --where reward=3"))
    assert "other parameters" in untested
    assert "0 of 0" not in untested


def test_a_comparisons_bars_have_one_scale(cli):
    Path("a.csv").write_text("x\n" + "1\n" * 5 + "9\n" * 5)
    Path("b.csv").write_text("x\n" + "1\n" * 16 + "9\n" * 4)
    bars = re.findall(r"(#+) (\d+)", cli("compare a.csv b.csv --measure x").out)
    assert {count: len(bar) for bar, count in bars} == {"16": 20, "5": 12, "4": 5}


def test_two_conditions_in_one_flag_are_named_as_the_fault(cli, refused):
    cli("sweep s.db --runs 2 --periods 2 --vary reward=1,5 --vary asynchronous")
    command = "compare s.db s.db --measure defectors --where-a reward=1,asynchronous=true"
    assert "once for each condition" in refused(command)


def test_a_row_that_spans_several_settings_names_none_of_them(cli):
    cli("sweep s.db --runs 2 --vary setting=1,2 --vary asynchronous")
    rows = cli("table s.db fit --format csv").rows
    assert [(row["setting"], row["figures"]) for row in rows] == [("", "4"), ("", "4")]


@pytest.mark.parametrize("kind", ["match", "summary"])
def test_a_report_names_a_known_gap_once_whatever_other_caveats_its_table_has(cli, kind):
    cli("sweep s.db --runs 2 --reading as-written")
    results, table = read_table(Path("s.db"), Request(kind))
    [gap] = known_gaps(results.model, [results.points[0].values])
    report = table_report(results, Request(kind), table.with_caveats(["Something else."]))
    assert [*report.verdict, *report.tables[0].caveats].count(gap) == 1
