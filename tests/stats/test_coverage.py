"""The intervals of claims, thresholds and calibrations, by seeded simulation."""

import numpy as np
import pytest

from stats import calibration, responses
from stats.summary import Undefined, summarise
from tests.simulated import calibrated, covers


@pytest.mark.parametrize("shares", [False, True])
def test_the_interval_of_a_change_holds_the_truth(shares):
    draws, held = np.random.default_rng(1), 0
    for _ in range(1000):
        if shares:
            a, b = (1.0 * (draws.random(20) < chance) for chance in (0.05, 0.35))
        else:
            a, b = draws.normal(0, 1, 5), draws.normal(0.3, 4, 5)
        found = responses.change(a, b, 0.05, shares)
        held += found.low <= 0.3 <= found.high
    assert 930 <= held <= 985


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
    draws, held, x = np.random.default_rng(1), 0, np.linspace(0, 3, 7)
    for truth in draws.uniform(1, 2, 100):
        means = curve(x - truth)[:, None]
        runs = draws.random((7, 30)) < means if shares else draws.normal(means, 0.3, (7, 30))
        found = responses.crossing(x, [summarise(1.0 * each) for each in runs], 0.5, 0.05, shares)
        held += not isinstance(found, Undefined) and found.low <= truth <= found.high
    assert held >= 90


def test_the_intervals_of_a_calibration_hold_the_truth(monkeypatch):
    monkeypatch.setattr(calibration, "_PARTICLES", 400)
    draws, held, widths = np.random.default_rng(1), [], []

    def runs(place, count):
        a, b = place
        return draws.normal([30 * a**2 - 20 * b, 25 * np.sin(a + b)], [2, 3], (count, 2))

    for seed in range(40):
        truth = draws.uniform(0.1, 0.9, 2)
        found = calibrated(runs, truth, seed)
        region = found.regions[0].within(0.05)
        held += list((region.min(axis=0) <= truth) & (truth <= region.max(axis=0)))
        widths += list(np.ptp(region, axis=0))
    assert np.mean(held) >= 0.9
    assert np.median(widths) < 0.2


@pytest.mark.parametrize(
    ("curve", "solutions", "more"),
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
    monkeypatch, curve, solutions, more
):
    monkeypatch.setattr(calibration, "_PARTICLES", 400)
    draws, held = np.random.default_rng(1), 0

    def runs(place, count):
        return draws.normal(curve(place), 2, (count, 1))

    for seed in range(5):
        found = calibrated(runs, np.array([solutions[0], *more]), seed)
        assert found.is_complete
        assert sorted(r.estimate[0] for r in found.regions) == pytest.approx(solutions, abs=0.02)
        assert max(np.ptp(region.within(0.05)[:, 0]) for region in found.regions) < 0.06
        held += sum(covers(found, np.array([solution, *more])) for solution in solutions)
    assert held >= 0.8 * 5 * len(solutions)


@pytest.mark.parametrize(("unit", "start"), [(1e-15, 0), (1, 1e9)])
def test_a_calibration_does_not_depend_on_the_unit_or_the_origin(monkeypatch, unit, start):
    monkeypatch.setattr(calibration, "_PARTICLES", 400)
    draws = np.random.default_rng(1)

    def runs(place, count):
        return start + unit * draws.normal(20 * place[0], 1, (count, 1))

    [region] = calibrated(runs, np.array([0.4]), 1).regions
    assert region.within(0.05) == pytest.approx(0.4, abs=0.05)
