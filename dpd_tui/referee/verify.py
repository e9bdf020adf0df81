"""Makes a store's runs again, and names those that come out differently or are missing."""

import glob
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dpd_tui.output.tables.table import Column, Kind, Row, Table, columns_of
from dpd_tui.output.wording import count_phrase
from dpd_tui.referee.folder import CHECKSUMS, MODEL_FOLDER, checksum, is_within, listed_checksums
from dpd_tui.selection.selection import Selection
from dpd_tui.sweeps.models import check_model_matches_store, load_named_model
from engine.interface.description import COMPILED
from engine.interface.errors import InputError, normalise_name, option
from engine.interface.parameters import parse_whole_number
from engine.loading import origins
from engine.store.design import MAX_RUNS, Design
from engine.store.dispatch import Dispatch, PlannedRun
from engine.store.progress import Progress
from engine.store.reader import Store
from engine.store.repeating import replay_differs, same_measures
from engine.store.runner import Runner
from engine.store.writer import FinishedRun
from engine.workers.batch import Result

_TITLE = "Verification"
_DEFAULT_POINT = "the defaults"
_SERIES_TOLERANCE = 1e-12

# Unless the user gives a number, so many runs are repeated as take about a minute, within bounds.
_USUAL_SECONDS = 60
_LEAST_RUNS = 10
_MOST_USUAL_RUNS = 200

# A few runs of a compiled model are also made in plain Python, to check the compiler.
_PLAIN_SECONDS = 10
_MOST_PLAIN_RUNS = 10
_LONGEST_PLAIN_RUN_SECONDS = 120
_PLAIN_SLOWDOWN = 100
"""A guess of how many times as long a run takes in plain Python as it does compiled."""


class _StoredValues(NamedTuple):
    """What a store holds for one run. Anyone may have altered it."""

    seed: int
    measures: tuple[Any, ...]


# The files of a package


def _store_path(path: Path) -> Path:
    """Returns the path itself for a store. For a package, it returns the store that is in it."""
    if not path.is_dir():
        return path
    first_listed_name = next(iter(listed_checksums(path)), CHECKSUMS)
    return path / Path(first_listed_name).name


def _altered_files(path: Path) -> list[Row]:
    """Returns a row for each file of a package that is not as it was made. A store has none."""
    if not path.is_dir():
        return []

    rows: list[Row] = []
    for name, listed_checksum in listed_checksums(path).items():
        if not (is_within(path, name) and (path / name).is_file()):
            rows.append({"file": name, "problem": "it is missing"})
        elif checksum(path / name) != listed_checksum:
            rows.append({"file": name, "problem": "it has been altered"})
    return rows


# Which runs to repeat


def _stored_runs(store: Store) -> Iterator[tuple[PlannedRun, _StoredValues]]:
    """Yields each stored run with the seed that the design gives it, and what the store holds."""
    design = store.design
    for point in design.runs:
        rows = list(store.rows(point))
        design_seeds = design.seeds(point, [row[0] for row in rows])
        for (repeat, stored_seed, *measures), seed in zip(rows, design_seeds, strict=True):
            yield PlannedRun(point, repeat, seed), _StoredValues(stored_seed, tuple(measures))


def _missing_runs(store: Store) -> Counter[str]:
    """Returns for each point's key how many of its runs are neither stored nor noted as failed."""
    not_stored = Counter[str]()
    for point, repeats in store.missing(store.design.runs):
        not_stored[point.key] += len(repeats)
    failed = Counter(failure.point.key for failure in store.failures())
    return not_stored - failed


def _most_runs_to_repeat(design: Design, runs: object) -> int:
    """Returns the number that `--runs` gives, or without that, one that suits the model's speed."""
    if runs is None:
        seconds_per_run = design.seconds / max(1, design.total)
        affordable_runs = int(_USUAL_SECONDS / max(seconds_per_run, 1e-9))
        return max(_LEAST_RUNS, min(_MOST_USUAL_RUNS, affordable_runs))

    if normalise_name(str(runs)) == "all":
        return MAX_RUNS
    return parse_whole_number("runs", runs, 1, MAX_RUNS)


def _plain_run_count(design: Design) -> int:
    """Returns how many whole runs of a compiled model are also made in plain Python."""
    offers = design.model.offers
    if COMPILED not in offers or "run_periods" in offers:
        return 0

    seconds_per_run = _PLAIN_SLOWDOWN * max(1, design.periods) * design.model.pace.seconds
    if seconds_per_run > _LONGEST_PLAIN_RUN_SECONDS:
        return 0
    return max(1, min(_MOST_PLAIN_RUNS, int(_PLAIN_SECONDS / seconds_per_run)))


