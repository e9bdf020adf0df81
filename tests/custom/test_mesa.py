"""Mesa's own examples, unchanged."""

import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from mesa.examples import BoltzmannWealth, Schelling, VirusOnNetwork

import dpd_tui
from engine.configuration import configure
from engine.custom.loading import load_model
from engine.live import LiveRun


@pytest.mark.parametrize(
    ("cls", "given"),
    [(Schelling, {"homophily": 0.7}), (BoltzmannWealth, {"n": 30}), (VirusOnNetwork, {})],
)
def test_for_a_seed_our_series_equal_mesas(cls, given):
    random.seed(5)  # networkx draws from it
    theirs = cls(seed=5, **given)
    for _ in range(12):
        theirs.step()
    ours = dpd_tui.run(model=cls, seed=5, periods=12, **given)
    for name, series in theirs.datacollector.model_vars.items():
        assert [row[name] for row in ours] == series


def test_the_picture_and_the_agents_are_those_of_the_grid_after_a_rewind():
    run, theirs = (
        LiveRun(configure(load_model(Schelling), overrides={"width": 8})),
        Schelling(width=8, seed=1),
    )
    run.advance(25)
    run.seek(1)
    theirs.step()
    wanted = np.zeros((20, 8), int)
    for agent in theirs.agents:
        wanted[agent.cell.coordinate[::-1]] = 1 + agent.type
    assert (run.world.picture("agent_type", (0, 0)) == wanted).all()
    assert run.world.agents()["id"].tolist() == [agent.unique_id for agent in theirs.agents]


def test_a_sweep_replays_and_keeps_an_infinite_measure(cli):
    model = "mesa.examples:VirusOnNetwork"
    cli(f"sweep s.db --model {model} --runs 6 --periods 30 --workers 1")
    rows = cli("export s.db").rows
    assert "inf" in [row["R over S"] for row in rows]
    replay = cli(f"run --model {model} --periods 30 --seed {rows[-1]['seed']}").rows[-1]
    assert all(replay[name] == rows[-1][name] for name in ("Resistant", "R over S"))
    assert "R over S has no finite value in" in cli("table s.db summary").out


def test_a_model_without_a_seed_or_a_first_collection(cli):
    Path("m.py").write_text("""
import mesa
from typing import Literal

class Dice(mesa.Model):
    def __init__(self, kind: Literal["fair", "loaded"] = "fair", periods=6, name="x"):
        super().__init__()
        self.sides = periods if kind == "fair" else 1
        self.log = mesa.DataCollector({"roll": "roll", "note": lambda m: "text"})

    def step(self):
        self.roll = self.random.randrange(self.sides)
        self.log.collect(self)
""")
    result, dice = cli("run --model m.py --periods 5 --seed 9"), random.Random(9)
    assert [row["roll"] for row in result.rows] == ["", *(str(dice.randrange(6)) for _ in range(5))]
    assert "Literal: name." in result.err and "no number: note." in result.err
    assert cli("run --model m.py --set kind=loaded --set model_periods=9").rows[-1]["roll"] == "0"


def test_mesa_is_not_needed(counter):
    code = "import sys, dpd_tui; dpd_tui.run(model='m.py'); sys.exit('mesa' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
