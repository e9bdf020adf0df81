"""A store of 512,000 runs. They have 3 periods each, since only their number matters here."""

import tempfile

from tests.benchmarks.commands import cost

DESIGN = "--periods 3 --vary setting=1,2 --vary switches"


def measure(arguments):
    with tempfile.TemporaryDirectory() as folder:
        cost("run --periods 1")
        _, small = cost(f"sweep small.db --runs 200 {DESIGN}", folder)
        _, large = cost(f"sweep large.db --runs 2000 {DESIGN}", folder)
        yield "peak memory while writing, over that for 51,200 runs", large / small
        for kind in ("summary", "match", "influence", "effects"):
            line = f"table large.db {kind}" + " --target mean=100,sd=20,n=30" * (kind == "match")
            yield f"seconds for the {kind} table", cost(line, folder)[0]
