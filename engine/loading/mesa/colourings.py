"""Chooses what the colours in a Mesa model's picture stand for.

Mesa keeps an agent's portrayal outside the model, so this goes by the classes and the traits that
the agents had in a trial run. A trait with a few values, such as a state, is called *categorical*.
"""

import colorsys
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from engine.interface.display import BLUE, GREY, PALETTE, Colouring, Shade, ramp
from engine.interface.types import Array

Traits: TypeAlias = Mapping[str, Sequence[Any]]
"""The agents' traits by name, each with a value for every agent."""

_Look: TypeAlias = tuple[str, str]
"""A colour, and the glyph that stands for it on a screen without colours."""

BY_CLASS = "class"
"""The name and the `trait` of the colouring that goes by the agents' classes."""

_CATEGORY_NAME = re.compile(
    r"type|kind|stat(e|us)|condition|strategy|opinion|group|move|colou?r|side", re.IGNORECASE
)
"""A trait with such a name most likely says what sort of agent this is."""
_LANDSCAPE_CLASS = re.compile(r"Patch|Grass|Ground|Resource")
"""Agents of such a class are the landscape, and get its quiet colours."""
_MOST_CATEGORIES = 16
_RAMP_SHADES = 5

_DARK_GREEN = ("#35513F", ",")
_MIDDLE_GREEN = ("#4A6F52", ":")
_LIGHT_GREEN = ("#628F66", ";")
_LANDSCAPE_LOOKS = (_DARK_GREEN, _MIDDLE_GREEN, _LIGHT_GREEN)
_LINK_SHADE = Shade("", "#666666", ":")
_UNKNOWN_SHADE = Shade("", GREY, "?")


@dataclass(frozen=True)
class TraitColouring(Colouring):
    """A colouring of agents by one of their traits.

    The agents' shades come first. Those of a property layer follow, and a network's links are last.
    """

    trait: str = ""
    categories: tuple[object, ...] = ()
    """For a categorical trait, the value of each shade. One more shade is for all others."""
    thresholds: tuple[float, ...] = ()
    """For a numeric trait, the value at which each shade begins."""
    splits: tuple[tuple[str, str], ...] = ()
    """For a colouring by class, pairs of a class and the trait that divides it further."""
    layer: str = ""
    """The name of the property layer that is drawn under the agents, if any is."""
    layer_levels: tuple[float, ...] = ()
    """For each of the layer's shades, the value above which it is used."""


def choose_colourings(
    classes: Sequence[str], traits: Traits, layers: Mapping[str, Array], *, is_network: bool
) -> list[Colouring]:
    """Returns the colourings that suit these agents and layers, the most informative first."""
    colourings = _agent_colourings(classes, traits)
    if layers:
        colourings = _with_layers(colourings, layers)
    if is_network:
        colourings = [
            replace(colouring, shades=(*colouring.shades, _LINK_SHADE)) for colouring in colourings
        ]
    return list(colourings)


def _agent_colourings(classes: Sequence[str], traits: Traits) -> list[TraitColouring]:
    """Returns colourings by class, by each categorical trait, by each number, and in one colour."""
    colourings = []
    if len(set(classes)) > 1:
        colourings.append(_class_colouring(classes, traits))

    categorical_traits = _ranked_categorical_traits(traits)
    for name, categories in categorical_traits.items():
        labels = [_category_label(name, category) for category in categories]
        colourings.append(_category_colouring(name, categories, labels))

    for name, column in traits.items():
        if name not in categorical_traits:
            colouring = _number_colouring(name, column)
            if colouring:
                colourings.append(colouring)

    label = classes[0] if classes else ""
    colourings.append(TraitColouring("agents", (Shade(label, BLUE, "o"),)))
    return colourings


def _in_words(name: str) -> str:
    return name.replace("_", " ")


# By a categorical trait


