"""The promised error rates, by seeded simulation."""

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

QUICK = {"claim of 8 rows and 5 values": 8, "claim of 1 row": 25, "match": 100, "pairs": 25}
QUICK |= {"fit of 8 figures": 50, "compare": 10, "compare, paired": 10, "interval of claim": 25}


@pytest.mark.parametrize("error", QUICK)
def test_a_verdict_keeps_its_error_rate_for_every_kind_of_outcome(error):
    """The benchmark has the whole table. Chance would pass each bound here once in 1,000."""
    simulations, promised = QUICK[error], ERRORS[error][1]
    rates = np.array([[error_rate(error, k, n, simulations) for n in (2, 5, 8, 30)] for k in KINDS])
    for part in (rates, *rates, *rates.T):
        count = part.size * simulations
        assert part.mean() * count <= scipy.stats.binom.isf(0.001, count, promised) + 1e-9


@pytest.mark.parametrize("runs", [2, 8])
def test_a_claim_over_many_rows_finds_no_effect_in_a_fair_coin(runs):
    assert error_rate("claim of 128 rows", "0 or 1", runs, 20) <= 0.2


def printed(runs, with_sd):
    sd = f",sd={runs.std(ddof=1):.2f}" if with_sd else ""
    return parse_summary(f"mean={runs.mean():.1f},n={len(runs)}{sd}")


@pytest.mark.parametrize(
    ("ours", "theirs", "with_sd"),
    [(5, 30, False), (30, 30, False), (200, 30, False), (200, 1, False), (200, 30, True)],
)
def test_a_perfect_copy_is_seldom_rejected(ours, theirs, with_sd):
    draws, rejected = np.random.default_rng(1), 0
    for _ in range(1500):
        figure = printed(draws.normal(73.6, 3, theirs), with_sd)
        runs = summarise(draws.normal(73.6, 3, ours))
        rejected += against_figure(runs, figure.summary, figure.rounded_to).p < 0.05
    assert 0.03 < rejected / 1500 <= 0.07


def test_a_mean_without_an_sd_has_ours_and_the_rounding_of_its_digits():
    runs, se = [9.0, 10, 11, 12, 13], np.sqrt(2.5 * (1 / 5 + 1 / 20))
    for figure, gap in (("8", 2.5), ("8.0", 2.95), ("8.00", 2.995), ("8,rounded_to=0", 3)):
        [row] = dpd_tui.compare(runs, f"mean={figure},n=20", "x")
        assert (row["t"], row["df"]) == (pytest.approx(gap / se), 4)
        assert row["p"] == pytest.approx(2 * scipy.stats.t.sf(gap / se, 4))
    [row] = dpd_tui.compare("mean=8.0", runs, "x")
    assert row["t"] == pytest.approx(-2.95 / np.sqrt(2.5 * (1 / 5 + 1)))
    assert "counts as a single run" in row["note"]


class NormalTrials:
    """Stands for a store's runs: candidate c has the mean 3 c at every point."""

    def __init__(self, draws, points):
        self.space, self.spent = SimpleNamespace(candidates=[0, 1, 2, *range(5, 14)]), 0
        self.runs = draws.normal(size=(14, points, 140)) + 3 * np.arange(14)[:, None, None]

    def affordable(self, ranked, *_):
        return list(ranked)

    def run(self, *_):
        pass

    def fit(self, candidate, figures, repeats):
        runs = self.runs[candidate, :, repeats.start : repeats.stop]
        means, sds = runs.mean(axis=1).tolist(), runs.std(axis=1, ddof=1).tolist()
        ours = [{"x": Summary(len(repeats), *pair)} for pair in zip(means, sds, strict=True)]
        return Fit.of(fit_tests(each, ours[each.conditions["point"]]) for each in figures)


@pytest.mark.parametrize("points", [1, 8])
@pytest.mark.parametrize(("n", "with_sd"), [(30, False), (1, False), (10, True), (2, True)])
def test_the_true_rules_survive_a_search(points, n, with_sd):
    draws, survived, others = np.random.default_rng(2), 0, 0
    for seed in range(100):
        found = [printed(draws.normal(size=n), with_sd) for _ in range(points)]
        figures = [
            Figure("", {"point": point}, {"x": each.summary}, rounded_to={"x": each.rounded_to})
            for point, each in enumerate(found)
        ]
        standing = Race(NormalTrials(draws, points), figures, [], 100, np.inf, seed, bool).run()
        survived += 0 in standing.survivors
        others += sum(each > 1 for each in standing.survivors)
    assert survived >= 95
    assert others == 0
