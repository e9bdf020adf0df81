"""One observed series rejects the true values once in twenty times, and wrong ones far more."""

import numpy as np
import pytest
import scipy

from stats import synthetic
from stats.summary import Undefined
from tests import made_up_series, observing

each_kind = pytest.mark.parametrize("kind", made_up_series.KINDS, ids=lambda kind: kind.__name__)


def is_one_in_twenty(rate, trials):
    low, high = scipy.stats.binom.interval(0.999, trials, 0.05)
    return low <= rate * trials <= high


@each_kind
@pytest.mark.parametrize("runs", [19, 99])
def test_true_values_are_rejected_once_in_twenty_times_and_wrong_ones_mostly(kind, runs):
    rng = np.random.default_rng(1)
    assert is_one_in_twenty(made_up_series.rejection_rate(kind, runs, 600, rng), 600)
    assert made_up_series.rejection_rate(kind, runs, 100, rng, observed_a=1) > 0.5


def test_the_same_holds_for_the_prisoners_dilemma():
    rng = np.random.default_rng(1)
    model, runs = observing.make_runs("true.db", 1000)
    _, wrong_runs = observing.make_runs("wrong.db", 50, reward=3)
    assert is_one_in_twenty(observing.rejection_rate(model, runs[:500], runs[500:], 39, rng), 500)
    assert observing.rejection_rate(model, wrong_runs, runs, 39, rng) > 0.5


def test_intervals_cover_the_truth_and_are_narrower_than_the_ranges():
    rng = np.random.default_rng(1)
    covered, width = np.mean(
        [made_up_series.coverage(kind, 3, rng) for kind in made_up_series.KINDS], 0
    )
    assert covered >= scipy.stats.binom.ppf(0.001, 30, 0.95) / 30
    assert width < 0.6


def test_for_one_summary_hotellings_p_is_that_of_a_prediction_interval():
    runs = np.random.default_rng(1).normal(size=(30, 1))
    expected = scipy.stats.ttest_ind([2.5], runs[:, 0]).pvalue
    test = synthetic.monte_carlo_test(np.array([2.5]), runs)
    assert test.normal_p == pytest.approx(expected, rel=0.01)


def test_constant_and_collinear_summaries_do_no_harm_unless_the_series_breaks_them():
    x = np.random.default_rng(1).normal(size=99)
    runs = np.column_stack([x, 1 - x, np.full(99, 0.1)])
    assert synthetic.monte_carlo_test(np.array([0.2, 0.8, 0.1]), runs).p > 0.5
    assert synthetic.monte_carlo_test(np.array([0.2, 1.5, 0.1]), runs).p == 0.01
    assert synthetic.monte_carlo_test(np.array([0.2, 0.8, 0.2]), runs).p == 0.01
    assert synthetic.monte_carlo_test(np.array([0.1]), runs[:, 2:]).p == 1


def test_few_runs_get_fewer_summaries_or_no_test():
    runs = np.random.default_rng(1).normal(size=(20, 12))
    test = synthetic.monte_carlo_test(np.zeros(12), runs)
    assert (test.summaries, test.unused) == (5, 7)
    runs[:2, 0] = np.nan
    assert isinstance(synthetic.monte_carlo_test(np.zeros(12), runs), Undefined)
