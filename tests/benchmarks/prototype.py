"""Every row of the independent prototype, against our kernel."""

import math

from tests.prototype import DEFAULTS, RADAX_RENGS, standard_errors_off


def measure(arguments):
    for name, rows in (("the other readings", DEFAULTS), ("radax-rengs", RADAX_RENGS)):
        gaps = {options: standard_errors_off(options) for options in rows}
        every = [gap for pair in gaps.values() for gap in pair]
        worst = max(gaps, key=lambda options: max(map(abs, gaps[options])))
        yield f"rows of {name}", len(gaps)
        yield (
            "  rms of the gaps, in standard errors",
            math.sqrt(sum(g**2 for g in every) / len(every)),
        )
        yield f"  the largest ({worst})", max(map(abs, gaps[worst]))
        yield "  rows over 4", sum(max(map(abs, pair)) > 4 for pair in gaps.values())
