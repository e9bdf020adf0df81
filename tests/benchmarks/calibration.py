"""Whether a calibration finds random values of the prisoner's dilemma again.

Its target is the means and sds of 30 runs of 100 periods, made with those values.
"""

import random
import tempfile
from pathlib import Path

import dpd_tui
from tests.planting import plant

TWO_RANGES = {"reward": (2, 5), "mutation": (0, 0.3)}
FOUR_RANGES = TWO_RANGES | {"temptation": (5, 9), "birth_threshold": (8, 16)}


def calibrate(truth, ranges, seed):
    """Calibrates to a target made at the true values. Returns its rows and its number of runs."""
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "target.csv")
        store = Path(folder, "s.db")
        plant(target, 1000 + seed, vary=(), periods=100, by=["periods"], **truth)
        vary = [f"{name}={low}:{high}" for name, (low, high) in ranges.items()]
        rows = dpd_tui.search(store, target=target, vary=vary, seed=seed + 1)
        return rows, len(dpd_tui.load(store))


def measure_coverage(ranges, target_count, rng):
    """Yields how many intervals hold the truth, and the most runs that one target took."""
    interval_count = 0
    hit_count = 0
    most_runs = 0
    for seed in range(target_count):
        truth = {name: round(rng.uniform(low, high), 3) for name, (low, high) in ranges.items()}
        rows, run_count = calibrate(truth, ranges, seed)
        most_runs = max(most_runs, run_count)
        for row in rows:
            interval_count += 1
            if row["fits"] and row["low"] <= truth[row["parameter"]] <= row["high"]:
                hit_count += 1

    label = f"{len(ranges)} parameters: of {interval_count} intervals, those that hold the truth"
    yield label, hit_count
    yield "  the most runs", most_runs


def measure(arguments):
    rng = random.Random(1)
    yield from measure_coverage(TWO_RANGES, target_count=40, rng=rng)
    yield from measure_coverage(FOUR_RANGES, target_count=10, rng=rng)
