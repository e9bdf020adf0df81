"""Draws a Mesa model's picture: an array in which 0 is empty, and n is a colouring's nth shade."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from engine.interface.display import Colouring
from engine.interface.types import Array
from engine.loading.mesa.colourings import BY_CLASS, TraitColouring, Traits, class_categories
from engine.loading.mesa.layouts import SpaceLayout


def draw_picture(
    colouring: Colouring,
    layout: SpaceLayout,
    classes: Sequence[str],
    traits: Traits,
    layers: Mapping[str, Array],
) -> Array:
    """Returns the picture of some agents, over a network's links or a property layer.

    Of two agents in one place, that of the rarer class shows.
    """
    assert isinstance(colouring, TraitColouring)
    link_shade = len(colouring.shades)
    picture = np.where(layout.network, link_shade, 0).astype(np.uint8)

    layer = layers.get(colouring.layer)
    if layer is not None and layout.sites is not None and layer.shape == layout.sites.shape[:2]:
        _fill_blocks(picture, layout.sites, _layer_shades(colouring, layer), layout.block)

    class_sizes = Counter(classes)
    commonest_first = np.argsort([-class_sizes[name] for name in classes], kind="stable")
    order = commonest_first.astype(int)
    has_place = layout.pixels[order, 0] >= 0
    order = order[has_place]
    shades = _agent_shades(colouring, classes, traits)
    _fill_blocks(picture, layout.pixels[order], shades[order], layout.block)
    return picture


def _fill_blocks(picture: Array, pixels: Array, shades: Array, side: int) -> None:
    """Paints a square at each pixel in its shade. Later squares cover earlier ones."""
    x, y = pixels.reshape(-1, 2).T
    for right, down in np.ndindex(side, side):
        picture[y + down, x + right] = shades.ravel()


def _layer_shades(colouring: TraitColouring, layer: Array) -> Array:
    """Returns the shade of each cell of a layer. Up to the lowest level, a cell stays empty."""
    levels_passed = np.searchsorted(colouring.layer_levels, layer.astype(float))
    earlier_shades = len(colouring.shades) - len(colouring.layer_levels)
    return np.where(levels_passed > 0, earlier_shades + levels_passed, 0)


def _agent_shades(colouring: TraitColouring, classes: Sequence[str], traits: Traits) -> Array:
    """Returns the shade of each agent."""
    column = traits.get(colouring.trait, [None] * len(classes))

    if colouring.thresholds:
        numbers = [value if isinstance(value, int | float) else -np.inf for value in column]
        shades = np.searchsorted(colouring.thresholds, np.array(numbers, float), side="right")
        return np.maximum(1, shades)

    if colouring.trait == BY_CLASS:
        column = class_categories(classes, dict(colouring.splits), traits)
    shade_by_category = {
        category: shade for shade, category in enumerate(colouring.categories, start=1)
    }
    other_shade = len(shade_by_category) + 1
    return np.array([shade_by_category.get(value, other_shade) for value in column], int)
