"""Proves that a package works before it is handed over, by making a few of its runs elsewhere."""

import itertools
import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from dpd_tui.referee.folder import MODEL_FOLDER
from engine.interface.errors import InputError
from engine.interface.paths import portable_name
from engine.store.dispatch import PlannedRun
from engine.store.reader import Store
from engine.store.repeating import plan_replays, replay_differs
from engine.store.writer import FinishedRun
from engine.workers.rehearsal import Rehearsal, RehearsalPlan, rehearse

_MOST_RUNS = 200
_MOST_STARTS = 4


class ModelStart(NamedTuple):
    """How a package's model is run."""

    model: str
    """What `--model` takes."""
    folder: str = "."
    """The folder of the package in which the command runs."""


class ProofError(InputError):
    """The package would not work."""

    absent: Sequence[Path] = ()
    """The files that the model tried to read and did not find, by their names in the package."""


def possible_starts(
    model_name: str, original_folder: Path, packaged_folder: Path, data_files: Sequence[str]
) -> list[ModelStart]:
    """Returns the ways in which a packaged model might be run, with the likeliest first.

    A model may name its data files from the folder in which its sweep was started, and a store does
    not say which that was. `model_name` is what `--model` takes at the top of the package.
    """
    file, _, class_name = model_name.rpartition(":")
    is_module_name = not file.endswith(".py")
    if is_module_name:
        return [ModelStart(model_name, packaged_folder.as_posix())]

    if not file.startswith(packaged_folder.as_posix()):  # the source was written as one text
        packaged_folder = Path(file).parent

    starts = []
    for folder in _likely_folders(original_folder, packaged_folder, data_files)[:_MOST_STARTS]:
        relative_file = Path(os.path.relpath(file, folder)).as_posix()
        starts.append(ModelStart(f"{relative_file}:{class_name}", folder.as_posix()))
    return starts


def _likely_folders(
    original_folder: Path, packaged_folder: Path, data_files: Sequence[str]
) -> list[Path]:
    """Returns the folders of the package from which the model may name its data files.

    They are the one that stands for the user's present folder, the model's own, and those that
    hold data files.
    """
    folders = [packaged_folder]
    for name in data_files:
        folders += Path(name).parents[:-1]

    is_on_same_drive = Path.cwd().anchor == original_folder.resolve().anchor
    if is_on_same_drive:
        way_from_model = os.path.relpath(Path.cwd(), original_folder.resolve())
        present_folder = Path(os.path.normpath(packaged_folder / way_from_model))
        if present_folder in folders or present_folder in packaged_folder.parents:
            folders.insert(0, present_folder)
    return list(dict.fromkeys(folders))


def _runs_to_try(store: Store) -> list[PlannedRun]:
    """Returns runs of the last, the first and a middle point, and then from all over the design.

    The order matters, since a slow model makes only the first few.
    """
    one_per_point = list(itertools.islice(plan_replays(store, []), len(store.design.runs)))
    runs = []
    if one_per_point:
        middle = len(one_per_point) // 2
        runs += [one_per_point[-1], one_per_point[0], one_per_point[middle]]

    stride = 1 + len(one_per_point) // _MOST_RUNS
    runs += one_per_point[::stride]
    runs += itertools.islice(plan_replays(store), _MOST_RUNS)
    return list(dict.fromkeys(runs))


def _find_problem(store: Store, runs: Sequence[PlannedRun], rehearsal: Rehearsal) -> str:
    """Returns why the package would not work, or an empty text if the trial went well."""
    if rehearsal.outside:
        return (
            f"it lacks {portable_name(rehearsal.outside[0])}, "
            "which the model reads from a fixed place "
            "on this machine. Have the model name it from its own folder, as in "
            "Path(__file__).parent / NAME, and sweep again"
        )
    if rehearsal.error:
        return f"in a trial of the package, {rehearsal.error}"

    for run, result in zip(runs, rehearsal.results, strict=False):
        subject = f"in a trial of the package, {run.point.name_of_run(run.seed)}"
        if result.failure:
            return f"{subject} fails: {result.failure}"

        stored_measures = store.measures(run.point, run.repeat)
        repeated_run = FinishedRun(run.point, run.repeat, run.seed, result)
        if not store.metadata.unrepeatable and replay_differs(store, repeated_run, stored_measures):
            return f"{subject} differs from the stored run. {store.version_change}".strip()
    return ""


def _try_start(store: Store, package: Path, start: ModelStart, data_files: Sequence[str]) -> None:
    """Makes some runs from a copy of the package. Raises ProofError if they do not repeat."""
    design = store.design
    model = design.model
    runs = _runs_to_try(store)

    with tempfile.TemporaryDirectory(prefix="dpd-tui-", ignore_cleanup_errors=True) as temporary:
        root = Path(temporary).resolve()
        if not model.is_self_contained:  # it runs in a copy, since it may write beside itself
            shutil.copytree(package / MODEL_FOLDER, root / MODEL_FOLDER)
        plan = RehearsalPlan(
            root=root,
            folder=root / start.folder,
            model=start.model,
            series_names=model.series_names,
            periods=design.periods,
            runs=[(run.point.values(model), run.seed) for run in runs],
            data=[root / name for name in data_files],
            watches_files=not model.is_self_contained,
        )
        rehearsal = rehearse(plan)

    problem = _find_problem(store, runs, rehearsal)
    if not problem:
        return

    if rehearsal.printed:
        problem += f" ({rehearsal.printed})"
    problem = problem.replace(f"{root}{os.sep}", "")  # the temporary folder means nothing to users
    error = ProofError(f"the package is not written, since it would not work: {problem}")
    error.absent = [path.relative_to(root) for path in rehearsal.absent]
    raise error


def prove(
    store: Store, package: Path, starts: Sequence[ModelStart], data_files: Sequence[str]
) -> ModelStart:
    """Returns the first of the `starts` with which the package repeats the stored runs.

    If there is none, it raises the ProofError of the first, which is the likeliest.
    """
    if not store.finished():
        raise InputError(f"{store.path} has no runs to put in a package")

    errors = []
    for start in starts:
        try:
            _try_start(store, package, start, data_files)
        except ProofError as error:
            errors.append(error)
        else:
            return start
    raise errors[0]
