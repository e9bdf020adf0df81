"""Checks the methods against results from R, which is the reference.

Where it gives an error or no number, our result is undefined.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from stats import corrections, distributions, factorial, means, power
from stats.summary import Summary, Undefined, sample, summarise

R = json.loads((Path(__file__).parents[1] / "data" / "r_reference.json").read_text())


def cases(name, keep=lambda case: True):
    """Runs a test once for each of R's results of this name that `keep` accepts."""
    return pytest.mark.parametrize("case", [case for case in R[name] if keep(case)])


def two_sided(case):
    """Returns whether R made a two-sided test by its default method, as dpd-tui always does."""
    arguments = case.get("args", case)
    return arguments.get("alternative", "two.sided") == "two.sided" and "exact" not in arguments


def samples(case):
    """Returns the one or two samples that R was given."""
    return [sample(R["samples"][case[side]]) for side in "xy" if side in case]


def summaries(case):
    return [summarise(values) for values in samples(case)]


def near(expected, rel=1e-7):
    return pytest.approx(expected, rel=rel, abs=1e-13)


def no_result(case):
    """Returns whether R gave an error, or a p such as "NaN"."""
    return "error" in case or isinstance(case["p"], str)


@cases("t_test", two_sided)
def test_t(case):
    method = means.pooled if case["args"]["var.equal"] else means.welch
    test = method(*summaries(case))
    if no_result(case):
        assert isinstance(test, Undefined)
    else:
        assert [test.t, test.df, test.p] == near([case["statistic"], case["df"], case["p"]])
        assert test.interval() == near(case["ci"])


@cases("paper_table5")
def test_t_from_summaries(case):
    test = means.welch(Summary(**case["x"]), Summary(**case["y"]))
    assert [test.t, test.p] == near([case["welch"]["statistic"], case["welch"]["p"]])
    assert test.equivalence_p(case["margin"]) == near(case["tost"]["p"])


@cases("tost")
def test_equivalence(case):
    test = means.welch(*summaries(case))
    if no_result(case):
        assert isinstance(test, Undefined)
    else:
        assert test.equivalence_p(case["margin"]) == near(case["p"])
        assert test.smallest_margin() == near(max(map(abs, case["ci90"])))


@cases("effect_size")
def test_hedges_g(case):
    assert means.hedges_g(*summaries(case)) == near(case["hedges_g"])


@cases("wilcox_test", two_sided)
def test_mann_whitney(case):
    test = distributions.mann_whitney(*samples(case))
    if no_result(case):
        assert isinstance(test, Undefined)
    else:
        assert [test.statistic, test.p] == near([case["statistic"], case["p"]])
        assert ("exact" in test.method) == ("exact" in case["method"])


@cases("ks_test", two_sided)
def test_kolmogorov_smirnov(case):
    test = distributions.kolmogorov_smirnov(*samples(case))
    if len(np.unique(np.concatenate(samples(case)))) == 1:  # R's p of 1 tells nothing here
        assert isinstance(test, Undefined)
    else:
        # R cuts its asymptotic series off at 1e-6.
        assert [test.statistic, test.p] == pytest.approx([case["statistic"], case["p"]], abs=1e-6)
        assert ("exact" in test.method) == ("Exact" in case["method"])


@cases("shapiro_test")
def test_shapiro_wilk(case):
    test = distributions.shapiro_wilk(*samples(case))
    if no_result(case):
        assert isinstance(test, Undefined)
    else:
        assert [test.statistic, test.p] == near([case["statistic"], case["p"]], rel=1e-5)


@cases("hotelling")
def test_hotelling(case):
    x, y = (np.array([R["samples"][name] for name in case[side]], float).T for side in "xy")
    test = distributions.hotelling(x, y)
    if no_result(case):
        assert "singular" in test.reason
    else:
        assert [test.statistic, test.p] == near([case["T2"], case["p"]])


@cases("p_adjust")
def test_corrections(case):
    assert corrections.holm(case["p"]) == near(case["holm"])
    assert corrections.benjamini_hochberg(case["p"]) == near(case["BH"])


@cases("power_t_test", two_sided)
def test_power(case):
    if case["solve"] == "n":
        assert power.runs_needed(case["delta"], case["sd"], case["power"]) == case["n_ceiling"]
    else:
        assert power.power_equal(case["delta"], case["sd"], case["n"]) == near(case["power"])


@cases("power_welch_unequal_n")
def test_power_with_unequal_sizes(case):
    sizes = float(case["n1"]), float(case["n2"])
    assert power.power_welch(case["delta"], (case["sd"],) * 2, sizes) == near(case["power"], 1e-6)


def test_factorial_effects():
    data = R["factorial"]["data"]
    terms = {term["term"]: term for term in R["factorial"]["terms"]}
    cells = np.zeros((2, 2, 2, 5))
    for row, outcome in enumerate(data["y"]):
        # R codes a factor's first level as +1, and its second as -1.
        a, b, c = (int(data[factor][row] < 0) for factor in "ABC")
        replicate = row % 5
        cells[a, b, c, replicate] = outcome

    analysis = factorial.effects(cells.mean(3), cells.std(3, ddof=1), np.full((2, 2, 2), 5), 3)

    assert len(analysis.effects) == 7
    assert analysis.residual.df == R["factorial"]["df_residual"]
    for effect in analysis.effects:
        term = terms[":".join("ABC"[axis] for axis in effect.factors)]
        assert [effect.size, effect.se, effect.p] == near(
            [2 * term["coef"], 2 * term["se"], term["p"]]
        )
    unexplained = cells.var(3).mean() / cells.var()
    assert sum(effect.share for effect in analysis.effects) == near(1 - unexplained)


def test_a_rounded_figure_without_an_sd():
    assert means.against_figure(Summary(30, 2.14, 0.03), Summary(9, 2.1, None), 0.1).p == 1
    assert means.against_figure(Summary(8, 2.4, 0.5), Summary(8, 2.1, None), 0.1).t == near(1)
