"""Reads a published figure, such as one of Epstein's results, as one side of a comparison."""

from collections.abc import Sequence

from dpd_tui.comparisons.sources import BuiltInPoint, Source
from dpd_tui.output.tables.saving import user_path
from dpd_tui.output.wording import listing
from dpd_tui.published import targets
from dpd_tui.published.figure import Figure, Target
from dpd_tui.selection.selection import Selection
from dpd_tui.selection.where import Condition
from engine.interface import interventions, presets
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, normalise_name, option
from engine.interface.parameters import Values, format_value

_MOST_FIGURES_LISTED = 3


def is_published(side: object) -> bool:
    """Returns whether a side names a built-in target. A file of the same name comes first."""
    if not isinstance(side, str) or not targets.built_in_name(side):
        return False
    return not user_path(side).is_file()


def published_source(text: str, selection: Selection, other_side: Source | None) -> Source:
    """Returns the figure of the named target that the conditions and the other side point to.

    Raises InputError if that leaves no figure, or several.
    """
    name = targets.built_in_name(text) or text
    target = targets.built_in_target(name)
    requested_values, applied_names = _requested_values(target.model, selection.where)
    other_point = other_side.built_in_point() if other_side else None

    figures = _candidate_figures(target, requested_values, other_point)
    if len(figures) != 1:
        raise _no_single_figure(name, target, figures)
    figure = figures[0]

    measures = [
        lookup(measure, figure.summaries, f"measure of {name}:") for measure in selection.measures
    ]
    return Source(
        name=name,
        description=f"published by {target.authors}, {figure.label}, at period {figure.periods}",
        measures=measures,
        summaries=[figure.summaries[measure] for measure in measures],
        rounded_to=[figure.rounded_to[measure] for measure in measures],
        applied_names=frozenset(applied_names),
        period=figure.periods,
        warnings=_mismatch_warnings(figure, target.model, other_point),
    )


def _requested_values(
    model: Description, conditions: Sequence[Condition]
) -> tuple[Values, set[str]]:
    """Returns the parameter values that the conditions ask for, and those conditions' names."""
    values: dict[str, object] = {}
    applied_names = set()
    for condition in conditions:
        if condition.sign != "=" or condition.is_any:
            continue
        name = normalise_name(condition.name)
        if name == "setting":
            values |= presets.setting_values(model, condition.text)
        elif name == "variant":
            values |= presets.variant_values(model, condition.text)
        elif name in model.by_name:
            values |= presets.parse_overrides(model, {condition.name: condition.text})
        else:
            continue
        applied_names.add(condition.name)
    return values, applied_names


def _candidate_figures(
    target: Target, requested_values: Values, other_point: BuiltInPoint | None
) -> list[Figure]:
    """Returns the figures that could be meant, narrowed down to one wherever that is possible."""
    model = target.model
    figures = _figures_that_agree(target, requested_values)

    # The other side's parameters, or else the defaults, decide what the conditions leave open.
    if len(figures) > 1 and (other_point or requested_values):
        if other_point and other_point.model is model:
            base_values = interventions.starting_values(model, other_point.values)
        else:
            base_values = model.defaults
        figure = target.figure_for({**base_values, **requested_values}, model.periods)
        if figure:
            return [figure]

    exact_matches = [figure for figure in figures if figure.conditions == requested_values]
    return exact_matches or figures


def _figures_that_agree(target: Target, requested_values: Values) -> list[Figure]:
    """Returns the figures that have the requested values, as far as the paper states any."""
    stated_names = set(target.model.stated_parameters)
    for figure in target.figures:
        stated_names.update(figure.conditions)
    deciding_names = stated_names & set(requested_values)

    figures = []
    for figure in target.figures:
        values = {**target.model.defaults, **figure.conditions}
        if all(values[name] == requested_values[name] for name in deciding_names):
            figures.append(figure)
    return figures


def _no_single_figure(name: str, target: Target, candidates: Sequence[Figure]) -> InputError:
    """Returns the error that asks the user to choose one figure."""
    problem = f"{len(candidates)} figures could be meant" if candidates else "no figure fits"
    labels = [figure.label for figure in candidates or target.figures]
    choices = listing(labels, most=_MOST_FIGURES_LISTED, between="; ")
    return InputError(
        f"in {name}, {problem}. Choose one with {option('where', 'NAME=VALUE')}, from: {choices}"
    )


def _mismatch_warnings(
    figure: Figure, model: Description, other_point: BuiltInPoint | None
) -> list[str]:
    """Warns if the other side was run with another model, or other values, than the figure."""
    if other_point is None:
        return []
    if other_point.model is not model:
        return [f"this figure is for the model {model.name}, not {other_point.model.name}"]

    if interventions.edits_of(model, other_point.values):
        return ["this figure is for runs without an intervention, unlike the other side"]

    stated_values = {name: model.defaults[name] for name in model.stated_parameters}
    stated_values.update(figure.conditions)
    differences = [
        f"{name}={format_value(value)}"
        for name, value in stated_values.items()
        if other_point.values[name] != value
    ]
    if not differences:
        return []
    return [f"this figure is for {listing(differences)}, unlike the other side"]
