"""Gets a model's picture and its table of agents, and checks what its methods return."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.interface.display import Colouring, Display
from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.loading.mesa.colourings import TraitColouring
from engine.loading.mesa.wrapper import MesaModel

_MOST_SHADES = 255
_NUMERIC_KINDS = "biuf"
"""NumPy's letters for arrays of bools, of signed and unsigned integers, and of floats."""


def call_picture(model: Any, colouring: Colouring) -> Array:
    """Calls the model's `picture`. It is given the colouring only if the model has colourings."""
    cls = type(model)  # an instance may have an attribute of the method's name
    appearance = getattr(cls, "appearance", None)
    declares_colourings = isinstance(appearance, Display) and appearance.colourings
    if declares_colourings or isinstance(model, MesaModel):
        return np.asarray(cls.picture(model, colouring))
    return np.asarray(cls.picture(model))


def has_invented_steps(colouring: Colouring) -> bool:
    """Returns whether a colouring cuts a number into steps that the loader has made up."""
    return isinstance(colouring, TraitColouring) and bool(colouring.thresholds or colouring.layer)


def as_shade_numbers(picture: Array) -> Array:
    """Returns what a model's `picture` gave as an array of bytes, or raises InputError."""
    if not _is_a_grid_of_shade_numbers(picture):
        raise InputError(
            f"picture must return a 2-D array of whole numbers from 0 to {_MOST_SHADES}"
        )
    return picture.astype(np.uint8)


def _is_a_grid_of_shade_numbers(picture: Array) -> bool:
    if picture.dtype.kind not in _NUMERIC_KINDS or picture.ndim != 2 or not picture.size:
        return False
    if picture.dtype == np.uint8:
        return True
    return bool(np.isin(picture, range(_MOST_SHADES + 1)).all())


def as_agent_table(returned: object) -> dict[str, Array]:
    """Returns what a model's `agents` gave as arrays, with `id` first, or raises InputError.

    If the model gives no ids, the agents are numbered from 1.
    """
    columns = {}
    if isinstance(returned, Mapping):
        columns = {str(name): np.array(values) for name, values in returned.items()}

    shapes = {column.shape for column in columns.values()}
    if len(shapes) != 1 or any(len(shape) != 1 for shape in shapes):
        raise InputError(
            "agents must return a dict of equally long lists or arrays, such as "
            '{"x": [3, 5], "y": [0, 2]}'
        )

    (agent_count,) = shapes.pop()
    return {"id": np.arange(1, agent_count + 1), **columns}


def agents_in_picture(picture: Array) -> dict[str, Array]:
    """Returns a table with an agent for each site that is not empty. Its id is that of its site."""
    y, x = np.nonzero(picture)
    return {"id": 1 + np.flatnonzero(picture), "x": x, "y": y, "shade": picture[y, x]}
