"""A run's time, as a ratio to the yardstick's, or without one to our variant 3 of setting 2."""

import statistics

from engine.configuration import configure
from tests.benchmarks.timing import BASELINE, milliseconds, ratio


def measure(arguments):
    yardstick = arguments.yardstick
    yield "variant 3 of setting 2", ratio(BASELINE, yardstick, 5, 300)
    yield "  its milliseconds", milliseconds(BASELINE, 200)
    ratios = {
        (setting, variant): ratio(configure(setting=setting, variant=variant), yardstick, 3, 9)
        for setting in (1, 2)
        for variant in range(1, 129)
    }
    setting, variant = max(ratios, key=ratios.get)
    yield "the median of the paper's 256 points", statistics.median(ratios.values())
    yield f"the slowest (variant {variant} of setting {setting})", ratios[setting, variant]
    yield "points over 2", sum(each > 2 for each in ratios.values())
    for model in ("ethnocentrism", "tags"):
        yield f"a default run of {model}", ratio(configure(model), yardstick, 1, 30)
