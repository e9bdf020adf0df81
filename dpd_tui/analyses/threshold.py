"""Estimates the value of a parameter at which an outcome's mean crosses a level.

In this module a *level* is a value of the outcome, and the *threshold* is the value of the
parameter at which the mean reaches it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from dpd_tui.analyses import factors, matching
from dpd_tui.analyses.analysis import Analysis, Request, is_grid, is_sample
from dpd_tui.analyses.options import Option
from dpd_tui.analyses.panels import one_measure
from dpd_tui.analyses.phrases import confidence_level, estimate_phrase
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.tables.table import Kind, Row, Table, columns_of, explain_undefined
from dpd_tui.output.wording import count_phrase, number, readable_name
from dpd_tui.selection.functions import Scale
from engine.interface.errors import InputError, RefusedValueError, normalise_name, quoted
from engine.interface.parameters import parse_decimal
from engine.interface.types import Array
from stats import responses
from stats.responses import Interval
from stats.summary import Summary, Undefined, summarise

_LARGEST_LEVEL = 10**100
_USUAL_LEVEL_OF_A_SHARE = 0.5
_MOST_BINS = 12
_POINTS_PER_BIN = 8
_TOO_FEW_RUNS = Undefined("it needs two runs at each value")


def _parse_level(name: str, raw: object) -> float | Literal["auto"]:
    if normalise_name(str(raw)) == "auto":
        return "auto"
    level = parse_decimal(raw)
    if level is None or abs(level) > _LARGEST_LEVEL:
        raise RefusedValueError(name, f"must be a number or auto, not {quoted(raw)}")
    return float(level)


LEVEL = Option[float | Literal["auto"]](
    name="level",
    label="Level",
    metavar="L",
    help=(
        "The level that the outcome crosses. With auto, it is 0.5 for a share of runs, and "
        "otherwise midway between the means at the two ends of the range."
    ),
    parse=_parse_level,
    default="auto",
    hint=lambda _: "midway",
)


class LevelCrossing(NamedTuple):
    """A level of the outcome, and the value of the parameter at which the mean crosses it."""

    level: float | None
    """None if the level was to be chosen from the runs, and there are too few of them."""
    threshold: Interval | Undefined


def _bin_points(results: Results, x: str, points: Sequence[PointRuns]) -> list[list[PointRuns]]:
    """Groups the points by their value of `x`, from the lowest to the highest.

    A sample has few runs at each value, so there a bin takes several neighbouring values.
    """
    values = sorted({point.values[x] for point in points})
    bin_count = len(values)
    if is_sample(results):
        bin_count = min(bin_count, _MOST_BINS, max(2, len(points) // _POINTS_PER_BIN))

    bins = []
    for part in np.array_split(values, bin_count):
        values_in_bin = set(part)
        bins.append([point for point in points if point.values[x] in values_in_bin])
    return bins


def _correlations(
    results: Results, x: str, points: Sequence[PointRuns], measure: str
) -> Array | None:
    """Returns the correlations between matched points, as `x` grows, or None for other points."""
    is_matched = x in results.design.matched_factors
    if not is_matched or len({point.values[x] for point in points}) < len(points):
        return None
    runs = matching.matched_values(sorted(points, key=lambda point: point.values[x]), measure)
    return responses.correlations_of(runs) if runs.size else None


def find_crossing(
    results: Results, request: Request, x: str, points: Sequence[PointRuns]
) -> LevelCrossing:
    """Returns where the outcome's mean at these points crosses the request's level, as `x` grows.

    Raises InputError if `x` is not a number.
    """
    measure = one_measure(results, request)
    if not factors.is_number(results, x):
        raise InputError(f"a threshold needs a parameter that is a number, and {x} is not", "x")

    requested_level = request.options[LEVEL]
    level = None if requested_level == "auto" else requested_level
    usable_points = [
        point for point in points if point.values[x] is not None and len(point.sample(measure))
    ]
    if len({point.values[x] for point in usable_points}) < 2:
        return LevelCrossing(level, Undefined(f"it needs runs at two values of {x}"))

    bin_centres = []
    summaries: list[Summary] = []
    for bin_points in _bin_points(results, x, usable_points):
        summary = summarise(np.concatenate([point.sample(measure) for point in bin_points]))
        if isinstance(summary, Undefined):
            return LevelCrossing(level, _TOO_FEW_RUNS)
        summaries.append(summary)
        bin_centres.append(np.mean([point.values[x] for point in bin_points]))

    # One run is enough for the interval of a share, or if several seeds all gave that run.
    is_proportion = results.outcomes[measure].scale is Scale.PROPORTION
    one_run_is_enough = is_proportion or all(point.seed_count > 1 for point in usable_points)
    if not one_run_is_enough and any(summary.n < 2 for summary in summaries):
        return LevelCrossing(level, _TOO_FEW_RUNS)

    if level is None and is_proportion:
        level = _USUAL_LEVEL_OF_A_SHARE
    threshold = responses.crossing(
        np.array(bin_centres),
        summaries,
        level,
        request.alpha,
        shares=results.is_share(measure),
        correlations=_correlations(results, x, usable_points, measure),
    )
    if level is None:
        level = responses.midway_level(summaries)
    return LevelCrossing(level, threshold)


def _headline(
    crossings: Sequence[LevelCrossing], x_label: str, outcome: str, row_noun: str, alpha: float
) -> str:
    """Returns the sentence that sums up the table, which has a row for each of the crossings."""
    if not crossings:
        return ""

    thresholds = [threshold for _, threshold in crossings if isinstance(threshold, Interval)]
    if not thresholds:
        opening = f"No threshold of {x_label} was found for the mean of {outcome}"
        first_threshold = crossings[0].threshold
        if len(crossings) == 1 and isinstance(first_threshold, Undefined):
            return f"{opening}, because {first_threshold.reason}."
        return f"{opening}. The note in each row says why."

    levels = {crossing.level for crossing in crossings if crossing.level is not None}
    level = f"{levels.pop():.4g}" if len(levels) == 1 else "its level"
    opening = f"The mean of {outcome} crosses {level}"
    if len(crossings) == 1:
        return f"{opening} where {x_label} is {estimate_phrase(thresholds[0], alpha)}."

    lowest = number(min(threshold.value for threshold in thresholds))
    highest = number(max(threshold.value for threshold in thresholds))
    place = lowest if lowest == highest else f"between {lowest} and {highest}"
    all_rows = count_phrase(len(crossings), row_noun)
    return f"{opening} once in {len(thresholds):,} of {all_rows}, where {x_label} is {place}."


def _crossing_cells(crossing: LevelCrossing) -> Row:
    level, threshold = crossing
    if isinstance(threshold, Undefined):
        return {"threshold": threshold, "low": None, "high": None, "level": level}
    value, low, high = threshold
    return {"threshold": value, "low": low, "high": high, "level": level}


def threshold_table(results: Results, request: Request) -> Table:
    """Returns a row with the threshold for each combination of the other factors.

    No two points of a sample share a combination, so a sample's runs are pooled into one row.
    """
    x, others = factors.x_and_other_factors(results, request)
    outcome = readable_name(one_measure(results, request))
    pooled_factors = others if is_sample(results) else []
    row_factors = [] if is_sample(results) else others

    crossings = []
    rows = []
    for points in factors.points_by_combination(results, row_factors).values():
        crossing = find_crossing(results, request, x, points)
        crossings.append(crossing)
        rows.append(
            explain_undefined(
                factors.identifying_cells(results, points) | _crossing_cells(crossing)
            )
        )

    columns = factors.identifying_columns(results, [x, *pooled_factors])
    columns += columns_of(Kind.NUMBER, "level", "threshold", "low", "high")

    notes = [
        f"Simulated. The threshold is the value of {readable_name(x)} at which the mean of "
        f"{outcome} crosses the level. It is read from straight lines between the values that were "
        f"run. Low and high are the ends of its {confidence_level(request.alpha)} confidence "
        "interval, which allows for chance and for a bend in the curve between those values."
    ]
    if pooled_factors:
        notes.append(f"The runs are pooled over all values of {', '.join(pooled_factors)}.")
    if x in results.design.matched_factors:
        notes.append("The values share their seeds, and the interval allows for that.")
    notes += results.censoring_notes

    headline = _headline(
        crossings,
        x_label=results.label(x).lower(),
        outcome=outcome,
        row_noun=factors.combination_noun(results, row_factors),
        alpha=request.alpha,
    )
    return replace(results.table("Threshold", columns, rows, notes), headline=headline)


ANALYSIS = Analysis(
    name="threshold",
    title="Threshold of a number",
    help="where an outcome crosses a level",
    table=threshold_table,
    table_options=(factors.X, LEVEL),
    suits=lambda results: is_grid(results) and factors.varied_numbers(results),
    outcomes="one",
    has_alpha=True,
)
