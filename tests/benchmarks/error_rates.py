"""The percentage of simulations in which a verdict or an interval errs, at 2, 5, 8 and 30 runs."""

import itertools
from concurrent.futures import ProcessPoolExecutor

from tests.simulated import ERRORS, KINDS, error_rate

RUN_COUNTS = (2, 5, 8, 30)
SIMULATIONS = {
    "claim of 128 rows": 300,
    "interval of threshold": 300,
    "interval of calibration": 300,
    "claim of 8 rows, paired": 300,
    "claim of 8 matched rows": 300,
    "claim of 8 matched rows and 5 values, paired": 300,
    "interval of threshold, paired": 300,
    "pairs, paired": 1000,
    "effects, paired": 1000,
    "interval of claim, paired": 1000,
}
"""The errors that get fewer simulations than 2,000."""


def measure_row(error_and_kind):
    """Returns the label and the rates of one error, for one kind of outcome."""
    error, kind = error_and_kind
    simulations = SIMULATIONS.get(error, 2000)
    rates = [error_rate(error, kind, runs, simulations) for runs in RUN_COUNTS]
    label = f"{error}, {kind}; promised {100 * ERRORS[error].promised_rate:g}"
    return label, " ".join(f"{100 * rate:4.1f}" for rate in rates)


def measure(arguments):
    with ProcessPoolExecutor() as pool:
        yield from pool.map(measure_row, itertools.product(ERRORS, KINDS))
