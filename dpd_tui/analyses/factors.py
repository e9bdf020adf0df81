"""Picks the parameter that an analysis is about, and groups the points by all the others.

A *factor* is a parameter that a sweep varies, or the setting, and its values are its *levels*. A
*combination* gives one level to each of several factors. The parameter in question is called `x`,
after the option that names it.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.options import FormState, Option, text
from dpd_tui.analyses.panels import distinguishing_factors
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.tables.columns import column_name
from dpd_tui.output.tables.table import Column, Row
from dpd_tui.output.wording import listing
from engine.interface import interventions, presets
from engine.interface.errors import InputError, errors_about, lookup, option
from engine.interface.parameters import Number

Combination: TypeAlias = tuple[Any, ...]
"""One level of each of several factors, in the order of their names."""


def is_number(results: Results, name: str) -> bool:
    """Returns whether a factor is a number, and not a switch, a choice or the setting."""
    return isinstance(results.design.parameters.get(name), Number)


def varied_numbers(results: Results) -> list[str]:
    """Returns the names of the factors that are numbers."""
    return [name for name in distinguishing_factors(results) if is_number(results, name)]


def lookup_varied(results: Results, typed_name: str, option_name: str) -> str:
    """Returns the varied parameter that a user has named in an option.

    Raises InputError, about that option, if the sweep varied no such parameter.
    """
    names = dict.fromkeys([*distinguishing_factors(results), *results.design.varied])
    with errors_about(option_name):
        if interventions.is_intervention(results.model, typed_name):
            typed_name = interventions.parameter_named(results.model, typed_name).name
        return lookup(typed_name, names, "varied parameter")


def _varied_labels(form: FormState) -> dict[str, str]:
    """Returns the label of each varied parameter, the numbers first."""
    names = dict.fromkeys([*varied_numbers(form.results), *distinguishing_factors(form.results)])
    return {name: form.results.label(name) for name in names}


X = Option[str | None](
    name="x",
    label="Parameter",
    help="The parameter in question, which goes across a figure.",
    parse=text,
    default=None,
    choices=_varied_labels,
)


def labels_beside_x(form: FormState) -> dict[str, str]:
    """Returns the label of each varied parameter but the one that the explorer's form has as X."""
    labels = _varied_labels(form)
    x = form.texts.get(X.name)
    if x not in labels:
        x = next(iter(labels), None)
    return {name: label for name, label in labels.items() if name != x}


def x_and_other_factors(results: Results, request: Request) -> tuple[str, list[str]]:
    """Returns the parameter in question, and the other factors.

    The user need not name it if the sweep varied only one number, or only one factor.
    """
    names = distinguishing_factors(results)
    if not names:
        raise InputError(
            "these runs all have the same parameter values: vary a parameter, or choose more points"
        )

    typed_name = request.options[X]
    if typed_name:
        x = lookup_varied(results, typed_name, X.name)
    else:
        candidates = varied_numbers(results) or names
        if len(candidates) > 1:
            raise InputError(
                f"name the parameter in question with {option('x', 'NAME')}: {listing(names)}",
                X.name,
            )
        x = candidates[0]

    if x not in names:
        # It is one of the parameters that make up the setting, so the others stand for themselves.
        names = results.design.varied
    return x, [name for name in names if name != x]


def points_by_combination(
    results: Results, names: Sequence[str]
) -> dict[Combination, list[PointRuns]]:
    """Groups the points by their levels of the named factors. Without names, there is one group."""
    groups = defaultdict(list)
    for point in results.points:
        combination = tuple(results.level(point, name) for name in names)
        groups[combination].append(point)
    return groups


def combination_in_words(results: Results, names: Sequence[str], levels: Sequence[object]) -> str:
    """Returns a combination in words, such as "reward 5, maximum age 100"."""
    phrases = [
        results.factor_phrase(name, level) for name, level in zip(names, levels, strict=True)
    ]
    return ", ".join(phrases)


def identifying_columns(results: Results, names: Sequence[str]) -> list[Column]:
    """Returns the columns that identify a row which spans several levels of the named factors.

    They are the columns that identify a point, less those that have no one value in such a row.
    """
    model = results.model
    dropped = {column_name(name) for name in names}

    switches = set(model.switch_names)
    spans_a_switch = not switches.isdisjoint(names)
    varies_a_switch = not switches.isdisjoint(results.design.varied)
    if spans_a_switch or not varies_a_switch:
        dropped.add("variant")
        if not results.varies_many_switches:
            dropped.add("switches")

    spans_part_of_a_setting = any(
        name in setting for setting in model.settings.values() for name in names
    )
    keeps_settings_apart = len(results.groups) > 1 and "setting" not in names
    if spans_part_of_a_setting and not keeps_settings_apart:
        dropped.add("setting")

    columns = [column for column in results.point_columns if column.name not in dropped]
    if any(column.name in ("variant", "switches") for column in columns):
        return columns
    # No column sums up the switches, so each of them must be shown in its own.
    return [replace(column, shown=column.shown or column.name in switches) for column in columns]


def identifying_cells(results: Results, points: Sequence[PointRuns]) -> Row:
    """Returns the cells that identify a row which spans these points.

    Among the letters of the switches, a star stands for a switch in which the points differ. A
    row that spans several settings has none.
    """
    spellings = [presets.letters_of(results.model, point.values) or "" for point in points]
    shared_spelling = ""
    for letters in zip(*spellings, strict=True):
        shared_spelling += letters[0] if len(set(letters)) == 1 else "*"

    cells = results.point_cells(points[0]) | {"flagged": (), "switches": shared_spelling}
    if len({point.setting for point in points}) > 1:
        cells["setting"] = None
    return cells


def combination_noun(results: Results, names: Sequence[str]) -> str:
    """Returns the word for a combination of these factors: "variant" if all are switches."""
    are_all_switches = set(names) <= set(results.model.switch_names)
    return "variant" if are_all_switches else "combination"
