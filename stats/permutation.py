"""Tests many columns at once for a difference in distribution, by permuting whole runs.

Each column, such as one series in one period, gets three statistics: of its values, of their
ranks, and of their spread (Mood 1954). Each is judged against its largest value over all the
columns in each permutation (Westfall and Young 1993), which holds the family-wise error however
the columns are correlated. The three are then joined by their smallest weighted p, which is judged
against the same permutations (Pesarin and Salmaso 2010).
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

_Numbers: TypeAlias = NDArray[Any]

_SEED = 1
_LEAST_PERMUTATIONS = 1000
_MOST_PERMUTATIONS = 10_000
_PERMUTATIONS_IN_TAIL = 50
"""There are enough permutations for about so many to lie beyond the significance level."""
_PERMUTATIONS_AT_ONCE = 250

# The values get half of the error rate. With few runs only they can show a large difference, since
# some permutation separates the ranks of some column just as well.
_P_FACTORS = np.array([[1], [2], [2]])

# Statistics lie between 0 and 1, and those that differ only by the order of a sum must tie.
_DECIMALS = 10


@dataclass(frozen=True)
class Permutations:
    """Ways to deal the runs out to two sides. The first is the way that they really are."""

    is_in_a: _Numbers
    """A row for each way. Its flags say which runs go to side A, or which pairs stay unswapped."""
    is_paired: bool
    least_p: float
    """The smallest p that these permutations can give."""

    @classmethod
    def of_runs(cls, size_a: int, size_b: int, alpha: float) -> Self:
        """Returns all the splits of independent runs, or a seeded sample if there are many."""
        size = size_a + size_b
        count = _wanted_count(alpha)
        split_count = math.comb(size, size_a)
        if split_count <= count:
            choices = itertools.combinations(range(size), size_a)
            splits = np.array([np.isin(range(size), choice) for choice in choices])
            mirror_images = 2 if size_a == size_b else 1
            return cls(splits, is_paired=False, least_p=mirror_images / split_count)

        splits = np.tile(np.arange(size) < size_a, (count, 1))
        np.random.default_rng(_SEED).permuted(splits[1:], axis=1, out=splits[1:])
        return cls(splits, is_paired=False, least_p=1 / count)

    @classmethod
    def of_pairs(cls, size: int, alpha: float) -> Self:
        """Returns all the ways to swap runs within pairs, or a seeded sample if there are many."""
        count = _wanted_count(alpha)
        if 2**size <= count:
            swaps = np.array(list(itertools.product([True, False], repeat=size)))
            return cls(swaps, is_paired=True, least_p=2 / len(swaps))

        swaps = np.random.default_rng(_SEED).integers(2, size=(count, size), dtype=bool)
        swaps[0] = True
        return cls(swaps, is_paired=True, least_p=1 / count)

    def in_batches(self) -> Iterator[_Numbers]:
        """Yields a few rows at a time as weights: 1 for side A, and for side B -1 or else 0."""
        weight_of_b = -1.0 if self.is_paired else 0.0
        for start in range(0, len(self.is_in_a), _PERMUTATIONS_AT_ONCE):
            yield np.where(self.is_in_a[start : start + _PERMUTATIONS_AT_ONCE], 1.0, weight_of_b)


def _wanted_count(alpha: float) -> int:
    count = min(_PERMUTATIONS_IN_TAIL / alpha, _MOST_PERMUTATIONS)
    return max(_LEAST_PERMUTATIONS, round(count))


def adjusted_p_values(
    blocks: Iterable[tuple[_Numbers, _Numbers]], permutations: Permutations
) -> _Numbers:
    """Returns a p for each column, which is adjusted for the number of columns in all the blocks.

    A block has side A's and side B's values of some columns, with a row for each run and nan for a
    missing value. Paired runs have the same row. Only one block is in memory at a time.
    """
    largest = np.zeros((len(_P_FACTORS), len(permutations.is_in_a)))
    observed_blocks = []
    for a, b in blocks:
        statistics = _paired_statistics if permutations.is_paired else _independent_statistics
        observed = []
        for kind, by_permutation in enumerate(statistics(a, b, permutations)):
            observed.append(by_permutation[0].round(_DECIMALS))
            largest[kind] = np.maximum(largest[kind], by_permutation.max(axis=1).round(_DECIMALS))
        observed_blocks.append(observed)

    evidence = _least_weighted_count(np.hstack(observed_blocks), largest)
    by_chance = np.sort(_least_weighted_count(largest, largest))
    p_values: _Numbers = np.searchsorted(by_chance, evidence, side="right") / len(by_chance)
    return p_values


def _least_weighted_count(statistics: _Numbers, largest: _Numbers) -> _Numbers:
    """Counts the permutations that reach each statistic, and returns each column's least count."""
    counts = [
        len(maxima) - np.searchsorted(np.sort(maxima), values)
        for values, maxima in zip(statistics, largest, strict=True)
    ]
    least: _Numbers = (np.array(counts) * _P_FACTORS).min(axis=0)
    return least


