"""How a measure responds to the one or two numbers that a sweep varies."""

from dataclasses import dataclass

import numpy as np

from dpd_tui.study.results import PointRuns, Results
from engine.model import Array
from stats.summary import Summary


@dataclass(frozen=True)
class Response:
    measure: str
    names: list[str]
    levels: list[list[float]]
    means: Array
    """An axis a name; nan where there are no runs."""
    sds: Array
    remarks: list[str]


def numeric_factors(results: Results) -> list[str]:
    numbers = (name for name in results.factors if name in results.model.by_name)
    return [name for name in numbers if not results.model.by_name[name].options][:2]


def response(results: Results, measure: str, through: PointRuns) -> Response | None:
    """Whatever else the sweep varies is held as at the point `through`."""
    if not (names := numeric_factors(results)):
        return None
    held = [name for name in results.design.varied if name not in names]
    points = [
        each
        for each in results.by_point.values()
        if all(each.values[name] == through.values[name] for name in held)
        and all(each.values[name] is not None for name in names)
    ]
    if not points:
        return None
    levels = [sorted({each.values[name] for each in points}) for name in names]
    places = [{level: place for place, level in enumerate(each)} for each in levels]
    cells = np.full((*map(len, levels), 2), np.nan)
    for each in points:
        if isinstance(summary := each.summaries[measure], Summary):
            at = (place[each.values[name]] for place, name in zip(places, names, strict=True))
            cells[tuple(at)] = summary.mean, summary.sd or 0
    unplaced = (n for n in names if any(each.values[n] is None for each in results.points))
    remarks = [f"without {name}=none" for name in unplaced] + ["the rest as in the row"] * bool(
        held
    )
    return Response(measure, names, levels, cells[..., 0], cells[..., 1], remarks)
