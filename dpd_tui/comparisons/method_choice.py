"""Chooses and makes the main test of a measure, which is the one that the verdict rests on.

In each function, `index` is the position of the measure among those of the two sides.
"""

from dataclasses import replace

import numpy as np

from dpd_tui.comparisons.sources import Source
from stats import exact, matched, means
from stats.means import TTest
from stats.summary import Sample, Undefined

_LEAST_BINARY_RUNS_FOR_AGREEMENT = 8


def main_test(a: Source, b: Source, index: int) -> TTest | Undefined:
    """Tests the mean of A minus that of B, by the method that suits the two sides best.

    A printed figure and a run without chance each have a test of their own. Otherwise runs that
    share their seeds are tested in pairs, and any others as independent samples.
    """
    if a.is_printed_figure or b.is_printed_figure:
        return _test_against_figure(a, b, index)

    summary_a = a.summaries[index]
    summary_b = b.summaries[index]
    if a.is_deterministic and b.is_deterministic:
        return exact.compare_deterministic_runs(summary_a, summary_b)

    agreement = means.exact_agreement(summary_a, summary_b)
    if agreement and summary_a.n == summary_b.n == 1:  # two runs may end alike by chance
        return Undefined("each side has only one run")
    if agreement:
        return _test_of_few_binary_runs(a, b, index) or agreement

    pairs = paired_values(a, b, index)
    if pairs:
        paired_test = matched.mean_difference(*pairs)
        if paired_test:
            return paired_test
    return _independent_test(a, b, index)


def paired_values(a: Source, b: Source, index: int) -> tuple[Sample, Sample] | None:
    """Returns A's and B's values for the seeds that both sides have, in the same order.

    Returns None unless at least two runs, and at least half of the smaller side's, have a partner.
    """
    a_by_seed = a.values_by_seed(index)
    b_by_seed = b.values_by_seed(index)
    shared_seeds = [seed for seed in a_by_seed if seed in b_by_seed]
    smaller_size = min(len(a_by_seed), len(b_by_seed))
    if len(shared_seeds) < max(2, smaller_size / 2):
        return None

    values_a = np.array([a_by_seed[seed] for seed in shared_seeds])
    values_b = np.array([b_by_seed[seed] for seed in shared_seeds])
    return values_a, values_b


def _test_against_figure(a: Source, b: Source, index: int) -> TTest | Undefined:
    """Tests one side against the other's printed figure, allowing for how that was rounded.

    If both are printed, B counts as the figure, unless A alone lacks an sd.
    """
    summary_a = a.summaries[index]
    summary_b = b.summaries[index]
    only_a_lacks_sd = summary_a.sd is None and summary_b.sd is not None
    is_a_the_figure = a.is_printed_figure and (not b.is_printed_figure or only_a_lacks_sd)
    if not is_a_the_figure:
        return means.against_figure(summary_a, summary_b, b.rounded_to[index])

    b_minus_a = means.against_figure(summary_b, summary_a, a.rounded_to[index])
    if isinstance(b_minus_a, Undefined):
        return b_minus_a
    return replace(b_minus_a, difference=-b_minus_a.difference)


def _test_of_few_binary_runs(a: Source, b: Source, index: int) -> TTest | None:
    """Tests sides that agree exactly as two shares, if they have only a few runs, all 0 or all 1.

    A few coins often fall alike, so such runs do not show exact agreement. For any other sides
    that agree exactly, it returns None.
    """
    sample_a = a.sample(index)
    sample_b = b.sample(index)
    if sample_a is None or sample_b is None:
        return None

    is_binary = a.summaries[index].mean in (0, 1)
    smaller_size = min(a.summaries[index].n, b.summaries[index].n)
    if is_binary and 1 < smaller_size < _LEAST_BINARY_RUNS_FOR_AGREEMENT:
        return exact.independent_test(sample_a, sample_b, (0.0, 1.0))
    return None


def _independent_test(a: Source, b: Source, index: int) -> TTest | Undefined:
    """Makes Fisher's exact test if the runs have only two values, and otherwise Welch's test."""
    sample_a = a.sample(index)
    sample_b = b.sample(index)
    if sample_a is not None and sample_b is not None and min(len(sample_a), len(sample_b)) > 1:
        two_values = exact.two_values(sample_a, sample_b)
        if two_values:
            return exact.independent_test(sample_a, sample_b, two_values)
    return means.welch(a.summaries[index], b.summaries[index])
