"""Makes a store's runs again, and names those that come out otherwise."""

import glob
import hashlib
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from dpd_tui.output.tables.table import Column, Kind, Row, Table, columns_of
from dpd_tui.output.wording import counted
from dpd_tui.selection.selection import Selection
from dpd_tui.sweeps.models import check_model_of, named_model
from engine.interface.errors import InputError, plain
from engine.interface.parameters import whole
from engine.store.design import MAX_RUNS
from engine.store.dispatch import Dispatch, Job
from engine.store.reader import Store
from engine.store.repeating import differs, same_measures
from engine.store.runner import Progress, Runner
from engine.store.writer import Run

CHECKSUMS, MODEL, TARGETS = "SHA256SUMS", "model", "targets"
_USUAL_RUNS, _LEAST_RUNS, _USUAL_SECONDS = 200, 10, 60


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _listed(folder: Path) -> dict[str, str]:
    if not (folder / CHECKSUMS).is_file():
        raise InputError(f"{folder} has no {CHECKSUMS}, so it is no package: name a store in it")
    lines = (folder / CHECKSUMS).read_text("utf-8", "replace").splitlines()
    return {name: wanted for wanted, _, name in (line.partition("  ") for line in lines) if name}


def store_in(path: Path) -> Path:
    """The store itself, or that of a package, which is listed first."""
    return path / Path(next(iter(_listed(path)), CHECKSUMS)).name if path.is_dir() else path


def altered_files(path: Path) -> list[Row]:
    rows: list[Row] = []
    for name, wanted in _listed(path).items() if path.is_dir() else ():
        file = (path / name).resolve()
        is_there = file.is_relative_to(path.resolve()) and file.is_file()
        if not is_there or checksum(file) != wanted:
            rows.append(
                {"file": name, "problem": "it has been altered" if is_there else "it is missing"}
            )
    return rows


def _stored(store: Store) -> Iterator[tuple[Job, tuple[Any, ...]]]:
    """Each run with the seed that its design gives it, and its row."""
    design = store.design
    for point in design.runs:
        rows = list(store.rows(point))
        seeds = design.seeds(point, [row[0] for row in rows])
        yield from ((Job(point, row[0], seed), row) for row, seed in zip(rows, seeds, strict=True))


def _problem(store: Store, run: Run, row: tuple[Any, ...]) -> str:
    names, again = store.design.model.measure_names, run.result
    if again.failure:
        return f"it now fails: {again.failure}"
    if row[1] != run.seed:
        return f"its seed should be {run.seed}"
    for name, ours, theirs in zip(names, again.measures, row[2:], strict=True):
        if not same_measures([ours], [theirs]):
            stored = "empty" if theirs is None else f"{theirs:.10g}"
            return f"{name} is {stored} in the store, and {ours:.10g} now"
    recorded = store.series(run.point, run.repeat)
    same = (
        recorded is None
        or again.series is None
        or np.allclose(recorded, again.series, 1e-12, 0, True)
    )
    return "" if same and not differs(store, run, row[2:]) else "its series differ"


def _count(store: Store, given: object) -> int:
    if given is not None:
        return MAX_RUNS if plain(str(given)) == "all" else whole("runs", given, 1, MAX_RUNS)
    seconds = store.design.seconds / max(1, store.design.total)
    return max(_LEAST_RUNS, min(_USUAL_RUNS, int(_USUAL_SECONDS / max(seconds, 1e-9))))


@dataclass
class Verification:
    path: Path
    runs: object
    """How many to repeat, or all."""
    model: object = None
    """It is loaded only once a package's checksums hold."""

    def _differing(self, store: Store, runner: Runner) -> tuple[list[Row], int, int]:
        """The sample is drawn afresh each time, so that no alteration can avoid it for good."""
        total, design = store.finished(), store.design
        chosen = random.SystemRandom().sample(
            range(total), count := min(total, _count(store, self.runs))
        )
        wanted, rows, done = set(chosen), [], 0
        stored = {job: row for n, (job, row) in enumerate(_stored(store)) if n in wanted}
        dispatch = Dispatch(runner.executor, design, list(stored), design.records_series)
        while not dispatch.is_done:
            for run in runner.poll(dispatch):
                done += 1
                if problem := _problem(store, run, row := stored[Job(*run[:3])]):
                    rows.append(
                        {
                            "point": run.point.key or "the defaults",
                            "repeat": run.repeat,
                            "seed": row[1],
                            "problem": problem,
                        }
                    )
            runner.report(Progress(done, count, None))
        return sorted(rows, key=lambda row: (row["point"], row["repeat"])), count, total

    def _check_code(self, store: Store) -> None:
        """In a package, the model's file is not where the store says."""
        model, main = store.design.model, Path(next(iter(store.files), "source.py")).name
        copies = sorted(
            self.path.glob(f"{MODEL}/**/{glob.escape(main)}"), key=lambda p: len(p.parts)
        )
        replace(model, origin=str(copies[0]) if copies else model.origin).needed_code()

    def table(self, runner: Runner) -> Table:
        """It has a row for each file or run that is not as it should be."""
        if altered := altered_files(self.path):
            headline = (
                f"The package is not as it was made: see {counted(len(altered), 'file')} below."
            )
            return Table(
                "Verification", columns_of(Kind.TEXT, "file", "problem"), altered, headline=headline
            )
        check_model_of(store_in(self.path), named_model(self.model))
        with Selection().opened(store_in(self.path)) as store:
            self._check_code(store)
            rows, count, total = self._differing(store, runner)
            change = store.version_change
        if not count:
            raise InputError(f"{self.path} has no runs to verify")
        which = f"{counted(count, 'run')}" + (
            f", drawn at random from {total:,}," if count < total else ""
        )
        headline = f"All {which} repeat." if count > 1 else f"The {which} repeats."
        if rows:
            headline = f"{len(rows):,} of {which} came out otherwise. {change}".strip()
        columns = [Column("point"), *columns_of(Kind.EXACT, "repeat", "seed"), Column("problem")]
        return Table("Verification", columns, rows, headline=headline)
