"""Turns the edits of a live run, or of its twin, into a sweep that tests them over many seeds."""

from dataclasses import replace

from dpd_tui.live.bookmark import Bookmark
from dpd_tui.sweeps.running import PointSource, SweepRequest, options_around
from engine.interface import interventions
from engine.interface.errors import InputError
from engine.interface.parameters import Values, format_value
from engine.store.vary import Factor

RUNS = 30
"""The number of runs with the edits, and of runs without."""
_LEAST_SHARE_AFTER_AN_EDIT = 0.2
"""After the last edit, a run goes on for at least this share of its usual length."""


def _control_and_treatment(bookmark: Bookmark) -> tuple[Values, Values]:
    """Returns the values of the point without the edits in question, and of the point with them.

    Both have the same interventions. With a twin, the control is the first run with its own edits.
    """
    first_run = bookmark.runs[0]
    has_twin = len(bookmark.runs) > 1
    control = first_run.point_values if has_twin else first_run.values
    treatment = bookmark.runs[-1].point_values

    names = {*control, *treatment}
    return (
        interventions.completed(first_run.model, control, names),
        interventions.completed(first_run.model, treatment, names),
    )


def _periods_for(bookmark: Bookmark) -> int:
    """Returns the runs' usual length, or a longer one that gives the last edit time to act."""
    usual_length = bookmark.runs[-1].length
    last_edit = max((period for run in bookmark.runs for period in run.edits), default=0)
    return max(usual_length, last_edit + int(_LEAST_SHARE_AFTER_AN_EDIT * usual_length))


def sweep_of_edits(bookmark: Bookmark) -> SweepRequest:
    """Returns the sweep that sets runs with the edits against runs without.

    Raises InputError if there are no edits to test.
    """
    if any(run.strokes for run in bookmark.runs):
        raise InputError(
            "a sweep can repeat edits of parameters, but not paint: take the paint back with u"
        )
    control, treatment = _control_and_treatment(bookmark)
    varied_names = [name for name in treatment if treatment[name] != control[name]]
    if not varied_names:
        subject = "the twin's parameters" if len(bookmark.runs) > 1 else "a parameter"
        raise InputError(f"there is no edit to test: first change {subject} while the run goes on")

    run = bookmark.runs[0]
    options = options_around(run, vary=())
    shared_interventions = {name: control[name] for name in control if name not in run.values}
    overrides = {**options.overrides, **shared_interventions}
    options = replace(
        options,
        overrides={name: overrides[name] for name in overrides if name not in varied_names},
        periods=_periods_for(bookmark),
    )

    if len(varied_names) == 1:
        [name] = varied_names
        return SweepRequest(options, [Factor(name, [control[name], treatment[name]])], RUNS)
    rows = [
        {name: format_value(values[name]) for name in varied_names}
        for values in (control, treatment)
    ]
    return SweepRequest(options, [], RUNS, PointSource(rows=rows))
