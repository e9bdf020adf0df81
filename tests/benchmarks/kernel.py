"""A run's time, as a ratio to the yardstick's, or without one to our variant 3 of setting 2."""

import statistics
from unittest import mock

from engine.models.dpd import state
from engine.store.options import configure
from tests.benchmarks.timing import BASELINE, milliseconds, ratio


def all_variants(settings, yardstick):
    points = {
        (setting, variant): configure(reading="radax-rengs", setting=setting, variant=variant)
        for setting in settings
        for variant in range(1, 129)
    }
    ratios = {point: ratio(run, yardstick, 3, 5) for point, run in points.items()}
    # The largest of many noisy figures is too large, so the slow ones are measured anew, at length.
    for point in [point for point, each in ratios.items() if each > 1.5]:
        ratios[point] = ratio(points[point], yardstick, 3, 41)
    setting, variant = max(ratios, key=ratios.get)
    yield f"settings {settings}: the median point", statistics.median(ratios.values())
    yield f"  the slowest (variant {variant} of setting {setting})", ratios[setting, variant]
    yield "  points over 2", sum(each > 2 for each in ratios.values())


def measure(arguments):
    yardstick = arguments.yardstick
    yield "variant 3 of setting 2", ratio(BASELINE, yardstick, 5, 300)
    yield "  under the default rules", ratio(configure(variant=3), yardstick, 5, 300)
    yield "  its milliseconds", milliseconds(BASELINE, 200)
    with mock.patch.object(state, "KERNEL", state.RULES):
        yield "  by the readable rules, compiled", ratio(BASELINE, yardstick, 3, 100)
    yield from all_variants((1, 2), yardstick)
    for model in ("ethnocentrism", "tags"):
        yield f"a default run of {model}", ratio(configure(model), yardstick, 1, 30)
