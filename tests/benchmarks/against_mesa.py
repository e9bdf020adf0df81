"""The same rules in Mesa: how much slower, and whether both give one distribution."""

import statistics
import time

import dpd_tui
from tests.benchmarks import mesa_model
from tests.benchmarks.timing import BASELINE, milliseconds

RUNS = 30


def measure(arguments):
    ours, theirs, ratios = dpd_tui.sweep(runs=1000, setting=2, variant=3), [], []
    for seed in range(RUNS):
        start = time.thread_time()
        theirs.append(mesa_model.run(seed))
        ratios.append(1000 * (time.thread_time() - start) / milliseconds(BASELINE, 20))
    yield "Mesa's time over ours", statistics.median(ratios)
    for row in dpd_tui.compare(theirs, ours, ["cooperators", "defectors"]):
        yield f"{row['measure']}: Mesa's mean minus ours", row["difference"]
        yield "  Welch's p", row["p"]
        yield "  Kolmogorov-Smirnov's p", row["ks_p"]
        if min(row["p"], row["ks_p"]) < 0.001:
            raise SystemExit("The two models differ.")
