"""Estimates how an outcome responds to a parameter: intervals, changes, trends and crossings.

A *point* is the summary of the runs at one value of the parameter. An argument named `shares` says
that each run gives 0 or 1, so that a point's mean is a share of its runs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from stats import exact, matched, means
from stats.events import wilson
from stats.summary import TOO_LARGE, Sample, Summary, Undefined, overflow_safe_unit, summarise

_DRAWS = 2000
"""How many curves are drawn for the interval of a crossing."""
_LEAST_EQUAL_RUNS = 5
"""Fewer runs may all be equal by coincidence."""
_WIDE_SPREAD = 0.5
"""Positive runs have a long tail if their sd is over this share of their mean."""
_STEP_SHARE = 0.8
"""A rise of so much of the range between two values is a step, which could lie anywhere there."""
_MOST_LISTED_CROSSINGS = 4
_ABOVE = 1
_BELOW = -1


class Interval(NamedTuple):
    """An estimate with the ends of its confidence interval, which are nan if they are unknown."""

    value: float
    low: float
    high: float


def share_interval(share: Summary, alpha: float) -> Interval:
    """Returns the share of the runs that gave 1, with Wilson's (1927) interval."""
    successes = round(share.mean * share.n)
    low, high = wilson(successes, share.n, alpha)
    return Interval(share.mean, low, high)


def mean_interval(points: Sequence[Summary], alpha: float) -> Interval:
    """Returns the average of these points' means, with its t interval.

    The degrees of freedom are Satterthwaite's (1946). The ends are nan if a point has one run, or
    if a few runs happen to be equal.
    """
    mean = float(np.mean([point.mean for point in points]))
    if any(point.sd is None for point in points):
        return Interval(mean, math.nan, math.nan)

    unit = overflow_safe_unit(np.array([point.sd for point in points], float))  # against overflow
    variances = np.array([((point.sd or 0) / unit) ** 2 / point.n for point in points])
    if not variances.any():
        if sum(point.n for point in points) < _LEAST_EQUAL_RUNS:
            return Interval(mean, math.nan, math.nan)
        return Interval(mean, mean, mean)

    point_dfs = [point.n - 1 for point in points]
    df = 1 / np.sum((variances / variances.sum()) ** 2 / point_dfs)
    critical_t = -float(scipy.special.stdtrit(df, alpha / 2))
    half_width = critical_t * math.sqrt(variances.sum()) / len(points) * unit
    return Interval(mean, mean - half_width, mean + half_width)


def widen_for_long_tail(interval: Interval, runs: Sample) -> Interval:
    """Returns the interval of a mean, stretched upwards if the runs have a long tail.

    They have one if all are positive and their sd is over half their mean. Such an outcome has
    rare high values, and a sample that lacks them is both too low and too narrow.
    """
    mean, low, high = interval
    if runs.min() <= 0 or len(runs) < 2:
        return interval
    relative_sd = (runs / mean).std(ddof=1)
    if relative_sd <= _WIDE_SPREAD:
        return interval

    upper_width = high - mean
    stretch = min(2, 1 + upper_width / mean)
    return Interval(mean, low, mean + upper_width * stretch)


def change(first: Sample, second: Sample, alpha: float, shares: bool) -> Interval | Undefined:
    """Returns the mean of `second` minus that of `first`, with its confidence interval.

    The interval is Welch's (1947), or Newcombe's (1998) if the runs have just two values. Where
    nothing varies, nothing tells how large another value could be, and the ends are nan.
    """
    values = exact.two_values(first, second, are_shares=shares)
    if values is not None:
        exact_test = exact.independent_test(second, first, values)
        return Interval(exact_test.difference, *exact_test.interval(alpha))

    before = summarise(first)
    after = summarise(second)
    if isinstance(before, Undefined) or isinstance(after, Undefined):
        return TOO_LARGE
    if before.sd == 0 and after.sd == 0:
        return Interval(after.mean - before.mean, math.nan, math.nan)

    test = means.welch(after, before)
    if isinstance(test, Undefined):
        return test
    return Interval(test.difference, *test.interval(alpha))


def paired_change(
    first: Sample, second: Sample, alpha: float, shares: bool
) -> Interval | Undefined:
    """Does what `change` does for matched runs, from the differences within their pairs.

    The interval is the paired t-test's, or that of Bonett and Price (2012) for just two values.
    """
    if len(first) < 2:
        return Undefined("fewer than two pairs of runs have values")
    test = matched.mean_difference(second, first, are_shares=shares)
    if test is None:
        return Interval(float(second[0] - first[0]), math.nan, math.nan)
    if isinstance(test, Undefined):
        return test
    return Interval(test.difference, *test.interval(alpha))


