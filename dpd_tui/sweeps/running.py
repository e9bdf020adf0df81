"""Starts, resumes and lists sweeps."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dpd_tui.output import known_models
from dpd_tui.output.commands import model_flags, recorded
from dpd_tui.output.home import sweeps_folder, usual_home
from dpd_tui.output.wording import count_phrase
from dpd_tui.published.figure import Target
from dpd_tui.sweeps.design_rows import as_target, points_of, read_points
from engine.interface import presets
from engine.interface.configuration import Configuration
from engine.interface.errors import InputError
from engine.interface.parameters import Number, Values
from engine.interface.paths import portable
from engine.loading.registry import DEFAULT_MODEL
from engine.store.design import Design
from engine.store.filling import fill
from engine.store.metadata import Metadata, StoredTarget
from engine.store.options import Options
from engine.store.reader import Store
from engine.store.runner import Runner
from engine.store.sampling import sampled_design
from engine.store.vary import Factor, factorial_design, varies
from engine.store.writer import Writer


def open_sweep(path: Path | None, design: Design, request: Metadata) -> Writer:
    """Opens a sweep's store for writing. Without a path, the store lives in memory."""
    if path:
        known_models.remember(design.model)
    return Writer(path, design, request)


@dataclass(frozen=True)
class PointSource:
    """Where the points come from, if they are no grid."""

    file: Path | None = None
    decimal: str | None = None
    rows: Sequence[Mapping[str, str]] | None = None
    sample: str | None = None
    points: object = None

    def listed(self, options: Options) -> Sequence[Values]:
        if self.file:
            return read_points(options, self.file, self.decimal)
        return [{}] if self.rows is None else points_of(options, self.rows, "the design")


def _drawn_as_whole(design: Design, names: Sequence[str]) -> Iterator[str]:
    model, points = design.model, [each.values(design.model) for each in design.runs]
    numbers = (model.by_name[name] for name in names)
    for each in (each for each in numbers if isinstance(each, Number)):
        if all(isinstance(values[each.name], int) for values in points):
            how = (
                "declare it with a default such as 1.0"
                if each.decimals == 0
                else "write a range such as 1.0:5.0"
            )
            yield f"The parameter {each.name} is drawn as whole numbers. For fractions, {how}."


def _design_for(target: Target, options: Options, vary: Sequence[Factor], runs: object) -> Design:
    periods = {each.periods for each in target.figures} - {None}
    if len(periods) > 1 and options.periods is None:
        raise InputError(
            f"the figures of {target.name} are for several periods: choose one with --periods"
        )
    options = (
        options
        if options.periods is not None or not periods
        else replace(options, periods=periods.pop())
    )
    return factorial_design(options, vary, runs, [each.conditions for each in target.figures])


class SweepRequest:
    """Checks a sweep's design."""

    def __init__(
        self,
        options: Options,
        vary: Sequence[Factor],
        runs: object,
        source: PointSource = PointSource(),
    ) -> None:
        self._metadata = Metadata()
        self.remarks: list[str] = []
        if source.sample is not None and (source.file or source.rows is not None):
            raise InputError("a sweep takes --design or --sample, but not both")
        if source.sample is not None:
            self.design, sample = sampled_design(options, vary, runs, source.sample, source.points)
            self._metadata = Metadata(sample=sample)
            self.remarks += _drawn_as_whole(self.design, sample.names)
        elif source.points is not None:
            raise InputError("--points is for a sample: add --sample lhs or --sample sobol")
        elif source.file and (target := as_target(options, source.file, source.decimal)):
            self.design = _design_for(target, options, vary, runs)
            figures = [each.as_json() for each in target.figures]
            self._metadata = Metadata(target=StoredTarget(portable(source.file), figures))
            self.remarks += target.warnings
        else:
            rows = source.listed(options)
            self.design = factorial_design(options, vary, runs, rows)
            if twice := len(rows) - len({frozenset(row.items()) for row in rows}):
                self.remarks.append(
                    f"The design repeats {count_phrase(twice, 'point')}; each is run once."
                )
        if not ("run_periods" in self.design.model.offers or self.design.records_series):
            self.remarks.append(
                "This sweep is too large to keep its series, only its final values."
            )
        self._flags = {"runs": runs, "vary": vary, "sample": source.sample, "points": source.points}
        listed = source.file or (None if source.rows is None else "DESIGN.csv")
        self._flags |= {"design": listed, "decimal": source.decimal, **model_flags(options, vary)}

    def notices(self) -> list[str]:
        return [*self.remarks, *self.design.notices()]

    def open(self, path: Path | None) -> Writer:
        typed = recorded("sweep", path.name if path else "sweep.db", **self._flags)
        return open_sweep(path, self.design, replace(self._metadata, command=typed))


def around(centre: Configuration, vary: Sequence[Factor]) -> Options:
    """Options that hold whatever `vary` leaves alone as it is in `centre`."""
    model = centre.model
    varied = {name for axis in vary for changes in axis.levels(model)[1] for name in changes}
    reading = presets.nearest_reading(model, centre.values)
    if varies(vary, "reading"):
        reading, varied = None, varied | set(presets.reading_scope(model))
    implied = presets.resolve(model, reading or presets.NO_READING)
    held = {n: v for n, v in centre.values.items() if v != implied[n] and n not in varied}
    return Options(None if model.name == DEFAULT_MODEL else model, reading, overrides=held)


def resume(path: Path, runner: Runner) -> None:
    with Store(path) as store:
        design = store.design
        metadata = store.metadata
    if not metadata.is_sweep:
        raise InputError(f"{path} is a search: finish it with `{metadata.command}`")
    with open_sweep(path, design, metadata) as writer:
        fill(writer, runner)


@dataclass(frozen=True)
class StoreInfo:
    path: Path
    command: str
    done: int
    total: int
    is_sweep: bool

    @property
    def state(self) -> str:
        if self.done < self.total:
            return f"unfinished, with {self.done:,} of {self.total:,} runs"
        return f"{self.total:,} runs"

    @classmethod
    def read(cls, path: Path) -> "StoreInfo":
        with Store(path) as store:
            done = store.finished() + len(store.failures())
            metadata = store.metadata
            return cls(path, metadata.command, done, store.design.total, metadata.is_sweep)


def saved_stores() -> list[StoreInfo]:
    """Newest first."""
    found = []
    for folder in dict.fromkeys([sweeps_folder(), usual_home() / "sweeps"]):
        with contextlib.suppress(OSError):
            for path in sorted(folder.rglob("*.db"), reverse=True):
                with contextlib.suppress(InputError):
                    found.append(StoreInfo.read(path))
    return found
