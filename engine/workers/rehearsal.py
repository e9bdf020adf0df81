"""Runs a copy of a model in a fresh process, and notes each file that it needs from elsewhere.

Such a *rehearsal* shows whether a package for referees would work on another machine.
"""

import contextlib
import inspect
import io
import os
import sys
import tempfile
import time
import types
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any

from engine.interface import interventions
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Values, format_value
from engine.interface.paths import is_installed
from engine.loading.files import can_be_data, is_a_program, possible_file_names
from engine.loading.program import program_of
from engine.workers.batch import Batch, Result, make_runs
from engine.workers.models import load_here
from engine.workers.process import POOL, WorkerDiedError

_LEAST_RUNS = 3
"""A rehearsal makes this many runs, unless they are slow."""
_LEAST_SECONDS = 2.0
"""A user's model is run at least this long, since any point may read a file of its own."""
_ENOUGH_SECONDS = 5.0
"""After this time, even fewer runs than _LEAST_RUNS are enough."""
_MOST_SECONDS = 20.0
"""Runs go on for up to this long while some data file has not been read."""
_CLOCK_SLACK_SECONDS = 0.05
"""How far a file's time of change may lag behind the clock."""
_LONGEST_TEXT = 1000
"""A longer text is not searched for the names of files."""
_MOST_LIST_ITEMS = 50
"""Only so many items of a list are searched for the names of files."""
_STDOUT = 1
_STDERR = 2


@dataclass(frozen=True)
class RehearsalPlan:
    """Which runs a rehearsal makes, and where the copy of the model is."""

    root: Path
    """The folder that holds the whole copy."""
    folder: Path
    """The folder in which the runs are made."""
    model: str
    """The model's name, as `--model` takes it in that folder."""
    series_names: Sequence[str]
    periods: int
    runs: Sequence[tuple[Values, int]]
    """The parameter values and the seed of each run. Perhaps only the first few are made."""
    data: Collection[Path]
    """The copies of the model's data files."""
    watches_files: bool
    """Whether to note the files that the model hands to libraries and programs. That is slow."""


@dataclass
class Rehearsal:
    """What a rehearsal has found."""

    model: Description | None = None
    """The model as it was loaded from the copy, unless that failed."""
    error: str = ""
    """Why the model could not be loaded."""
    printed: str = ""
    """After a failure, the last line printed by a program that the model has started."""
    results: list[Result] = field(default_factory=list)
    """The results of the runs that were made, in the plan's order."""
    outside: list[Path] = field(default_factory=list)
    """The files that the model has read, and that are not in the copy."""
    absent: list[Path] = field(default_factory=list)
    """The paths in the copy that the model gave to a library or a program, and that no file has."""


def _is_call_into_a_library(frame: types.FrameType) -> bool:
    """Returns whether the user's code has made this call, to code that could read files unseen."""
    caller = frame.f_back
    if caller is None or is_installed(caller.f_code.co_filename):
        return False

    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    is_ours_or_pythons = package == "engine" or package in sys.stdlib_module_names
    if is_ours_or_pythons and package != "subprocess":  # the loader sees the files that these open
        return False
    return is_installed(frame.f_code.co_filename)


def _arguments_of(frame: types.FrameType) -> list[object]:
    """Returns the values that a call was given, with those in its *args and **kwargs."""
    call = inspect.getargvalues(frame)
    arguments = list(call.locals.values())
    if call.varargs:
        arguments.extend(call.locals.get(call.varargs, ()))
    if call.keywords:
        arguments.extend(call.locals.get(call.keywords, {}).values())
    return arguments


class _HandedFiles:
    """Notes the names that a model gives to libraries and programs, which read them unseen."""

    def __init__(self) -> None:
        self.paths: dict[Path, None] = {}
        """Every path that may have been meant, as a set that keeps its order."""
        self._seen_texts: set[str] = set()

    def note(self, value: object) -> None:
        """Takes a text, and each word of it, for the name of a file. Other values are ignored."""
        if isinstance(value, os.PathLike):
            value = os.fsdecode(value)
        if not isinstance(value, str) or len(value) > _LONGEST_TEXT or value in self._seen_texts:
            return

        self._seen_texts.add(value)
        for word in possible_file_names(value):
            with contextlib.suppress(OSError, ValueError):
                self.paths[Path(word).resolve()] = None

    def note_if_absent(self, message: str) -> None:
        """Notes the names in an error message that no file has. The others are not at fault."""
        earlier_paths = set(self.paths)
        self.note(message)
        for path in self.paths.keys() - earlier_paths:
            if os.path.lexists(path):
                del self.paths[path]

    def on_call(self, frame: types.FrameType, event: str, _: object) -> None:
        """Notes the arguments of each call into a library. It is a hook for `sys.setprofile`."""
        if event != "call" or not _is_call_into_a_library(frame):
            return
        for argument in _arguments_of(frame):
            if type(argument) is list or type(argument) is tuple:
                for item in argument[:_MOST_LIST_ITEMS]:
                    self.note(item)
            else:
                self.note(argument)

    def on_audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Notes each command given to `os.system`. It is a hook for `sys.addaudithook`."""
        if event == "os.system":
            self.note(os.fsdecode(arguments[0]))


def _is_an_input(path: Path, began: float) -> bool:
    """Returns whether this is a data file of the user's that is older than the time `began`."""
    try:
        was_there = path.is_file() and path.stat().st_mtime < began
    except OSError:
        return False
    return was_there and not is_a_program(path) and can_be_data(str(path), path.name)


