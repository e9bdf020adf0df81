"""The time of a run over the yardstick's, or without a yardstick over that of the standard run."""

import statistics
from unittest import mock

from engine.models.dpd import state
from engine.store.options import configure
from tests.benchmarks.timing import STANDARD_RUN, milliseconds_per_run, ratio_to_yardstick

VARIANTS = range(1, 129)
RATIO_TO_MEASURE_AGAIN = 1.5


def measure_all_variants(settings, yardstick):
    """Yields the median ratio and the highest, over all variants in these settings."""
    runs = {}
    for setting in settings:
        for variant in VARIANTS:
            runs[setting, variant] = configure(
                reading="radax-rengs", setting=setting, variant=variant
            )

    ratios = {
        point: ratio_to_yardstick(run, yardstick, runs_per_round=3, rounds=5)
        for point, run in runs.items()
    }
    # The largest of many noisy figures is too large, so the slow ones are measured anew, at length.
    for point, run in runs.items():
        if ratios[point] > RATIO_TO_MEASURE_AGAIN:
            ratios[point] = ratio_to_yardstick(run, yardstick, runs_per_round=3, rounds=41)

    setting, variant = max(ratios, key=lambda point: ratios[point])
    yield f"settings {settings}: the median point", statistics.median(ratios.values())
    yield f"  the slowest (variant {variant} of setting {setting})", ratios[setting, variant]
    yield "  points over 2", sum(ratio > 2 for ratio in ratios.values())


def measure(arguments):
    yardstick = arguments.yardstick
    ratio = ratio_to_yardstick(STANDARD_RUN, yardstick, runs_per_round=5, rounds=300)
    yield "variant 3 of setting 2", ratio
    ratio = ratio_to_yardstick(configure(variant=3), yardstick, runs_per_round=5, rounds=300)
    yield "  under the default rules", ratio
    yield "  its milliseconds", milliseconds_per_run(STANDARD_RUN, 200)

    with mock.patch.object(state, "KERNEL", state.RULES):
        ratio = ratio_to_yardstick(STANDARD_RUN, yardstick, runs_per_round=3, rounds=100)
    yield "  by the readable rules, compiled", ratio

    yield from measure_all_variants((1, 2), yardstick)
    for model in ("ethnocentrism", "tags"):
        ratio = ratio_to_yardstick(configure(model), yardstick, runs_per_round=1, rounds=30)
        yield f"a default run of {model}", ratio
