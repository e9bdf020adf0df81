"""Follows the recipe in docs/development.md for a new analysis, in a copy of the project."""

import csv
import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.generated_docs import DOCS
from tests.test_docs import blocks

MODEL = """
from dpd_tui import Model, Switch

class Dice(Model):
    loaded = Switch(True)
    periods = 1

    def setup(self):
        self.pips = 0

    def step(self):
        self.pips = 6 if self.loaded else int(self.rng.integers(1000))

    def measure(self):
        return {"pips": self.pips}
"""

# It runs in another process, since the front ends read the register when they are imported.
FRONT_ENDS = """
import asyncio, inspect, pathlib, sys, warnings
import dpd_tui
from dpd_tui.cli import invoke
from dpd_tui.live.opening import Opening
from tests.ui.user import exploring

assert pathlib.Path(dpd_tui.__file__).parents[1].name == "copy"
warnings.simplefilter("ignore")

assert invoke("table s.db best --top 2 --format csv --out command.csv".split()) == 0
assert invoke("table s.db best --top 0".split()) == 2
assert invoke("table s.db summary --top 2".split()) == 2
assert invoke("plot s.db best --top 3 --out command.svg".split()) == 0
invoke(["plot", "--help"])

assert "top" in inspect.signature(dpd_tui.table).parameters
dpd_tui.table("s.db", "best", top=2, out="python.csv")
dpd_tui.plot("s.db", "best", top=3, out="python.svg")

async def explore():
    async with exploring(opening=Opening.of_file("s.db")) as user:
        await user.sees("Summary: ")
        await user.press("C C")
        await user.sees("Chart: Best", "Best runs 1", "Mean of the best 1")
        await user.press("tab tab tab 3 enter")
        await user.sees("Mean of the best 3", "4 seeds gave one and the same run")

asyncio.run(explore())
"""


def copy_of_the_project_with_the_analysis():
    copy = Path("copy").resolve()
    for package in ("dpd_tui", "engine", "stats"):
        skipped = shutil.ignore_patterns("*.nb[ic]")
        shutil.copytree(DOCS.parent / package, copy / package, ignore=skipped)

    [(_, _, module, _)] = blocks(DOCS / "development.md", "python")
    (copy / "dpd_tui/analyses/best.py").write_text(module)
    register = copy / "dpd_tui/analyses/register.py"
    register.write_text(
        register.read_text().replace('    "torus",\n', '    "torus",\n    "best",\n')
    )
    return copy


def test_one_module_and_one_line_reach_all_three_front_ends(cli):
    Path("m.py").write_text(MODEL)
    cli("sweep s.db --runs 4 --model m.py --vary loaded")
    fair_throws = sorted(float(row["pips"]) for row in cli("export s.db --where loaded=false").rows)
    search_path = os.pathsep.join([str(copy_of_the_project_with_the_analysis()), str(DOCS.parent)])

    process = subprocess.run(
        [sys.executable, "-c", FRONT_ENDS],
        env={**os.environ, "PYTHONPATH": search_path},
        capture_output=True,
        encoding="utf-8",
    )

    assert process.returncode == 0, process.stderr
    assert "top must be a whole number from 1 to 1000" in process.stderr.replace(",", "")
    assert "--top is not for summary, but for best" in process.stderr
    assert "For best: How many of the best runs" in " ".join(process.stdout.split())

    table = Path("command.csv").read_text()
    assert table == Path("python.csv").read_text()
    best = {row["loaded"]: float(row["best"]) for row in csv.DictReader(io.StringIO(table))}
    assert best == {"true": 6, "false": sum(fair_throws[-2:]) / 2}
    assert Path("command.svg").read_bytes() == Path("python.svg").read_bytes()
