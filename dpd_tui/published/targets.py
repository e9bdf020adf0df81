"""The register of published figures, and how a target is found by its name."""

import functools
from dataclasses import dataclass, replace
from pathlib import Path

from dpd_tui.importers.numbers import decimal_mark
from dpd_tui.published.figure import Figure, Target
from dpd_tui.published.target_files import is_summary, parse_summary, read_figures
from dpd_tui.tables.saving import user_path
from engine.errors import InputError, lookup, plain
from engine.model import Model
from engine.models import find_model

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
    others = BUILT_IN[target.name].held_back if target.published else ()
    held = [replace(f, held_back=True) for name in others for f in built_in(name).figures]
    return [*target.figures, *held]


def built_in_name(text: str) -> str | None:
    return next((name for name in BUILT_IN if plain(name) == plain(text)), None)


def names_for(model: Model) -> list[str]:
    return [name for name, entry in BUILT_IN.items() if entry.model == model.name]


def default_target(model: Model) -> Target:
    names = names_for(model)
    return built_in(names[0]) if names else Target("none", model, "the target", "no source", [])


def find_target(text: str | None, model: Model, mark: str | None = None) -> Target:
    """A built-in name, a summary, or a CSV file."""
    if not text:
        return default_target(model)
    if name := built_in_name(text):
        if BUILT_IN[name].model != model.name:
            raise InputError(f"{name} is for the model {BUILT_IN[name].model}, not {model.name}")
        return built_in(name)
    if is_summary(text):
        summary, rounded_to, measure = parse_summary(text)
        name = lookup(measure or model.measure_names[0], model.measure_names, "measure")
        figure = Figure(text, {}, {name: summary}, rounded_to={name: rounded_to})
        return Target(text, model, "the target", "as given", [figure])
    path = user_path(text)
    if not path.exists() and not path.suffix:
        lookup(text, names_for(model), "target, and no such file:")
    figures, warnings = read_figures(path, model, decimal_mark(mark))
    return Target(text, model, "the target", path.name, figures, warnings=warnings)
