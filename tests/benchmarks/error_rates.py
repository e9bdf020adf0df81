"""Percent of simulations in which a verdict errs or an interval misses, at 2, 5, 8 and 30 runs."""

import itertools
from concurrent.futures import ProcessPoolExecutor

from tests.simulated import ERRORS, KINDS, error_rate

RUNS = (2, 5, 8, 30)
SLOW = ("claim of 128 rows", "interval of threshold", "interval of calibration")


def rates(error, kind):
    return [error_rate(error, kind, runs, 300 if error in SLOW else 2000) for runs in RUNS]


def measure(arguments):
    cells = list(itertools.product(ERRORS, KINDS))
    with ProcessPoolExecutor() as pool:
        for (error, kind), found in zip(
            cells, pool.map(rates, *zip(*cells, strict=True)), strict=True
        ):
            label = f"{error}, {kind}; promised {100 * ERRORS[error][1]:g}"
            yield label, " ".join(f"{100 * rate:4.1f}" for rate in found)
