"""The register of built-in targets, and how a target is found from its name, a file or a store."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dpd_tui.importers.numbers import decimal_mark
from dpd_tui.output.tables.saving import user_path
from dpd_tui.published.figure import Figure, Target
from dpd_tui.published.target_files import is_summary, parse_summary, read_figures
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, normalise_name
from engine.interface.paths import portable_name
from engine.loading.registry import find_model
from engine.store.metadata import Metadata

_FIGURES_FOLDER = Path(__file__).parent / "figures"

_UNKNOWN_AUTHORS = "the target"
"""What sentences call the authors of figures that a user has supplied."""


@dataclass(frozen=True)
class BuiltInTarget:
    """An entry in the register: whose figures a target has, and which files hold them."""

    model: str
    """The name of the built-in model that the figures are for."""
    authors: str
    """Whose results they are, as a sentence names them."""
    source: str
    """The paper and the tables that we took them from."""
    files: tuple[str, ...] = ()
    """The CSV files in `figures/`, without their ending. By default, the target's own name."""
    held_back: tuple[str, ...] = ()
    """The other targets whose figures a search for this one uses as a check."""


_PAYOFF_TABLE = "Epstein (2007), Table 9.3, as transcribed in ndouglas/SugarScape"

BUILT_IN = {
    "epstein": BuiltInTarget(
        model="dpd",
        authors="Epstein",
        source=f"Epstein (1998) and {_PAYOFF_TABLE}",
        files=("epstein-settings", "epstein-payoffs"),
    ),
    "epstein-settings": BuiltInTarget(
        model="dpd",
        authors="Epstein",
        source="Epstein (1998)",
        held_back=("epstein-payoffs",),
    ),
    "epstein-payoffs": BuiltInTarget(
        model="dpd",
        authors="Epstein",
        source=_PAYOFF_TABLE,
    ),
    "radax-rengs-2010": BuiltInTarget(
        model="dpd",
        authors="Radax and Rengs",
        source="Radax and Rengs (2010), Tables A2 and A3",
    ),
    "axelrod-hammond": BuiltInTarget(
        model="ethnocentrism",
        authors="Axelrod and Hammond",
        source="Wilensky and Rand (2007), Tables 1 to 3",
    ),
    "wilensky-first": BuiltInTarget(
        model="ethnocentrism",
        authors="Wilensky",
        source="Wilensky and Rand (2007), Table 1",
    ),
    "wilensky-rand-corrected": BuiltInTarget(
        model="ethnocentrism",
        authors="Wilensky and Rand",
        source="Wilensky and Rand (2007), Table 2",
    ),
    "wilensky-rand": BuiltInTarget(
        model="ethnocentrism",
        authors="Wilensky and Rand",
        source="Wilensky and Rand (2007), Table 3",
    ),
    "riolo-cohen-axelrod": BuiltInTarget(
        model="tags",
        authors="Riolo et al.",
        source="Edmonds and Hales (2003), Tables 1 and 2",
    ),
    "edmonds-hales": BuiltInTarget(
        model="tags",
        authors="Edmonds and Hales",
        source="Edmonds and Hales (2003), Tables 3 to 8",
    ),
}
"""The built-in targets, by their names. The first of a model's targets is its default."""


@functools.cache
def built_in_target(name: str) -> Target:
    """Returns the built-in target of exactly this name, with its figures read from their files."""
    entry = BUILT_IN[name]
    model = find_model(entry.model)

    figures = []
    for file_name in entry.files or [name]:
        file_figures, _ = read_figures(_FIGURES_FOLDER / f"{file_name}.csv", model, "point")
        figures += [replace(figure, periods=model.periods) for figure in file_figures]
    return Target(name, model, entry.authors, entry.source, figures, published=True)


def figures_for_search(target: Target) -> list[Figure]:
    """Returns a target's figures, and those of other targets that a search for it holds back."""
    figures = list(target.figures)
    if target.name in BUILT_IN:
        for name in BUILT_IN[target.name].held_back:
            figures += [replace(figure, held_back=True) for figure in built_in_target(name).figures]
    return figures


def built_in_name(text: str) -> str | None:
    """Returns the name of the built-in target that a user means by this text, if there is one."""
    for name in BUILT_IN:
        if normalise_name(name) == normalise_name(text):
            return name
    return None


def built_in_names_for(model: Description) -> list[str]:
    """Returns the names of a model's built-in targets, with its default first."""
    return [name for name, entry in BUILT_IN.items() if entry.model == model.name]


