"""How an outcome answers a parameter: changes, intervals, trends and crossings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from stats import exact, means
from stats.events import wilson
from stats.summary import TOO_LARGE, Sample, Summary, Undefined, summarise

_DRAWS = 2000
_LEAST_EQUAL_RUNS = 5
_WIDE_SPREAD = 0.5
_STEP_SHARE = 0.8
"""A rise of so much of the range between two values is a step, which could lie anywhere there."""


class Interval(NamedTuple):
    value: float
    low: float
    high: float


def share_interval(share: Summary, alpha: float) -> Interval:
    return Interval(share.mean, *wilson(round(share.mean * share.n), share.n, alpha))


def mean_interval(points: Sequence[Summary], alpha: float) -> Interval:
    """Of the average of these points' means.

    Its ends are nan if a point has one run, or if a few runs happen to be equal.
    """
    mean = float(np.mean([each.mean for each in points]))
    if any(each.sd is None for each in points):
        return Interval(mean, math.nan, math.nan)
    parts = np.array([(each.sd or 0) ** 2 / each.n for each in points])
    if not parts.any():
        end = mean if sum(point.n for point in points) >= _LEAST_EQUAL_RUNS else math.nan
        return Interval(mean, end, end)
    df = 1 / np.sum((parts / parts.sum()) ** 2 / [each.n - 1 for each in points])
    reach = -float(scipy.special.stdtrit(df, alpha / 2)) * math.sqrt(parts.sum()) / len(points)
    return Interval(mean, mean - reach, mean + reach)


def with_a_long_tail(interval: Interval, runs: Sample) -> Interval:
    """Reaches further up, for positive runs whose sd is over half their mean.

    Such an outcome has rare high values, and a sample that lacks them is both too low and too
    narrow.
    """
    mean, low, high = interval
    if runs.min() <= 0 or len(runs) < 2 or (runs / mean).std(ddof=1) <= _WIDE_SPREAD:
        return interval
    reach = high - mean
    return Interval(mean, low, mean + reach * min(2, 1 + reach / mean))


def change(first: Sample, second: Sample, alpha: float, shares: bool) -> Interval | Undefined:
    """Second minus first, by Welch's interval; or by Newcombe's, if the runs have just two values.

    Where nothing varies, nothing tells how large another value could be, and the ends are nan.
    """
    values = exact.two_values(first, second, shares)
    if values:
        found = exact.independent(second, first, values)
        return Interval(found.difference, *found.interval(alpha))
    a, b = summarise(first), summarise(second)
    if not (isinstance(a, Summary) and isinstance(b, Summary)):
        return TOO_LARGE
    if a.sd == b.sd == 0:
        return Interval(b.mean - a.mean, math.nan, math.nan)
    test = means.welch(b, a)
    return test if isinstance(test, Undefined) else Interval(test.difference, *test.interval(alpha))


def trend(x: Sample, y: Sample, at: Sample) -> Sample:
    """A local linear fit with Gaussian weights, kept within the range of `y`."""
    width = np.ptp(x) * max(0.04, 0.35 * len(x) ** -0.2) / 1.5 or 1
    fitted = []
    for place in at:
        offsets = (x - place) / width
        weights = np.exp(-(offsets**2 - (offsets**2).min()) / 4)
        design = np.stack([weights, weights * offsets], axis=1)
        fitted.append(np.linalg.lstsq(design, weights * y, rcond=1e-6)[0][0])
    return np.asarray(np.clip(fitted, y.min(), y.max()))


def _where(x: Sample, y: Sample, level: float) -> float:
    """Where a curve that should rise meets the level, once it has been made to."""
    y = scipy.optimize.isotonic_regression(y).x
    ends = np.interp(level, y, x), -np.interp(-level, -y[::-1], -x[::-1])
    return float(np.mean(ends))


def _sides(points: Sequence[Summary], level: float, alpha: float, shares: bool) -> Sample:
    """1 where a point is clearly above the level, and -1 where it is clearly below."""
    found = [share_interval(p, alpha) if shares else mean_interval([p], alpha) for p in points]
    _, low, high = np.where(np.isnan(found), np.array(found)[:, :1], found).T
    return np.asarray(1.0 * (low > level) - (high < level))


def _drawn_means(points: Sequence[Summary], shares: bool) -> Sample:
    """What each point's true mean could be. The draws are always the same."""
    rng, shape = np.random.default_rng(0), (_DRAWS, len(points))
    n, mean, sd = np.array([(each.n, each.mean, each.sd or 0) for each in points]).T
    if shares:
        return rng.beta(n * mean + 0.5, n * (1 - mean) + 0.5, shape)
    return np.asarray(mean + sd / np.sqrt(n) * rng.standard_t(np.maximum(1, n - 1), shape))


