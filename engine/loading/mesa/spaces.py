"""Finds a Mesa model's space, its property layers, and the places of its agents."""

import itertools
import sys
from typing import Any, NamedTuple

import numpy as np

from engine.interface.types import Array

_SPACE_KINDS = ("Grid", "ContinuousSpace", "Network")
_LAYER_ATTRIBUTES = ("property_layers", "_mesa_property_layers", "properties")
"""Where the spaces of the various versions of Mesa keep their property layers."""
_FEW_LINKS = 20
_MOST_LINKS = 2000


def _objects_of(model: Any) -> list[Any]:
    """Returns those attributes of a model that have attributes of their own."""
    return [attribute for attribute in vars(model).values() if hasattr(attribute, "__dict__")]


def _mesa_class_names(value: object) -> list[str]:
    """Returns the names of Mesa's classes among an object's class and its bases."""
    return [cls.__name__ for cls in type(value).__mro__ if "mesa" in cls.__module__]


def is_kind(space: object, kind: str) -> bool:
    """Returns whether an object is of a Mesa class that has `kind` in its name, such as "Hex"."""
    return kind in " ".join(_mesa_class_names(space))


def space_of(model: Any) -> Any:
    """Returns a model's grid, continuous space or network, or None if it has no space.

    A bare graph of networkx counts as a network if the model has none of Mesa's spaces.
    """
    candidates = _objects_of(model)
    for candidate in candidates:
        class_names = " ".join(_mesa_class_names(candidate))
        if any(kind in class_names for kind in _SPACE_KINDS):
            return candidate

    graph_class = getattr(sys.modules.get("networkx"), "Graph", ())
    for candidate in candidates:
        if isinstance(candidate, graph_class):
            return candidate
    return None


def graph_of(space: Any) -> Any:
    """Returns the networkx graph of a network, or None for any other space."""
    bare_graph = space if hasattr(space, "edges") else None
    return getattr(space, "G", bare_graph)


def property_layers(model: Any) -> dict[str, Array]:
    """Returns a model's two-dimensional property layers of numbers, each indexed by x and y."""
    layers: dict[str, Any] = {}
    space = space_of(model)
    for attribute in _LAYER_ATTRIBUTES:
        layers_of_space = getattr(space, attribute, None)
        if isinstance(layers_of_space, dict):
            layers |= layers_of_space
    for candidate in _objects_of(model):
        if "PropertyLayer" in _mesa_class_names(candidate):
            layers[candidate.name] = candidate

    arrays = {}
    for name, layer in layers.items():
        array = layer if isinstance(layer, np.ndarray) else layer.data
        # Mesa itself adds the layer "empty", which marks the cells without an agent.
        if name != "empty" and array.ndim == 2 and array.dtype.kind in "biuf":
            arrays[name] = array
    return arrays


def occupants(model: Any) -> list[Any]:
    """Returns the agents in a model's space, if that is one of the spaces of Mesa 2 or earlier."""
    space = space_of(model)
    if hasattr(space, "_agent_to_index"):  # a continuous space
        return list(space._agent_to_index)
    if hasattr(space, "get_all_cell_contents"):  # a network
        return list(space.get_all_cell_contents())
    if not hasattr(space, "coord_iter"):  # no grid either
        return []

    agents: list[Any] = []
    for content in space:
        if isinstance(content, list | set):
            agents += content
        elif content is not None:
            agents.append(content)
    return agents


class Places(NamedTuple):
    """Where the agents of a model are at one moment."""

    space: Any
    """The model's space, or None if it has none."""
    points: list[Any]
    """Each agent's coordinates or node, or None for an agent that has no place."""
    links: list[tuple[Any, Any]]
    """The links of a network that are to be drawn, as pairs of nodes."""

    @classmethod
    def of(cls, model: Any, agents: list[Any]) -> "Places":
        """Returns the present places of these agents. They stay so when the model goes on."""
        space = space_of(model)
        if space is None:
            return cls(space=None, points=[None] * len(agents), links=[])

        graph = graph_of(space)
        links = [] if graph is None else _links_to_draw(graph)
        return cls(space, _copied_points(space, agents), links)


def _position_of(agent: Any, space: Any) -> Any:
    """Returns an agent's coordinates or node as its space has them, or None if it has no place."""
    cell = getattr(agent, "cell", None)
    if cell is not None:
        if is_kind(space, "Voronoi") and hasattr(cell, "position"):
            return cell.position
        return cell.coordinate

    position = getattr(agent, "pos", None)
    if position is not None:
        return position

    if graph_of(space) is space:  # a bare graph, whose nodes may be the agents or their ids
        for node in (agent, agent.unique_id):
            if node in space:
                return node
        return None

    if hasattr(agent, "space"):  # a ContinuousSpaceAgent
        return getattr(agent, "position", None)
    return None


def _copied_points(space: Any, agents: list[Any]) -> list[Any]:
    """Returns each agent's position, as a copy if the model could change it in place."""
    is_voronoi = is_kind(space, "Voronoi")
    points = []
    for agent in agents:
        point = _position_of(agent, space)
        if is_voronoi and isinstance(point, int):  # the number of a cell
            point = space.centroids_coordinates[point]
        if isinstance(point, np.ndarray | list):
            point = point.copy()
        points.append(point)
    return points


def _links_to_draw(graph: Any) -> list[tuple[Any, Any]]:
    """Returns the first links of a graph. A large complete graph gets none: they say nothing."""
    links_if_complete = len(graph) * (len(graph) - 1) / 2
    if graph.number_of_edges() >= max(_FEW_LINKS, links_if_complete):
        return []
    return list(itertools.islice(graph.edges(), _MOST_LINKS))


def coordinate_columns(places: Places) -> dict[str, list[Any]]:
    """Returns a column for each axis, or for the node. An agent without a place has None."""
    if places.space is None:
        return {}

    if graph_of(places.space) is not None:
        nodes = [
            node if isinstance(node, int | str | None) else str(node) for node in places.points
        ]
        return {"node": nodes}

    rows: list[list[Any]] = [
        [] if point is None else np.ravel(point).tolist() for point in places.points
    ]
    has_third_axis = any(len(row) > 2 for row in rows)
    axes = "xyz" if has_third_axis else "xy"
    columns = {}
    for index, axis in enumerate(axes):
        columns[axis] = [row[index] if index < len(row) else None for row in rows]
    return columns