def _independent_statistics(
    a: _Numbers, b: _Numbers, permutations: Permutations
) -> Iterator[_Numbers]:
    """Yields each score's squared correlation with the side, by permutation and column."""
    values = np.vstack([a, b])
    has_value = ~np.isnan(values)
    count = has_value.sum(axis=0)

    count_a: _Numbers = np.array(len(a))
    if not has_value.all():
        count_a = _weighted_sums(has_value.astype(float), permutations)
    variance = _ratio(count_a * (count - count_a), count)

    ranks = _centred(_ranks(values))
    for scores in (values, ranks, ranks**2):
        unit_scores = _unit_length(_centred(scores))
        yield _ratio(_weighted_sums(unit_scores, permutations) ** 2, variance)


def _paired_statistics(a: _Numbers, b: _Numbers, permutations: Permutations) -> Iterator[_Numbers]:
    """Yields the squared, scaled sum of each score's differences, by permutation and column."""
    differences = a - b
    nonzero = np.where(differences == 0, np.nan, differences)
    signed_ranks = np.sign(nonzero) * _ranks(np.abs(nonzero))
    spread_a, spread_b = np.split(_centred(_ranks(np.vstack([a, b]))) ** 2, 2)
    for scores in (differences, signed_ranks, spread_a - spread_b):
        yield _weighted_sums(_unit_length(scores), permutations) ** 2 / len(a)


def _weighted_sums(scores: _Numbers, permutations: Permutations) -> _Numbers:
    return np.vstack([weights @ scores for weights in permutations.in_batches()])


def _ranks(values: _Numbers) -> _Numbers:
    """Returns the ranks within each column, with nan for a missing value."""
    is_missing = np.isnan(values)
    # SciPy's own way to omit missing values goes through the columns one by one.
    ranks = scipy.stats.rankdata(np.where(is_missing, np.inf, values), axis=0)
    return np.where(is_missing, np.nan, ranks)


def _centred(scores: _Numbers) -> _Numbers:
    """Returns each column less its mean. One that is constant becomes exactly zero."""
    offsets = scores - np.fmin.reduce(scores, axis=0)
    count = (~np.isnan(scores)).sum(axis=0)
    centred: _Numbers = offsets - _ratio(np.nansum(offsets, axis=0), count)
    return centred


def _unit_length(scores: _Numbers) -> _Numbers:
    """Scales each column so that its squares sum to 1. A missing score becomes 0."""
    scores = np.nan_to_num(scores)
    return _ratio(scores, np.linalg.norm(scores, axis=0))


def _ratio(numerator: _Numbers, denominator: _Numbers) -> _Numbers:
    """Divides, and gives 0 where the denominator is 0."""
    ratio: _Numbers = numerator / np.where(denominator == 0, np.inf, denominator)
    return ratio