def _built_in_for_model(name: str, model: Description) -> Target:
    """Returns a built-in target for this model. Raises InputError if it does not suit the model.

    A user's model may use a built-in model's target, if it has all the parameters and measures
    that the figures name.
    """
    target = built_in_target(name)
    if target.model.name == model.name:
        return target

    needed_names: set[str] = set()
    for figure in target.figures:
        needed_names.update(figure.conditions, figure.summaries)
    has_needed_names = needed_names <= {*model.by_name, *model.measure_names}
    has_targets_of_its_own = bool(built_in_names_for(model))
    if has_targets_of_its_own or not has_needed_names:
        raise InputError(f"{name} is for the model {target.model.name}, not {model.name}")

    # The user may have edited the defaults, so each figure spells out what the authors stated.
    stated_values = {
        parameter: target.model.defaults[parameter]
        for parameter in target.model.stated_parameters
        if parameter in model.by_name
    }
    figures = [
        replace(figure, conditions={**stated_values, **figure.conditions})
        for figure in target.figures
    ]
    return replace(target, model=model, figures=figures)


@functools.lru_cache(maxsize=8)
def declared_target(model: Description) -> Target:
    """Returns the target that a user's model names in its attribute `published`.

    Like any published figures, these hold only for the model's own periods and stated parameters.
    """
    if model.figures:
        figures = [Figure.from_json(figure) for figure in model.figures]
        file_name = Path(model.published).name
        target = Target(model.published, model, authors="", source=file_name, figures=figures)
    else:
        target = find_target(model.published, model)
    if target.published:
        return target

    figures = [
        replace(figure, periods=figure.periods or model.periods) for figure in target.figures
    ]
    if is_summary(model.published):
        target = replace(target, source="the model's own file")
        figures = [replace(figure, label="the defaults") for figure in figures]
    return replace(target, authors="the original", figures=figures, published=True)


def default_target(model: Description) -> Target:
    """Returns the target that a model has when the user names none. It may have no figures."""
    names = built_in_names_for(model)
    if names:
        return built_in_target(names[0])

    empty_target = Target("none", model, _UNKNOWN_AUTHORS, source="no source", figures=[])
    if not model.published:
        return empty_target
    try:
        return declared_target(model)
    except InputError:  # a store of format 2 has only the name of the file
        warning = (
            f"The model's figures are in {portable_name(model.published)}: name it with --target."
        )
        return replace(empty_target, warnings=[warning])


def _target_of_summary(text: str, model: Description, measures: Sequence[str]) -> Target:
    """Returns a target of the one figure in a text such as `mean=5,sd=1,n=30`."""
    summary, rounded_to, named_measure = parse_summary(text)
    measure = lookup(named_measure or measures[0], measures, "measure")
    figure = Figure(
        label=text, conditions={}, summaries={measure: summary}, rounded_to={measure: rounded_to}
    )
    return Target(text, model, _UNKNOWN_AUTHORS, source="as given", figures=[figure])


def find_target(
    text: str | None, model: Description, mark: str | None = None, measures: Sequence[str] = ()
) -> Target:
    """Returns the target that `--target` names: a built-in one, a summary, or a CSV file.

    Without a text, it returns the model's default target. `mark` names a file's decimal mark. A
    summary is of one of the `measures`, which are the model's own unless others are given.
    """
    if not text:
        return default_target(model)

    name = built_in_name(text)
    if name:
        return _built_in_for_model(name, model)
    if is_summary(text):
        return _target_of_summary(text, model, measures or model.measure_names)

    path = user_path(text)
    if not path.exists() and not path.suffix:
        # This is probably a misspelt name, so the lookup raises an error that suggests one.
        lookup(text, built_in_names_for(model), "target, and no such file:")
    figures, warnings = read_figures(path, model, decimal_mark(mark))
    return Target(text, model, _UNKNOWN_AUTHORS, path.name, figures, warnings=warnings)


def stored_target(metadata: Metadata, model: Description) -> Target | None:
    """Returns the figures that a store was made for: those of its design, or of a search."""
    stored = metadata.target or metadata.search
    if stored is None:
        return None

    name = built_in_name(stored.target)
    if name:
        return _built_in_for_model(name, model)
    figures = [Figure.from_json(figure) for figure in stored.figures]
    return Target(stored.target, model, _UNKNOWN_AUTHORS, source=stored.target, figures=figures)
