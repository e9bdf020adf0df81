"""The ratios of the part `kernel`, for the three settings that Radax and Rengs leave out."""

from tests.benchmarks.kernel import measure_all_variants


def measure(arguments):
    yield from measure_all_variants((3, 4, 5), arguments.yardstick)
