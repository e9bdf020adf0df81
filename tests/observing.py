"""Takes runs of the prisoner's dilemma as observed series, whose true values are known."""

from pathlib import Path

import numpy as np

import dpd_tui
from dpd_tui.published.observed import ObservedColumn, ObservedSeries
from engine.store.reader import Store
from engine.store.runner import Runner
from engine.store.series import each_series

PERIODS = 60
NAMES = ("cooperators", "defectors")
OBSERVED_PERIODS = list(range(2, PERIODS + 1, 2))


def make_runs(path, runs, seed=1, **values):
    """Returns the model, and the series of so many runs."""
    dpd_tui.sweep(path, runs=runs, periods=PERIODS, seed=seed, workers=1, **values)
    with Store(Path(path)) as store, Runner(1) as runner:
        return store.design.model, [run.series for run in each_series(store, runner)]


def observe(model, series):
    """Returns what is seen of a run: both populations, in every second period."""
    columns = []
    for name in NAMES:
        values = series[OBSERVED_PERIODS, model.series_names.index(name)]
        columns.append(ObservedColumn(name, OBSERVED_PERIODS, values.tolist()))
    return ObservedSeries(columns)


def rejection_rate(model, observed_runs, simulated_runs, runs, rng):
    """Returns how often one of the observed runs is rejected at 0.05 by so many simulated ones."""
    first = observe(model, observed_runs[0])
    pool = np.array([first.summaries_of_run(model, series) for series in simulated_runs])
    tests = [
        observe(model, series).test(rng.choice(pool, runs, replace=False))
        for series in observed_runs
    ]
    return float(np.mean([test.p <= 0.05 for test in tests]))
