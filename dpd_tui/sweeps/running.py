"""Starts, resumes and lists sweeps."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from dpd_tui.command_line import command, model_flags, recorded_command
from dpd_tui.home import home
from dpd_tui.sweeps.design_rows import points_of, read_points
from dpd_tui.wording import counted
from engine import presets
from engine.configuration import Configuration
from engine.errors import InputError
from engine.models import DEFAULT_MODEL
from engine.options import Options
from engine.parameters import Values
from engine.sweep.design import Design
from engine.sweep.runner import Runner
from engine.sweep.sampling import sampled_design
from engine.sweep.store import Store
from engine.sweep.vary import Axis, factorial_design, varies, with_readings_of
from engine.sweep.writer import Writer

SWEEP = "sweep"


def open_sweep(path: Path | None, design: Design, command: str, **about: object) -> Writer:
    return Writer(path, design, {"purpose": SWEEP, "command": command, **about})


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


class SweepRequest:
    """Checks a sweep's design. `path` is its store, where that is known already."""

    def __init__(
        self,
        options: Options,
        vary: Sequence[Axis],
        runs: object,
        path: Path | None = None,
        source: PointSource = PointSource(),
    ) -> None:
        vary, self._sample, self.remarks = with_readings_of(path, vary), "", list[str]()
        if source.sample is not None and (source.file or source.rows is not None):
            raise InputError("a sweep takes --design or --sample, but not both")
        if source.sample is not None:
            self.design, sample = sampled_design(options, vary, runs, source.sample, source.points)
            self._sample = sample.as_json()
        elif source.points is not None:
            raise InputError("--points is for a sample: add --sample lhs or --sample sobol")
        else:
            rows = source.listed(options)
            self.design = factorial_design(options, vary, runs, rows)
            if twice := len(rows) - len({frozenset(row.items()) for row in rows}):
                self.remarks.append(
                    f"The design repeats {counted(twice, 'point')}; each is run once."
                )
        if not (self.design.model.built_in or self.design.records_series):
            self.remarks.append(
                "This sweep is too large to keep its series, only its final values."
            )
        self._flags = {"runs": runs, "vary": vary, "sample": source.sample, "points": source.points}
        listed = source.file or (None if source.rows is None else "DESIGN.csv")
        self._flags |= {"design": listed, "decimal": source.decimal, **model_flags(options, vary)}

    def notices(self) -> list[str]:
        return [*self.remarks, *self.design.notices()]

    def open(self, path: Path | None) -> Writer:
        typed = command("sweep", path.name if path else "sweep.db", **self._flags)
        return open_sweep(path, self.design, typed, sample=self._sample)


def around(centre: Configuration, vary: Sequence[Axis]) -> Options:
    """Options that hold whatever `vary` leaves alone as it is in `centre`."""
    model = centre.model
    varied = {name for axis in vary for changes in axis.levels(model)[1] for name in changes}
    reading = presets.nearest_reading(model, centre.values)
    if varies(vary, "reading"):
        reading, varied = None, varied | set(presets.reading_scope(model))
    implied = presets.resolve(model, reading)
    held = {n: v for n, v in centre.values.items() if v != implied[n] and n not in varied}
    return Options(None if model.name == DEFAULT_MODEL else model, reading, overrides=held)


def resume(path: Path, runner: Runner) -> None:
    with Store(path) as store:
        design, about = store.design, store.about
    if about.get("purpose") != SWEEP:
        raise InputError(f"{path} is a search: finish it with `{about.get('command')}`")
    with open_sweep(path, design, about["command"]) as writer:
        runner.fill(writer)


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
            command, is_sweep = recorded_command(store), store.about.get("purpose") == SWEEP
            return cls(path, command, store.finished(), store.design.total, is_sweep)


def saved_stores() -> list[StoreInfo]:
    """Newest first."""
    found = []
    with contextlib.suppress(OSError):
        for path in sorted((home() / "sweeps").rglob("*.db"), reverse=True):
            with contextlib.suppress(InputError):
                found.append(StoreInfo.read(path))
    return found
