"""Checks the methods for series, shares, times and sensitivity on cases with known answers."""

import math

import numpy as np
import pytest
import scipy

from stats import events, responses, sensitivity, series
from stats.summary import Summary, Undefined

T = np.arange(501.0)
"""The periods of a run."""


@pytest.mark.parametrize(
    ("values", "time"),
    [([3, 1, 0, 0], 2), ([0, 2, 0, 1, 0], 4), ([0, 0], 0), ([3, 0, 1], series.NEVER)],
)
def test_extinction_is_for_good(values, time):
    assert series.extinction_time(np.array(values, float)) == time


@pytest.mark.parametrize(
    ("values", "time"),
    [
        (np.minimum(T, 100), 90),
        (1.0 * (T >= 37), 37),
        (np.exp(-T / 20), 47),  # 20 ln 10 is 46.05
        (0 * T + 5, 0),
        (T, series.NEVER),
        (np.sin(T / 5), series.NEVER),
    ],
)
def test_settling(values, time):
    assert series.settling_time(values) == time


@pytest.mark.parametrize("length", [2, 7, 25, 60, 125])
def test_a_cycle_is_found_under_a_trend_and_noise(length):
    wave = np.cos(2 * np.pi * T / length)
    assert series.cycle_length(wave + T / 50) == length
    assert series.cycle_length(T % length) == length
    noise = np.random.default_rng(1).normal(0, 0.3, len(T))
    assert series.cycle_length(wave + noise) == pytest.approx(length, rel=0.08)


def test_no_cycle_is_seen_in_a_line_and_seldom_in_noise_or_drift():
    assert math.isnan(series.cycle_length(T / 3))
    assert math.isnan(series.cycle_length(0 * T))
    for memory in (0, 0.9, 1):
        noise = np.random.default_rng(2).normal(size=(200, len(T)))
        runs = scipy.signal.lfilter([1], [1, -memory], noise)
        lengths = [series.cycle_length(run) for run in runs]
        assert np.isfinite(lengths).mean() <= 0.05


def test_shares_by_their_formulas():
    z = 1.959964
    k = 3
    n = 30
    half_width = z * math.sqrt(k * (n - k) / n + z * z / 4)
    ends = [(k + z * z / 2 + sign * half_width) / (n + z * z) for sign in (-1, 1)]
    assert events.wilson(k, n) == pytest.approx(ends)
    assert events.fisher((0, 5), (5, 5)).p == pytest.approx(2 / math.comb(10, 5))


def test_the_interval_of_a_huge_mean_does_not_overflow():
    ordinary = responses.mean_interval([Summary(5, 3.0, 1.0)], 0.05)
    huge = responses.mean_interval([Summary(5, 3e200, 1e200)], 0.05)
    assert list(huge) == pytest.approx([1e200 * number for number in ordinary])


def test_censored_times_count_as_longer_than_any():
    assert events.median_time(np.array([1, 5, math.inf])) == 5
    assert isinstance(events.median_time(np.array([1, math.inf])), Undefined)
    # At times 1 and 2 the first group expects 1/2 and 1/3 events, with variances 1/4 and 2/9.
    test = events.log_rank(np.array([1.0, 2.0]), np.array([math.inf, math.inf]), 9)
    assert test.statistic == pytest.approx((2 - 5 / 6) / math.sqrt(1 / 4 + 2 / 9))


def test_a_partial_rank_correlation_is_that_of_the_inverse_correlation_matrix():
    x = np.random.default_rng(3).random((50, 4))
    y = np.exp(3 * x[:, 0]) - 5 * x[:, 1] + 3 * x[:, 3]
    inverse = np.linalg.inv(scipy.stats.spearmanr(x[:, :3], y).statistic)
    for column in range(3):
        estimate, p = sensitivity.partial_rank_correlation(x[:, :3], y, column, 0.05)
        expected = -inverse[column, 3] / math.sqrt(inverse[column, column] * inverse[3, 3])
        assert estimate.value == pytest.approx(expected)

        has_an_effect = column < 2
        interval_excludes_zero = estimate.low * estimate.high > 0
        assert (p < 0.05) == has_an_effect
        assert interval_excludes_zero == has_an_effect
