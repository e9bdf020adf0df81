"""Where a run was edited or painted, as labelled marks for a chart."""

from dpd_tui.output.charts import chart as marks
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.display import GREY
from engine.interface.parameters import Values

_NUDGE_PERIODS = 25


def describe_edit(model: Description, before: Values, after: Values) -> str:
    changed = [each for each in model.parameters if before[each.name] != after[each.name]]
    if len(changed) != 1:
        return f"{len(changed)} changes" if changed else ""
    [parameter] = changed
    old, new = (parameter.phrase(values[parameter.name]) for values in (before, after))
    label = parameter.label.lower()
    return f"{label} →{new}" if parameter.options else f"{label} {old}→{new}"


def edit_marks(run: Configuration) -> list[marks.Event]:
    """Each stands at the last period before it. Nudges in quick succession make one."""
    spans: list[tuple[int, Values, Values]] = []
    before, last = run.values, (0, "")
    for period, values in sorted(run.edits.items()):
        names = [name for name in values if values[name] != before[name]]
        nudged = names[0] if len(names) == 1 and not run.model.by_name[names[0]].options else ""
        if nudged and nudged == last[1] and period - last[0] <= _NUDGE_PERIODS:
            spans[-1] = (*spans[-1][:2], values)
        else:
            spans.append((period - 1, before, values))
        before, last = values, (period, nudged)
    found = [(at, describe_edit(run.model, *ends)) for at, *ends in spans[-100:]]
    for earlier, each in zip((None, *run.strokes), run.strokes, strict=False):
        if not (
            earlier
            and earlier.colour == each.colour
            and each.period - earlier.period <= _NUDGE_PERIODS
        ):
            label = (
                f"painted {run.model.paints[each.colour - 1].label}" if each.colour else "erased"
            )
            found.append((each.period, label))
    return [marks.Event(at, text, colour=GREY) for at, text in sorted(found)[-100:]]