def _categories_of(name: str, column: Sequence[Any]) -> list[Any]:
    """Returns the values of a trait in order, or an empty list if the trait is not categorical."""
    values = set(column) - {None}
    if not 2 <= len(values) <= _MOST_CATEGORIES:
        return []

    are_words = all(isinstance(value, str | bool) for value in values)
    are_whole = all(isinstance(value, int) for value in values)
    are_codes = are_whole and (values == {0, 1} or _CATEGORY_NAME.search(name))
    if not (are_words or are_codes):
        return []
    return sorted(values, key=lambda value: (str(type(value)), value))


def _ranked_categorical_traits(traits: Traits) -> dict[str, list[Any]]:
    """Returns the categorical traits with their values, the most informative first.

    Ties keep their order, in which the agent reporters come first.
    """
    categories_by_trait = {}
    for name, column in traits.items():
        categories = _categories_of(name, column)
        if categories:
            categories_by_trait[name] = categories

    def drawbacks(name: str) -> tuple[bool, bool, bool]:
        has_other_name = not _CATEGORY_NAME.search(name)
        is_for_next_step = name.startswith(("next", "new"))
        is_flag = isinstance(categories_by_trait[name][0], bool)
        return has_other_name, is_for_next_step, is_flag

    return {name: categories_by_trait[name] for name in sorted(categories_by_trait, key=drawbacks)}


def _category_label(name: str, value: object) -> str:
    """Returns the legend's text for a value. A bool goes by its trait: "happy" or "not happy"."""
    if not isinstance(value, bool):
        return str(value)
    return _in_words(name) if value else f"not {_in_words(name)}"


def _distinct_looks(count: int) -> list[_Look]:
    """Returns so many looks: from the palette if it has enough, or else round the colour wheel."""
    if count <= len(PALETTE):
        return list(PALETTE[:count])

    looks = []
    for index in range(count):
        saturation = 0.85 - 0.4 * (index % 2)  # neighbouring hues then differ in this too
        red_green_blue = colorsys.hsv_to_rgb(index / count, saturation, 0.95)
        colour = "#" + "".join(f"{round(255 * part):02X}" for part in red_green_blue)
        looks.append((colour, f"{index:x}"))
    return looks


def _category_colouring(
    name: str, categories: Sequence[object], labels: Sequence[str]
) -> TraitColouring:
    """Returns a colouring with a shade for each category, and a grey one for any other value."""
    looks = _distinct_looks(len(categories))
    shades = [Shade(label, *look) for label, look in zip(labels, looks, strict=True)]
    needs_no_heading = name == BY_CLASS or isinstance(categories[0], bool)
    return TraitColouring(
        name,
        (*shades, _UNKNOWN_SHADE),
        heading="" if needs_no_heading else _in_words(name),
        trait=name,
        categories=tuple(categories),
    )


# By a number


def _number_colouring(name: str, column: Sequence[Any]) -> TraitColouring | None:
    """Returns a colouring from little to much, or None if the trait has fewer than two numbers."""
    values = {value for value in column if isinstance(value, int | float) and np.isfinite(value)}
    if len(values) < 2:
        return None

    even_steps = np.linspace(min(values), max(values), _RAMP_SHADES + 1)[:-1]
    if all(isinstance(value, int) for value in values):
        rounded_steps = [float(np.ceil(step)) for step in even_steps]
    else:
        rounded_steps = [float(f"{step:.2g}") for step in even_steps]
    thresholds = tuple(dict.fromkeys(rounded_steps))  # rounding may have made some equal

    shades = ramp(*(f"{threshold:g}+" for threshold in thresholds))
    return TraitColouring(name, shades, heading=_in_words(name), trait=name, thresholds=thresholds)


# By class


def class_categories(
    classes: Sequence[str], splits: Mapping[str, str], traits: Traits
) -> list[tuple[str, Any]]:
    """Returns each agent's class, paired with its value of the trait that splits that, or None."""
    categories = []
    for index, class_name in enumerate(classes):
        trait = splits.get(class_name)
        value = traits[trait][index] if trait is not None and trait in traits else None
        categories.append((class_name, value))
    return categories


