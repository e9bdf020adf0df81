"""A store's series, and the outcomes that are made from them."""

import shutil
import sqlite3
import statistics
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dpd_tui
from dpd_tui.analyses import series_summaries
from dpd_tui.output.tables.csv_text import CsvStyle
from engine.loading.registry import LOADED
from engine.store import design

FIRST_RELEASE_STORES = sorted((Path(__file__).parents[1] / "data/format-1").glob("*.db"))
SWEEP = "sweep s.db --runs 5 --periods 20 --vary reward=1,5"
DECLINE = """
import dpd_tui

class Decline(dpd_tui.Model):
    loss = dpd_tui.Number(1, 0, 9)
    periods = 10

    def setup(self):
        self.left = 12

    def step(self):
        self.left = max(0, self.left - self.loss)

    def measure(self):
        return {"left": self.left, "luck": self.seed}
"""


@pytest.fixture
def decline(cli):
    """Sweeps the model Decline into s.db and removes its code, so that no run can be replayed."""
    Path("m.py").write_text(DECLINE)
    cli("sweep s.db --model m.py --runs 5 --vary loss=1,3 --workers 1")
    Path("m.py").unlink()
    LOADED.clear()


def test_each_run_is_the_run_of_its_seed_in_the_exports_order(cli):
    cli(SWEEP)
    rows = cli("export s.db --series").rows
    final_rows = cli("export s.db").rows
    assert [row["seed"] for row in rows[::21]] == [row["seed"] for row in final_rows]

    alone = cli(f"run --periods 20 --set reward=5 --seed {final_rows[-1]['seed']}").rows
    assert rows[-21:] == [row | {"repeat": "5"} for row in alone]
    assert cli("export s.db --series --workers 1").rows == rows


@pytest.mark.parametrize("path", FIRST_RELEASE_STORES, ids=lambda path: path.name)
def test_the_first_releases_stores_have_series(cli, path):
    shutil.copy(path, "s.db")
    rows = cli("export s.db --series").rows
    seeds = [row["seed"] for row in rows if row["period"] == rows[-1]["period"]]
    assert seeds == [row["seed"] for row in cli("export s.db").rows]
    assert Path("s.db").read_bytes() == path.read_bytes()


def test_the_table_has_the_means_and_quantiles_also_from_disk(cli, monkeypatch):
    cli(SWEEP)
    monkeypatch.setattr(series_summaries, "_VALUES_AT_ONCE", 50)
    runs = dpd_tui.load("s.db", series=True)
    for row in dpd_tui.table("s.db", "series"):
        defectors = [
            run["defectors"]
            for run in runs
            if run["reward"] == row["reward"] and run["period"] == row["period"]
        ]
        deciles = statistics.quantiles(defectors, n=10, method="inclusive")
        assert row["defectors_mean"] == pytest.approx(statistics.mean(defectors))
        assert row["defectors_sd"] == pytest.approx(statistics.stdev(defectors))
        assert row["defectors_q10"] == pytest.approx(deciles[0])
        assert row["defectors_median"] == pytest.approx(deciles[4])
        assert row["defectors_q90"] == pytest.approx(deciles[8])


def test_a_replay_that_differs_from_the_store_is_refused(cli):
    cli(SWEEP)
    with sqlite3.connect("s.db") as db:
        db.execute("UPDATE runs SET defectors = defectors + 1 WHERE repeat = 2")
    assert "differs from the store" in cli("table s.db series", status=2).err


@pytest.mark.parametrize(
    ("measure", "values"),
    [
        ("mean(left,1,3)", [10, 6]),
        ("sd(left,0,2)", [1, 3]),
        ("min(left,0,2)", [10, 6]),
        ("max(left,3,10)", [9, 3]),
        ("at(left,2)", [10, 6]),
        ("extinct(left)", [0, 1]),
        ("extinction_time(left)", [10, 4]),
        ("settling_time(left)", [9, 4]),
        ("cycle_length(left)", [None, None]),
    ],
)
def test_an_outcome_comes_from_recorded_series_under_its_own_name(decline, measure, values):
    first_run_of_each_point = dpd_tui.load("s.db", measure=measure)[::5]
    assert [run[measure] for run in first_run_of_each_point] == values


