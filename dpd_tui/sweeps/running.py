"""Starts, resumes and lists sweeps."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from dpd_tui.output import known_models
from dpd_tui.output.commands import model_flags, portable_command
from dpd_tui.output.home import sweeps_folder, usual_home
from dpd_tui.output.wording import count_phrase
from dpd_tui.published.figure import Target
from dpd_tui.sweeps.design_rows import design_as_target, points_of, read_points
from engine.interface import interventions, presets
from engine.interface.configuration import Configuration
from engine.interface.errors import InputError
from engine.interface.parameters import Number, Values
from engine.interface.paths import portable_name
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
    """Where a sweep's points come from, if they are not just the combinations of its `--vary`."""

    file: Path | None = None
    """What `--design` names: a file of points, or a target."""
    decimal: str | None = None
    """The decimal mark in that file."""
    rows: Sequence[Mapping[str, str]] | None = None
    """The points of a design that is given from Python, with each value as a text."""
    sample: str | None = None
    """The method by which points are drawn from ranges, such as `lhs` or `sobol`."""
    points: object = None
    """The number of points to draw, as the user gave it."""

    def listed_points(self, options: Options) -> Sequence[Values]:
        """Returns the values that each listed point sets. With no list, one point sets nothing."""
        if self.file:
            return read_points(options, self.file, self.decimal)
        if self.rows is None:
            return [{}]
        return points_of(options, self.rows, "the design")

    @property
    def design_flag(self) -> Path | str | None:
        """What `--design` takes in the recorded command. Rows from Python get a placeholder."""
        if self.file:
            return self.file
        return None if self.rows is None else "DESIGN.csv"


class _SweepPlan(NamedTuple):
    """A sweep's design, what its store is to say of it, and what the user should know of it."""

    design: Design
    metadata: Metadata
    remarks: Sequence[str]


def _plan_sweep(
    options: Options, vary: Sequence[Factor], runs: object, source: PointSource
) -> _SweepPlan:
    """Plans a sweep over a sample, over a target's points, or over listed points and a grid."""
    if source.sample is not None:
        if source.file or source.rows is not None:
            raise InputError("a sweep takes --design or --sample, but not both")
        design, sample = sampled_design(options, vary, runs, source.sample, source.points)
        remarks = _whole_number_remarks(design, sample.names)
        return _SweepPlan(design, Metadata(sample=sample), remarks)

    if source.points is not None:
        raise InputError("--points is for a sample: add --sample lhs or --sample sobol")

    if source.file:
        target = design_as_target(options, source.file, source.decimal)
        if target:
            design = _design_for_target(target, options, vary, runs)
            figures = [figure.as_json() for figure in target.figures]
            metadata = Metadata(target=StoredTarget(portable_name(source.file), figures))
            return _SweepPlan(design, metadata, target.warnings)

    points = source.listed_points(options)
    design = factorial_design(options, vary, runs, points)
    remarks = _repeated_point_remarks(points)
    if source.file:
        remarks += _missing_control_remarks(design)
    return _SweepPlan(design, Metadata(), remarks)


def _missing_control_remarks(design: Design) -> list[str]:
    """Returns a remark if a design file's interventions change every one of its points."""
    if not design.matched_factors:
        return []
    for point in design.runs:
        if not interventions.edits_of(design.model, point.values(design.model)):
            return []
    return [
        "Every point of this design has a change in mid-run. An empty row is skipped, so for runs "
        "without any change, add a row that gives the values which stay."
    ]


def _whole_number_remarks(design: Design, sampled_names: Sequence[str]) -> list[str]:
    """Returns a remark on each sampled parameter that got only whole numbers."""
    points = [point.values(design.model) for point in design.runs]
    remarks = []
    for name in sampled_names:
        parameter = design.parameters[name]
        if not isinstance(parameter, Number):
            continue
        if not all(isinstance(values[name], int) for values in points):
            continue

        if parameter.decimals == 0:
            advice = "declare it with a default such as 1.0"
        else:
            advice = "write a range such as 1.0:5.0"
        remarks.append(f"The parameter {name} is drawn as whole numbers. For fractions, {advice}.")
    return remarks


def _repeated_point_remarks(points: Sequence[Values]) -> list[str]:
    """Returns a remark if some point is listed more than once."""
    distinct_points = {frozenset(point.items()) for point in points}
    repeats = len(points) - len(distinct_points)
    if not repeats:
        return []
    return [f"The design repeats {count_phrase(repeats, 'point')}; each is run once."]


