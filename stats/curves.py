"""Judges a whole specification curve against curves made under no effect.

This is the method of Simonsohn, Simmons and Nelson (2020). A *row* has the runs at each value of
the parameter in question, with all else held. Without an effect, it would make no difference
which run of a row had which value. So the runs are shuffled within each row, and the real curve
must stand out among the shuffled ones. That holds for any kind of outcome and any number of runs.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from stats.summary import Sample, unit_of

Row: TypeAlias = Sequence[Sample]
Score: TypeAlias = Callable[[Sample, Sample], Sample]
"""From standardised means, by curve, row and value, and the numbers of runs: each row's score."""

UP = 1
DOWN = -1
_LEAST_SHUFFLES = 2000
_MOST_SHUFFLES = 50_000
_SHUFFLES_IN_THE_TAIL = 40
_MOST_IN_A_ROW = 2000
"""Past so many, runs are shuffled in equal blocks."""
_MOST_NUMBERS = 4_000_000
_DECIMALS = 9


def _in_blocks(row: Row) -> Row:
    """The means of equally many runs can be shuffled just as the runs can."""
    size = min(math.ceil(sum(map(len, row)) / _MOST_IN_A_ROW), *map(len, row))
    if size == 1:
        return row
    return [runs[: len(runs) // size * size].reshape(-1, size).mean(axis=1) for runs in row]


def _standardised(rows: Sequence[Row]) -> dict[tuple[int, ...], list[Sample]]:
    """The runs of each row that varies, in its own sds, by how many there are at each value."""
    alike = defaultdict(list)
    for row in rows:
        unit = unit_of(np.concatenate(row))
        row = _in_blocks([runs / unit for runs in row])
        values = np.concatenate(row)
        if values.min() < values.max():
            deviations = (values - values.mean()) / np.ptp(values)
            alike[tuple(map(len, row))].append(deviations / deviations.std())
    return alike


def _shuffled_means(rows: Sequence[Row], shuffles: int) -> Iterator[tuple[Sample, Sample]]:
    """For a few rows at a time: the means by curve, row and value, and the numbers of runs.

    The real curve is the first. The shuffles are always the same.
    """
    rng = np.random.default_rng(0)
    for sizes, alike in _standardised(rows).items():
        labels = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        shuffled = rng.permuted(np.tile(labels, (shuffles, 1)), axis=1)
        labellings = np.concatenate([labels[None], shuffled])
        at_a_time = max(1, _MOST_NUMBERS // (shuffles * len(sizes)))
        for start in range(0, len(alike), at_a_time):
            values = np.array(alike[start : start + at_a_time]).T
            sums = [(labellings == label) @ values for label in range(len(sizes))]
            means = np.stack(sums, axis=-1) / sizes
            if len(rows) > 1:  # each row draws its own from the shared shuffles
                drawn = rng.integers(1, 1 + shuffles, (shuffles, values.shape[1], 1))
                means[1:] = np.take_along_axis(means, drawn, axis=0)
            yield means, np.array(sizes, float)


def _share_at_least(values: Sample) -> Sample:
    """For each value, the share of all that are as large or larger."""
    values = values.round(_DECIMALS)
    return np.asarray(1 - np.searchsorted(np.sort(values), values) / len(values))


def _real_ways(rows: Sequence[Row], score: Score, alpha: float) -> set[int]:
    """The directions in which the real curve's scores stand out.

    They can do so by their sum, as for a small effect in all rows; by their largest, as for one
    row alone; or by their squares. The least of those p-values is itself judged among the
    shuffles (Westfall and Young 1993), so that all together err with the chance `alpha`.
    """
    shuffles = min(_MOST_SHUFFLES, max(_LEAST_SHUFFLES, int(_SHUFFLES_IN_THE_TAIL / alpha)))
    statistics = {way: np.zeros((3, 1 + shuffles)) for way in (UP, DOWN)}
    for means, sizes in _shuffled_means(rows, shuffles):
        for way, (total, squares, largest) in statistics.items():
            scores = score(way * means, sizes)
            total += scores.sum(axis=1)
            squares += np.square(scores.clip(0)).sum(axis=1)
            np.maximum(largest, scores.max(axis=1), out=largest)
    least_p = {}
    for way, three in statistics.items():
        least_p[way] = np.min([_share_at_least(statistic) for statistic in three], axis=0)
    either_way = np.minimum(least_p[UP], least_p[DOWN])
    return {way for way, p in least_p.items() if np.mean(either_way <= p[0]) <= alpha}


def _rise(means: Sample, sizes: Sample) -> Sample:
    return np.asarray((means[..., 1] - means[..., 0]) / np.sqrt(np.sum(1 / sizes)))


def _hump(means: Sample, sizes: Sample) -> Sample:
    """How far the highest mean in the middle lies above both ends."""
    above_ends = [
        (means[..., 1:-1] - means[..., end, None]) / np.sqrt(1 / sizes[1:-1] + 1 / sizes[end])
        for end in (0, -1)
    ]
    return np.asarray(np.minimum(*above_ends).max(axis=-1))


def real_changes(rows: Sequence[Row], alpha: float) -> set[int]:
    """For rows of two values: whether rises, UP, or falls, DOWN, go beyond chance."""
    return _real_ways(rows, _rise, alpha)


def real_turns(rows: Sequence[Row], alpha: float) -> set[int]:
    """For rows of three values or more: whether humps, UP, or dips, DOWN, go beyond chance."""
    return _real_ways(rows, _hump, alpha)


def can_stand_out(rows: Sequence[Row], alpha: float) -> bool:
    """Whether rows of two values have enough runs for any change to show among their shuffles."""
    log_orders = 0.0
    for first, second in rows:
        sizes = len(first), len(second)
        log_orders += math.lgamma(1 + sum(sizes)) - sum(math.lgamma(1 + size) for size in sizes)
    return log_orders > math.log(2 / alpha)
