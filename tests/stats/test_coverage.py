"""Checks by simulation that the intervals of claims, thresholds and calibrations hold the truth."""

import numpy as np
import pytest

from stats import particles, responses
from stats.summary import Undefined, summarise
from tests.simulated import calibrate_to_truth, covers_truth


@pytest.mark.parametrize("shares", [False, True])
def test_the_interval_of_a_change_holds_the_truth(shares):
    rng = np.random.default_rng(1)
    covered = 0
    for _ in range(1000):
        if shares:
            before = (rng.random(20) < 0.05).astype(float)
            after = (rng.random(20) < 0.35).astype(float)
        else:
            before = rng.normal(0, 1, 5)
            after = rng.normal(0.3, 4, 5)
        interval = responses.change(before, after, 0.05, shares)
        if interval.low <= 0.3 <= interval.high:
            covered += 1
    assert 930 <= covered <= 985


@pytest.mark.parametrize(
    ("curve", "shares"),
    [
        (lambda x: 0.5 + 0.4 * x, False),
        (lambda x: 0.5 * np.exp(1.5 * x), False),
        (lambda x: 1 / (1 + np.exp(4 * x)), True),
        (lambda x: 1.0 * (x > 0), True),
    ],
)
def test_the_interval_of_a_threshold_holds_the_truth(monkeypatch, curve, shares):
    monkeypatch.setattr(responses, "_DRAWS", 200)
    rng = np.random.default_rng(1)
    x = np.linspace(0, 3, 7)
    covered = 0
    for truth in rng.uniform(1, 2, 100):
        means = curve(x - truth)[:, None]
        if shares:
            runs = (rng.random((7, 30)) < means).astype(float)
        else:
            runs = rng.normal(means, 0.3, (7, 30))
        points = [summarise(row) for row in runs]
        interval = responses.crossing(x, points, level=0.5, alpha=0.05, shares=shares)
        if not isinstance(interval, Undefined) and interval.low <= truth <= interval.high:
            covered += 1
    assert covered >= 90


def test_the_intervals_of_a_calibration_hold_the_truth(monkeypatch):
    monkeypatch.setattr(particles, "_PARTICLES", 400)
    rng = np.random.default_rng(1)
    covered = []
    widths = []

    def runs(place, count):
        a, b = place
        return rng.normal([30 * a**2 - 20 * b, 25 * np.sin(a + b)], [2, 3], (count, 2))

    for seed in range(40):
        truth = rng.uniform(0.1, 0.9, 2)
        result = calibrate_to_truth(runs, truth, seed)
        region = result.regions[0].places_not_rejected(0.05)
        covered += list((region.min(axis=0) <= truth) & (truth <= region.max(axis=0)))
        widths += list(np.ptp(region, axis=0))
    assert np.mean(covered) >= 0.9
    assert np.median(widths) < 0.2


@pytest.mark.parametrize(
    ("curve", "solutions", "idle_values"),
    [
        (lambda x: 40 * np.tanh(400 * (x[0] - 0.31)), [0.31], []),
        (lambda x: 60 * np.cos(10 * x[0]), np.pi / 20 * np.array([1, 3, 5]), []),
        (lambda x: 90 * (abs(x[0] - 0.5) - 0.25), [0.25, 0.75], []),
        (lambda x: 80 * np.exp(-(((x[0] - 0.6) / 0.008) ** 2)) - 40, [0.5933, 0.6067], []),
        (lambda x: 40 * np.tanh(90 * (x[0] - 0.7)), [0.7], [0.5]),
    ],
    ids=["steep", "a wave", "a kink", "a narrow peak", "steep beside an idle parameter"],
)
def test_each_solution_of_a_hard_response_gets_its_own_narrow_interval(
    monkeypatch, curve, solutions, idle_values
):
    monkeypatch.setattr(particles, "_PARTICLES", 400)
    rng = np.random.default_rng(1)
    covered = 0

    def runs(place, count):
        return rng.normal(curve(place), 2, (count, 1))

    for seed in range(5):
        result = calibrate_to_truth(runs, np.array([solutions[0], *idle_values]), seed)
        assert result.is_complete
        estimates = sorted(region.estimate[0] for region in result.regions)
        assert estimates == pytest.approx(solutions, abs=0.02)
        assert (
            max(np.ptp(region.places_not_rejected(0.05)[:, 0]) for region in result.regions) < 0.06
        )
        covered += sum(
            covers_truth(result, np.array([solution, *idle_values])) for solution in solutions
        )
    assert covered >= 0.8 * 5 * len(solutions)


@pytest.mark.parametrize(("unit", "start"), [(1e-15, 0), (1, 1e9)])
def test_a_calibration_does_not_depend_on_the_unit_or_the_origin(monkeypatch, unit, start):
    monkeypatch.setattr(particles, "_PARTICLES", 400)
    rng = np.random.default_rng(1)

    def runs(place, count):
        return start + unit * rng.normal(20 * place[0], 1, (count, 1))

    [region] = calibrate_to_truth(runs, np.array([0.4]), 1).regions
    assert region.places_not_rejected(0.05) == pytest.approx(0.4, abs=0.05)