def _files_read_by(model: Description) -> set[Path]:
    """Returns the files that the loader has seen this model open, in this process."""
    code = model.require_code()
    return {Path(code.folder, name).resolve() for name in program_of(code).files.known}


def _has_run_enough(
    model: Description, data_files: Collection[Path], run_count: int, seconds: float
) -> bool:
    """Returns whether a rehearsal may end, after this many runs in this time."""
    if seconds > _MOST_SECONDS:
        return True
    if not _files_read_by(model).issuperset(data_files):
        return False
    if seconds > _ENOUGH_SECONDS:
        return True
    return run_count >= _LEAST_RUNS and (seconds > _LEAST_SECONDS or model.is_self_contained)


def _first_results(batch: Batch, data_files: Collection[Path]) -> Iterator[Result]:
    """Yields the results of a batch's runs, until one fails or there have been enough."""
    began = time.monotonic()
    results = (result for result in make_runs(batch) if result)
    for run_count, result in enumerate(results, start=1):
        yield result
        seconds = time.monotonic() - began
        if result.failure or _has_run_enough(batch.model, data_files, run_count, seconds):
            return


def _values_for(model: Description, values: Values) -> Values:
    """Returns parameter values as this model would read them from a command line."""
    parsed_values = dict(model.defaults)
    for name, value in values.items():
        parsed_values[name] = interventions.parameter_named(model, name).parse(format_value(value))
    return parsed_values


def _load_and_run(plan: RehearsalPlan, rehearsal: Rehearsal) -> None:
    """Loads the copy and makes its runs. It sets the rehearsal's `model` and `results`."""
    from engine.loading.trial import with_series_at

    model = load_here(plan.model)
    runs = [(_values_for(model, values), seed) for values, seed in plan.runs]
    if not model.series_names:  # it could not be tried without values
        first_values, _ = runs[0]
        model = with_series_at(model, [interventions.starting_values(model, first_values)])

    rehearsal.model = replace(model, series_names=plan.series_names)
    batch = Batch(number=0, model=rehearsal.model, periods=plan.periods, runs=runs, fresh=True)
    rehearsal.results = list(_first_results(batch, plan.data))


def _last_line_of(file: IO[bytes]) -> str:
    file.seek(0)
    lines = file.read().decode(errors="replace").splitlines()
    return lines[-1][:_LONGEST_TEXT] if lines else ""


def _note_missing_files(
    rehearsal: Rehearsal, root: Path, handed_paths: Collection[Path], began: float
) -> None:
    """Fills in a rehearsal's `outside` and `absent`, for the copy in the folder `root`."""
    read_paths = _files_read_by(rehearsal.model) if rehearsal.model else set()
    for path in (*sorted(read_paths), *handed_paths):
        if path.is_relative_to(root):
            if not os.path.lexists(path):
                rehearsal.absent.append(path)
        elif _is_an_input(path, began) or (path in read_paths and not is_installed(str(path))):
            rehearsal.outside.append(path)


def _rehearse_here(plan: RehearsalPlan) -> Rehearsal:
    """Carries out the plan in this process, which is of no use afterwards."""
    rehearsal = Rehearsal()
    handed_files = _HandedFiles()
    began = time.time() - _CLOCK_SLACK_SECONDS
    if plan.watches_files:
        sys.addaudithook(handed_files.on_audit)
        sys.setprofile(handed_files.on_call)

    with contextlib.chdir(plan.folder), tempfile.TemporaryFile() as programs_output:
        # What other programs print is kept. What the model prints from Python is dropped.
        os.dup2(programs_output.fileno(), _STDOUT)
        os.dup2(programs_output.fileno(), _STDERR)
        dropped = io.StringIO()
        try:
            with contextlib.redirect_stdout(dropped), contextlib.redirect_stderr(dropped):
                _load_and_run(plan, rehearsal)
        except InputError as error:
            rehearsal.error = str(error)
        finally:
            sys.setprofile(None)

        failures = [rehearsal.error, *(result.failure for result in rehearsal.results)]
        if any(failures):  # a library or a program often names the file that it has missed
            rehearsal.printed = _last_line_of(programs_output)
            for message in (*failures, rehearsal.printed):
                handed_files.note_if_absent(message)

    _note_missing_files(rehearsal, plan.root, handed_files.paths, began)
    return rehearsal


def rehearse(plan: RehearsalPlan) -> Rehearsal:
    """Carries out the plan in a worker of its own, and returns what that has found."""
    with POOL.borrowed(fresh=True) as worker:
        try:
            rehearsal: Rehearsal = worker.call(_rehearse_here, plan)
        except WorkerDiedError as error:
            return Rehearsal(error=f"the model crashed: {error}")
        finally:
            worker.kill()  # an audit hook cannot be taken off
    return rehearsal