def test_a_share_and_a_time_get_their_own_statistics(decline, cli):
    share = "extinct(left)"
    time = "extinction_time(left)"
    first_run_of_each_point = dpd_tui.load("s.db", measure=time)[::5]
    assert [run[f"{time}_censored"] for run in first_run_of_each_point] == [True, False]

    slow, fast = dpd_tui.table("s.db", "summary", measure=[share, time])
    assert slow[f"{time}_censored"] == 5
    assert slow[f"{time}_median"] is None
    assert fast[f"{time}_median"] == 4
    # Wilson's interval for 0 of n runs ends at z² / (n + z²).
    assert slow[f"{share}_ci_high"] == pytest.approx(3.8415 / 8.8415, 1e-4)

    [pair] = dpd_tui.table("s.db", "pairs", measure=share)
    assert pair[f"{share}_p"] == pytest.approx(2 / 252)  # 252 ways to choose 5 runs of 10
    assert "log-rank" in cli(f"table s.db influence --measure {time}").out

    rows = dpd_tui.table("s.db", "match", measure=share, target="mean=0.9,n=10")
    assert [(row["match"], row["method"]) for row in rows] == [
        (False, "Fisher's exact"),
        (True, "Fisher's exact"),
    ]


def test_series_that_were_not_recorded_are_replayed_with_the_model(cli, refused, monkeypatch):
    Path("m.py").write_text(DECLINE)
    monkeypatch.setattr(design, "MAX_RECORDED", 10)
    assert "too large to keep its series" in cli("sweep s.db --model m.py --runs 2 --workers 1").err
    LOADED.clear()
    assert "add --model m.py" in refused("export s.db --series")
    assert len(cli("export s.db --series --model m.py --workers 1").rows) == 22


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--measure __import__('os')", "unknown function"),
        ("--measure mean(defectors,5)", "write mean(defectors,400,500)"),
        ("--measure at(defectors)", "write at(defectors,400)"),
        ("--measure at(defectors,21)", "from 0 to 20"),
        ("--measure mean(defectors,9,3)", "comes after the last"),
        ("--measure extinct(defector)", "Did you mean defectors?"),
        ("--measure births", "or a function such as"),
        ("--where reward=2", "they have 1, 5"),
        ("--where rewad=1", "Did you mean reward?"),
        ("--where move>1", "move is no number"),
        ("--where reward", "NAME=a,b"),
        ("--series --measure defectors", "drop one"),
    ],
)
def test_bad_input_gets_one_line(cli, refused, options, message):
    cli(SWEEP)
    assert message in refused(f"export s.db {options}")


def test_series_past_the_limit_are_refused_before_any_run(cli, refused):
    cli("sweep s.db --runs 1 --periods 3000000 --set founders=0 --set width=3 --set height=3")
    assert "the limit for series" in refused("export s.db --series")
    assert "the limit is 200,000" in refused("table s.db series")


@given(st.lists(st.tuples(st.integers(-9, 10**9), st.floats()), min_size=1), st.booleans())
def test_the_quick_writer_of_numbers_equals_the_plain_one(rows, semicolons):
    style = CsvStyle(semicolons)
    numbers = np.array(rows, float) + 0.0  # adding zero turns -0.0 into 0.0
    assert "".join(style.numbers(numbers, "|\n")) == style.text(numbers.tolist(), "|\n")


def test_a_faulty_request_is_refused_before_the_replay(cli, refused, monkeypatch):
    cli(SWEEP)
    monkeypatch.setattr("dpd_tui.analyses.replayed_outcomes.each_run", None)
    for line in ("table s.db sensitivity", "table s.db summary --columns no", "plot s.db heatmap"):
        refused(f"{line} --measure sd(births)")
