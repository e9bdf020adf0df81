"""A Mesa model's agents, as columns and as a picture."""

import enum
import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from engine.display import BLUE, GREY, PALETTE, Colouring, Shade, ramp
from engine.model import Array, Size

Reporters: TypeAlias = Mapping[str, Callable[[Any], object]]
_SIMPLE = (bool, int, float, str, enum.Enum, np.number, np.bool_)
_SPACE_SIDE = 50
_PLACE = ("id", "x", "y")


@dataclass(frozen=True)
class _ByTrait(Colouring):
    """Each shade begins at one of the `steps`, or else stands for one of the `values`."""

    steps: tuple[float, ...] = ()
    values: tuple[object, ...] = ()


def _position(agent: Any) -> Any:
    cell = getattr(agent, "cell", None)
    return getattr(agent, "pos", None) if cell is None else cell.coordinate


def _places(model: Any, agents: list[Any]) -> tuple[Size, Array]:
    """On the grid, if there is one. Otherwise the agents fill a square, in order."""
    spaces = (
        each for each in vars(model).values() if hasattr(each, "width") and hasattr(each, "height")
    )
    space, given = next(spaces, None), list(map(_position, agents))
    if space is not None and all(each is None or np.shape(each) == (2,) for each in given):
        size = np.array([space.width, space.height], float)
        places = np.array([(-1, -1) if each is None else each for each in given]).reshape(-1, 2)
        if hasattr(space, "x_min"):  # a continuous space
            scale = _SPACE_SIDE / size.max()
            places, size = (places - (space.x_min, space.y_min)) * scale, np.ceil(size * scale)
        return (int(size[0]), int(size[1])), np.minimum(np.floor(places), size - 1).astype(int)
    side = max(1, math.ceil(math.sqrt(len(agents))))
    return (side, side), np.stack(np.divmod(np.arange(len(agents)), side)[::-1], axis=1)


def _cell(value: object) -> object:
    if isinstance(value, enum.Enum):
        return value.name.lower()
    return value if isinstance(value, _SIMPLE) else None


def _traits(agents: list[Any], reporters: Reporters) -> dict[str, list[Any]]:
    """The agent reporters come first, then the agents' classes, then their own attributes."""
    traits: dict[str, list[Any]] = {name: list(map(f, agents)) for name, f in reporters.items()}
    traits["class"] = [type(agent).__name__ for agent in agents]
    for name in dict.fromkeys(name for agent in agents for name in vars(agent)):
        if not name.startswith("_") and name not in ("unique_id", "pos"):
            traits.setdefault(name, [vars(agent).get(name) for agent in agents])
    return {name: values for name, values in traits.items() if name not in _PLACE}


def columns(model: Any, reporters: Reporters) -> dict[str, Array]:
    agents = list(model.agents)
    x, y = _places(model, agents)[1].T
    found = {"id": np.array([agent.unique_id for agent in agents], int), "x": x, "y": y}
    for name, values in _traits(agents, reporters).items():
        cells = list(map(_cell, values))
        if any(cell is not None for cell in cells):
            found[name] = np.array(cells, object)
    return found


def _colouring(name: str, values: list[Any]) -> Colouring | None:
    kinds = {type(each) for each in values if isinstance(each, enum.Enum)}
    seen: set[Any] = set(map(_cell, [*values, *(each for kind in kinds for each in kind)])) - {None}
    if len(seen) > 2 and not any(isinstance(each, str) for each in seen):
        even = np.linspace(min(seen), max(seen), 6)[:-1]
        steps = tuple(dict.fromkeys(float(f"{each:.2g}") for each in even))
        return _ByTrait(name, ramp(*(f"{step:g}+" for step in steps)), steps=steps)
    if not 2 <= len(seen) <= len(PALETTE):
        return None
    known = tuple(sorted(seen, key=str))
    labels = (each if isinstance(each, str) else f"{name} {each}" for each in known)
    shades = (Shade(label, *look) for label, look in zip(labels, PALETTE, strict=False))
    return _ByTrait(name, (*shades, Shade("other", GREY, "?")), values=known)


def colourings(model: Any, reporters: Reporters) -> list[Colouring]:
    """One for each trait in which the agents differ."""
    found = itertools.starmap(_colouring, _traits(list(model.agents), reporters).items())
    return [*filter(None, found), Colouring("agents", (Shade("agent", BLUE, "o"),))]


def picture(model: Any, agents: Mapping[str, Array], colouring: Colouring) -> Array:
    width, height = _places(model, list(model.agents))[0]
    values = agents.get(colouring.name, np.full(len(agents["id"]), None))
    if not isinstance(colouring, _ByTrait):
        shades = np.ones(len(values), int)
    elif colouring.steps:
        known = [
            each if isinstance(each, int | float | np.number) else -math.inf for each in values
        ]
        shades = np.maximum(1, np.searchsorted(colouring.steps, np.array(known, float), "right"))
    else:
        numbers = {value: n for n, value in enumerate(colouring.values, 1)}
        shades = np.array([numbers.get(each, len(colouring.shades)) for each in values], int)
    cells, placed = np.zeros((height, width), np.uint8), agents["x"] >= 0
    np.maximum.at(
        cells, (agents["y"][placed], agents["x"][placed]), shades[placed].astype(np.uint8)
    )
    return cells
