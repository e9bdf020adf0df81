"""The parameter that an analysis is about, and the combinations of all the others."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dpd_tui.analyses.analysis import Request, is_sample
from dpd_tui.analyses.options import FormState, Option, text
from dpd_tui.analyses.panels import varying
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.tables.columns import column_name
from dpd_tui.output.tables.table import Column, Row
from dpd_tui.output.wording import listing
from engine.interface import presets
from engine.interface.errors import InputError, concerning, lookup, option
from engine.interface.parameters import Number


def is_number(results: Results, name: str) -> bool:
    return isinstance(results.model.by_name.get(name), Number)


def numbers(results: Results) -> list[str]:
    return [name for name in varying(results) if is_number(results, name)]


def varied(results: Results, given: str, field: str) -> str:
    with concerning(field):
        return lookup(
            given, dict.fromkeys([*varying(results), *results.design.varied]), "varied parameter"
        )


def _varied_labels(form: FormState) -> dict[str, str]:
    """Returns the label of each varied parameter, the numbers first."""
    names = dict.fromkeys([*numbers(form.results), *varying(form.results)])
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


def chosen_x(results: Results, request: Request) -> tuple[str, list[str]]:
    """The parameter in question, and what else is varied. One number alone needs no naming."""
    if not (names := varying(results)):
        raise InputError("these runs are all of one point: vary something, or choose more points")
    named = request.options[X]
    likely = numbers(results) or names
    if not named and len(likely) > 1:
        raise InputError(f"name the parameter with {option('x', 'NAME')}: {listing(likely)}", "x")
    x = varied(results, named, "x") if named else likely[0]
    return x, [name for name in (names if x in names else results.design.varied) if name != x]


def combinations(results: Results, names: Sequence[str]) -> dict[tuple[Any, ...], list[PointRuns]]:
    groups = defaultdict(list)
    for each in results.points:
        groups[tuple(results.level(each, name) for name in names)].append(each)
    return groups


def in_words(results: Results, names: Sequence[str], levels: Sequence[object]) -> str:
    pairs = zip(names, levels, strict=True)
    return ", ".join(f"{results.label(n).lower()} {results.words(n, level)}" for n, level in pairs)


def columns_without(results: Results, names: Sequence[str]) -> list[Column]:
    """Those that name a point, for rows that each span several values of these parameters."""
    model, gone = results.model, set(map(column_name, names))
    switches = set(model.switch_names)
    if set(names) & switches or not set(results.design.varied) & switches:
        gone |= {"variant"} if results.varies_many_switches else {"variant", "switches"}
    if set(names) & {name for values in model.settings.values() for name in values}:
        gone |= set() if len(results.groups) > 1 and "setting" not in names else {"setting"}
    kept = [each for each in results.point_columns if each.name not in gone]
    if not any(each.name in ("variant", "switches") for each in kept):  # each needs its own
        return [replace(c, shown=c.shown or c.name in model.switch_names) for c in kept]
    return kept


def cells_of(results: Results, points: Sequence[PointRuns]) -> Row:
    """Among the letters of the switches, a star is one that these points differ in."""
    spelled = (presets.letters_of(results.model, each.values) or "" for each in points)
    letters = "".join(own[0] if len(set(own)) == 1 else "*" for own in zip(*spelled, strict=True))
    return results.point_cells(points[0]) | {"flagged": (), "switches": letters}


def noun_for(results: Results, names: Sequence[str]) -> str:
    """What a combination of these is called."""
    return "variant" if set(names) <= set(results.model.switch_names) else "combination"


def needs_a_grid(results: Results, what: str) -> None:
    if is_sample(results):
        raise InputError(f"{what} needs a grid; for a sample, see response and sensitivity")
