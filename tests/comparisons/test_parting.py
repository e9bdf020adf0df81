"""Where two runs part, where two versions of a model do, and where many runs' distributions do."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dpd_tui
from dpd_tui.comparisons import stored_series

WALK = 50 + np.random.default_rng(1).normal(size=40).cumsum()

MODEL = """
import dpd_tui
from helper import JUMP

class Walk(dpd_tui.Model):
    size = dpd_tui.Number(1.0, 0, 10)
    periods = 30

    def setup(self):
        self.x = 0.0
        self.clock = 0
        self.is_affected = self.rng.random() < 0.7

    def step(self):
        self.clock += 1
        self.x += self.size * (self.rng.random() - 0.5)
        if self.clock > 20 and self.is_affected:
            self.x += JUMP

    def measure(self):
        return {"affected": int(self.is_affected), "x": self.x}
"""


def write(name, periods=range(40), float_format=None, **series):
    pd.DataFrame({"step": periods, **series}).to_csv(name, index=False, float_format=float_format)


def parting(cli, words="a.csv b.csv"):
    return json.loads(cli(f"compare {words} --format json").out)["parting"]


def text(cli, words="a.csv b.csv"):
    return " ".join(cli(f"compare {words}").out.split())


def from_period(period, change=1.0):
    return WALK + change * (np.arange(len(WALK)) >= period)


@pytest.fixture
def versions(cli):
    """Writes two versions of a model, which differ only in a module that has one name in both."""
    for folder, jump in (("old", 0), ("new", 0.01)):
        Path(folder).mkdir()
        Path(folder, "walk.py").write_text(MODEL)
        Path(folder, "helper.py").write_text(f"JUMP = {jump}\n")


def test_two_runs_part_in_the_earliest_of_their_shared_series(cli):
    write("a.csv", x=WALK, y=WALK, only_here=WALK)
    write("b.csv", X=from_period(20), y=from_period(7))
    result = json.loads(cli("compare a.csv b.csv --format json --report r.md").out)
    found = result["parting"]
    assert (found["parts_at"], found["runs_part_in"], found["last_agreed"]) == (7, "y", 6)
    assert (found["a_value"], found["b_value"]) == (WALK[7], WALK[7] + 1)
    assert found["not_shared"] == {"a": ["only_here"], "b": []}
    assert result["verdict"] is None
    assert "first differ at period 7, in y" in Path("r.md").read_text("utf-8")

    rows = dpd_tui.compare("a.csv", "b.csv")
    assert [(row["measure"], row["parts_at"]) for row in rows] == [("y", 7), ("x", 20)]
    [row] = dpd_tui.compare("a.csv", "b.csv", "only_here", measure_b="X")
    assert (row["parts_at"], row["verdict"]) == (20, None)


@pytest.mark.parametrize("form", ["text", "csv", "markdown", "latex"])
def test_equal_runs_in_every_format_and_without_a_verdict(cli, form):
    write("a.csv", x=WALK)
    write("b.csv", range(0, 30, 5), x=WALK[:30:5])
    for measure in ("", "--measure x"):
        out = text(cli, f"a.csv b.csv {measure} --format {form}")
        assert "equal in all 6 shared periods (0 to 25)" in out
        assert "A has 40 periods" in out
    assert dpd_tui.compare("a.csv", "a.csv", "x")[0]["verdict"] is None


@pytest.mark.parametrize("interval", [1, 10])
@pytest.mark.parametrize("shift", [1, -1])
def test_periods_that_are_numbered_from_another_start(cli, shift, interval):
    periods = 1 + interval * np.arange(40)
    write("a.csv", periods, x=WALK)
    write("b.csv", periods + shift, x=WALK)
    found = parting(cli)
    assert (found["shift"], found["is_equal_after_shift"]) == (shift, True)
    write("b.csv", periods + shift, x=from_period(30))
    assert f"agree until A's period {periods[30]}" in text(cli)


def test_flat_series_suggest_no_shift(cli):
    write("a.csv", x=np.zeros(40))
    write("b.csv", x=np.arange(40) // 39)
    found = parting(cli)
    assert (found["parts_at"], found["shift"]) == (39, None)


@pytest.mark.parametrize(
    ("form", "cause"),
    [("%.2f", "2 decimals"), ("%.0f", "whole numbers"), ("%.4g", "rounding of B")],
)
def test_rounding_is_no_parting_but_hides_none(cli, form, cause):
    write("a.csv", x=WALK)
    write("b.csv", float_format=form, x=WALK)
    out = text(cli)
    assert "equal in all 40 shared periods (0 to 39), apart from rounding" in out
    assert cause in out
    write("b.csv", float_format=form, x=from_period(9, change=1.01 if form == "%.0f" else 0.011))
    assert parting(cli)["parts_at"] == 9


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (np.zeros(40), np.repeat([0, 0.2], [25, 15])),
        (np.arange(40), np.arange(40) + np.repeat([0, 0.2], [25, 15])),
        (1000 * np.arange(40), 1000 * np.arange(40) + np.repeat([0, 1], [25, 15])),
        (10**14 + np.arange(40), 10**14 + np.arange(40) + np.repeat([0, 1], [25, 15])),
        (WALK.round(2), (WALK.round(2) + np.repeat([0, 0.01], [25, 15])).round(2)),
    ],
)
def test_short_numbers_are_not_taken_for_rounded_ones(cli, a, b):
    write("a.csv", x=a)
    write("b.csv", x=b)
    assert parting(cli)["parts_at"] == 25


def test_our_own_runs_count_as_rounded_only_if_they_look_it():
    run = pd.DataFrame(dpd_tui.run(periods=20))
    assert {row["parts_at"] for row in dpd_tui.compare(run, run.round(3))} == {None}
    for step in (1, 0.5, 0.07):
        a = run.assign(births=step * run.period)
        b = run.assign(births=1.001 * step * run.period)
        assert dpd_tui.compare(a, b)[0]["parts_at"] == 1


def test_a_missing_value_is_named_and_skipped(cli):
    with_gaps = from_period(6)
    with_gaps[[5, 39]] = np.nan
    write("a.csv", x=WALK)
    write("b.csv", x=with_gaps)
    for words in ("a.csv b.csv", "a.csv b.csv --measure x"):
        found = parting(cli, words)
        assert (found["parts_at"], found["last_agreed"]) == (6, 4)
        assert "B has no value" in " ".join(found["notes"])


def test_a_table_of_agents_gives_the_series_of_the_whole_model(cli):
    for name, totals in (("a.csv", WALK), ("b.csv", from_period(12))):
        rows = [
            (0, 0, step, total, agent, agent * step)
            for step, total in enumerate(totals)
            for agent in (1, 2)
        ]
        columns = ["RunId", "iteration", "Step", "total", "AgentID", "wealth"]
        pd.DataFrame(rows, columns=columns).to_csv(name)
    rows = dpd_tui.compare("a.csv", "b.csv")
    assert [(row["measure"], row["parts_at"]) for row in rows] == [("total", 12)]


def test_a_model_its_csv_and_its_store_are_one_run(cli):
    cli("sweep s.db --runs 3 --periods 20")
    seed = dpd_tui.load("s.db")[1]["seed"]
    cli(f"run --seed {seed} --periods 20 --out a.csv")
    for words in ("a.csv s.db", f"a.csv dpd --seed {seed} --periods 25"):
        assert "equal in all 21 shared periods" in text(cli, words)
    assert "chance alone" in text(cli, "a.csv dpd --periods 20")


@pytest.mark.usefixtures("versions")
def test_two_versions_of_a_model(cli):
    found = parting(cli, "old/walk.py new/walk.py --seed 1 --set size=2")
    run = dpd_tui.run(model="old/walk.py", seed=1, size=2)
    assert (found["parts_at"], found["runs_part_in"], found["a_value"]) == (21, "x", run[21]["x"])
    rows = dpd_tui.compare("old/walk.py", "new/walk.py", periods=20, set={"size": 2})
    assert [(row["parts_at"], row["equal_pairs"]) for row in rows] == [(None, 1), (None, 1)]


@pytest.mark.usefixtures("versions")
def test_stores_that_share_seeds_are_compared_in_pairs(cli):
    for version in ("old", "new"):
        cli(f"sweep {version}.db --model {version}/walk.py --runs 30 --vary size=1,2")
    runs = pd.DataFrame(dpd_tui.load("old.db"))
    unaffected = runs[runs.affected == 0].groupby("size").size().tolist()

    found = parting(cli, "old.db new.db --where size=1 --measure x")
    assert (found["runs_part_at"], found["equal_pairs"]) == (21, unaffected[0])
    assert found["parting_seed"] == runs[runs.affected == 1].seed.iloc[0]
    assert (found["parts_at"], found["parts_until"], found["is_paired_test"]) == (21, 30, True)

    rows = dpd_tui.compare("old.db", "new.db", "x")
    assert [(row["method"], row["runs_part_at"]) for row in rows] == [("paired t", 21)] * 2
    assert [row["equal_pairs"] for row in rows] == unaffected
    assert "tested in pairs" in text(cli, "old.db new.db --measure x")


def many_runs(name, values, float_format=None):
    table = pd.DataFrame(values).rename_axis(index="run", columns="step").stack().rename("x")
    table.to_csv(name, float_format=float_format)


def test_a_passing_change_of_spread_is_the_first_stretch(cli):
    a, b = np.random.default_rng(2).normal(size=(2, 60, 30))
    b[:, 10:15] *= 8
    b[:, 25:] += 3
    many_runs("a.csv", a)
    many_runs("b.csv", b)
    found = parting(cli)
    assert (found["parts_at"], found["parts_until"], found["stretch_series"]) == (10, 14, ["x"])
    assert "first differ from 10 to 14" in text(cli, "a.csv b.csv --measure x")


def test_rounding_does_not_part_many_runs(cli):
    a, b = np.random.default_rng(3).choice([0, 0.125, 1 / 3, 0.5, 0.7], size=(2, 300, 8))
    a[:, 0] = 1 / 3
    b[:, 0] = 1 / 3
    many_runs("a.csv", a)
    many_runs("b.csv", np.floor(100 * b + 0.5) / 100)
    assert "differ in none of 8 periods" in text(cli)


def test_too_few_runs_get_no_test(cli):
    a = np.random.default_rng(4).normal(size=(3, 9))
    many_runs("a.csv", a)
    many_runs("b.csv", a + 100)
    assert "3 and 3 runs allow no p below 0.05" in text(cli)


def test_runs_at_several_points_are_not_pooled_as_series(refused):
    rows = [(run, step, run // 4, WALK[4 * run + step]) for run in range(8) for step in range(4)]
    pd.DataFrame(rows, columns=["run", "step", "q", "x"]).to_csv("a.csv", index=False)
    assert "is q a parameter" in refused("compare a.csv a.csv")


def test_a_large_store_gives_only_its_first_runs_and_says_so(cli, monkeypatch):
    monkeypatch.setattr(stored_series, "MOST_RUNS", 8)
    cli("sweep s.db --runs 12 --periods 20 --vary reward=1,5")
    out = text(cli, "s.db s.db --where-a reward=1 --where-b reward=5")
    assert "first 8 of its 12 runs" in out
    assert "distributions first differ" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.csv b.csv", "share no series by name: A has x, and B has y"),
        ("a.csv epstein", "name a column to compare"),
        ("a.csv a.csv --margin 1", "name a column to compare"),
        ("a.csv a.csv --seed 2", "--seed is for a side that is a model"),
        ("dpd dpd --set reward", "takes NAME=VALUE"),
        ("dpd dpd --set rewrad=1", "Did you mean reward"),
        ("dpd dpd --periods 99999999", "can be at most"),
        ("dpd missing.py", "missing.py"),
    ],
)
def test_refusals(refused, words, message):
    write("a.csv", x=WALK)
    write("b.csv", y=WALK)
    assert message in refused(f"compare {words}")
