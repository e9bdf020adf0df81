"""Proves a package before it is handed over: a few of its runs are made from it, somewhere else."""

import itertools
import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from dpd_tui.referee.folder import MODEL
from engine.interface.errors import InputError
from engine.interface.paths import portable
from engine.store.dispatch import PlannedRun
from engine.store.reader import Store
from engine.store.repeating import all_jobs, differs
from engine.store.writer import FinishedRun
from engine.workers.rehearsal import Rehearsal, RehearsalPlan, rehearse

_MOST_RUNS = 200
_MOST_FOLDERS = 4


class Start(NamedTuple):
    """How a package's model is run."""

    model: str
    """What `--model` takes."""
    folder: str = "."
    """The folder of the package in which it takes that."""


class ProofError(InputError):
    """The package would not work."""

    absent: Sequence[Path] = ()
    """Names in the package that the model has tried, and that no file has."""


def starts_for(model: str, here: Path, there: Path, data: Sequence[str]) -> list[Start]:
    """The likeliest first. The model's folder is `here` now, and `there` in the package.

    A model may name its data from the folder in which its sweep was started.
    """
    file, _, class_name = model.rpartition(":")
    if not file.endswith(".py"):
        return [Start(model, there.as_posix())]
    if not file.startswith(there.as_posix()):
        there = Path(file).parent
    folders = [there, *(folder for name in data for folder in Path(name).parents[:-1])]
    if Path.cwd().anchor == here.resolve().anchor:
        present = Path(os.path.normpath(there / os.path.relpath(Path.cwd(), here.resolve())))
        if present in (*folders, *there.parents):
            folders.insert(0, present)
    starts = []
    for folder in list(dict.fromkeys(folders))[:_MOST_FOLDERS]:
        from_there = Path(os.path.relpath(file, folder)).as_posix()
        starts.append(Start(f"{from_there}:{class_name}", folder.as_posix()))
    return starts


def _jobs(store: Store) -> list[PlannedRun]:
    """Runs of the last, the first and a middle point, and then of the others."""
    jobs = list(itertools.islice(all_jobs(store, []), len(store.design.runs)))
    spread = jobs[:: 1 + len(jobs) // _MOST_RUNS]
    more = itertools.islice(all_jobs(store), _MOST_RUNS)
    ends = [*jobs[-1:], *jobs[:1], *jobs[len(jobs) // 2 :][:1]]
    return list(dict.fromkeys([*ends, *spread, *more]))


def _problem(store: Store, jobs: Sequence[PlannedRun], rehearsal: Rehearsal) -> str:
    """Why the package would not work, or nothing."""
    if rehearsal.outside:
        return (
            f"it lacks {portable(rehearsal.outside[0])}, which the model reads from a fixed place "
            "on this machine. Have the model name it from its own folder, as in "
            "Path(__file__).parent / NAME, and sweep again"
        )
    if rehearsal.error:
        return f"from there, {rehearsal.error}"
    for job, result in zip(jobs, rehearsal.results, strict=False):
        run = job.point.run_with(job.seed)
        if result.failure:
            return f"from there, {run} fails: {result.failure}"
        stored = store.measures(job.point, job.repeat)
        if not store.metadata.unrepeatable and differs(store, FinishedRun(*job, result), stored):
            return f"from there, {run} comes out otherwise. {store.version_change}".strip()
    return ""


def _try(store: Store, package: Path, start: Start, data: Sequence[str]) -> None:
    design = store.design
    jobs = _jobs(store)
    with tempfile.TemporaryDirectory(prefix="dpd-tui-", ignore_cleanup_errors=True) as elsewhere:
        root = Path(elsewhere).resolve()
        if not design.model.is_self_contained:  # a copy, since a model may write beside itself
            shutil.copytree(package / MODEL, root / MODEL)
        plan = RehearsalPlan(
            root,
            root / start.folder,
            start.model,
            design.model.series_names,
            design.periods,
            [(job.point.values(design.model), job.seed) for job in jobs],
            [root / name for name in data],
            watches_files=not design.model.is_self_contained,
        )
        rehearsal = rehearse(plan)
    problem = _problem(store, jobs, rehearsal)
    if problem:
        if rehearsal.printed:
            problem += f" ({rehearsal.printed})"
        problem = problem.replace(f"{root}{os.sep}", "")
        error = ProofError(f"the package is not written, since it would not work: {problem}")
        error.absent = [path.relative_to(root) for path in rehearsal.absent]
        raise error


def prove(store: Store, package: Path, starts: Sequence[Start], data: Sequence[str]) -> Start:
    """The first of the `starts` by which the stored runs repeat. `data` names the data files."""
    if not store.finished():
        raise InputError(f"{store.path} has no runs to put in a package")
    errors = []
    for start in starts:
        try:
            _try(store, package, start, data)
        except ProofError as error:
            errors.append(error)
        else:
            return start
    raise errors[0]
