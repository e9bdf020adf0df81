"""Words the warnings that tables and figures carry when their runs could be misread."""

from collections.abc import Iterable, Sequence

import numpy as np

from dpd_tui.analyses.point_runs import PointRuns
from dpd_tui.output.wording import count_phrase, listing
from engine.interface.description import LEAVES_GAPS, Description
from engine.store.design import Point
from engine.store.reader import Store

_GAPS_IN_COLLECTED_DATA = (
    "A Mesa model has no value in a period in which it collected nothing. Choose other periods, "
    "or a measure such as at(NAME,PERIOD)."
)


def alerts_on_identical_runs(points: Sequence[PointRuns]) -> list[str]:
    """Returns an alert if all the seeds of some point gave the same run, and otherwise none."""
    exact_points = [point for point in points if point.is_exact]
    if not exact_points:
        return []

    if len(points) > 1:
        opening = f"At {len(exact_points):,} of {len(points):,} points, all"
    else:
        opening = "All"
    seed_count = max(point.seed_count for point in exact_points)
    return [
        f"{opening} {seed_count:,} seeds gave one and the same run, which counts as one run. The "
        "model drew no random number from its seed there. If it is meant to be random, make sure "
        "that it uses its seed."
    ]


def alerts_on_idle_interventions(store: Store, points: Sequence[PointRuns]) -> list[str]:
    """Returns an alert if the varied interventions changed no series of any run, or else none."""
    design = store.design
    if not design.matched_factors:
        return []

    fingerprints: dict[Point, object] = {}
    has_compared = False
    for point in points:
        if point.seed_count < design.runs[point.point]:  # its sums would lack some runs
            continue
        fingerprint = store.fingerprint(point.point, point.seed_count)
        source = design.seed_source(point.point)
        has_compared |= source in fingerprints
        if fingerprints.setdefault(source, fingerprint) != fingerprint:
            return []

    if not has_compared:
        return []
    return [
        f"The values of {listing(design.matched_factors)} made no difference to any series of any "
        "run. The runs may have been over by then, or the model may read that parameter only in "
        "setup, where a later change cannot reach it."
    ]


def notes_on_missing_values(
    model: Description, points: Sequence[PointRuns], measures: Iterable[str]
) -> list[str]:
    """Returns a note on each outcome for which some runs have no finite value."""
    run_count = sum(len(point.stored_measures) for point in points)
    notes = []
    for name in measures:
        missing_count = run_count - sum(len(point.sample(name)) for point in points)
        if missing_count:
            runs = count_phrase(run_count, "run")
            notes.append(f"{missing_count:,} of {runs} have no finite {name}, and are left out.")

    if notes and LEAVES_GAPS in model.offers:
        if any(np.isnan(point.stored_measures).any() for point in points):
            notes.append(_GAPS_IN_COLLECTED_DATA)
    return notes


def notes_on_censoring(time_names: Sequence[str], last_period: int) -> list[str]:
    """Returns a note on how a mean treats a time that some run never reached, if any is a time."""
    if not time_names:
        return []
    return [
        f"A run that ended before its {listing(time_names)} is censored, which means that the "
        f"true time is not known. In a mean it counts as the last period, {last_period:,}, so "
        "that mean is a lower bound."
    ]


def notes_on_bimodality(points: Sequence[PointRuns]) -> list[str]:
    """Returns a note that explains the mark "!" on a mean, if any point's mean gets one."""
    marked_count = sum(1 for point in points if point.bimodality_remarks)
    if not marked_count:
        return []
    return [
        f"At {count_phrase(marked_count, 'point')}, marked with (!), the runs fall into two "
        "groups far apart, so their mean and standard deviation mislead. The column note "
        "describes the groups."
    ]
