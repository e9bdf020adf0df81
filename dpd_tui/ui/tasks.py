"""Makes the tasks by which the explorer runs a sweep or a study, or resumes one."""

from pathlib import Path

from dpd_tui.output.home import new_store_path, usual_home
from dpd_tui.output.wording import count_phrase
from dpd_tui.studies.replication import REPORT, Replication
from dpd_tui.sweeps.running import SweepRequest, resume_sweep
from dpd_tui.ui.jobs import Task, spare_cores
from engine.store.design import Design
from engine.store.filling import fill
from engine.store.progress import duration
from engine.store.reader import Store
from engine.store.runner import Runner


def cost_phrase(design: Design) -> str:
    """Returns the number of a design's runs and their likely time: "3,840 runs: about 23 s"."""
    time = duration(design.seconds / spare_cores())
    return f"{count_phrase(design.total, 'run')}: about {time}"


def sweep_task(request: SweepRequest) -> Task:
    """Returns the task that runs a sweep into a new store."""
    path = new_store_path(request.design.model.name)

    def work(runner: Runner) -> str:
        with request.open(path) as writer:
            fill(writer, runner)
        return _sweep_ending(path)

    return Task("sweep", path, work)


def study_task(name: str) -> Task:
    """Returns the task that replicates the published study of this name, in a new folder."""
    return _replication_task(Replication(name), new_store_path(name, suffix=""))


def resuming_task(path: Path) -> Task:
    """Returns the task that makes a store's missing runs. A study also gets its report."""
    with Store(path) as store:
        replication = Replication.stored(store.metadata)
    if replication and replication.store_in(path.parent) == path:
        return _replication_task(replication, path.parent)

    def work(runner: Runner) -> str:
        resume_sweep(path, runner)
        return _sweep_ending(path)

    return Task("sweep", path, work)


def _replication_task(replication: Replication, folder: Path) -> Task:
    """Returns the task that runs a study, and writes its store and its report to this folder."""

    def work(runner: Runner) -> str:
        replication.run(folder, runner)
        return f"The study's tables are on the Results page. Its report is {folder / REPORT}"

    return Task("study", replication.store_in(folder), work)


def _sweep_ending(path: Path) -> str:
    """Returns the message for a sweep that has made all the runs of this store."""
    with Store(path, trusted=True) as store:
        failure_count = len(store.failures())

    if failure_count:
        runs = count_phrase(failure_count, "run")
        return f"The sweep has ended, and {runs} failed. The Results page lists them."
    if not path.is_relative_to(usual_home()):
        return f"The sweep is complete, and is kept in {path.parent}"
    return "The sweep is complete. The Results page has all its tables and charts."
