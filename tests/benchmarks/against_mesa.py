"""The same rules in Mesa: how much slower they are, and whether they give the same distribution."""

import statistics
import time

import dpd_tui
from tests.benchmarks import mesa_model
from tests.benchmarks.timing import STANDARD_RUN, milliseconds_per_run

MESA_RUNS = 30
OUR_RUNS = 1000
LOWEST_ACCEPTED_P = 0.001


def measure(arguments):
    our_outcomes = dpd_tui.sweep(runs=OUR_RUNS, setting=2, variant=3)
    mesa_outcomes = []
    ratios = []
    for seed in range(MESA_RUNS):
        start = time.thread_time()
        mesa_outcomes.append(mesa_model.run(seed))
        mesa_milliseconds = 1000 * (time.thread_time() - start)
        ratios.append(mesa_milliseconds / milliseconds_per_run(STANDARD_RUN, 20))
    yield "Mesa's time over ours", statistics.median(ratios)

    for row in dpd_tui.compare(mesa_outcomes, our_outcomes, ["cooperators", "defectors"]):
        yield f"{row['measure']}: Mesa's mean minus ours", row["difference"]
        yield "  Welch's p", row["p"]
        yield "  Kolmogorov-Smirnov's p", row["ks_p"]
        if min(row["p"], row["ks_p"]) < LOWEST_ACCEPTED_P:
            raise SystemExit("The two models differ.")
