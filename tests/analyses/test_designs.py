"""Designs that are listed or sampled, and their sensitivity."""

import math
from pathlib import Path

import pandas as pd
import pytest

import dpd_tui

LHS = (
    "sweep s.db --periods 5 --runs 1 --sample lhs --points 10 --vary max_age=1:10 --vary reward=1:5"
)
# Ishigami and Homma's (1990) function with a = 7 and b = 0.1: the variance of each term.
V1, V2, V13 = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 8 * 0.01 * math.pi**8 / 225


class Ishigami(dpd_tui.Model):
    x = dpd_tui.Number(0.0, -4, 4)
    y = dpd_tui.Number(0.0, -4, 4)
    z = dpd_tui.Number(0.0, -4, 4)
    periods = 1

    def setup(self):
        self.error = self.rng.normal(0, 3)

    def step(self): ...

    def measure(self):
        exact = math.sin(self.x) * (1 + 0.1 * self.z**4) + 7 * math.sin(self.y) ** 2
        return {"exact": exact, "noisy": exact + self.error}


def test_the_indices_of_the_ishigami_function_with_and_without_noise():
    ranges = dict.fromkeys("xyz", (-math.pi, math.pi))
    dpd_tui.sweep(
        "s.db", model=Ishigami, runs=2, sample="sobol", points=1024, vary=ranges, workers=1
    )
    rows = dpd_tui.table("s.db", "sensitivity")
    for own, noise in ((rows[:3], 0), (rows[3:], 9)):
        whole = V1 + V2 + V13 + noise
        parts = {"first_order": (V1, V2, 0), "total": (V1 + V13, V2, V13), "noise": [noise] * 3}
        for name, variances in parts.items():
            wanted = [each / whole for each in variances]
            assert [row[name] for row in own] == pytest.approx(wanted, abs=0.05 if noise else 0.02)
            assert all(r[f"{name}_low"] <= r[name] <= r[f"{name}_high"] for r in own)


def test_draws_that_fall_together_get_runs_of_their_own(cli):
    cli(
        "sweep s.db --periods 30 --runs 2 --sample sobol --points 16",
        *("--vary=asynchronous", "--vary=cern_random"),
    )
    assert len(cli("export s.db").rows) == 16 * 4 * 2
    assert len(dpd_tui.table("s.db", "summary")) == 4
    assert all(0 < row["noise"] <= 1.2 for row in dpd_tui.table("s.db", "sensitivity"))


def test_a_hypercube_has_each_stratum_once_and_resumes_and_replays(cli, refused):
    cli(LHS)
    rows = cli("export s.db").rows
    assert sorted(int(row["max_age"]) for row in rows) == list(range(1, 11))
    assert all(len(row["reward"]) <= 5 for row in rows)
    cli(LHS.replace("runs 1", "runs 2"))
    assert cli("export s.db").rows[::2] == rows
    assert "prcc" in cli("table s.db sensitivity --format csv").rows[0]
    assert "different design" in refused(LHS.replace("points 10", "points 11"))
    assert "drop --where" in refused("table s.db sensitivity --where max_age>2")


@pytest.mark.parametrize(
    "text",
    [
        "reward,max_age,asynchronous,Remarks\n2.5,none,true,first\n5,50,false,\n",
        "My design\n\nReward;Max-Age;ASYNCHRONOUS\n2,5;;WAHR\n;;\n5;50;FALSCH\n",
        '"","reward","max_age","asynchronous"\n"1",2.5,NA,TRUE\n"2",5,50.0,FALSE\n',
    ],
)
def test_a_design_file_as_people_save_it(cli, text):
    Path("d.csv").write_text(text)
    cli("sweep s.db --design d.csv --runs 1 --periods 3")
    points = [(r["reward"], r["max_age"], r["asynchronous"]) for r in cli("export s.db").rows]
    assert points == [("2.5", "none", "true"), ("5", "50", "false")]


def test_a_listed_design_has_the_runs_of_a_grid():
    grid = dpd_tui.sweep(runs=2, periods=5, vary={"max_age": [None, 9]})
    listed = [{"max_age": None}, {"max_age": 9}]
    for design in (listed, pd.DataFrame(listed)):
        assert dpd_tui.sweep(runs=2, periods=5, design=design) == grid


@pytest.mark.parametrize(
    ("more", "text", "message"),
    [
        (
            "--design d.csv",
            "reward,mutation\n1,\n2,0\n",
            "point 1 of the design d.csv: its mutation is empty",
        ),
        ("--design d.csv", "reward,mutaton\n1,0\n", "Did you mean mutation?"),
        ("--design d.csv", "reward,Reward\n1,2\n", "two columns named reward"),
        ("--design d.csv --set reward=3", "reward\n1\n", "reward is in the design"),
        ("--design d.csv --sample lhs", "reward\n1\n", "not both"),
        ("--sample sobol --points 100 --vary reward=1:5", "", "64 or 128"),
        ("--sample sobol --points 131072 --vary reward=1:5", "", "the limit is 250,000"),
        ("--sample lhs --points 9 --vary reward=5:1", "", "from low to high"),
        ("--sample lhs --points 9 --vary reward", "", "as reward=1:5"),
        ("--sample lhs --vary reward=1:5", "", "needs --points"),
        ("--vary reward=1:5", "", "needs --sample"),
    ],
)
def test_a_faulty_design_is_refused_before_any_work(refused, more, text, message):
    Path("d.csv").write_text(text)
    assert message in refused(f"sweep s.db --runs 1 {more}")
    assert not Path("s.db").exists()


def test_a_design_cannot_overrule_a_flag_in_silence(refused):
    Path("d.csv").write_text("setting\n1\n")
    assert "would overrule --setting" in refused("sweep s.db --runs 1 --design d.csv --setting 2")
