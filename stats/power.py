"""The power of a two-sided t-test, and the runs that a given power needs."""

import functools
import math

import scipy

from stats.summary import Undefined

MOST_RUNS = 10**9


def rejections(shift: float, df: float, alpha: float, both_tails: bool) -> float:
    critical = -float(scipy.special.stdtrit(df, alpha / 2))
    shifts = (abs(shift), -abs(shift))[: 1 + both_tails]
    tails = [float(scipy.special.nctdtr(df, -each, -critical)) for each in shifts]
    # Far out, the library gives up on a tail that is 0 or 1 to every digit.
    known = (
        float(s > critical) if math.isnan(t) else t for s, t in zip(shifts, tails, strict=True)
    )
    return min(1.0, sum(known))


def power_equal(delta: float, sd: float, n: float, alpha: float = 0.05) -> float:
    """For n runs a side, as R's `power.t.test`."""
    return rejections(delta / sd * math.sqrt(n / 2), 2 * n - 2, alpha, both_tails=False)


def power_welch(
    delta: float, sds: tuple[float, float], sizes: tuple[float, float], alpha: float = 0.05
) -> float:
    """By the noncentral t at Satterthwaite's degrees of freedom. A size may be infinite."""
    errors = [sd / math.sqrt(n) for sd, n in zip(sds, sizes, strict=True)]
    se = math.hypot(*errors)
    df = 1 / sum((error / se) ** 4 / (n - 1) for error, n in zip(errors, sizes, strict=True))
    return rejections(delta / se, df, alpha, both_tails=True)


def power_of(delta: float, sd: float, n: float, original: int | None, alpha: float = 0.05) -> float:
    if original is None:
        return power_equal(delta, sd, n, alpha)
    return power_welch(delta, (sd, sd), (n, original), alpha)


@functools.lru_cache(maxsize=64)
def best_size(delta: float, sd: float, original: int, alpha: float = 0.05) -> float:
    """The number of runs with the most power against a fixed original; mostly infinite.

    Against very few runs there is a peak, since more of ours then cost degrees of freedom.
    """
    sizes = [math.inf, *sorted({round(2 * 1.05**step) for step in range(400)})]
    return max(sizes, key=lambda n: round(power_of(delta, sd, n, original, alpha), 9))


def runs_needed(
    delta: float, sd: float, power: float, original: int | None = None, alpha: float = 0.05
) -> int | Undefined:
    """On each side, or on ours alone if the original's number is fixed."""
    low, high = 1, 2
    most = MOST_RUNS if original is None else min(MOST_RUNS, best_size(delta, sd, original, alpha))
    while power_of(delta, sd, high, original, alpha) < power:
        if high >= most:
            limit = f"the original's {original} runs put it out of reach"
            return Undefined(limit if original else f"it takes over {MOST_RUNS:,} runs")
        low, high = high, int(min(2 * high, most))
    while high - low > 1:
        middle = (low + high) // 2
        enough = power_of(delta, sd, middle, original, alpha) >= power
        low, high = (low, middle) if enough else (middle, high)
    return high
