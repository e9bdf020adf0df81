"""The intervals of claims, thresholds and calibrations, by seeded simulation."""

import numpy as np
import pytest

from stats import calibration, responses
from stats.calibration import Calibration, Observed, Tried
from stats.summary import Undefined, summarise


@pytest.mark.parametrize("shares", [False, True])
def test_the_interval_of_a_change_holds_the_truth(shares):
    draws, held = np.random.default_rng(1), 0
    for _ in range(1000):
        if shares:
            a, b = (1.0 * (draws.random(20) < chance) for chance in (0.05, 0.35))
        else:
            a, b = draws.normal(0, 1, 5), draws.normal(0.3, 4, 5)
        found = responses.change(summarise(a), summarise(b), 0.05, shares)
        held += found.low <= 0.3 <= found.high
    assert 930 <= held <= 985


def test_chance_seldom_makes_a_finding_among_many_variants():
    p = np.random.default_rng(1).uniform(-1, 1, (2000, 128))
    strict, found = responses.strict_level(128, 0.05), 0
    for row in p:
        found += any(
            responses.is_beyond_chance((own < 0.05).sum(), (own < strict).sum(), 128, 0.05)
            for own in (row[row > 0], -row[row < 0])
        )
    assert found / len(p) <= 0.06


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
        truth, tried = draws.uniform(0.1, 0.9, 2), []
        observed = Observed([summarise(each) for each in runs(truth, 30).T], [0, 0])
        matching = Calibration(2, [observed], seed)
        for _ in range(6):
            tried += [Tried(each, [runs(each, 8)]) for each in matching.next_places(30)]
            matching.learn(tried, 30)
        region = matching.region().within(0.05)
        held += list((region.min(axis=0) <= truth) & (truth <= region.max(axis=0)))
        widths += list(np.ptp(region, axis=0))
    assert np.mean(held) >= 0.9
    assert np.median(widths) < 0.2
