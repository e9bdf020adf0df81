"""The whole of the study radax-rengs-2010, with its tables and its report."""

import tempfile

from engine.workers.executor import cores
from tests.benchmarks.commands import compile_kernel, run_command


def study_seconds(runs):
    """Returns the time of the study, with so many runs at each point."""
    with tempfile.TemporaryDirectory() as folder:
        return run_command(f"replicate radax-rengs-2010 --out . --runs {runs}", folder).seconds


def measure(arguments):
    compile_kernel()
    yield f"seconds on {cores()} cores", study_seconds(runs=200)
