"""The time to look again at 6,000 runs, over the time of the sweep that made the runs."""

import statistics
import tempfile

from tests.benchmarks.commands import run_command

SIX_POINTS = "--reading radax-rengs --vary asynchronous --vary reward@200=5,4,3"
REPLAYED_TABLE = "table STORE summary --measure gini(agents.wealth) --measure clusters(defector)"
COMMANDS = (
    "export STORE --series",
    "table STORE series",
    "export STORE --measure sd(births)",
    "table STORE difference",
    REPLAYED_TABLE,
    "export STORE --agents",
)
ROUNDS = 7


def measure(arguments):
    with tempfile.TemporaryDirectory() as folder:
        run_command(f"sweep small.db --runs 100 {SIX_POINTS}", folder)
        sweep = run_command(f"sweep large.db --runs 1000 {SIX_POINTS}", folder)
        yield "seconds for the runs", sweep.seconds

        for line in COMMANDS:
            small = run_command(line.replace("STORE", "small.db"), folder)
            large = run_command(line.replace("STORE", "large.db"), folder)
            yield line, large.seconds / sweep.seconds
            yield "  peak memory, over that for 600 runs", large.megabytes / small.megabytes

        for store in ("small.db", "large.db"):
            ratios = []
            for _ in range(ROUNDS):
                plain = run_command(f"table {store} summary", folder)
                second_look = run_command(REPLAYED_TABLE.replace("STORE", store), folder)
                ratios.append(second_look.seconds / plain.seconds)
            yield f"a second look at {store}, over a plain table", statistics.median(ratios)
