"""Where an outcome crosses a level, as a parameter grows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from dpd_tui.analyses import factors
from dpd_tui.analyses.analysis import Analysis, Request, is_grid, is_sample
from dpd_tui.analyses.options import Option
from dpd_tui.analyses.panels import one_measure
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.tables.table import Column, Kind, Row, Table, explain_undefined
from dpd_tui.output.wording import count_phrase, number, readable_name
from dpd_tui.selection.functions import Scale
from engine.interface.errors import InputError, RefusedValueError, plain, quoted
from engine.interface.parameters import decimal
from stats import responses
from stats.responses import Interval
from stats.summary import Summary, Undefined, summarise

_MOST_BINS = 12


def _parse_level(name: str, raw: object) -> float | Literal["auto"]:
    if plain(str(raw)) == "auto":
        return "auto"
    level = decimal(raw)
    if level is None or abs(level) > 10**100:
        raise RefusedValueError(name, f"must be a number or auto, not {quoted(raw)}")
    return float(level)


LEVEL = Option[float | Literal["auto"]](
    name="level",
    label="Level",
    metavar="L",
    help="The level that the outcome crosses. auto is a half, or midway between the two ends.",
    parse=_parse_level,
    default="auto",
    hint=lambda _: "midway",
)


def _given_level(request: Request) -> float | None:
    level = request.options[LEVEL]
    return None if level == "auto" else level


def threshold_of(
    results: Results, request: Request, x: str, points: Sequence[PointRuns]
) -> tuple[float | None, Interval | Undefined]:
    """The level, and where these points cross it. Those of a sample are taken in bins."""
    measure, level = one_measure(results, request), _given_level(request)
    if not factors.is_number(results, x):
        raise InputError(f"a threshold is of a number, and {x} is none", "x")
    usable = [each for each in points if each.values[x] is not None and len(each.sample(measure))]
    values = sorted({each.values[x] for each in usable})
    bins = (
        min(len(values), _MOST_BINS, max(2, len(usable) // 8))
        if is_sample(results)
        else len(values)
    )
    if len(values) < 2:
        return level, Undefined(f"it needs runs at two values of {x}")
    places, summaries = [], []
    for part in map(set, np.array_split(values, bins)):
        own = [each for each in usable if each.values[x] in part]
        places.append(np.mean([each.values[x] for each in own]))
        summary = summarise(np.concatenate([each.sample(measure) for each in own]))
        summaries += [summary] if isinstance(summary, Summary) else []
    shares = results.measures[measure].scale is Scale.PROPORTION
    if len(summaries) < len(places) or not (
        shares or min(s.n for s in summaries) > 1 or _is_exact(usable)
    ):
        return level, Undefined("it needs two runs at each value")
    level = 0.5 if level is None and shares else level
    shares = results.is_share(measure)
    found = responses.crossing(np.array(places), summaries, level, request.alpha, shares)
    return responses.midway_level(summaries) if level is None else level, found


def _is_exact(points: Sequence[PointRuns]) -> bool:
    """Wherever there is one run, all seeds gave it."""
    return all(each.seeds > 1 for each in points)


def _headline(
    results: Results, x: str, others: Sequence[str], measure: str, rows: list[Row]
) -> str:
    found, label = [row for row in rows if row["threshold"] is not None], results.label(x).lower()
    levels = {row["level"] for row in rows} - {None}
    level = f"{levels.pop():.4g}" if len(levels) == 1 else "its level"
    what = f"The mean of {readable_name(measure)} crosses {level}"
    if len(rows) == 1 and found:
        at, low, high = (number(found[0][name]) for name in ("threshold", "low", "high"))
        return f"{what} at {label} {at} ({low} to {high})."
    if not found:
        why = (
            rows[0]["note"].rpartition("undefined: ")[2]
            if len(rows) == 1
            else "the column note says why"
        )
        return (
            f"There is no threshold of {label} for {readable_name(measure)}: {why}." if rows else ""
        )
    ends = " to ".join(
        dict.fromkeys(number(end(row["threshold"] for row in found)) for end in (min, max))
    )
    cases = count_phrase(len(rows), factors.noun_for(results, others))
    return f"{what} once in {len(found):,} of {cases}, at {label} {ends}."


def threshold_table(results: Results, request: Request) -> Table:
    x, others = factors.chosen_x(results, request)
    measure, rows = one_measure(results, request), []
    pooled, others = (others, []) if is_sample(results) else ([], others)
    for points in factors.combinations(results, others).values():
        level, found = threshold_of(results, request, x, points)
        parts = [found, None, None] if isinstance(found, Undefined) else found
        cells = dict(zip(("threshold", "low", "high"), parts, strict=True)) | {"level": level}
        rows.append(explain_undefined(factors.cells_of(results, points) | cells))
    columns = factors.columns_without(results, [x, *pooled])
    columns += [Column(name, Kind.NUMBER) for name in ("level", "threshold", "low", "high")]
    notes = [
        f"Simulated. The threshold is the {readable_name(x)} at which the mean of {readable_name(measure)} "
        "crosses the level, along straight lines between the values that were run. Low and high "
        f"are its {100 * (1 - request.alpha):g}% interval, which allows for chance and "
        "for a bend between those values.",
        *([f"The runs are pooled over {', '.join(pooled)}."] if pooled else []),
        *results.censoring_notes,
    ]
    table = results.table("Threshold", columns, rows, notes)
    return replace(table, headline=_headline(results, x, others, measure, rows))


ANALYSIS = Analysis(
    name="threshold",
    title="Threshold of a number",
    help="where an outcome crosses a level",
    table=threshold_table,
    table_options=(factors.X, LEVEL),
    suits=lambda results: is_grid(results) and factors.numbers(results),
    outcomes="one",
    has_alpha=True,
)
