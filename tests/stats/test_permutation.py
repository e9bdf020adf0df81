"""The permutation test of many columns: its p-values, its error rate and its power."""

import numpy as np
import pytest
import scipy

from stats.permutation import Permutations, adjusted_p_values
from tests.simulated_series import ALPHA, KINDS, findings, share_found, share_near_onset

SIMULATIONS = 200


@pytest.mark.parametrize(
    ("sizes", "paired"), [((5, 5), False), ((6, 30), False), ((12, 12), True)], ids=str
)
def test_it_errs_no_more_often_than_promised(sizes, paired):
    rates = [share_found(findings(kind, sizes, SIMULATIONS, paired=paired)) for kind in KINDS]
    most = scipy.stats.binom.ppf(0.999, SIMULATIONS, ALPHA) / SIMULATIONS
    assert max(rates) <= most
    all_simulations = SIMULATIONS * len(KINDS)
    assert np.mean(rates) <= scipy.stats.binom.ppf(0.999, all_simulations, ALPHA) / all_simulations


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("change", [{"shift": 1.5}, {"scale": 4}], ids=str)
def test_it_finds_a_change_of_level_or_of_spread_near_its_start(change, paired):
    assert share_near_onset(findings("normal", (40, 40), 50, paired=paired, **change)) >= 0.8


def test_a_few_runs_can_show_a_large_change():
    assert share_near_onset(findings("normal", (5, 5), 50, shift=10)) >= 0.8


def test_the_plainest_difference_gets_the_least_p_in_either_direction():
    low = np.arange(4.0)[:, np.newaxis]
    permutations = Permutations.of_runs(4, 4, ALPHA)
    for a, b in ((low, low + 100), (low + 100, low)):
        assert adjusted_p_values([(a, b)], permutations) == pytest.approx([2 / 70])


def test_constants_never_differ_and_blocks_change_nothing():
    a, b = np.random.default_rng(1).normal(size=(2, 9, 6))
    a[:, 0] = 0.1
    b[:, 0] = 0.1
    b[:, 5] += 3
    permutations = Permutations.of_runs(9, 9, ALPHA)
    whole = adjusted_p_values([(a, b)], permutations)
    in_blocks = adjusted_p_values([(a[:, :2], b[:, :2]), (a[:, 2:], b[:, 2:])], permutations)
    assert whole[0] == 1
    assert whole[5] < ALPHA
    assert whole.tolist() == in_blocks.tolist()
