"""The register of published figures, and how a target is found by its name."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dpd_tui.importers.numbers import decimal_mark
from dpd_tui.output.tables.saving import user_path
from dpd_tui.published.figure import Figure, Target
from dpd_tui.published.target_files import is_summary, parse_summary, read_figures
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, plain
from engine.interface.paths import portable
from engine.loading.registry import find_model
from engine.store.metadata import Metadata

_FOLDER = Path(__file__).parent / "figures"


@dataclass(frozen=True)
class Published:
    model: str
    authors: str
    source: str
    files: tuple[str, ...] = ()
    held_back: tuple[str, ...] = ()


_EPSTEIN = ("epstein-settings", "epstein-payoffs")
_BOOK = "Epstein (2007), Table 9.3, as transcribed in ndouglas/SugarScape"
_ETHNO = "Wilensky and Rand (2007), Table"
# The first of a model's targets is its default.
BUILT_IN = {
    "epstein": Published("dpd", "Epstein", f"Epstein (1998) and {_BOOK}", _EPSTEIN),
    "epstein-settings": Published("dpd", "Epstein", "Epstein (1998)", held_back=_EPSTEIN[1:]),
    "epstein-payoffs": Published("dpd", "Epstein", _BOOK),
    "radax-rengs-2010": Published("dpd", "Radax and Rengs", "Radax and Rengs (2010), A2 and A3"),
    "axelrod-hammond": Published("ethnocentrism", "Axelrod and Hammond", f"{_ETHNO}s 1 to 3"),
    "wilensky-first": Published("ethnocentrism", "Wilensky", f"{_ETHNO} 1"),
    "wilensky-rand-corrected": Published("ethnocentrism", "Wilensky and Rand", f"{_ETHNO} 2"),
    "wilensky-rand": Published("ethnocentrism", "Wilensky and Rand", f"{_ETHNO} 3"),
    "riolo-cohen-axelrod": Published("tags", "Riolo et al.", "Edmonds and Hales (2003), 1 and 2"),
    "edmonds-hales": Published("tags", "Edmonds and Hales", "Edmonds and Hales (2003), 3 to 8"),
}


@functools.cache
def built_in(name: str) -> Target:
    entry = BUILT_IN[name]
    model = find_model(entry.model)
    figures = [
        replace(figure, periods=model.periods)
        for file in entry.files or [name]
        for figure in read_figures(_FOLDER / f"{file}.csv", model, "point")[0]
    ]
    return Target(name, model, entry.authors, entry.source, figures, published=True)


def for_search(target: Target) -> list[Figure]:
    """Its figures, and those of other targets that a search for it holds back."""
    others = BUILT_IN[target.name].held_back if target.name in BUILT_IN else ()
    held = [replace(f, held_back=True) for name in others for f in built_in(name).figures]
    return [*target.figures, *held]


def built_in_name(text: str) -> str | None:
    return next((name for name in BUILT_IN if plain(name) == plain(text)), None)


def names_for(model: Description) -> list[str]:
    return [name for name, entry in BUILT_IN.items() if entry.model == model.name]


def _for_model(name: str, model: Description) -> Target:
    """A user's model may share a built-in one's parameters and measures, and so its figures."""
    target = built_in(name)
    used = {key for each in target.figures for key in (*each.conditions, *each.summaries)}
    if target.model.name == model.name:
        return target
    if names_for(model) or not used <= {*model.by_name, *model.measure_names}:
        raise InputError(f"{name} is for the model {target.model.name}, not {model.name}")
    # Its defaults may have been edited, so what the authors stated is spelled out.
    stated = {key: target.model.defaults[key] for key in target.model.stated}
    shared = {key: value for key, value in stated.items() if key in model.by_name}
    figures = [replace(f, conditions={**shared, **f.conditions}) for f in target.figures]
    return replace(target, model=model, figures=figures)


@functools.lru_cache(maxsize=8)
def declared_target(model: Description) -> Target:
    """Like any published figure, it is for the model's own periods and stated parameters."""
    if model.figures:
        kept = list(map(Figure.from_json, model.figures))
        target = Target(model.published, model, "", Path(model.published).name, kept)
    else:
        target = find_target(model.published, model)
    if target.published:
        return target
    figures = [replace(each, periods=each.periods or model.periods) for each in target.figures]
    if is_summary(model.published):
        target = replace(target, source="the model's own file")
        figures = [replace(each, label="the defaults") for each in figures]
    return replace(target, authors="the original", figures=figures, published=True)


def default_target(model: Description) -> Target:
    if names := names_for(model):
        return built_in(names[0])
    nothing = Target("none", model, "the target", "no source", [])
    try:
        return declared_target(model) if model.published else nothing
    except InputError:  # a store of format 2 has only the name of the file
        lost = f"The model's figures are in {portable(model.published)}: name it with --target."
        return replace(nothing, warnings=[lost])


def find_target(
    text: str | None, model: Description, mark: str | None = None, measures: Sequence[str] = ()
) -> Target:
    """A built-in name, a summary, or a CSV file. A summary may be of one of `measures`."""
    if not text:
        return default_target(model)
    if name := built_in_name(text):
        return _for_model(name, model)
    if is_summary(text):
        summary, rounded_to, measure = parse_summary(text)
        known = measures or model.measure_names
        name = lookup(measure or known[0], known, "measure")
        figure = Figure(text, {}, {name: summary}, rounded_to={name: rounded_to})
        return Target(text, model, "the target", "as given", [figure])
    path = user_path(text)
    if not path.exists() and not path.suffix:
        lookup(text, names_for(model), "target, and no such file:")
    figures, warnings = read_figures(path, model, decimal_mark(mark))
    return Target(text, model, "the target", path.name, figures, warnings=warnings)


def stored_target(metadata: Metadata, model: Description) -> Target | None:
    """Returns the figures that a store was made for: those of its design, or of a search."""
    stored = metadata.target or metadata.search
    if stored is None:
        return None
    if name := built_in_name(stored.target):
        return _for_model(name, model)
    figures = list(map(Figure.from_json, stored.figures))
    return Target(stored.target, model, "the target", stored.target, figures)
