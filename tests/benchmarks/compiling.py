"""A user's compiled models: the wait after an edit, and the speed after that."""

import re
import secrets
import statistics
import subprocess
import tempfile
from pathlib import Path

import mesa

import dpd_tui
from engine.models.templates import template
from engine.store.options import configure
from engine.workers.models import load_model
from tests.benchmarks.timing import milliseconds_per_run, ratio_to_yardstick, seconds_for
from tests.processes import COMMAND

SCHELLING_SOURCE = Path(__file__).with_name("schelling.py.txt").read_text()
MESA_RUNS = 40
OUR_RUNS = 10_000


class Resident(mesa.Agent):
    """An agent of the same Schelling model in Mesa."""

    def step(self):
        neighbours = self.model.grid.iter_neighbors(self.pos, moore=True)
        alike_count = sum(neighbour.kind == self.kind for neighbour in neighbours)
        if alike_count < 3:
            self.model.grid.move_to_empty(self)


def run_schelling_in_mesa(seed):
    model = mesa.Model(rng=seed)
    model.grid = mesa.space.SingleGrid(40, 40, torus=False)
    for number in range(1000):
        resident = Resident(model)
        resident.kind = number % 2
        model.grid.move_to_empty(resident)
    for _ in range(20):
        model.agents.shuffle_do("step")


def seconds_after_an_edit(path, source):
    """Saves a model with an edit, and returns the time that its first run then takes.

    The edit is a random line in `step`. It changes no run, and has never been compiled before.
    """
    new_line = f"        _ = {secrets.randbelow(10**9)}\n"
    path.write_text(re.sub(r"    def step\(self.*\n", lambda match: match[0] + new_line, source))
    command = [*COMMAND, "run", "--model", path, "--periods", "1"]
    return seconds_for(subprocess.run, command, check=True, capture_output=True)


def measure_waits(folder):
    sources = {"a copy of the dilemma": template("dpd"), "Schelling": SCHELLING_SOURCE}
    for name, source in sources.items():
        seconds = min(seconds_after_an_edit(folder / "m.py", source) for _ in range(3))
        yield f"seconds from an edit in {name} to its first run", seconds


def measure_copy_of_dilemma(folder, yardstick):
    path = folder / "mine.py"
    path.write_text(template("dpd"))
    run = configure(load_model(path), reading="radax-rengs", setting=2, variant=3)
    ratio = ratio_to_yardstick(run, yardstick, runs_per_round=3, rounds=50)
    yield "the copy's run, with its indexes checked", ratio

    dpd_tui.run(model=path, variant=3)
    ratios = []
    for _ in range(31):
        call_milliseconds = 1000 * seconds_for(dpd_tui.run, model=path, variant=3)
        ratios.append(call_milliseconds / milliseconds_per_run(run, 1))
    yield "a second call of dpd_tui.run, over the run itself", statistics.median(ratios)


def seconds_per_mesa_run():
    return statistics.fmean(seconds_for(run_schelling_in_mesa, seed) for seed in range(MESA_RUNS))


def measure_schelling(folder):
    path = folder / "town.py"
    path.write_text(SCHELLING_SOURCE)
    dpd_tui.run(model=path)  # compiles it

    ratios = []
    for number in range(5):
        store = folder / f"{number}.db"
        # Mesa runs before and after our sweep, since the machine's speed drifts.
        mesa_before = seconds_per_mesa_run()
        sweep_seconds = seconds_for(dpd_tui.sweep, store, model=path, runs=OUR_RUNS, workers=1)
        mesa_after = seconds_per_mesa_run()
        mesa_seconds = (mesa_before + mesa_after) / 2
        ratios.append(mesa_seconds / (sweep_seconds / OUR_RUNS))
    yield "Schelling at 40x40 in a sweep: Mesa's time over ours", statistics.median(ratios)


def measure(arguments):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield from measure_waits(folder)
        yield from measure_copy_of_dilemma(folder, arguments.yardstick)
        yield from measure_schelling(folder)
