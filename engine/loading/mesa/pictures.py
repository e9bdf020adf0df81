"""Chooses what a Mesa model's picture shows, and draws it."""

import colorsys
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.interface.display import BLUE, GREY, PALETTE, Colouring, Shade, ramp
from engine.interface.types import Array
from engine.loading.mesa.spaces import SpaceLayout

CLASS = "class"
_TELLING = re.compile(
    r"type|kind|stat(e|us)|condition|strategy|opinion|group|move|colou?r|side", re.IGNORECASE
)
_GROUND = re.compile(r"Patch|Grass|Ground|Resource")
"""Such agents are the landscape, and get its quiet colours."""
_MOST_KINDS = 16
_UNDER = [("#35513F", ","), ("#4A6F52", ":"), ("#628F66", ";")]
_LINK = Shade("", "#666666", ":")


@dataclass(frozen=True)
class _ByTrait(Colouring):
    """Each of its first shades stands for one of the `values`, or begins at one of the `steps`."""

    trait: str = ""
    values: tuple[object, ...] = ()
    steps: tuple[float, ...] = ()
    splits: tuple[tuple[str, str], ...] = ()
    """For a colouring by class: the trait by which each class is told apart further."""
    layer: str = ""
    levels: tuple[float, ...] = ()
    """The layer's shades come last, and each is for what lies above one of these."""


def _looks(count: int) -> list[tuple[str, str]]:
    if count <= len(PALETTE):
        return list(PALETTE[:count])
    colours = (colorsys.hsv_to_rgb(n / count, 0.85 - 0.4 * (n % 2), 0.95) for n in range(count))
    written = ("#" + "".join(f"{round(255 * part):02X}" for part in each) for each in colours)
    return list(zip(written, "0123456789abcdef", strict=False))


def _few(name: str, column: Sequence[Any]) -> list[Any]:
    """The values of a trait that has only a few, such as a type or a state."""
    seen = set(column) - {None}
    are_words = all(isinstance(each, str | bool) for each in seen)
    are_codes = all(isinstance(each, int) for each in seen) and (
        seen == {0, 1} or _TELLING.search(name)
    )
    if not (2 <= len(seen) <= _MOST_KINDS and (are_words or are_codes)):
        return []
    return sorted(seen, key=lambda each: (str(type(each)), each))


def _label(name: str, value: object) -> str:
    words = name.replace("_", " ")
    return (words if value else f"not {words}") if isinstance(value, bool) else str(value)


def _by_values(name: str, values: Sequence[object], labels: Sequence[str]) -> _ByTrait:
    shades = [Shade(label, *look) for label, look in zip(labels, _looks(len(values)), strict=True)]
    heading = "" if name == CLASS or isinstance(values[0], bool) else name.replace("_", " ")
    return _ByTrait(
        name, (*shades, Shade("", GREY, "?")), heading=heading, trait=name, values=tuple(values)
    )


def _by_size(name: str, column: Sequence[Any]) -> _ByTrait | None:
    seen = {each for each in column if isinstance(each, int | float) and np.isfinite(each)}
    if len(seen) < 2:
        return None
    even = np.linspace(min(seen), max(seen), 6)[:-1]
    whole = all(isinstance(each, int) for each in seen)
    steps = tuple(dict.fromkeys(float(np.ceil(e)) if whole else float(f"{e:.2g}") for e in even))
    labels = (f"{step:g}+" for step in steps)
    return _ByTrait(name, ramp(*labels), heading=name.replace("_", " "), trait=name, steps=steps)


def _ranked(traits: Mapping[str, Sequence[Any]]) -> list[str]:
    """Those with a few values, the most telling first. Ties keep their order, reporters first."""
    few = {name: values for name, column in traits.items() if (values := _few(name, column))}
    return sorted(
        few,
        key=lambda n: (
            not _TELLING.search(n),
            n.startswith(("next", "new")),
            isinstance(few[n][0], bool),
        ),
    )


def _kinds(
    classes: Sequence[str], splits: Mapping[str, str], traits: Mapping[str, Sequence[Any]]
) -> list[Any]:
    return [
        (kind, traits[splits[kind]][n] if splits.get(kind) in traits else None)
        for n, kind in enumerate(classes)
    ]


