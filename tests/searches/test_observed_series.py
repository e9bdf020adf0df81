"""One observed series is the target of the table fit, of a race and of a calibration."""

from pathlib import Path

import numpy as np
import pytest

import dpd_tui
from dpd_tui.analyses import requests
from dpd_tui.output.charts.chart import Dots

WALK = """
import dpd_tui

class Walk(dpd_tui.Model):
    drift = dpd_tui.Number(1.0, 0, 10)
    noise = dpd_tui.Number(1.0, 0, 10)
    periods = 40

    def setup(self):
        self.x = 0.0

    def step(self):
        self.x = 0.9 * self.x + self.drift + self.noise * self.rng.normal()

    def measure(self):
        return {"x": self.x}
"""
MESA_WALK = """
import mesa

class Walk(mesa.Model):
    def __init__(self, drift=1.0, seed=None):
        super().__init__(seed=seed)
        self.drift = drift
        self.x = 0.0
        self.datacollector = mesa.DataCollector({"x": "x"})
        self.datacollector.collect(self)

    def step(self):
        self.x = 0.9 * self.x + self.drift + self.random.gauss(0, 1)
        self.datacollector.collect(self)
"""
COMPILED_WALK = WALK.replace("periods = 40", "periods = 40\n    compiled = True")
each_model = pytest.mark.parametrize(
    "source", [WALK, COMPILED_WALK, MESA_WALK], ids=["plain", "compiled", "mesa"]
)
RACE = "search s.db --target run.csv --vary reward=1,5 --vary mutation=0,0.3 --format csv"


def write_walk(drift, noise=1, decimals=2):
    """Writes every third period of a walk that none of dpd-tui's code has made."""
    rng = np.random.default_rng(1)
    x = [0.0]
    for _ in range(30):
        x.append(0.9 * x[-1] + drift + noise * rng.normal())
    rows = [f"{period},{x[period]:.{decimals}f}" for period in range(0, 31, 3)]
    Path("o.csv").write_text("\n".join(["period,x", *rows]))


@pytest.fixture
def walk():
    Path("m.py").write_text(WALK)
    write_walk(drift=3)


@each_model
def test_the_table_the_race_and_the_calibration_find_the_drift(cli, source):
    Path("m.py").write_text(source)
    write_walk(drift=3)

    cli("sweep s.db --model m.py --vary drift=1.0,3.0,5.0 --runs 40 --periods 40")
    rows = dpd_tui.table("s.db", "fit", target="o.csv")
    assert [row["drift"] for row in rows if row["fits"]] == [3]

    rows = dpd_tui.search(model="m.py", target="o.csv", vary="drift=1.0,3.0,5.0")
    assert [row["drift"] for row in rows if row["survivor"]] == [3]

    [row] = dpd_tui.search(model="m.py", target="o.csv", vary="drift=0.0:8.0")
    assert row["fits"]
    assert 2 < row["low"] < 3 < row["high"] < 4


def test_a_race_against_a_runs_file_resumes_and_shows_its_tables_without_it(cli, refused):
    cli("run --periods 40 --set mutation=0.3 --seed 7 --out run.csv")
    first = cli(RACE)
    survivors = [row for row in first.rows if row["survivor"] == "true"]
    assert [(row["reward"], row["mutation"]) for row in survivors] == [("5", "0.3")]

    cli("run --periods 40 --set mutation=0.3 --seed 8 --out run.csv --force")
    refused(RACE)  # the store is for another series
    Path("run.csv").unlink()
    assert cli("search s.db --format csv").out == first.out
    text = cli("table s.db fit").out
    assert "after 40 periods" in text
    assert "1 of 4 points fits the one observed series in run.csv" in text
    assert "synthetic" in text


def test_a_race_that_goes_on_with_a_larger_budget_ends_as_a_fresh_one(cli):
    cli("run --periods 40 --seed 7 --out run.csv")
    cli(RACE, "--budget", 160)
    assert cli(RACE).out == cli(RACE.replace("s.db", "fresh.db")).out


def test_a_calibration_resumes_and_is_packed_without_the_file(cli, walk):
    first = cli("search s.db --model m.py --target o.csv --vary drift=0:8")
    Path("o.csv").unlink()
    assert "Calibration to the one observed series in o.csv" in first.out
    assert cli("search s.db --model m.py").out == first.out
    assert cli("table s.db fit").out == first.out

    cli("export s.db --model m.py --package pack")
    [copy] = Path("pack").rglob("o.csv")
    assert copy.read_text().startswith("period,x\n0,")


def test_nothing_fits_outside_the_range(cli, walk):
    assert "Nothing fits" in cli("search s.db --model m.py --target o.csv --vary drift=6:8").out


def test_a_model_without_chance_fits_its_own_rounded_series_alone(cli, walk):
    write_walk(drift=3, noise=0, decimals=1)
    cli("sweep s.db --model m.py --set noise=0 --vary drift=3,3.1 --runs 20")
    rows = dpd_tui.table("s.db", "fit", target="o.csv")
    assert [(row["drift"], row["fits"]) for row in rows] == [(3, True), (3.1, False)]

    [row] = dpd_tui.search(model="m.py", target="o.csv", vary="drift=0:8", noise=0)
    assert 2.9 < row["low"] <= 3 <= row["high"] < 3.1


@pytest.mark.parametrize("start", [0.0, 0.3])
def test_a_start_that_all_runs_share_does_not_upset_a_calibration(cli, start):
    Path("m.py").write_text(WALK.replace("self.x = 0.0", f"self.x = {start}"))
    Path("o.csv").write_text(f"day,x\n0,{start}\n5,12.1\n10,21.5\n15,22.0\n20,27.2\n")
    text = cli("search s.db --model m.py --target o.csv --vary drift=0:8").out
    assert "The target is fitted by drift = 3." in text
    assert "inconclusive" not in text


def test_what_cannot_be_tested_is_refused(cli, refused, walk):
    cli("sweep few.db --model m.py --runs 18")
    assert "at least 19 runs" in refused("table few.db fit --target o.csv")
    cli("sweep few.db --model m.py --runs 30")
    assert "at least 99 runs" in refused("table few.db fit --target o.csv --alpha 0.01")
    assert "use the table fit" in refused("table few.db match --target o.csv")

    cli("sweep short.db --model m.py --runs 20 --periods 20")
    assert "goes on to period 30" in refused("table short.db fit --target o.csv")
    search = "search s.db --model m.py --target o.csv --vary drift=1,2"
    assert "goes on to period 30" in refused(search, "--periods", 20)
    assert "19" in refused(search, "--runs", 10)

    Path("o.csv").write_text("period,x\n1990,1\n1991,2\n")
    assert "look like years" in refused(search)


@pytest.mark.parametrize("kind", ["fit", "series"])
def test_a_figure_has_the_observed_values_over_the_runs(cli, kind):
    Path("o.csv").write_text("period,cooperators\n0,50\n5,90\n10,300\n")
    cli("sweep s.db --runs 20 --periods 20")
    request = requests.parse_request(kind, {"target": "o.csv"}, is_chart=True)
    with request.runner:
        layers = requests.read_chart(Path("s.db"), request).charts[0].layers
    [dots] = [layer for layer in layers if isinstance(layer, Dots)]
    assert (dots.label, dots.x, dots.y) == ("observed", [0, 5, 10], [50, 90, 300])
