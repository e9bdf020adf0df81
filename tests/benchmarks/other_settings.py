"""As `kernel`, for the three settings that the paper's study leaves out."""

from tests.benchmarks.kernel import all_variants


def measure(arguments):
    yield from all_variants((3, 4, 5), arguments.yardstick)
