"""Judges a whole specification curve against curves made under no effect.

This is the method of Simonsohn, Simmons and Nelson (2020). A specification curve shows the effect
of one parameter under each way of setting the others. Each such way is a *row*, which has the runs
at each value of the parameter in question.

Without an effect, it would make no difference which run of a row had which value. So the runs are
shuffled within each row, and the real curve must stand out among the shuffled ones. That holds for
any kind of outcome and any number of runs. Runs that share their seeds are shuffled in a way that
keeps them together.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stats.summary import Sample, are_equal_but_for_rounding, overflow_safe_unit

Row: TypeAlias = Sequence[Sample]
"""The runs at each value of the parameter, with all else held fixed."""
Score: TypeAlias = Callable[[Sample, Sample], Sample]
"""A function that returns the strength of an effect, by curve and row.

It takes the standardised means, by curve, row and value, and the number of runs at each value.
"""

UP = 1
DOWN = -1
_LEAST_SHUFFLES = 2000
_MOST_SHUFFLES = 50_000
_SHUFFLES_IN_THE_TAIL = 40
"""How many shuffled curves should lie beyond the level alpha."""
_MOST_RUNS_IN_A_ROW = 2000
"""A row with more runs is shuffled in equal blocks of runs."""
_MOST_MEANS_IN_A_BATCH = 4_000_000
_DECIMALS = 9
"""Statistics that agree to this many decimals count as tied."""


class SharedSeeds(NamedTuple):
    """Says which runs share their seeds. Such runs have one place in their samples, or a nan."""

    families: Sequence[Hashable]
    """For each row, a key that the rows with the same seeds share. They get the same shuffles."""
    is_paired: bool
    """Whether a row's values share their seeds too. Only the runs of one seed are then swapped."""


def _without_gaps(row: Row, is_paired: bool) -> Row:
    """Returns a row as deviations from its mean, or from each seed's mean, with 0 for a gap."""
    if is_paired:
        runs = np.array(row)
        seed_means = runs.mean(axis=0)
        deviations = np.where(are_equal_but_for_rounding(runs, seed_means), 0, runs - seed_means)
        return list(np.nan_to_num(deviations))
    mean = np.nanmean(np.concatenate(row))
    return [np.nan_to_num(runs - mean) for runs in row]


def _block_means(row: Row) -> Row:
    """Returns a long row as the means of equal blocks of runs, and a short row as it is.

    The means of equally many runs can be shuffled just as the runs can.
    """
    sizes = [len(runs) for runs in row]
    block_size = min(math.ceil(sum(sizes) / _MOST_RUNS_IN_A_ROW), *sizes)
    if block_size == 1:
        return row

    shortened_row = []
    for runs in row:
        block_count = len(runs) // block_size
        blocks = runs[: block_count * block_size].reshape(-1, block_size)
        shortened_row.append(blocks.mean(axis=1))
    return shortened_row


def _standardise_rows(
    rows: Sequence[Row], shared: SharedSeeds | None
) -> dict[tuple[int, ...], dict[int, Sample]]:
    """Returns the runs of each row that varies, as deviations from its mean in units of its sd.

    The rows are grouped by their numbers of runs at each value, as such rows can share shuffles.
    Within a group, they are by their indexes.
    """
    rows_by_sizes: dict[tuple[int, ...], dict[int, Sample]] = defaultdict(dict)
    for index, row in enumerate(rows):
        unit = overflow_safe_unit(np.concatenate(row))
        scaled_row: Row = [runs / unit for runs in row]
        if shared:
            scaled_row = _without_gaps(scaled_row, shared.is_paired)
        scaled_row = _block_means(scaled_row)

        values = np.concatenate(scaled_row)
        if values.min() < values.max():
            sizes = tuple(len(runs) for runs in scaled_row)
            deviations = (values - values.mean()) / np.ptp(values)
            rows_by_sizes[sizes][index] = deviations / deviations.std()
    return rows_by_sizes


def _shuffled_labels(
    rng: np.random.Generator, sizes: Sequence[int], shuffles: int, is_paired: bool
) -> Sample:
    """Returns the value that each run counts for: in the real curve, and then in each shuffle."""
    real_labels = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    copies = np.tile(real_labels, (shuffles, 1))
    if is_paired:  # by shuffle, value and seed
        copies = copies.reshape(shuffles, len(sizes), -1)
    shuffled_labels = rng.permuted(copies, axis=1).reshape(shuffles, -1)
    return np.concatenate([real_labels[None], shuffled_labels])


