"""Carries out a planned search in a store, as a race or as a calibration."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from dpd_tui.output import known_models
from dpd_tui.output.tables.table import Table
from dpd_tui.searches.calibration import Calibrator
from dpd_tui.searches.estimates import Estimates, Solution, best_first
from dpd_tui.searches.leaderboard import leaderboard
from dpd_tui.searches.plan import SearchPlan
from dpd_tui.searches.race import Race, Standing
from dpd_tui.searches.summarising import SummarisingWriter
from dpd_tui.searches.trials import Trials
from engine.interface.parameters import format_value
from engine.store.design import Design, Point
from engine.store.filling import Filler
from engine.store.health import Health
from engine.store.metadata import Metadata
from engine.store.progress import Progress
from engine.store.runner import Runner
from engine.store.writer import Writer
from stats.calibration import WAVES


def run_search(
    plan: SearchPlan,
    metadata: Metadata,
    path: Path | None,
    runner: Runner,
    show: Callable[[Table], object],
) -> Table:
    """Starts or resumes a search in the store at `path`, and returns its table.

    Without a path, the store lives in memory. `show` gets each provisional table of a race.
    """
    if path:
        known_models.remember(plan.base.model)

    with _open_store(plan, metadata, path) as store:
        store.record(store.with_request(metadata))
        filler = Filler(store, runner)
        if plan.ranges:
            table = filler.carry_out(lambda: _run_calibration(plan, filler))
        else:
            table = filler.carry_out(lambda: _run_race(plan, filler, show))
        return replace(table, alerts=[*Health.of(store).alerts, *table.alerts])


def _open_store(plan: SearchPlan, metadata: Metadata, path: Path | None) -> Writer:
    """Opens or creates the store of a search."""
    design = _starting_design(plan)
    if plan.observed:
        return SummarisingWriter(path, design, metadata, plan.observed)
    return Writer(path, design, metadata, grows=True)


def _starting_design(plan: SearchPlan) -> Design:
    """Returns a design with one point and no runs. The search adds to it as it goes."""
    base = plan.base
    values = plan.space.values(plan.space.candidates[0], plan.figures_to_fit[0])
    point = Point.of(base.model, values)
    return Design(base.model, base.seed, base.periods, runs={point: 0}, matches_points=False)


@contextlib.contextmanager
def _report_overall_progress(
    runner: Runner, overall_progress: Callable[[Progress], Progress]
) -> Iterator[None]:
    """Makes the runner report the progress of the whole search, until the block ends.

    A search asks for its runs in many batches, and the runner reports on each batch alone, so the
    user's progress bar would start again for each. `overall_progress` converts those reports.
    """
    report_to_user = runner.report

    def convert_and_report(batch: Progress) -> None:
        report_to_user(overall_progress(batch))

    runner.report = convert_and_report
    try:
        yield
    finally:
        runner.report = report_to_user


def _run_race(plan: SearchPlan, filler: Filler, show: Callable[[Table], object]) -> Table:
    """Races the candidates, and returns the final leaderboard."""
    # A row of the leaderboard opens as a run under the conditions of the first figure.
    template = replace(plan.base, values=plan.figures_to_fit[0].conditions)

    def table_of(standing: Standing) -> Table:
        table = leaderboard(plan.space, standing, plan.target, template, plan.observed)
        return table.with_caveats(plan.warnings)

    race = Race(
        trials=Trials(plan.space, filler),
        figures=plan.figures_to_fit,
        held_back=plan.held_back_figures,
        final_runs=plan.final_runs,
        budget=plan.budget,
        seed=plan.base.seed,
        show=lambda standing: show(table_of(standing)),
    )
    with _report_overall_progress(filler.runner, race.progress):
        return table_of(race.run())


def _run_calibration(plan: SearchPlan, filler: Filler) -> Table:
    """Calibrates under each set of rules, stores the estimates, and returns their table."""
    store = filler.store
    candidates = plan.space.candidates
    calibrator = Calibrator(
        filler=filler,
        ranges=plan.ranges,
        figures=plan.figures_to_fit,
        held_back=plan.held_back_figures,
        budget=plan.budget / len(candidates),
        final_runs=plan.final_runs,
    )
    solutions_by_rules: list[list[Solution]] = []

    def overall_progress(_: Progress) -> Progress:
        sets_done = len(solutions_by_rules)
        return _calibration_progress(calibrator.waves_done, sets_done, len(candidates))

    # Any earlier estimates go first, so that an interrupted calibration does not look finished.
    store.record(replace(store.metadata, calibration=None))
    with _report_overall_progress(filler.runner, overall_progress):
        for candidate in candidates:
            varied = {name: candidate.values[name] for name in plan.space.varied}
            label = ", ".join(f"{name}={format_value(value)}" for name, value in varied.items())
            solutions_by_rules.append(calibrator.calibrate(candidate.values, varied, label))

    estimates = Estimates(
        target=plan.target,
        ranges={range_.name: (range_.low, range_.high) for range_ in plan.ranges},
        cases=best_first(solutions_by_rules),
        runs=calibrator.spent,
        warnings=plan.warnings,
        observed=plan.observed,
    )
    store.record(replace(store.metadata, calibration=estimates.as_json()))
    return estimates.table(plan.base.model)


def _calibration_progress(waves_done: int, sets_done: int, set_count: int) -> Progress:
    """Returns the progress of a calibration, which counts the usual waves for each set of rules.

    A set of rules may take more waves than usual. The bar then waits just short of that set's end.
    """
    text = f"wave {waves_done + 1}"
    if set_count > 1:
        text += f", for set {sets_done + 1} of {set_count}"
    done = WAVES * sets_done + min(waves_done, WAVES - 1)
    return Progress(done=done, total=WAVES * set_count, seconds_left=None, text=text)
