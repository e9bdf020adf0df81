"""Made-up series whose periods depend on each other, and what the test of series makes of them."""

import numpy as np
import scipy

from stats.permutation import Permutations, adjusted_p_values

ALPHA = 0.05
PERIODS = 60
ONSET = 30
"""The first period in which a planted change applies."""
AUTOCORRELATION = 0.9
SERIES_COUNT = 2


def constant_at_first(latent):
    """Returns a series that is 100 in every run until period 20."""
    return 100 + np.where(np.arange(PERIODS) < 20, 0, latent)


def ending_early(latent):
    """Returns a series that has no values after it first falls below -2."""
    return np.where(np.logical_or.accumulate(latent < -2, axis=-1), np.nan, latent)


KINDS = {
    "normal": lambda latent: latent,
    "counts": lambda latent: np.floor(np.maximum(0, 3 + 2 * latent)),
    "0 or 1": lambda latent: (latent > 0.8).astype(float),
    "skewed": lambda latent: np.exp(1.5 * latent),
    "constant at first": constant_at_first,
    "ending early": ending_early,
}


def latent_runs(rng, run_count):
    """Returns autoregressive series of variance 1, indexed by series, run and period."""
    shocks = rng.normal(size=(SERIES_COUNT, run_count, PERIODS))
    shocks[..., 1:] *= np.sqrt(1 - AUTOCORRELATION**2)
    return scipy.signal.lfilter([1], [1, -AUTOCORRELATION], shocks)


def findings(kind, sizes, simulations, *, paired=False, shift=0.0, scale=1.0):
    """Returns the first period that is found to differ in each simulation, or nan for none.

    From `ONSET` on, side B's first series is multiplied by `scale` and raised by `shift`. Paired
    runs are equal before `ONSET`, and then drift apart.
    """
    rng = np.random.default_rng(1)
    size_a, size_b = sizes
    permutations = Permutations.of_runs(size_a, size_b, ALPHA)
    if paired:
        permutations = Permutations.of_pairs(size_a, ALPHA)

    first_periods = []
    for _ in range(simulations):
        a = latent_runs(rng, size_a)
        b = latent_runs(rng, size_b)
        if paired:
            # Each run of B keeps A's past, and takes its later shocks from its own series.
            memory = AUTOCORRELATION ** np.maximum(0, np.arange(PERIODS) - ONSET + 1)
            b += memory * (a - b)[..., [ONSET - 1]]
            b[..., :ONSET] = a[..., :ONSET]
        b[0, :, ONSET:] = scale * b[0, :, ONSET:] + shift

        blocks = zip(KINDS[kind](a), KINDS[kind](b), strict=True)
        p_values = adjusted_p_values(blocks, permutations).reshape(SERIES_COUNT, PERIODS)
        differs = (p_values < ALPHA).any(axis=0)
        first_periods.append(differs.argmax() if differs.any() else np.nan)
    return np.array(first_periods)


def share_found(first_periods):
    """Returns the share of simulations in which any difference was found."""
    return float(np.mean(~np.isnan(first_periods)))


def share_near_onset(first_periods):
    """Returns the share of simulations whose first stretch begins in the change's first periods."""
    return float(np.mean((first_periods >= ONSET) & (first_periods < ONSET + 5)))
