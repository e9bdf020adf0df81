"""Decides whether a command may go on with an existing store, and says why not."""

from engine.interface import presets
from engine.interface.errors import InputError
from engine.store.design import Design
from engine.store.metadata import Metadata
from engine.store.reader import Store, check_same_files


def check_can_resume(store: Store, design: Design, request: Metadata, *, grows: bool) -> None:
    """Raises InputError unless this design and request can take the store over.

    The design must have all the store's runs, unless it `grows` as a search's does.
    """
    if design.model.code:
        check_same_files(store, design.model)

    conflict = _conflict_in_set_up(store, design, request)
    if not conflict and not grows:
        conflict = _conflict_in_points(store.design, design)
    if not conflict:
        return

    reading = _reading_to_add(store.design, design)
    if reading:
        raise InputError(
            f"{store.path} holds runs under other rules than these: add --reading {reading} "
            "to go on with it, or name another file"
        )
    raise InputError(
        f"{store.path} holds a different design: {conflict}. Name another file, or go on "
        f"from the command that made this one: `{store.metadata.command}`"
    )


def _conflict_in_set_up(store: Store, new: Design, request: Metadata) -> str | None:
    """Returns words for a difference in what all runs share, such as the seed, if there is one."""
    old = store.design
    comparisons = [
        ("model", old.model.name, new.model.name),
        ("seed", old.seed, new.seed),
        ("number of periods", old.periods, new.periods),
    ]
    for label, old_value, new_value in comparisons:
        if old_value != new_value:
            return f"its {label} is {old_value}, not {new_value}"

    for name in new.model.series_names:
        if name not in old.model.series_names:
            return f"its runs lack the series {name}"

    if store.metadata.purpose != request.purpose:
        return "it is another kind of sweep or search"
    if old.interventions and old.matches_points != new.matches_points:
        return "only one of the two is a sample"
    return None


def _conflict_in_points(old: Design, new: Design) -> str | None:
    """Returns words for a point or for runs that the new design would drop, if there are any."""
    for point, run_count in old.runs.items():
        if point not in new.runs:
            return f"it has the point [{point.label}], which the new one lacks"
        if new.runs[point] < run_count:
            return f"it has {run_count} runs a point, more than {new.runs[point]}"
    return None


def _reading_to_add(old: Design, new: Design) -> str | None:
    """Returns the stored runs' reading, if the new design differs by having the default one.

    That happens when a command made its store under a release with another default reading.
    """
    model = new.model
    default_rules = presets.reading_values(model, None)
    if model.name != old.model.name or not old.runs or not new.runs:
        return None

    old_points = [point.values(model) for point in old.runs]
    first_old_point = old_points[0]
    first_new_point = next(iter(new.runs)).values(model)

    # These have their default rule in the new design, and at no stored point.
    changed_parameters = [
        name
        for name, value in default_rules.items()
        if first_new_point[name] == value and all(point[name] != value for point in old_points)
    ]
    if not changed_parameters:
        return None

    candidates = (presets.nearest_reading(model, first_old_point), presets.declared_reading(model))
    for reading in candidates:
        rules = presets.reading_with_defaults(model, reading)
        if all(rules[name] == first_old_point[name] for name in changed_parameters):
            return reading
    return None
