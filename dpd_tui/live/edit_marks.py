"""Where a run was edited or painted, as labelled marks for a chart."""

from collections.abc import Iterator
from typing import NamedTuple

from dpd_tui.output.charts.chart import Event
from engine.interface.configuration import Configuration, Stroke
from engine.interface.description import Description
from engine.interface.display import GREY
from engine.interface.parameters import Values

_MERGED_PERIODS = 25
"""Nudges of one number, or strokes of one colour, share a mark if they are so close together."""
_MOST_MARKS = 100


class _MarkedEdit(NamedTuple):
    """One edit, or several nudges of a number that count as one."""

    period: int
    """The last period before the edit."""
    before: Values
    after: Values


def edit_marks(run: Configuration) -> list[Event]:
    """Returns marks for a run's latest edits and strokes, each at the last period before it."""
    marks = []
    for edit in _merged_edits(run)[-_MOST_MARKS:]:
        marks.append((edit.period, _edit_label(run.model, edit.before, edit.after)))
    for stroke in _strokes_to_mark(run):
        marks.append((stroke.period, _stroke_label(run.model, stroke)))

    marks.sort()
    return [Event(period, label, colour=GREY) for period, label in marks[-_MOST_MARKS:]]


def _merged_edits(run: Configuration) -> list[_MarkedEdit]:
    """Returns the run's edits in order. Nudges of one number in quick succession make one."""
    edits: list[_MarkedEdit] = []
    previous_values = run.values
    previous_period = 0
    previous_name = None
    for period, values in sorted(run.edits.items()):
        name = _nudged_parameter(run.model, previous_values, values)
        is_same_number = name is not None and name == previous_name
        if is_same_number and period - previous_period <= _MERGED_PERIODS:
            edits[-1] = edits[-1]._replace(after=values)
        else:
            edits.append(_MarkedEdit(period - 1, previous_values, values))

        previous_values = values
        previous_period = period
        previous_name = name
    return edits


def _nudged_parameter(model: Description, before: Values, after: Values) -> str | None:
    """Returns the name of the parameter that an edit changes, if it changes one number alone."""
    names = [name for name in after if after[name] != before[name]]
    if len(names) == 1 and not model.by_name[names[0]].options:
        return names[0]
    return None


def _edit_label(model: Description, before: Values, after: Values) -> str:
    """Returns a label such as "reward 5→2" or "3 changes", which is empty if nothing changed."""
    changed_parameters = [
        parameter
        for parameter in model.parameters
        if before[parameter.name] != after[parameter.name]
    ]
    if not changed_parameters:
        return ""
    if len(changed_parameters) > 1:
        return f"{len(changed_parameters)} changes"

    [parameter] = changed_parameters
    label = parameter.label.lower()
    old_value = parameter.phrase(before[parameter.name])
    new_value = parameter.phrase(after[parameter.name])
    if parameter.options:
        return f"{label} →{new_value}"
    return f"{label} {old_value}→{new_value}"


def _strokes_to_mark(run: Configuration) -> Iterator[Stroke]:
    """Yields each stroke that does not closely follow another of its colour."""
    previous = None
    for stroke in run.strokes:
        continues_previous = (
            previous is not None
            and stroke.colour == previous.colour
            and stroke.period - previous.period <= _MERGED_PERIODS
        )
        if not continues_previous:
            yield stroke
        previous = stroke


def _stroke_label(model: Description, stroke: Stroke) -> str:
    if stroke.colour == 0:
        return "erased"
    return f"painted {model.paintable_shades[stroke.colour - 1].label}"
