"""The one way from a store or a run to a figure, whichever front end asks."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dpd_tui.charts.chart import FORMATS, Chart
from dpd_tui.importers.numbers import decimal_mark
from dpd_tui.live.saved_run import SavedRun, read_run
from dpd_tui.plots import periods, points
from dpd_tui.published.targets import find_target
from dpd_tui.sweeps import effects, sensitivity, series
from dpd_tui.sweeps.results import PointRuns, Results
from dpd_tui.sweeps.selection import Selection
from dpd_tui.sweeps.where import Condition
from dpd_tui.tables.saving import check_writable, save, user_path
from engine.errors import InputError, lookup
from engine.model import Array
from engine.parameters import whole
from engine.sweep.design import MAX_RUNS, Design
from engine.sweep.runner import Runner
from engine.sweep.series import check_size
from engine.sweep.store import Store, looks_like_store

KINDS = ("series", "heatmap", "effects", "sensitivity", "histogram", "phase", "torus")
_OF_RUNS = ("series", "phase", "torus")
_ONLY_FOR = {
    **dict.fromkeys(("x", "y"), ("heatmap",)),
    **dict.fromkeys(("period", "colouring"), ("torus",)),
    "order": ("effects",),
    "repeat": ("phase", "torus"),
    "target": ("series", "histogram"),
    "measure": KINDS[:-1],
}


@dataclass(frozen=True)
class PlotRequest:
    kind: str
    out: Path | None = None
    force: bool = False
    measure: Sequence[str] = ()
    where: Sequence[str] = ()
    x: str | None = None
    y: str | None = None
    order: object = None
    period: object = None
    repeat: object = None
    colouring: str | None = None
    target: str | None = None
    decimal: str | None = None

    @property
    def _form(self) -> str:
        return self.out.suffix.lower().removeprefix(".") if self.out else ""

    def _checked_kind(self) -> str:
        kind = lookup(self.kind, KINDS, "kind of figure")
        for name, kinds in _ONLY_FOR.items():
            if getattr(self, name) not in (None, (), []) and kind not in kinds:
                raise InputError(f"--{name} is not for {kind}, but for {', '.join(kinds)}", name)
        if kind in ("heatmap", "histogram") and len(self.measure) > 1:
            raise InputError(f"a {kind} shows one measure: make a figure for each", "measure")
        if self.out:
            if self._form not in (*FORMATS, *(["gif"] if kind == "torus" else [])):
                raise InputError(
                    f"a figure is a .pdf, .svg or .png, or a torus a .gif; not {self.out.name}"
                )
            check_writable(self.out, self.force)
        return kind

    def of_run(self, saved: SavedRun) -> Chart:
        kind, run = self._checked_kind(), saved.configuration
        if kind not in _OF_RUNS or self.where or self.repeat or self.target:
            raise InputError(f"this needs a sweep's store; one run has {', '.join(_OF_RUNS)}")
        names = series.chosen_series(Design(run.model, run.seed, run.periods, {}), self.measure)
        if kind == "series":
            return periods.one_run(run, saved.series, names)
        if kind == "phase":
            told = f"Simulated: {run.model.name}, seed {run.seed}."
            return periods.phase(run.model, {"": saved.series}, names, told)
        if difference := saved.difference():
            raise InputError(f"the torus needs a replay of the run. {difference}")
        return periods.torus(run, self._period(run.periods), self._form == "gif", self.colouring)

    def _period(self, last: int) -> int:
        return whole("period", last if self.period is None else self.period, 0, last)

    def _repeat(self, results: Results, each: PointRuns) -> int:
        given = 1 if self.repeat is None else self.repeat
        return whole("repeat", given, 1, min(MAX_RUNS, results.design.runs[each.point]))

    def _one_series(self, results: Results, store: Store, each: PointRuns) -> Array:
        repeat = self._repeat(results, each)
        recorded = store.series(each.point, repeat)
        return (
            results.design.configuration(each.point, repeat).series()
            if recorded is None
            else recorded
        )

    def _of_runs(self, kind: str, results: Results, store: Store, runner: Runner) -> Chart:
        if kind == "series":
            target = find_target(self.target, results.model, self.decimal)
            return periods.bands(results, store, self.measure, target, runner)
        check_size(store)
        first = results.points[0]
        if kind == "torus":
            run = results.design.configuration(first.point, self._repeat(results, first))
            name = results.name_of(first) if len(results.points) > 1 else results.where
            return periods.torus(
                run, self._period(run.periods), self._form == "gif", self.colouring, name
            )
        groups = points.grouped(results, points.varying(results))
        points.check_panels(len(groups))
        runs = {title: self._one_series(results, store, own[0]) for title, own in groups.items()}
        where = f", where {results.where}" if results.where else ""
        which = f"run {self._repeat(results, first)} of each point{where}"
        told = f"Simulated: {results.model.name}, {which}."
        return periods.phase(
            results.model, runs, series.chosen_series(results.design, self.measure), told
        )

    def of_file(self, source: object, runner: Runner) -> Chart:
        kind, path = self._checked_kind(), user_path(source)
        if not looks_like_store(path):
            return self.of_run(read_run(path, decimal_mark(self.decimal)))
        conditions = list(map(Condition.parse, self.where))
        selection = Selection(conditions, () if kind in _OF_RUNS else self.measure)
        with selection.opened(path) as store:
            if (rehearsal := selection.rehearsal(store)) and rehearsal.points:
                self._of_outcomes(kind, rehearsal)
            results = selection.results(store, runner)
            if not results.points:
                raise InputError(f"{path} has no finished run yet")
            if kind in _OF_RUNS:
                return self._of_runs(kind, results, store, runner)
        return self._of_outcomes(kind, results)

    def _of_outcomes(self, kind: str, results: Results) -> Chart:
        if kind == "heatmap":
            return points.heat_map(results, self.x, self.y)
        if kind == "effects":
            return points.effects(results, effects.effects_table(results, self.order))
        if kind == "sensitivity":
            return points.sensitivity(results, sensitivity.sensitivity_table(results, 0.05))
        target = find_target(self.target, results.model, self.decimal, list(results.measures))
        return points.histograms(results, target)

    def save(self, chart: Chart) -> None:
        from dpd_tui.charts.printing import file_of

        if self.out:
            save(self.out, [file_of(chart, self._form)], self.force)
