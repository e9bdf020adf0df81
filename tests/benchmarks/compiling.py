"""Compiled models of a user's: the wait after an edit, and the speed after it."""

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
from tests.benchmarks.against_release import HERE, from_source, source_at
from tests.benchmarks.own_models import timed
from tests.benchmarks.timing import milliseconds, ratio
from tests.processes import COMMAND

SCHELLING = Path(__file__).with_name("schelling.py.txt").read_text()


class Resident(mesa.Agent):
    def step(self):
        around = self.model.grid.iter_neighbors(self.pos, moore=True)
        if sum(each.kind == self.kind for each in around) < 3:
            self.model.grid.move_to_empty(self)


def mesa_run(seed):
    model = mesa.Model(rng=seed)
    model.grid = mesa.space.SingleGrid(40, 40, torus=False)
    for n in range(1000):
        (resident := Resident(model)).kind = n % 2
        model.grid.move_to_empty(resident)
    for _ in range(20):
        model.agents.shuffle_do("step")


def seconds_after_an_edit(source, path, text):
    """The edit is to `step`, changes no run, and has not been compiled before."""
    probe = f"        _ = {secrets.randbelow(10**9)}\n"
    path.write_text(re.sub(r"    def step\(self.*\n", lambda found: found[0] + probe, text))
    with from_source(source):
        command = [*COMMAND, "run", "--model", path, "--periods", "1"]
        return timed(lambda: subprocess.run(command, check=True, capture_output=True))[0]


def waits(folder, release):
    with from_source(release):
        subprocess.run(
            [*COMMAND, "new", folder / "old.py", "--from", "dpd"], check=True, capture_output=True
        )
    copies = template("dpd"), (folder / "old.py").read_text()
    for name, texts in {"a copy of the dilemma": copies, "Schelling": [SCHELLING] * 2}.items():
        pairs = [
            [
                seconds_after_an_edit(side, folder / "m.py", text)
                for side, text in zip((HERE, release), texts, strict=True)
            ]
            for _ in range(3)
        ]
        yield f"seconds from an edit in {name} to its first run", min(now for now, _ in pairs)
        yield "  over the release's", statistics.median(now / then for now, then in pairs)


def seconds_in_mesa(runs=40):
    return timed(lambda: [mesa_run(seed) for seed in range(runs)])[0] / runs


def against_mesa(path, store, runs=10_000):
    """Mesa runs before and after us, since the machine's speed drifts."""
    before = seconds_in_mesa()
    ours = timed(lambda: dpd_tui.sweep(store, model=path, runs=runs, workers=1))[0] / runs
    return (before + seconds_in_mesa()) / 2 / ours


def measure(arguments):
    with tempfile.TemporaryDirectory() as name, source_at("0cb1463") as release:
        yield from waits(folder := Path(name), release)
        (path := folder / "mine.py").write_text(template("dpd"))
        run = configure(load_model(path), "radax-rengs", 2, 3)
        yield "that copy's run, with its indexes checked", ratio(run, arguments.yardstick, 3, 50)
        calls = (timed(lambda: dpd_tui.run(model=path, variant=3))[0] for _ in range(32))
        ratios = [1000 * seconds / milliseconds(run, 1) for seconds in calls]
        yield "a second call of dpd_tui.run, over the run itself", statistics.median(ratios[1:])
        (path := folder / "town.py").write_text(SCHELLING)
        dpd_tui.run(model=path)
        ratios = (against_mesa(path, folder / f"{n}.db") for n in range(5))
        yield "Schelling at 40x40 in a sweep: Mesa's time over ours", statistics.median(ratios)
