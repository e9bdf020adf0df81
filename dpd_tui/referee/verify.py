"""Makes a store's runs again, and names those that come out otherwise or are missing."""

import glob
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from dpd_tui.output.tables.table import Column, Kind, Row, Table, columns_of
from dpd_tui.output.wording import count_phrase
from dpd_tui.referee.folder import CHECKSUMS, MODEL, checksum, is_within, listed
from dpd_tui.selection.selection import Selection
from dpd_tui.sweeps.models import check_model_of, named_model
from engine.interface.description import COMPILED
from engine.interface.errors import InputError, option, plain
from engine.interface.parameters import whole
from engine.loading import origins
from engine.store.design import MAX_RUNS, Design
from engine.store.dispatch import Dispatch, PlannedRun
from engine.store.progress import Progress
from engine.store.reader import Store
from engine.store.repeating import differs, same_measures
from engine.store.runner import Runner
from engine.store.writer import FinishedRun
from engine.workers.batch import Result

_USUAL_RUNS, _LEAST_RUNS, _USUAL_SECONDS = 200, 10, 60
_MOST_PLAIN_RUNS = 10
_PLAIN_SECONDS = 10
_LONGEST_PLAIN_RUN_SECONDS = 120
_PLAIN_OVER_COMPILED = 100


def store_in(path: Path) -> Path:
    """The store itself, or that of a package, which is listed first."""
    return path / Path(next(iter(listed(path)), CHECKSUMS)).name if path.is_dir() else path


def altered_files(path: Path) -> list[Row]:
    """A row for each file of a package that is not as it was made."""
    rows: list[Row] = []
    for name, wanted in listed(path).items() if path.is_dir() else ():
        if not (is_within(path, name) and (path / name).is_file()):
            rows.append({"file": name, "problem": "it is missing"})
        elif checksum(path / name) != wanted:
            rows.append({"file": name, "problem": "it has been altered"})
    return rows


def _stored(store: Store) -> Iterator[tuple[PlannedRun, tuple[Any, ...]]]:
    """Each run with the seed that its design gives it, and its row."""
    design = store.design
    for point in design.runs:
        rows = list(store.rows(point))
        seeds = design.seeds(point, [row[0] for row in rows])
        yield from (
            (PlannedRun(point, row[0], seed), row) for row, seed in zip(rows, seeds, strict=True)
        )


def _missing(store: Store) -> Counter[str]:
    """For each point, how many of its runs are neither stored nor noted as failed."""
    counts = Counter[str]()
    for point, repeats in store.missing(store.design.runs):
        counts[point.key] += len(repeats)
    return counts - Counter(failure.point.key for failure in store.failures())


def _problem(store: Store, run: FinishedRun, row: tuple[Any, ...]) -> str:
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


def _plain_count(design: Design) -> int:
    """How many whole runs of a compiled model are also made as plain Python."""
    offers = design.model.offers
    if COMPILED not in offers or "run_periods" in offers:
        return 0
    seconds = _PLAIN_OVER_COMPILED * max(1, design.periods) * design.model.pace.seconds
    if seconds > _LONGEST_PLAIN_RUN_SECONDS:
        return 0
    return max(1, min(_MOST_PLAIN_RUNS, int(_PLAIN_SECONDS / seconds)))


def _made_again(
    design: Design, jobs: Sequence[PlannedRun], runner: Runner
) -> Iterator[FinishedRun]:
    dispatch = Dispatch(runner.executor, design, jobs, with_series=design.records_series)
    done = 0
    while not dispatch.is_done:
        runs = runner.poll(dispatch)
        yield from runs
        done += len(runs)
        runner.report(Progress(done, len(jobs), None))


def _as_plain_python(design: Design) -> Design:
    offers = [offer for offer in design.model.offers if offer != COMPILED]
    return replace(design, model=replace(design.model, offers=offers))


def _taken_from(path: Path, design: Design, jobs: Iterable[PlannedRun]) -> Iterator[FinishedRun]:
    """The same runs, as another store has them."""
    with Store(path) as other:
        theirs = other.design
        is_alike = (theirs.seed, theirs.periods) == (design.seed, design.periods)
        if not (is_alike and theirs.model.measure_names == design.model.measure_names):
            raise InputError(f"{path} is of another model, seed or number of periods", "against")
        causes = {failure[:2]: failure.cause for failure in other.failures()}
        for job in jobs:
            measures = other.measures(*job[:2]) if job.point in theirs.runs else ()
            if measures:
                numbers = tuple(np.array(measures, float).tolist())
                result = Result(numbers, other.series(*job[:2]), other.digest(*job[:2]) or 0)
            else:
                result = Result(failure=causes.get(job[:2], f"{path.name} lacks it"))
            yield FinishedRun(*job, result)