def _bend(x: Sample, y: Sample, at: float) -> tuple[float, float]:
    """How far the curve between two values may lie from their straight line, as a range of x."""
    n = int(np.clip(np.searchsorted(x, at), 1, len(x) - 1))
    slopes, gap = np.diff(y) / np.diff(x), x[n] - x[n - 1]
    if abs(y[n] - y[n - 1]) > _STEP_SHARE * np.ptp(y) or not slopes[n - 1]:
        return x[n - 1] - at, x[n] - at
    turn = np.abs(np.diff(slopes[max(0, n - 2) : n + 1])).max(initial=0) / abs(slopes[n - 1])
    reach = min(1, turn) * (at - x[n - 1]) * (x[n] - at) / gap / 2
    return -reach, reach


def midway(points: Sequence[Summary]) -> float:
    return (points[0].mean + points[-1].mean) / 2


def crossing(
    x: Sample, points: Sequence[Summary], level: float | None, alpha: float, shares: bool
) -> Interval | Undefined:
    """Where the mean crosses the level, or else the middle between its ends. `x` must ascend."""
    y, wanted = np.array([each.mean for each in points]), midway(points) if level is None else level
    strict, sides = (_sides(points, wanted, each, shares) for each in (alpha / len(x), alpha))
    if len(turns := np.flatnonzero(np.diff(strict[strict != 0]))) > 1:
        clear = x[strict != 0]
        places = ", ".join(f"between {clear[n]:g} and {clear[n + 1]:g}" for n in turns[:4])
        return Undefined(f"it crosses more than once: {places}")
    if (y > wanted).all() or (y < wanted).all():
        return Undefined(
            f"it never crosses: it stays {'above' if y[0] > wanted else 'below'} the level"
        )
    if not (sides.max() > 0 > sides.min()):
        many = len(np.flatnonzero(np.diff(y > wanted))) > 1 and strict.any()
        return Undefined(
            "it may cross more than once, or never" if many else "it never crosses clearly"
        )
    rising = 1 if np.flatnonzero(sides < 0).mean() < np.flatnonzero(sides > 0).mean() else -1
    before, after = (np.flatnonzero(rising * sides == side) for side in (-1, 1))
    first, last = (
        before[before < after[0]].max(initial=0),
        after[after > before[-1]].min(initial=len(x) - 1),
    )
    near, drawn = slice(max(0, first - 1), last + 2), rising * _drawn_means(points, shares)
    levels = drawn[:, [0, -1]].mean(axis=1) if level is None else np.full(_DRAWS, rising * level)
    places_drawn = [_where(x[near], row[near], own) for row, own in zip(drawn, levels, strict=True)]
    at = _where(x[near], rising * y[near], rising * wanted)
    (low, high), (down, up) = np.quantile(places_drawn, (alpha / 2, 1 - alpha / 2)), _bend(x, y, at)
    low, high = at - math.hypot(max(0, at - low), down), at + math.hypot(max(0, high - at), up)
    is_step = up - down >= np.diff(x).min()
    ends = (x[first], x[last]) if is_step else (x[0], x[-1])
    return Interval(at, float(max(low, min(at, ends[0]))), float(min(high, max(at, ends[1]))))
