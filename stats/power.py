"""The power of a two-sided t-test, and the number of runs that a given power needs.

The *power* is the chance that the test rejects, if the true means differ by `delta`. The
*original* is a published study, whose number of runs is fixed.
"""

import functools
import math

import scipy

from stats.summary import Undefined

MOST_RUNS = 10**9
_POWER_DECIMALS = 9
"""Powers that agree to this many decimals count as equal."""


def _upper_tail(shift: float, df: float, critical_t: float) -> float:
    """Returns the chance that a t with the noncentrality `shift` lies above `critical_t`."""
    chance = float(scipy.special.nctdtr(df, -shift, -critical_t))
    if math.isnan(chance):
        # Far out, SciPy gives up on a tail that is 0 or 1 to every digit.
        return 1.0 if shift > critical_t else 0.0
    return chance


def rejection_chance(shift: float, df: float, alpha: float, both_tails: bool) -> float:
    """Returns the chance that a two-sided t-test rejects, by the noncentral t distribution.

    `shift` is the true difference in standard errors. A rejection with the wrong sign counts only
    if `both_tails` is true.
    """
    critical_t = -float(scipy.special.stdtrit(df, alpha / 2))
    chance = _upper_tail(abs(shift), df, critical_t)
    if both_tails:
        chance += _upper_tail(-abs(shift), df, critical_t)
    return min(1.0, chance)


def power_equal(delta: float, sd: float, n: float, alpha: float = 0.05) -> float:
    """Returns the power of the pooled t-test with `n` runs a side, as R's `power.t.test` does."""
    shift = delta / sd * math.sqrt(n / 2)
    return rejection_chance(shift, 2 * n - 2, alpha, both_tails=False)


def power_welch(
    delta: float, sds: tuple[float, float], sizes: tuple[float, float], alpha: float = 0.05
) -> float:
    """Returns the power of Welch's test, at Satterthwaite's (1946) degrees of freedom.

    One of the sizes may be infinite.
    """
    a_sd, b_sd = sds
    a_size, b_size = sizes
    a_se = a_sd / math.sqrt(a_size)
    b_se = b_sd / math.sqrt(b_size)
    se = math.hypot(a_se, b_se)
    df = 1 / ((a_se / se) ** 4 / (a_size - 1) + (b_se / se) ** 4 / (b_size - 1))
    return rejection_chance(delta / se, df, alpha, both_tails=True)


def power_of(delta: float, sd: float, n: float, original: int | None, alpha: float = 0.05) -> float:
    """Returns the power of `n` runs against the `original` number, or against `n` more if None."""
    if original is None:
        return power_equal(delta, sd, n, alpha)
    return power_welch(delta, (sd, sd), (n, original), alpha)


@functools.lru_cache(maxsize=64)
def most_powerful_size(delta: float, sd: float, original: int, alpha: float = 0.05) -> float:
    """Returns the number of runs that has the most power against the `original` number.

    That is usually infinity. Against very few runs the power has a peak, since more of ours then
    cost degrees of freedom.
    """

    def rounded_power(n: float) -> float:
        return round(power_of(delta, sd, n, original, alpha), _POWER_DECIMALS)

    # From 2 runs to over 500 million, in steps of 5%.
    finite_sizes = sorted({round(2 * 1.05**step) for step in range(400)})
    # Infinity comes first, so that it wins a tie.
    return max([math.inf, *finite_sizes], key=rounded_power)


def runs_needed(
    delta: float, sd: float, power: float, original: int | None = None, alpha: float = 0.05
) -> int | Undefined:
    """Returns the fewest runs that give this power.

    That is the number on each side, or on our side alone if the `original` number is given.
    """
    most_runs: float = MOST_RUNS
    if original is not None:
        most_runs = min(MOST_RUNS, most_powerful_size(delta, sd, original, alpha))

    # Double the number until it is enough.
    too_few = 1
    enough = 2
    while power_of(delta, sd, enough, original, alpha) < power:
        if enough >= most_runs:
            if original:
                return Undefined(f"the original's {original} runs put it out of reach")
            return Undefined(f"it takes over {MOST_RUNS:,} runs")
        too_few = enough
        enough = int(min(2 * enough, most_runs))

    # Then bisect.
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if power_of(delta, sd, middle, original, alpha) >= power:
            enough = middle
        else:
            too_few = middle
    return enough
