"""A store of 512,000 runs. They have 3 periods each, since only their number matters here."""

import tempfile

from tests.benchmarks.commands import compile_kernel, run_command

DESIGN = "--periods 3 --vary setting=1,2 --vary switches"
OPTIONS_BY_TABLE = {
    "summary": "",
    "match": "--target mean=100,sd=20,n=30",
    "influence": "",
    "effects": "",
}


def measure(arguments):
    compile_kernel()
    with tempfile.TemporaryDirectory() as folder:
        small = run_command(f"sweep small.db --runs 200 {DESIGN}", folder)
        large = run_command(f"sweep large.db --runs 2000 {DESIGN}", folder)
        memory_ratio = large.megabytes / small.megabytes
        yield "peak memory while writing, over that for 51,200 runs", memory_ratio

        for kind, options in OPTIONS_BY_TABLE.items():
            cost = run_command(f"table large.db {kind} {options}", folder)
            yield f"seconds for the {kind} table", cost.seconds