def _by_class(classes: Sequence[str], traits: Mapping[str, Sequence[Any]]) -> _ByTrait:
    """Each class is split by its own most telling trait, as far as the colours go."""
    splits, room = {}, len(PALETTE) - len(set(classes))
    for kind in dict.fromkeys(classes):
        own = {
            n: [v for v, c in zip(column, classes, strict=True) if c == kind]
            for n, column in traits.items()
        }
        for name in _ranked(own)[:1]:
            if (more := len(_few(name, own[name])) - 1) <= room:
                splits[kind], room = name, room - more
    values = sorted(set(_kinds(classes, splits, traits)), key=str)[:_MOST_KINDS]
    labels = [
        kind if value is None else f"{kind} {_label(splits[kind], value)}" for kind, value in values
    ]
    found = _by_values(CLASS, values, [re.sub(r"(?<=\w)Agent\b", "", each) for each in labels])
    shades = list(found.shades)
    ground = [n for n, (kind, _) in enumerate(values) if _GROUND.search(kind)][-len(_UNDER) :]
    for n, look in zip(reversed(ground), _UNDER[:: -2 if len(ground) < 3 else -1], strict=False):
        shades[n] = Shade("" if values[n][1] is False else shades[n].label, *look)
    for n, look in zip(
        (n for n in range(len(values)) if n not in ground), _looks(len(values)), strict=False
    ):
        shades[n] = Shade(shades[n].label, *look)
    return replace(found, shades=tuple(shades), splits=tuple(splits.items()))


def _over(colouring: _ByTrait, name: str, layer: Array) -> _ByTrait:
    low, high = float(np.nanmin(layer)), float(np.nanmax(layer))
    if layer.dtype.kind == "b" or set(np.unique(layer)) <= {0, 1}:
        levels, looks, labels = [0.0], _UNDER[-1:], [name]
    else:
        levels, looks = np.linspace(low, high, 4)[:-1].tolist(), _UNDER
        labels = ["", "", f"much {name}"]
    under = (
        Shade(label.replace("_", " "), *look) for label, look in zip(labels, looks, strict=True)
    )
    return replace(colouring, shades=(*colouring.shades, *under), layer=name, levels=tuple(levels))


def colourings(
    classes: Sequence[str],
    traits: Mapping[str, Sequence[Any]],
    layers: Mapping[str, Array],
    is_network: bool,
) -> list[Colouring]:
    """From the agents of a few periods. A type or a state comes before any number."""
    found = [_by_class(classes, traits)] if len(set(classes)) > 1 else []
    for name in _ranked(traits):
        values = _few(name, traits[name])
        found.append(_by_values(name, values, [_label(name, each) for each in values]))
    found += filter(None, (_by_size(n, c) for n, c in traits.items() if not _few(n, c)))
    alike = _ByTrait("agents", (Shade(classes[0] if classes else "", BLUE, "o"),))
    found.append(alike)
    varied = {name: a for name, a in layers.items() if np.nanmin(a) < np.nanmax(a)} or layers
    names = sorted(varied, key=lambda name: -np.count_nonzero(varied[name]))
    if names:
        others = [
            replace(_over(found[0], name, varied[name]), name=f"the layer {name}")
            for name in names[1:]
        ]
        found = [*(_over(each, names[0], varied[names[0]]) for each in found), *others]
    return [replace(each, shades=(*each.shades, _LINK)) if is_network else each for each in found]


def _shades(
    colouring: _ByTrait, classes: Sequence[str], traits: Mapping[str, Sequence[Any]]
) -> Array:
    column = traits.get(colouring.trait, [None] * len(classes))
    if colouring.steps:
        sizes = [each if isinstance(each, int | float) else -np.inf for each in column]
        return np.maximum(1, np.searchsorted(colouring.steps, np.array(sizes, float), "right"))
    column = _kinds(classes, dict(colouring.splits), traits) if colouring.trait == CLASS else column
    numbers = {value: n for n, value in enumerate(colouring.values, 1)}
    return np.array([numbers.get(each, len(numbers) + 1) for each in column], int)


def picture(
    colouring: Colouring,
    layout: SpaceLayout,
    classes: Sequence[str],
    traits: Mapping[str, Sequence[Any]],
    layers: Mapping[str, Array],
) -> Array:
    """Links and layers lie under the agents. Of two agents in one place, the rarer class shows."""
    assert isinstance(colouring, _ByTrait)
    cells = np.where(layout.ground, len(colouring.shades), 0).astype(np.uint8)

    def fill(pixels: Array, shades: Array) -> None:
        x, y = pixels.reshape(-1, 2).T
        for right, down in np.ndindex(layout.block, layout.block):
            cells[y + down, x + right] = shades.ravel()

    layer = layers.get(colouring.layer)
    if layer is not None and layout.sites is not None and layer.shape == layout.sites.shape[:2]:
        level = np.searchsorted(colouring.levels, layer.astype(float))
        fill(
            layout.sites, np.where(level, level + len(colouring.shades) - len(colouring.levels), 0)
        )
    counts = Counter(classes)
    order = np.argsort([-counts[each] for each in classes], kind="stable").astype(int)
    order = order[layout.pixels[order, 0] >= 0]
    fill(layout.pixels[order], _shades(colouring, classes, traits)[order])
    return cells
