"""How far our means lie from every row of the independent prototype, in standard errors."""

import math
import statistics

from tests.prototype import DEFAULTS, RADAX_RENGS, standard_errors_off


def measure_rows(name, rows):
    """Yields the figures for some of the prototype's rows, each of which has two means."""
    squared_gaps = []
    largest_gap_by_row = {}
    for options in rows:
        gaps = standard_errors_off(options)
        squared_gaps += [gap**2 for gap in gaps]
        largest_gap_by_row[options] = max(abs(gap) for gap in gaps)

    worst_row = max(largest_gap_by_row, key=lambda options: largest_gap_by_row[options])
    yield f"rows of {name}", len(rows)
    yield "  rms of the gaps, in standard errors", math.sqrt(statistics.fmean(squared_gaps))
    yield f"  the largest ({worst_row})", largest_gap_by_row[worst_row]
    yield "  rows over 4", sum(gap > 4 for gap in largest_gap_by_row.values())


def measure(arguments):
    yield from measure_rows("the other readings", DEFAULTS)
    yield from measure_rows("radax-rengs", RADAX_RENGS)
