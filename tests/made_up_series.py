"""Strongly autocorrelated series with two known parameters, for testing one observed series.

Each kind takes a random generator, a number of runs, and two parameters from 0 to 1. It returns a
row for each run.
"""

import numpy as np

from stats import calibration, synthetic
from stats.emulator import ObservedPoint, TriedPlace
from stats.summary import Summary

LENGTH = 60
SUMMARIES = synthetic.choose_summaries([LENGTH])


def _iterate(step, start, runs):
    values = [np.full(runs, float(start))]
    for _ in range(LENGTH - 1):
        values.append(step(values[-1]))
    return np.array(values).T


def autoregression(rng, runs, a, b):
    """Drifts to a level that `a` sets, with an autocorrelation of 0.9 and noise that `b` sets."""
    return _iterate(lambda x: 0.9 * x + 3 * a + rng.normal(0, 0.5 + b, runs), 0, runs)


def random_walk(rng, runs, a, b):
    """Never forgets a step. `a` sets its drift and `b` its noise."""
    return _iterate(lambda x: x + 2 * a + rng.normal(0, 0.5 + b, runs), 0, runs)


def growth(rng, runs, a, b):
    """Grows by a random share in each period, so that it is skewed and its sd grows with it."""
    return _iterate(lambda x: x * rng.lognormal(0.05 * a, 0.03 + 0.04 * b, runs), 10, runs)


def extinction(rng, runs, a, b):
    """Begins with two animals, and either dies out or fills a habitat whose size `b` sets."""
    return _iterate(lambda x: rng.poisson(x * (1.3 + 0.4 * a) / (1 + x / (150 + 300 * b))), 2, runs)


def cycles(rng, runs, a, b):
    """Booms and busts by Ricker's map, whose phase is soon lost."""

    def step(x):
        return x * np.exp((1.6 + a) * (1 - x / (50 + 50 * b)) + rng.normal(0, 0.1, runs))

    return _iterate(step, 20, runs)


KINDS = (autoregression, random_walk, growth, extinction, cycles)


def summarise(runs):
    """Returns a row of summaries for each run."""
    return np.array([[summary.of(run) for summary in SUMMARIES] for run in runs])


def rejection_rate(kind, runs, trials, rng, observed_a=0.5):
    """Returns how often a series is rejected at 0.05 by runs whose parameters are both 0.5."""
    pool = summarise(kind(rng, max(2000, 20 * runs), 0.5, 0.5))
    rejections = 0
    for observed in summarise(kind(rng, trials, observed_a, 0.5)):
        test = synthetic.monte_carlo_test(observed, rng.choice(pool, runs, replace=False))
        rejections += test.p <= 0.05
    return rejections / trials


def calibrated_intervals(kind, truth, rng):
    """Calibrates both parameters to one series, and returns the intervals of each solution."""
    [observed] = summarise(kind(rng, 1, *truth))
    summaries = [Summary(1, value, None) for value in observed]
    point = ObservedPoint(summaries, [0] * len(summaries), is_one_run=True)
    waves_left = iter(range(40))

    def wave(places, is_exploring):
        if next(waves_left, None) is None:
            return None
        inputs = np.repeat(places, 8, axis=0).T
        runs = summarise(kind(rng, 8 * len(places), *inputs))
        by_place = np.split(runs, len(places))
        return [TriedPlace(place, [runs]) for place, runs in zip(places, by_place, strict=True)]

    result = calibration.calibrate(2, [point], int(rng.integers(2**31)), wave)
    kept = [region.places_not_rejected(0.05) for region in result.regions]
    return [(places.min(axis=0), places.max(axis=0)) for places in kept]


def coverage(kind, trials, rng):
    """Returns the share of the intervals that hold the truth, and their mean width."""
    hits = []
    widths = []
    for truth in rng.uniform(0.05, 0.95, (trials, 2)):
        intervals = calibrated_intervals(kind, truth, rng)
        hits.append(np.any([(low <= truth) & (truth <= high) for low, high in intervals], axis=0))
        widths.append(np.sum([high - low for low, high in intervals], axis=0))
    return float(np.mean(hits)), float(np.mean(widths))
