"""Makes a target from known rules, so that a test can see whether a search finds them."""

import pandas as pd

import dpd_tui

RUNS = 30


def plant(path, seed, vary="setting=1,2", by=("setting", "periods"), **hidden):
    """Sweeps with the `hidden` options, and writes only the means and sds, grouped `by` columns."""
    runs = pd.DataFrame(dpd_tui.sweep(runs=RUNS, vary=vary, seed=seed, **hidden))
    figures = runs.groupby(list(by))[["cooperators", "defectors"]].agg(["mean", "std"])
    figures.columns = [
        f"{measure}_{statistic.replace('std', 'sd')}" for measure, statistic in figures.columns
    ]
    figures.assign(n=RUNS).to_csv(path)
