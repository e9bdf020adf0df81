"""Whether values depend on their order, as a run's periods do and independent runs do not."""

import math
from collections.abc import Iterable

import numpy as np
import scipy

from stats.summary import Sample

_ALPHA = 0.005
_LEAST = 3


def bartels(values: Sample) -> tuple[float, float]:
    """Bartels' (1982) rank version of von Neumann's ratio, and its lower p by the beta law.

    The ratio is about 2 for independent values, and near 0 for a smooth series.
    """
    n, ranks = len(values), scipy.stats.rankdata(values)
    ratio = float(np.sum(np.diff(ranks) ** 2) / np.sum((ranks - ranks.mean()) ** 2))
    shape = 5 * n * (n + 1) * (n - 1) ** 2 / (2 * (n - 2) * (5 * n * n - 2 * n - 9)) - 0.5
    return ratio, float(scipy.special.betainc(shape, shape, min(1, ratio / 4)))


def _chance_of_being_sorted(groups: list[Sample]) -> float:
    """That all groups rise or all fall, if they do, had each been shuffled."""
    steps = np.concatenate([np.diff(each) for each in groups])
    if (steps > 0).any() and (steps < 0).any():
        return 1.0
    ties = np.concatenate([np.unique(each, return_counts=True)[1] for each in groups])
    orders = sum(math.lgamma(len(each) + 1) for each in groups)
    return 2 * math.exp(float(scipy.special.gammaln(ties + 1).sum()) - orders)


def depends_on_order(groups: Iterable[Sample], tests: int = 1) -> bool:
    """Strongly: all groups are sorted, or neighbours correlate by over a half.

    Chance would do that once in 200, over this many `tests` together.
    """
    known = (each[np.isfinite(each)] for each in groups)
    varying = [each for each in known if len(each) > 1 and each.min() < each.max()]
    if varying and _chance_of_being_sorted(varying) < _ALPHA / tests:
        return True
    if not (found := [bartels(each) for each in varying if len(each) >= _LEAST]):
        return False
    ratios, p = zip(*found, strict=True)
    together = scipy.stats.combine_pvalues(np.maximum(p, 1e-300)).pvalue
    return bool(np.mean(ratios) <= 1 and together < _ALPHA / tests)