def _design_for_target(
    target: Target, options: Options, vary: Sequence[Factor], runs: object
) -> Design:
    """Returns a design with the points of a target's figures, and by default with their periods."""
    if options.periods is None:
        lengths = {figure.periods for figure in target.figures if figure.periods is not None}
        if len(lengths) > 1:
            raise InputError(
                f"the figures of {target.name} are for several periods: choose one with --periods"
            )
        if lengths:
            options = replace(options, periods=lengths.pop())

    points = [figure.conditions for figure in target.figures]
    return factorial_design(options, vary, runs, points)


class SweepRequest:
    """A sweep as the user asked for it. Making one checks it, and raises InputError for a fault."""

    def __init__(
        self,
        options: Options,
        vary: Sequence[Factor],
        runs: object,
        source: PointSource = PointSource(),
    ) -> None:
        plan = _plan_sweep(options, vary, runs, source)
        self._metadata = plan.metadata
        self.design = plan.design
        self.remarks = list(plan.remarks)
        """Sentences on anything in the design that may surprise the user."""

        # A model with this kernel replays its runs quickly, so its series are never stored.
        can_replay_quickly = "run_periods" in self.design.model.offers
        if not can_replay_quickly and not self.design.records_series:
            self.remarks.append(
                "This sweep is too large to keep its series, so it keeps only its final values."
            )

        self._flags = {
            "runs": runs,
            "vary": vary,
            "sample": source.sample,
            "points": source.points,
            "design": source.design_flag,
            "decimal": source.decimal,
            **model_flags(options, vary),
        }

    def notices(self) -> list[str]:
        """Returns the remarks on the design, and the model's own notices on any of its points."""
        return [*self.remarks, *self.design.notices()]

    def open(self, path: Path | None) -> Writer:
        """Opens the sweep's store for writing. Without a path, the store lives in memory."""
        store_name = path.name if path else "sweep.db"
        command = portable_command("sweep", store_name, **self._flags)
        return open_sweep(path, self.design, replace(self._metadata, command=command))


def options_around(centre: Configuration, vary: Sequence[Factor]) -> Options:
    """Returns options that keep each parameter as it is in `centre`, unless `vary` changes it."""
    model = centre.model
    varied: set[str] = set()
    for factor in vary:
        _, levels = factor.levels(model)
        for changes in levels:
            varied.update(changes)

    reading = presets.nearest_reading(model, centre.values)
    if varies(vary, "reading"):
        reading = None
        varied.update(presets.reading_scope(model))

    values_of_reading = presets.resolve(model, reading or presets.NO_READING)
    overrides = {
        name: value
        for name, value in centre.values.items()
        if value != values_of_reading[name] and name not in varied
    }
    model_to_name = None if model.name == DEFAULT_MODEL else model
    return Options(model=model_to_name, reading=reading, overrides=overrides)


def resume_sweep(path: Path, runner: Runner) -> None:
    """Makes the runs that a sweep's store lacks. Raises InputError for the store of a search."""
    with Store(path) as store:
        design = store.design
        metadata = store.metadata
    if not metadata.is_sweep:
        raise InputError(f"{path} is a search: finish it with `{metadata.command}`")

    with open_sweep(path, design, metadata) as writer:
        fill(writer, runner)


@dataclass(frozen=True)
class StoreInfo:
    """What a list of stores shows of one store."""

    path: Path
    command: str
    """The command line that made the store."""
    done: int
    """The number of runs that have finished or failed."""
    total: int
    """The number of runs in the store's design."""
    is_sweep: bool
    """Whether it holds a sweep. If not, it holds a search."""

    @property
    def state(self) -> str:
        """A phrase that gives the number of runs, and says if some are still to be made."""
        if self.done < self.total:
            return f"unfinished, with {self.done:,} of {self.total:,} runs"
        return f"{self.total:,} runs"

    @classmethod
    def read(cls, path: Path) -> "StoreInfo":
        """Reads the store at `path`. Raises InputError if it is not a store that can be read."""
        with Store(path) as store:
            return cls(
                path=path,
                done=store.finished() + len(store.failures()),
                command=store.metadata.command,
                total=store.design.total,
                is_sweep=store.metadata.is_sweep,
            )


def saved_stores() -> list[StoreInfo]:
    """Returns the readable stores in the explorer's own folders, each folder's newest first."""
    folders = dict.fromkeys([sweeps_folder(), usual_home() / "sweeps"])  # often the same one
    stores = []
    for folder in folders:
        with contextlib.suppress(OSError):
            for path in sorted(folder.rglob("*.db"), reverse=True):
                with contextlib.suppress(InputError):
                    stores.append(StoreInfo.read(path))
    return stores
