"""The whole of radax-rengs-2010, tables and report included."""

import tempfile

from engine.workers.executor import cores
from tests.benchmarks.commands import cost


def seconds(runs=200):
    with tempfile.TemporaryDirectory() as folder:
        return cost(f"replicate radax-rengs-2010 --out . --runs {runs}", folder)[0]


def measure(arguments):
    cost("run --periods 1")
    yield f"seconds on {cores()} cores", seconds()