def _choose_splits(classes: Sequence[str], traits: Traits) -> dict[str, str]:
    """Returns the most informative trait of each class, as long as the palette has colours left."""
    splits = {}
    spare_colours = len(PALETTE) - len(set(classes))
    for class_name in dict.fromkeys(classes):
        members = [index for index, name in enumerate(classes) if name == class_name]
        traits_of_class = {}
        for name, column in traits.items():
            traits_of_class[name] = [column[index] for index in members]

        candidates = _ranked_categorical_traits(traits_of_class)
        if not candidates:
            continue
        best_trait = next(iter(candidates))
        extra_colours = len(candidates[best_trait]) - 1
        if extra_colours <= spare_colours:
            splits[class_name] = best_trait
            spare_colours -= extra_colours
    return splits


def _class_colouring(classes: Sequence[str], traits: Traits) -> TraitColouring:
    """Returns a colouring by class, in which a class may be split further by one of its traits."""
    splits = _choose_splits(classes, traits)
    categories = sorted(set(class_categories(classes, splits, traits)), key=str)[:_MOST_CATEGORIES]
    landscape_looks = _looks_of_landscape(categories)
    other_looks = iter(_distinct_looks(len(categories)))

    shades = []
    for index, (class_name, value) in enumerate(categories):
        label = class_name
        if value is not None:
            label += f" {_category_label(splits[class_name], value)}"
        label = re.sub(r"(?<=\w)Agent\b", "", label)  # "WolfAgent" becomes "Wolf"

        if index not in landscape_looks:
            shades.append(Shade(label, *next(other_looks)))
        elif value is False:  # bare ground, such as grass that is not grown, needs no legend
            shades.append(Shade("", *landscape_looks[index]))
        else:
            shades.append(Shade(label, *landscape_looks[index]))

    return TraitColouring(
        BY_CLASS,
        (*shades, _UNKNOWN_SHADE),
        trait=BY_CLASS,
        categories=tuple(categories),
        splits=tuple(splits.items()),
    )


def _looks_of_landscape(categories: Sequence[tuple[str, Any]]) -> dict[int, _Look]:
    """Returns greens for up to three categories of landscape, by index. The last is lightest."""
    indexes = [
        index
        for index, (class_name, _) in enumerate(categories)
        if _LANDSCAPE_CLASS.search(class_name)
    ]
    if len(indexes) < len(_LANDSCAPE_LOOKS):
        greens = [_LIGHT_GREEN, _DARK_GREEN]
    else:
        greens = [_LIGHT_GREEN, _MIDDLE_GREEN, _DARK_GREEN]
    return dict(zip(reversed(indexes), greens, strict=False))


# Property layers


def _with_layers(
    colourings: Sequence[TraitColouring], layers: Mapping[str, Array]
) -> list[TraitColouring]:
    """Puts the fullest layer under all colourings, and adds a colouring for each other layer.

    A layer that is the same everywhere is left out, unless all of them are.
    """
    names = [name for name, layer in layers.items() if np.nanmin(layer) < np.nanmax(layer)]
    if not names:
        names = list(layers)
    fullest, *others = sorted(names, key=lambda name: -np.count_nonzero(layers[name]))

    layered = [_over_layer(colouring, fullest, layers[fullest]) for colouring in colourings]
    for name in others:
        colouring = _over_layer(colourings[0], name, layers[name])
        layered.append(replace(colouring, name=f"the layer {name}"))
    return layered


def _over_layer(colouring: TraitColouring, name: str, layer: Array) -> TraitColouring:
    """Returns a colouring with shades for a layer: one if it has only 0 and 1, and else three."""
    if layer.dtype.kind == "b" or set(np.unique(layer)) <= {0, 1}:
        levels = [0.0]
        shades = [Shade(_in_words(name), *_LIGHT_GREEN)]
    else:
        low = float(np.nanmin(layer))
        high = float(np.nanmax(layer))
        levels = np.linspace(low, high, len(_LANDSCAPE_LOOKS) + 1)[:-1].tolist()
        shades = [
            Shade("", *_DARK_GREEN),
            Shade("", *_MIDDLE_GREEN),
            Shade(f"much {_in_words(name)}", *_LIGHT_GREEN),
        ]
    return replace(
        colouring, shades=(*colouring.shades, *shades), layer=name, layer_levels=tuple(levels)
    )
