"""Runs whose seeds match are compared in pairs."""

import numpy as np
import pytest
import scipy

import dpd_tui

SHARED = np.random.default_rng(1).normal(500, 40, 12)
CHANGE = np.random.default_rng(2).normal(3, 1, 12)


def side(values, seeds):
    """Returns a row for each run, with its seed and its value of the measure y."""
    return [{"seed": seed, "y": value} for seed, value in zip(seeds, values.tolist(), strict=True)]


def test_the_test_is_the_paired_t_in_whatever_order_the_runs_are():
    a = side(SHARED + CHANGE, range(12))
    b = side(SHARED, range(12))
    [row] = dpd_tui.compare(a, b[::-1], "y")
    expected = scipy.stats.ttest_rel(SHARED + CHANGE, SHARED)
    assert (row["method"], row["verdict"]) == ("paired t", "different")
    assert (row["t"], row["df"], row["p"]) == pytest.approx(
        (expected.statistic, 11, expected.pvalue)
    )
    assert (row["ci_low"], row["ci_high"]) == pytest.approx(tuple(expected.confidence_interval()))


@pytest.mark.parametrize(
    ("seeds", "method"),
    [
        (range(1, 13), "paired t"),
        ([None, None, *range(2, 12)], "paired t"),
        (range(10, 22), "Welch"),
        ([0, 0, *range(2, 12)], "Welch"),
    ],
)
def test_most_seeds_must_be_on_both_sides_and_none_twice(seeds, method):
    [row] = dpd_tui.compare(side(SHARED + CHANGE, range(12)), side(SHARED, seeds), "y")
    assert row["method"] == method


def test_runs_without_a_partner_do_not_drown_the_pairs():
    values = SHARED + CHANGE
    values[[3, 8]] = np.nan
    [row] = dpd_tui.compare(side(values, range(12)), side(SHARED, range(12)), "y")
    assert "of the 10 pairs" in row["note"]
    expected = scipy.stats.ttest_rel(values, SHARED, nan_policy="omit")
    assert (row["t"], row["df"]) == pytest.approx((expected.statistic, 9))
    assert row["difference"] == pytest.approx(np.delete(CHANGE, [3, 8]).mean())


def test_pairs_of_two_values_get_mcnemars_test():
    a = np.repeat([1.0, 1, 0], [7, 3, 4])
    b = np.repeat([0.0, 1, 0], [7, 3, 4])
    [row] = dpd_tui.compare(side(a, range(14)), side(b, range(14)), "y")
    assert (row["p"], row["difference"]) == (pytest.approx(2 / 2**7), 0.5)


def test_two_stores_with_the_same_seeds_are_paired_at_each_point(cli):
    for name, periods in (("a", 20), ("b", 21)):
        cli(f"sweep {name}.db --runs 6 --periods {periods} --vary reward=4,5")
    rows = dpd_tui.compare("a.db", "b.db", "defectors")
    assert [row["method"] for row in rows] == ["paired t", "paired t"]
