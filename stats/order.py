"""Whether values depend on their order, as a run's periods do and independent runs do not."""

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


def depends_on_order(groups: Iterable[Sample]) -> bool:
    """Strongly: neighbours correlate by over a half, and chance would do that once in 200."""
    known = (each[~np.isnan(each)] for each in groups)
    tests = [bartels(each) for each in known if len(each) >= _LEAST and np.ptp(each) > 0]
    if not tests:
        return False
    ratios, p = zip(*tests, strict=True)
    together = scipy.stats.combine_pvalues(np.maximum(p, 1e-300)).pvalue
    return bool(np.mean(ratios) <= 1 and together < _ALPHA)