def _shuffled_means(
    rows: Sequence[Row], shuffles: int, shared: SharedSeeds | None
) -> Iterator[tuple[Sample, Sample]]:
    """Yields the means by curve, row and value, and the numbers of runs, for each batch of rows.

    The first curve is the real one, and the others are shuffled. The seed is fixed, so the same
    rows always give the same result.
    """
    families = shared.families if shared else range(len(rows))
    family_numbers = {family: number for number, family in enumerate(families, start=1)}

    def picks_for(row_index: int) -> NDArray[np.int64]:
        # Rows of different families must be shuffled independently, so each draws its shuffles.
        family_rng = np.random.default_rng(family_numbers[families[row_index]])
        return family_rng.integers(1, 1 + shuffles, shuffles)

    rng = np.random.default_rng(0)
    for sizes, similar_rows in _standardise_rows(rows, shared).items():
        labels_by_curve = _shuffled_labels(rng, sizes, shuffles, bool(shared and shared.is_paired))

        all_indexes = list(similar_rows)
        batch_size = max(1, _MOST_MEANS_IN_A_BATCH // (shuffles * len(sizes)))
        for start in range(0, len(all_indexes), batch_size):
            indexes = all_indexes[start : start + batch_size]
            values = np.array([similar_rows[index] for index in indexes]).T
            sums = [(labels_by_curve == label) @ values for label in range(len(sizes))]
            means = np.stack(sums, axis=-1) / sizes
            if len(family_numbers) > 1:
                picks = np.array([picks_for(index) for index in indexes]).T
                means[1:] = np.take_along_axis(means, picks[..., None], axis=0)
            yield means, np.array(sizes, float)


def _permutation_p_values(statistics: Sample) -> Sample:
    """Returns, for each curve's statistic, the share of all curves with one at least as large."""
    rounded = statistics.round(_DECIMALS)
    smaller_counts = np.searchsorted(np.sort(rounded), rounded)
    return np.asarray(1 - smaller_counts / len(rounded))


def _significant_directions(
    rows: Sequence[Row], score: Score, alpha: float, shared: SharedSeeds | None
) -> set[int]:
    """Returns the directions, UP or DOWN, in which the real curve's scores stand out.

    They can do so by their sum, as for a small effect in all rows; by their largest, as for one
    row alone; or by their squares. The least of those p-values is itself judged among the
    shuffles (Westfall and Young 1993), so that all together err with the chance `alpha`.
    """
    shuffles = max(_LEAST_SHUFFLES, int(_SHUFFLES_IN_THE_TAIL / alpha))
    shuffles = min(_MOST_SHUFFLES, shuffles)

    statistics = {direction: np.zeros((3, 1 + shuffles)) for direction in (UP, DOWN)}
    for means, sizes in _shuffled_means(rows, shuffles, shared):
        for direction in (UP, DOWN):
            scores = score(direction * means, sizes)
            total, squares, largest = statistics[direction]  # views, which change in place
            total += scores.sum(axis=1)
            squares += np.square(scores.clip(0)).sum(axis=1)
            np.maximum(largest, scores.max(axis=1), out=largest)

    least_p = {}
    for direction in (UP, DOWN):
        p_values = [_permutation_p_values(statistic) for statistic in statistics[direction]]
        least_p[direction] = np.min(p_values, axis=0)
    least_p_either_way = np.minimum(least_p[UP], least_p[DOWN])

    significant = set()
    for direction in (UP, DOWN):
        p_of_real_curve = least_p[direction][0]
        adjusted_p = np.mean(least_p_either_way <= p_of_real_curve)
        if adjusted_p <= alpha:
            significant.add(direction)
    return significant


def _rise_score(means: Sample, sizes: Sample) -> Sample:
    """Returns how far the second mean lies above the first, in standard errors."""
    standard_error = np.sqrt(np.sum(1 / sizes))
    return np.asarray((means[..., 1] - means[..., 0]) / standard_error)


def _hump_score(means: Sample, sizes: Sample) -> Sample:
    """Returns how far the highest mean in the middle lies above both ends, in standard errors."""

    def height_above(end: int) -> Sample:
        standard_errors = np.sqrt(1 / sizes[1:-1] + 1 / sizes[end])
        return np.asarray((means[..., 1:-1] - means[..., end, None]) / standard_errors)

    height_above_both = np.minimum(height_above(0), height_above(-1))
    return np.asarray(height_above_both.max(axis=-1))


def significant_changes(
    rows: Sequence[Row], alpha: float, shared: SharedSeeds | None = None
) -> set[int]:
    """Returns which of rises (UP) and falls (DOWN) go beyond chance, in rows of two values."""
    return _significant_directions(rows, _rise_score, alpha, shared)


def significant_turns(
    rows: Sequence[Row], alpha: float, shared: SharedSeeds | None = None
) -> set[int]:
    """Returns which of humps (UP) and dips (DOWN) go beyond chance.

    Each row must have three values or more.
    """
    return _significant_directions(rows, _hump_score, alpha, shared)


def has_enough_runs_to_shuffle(
    rows: Sequence[Row], alpha: float, shared: SharedSeeds | None = None
) -> bool:
    """Returns whether rows of two values have enough runs for any change to be significant.

    That takes more than 2 / alpha different ways to shuffle them.
    """
    log_shuffle_count = 0.0
    if shared:
        rows = list(dict(zip(shared.families, rows, strict=True)).values())
    for first, second in rows:
        if shared and shared.is_paired:
            log_shuffle_count += len(first) * math.log(2)
            continue
        log_orders = math.lgamma(1 + len(first) + len(second))
        log_orders_within_values = math.lgamma(1 + len(first)) + math.lgamma(1 + len(second))
        log_shuffle_count += log_orders - log_orders_within_values
    return log_shuffle_count > math.log(2 / alpha)