# Repeating them


def _repeat_runs(
    design: Design, planned: Sequence[PlannedRun], runner: Runner
) -> Iterator[FinishedRun]:
    """Makes these runs, and yields each as it ends."""
    dispatch = Dispatch(runner.executor, design, planned, with_series=design.records_series)
    done = 0
    while not dispatch.is_done:
        finished = runner.poll(dispatch)
        yield from finished
        done += len(finished)
        runner.report(Progress(done, len(planned), seconds_left=None))


def _as_plain_python(design: Design) -> Design:
    """Returns the design with a model that is not compiled."""
    offers = [offer for offer in design.model.offers if offer != COMPILED]
    return replace(design, model=replace(design.model, offers=offers))


def _read_runs_from(
    path: Path, design: Design, planned: Iterable[PlannedRun]
) -> Iterator[FinishedRun]:
    """Yields these runs as the store at `path` has them. One that it lacks counts as failed."""
    with Store(path) as other_store:
        other_design = other_store.design
        is_alike = (
            other_design.seed == design.seed
            and other_design.periods == design.periods
            and other_design.model.measure_names == design.model.measure_names
        )
        if not is_alike:
            raise InputError(f"{path} is of another model, seed or number of periods", "against")

        causes = {
            (failure.point, failure.repeat): failure.cause for failure in other_store.failures()
        }
        for run in planned:
            result = _stored_result(other_store, run)
            if result is None:
                cause = causes.get((run.point, run.repeat), f"{path.name} lacks it")
                result = Result(failure=cause)
            yield FinishedRun(run.point, run.repeat, run.seed, result)


def _stored_result(store: Store, run: PlannedRun) -> Result | None:
    """Returns the result that a store holds for a run, or None if it holds none."""
    if run.point not in store.design.runs:
        return None
    measures = store.measures(run.point, run.repeat)
    if not measures:
        return None

    return Result(
        measures=tuple(np.array(measures, float).tolist()),  # an empty cell becomes nan
        series=store.series(run.point, run.repeat),
        digest=store.digest(run.point, run.repeat) or 0,
    )


# Comparing them


def _find_difference(store: Store, run: FinishedRun, stored: _StoredValues) -> str:
    """Says how a repeated run differs from the stored one, or nothing if the two agree."""
    result = run.result
    if result.failure:
        return f"it now fails: {result.failure}"
    if stored.seed != run.seed:
        return f"its seed should be {run.seed}"

    names = store.design.model.measure_names
    for name, value, stored_value in zip(names, result.measures, stored.measures, strict=True):
        if not same_measures([value], [stored_value]):
            stored_text = "empty" if stored_value is None else f"{stored_value:.10g}"
            return f"{name} is {stored_text} in the store, and {value:.10g} now"

    if not _series_agree(store, run) or replay_differs(store, run, stored.measures):
        return "its series differ"
    return ""


def _series_agree(store: Store, run: FinishedRun) -> bool:
    """Returns whether a repeated run has the series that are stored, if both sides have any."""
    stored_series = store.series(run.point, run.repeat)
    if stored_series is None or run.result.series is None:
        return True
    return np.allclose(
        stored_series, run.result.series, rtol=_SERIES_TOLERANCE, atol=0, equal_nan=True
    )


def _headline(store: Store, *, compared: int, differing: int, missing: int) -> str:
    """Says how many runs are missing and how many differ, or else that all repeat."""
    compared_runs = count_phrase(compared, "run")
    if compared < store.finished():
        compared_runs += f", drawn at random from {store.finished():,},"

    if not missing and not differing:
        if compared == 1:
            return f"The {compared_runs} repeats."
        return f"All {compared_runs} repeat."

    sentences = []
    if missing:
        verb = "is" if missing == 1 else "are"
        design_runs = count_phrase(store.design.total, "run")
        sentences.append(f"{missing:,} of the design's {design_runs} {verb} missing.")
    if differing:
        sentences.append(f"{differing:,} of {compared_runs} came out differently.")
        sentences.append(store.version_change)
    return " ".join(sentences).strip()