def trend(x: Sample, y: Sample, at: Sample) -> Sample:
    """Returns a smooth curve through the pairs of `x` and `y`, evaluated at the values `at`.

    This is local linear regression (Fan 1992) with Gaussian weights, kept within the range of `y`.
    """
    # The more pairs there are, the narrower is the window.
    share_of_range = max(0.04, 0.35 * len(x) ** -0.2)
    bandwidth = np.ptp(x) * share_of_range / 1.5
    if bandwidth == 0:
        bandwidth = 1

    fitted = []
    for centre in at:
        offsets = (x - centre) / bandwidth
        squared_offsets = offsets**2
        # The nearest pair gets the weight 1, so that the weights cannot all underflow.
        root_weights = np.exp(-(squared_offsets - squared_offsets.min()) / 4)
        design = np.stack([root_weights, root_weights * offsets], axis=1)
        intercept, _slope = np.linalg.lstsq(design, root_weights * y, rcond=1e-6)[0]
        fitted.append(intercept)
    return np.asarray(np.clip(fitted, y.min(), y.max()))


def midway_level(points: Sequence[Summary]) -> float:
    """Returns the level halfway between the means of the first point and the last."""
    return (points[0].mean + points[-1].mean) / 2


def crossing(
    x: Sample,
    points: Sequence[Summary],
    level: float | None,
    alpha: float,
    shares: bool,
    correlations: Sample | None = None,
) -> Interval | Undefined:
    """Returns the value of the parameter at which the mean crosses a level, with its interval.

    `x` holds each point's value of the parameter, and must ascend. If `level` is None, it is
    halfway between the first mean and the last. If the points' runs are matched, `correlations` is
    the matrix of the correlations between them.

    The interval allows for the noise in the means, by a parametric bootstrap (Efron 1979), and for
    a bend or a step in the curve between two points.
    """
    y = np.array([point.mean for point in points])
    target = midway_level(points) if level is None else level
    sides = _sides_of_level(points, target, alpha, shares=shares)
    strict_sides = _sides_of_level(points, target, alpha / len(x), shares=shares)
    objection = _objection_to_crossing(x, y, target, sides, strict_sides)
    if objection is not None:
        return objection

    # A falling curve is turned upside down, so that the rest deals with a rising one.
    is_rising = np.flatnonzero(sides == _BELOW).mean() < np.flatnonzero(sides == _ABOVE).mean()
    sign = 1 if is_rising else -1
    first, last = _bracket_crossing(sign * sides)
    nearby = slice(max(0, first - 1), last + 2)
    estimate = _locate_level(x[nearby], sign * y[nearby], sign * target)

    drawn_curves = sign * _draw_means(points, correlations, shares=shares)
    if level is None:
        drawn_levels = drawn_curves[:, [0, -1]].mean(axis=1)
    else:
        drawn_levels = np.full(_DRAWS, sign * level)
    drawn_crossings = [
        _locate_level(x[nearby], curve[nearby], drawn_level)
        for curve, drawn_level in zip(drawn_curves, drawn_levels, strict=True)
    ]
    noise_low, noise_high = np.quantile(drawn_crossings, (alpha / 2, 1 - alpha / 2))

    bend_down, bend_up = _interpolation_error(x, y, estimate)
    low = estimate - math.hypot(max(0, estimate - noise_low), bend_down)
    high = estimate + math.hypot(max(0, noise_high - estimate), bend_up)

    # A step lies between the points that bracket it, and any crossing within the range of `x`.
    is_step = bend_up - bend_down >= np.diff(x).min()
    lowest = x[first] if is_step else x[0]
    highest = x[last] if is_step else x[-1]
    low = max(low, min(estimate, lowest))
    high = min(high, max(estimate, highest))
    return Interval(estimate, float(low), float(high))


def _sides_of_level(
    points: Sequence[Summary], level: float, alpha: float, *, shares: bool
) -> Sample:
    """Returns 1 for each point whose interval is above the level, -1 if below, and otherwise 0.

    A point that has no interval is judged by its mean.
    """
    sides = np.zeros(len(points))
    for index, point in enumerate(points):
        interval = share_interval(point, alpha) if shares else mean_interval([point], alpha)
        low = interval.value if math.isnan(interval.low) else interval.low
        high = interval.value if math.isnan(interval.high) else interval.high
        if low > level:
            sides[index] = _ABOVE
        elif high < level:
            sides[index] = _BELOW
    return sides