@dataclass
class Verification:
    """The check of one store or package."""

    path: Path
    runs: object
    """How many to repeat, or all."""
    model: object = None
    """It is loaded only once a package's checksums hold."""
    against: Path | None = None
    """A store in which all the runs have been made again already."""

    def _sample(self, store: Store) -> dict[PlannedRun, tuple[Any, ...]]:
        """Drawn by the store's checksum: the same each time, but another after an alteration."""
        total = store.finished()
        count = total if self.against else min(total, _count(store, self.runs))
        places = random.Random(checksum(store.path)).sample(range(total), count)
        order = {place: number for number, place in enumerate(places)}
        chosen = [(order[n], run) for n, run in enumerate(_stored(store)) if n in order]
        return dict(run for _, run in sorted(chosen, key=lambda pair: pair[0]))

    def _design(self, store: Store) -> Design:
        """With the model's code, which in a package runs in the folder that was proved."""
        design = store.design
        main = Path(next(iter(store.files), "source.py")).name
        copies = self.path.glob(f"{MODEL}/**/{glob.escape(main)}")
        origin = min(copies, key=lambda copy: len(copy.parts), default=design.model.origin)
        advice = origins.loading_advice(str(origin))
        code = replace(design.model, loading_advice=advice).needed_code()
        folder = store.metadata.folder
        is_proved = self.path.is_dir() and folder and is_within(self.path, folder)
        if design.model.is_self_contained or not is_proved:
            return design
        home = str(self.path.resolve() / folder)
        code = replace(code, home=home, token=code.token + home)
        return replace(design, model=replace(design.model, code=code))

    def _differing(self, store: Store, runner: Runner) -> tuple[list[Row], int]:
        """A row for each run that has come out otherwise, and how many were compared."""
        design = self._design(store)
        stored = self._sample(store)
        jobs = list(stored)
        plain_jobs = jobs[: _plain_count(design)]
        if self.against:
            again = _taken_from(self.against, design, jobs)
        else:
            again = _made_again(design, sorted(jobs, key=lambda job: job.point.key), runner)
        plainly = _made_again(_as_plain_python(design), plain_jobs, runner) if plain_jobs else ()
        rows: dict[PlannedRun, Row] = {}
        for runs, how in ((again, ""), (plainly, "as plain Python, ")):
            for run in runs:
                job = PlannedRun(*run[:3])
                problem = _problem(store, run, stored[job])
                if problem and job not in rows:
                    rows[job] = {
                        "point": run.point.key or "the defaults",
                        "repeat": run.repeat,
                        "seed": stored[job][1],
                        "problem": how + problem,
                    }
        return sorted(rows.values(), key=lambda row: (row["point"], row["repeat"])), len(jobs)

    def _of_runs(self, store: Store, runner: Runner) -> Table:
        missing = _missing(store)
        rows, count = self._differing(store, runner)
        if not (count or missing):
            raise InputError(f"{self.path} has no runs to verify")
        which = count_phrase(count, "run")
        if count < store.finished():
            which += f", drawn at random from {store.finished():,},"
        if rows:
            headline = f"{len(rows):,} of {which} came out otherwise. {store.version_change}"
        elif count > 1:
            headline = f"All {which} repeat."
        else:
            headline = f"The {which} repeats." * count
        if missing:
            verb = "is" if missing.total() == 1 else "are"
            share = f"{missing.total():,} of the design's {count_phrase(store.design.total, 'run')}"
            headline = f"{share} {verb} missing. {headline if rows else ''}"
        for point, runs in missing.items():
            problem = f"{count_phrase(runs, 'run')} missing"
            rows.append({"point": point or "the defaults", "problem": problem})
        columns = [Column("point"), *columns_of(Kind.EXACT, "repeat", "seed"), Column("problem")]
        return Table("Verification", columns, rows, headline=headline.strip())

    def table(self, runner: Runner) -> Table:
        """It has a row for each file or run that is not as it should be."""
        if self.against and self.runs is not None:
            raise InputError(
                f"{option('against')} compares all runs, so leave out {option('runs')}"
            )
        altered = altered_files(self.path)
        if altered:
            files = count_phrase(len(altered), "file")
            headline = f"The package is not as it was made: see {files} below."
            columns = columns_of(Kind.TEXT, "file", "problem")
            return Table("Verification", columns, altered, headline=headline)
        check_model_of(store_in(self.path), named_model(self.model))
        with Selection().open_store(store_in(self.path)) as store:
            return self._of_runs(store, runner)