@dataclass
class Verification:
    """The check of one store or package."""

    path: Path
    runs: object
    """How many runs to repeat, as the user gave it: a number, `all`, or None for the usual."""
    model: object = None
    """What `--model` names. It is loaded only once a package's checksums are seen to hold."""
    against: Path | None = None
    """A store in which all the runs have been made again already, so that none need be made."""

    def table(self, runner: Runner) -> Table:
        """Carries out the check, and returns a row for each file or run that is at fault."""
        if self.against and self.runs is not None:
            raise InputError(
                f"{option('against')} compares all runs, so leave out {option('runs')}"
            )

        altered_files = _altered_files(self.path)
        if altered_files:
            files = count_phrase(len(altered_files), "file")
            headline = f"The package is not as it was made: see {files} below."
            columns = columns_of(Kind.TEXT, "file", "problem")
            return Table(_TITLE, columns, altered_files, headline=headline)

        store_path = _store_path(self.path)
        check_model_matches_store(store_path, load_named_model(self.model))
        with Selection().open_store(store_path) as store:
            return self._table_of_runs(store, runner)

    def _table_of_runs(self, store: Store, runner: Runner) -> Table:
        """Returns a row for each run that differs, and then for each point that lacks runs."""
        missing = _missing_runs(store)
        design = self._runnable_design(store)
        sample = self._draw_sample(store)
        rows = self._differing_runs(store, design, sample, runner)
        if not sample and not missing:
            raise InputError(f"{self.path} has no runs to verify")

        headline = _headline(
            store, compared=len(sample), differing=len(rows), missing=missing.total()
        )
        for point_key, count in missing.items():
            problem = f"{count_phrase(count, 'run')} missing"
            rows.append({"point": point_key or _DEFAULT_POINT, "problem": problem})

        columns = [Column("point"), *columns_of(Kind.EXACT, "repeat", "seed"), Column("problem")]
        return Table(_TITLE, columns, rows, headline=headline)

    def _runnable_design(self, store: Store) -> Design:
        """Returns the store's design. In a package, its model runs in the folder that was proved.

        Raises InputError if the model's code is needed, and the user has not named it.
        """
        design = store.design
        advice = origins.loading_advice(self._likely_model_file(store))
        code = replace(design.model, loading_advice=advice).require_code()

        folder = store.metadata.folder
        has_proved_folder = self.path.is_dir() and folder and is_within(self.path, folder)
        if design.model.is_self_contained or not has_proved_folder:
            return design

        home = str(self.path.resolve() / folder)
        code = replace(code, home=home, token=code.token + home)
        return replace(design, model=replace(design.model, code=code))

    def _likely_model_file(self, store: Store) -> str:
        """Returns what to advise for `--model`: the copy in a package, or else the original."""
        main_file = Path(next(iter(store.files), "source.py"))
        copies = list(self.path.glob(f"{MODEL_FOLDER}/**/{glob.escape(main_file.name)}"))
        if not copies:
            return str(store.design.model.origin)
        return str(min(copies, key=lambda copy: len(copy.parts)))

    def _draw_sample(self, store: Store) -> dict[PlannedRun, _StoredValues]:
        """Returns the runs to check, in random order, with what the store holds for each.

        The store's checksum seeds the draw. So the sample is the same each time, but a different
        one after any alteration of the store.
        """
        total = store.finished()
        count = total
        if not self.against:
            count = min(total, _most_runs_to_repeat(store.design, self.runs))

        drawn_indexes = random.Random(checksum(store.path)).sample(range(total), count)
        drawn_set = set(drawn_indexes)
        runs = {index: run for index, run in enumerate(_stored_runs(store)) if index in drawn_set}
        return dict(runs[index] for index in drawn_indexes if index in runs)

    def _differing_runs(
        self,
        store: Store,
        design: Design,
        sample: dict[PlannedRun, _StoredValues],
        runner: Runner,
    ) -> list[Row]:
        """Repeats the runs in the sample, and returns a row for each that comes out differently."""
        rows: dict[PlannedRun, Row] = {}

        def compare(repeated_runs: Iterable[FinishedRun], prefix: str = "") -> None:
            for run in repeated_runs:
                key = PlannedRun(run.point, run.repeat, run.seed)
                difference = _find_difference(store, run, sample[key])
                if difference and key not in rows:
                    rows[key] = {
                        "point": run.point.key or _DEFAULT_POINT,
                        "repeat": run.repeat,
                        "seed": sample[key].seed,
                        "problem": prefix + difference,
                    }

        planned = list(sample)
        if self.against:
            compare(_read_runs_from(self.against, design, planned))
        else:
            by_point = sorted(planned, key=lambda run: run.point.key)
            compare(_repeat_runs(design, by_point, runner))

        plain_runs = planned[: _plain_run_count(design)]
        if plain_runs:
            compare(_repeat_runs(_as_plain_python(design), plain_runs, runner), "as plain Python, ")

        return sorted(rows.values(), key=lambda row: (row["point"], row["repeat"]))
