"""The series of 6,000 runs, over the time of the sweep that made the runs."""

import tempfile

from tests.benchmarks.commands import cost

DESIGN = "--reading radax-rengs --vary asynchronous --vary reward=3:5:1"


def measure(arguments):
    with tempfile.TemporaryDirectory() as folder:
        cost(f"sweep small.db --runs 100 {DESIGN}", folder)
        runs = cost(f"sweep s.db --runs 1000 {DESIGN}", folder)[0]
        yield "seconds for the runs", runs
        for line in ("export {} --series", "table {} series", "export {} --measure sd(births)"):
            small, (seconds, memory) = (cost(line.format(n), folder) for n in ("small.db", "s.db"))
            yield line.format("STORE"), seconds / runs
            yield "  peak memory, over that for 600 runs", memory / small[1]
