"""Sweeps and studies as tasks for the background."""

from pathlib import Path

from dpd_tui.output.home import new_store_path, usual_home
from dpd_tui.output.wording import count_phrase
from dpd_tui.studies.replication import REPORT, Replication
from dpd_tui.sweeps.running import SweepRequest, resume
from dpd_tui.ui.jobs import Task, spare_cores
from engine.store.design import Design
from engine.store.filling import fill
from engine.store.progress import duration
from engine.store.reader import Store
from engine.store.runner import Runner

_COMPLETE = "The sweep is complete. The Results page has all its tables and charts."


def _ending(path: Path) -> str:
    with Store(path, trusted=True) as store:
        failed = len(store.failures())
    if failed:
        count = count_phrase(failed, "run")
        return f"The sweep has ended, and {count} failed. The Results page lists them."
    if not path.is_relative_to(usual_home()):
        return f"The sweep is complete, and is kept in {path.parent}"
    return _COMPLETE


def cost(design: Design) -> str:
    time = duration(design.seconds / spare_cores())
    return f"{count_phrase(design.total, 'run')}: about {time}"


def sweep_task(request: SweepRequest) -> Task:
    path = new_store_path(request.design.model.name)

    def work(runner: Runner) -> str:
        with request.open(path) as writer:
            fill(writer, runner)
        return _ending(path)

    return Task("sweep", path, work)


def _study(replication: Replication, folder: Path) -> Task:
    def work(runner: Runner) -> str:
        replication.run(folder, runner)
        return f"The study's tables are on the Results page. Its report is {folder / REPORT}"

    return Task("study", replication.store_in(folder), work)


def study_task(name: str) -> Task:
    return _study(Replication(name), new_store_path(name, suffix=""))


def resuming_task(path: Path) -> Task:
    with Store(path) as store:
        replication = Replication.stored(store.metadata)
    if replication and replication.store_in(path.parent) == path:
        return _study(replication, path.parent)

    def work(runner: Runner) -> str:
        resume(path, runner)
        return _ending(path)

    return Task("sweep", path, work)
