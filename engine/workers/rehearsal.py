"""Runs a copy of a model in a fresh process, and notes each file that it needs from elsewhere."""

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
from typing import Any

from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Values, format_value
from engine.interface.paths import is_installed
from engine.loading.files import can_be_data, is_a_program, words_of
from engine.loading.program import program_of
from engine.workers.batch import Batch, Result, make_runs
from engine.workers.models import load_here
from engine.workers.process import POOL, WorkerDiedError

_USUAL_RUNS = 3
_LEAST_SECONDS = 2.0
"""For a user's model, in which any point may read a file of its own."""
_USUAL_SECONDS = 5.0
_MOST_SECONDS = 20.0
"""For which runs go on while some data file has not been read."""
_CLOCK_SLACK_SECONDS = 0.05
_LONGEST_NAME = 1000
_MOST_WORDS = 50


@dataclass(frozen=True)
class RehearsalPlan:
    """What to run, and where."""

    root: Path
    """The folder that holds the whole copy."""
    folder: Path
    """The one to run in."""
    model: str
    """As `--model` takes it there."""
    series_names: Sequence[str]
    periods: int
    runs: Sequence[tuple[Values, int]]
    """The values and the seed of each. Only the first few may be made."""
    data: Collection[Path]
    """The copies of the model's data files."""
    watches_files: bool
    """Whether to note the files that the model hands to libraries and programs. That is slow."""


@dataclass
class Rehearsal:
    """What came of it."""

    model: Description | None = None
    error: str = ""
    """Why the model could not be loaded."""
    printed: str = ""
    """After a failure, the last line that a program of the model's has printed."""
    results: list[Result] = field(default_factory=list)
    outside: list[Path] = field(default_factory=list)
    """The files that it has read, and that are not in the copy."""
    absent: list[Path] = field(default_factory=list)
    """The names in the copy that it gave to a library or a program, and that no file has."""


class _HandedFiles:
    """Notes the names that a model gives to libraries and programs, which read them unseen."""

    def __init__(self) -> None:
        self.paths: dict[Path, None] = {}
        self._texts: set[str] = set()

    def note(self, value: object) -> None:
        """Takes a text, and each word of it, for the name of a file."""
        if isinstance(value, os.PathLike):
            value = os.fsdecode(value)
        if not isinstance(value, str) or len(value) > _LONGEST_NAME or value in self._texts:
            return
        self._texts.add(value)
        for word in words_of(value):
            with contextlib.suppress(OSError, ValueError):
                self.paths[Path(word).resolve()] = None

    def note_if_absent(self, message: str) -> None:
        """As `note`, for a message, which also names files that are not at fault."""
        known = set(self.paths)
        self.note(message)
        self.paths = {p: None for p in self.paths if p in known or not os.path.lexists(p)}

    def on_call(self, frame: types.FrameType, event: str, _: object) -> None:
        """For `sys.setprofile`."""
        if event != "call" or not frame.f_back or is_installed(frame.f_back.f_code.co_filename):
            return
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        is_seen_anyway = package in sys.stdlib_module_names or package == "engine"
        if (is_seen_anyway and package != "subprocess") or not is_installed(
            frame.f_code.co_filename
        ):
            return
        _, more, keywords, given = inspect.getargvalues(frame)
        values = [*given.values(), *given.get(more or "", ())]
        values += given.get(keywords or "", {}).values()
        for value in values:
            for part in value[:_MOST_WORDS] if type(value) in (list, tuple) else [value]:
                self.note(part)

    def on_audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        """For `sys.addaudithook`."""
        if event == "os.system":
            self.note(os.fsdecode(arguments[0]))


def _is_an_input(path: Path, since: float) -> bool:
    """Whether it is a file of the user's that was there before, and no program."""
    try:
        was_there = path.is_file() and path.stat().st_mtime < since
    except OSError:
        return False
    return was_there and not is_a_program(path) and can_be_data(str(path), path.name)


def _read_files(model: Description) -> set[Path]:
    code = model.needed_code()
    return {Path(code.folder, name).resolve() for name in program_of(code).files.known}


def _results(batch: Batch, data: Collection[Path]) -> Iterator[Result]:
    """A few runs, and more for as long as some of the `data` has not been read."""
    began = time.monotonic()
    for count, result in enumerate(filter(None, make_runs(batch)), 1):
        yield result
        seconds = time.monotonic() - began
        has_spread = seconds > _LEAST_SECONDS or batch.model.is_self_contained
        is_enough = (count >= _USUAL_RUNS and has_spread) or seconds > _USUAL_SECONDS
        has_read_all = _read_files(batch.model).issuperset(data)
        if result.failure or (is_enough and (has_read_all or seconds > _MOST_SECONDS)):
            return


def _run(plan: RehearsalPlan, rehearsal: Rehearsal) -> None:
    from engine.loading.trial import fit

    model = load_here(plan.model)
    runs = []
    for values, seed in plan.runs:
        parsed = {name: model.parameter(name).parse(format_value(values[name])) for name in values}
        runs.append(({**model.defaults, **parsed}, seed))
    if not model.series_names:
        model = fit(model, [runs[0][0]])
    rehearsal.model = replace(model, series_names=plan.series_names)
    batch = Batch(0, rehearsal.model, plan.periods, runs, fresh=True)
    rehearsal.results = list(_results(batch, plan.data))


def _rehearse(plan: RehearsalPlan) -> Rehearsal:
    rehearsal = Rehearsal()
    handed = _HandedFiles()
    began = time.time() - _CLOCK_SLACK_SECONDS
    if plan.watches_files:
        sys.addaudithook(handed.on_audit)
        sys.setprofile(handed.on_call)
    with contextlib.chdir(plan.folder), tempfile.TemporaryFile() as printed:
        for stream in (1, 2):
            os.dup2(printed.fileno(), stream)
        try:
            with (
                contextlib.redirect_stdout(io.StringIO()) as quiet,
                contextlib.redirect_stderr(quiet),
            ):
                _run(plan, rehearsal)
        except InputError as error:
            rehearsal.error = str(error)
        finally:
            sys.setprofile(None)
        printed.seek(0)
        last_lines = printed.read().decode(errors="replace").splitlines()[-1:]
        failures = [rehearsal.error, *(result.failure for result in rehearsal.results)]
        if any(failures):  # a library or a program names the file that it has missed
            rehearsal.printed = "".join(last_lines)[:_LONGEST_NAME]
            for text in (*failures, rehearsal.printed):
                handed.note_if_absent(text)
    read = _read_files(rehearsal.model) if rehearsal.model else set()
    for path in (*sorted(read), *handed.paths):
        if not path.is_relative_to(plan.root):
            if _is_an_input(path, began) or (path in read and not is_installed(str(path))):
                rehearsal.outside.append(path)
        elif not os.path.lexists(path):
            rehearsal.absent.append(path)
    return rehearsal


def rehearse(plan: RehearsalPlan) -> Rehearsal:
    """Carries out the plan in a worker of its own."""
    with POOL.borrowed(fresh=True) as worker:
        try:
            rehearsal: Rehearsal = worker.call(_rehearse, plan)
        except WorkerDiedError as error:
            return Rehearsal(error=f"the model crashed: {error}")
        finally:
            worker.kill()  # an audit hook cannot be taken off
    return rehearsal
