"""Hides a configuration, and leaves only its means and sds."""

import pandas as pd

import dpd_tui


def plant(path, seed, vary="setting=1,2", by=("setting", "periods"), **hidden):
    runs = pd.DataFrame(dpd_tui.sweep(runs=30, vary=vary, seed=seed, **hidden))
    figures = runs.groupby(list(by))[["cooperators", "defectors"]].agg(["mean", "std"])
    figures.columns = [
        f"{measure}_{part.replace('std', 'sd')}" for measure, part in figures.columns
    ]
    figures.assign(n=30).to_csv(path)
