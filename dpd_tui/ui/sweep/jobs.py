"""Sweeps and studies as background jobs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

from dpd_tui.study import sweeps
from dpd_tui.study.replication import REPORT, Replication
from dpd_tui.table import counted
from dpd_tui.ui.background import Task, spare_cores
from engine.sweep.design import Design
from engine.sweep.grid import Options, grid
from engine.sweep.runner import Runner, duration
from engine.sweep.store import Store

Maker: TypeAlias = Callable[[], Task]
_COMPLETE = "The sweep is complete. The Results page has all its tables and charts."


def cost(design: Design) -> str:
    time = duration(design.seconds() / spare_cores())
    return f"{counted(len(design.runs), 'point')}, {counted(design.total, 'run')}: about {time}"


@dataclass(frozen=True)
class SweepRequest:
    options: Options
    vary: Sequence[str]
    runs: str

    @cached_property
    def design(self) -> Design:
        return grid(self.options, self.vary, self.runs)

    def size(self) -> str:
        return cost(self.design)

    def job(self) -> Task:
        path = sweeps.new_store_path(self.design.model.name)
        command = sweeps.sweep_command(path, self.options, self.vary, self.runs)

        def work(runner: Runner) -> str:
            with sweeps.open_sweep(path, self.design, command) as writer:
                runner.fill(writer)
            return _COMPLETE

        return Task("sweep", path, work)


def _study(replication: Replication, folder: Path) -> Task:
    def work(runner: Runner) -> str:
        replication.run(folder, runner)
        return f"The study's tables are on the Results page. Its report is {folder / REPORT}"

    return Task("study", replication.store_in(folder), work)


def study_job(name: str) -> Task:
    return _study(Replication(name), sweeps.new_store_path(name, suffix=""))


def resuming_job(path: Path) -> Task:
    with Store(path) as store:
        replication = Replication.stored(store.about)
    if replication and replication.store_in(path.parent) == path:
        return _study(replication, path.parent)

    def work(runner: Runner) -> str:
        sweeps.resume(path, runner)
        return _COMPLETE

    return Task("sweep", path, work)
