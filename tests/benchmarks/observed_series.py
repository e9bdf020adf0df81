"""How often one observed series rejects the true values, and how often intervals cover them.

The series are made up in five ways, or are runs of the prisoner's dilemma.
"""

import csv
import tempfile
from pathlib import Path

import numpy as np

import dpd_tui
from dpd_tui.searches.race import DROP_CHANCE, SURVIVAL_CHANCE
from stats.synthetic import monte_carlo_test
from tests import made_up_series, observing
from tests.benchmarks.calibration import TWO_RANGES

RUN_COUNTS = (19, 30, 100)
TRIALS = 2000
CALIBRATIONS = 50
MADE_UP_CALIBRATIONS = 30


def in_percent(shares):
    return ", ".join(f"{100 * share:.1f}" for share in shares)


def race_loss_rate(summaries, rng):
    """Returns how often the true values fail one of a race's three tests, given many runs."""
    losses = []
    for observed in summaries[:TRIALS]:
        runs = rng.choice(summaries[TRIALS:], 140, replace=False)
        stages = (runs[:20], DROP_CHANCE), (runs[:40], DROP_CHANCE), (runs[40:], SURVIVAL_CHANCE)
        losses.append(
            any(monte_carlo_test(observed, some).rules_out(chance) for some, chance in stages)
        )
    return np.mean(losses)


def measure_made_up(kind, rng):
    for label, observed_a in (("true", 0.5), ("wrong", 1)):
        rates = [
            made_up_series.rejection_rate(kind, runs, TRIALS, rng, observed_a)
            for runs in RUN_COUNTS
        ]
        yield f"{kind.__name__}: {label} values rejected, in %", in_percent(rates)
    summaries = made_up_series.summarise(kind(rng, 2 * TRIALS, 0.5, 0.5))
    yield "  true values lost in a race, in %", in_percent([race_loss_rate(summaries, rng)])
    yield (
        "  intervals that cover, and their width, in %",
        in_percent(made_up_series.coverage(kind, MADE_UP_CALIBRATIONS, rng)),
    )


def measure_rejections(folder, rng):
    for reward in (5, 1):
        path = folder / f"reward{reward}.db"
        model, runs = observing.make_runs(path, 2 * TRIALS, reward=reward)
        _, wrong_runs = observing.make_runs(folder / f"wrong{reward}.db", 200, reward=3)
        for label, observed in (("true", runs[:TRIALS]), ("wrong", wrong_runs)):
            rates = [
                observing.rejection_rate(model, observed, runs[TRIALS:], count, rng)
                for count in RUN_COUNTS
            ]
            yield f"dpd, reward {reward}: {label} values rejected, in %", in_percent(rates)
        first = observing.observe(model, runs[0])
        summaries = np.array([first.summaries_of_run(model, series) for series in runs])
        yield "  true values lost in a race, in %", in_percent([race_loss_rate(summaries, rng)])


def calibrate(folder, truth, seed):
    """Returns the rows of a calibration to one run at the true values."""
    model, [series] = observing.make_runs(folder / f"truth{seed}.db", 1, 1000 + seed, **truth)
    target = folder / "observed.csv"
    with target.open("w", newline="") as file:
        csv.writer(file).writerows(observing.observe(model, series).as_rows())
    vary = [f"{name}={low}:{high}" for name, (low, high) in TWO_RANGES.items()]
    return dpd_tui.search(target=target, vary=vary, seed=seed + 1, workers=1)


def measure_coverage(folder, rng):
    """Yields the coverage of whole calibrations. One in which nothing fits counts as missing."""
    hits = []
    widths = []
    for seed in range(CALIBRATIONS):
        truth = {name: round(rng.uniform(*ends), 3) for name, ends in TWO_RANGES.items()}
        rows = calibrate(folder, truth, seed)
        for name, (low, high) in TWO_RANGES.items():
            fitting = [row for row in rows if row["fits"] and row["parameter"] == name]
            hits.append(any(row["low"] <= truth[name] <= row["high"] for row in fitting))
            widths.append(sum(row["high"] - row["low"] for row in fitting) / (high - low))
    yield (
        "dpd: intervals that cover, and their width, in %",
        in_percent([np.mean(hits), np.mean(widths)]),
    )


def measure(arguments):
    for kind in made_up_series.KINDS:
        yield from measure_made_up(kind, np.random.default_rng(1))
    with tempfile.TemporaryDirectory() as folder:
        yield from measure_rejections(Path(folder), np.random.default_rng(1))
        yield from measure_coverage(Path(folder), np.random.default_rng(1))
