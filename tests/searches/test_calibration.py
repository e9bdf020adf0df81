"""A calibration finds known values, and says what its target leaves open."""

import math
from pathlib import Path

import pytest

import dpd_tui

PLANE = """
import dpd_tui

class Plane(dpd_tui.Model):
    a = dpd_tui.Number(0.0, 0, 10)
    b = dpd_tui.Number(0.0, 0, 10)
    negated = dpd_tui.Switch(False)
    periods = 1

    def setup(self):
        self.noise = self.rng.normal(size=2)

    def step(self):
        pass

    def measure(self):
        sign = -1 if self.negated else 1
        return {"first": sign * 3 * self.a + self.noise[0], "both": self.a + self.b + self.noise[1]}
"""
SEARCH = "search s.db --model plane.py --target t.csv --budget 900 --runs 30 --vary a=0:10"


@pytest.fixture
def target():
    """Writes the model, and returns a function that writes a target with these means and sd 1."""
    Path("plane.py").write_text(PLANE)

    def write(**means):
        header = "".join(f",{name}_mean,{name}_sd" for name in means)
        cells = "".join(f",{mean},1" for mean in means.values())
        Path("t.csv").write_text(f"n{header}\n30{cells}")

    return write


def test_planted_values_are_found_beside_a_switch_and_the_search_resumes(cli, target):
    target(first=12, both=7)
    line = f"{SEARCH} --vary b=0:10 --vary negated --format csv"
    result = cli(line, "--budget", 1800)
    for row, (name, truth) in zip(result.rows, {"a": 4, "b": 3}.items(), strict=True):
        assert (row["parameter"], row["negated"]) == (name, "false")
        assert truth - 1 < float(row["low"]) < truth < float(row["high"]) < truth + 1
    assert len(dpd_tui.load("s.db")) <= 1800
    assert cli("search s.db --model plane.py --format csv --report r.md").out == result.out
    assert "| a | 0 to 10 |" in Path("r.md").read_text("utf-8")
    assert cli("table s.db fit --format csv").out == result.out
    assert "values that fit" in cli("plot s.db fit").out


@pytest.mark.parametrize(
    ("means", "phrase"),
    [
        ({"first": 12}, "The target says too little to estimate b."),
        ({"both": 3}, "can make up for a change in the other"),
        ({"first": 3, "both": 19}, "Nothing fits t.csv"),
    ],
)
def test_it_says_what_the_target_leaves_open(cli, target, means, phrase):
    target(**means)
    assert phrase in " ".join(cli(f"{SEARCH} --vary b=0:10").out.split())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--vary b=5:1", "from low to high"),
        ("--set a=1", "cannot also be set"),
        ("--budget 9", "too small"),
        ("--vary negated=0:1", "negated is not a number"),
    ],
)
def test_a_faulty_calibration_is_refused(refused, target, flags, message):
    target(first=1)
    assert message in refused(f"{SEARCH} {flags}")


def test_separate_solutions_get_a_row_each_and_too_few_runs_are_inconclusive(cli, target):
    target(first=0)
    curve = "40 * __import__('math').sin(self.a + 1)"
    Path("plane.py").write_text(PLANE.replace("sign * 3 * self.a", curve))
    line = "--model plane.py --target t.csv --vary a=0:10 --runs 20"
    rows = cli(f"search s.db {line} --format csv").rows
    assert [row["solution"] for row in rows] == ["1", "2", "3"]
    assert all(row["fits"] == "true" for row in rows)
    for half_turns, row in enumerate(rows, 1):
        root = half_turns * math.pi - 1
        assert float(row["high"]) - 0.1 < root < float(row["low"]) + 0.1
    assert "3 separate solutions" in cli("table s.db fit").out
    output = " ".join(cli(f"search few.db {line} --budget 260").out.split())
    assert "inconclusive" in output
    assert "Nothing fits" not in output


def test_a_solution_finer_than_the_steps_of_a_range_is_not_denied(cli, target):
    target(first=0)
    Path("plane.py").write_text(PLANE.replace("sign * 3 * self.a", "50 - 1e-4 / (self.a + 1e-6)"))
    output = " ".join(cli("search s.db --model plane.py --target t.csv --vary a=0:10").out.split())
    assert "inconclusive" in output
    assert "Nothing fits" not in output