def _objection_to_crossing(
    x: Sample, y: Sample, level: float, sides: Sample, strict_sides: Sample
) -> Undefined | None:
    """Returns why the curve has no single, clear crossing of the level, or None if it has one.

    `strict_sides` are judged at an alpha that is divided by the number of points, so that noise in
    one of many points does not pass for a second crossing.
    """
    is_clear = strict_sides != 0
    changes_of_side = np.flatnonzero(np.diff(strict_sides[is_clear]))
    if len(changes_of_side) > 1:
        clear_x = x[is_clear]
        stretches = [
            f"between {clear_x[index]:g} and {clear_x[index + 1]:g}"
            for index in changes_of_side[:_MOST_LISTED_CROSSINGS]
        ]
        return Undefined(f"it crosses more than once: {', '.join(stretches)}")

    if (y > level).all():
        return Undefined("it never crosses: it stays above the level")
    if (y < level).all():
        return Undefined("it never crosses: it stays below the level")
    if _ABOVE in sides and _BELOW in sides:
        return None

    crossings_of_means = np.count_nonzero(np.diff(y > level))
    if crossings_of_means > 1 and is_clear.any():
        return Undefined("it may cross more than once, or never")
    return Undefined("it never crosses clearly")


def _bracket_crossing(sides: Sample) -> tuple[int, int]:
    """Returns the indexes of the two points between which a rising curve must cross the level.

    No point up to the first is clearly above the level, and none from the second on is below it.
    """
    below = np.flatnonzero(sides == _BELOW)
    above = np.flatnonzero(sides == _ABOVE)
    first = below[below < above[0]].max(initial=0)
    last = above[above > below[-1]].min(initial=len(sides) - 1)
    return int(first), int(last)


def _locate_level(x: Sample, y: Sample, level: float) -> float:
    """Returns the x at which a curve that should rise meets the level.

    The curve is first made to rise, by isotonic regression (Ayer and others 1955). If it is then
    flat at the level, the result is the middle of the flat stretch.
    """
    rising_y = scipy.optimize.isotonic_regression(y).x
    right_end = np.interp(level, rising_y, x)
    left_end = -np.interp(-level, -rising_y[::-1], -x[::-1])
    return float(np.mean((right_end, left_end)))


def _draw_means(points: Sequence[Summary], correlations: Sample | None, *, shares: bool) -> Sample:
    """Draws what each point's true mean could be, with a row for each draw. The seed is fixed.

    A share comes from its beta distribution under Jeffreys' prior, and another mean from its t
    distribution. With `correlations`, the draws are put in the order of correlated normal ones
    (Iman and Conover 1982).
    """
    rng = np.random.default_rng(0)
    shape = (_DRAWS, len(points))
    n, mean, sd = np.array([(point.n, point.mean, point.sd or 0) for point in points]).T
    if shares:
        draws = rng.beta(n * mean + 0.5, n * (1 - mean) + 0.5, shape)
    else:
        df = np.maximum(1, n - 1)
        draws = mean + sd / np.sqrt(n) * rng.standard_t(df, shape)
    if correlations is None:
        return np.asarray(draws)

    normal_draws = rng.multivariate_normal(np.zeros(len(points)), correlations, _DRAWS)
    ranks = normal_draws.argsort(axis=0).argsort(axis=0)
    return np.take_along_axis(np.sort(draws, axis=0), ranks, axis=0)


def correlations_of(runs: Sample) -> Sample:
    """Returns the correlations between the rows of `runs`. A constant row has none with others."""
    scaled = runs / overflow_safe_unit(runs)
    deviations = scaled - scaled.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(deviations, axis=1, keepdims=True)
    directions = deviations / np.where(lengths > 0, lengths, 1)
    correlations = directions @ directions.T
    np.fill_diagonal(correlations, 1)
    return np.asarray(correlations)


def _interpolation_error(x: Sample, y: Sample, estimate: float) -> tuple[float, float]:
    """Returns how far down and up in x a crossing may be off, if the curve is not straight there.

    The first number is negative or zero. At a step, the crossing may be anywhere between the two
    points around it. Elsewhere the error grows with the change of slope at those points.
    """
    right = int(np.clip(np.searchsorted(x, estimate), 1, len(x) - 1))
    left = right - 1
    slopes = np.diff(y) / np.diff(x)
    is_step = abs(y[right] - y[left]) > _STEP_SHARE * np.ptp(y)
    if is_step or slopes[left] == 0:
        return x[left] - estimate, x[right] - estimate

    nearby_slopes = slopes[max(0, left - 1) : right + 1]
    bend = np.abs(np.diff(nearby_slopes)).max(initial=0) / abs(slopes[left])
    gap = x[right] - x[left]
    error = min(1, bend) * (estimate - x[left]) * (x[right] - estimate) / gap / 2
    return -error, error
