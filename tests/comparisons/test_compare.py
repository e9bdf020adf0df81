"""`compare` and `power`, on the command line and from Python."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dpd_tui

X, Y = np.random.default_rng(1).normal(100, 10, (2, 60))


def as_json(cli, words):
    """Runs `dpd-tui compare` with these words, and returns its result as parsed JSON."""
    return json.loads(cli(f"compare {words} --format json").out)


def test_every_test_on_two_files(cli):
    pd.DataFrame({"x": X}).to_csv("a.csv")
    pd.DataFrame({"count turtles": Y + 9}).to_csv("b.csv")
    result = as_json(cli, "a.csv b.csv --measure x --measure-b count_turtles")
    welch = stats.ttest_ind(X, Y + 9, equal_var=False)
    expected = [welch.statistic, welch.df, welch.pvalue]
    assert [result["welch"][key] for key in ("t", "df", "p")] == pytest.approx(expected)
    assert result["mann_whitney"]["p"] == pytest.approx(stats.mannwhitneyu(X, Y + 9).pvalue)
    assert result["ks"]["p"] == pytest.approx(stats.ks_2samp(X, Y + 9).pvalue)
    assert (result["a"]["n"], result["verdict"]) == (60, "different")


@pytest.mark.parametrize(
    ("words", "verdict"),
    [
        ("mean=785,sd=29,n=200", "not-rejected"),
        ("mean=785,sd=29,n=200 --margin 5", "not-rejected"),
        ("mean=785,sd=29,n=200 --margin 15", "equivalent"),
        ("mean=810,sd=29,n=200 --margin 15", "different"),
        ("mean=785,sd=0,n=1", "not-rejected"),
    ],
)
def test_verdicts_against_a_published_figure(cli, words, verdict):
    result = as_json(cli, f"epstein {words} --measure cooperators --where setting=2")
    assert (result["a"]["mean"], result["verdict"], result["ks"]["p"]) == (784, verdict, None)


def test_a_store_finds_its_own_published_figure(cli, refused):
    cli("sweep s.db --runs 5 --vary setting=1,2")
    command = "s.db epstein --measure cooperators --measure defectors"
    assert "setting=1 (5 runs)" in refused(f"compare {command}")
    result = as_json(cli, f"{command} --where-a setting=1 --report r.md")
    assert [measure["b"]["mean"] for measure in result["measures"]] == [779, 121]
    report = Path("r.md").read_text("utf-8")
    for phrase in ("give birth", "Seeds: ", "--where-a setting=1", "Focal measures"):
        assert phrase in report


def test_series_are_charted_with_the_period_in_which_they_first_differ(cli):
    for name, jump in (("a", 0), ("b", 50)):
        rows = []
        for run, step in itertools.product(range(20), range(12)):
            value = X[run] + jump if step >= 7 else X[run]
            rows.append((run, step, value))
        pd.DataFrame(rows, columns=["run", "step", "x"]).to_csv(f"{name}.csv", index=False)
    text = cli("compare a.csv b.csv --measure x").out
    assert "first differ at period 7, and differ in 5 of 12" in text
    assert "x by period" in text


@pytest.mark.parametrize(
    ("words", "column", "value"),
    [
        ("--delta 5.5 --sd 15", "n", 158),
        ("--delta 9 --sd 25 --power 0.8", "n", 123),
        ("--delta 9 --sd 25 --n 52", "power", 0.44),
        ("--delta 9 --sd 25 --n 200 --n-original 30", "harmonic_power", 0.44),
        ("--delta 9 --sd 25 --n-original 30", "ceiling", 0.48),
    ],
)
def test_power(cli, words, column, value):
    [row] = cli(f"power {words} --format csv").rows
    assert round(float(row[column]), 2) == value


def test_python_gives_what_the_commands_do(cli):
    cli("run --setting 2 --variant 68 --set reward=2 --periods 9 --out run.csv")
    run = pd.DataFrame(dpd_tui.run(setting=2, variant=68, seed=1, reward=2, periods=9))
    assert run.equals(pd.read_csv("run.csv"))
    rows = dpd_tui.sweep("s.db", runs=4, vary={"reward": [2, 5]}, periods=9)
    cli("export s.db --out runs.csv")
    assert pd.DataFrame(rows).equals(pd.read_csv("runs.csv"))
    from_command = as_json(
        cli, "s.db s.db --measure defectors --where-a reward=2 --where-b reward=5"
    )
    [result] = dpd_tui.compare(
        rows, pd.DataFrame(rows), "defectors", where_a={"reward": 2}, where_b={"reward": 5}
    )
    assert result["p"] == from_command["welch"]["p"]
    with pytest.raises(dpd_tui.InputError, match="Did you mean reward"):
        dpd_tui.run(rewrad=1)


def test_a_figure_for_other_parameters_or_without_an_sd_gets_a_warning(cli):
    cli("sweep s.db --runs 3 --model ethnocentrism --set width=20 --periods 200")
    assert as_json(cli, "s.db axelrod-hammond --measure cooperation")["warnings"] == [
        "B: this figure is for width=50, unlike the other side",
        "A is taken at period 200 and B at 2000",
    ]
    [warning] = as_json(cli, "s.db mean=75,n=10 --measure cooperation")["warnings"]
    assert "without an sd" in warning


def test_what_numpy_and_pandas_hand_over():
    summary = {"mean": 1, "sd": 1, "n": 9}
    rows = [(run, step, run * step) for run in range(5) for step in range(3)]
    frame = pd.DataFrame(rows, columns=["rep", "time", "x"])
    for side in (
        frame.set_index(["rep", "time"]),
        frame.to_dict("list"),
        frame.set_index(["rep", "time"]).x,
    ):
        [row] = dpd_tui.compare(side, summary, "x")
        assert (row["a_n"], row["a_mean"]) == (5, 4)
    with pytest.raises(dpd_tui.InputError, match="holds summaries"):
        dpd_tui.compare(frame.x.describe(), summary, "x")
    runs = dpd_tui.sweep(
        runs=2, periods=0, vary={"reward": np.linspace(1, 2, 11), "max_age": [None, 9]}
    )
    one_point = {"reward": 1.7, "max_age": None}
    [row] = dpd_tui.compare(pd.DataFrame(runs), summary, "defectors", where=one_point)
    assert row["a_n"] == 2
