"""Checks by seeded simulation that the verdicts err no more often than they promise."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy

import dpd_tui
from dpd_tui.published.figure import Figure
from dpd_tui.published.scoring import Fit, fit_tests
from dpd_tui.published.target_files import parse_summary
from dpd_tui.searches.race import Race
from stats.means import against_figure
from stats.summary import Summary, summarise
from tests.simulated import ERRORS, KINDS, error_rate

SIMULATIONS = {
    "claim of 8 rows and 5 values": 8,
    "claim of 1 row": 25,
    "match": 100,
    "pairs": 25,
    "fit of 8 figures": 50,
    "compare": 10,
    "compare, paired": 10,
    "interval of claim": 25,
    "claim of 8 rows, paired": 8,
    "claim of 8 matched rows": 8,
    "effects, paired": 10,
    "interval of claim, paired": 15,
}
"""How many simulations each verdict gets, for each kind of outcome and number of runs."""


@pytest.mark.parametrize("error", SIMULATIONS)
def test_a_verdict_keeps_its_error_rate_for_every_kind_of_outcome(error):
    """The benchmark has the whole table. Chance would pass each bound here once in 1,000."""
    simulations = SIMULATIONS[error]
    promised = ERRORS[error][1]
    rows = []
    for kind in KINDS:
        rows.append([error_rate(error, kind, runs, simulations) for runs in (2, 5, 8, 30)])
    rates = np.array(rows)

    # The bound must hold for the whole table, for each row and for each column.
    for part in (rates, *rates, *rates.T):
        count = part.size * simulations
        assert part.mean() * count <= scipy.stats.binom.isf(0.001, count, promised) + 1e-9


@pytest.mark.parametrize("runs", [2, 8])
def test_a_claim_over_many_rows_finds_no_effect_in_a_fair_coin(runs):
    assert error_rate("claim of 128 rows", "0 or 1", runs, 20) <= 0.2


def published_figure(runs, with_sd):
    """Returns the summary of some runs, rounded as a paper would print it."""
    sd = f",sd={runs.std(ddof=1):.2f}" if with_sd else ""
    return parse_summary(f"mean={runs.mean():.1f},n={len(runs)}{sd}")


@pytest.mark.parametrize(
    ("our_runs", "published_runs", "with_sd"),
    [(5, 30, False), (30, 30, False), (200, 30, False), (200, 1, False), (200, 30, True)],
)
def test_a_perfect_copy_is_seldom_rejected(our_runs, published_runs, with_sd):
    rng = np.random.default_rng(1)
    rejected = 0
    for _ in range(1500):
        figure = published_figure(rng.normal(73.6, 3, published_runs), with_sd)
        runs = summarise(rng.normal(73.6, 3, our_runs))
        rejected += against_figure(runs, figure.summary, figure.rounded_to).p < 0.05
    assert 0.03 < rejected / 1500 <= 0.07


def test_a_mean_without_an_sd_has_ours_and_the_rounding_of_its_digits():
    runs = [9.0, 10, 11, 12, 13]
    se = np.sqrt(2.5 * (1 / 5 + 1 / 20))
    for figure, gap in (("8", 2.5), ("8.0", 2.95), ("8.00", 2.995), ("8,rounded_to=0", 3)):
        [row] = dpd_tui.compare(runs, f"mean={figure},n=20", "x")
        assert (row["t"], row["df"]) == (pytest.approx(gap / se), 4)
        assert row["p"] == pytest.approx(2 * scipy.stats.t.sf(gap / se, 4))
    [row] = dpd_tui.compare("mean=8.0", runs, "x")
    assert row["t"] == pytest.approx(-2.95 / np.sqrt(2.5 * (1 / 5 + 1)))
    assert "counts as a single run" in row["note"]


class NormalTrials:
    """Stands for a store's runs: candidate c has the mean 3 c at every point."""

    def __init__(self, rng, points):
        self.space = SimpleNamespace(candidates=[0, 1, 2, *range(5, 14)])
        self.spent = 0
        self.runs = rng.normal(size=(14, points, 140)) + 3 * np.arange(14)[:, None, None]

    def affordable(self, ranked, *_):
        return list(ranked)

    def run(self, *_):
        pass

    def fit(self, candidate, figures, repeats):
        runs = self.runs[candidate, :, repeats.start : repeats.stop]
        means = runs.mean(axis=1).tolist()
        sds = runs.std(axis=1, ddof=1).tolist()
        by_point = [{"x": Summary(len(repeats), *pair)} for pair in zip(means, sds, strict=True)]
        return Fit.of(fit_tests(figure, by_point[figure.conditions["point"]]) for figure in figures)


@pytest.mark.parametrize("points", [1, 8])
@pytest.mark.parametrize(("n", "with_sd"), [(30, False), (1, False), (10, True), (2, True)])
def test_the_true_rules_survive_a_search(points, n, with_sd):
    rng = np.random.default_rng(2)
    survived = 0
    distant_survivors = 0
    for seed in range(100):
        figures = []
        for point in range(points):
            printed = published_figure(rng.normal(size=n), with_sd)
            rounding = {"x": printed.rounded_to}
            figures.append(
                Figure("", {"point": point}, {"x": printed.summary}, rounded_to=rounding)
            )
        standing = Race(NormalTrials(rng, points), figures, [], 100, np.inf, seed, bool).run()
        survived += 0 in standing.survivors
        distant_survivors += sum(candidate > 1 for candidate in standing.survivors)
    assert survived >= 95
    assert distant_survivors == 0
