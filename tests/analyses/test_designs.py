"""Designs that are listed or sampled, and their sensitivity."""

import math
from pathlib import Path

import pandas as pd
import pytest

import dpd_tui

HYPERCUBE_SWEEP = (
    "sweep s.db --periods 5 --runs 1 --sample lhs --points 10 --vary max_age=1:10 --vary reward=1:5"
)

# The variance of each term in Ishigami and Homma's (1990) function, with a = 7 and b = 0.1.
VARIANCE_OF_X = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2
VARIANCE_OF_Y = 49 / 8
VARIANCE_OF_X_WITH_Z = 8 * 0.01 * math.pi**8 / 225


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

    for measure, noise, tolerance in (("exact", 0, 0.02), ("noisy", 9, 0.05)):
        measure_rows = [row for row in rows if row["measure"] == measure]
        whole_variance = VARIANCE_OF_X + VARIANCE_OF_Y + VARIANCE_OF_X_WITH_Z + noise
        variances_by_index = {
            "first_order": [VARIANCE_OF_X, VARIANCE_OF_Y, 0],
            "total": [VARIANCE_OF_X + VARIANCE_OF_X_WITH_Z, VARIANCE_OF_Y, VARIANCE_OF_X_WITH_Z],
            "noise": [noise] * 3,
        }
        for index, variances in variances_by_index.items():
            shares = [variance / whole_variance for variance in variances]
            assert [row[index] for row in measure_rows] == pytest.approx(shares, abs=tolerance)
            for row in measure_rows:
                assert row[f"{index}_low"] <= row[index] <= row[f"{index}_high"]


def test_draws_that_fall_together_get_runs_of_their_own(cli):
    cli(
        "sweep s.db --periods 30 --runs 2 --sample sobol --points 16 "
        "--vary=asynchronous --vary=cern_random"
    )
    assert len(cli("export s.db").rows) == 16 * 4 * 2
    assert len(dpd_tui.table("s.db", "summary")) == 4
    assert all(0 < row["noise"] <= 1.2 for row in dpd_tui.table("s.db", "sensitivity"))


def test_a_hypercube_has_each_stratum_once_and_resumes_and_replays(cli, refused):
    cli(HYPERCUBE_SWEEP)
    rows = cli("export s.db").rows
    assert sorted(int(row["max_age"]) for row in rows) == list(range(1, 11))
    assert all(len(row["reward"]) <= 5 for row in rows)

    cli(HYPERCUBE_SWEEP.replace("runs 1", "runs 2"))
    assert cli("export s.db").rows[::2] == rows
    assert "prcc" in cli("table s.db sensitivity --format csv").rows[0]
    assert "different design" in refused(HYPERCUBE_SWEEP.replace("points 10", "points 11"))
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
    rows = cli("export s.db").rows
    points = [(row["reward"], row["max_age"], row["asynchronous"]) for row in rows]
    assert points == [("2.5", "none", "true"), ("5", "50", "false")]


SETTING_IS_A_SWITCH = """
import dpd_tui

class Switched(dpd_tui.Model):
    large = dpd_tui.Switch(False)
    fast = dpd_tui.Switch(False)
    weight = dpd_tui.Number(1, 1, 2)
    settings = {1: {"large": False}, 2: {"large": True}}
    periods = 1

    def setup(self):
        self.noise = self.rng.normal()

    def step(self):
        pass

    def measure(self):
        return {"y": self.fast + self.weight + self.noise}
"""


@pytest.mark.parametrize(("weights", "terms_of_setting_1"), [("1", ["all"]), ("1,2", ["weight"])])
def test_a_factor_with_one_value_in_some_setting_has_no_effect_there(
    cli, weights, terms_of_setting_1
):
    Path("m.py").write_text(SETTING_IS_A_SWITCH)
    vary = f"--vary setting=1,2 --vary fast --vary weight={weights}"
    cli(f"sweep s.db --model m.py --runs 3 --workers 1 {vary}")
    where = "variant=1,2,3"  # leaves setting 1 with one value of the switch fast

    rows = dpd_tui.table("s.db", "effects", where=where)

    assert [row["term"] for row in rows if row["setting"] == 1] == terms_of_setting_1
    assert "fast" in [row["term"] for row in rows if row["setting"] == 2]
    assert "effect on y, setting 2" in cli(f"plot s.db effects --where {where}").out


def test_a_listed_design_has_the_runs_of_a_grid():
    grid = dpd_tui.sweep(runs=2, periods=5, vary={"max_age": [None, 9]})
    listed = [{"max_age": None}, {"max_age": 9}]
    for design in (listed, pd.DataFrame(listed)):
        assert dpd_tui.sweep(runs=2, periods=5, design=design) == grid


@pytest.mark.parametrize(
    ("options", "text", "message"),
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
def test_a_faulty_design_is_refused_before_any_work(refused, options, text, message):
    Path("d.csv").write_text(text)
    assert message in refused(f"sweep s.db --runs 1 {options}")
    assert not Path("s.db").exists()


def test_a_design_cannot_overrule_a_flag_in_silence(refused):
    Path("d.csv").write_text("setting\n1\n")
    assert "would overrule --setting" in refused("sweep s.db --runs 1 --design d.csv --setting 2")
