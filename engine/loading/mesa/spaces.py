"""Where a Mesa model's agents are: their true coordinates, and their pixels in a picture."""

import itertools
import sys
import weakref
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from engine.interface.types import Array, Size

_FEW_LINKS, _MOST_LINKS = 20, 2000
_LAYOUTS: "weakref.WeakKeyDictionary[Any, dict[Any, Array]]" = weakref.WeakKeyDictionary()


def _parts(model: Any) -> Iterator[Any]:
    return (each for each in vars(model).values() if hasattr(each, "__dict__"))


def _kinds(value: object) -> str:
    return " ".join(kind.__name__ for kind in type(value).__mro__ if "mesa" in kind.__module__)


def space_of(model: Any) -> Any:
    """Its grid, continuous space or network, or None."""
    words = ("Grid", "ContinuousSpace", "Network")
    found = [each for each in _parts(model) if any(word in _kinds(each) for word in words)]
    graph = getattr(sys.modules.get("networkx"), "Graph", ())
    return next(iter(found or [each for each in _parts(model) if isinstance(each, graph)]), None)


def layers(model: Any) -> dict[str, Array]:
    """Its property layers, each by column and row."""
    space, found = space_of(model), dict[str, Any]()
    for name in ("property_layers", "_mesa_property_layers", "properties"):
        found |= held if isinstance(held := getattr(space, name, None), dict) else {}
    found |= {each.name: each for each in _parts(model) if "PropertyLayer" in _kinds(each).split()}
    arrays = {n: each if isinstance(each, np.ndarray) else each.data for n, each in found.items()}
    return {
        n: a for n, a in arrays.items() if n != "empty" and a.ndim == 2 and a.dtype.kind in "biuf"
    }


def _graph(space: Any) -> Any:
    return getattr(space, "G", space if hasattr(space, "edges") else None)


def _position(agent: Any, space: Any) -> Any:
    if (cell := getattr(agent, "cell", None)) is not None:
        return (
            cell.position
            if "Voronoi" in _kinds(space) and hasattr(cell, "position")
            else cell.coordinate
        )
    if (position := getattr(agent, "pos", None)) is not None:
        return position
    if _graph(space) is space:  # a bare graph, whose nodes may be the agents or their ids
        return next((each for each in (agent, agent.unique_id) if each in space), None)
    return getattr(agent, "position", None) if hasattr(agent, "space") else None


def _points(space: Any, agents: list[Any]) -> list[Any]:
    places = [_position(agent, space) for agent in agents]
    if "Voronoi" in _kinds(space):
        return [space.centroids_coordinates[p] if isinstance(p, int) else p for p in places]
    return places


def occupants(model: Any) -> list[Any]:
    """The agents in one of the spaces of Mesa 2 and earlier."""
    space = space_of(model)
    if hasattr(space, "_agent_to_index"):
        return list(space._agent_to_index)
    if hasattr(space, "get_all_cell_contents"):
        return list(space.get_all_cell_contents())
    found: list[Any] = []
    for content in space if hasattr(space, "coord_iter") else ():
        if isinstance(content, list | set):
            found += content
        elif content is not None:
            found.append(content)
    return found


class Places(NamedTuple):
    """Where the agents of a model are at one moment."""

    space: Any
    points: list[Any]
    links: list[tuple[Any, Any]]
    """Those of a network that are drawn."""

    @classmethod
    def of(cls, model: Any, agents: list[Any]) -> "Places":
        """They stay as they are when the model goes on."""
        space = space_of(model)
        if space is None:
            return cls(None, [None] * len(agents), [])
        points = [
            p.copy() if isinstance(p, np.ndarray | list) else p for p in _points(space, agents)
        ]
        graph = _graph(space)
        if graph is None:
            return cls(space, points, [])
        most_links = len(graph) * (len(graph) - 1) / 2
        if graph.number_of_edges() >= max(_FEW_LINKS, most_links):  # they would say nothing
            return cls(space, points, [])
        return cls(space, points, list(itertools.islice(graph.edges(), _MOST_LINKS)))


def coordinates(where: Places) -> dict[str, list[Any]]:
    """A column for each axis, or for the node; None for an agent that has no place."""
    space, places, _ = where
    if space is None:
        return {}
    if _graph(space) is not None:
        return {"node": [p if isinstance(p, int | str | None) else str(p) for p in places]}
    rows: list[list[Any]] = [[] if each is None else np.ravel(each).tolist() for each in places]
    axes = "xyz"[: max(2, *map(len, rows), 0)]
    return {axis: [row[n] if n < len(row) else None for row in rows] for n, axis in enumerate(axes)}


class SpaceLayout(NamedTuple):
    """A space in pixels."""

    ground: Array
    """True where a link is drawn, by row and column."""
    pixels: Array
    """A column and a row for each agent, or -1."""
    sites: Array | None = None
    """For a grid: the first pixel of each site, by its column and row."""
    block: int = 1
    """The side of a site."""


def _as_array(points: list[Any]) -> Array:
    rows = [[np.nan] * 2 if p is None else [*np.ravel(p)[:2], 0][:2] for p in points]
    return np.array(rows, float).reshape(-1, 2)


def _hexagonal_shift(space: Any, sites: Array) -> Array:
    """Every other line of sites lies half a site further on. Its neighbours tell which."""
    if not hasattr(space, "all_cells"):  # the older grids shift their odd columns
        return np.stack([0 * sites[..., 0], sites[..., 0] % 2], axis=-1)
    if min(sites.shape[:2]) < 4:
        return 0 * sites
    steps = np.array([cell.coordinate for cell in space[2, 2].neighborhood]) - 2
    diagonal = steps[steps.all(axis=1)]
    axis = int(diagonal[0, 0] != diagonal[1, 0])
    shift = np.zeros_like(sites)
    shift[..., axis] = (sites[..., 1 - axis] + (diagonal[0, axis] > 0)) % 2
    return shift


def _of_grid(space: Any, shape: tuple[int, ...], points: Array) -> SpaceLayout:
    sites, block = np.moveaxis(np.indices(shape), 0, -1), 2 if "Hex" in _kinds(space) else 1
    sites = 2 * sites + _hexagonal_shift(space, sites) if block > 1 else sites
    placed = ~np.isnan(points[:, 0])
    x, y = np.where(placed[:, None], points, 0).astype(int).T
    pixels = np.where(placed[:, None], sites[x, y], -1)
    return SpaceLayout(np.zeros((sites.max(axis=(0, 1)) + block)[::-1], bool), pixels, sites, block)


def _scaled(points: Array, low: Array, high: Array, size: Size) -> tuple[Array, Array]:
    """In proportion: the picture's shape, and each point's pixel."""
    extent = np.maximum(high - low, 1e-9 * max(1e-9, (high - low).max()))
    scale = (np.array(size) / extent).min()
    shape = np.maximum(1, np.minimum(size, np.ceil(extent * scale))).astype(int)
    pixels = np.clip(np.floor((points - low) * scale), 0, shape - 1)
    return shape[::-1], np.where(np.isnan(pixels), -1, pixels).astype(int)


def _node_places(graph: Any) -> dict[Any, Array]:
    """Its nodes' own `pos`, or else a layout by springs, which stays while its nodes do."""
    known = _LAYOUTS.get(graph, {})
    if known.keys() != set(graph):
        networkx = sys.modules["networkx"]
        known = networkx.get_node_attributes(graph, "pos")
        if len(known) < len(graph):
            springs = (
                networkx.kamada_kawai_layout
                if len(graph) < 150 and networkx.is_connected(graph.to_undirected())
                else None
            )
            known = (
                springs(graph, weight=None)
                if springs
                else networkx.spring_layout(graph, k=2 / len(graph) ** 0.5, seed=1, weight=None)
            )
        _LAYOUTS[graph] = known
    return known


def _of_network(graph: Any, nodes: list[Any], links: list[Any], size: Size) -> SpaceLayout:
    if not len(graph):
        return SpaceLayout(np.zeros((1, 1), bool), np.full((len(nodes), 2), -1))
    places = _node_places(graph)
    points, block = (
        _as_array(list(places.values())),
        2 if len(places) * 50 < size[0] * size[1] else 1,
    )
    room = size[0] - block + 1, size[1] - block + 1
    shape, pixels = _scaled(points, points.min(axis=0), points.max(axis=0), room)
    pixel_of, ground = dict(zip(places, pixels, strict=True)), np.zeros(shape + block - 1, bool)
    ends = np.array([[pixel_of[a], pixel_of[b]] for a, b in links if {a, b} <= pixel_of.keys()])
    along = np.linspace(0, 1, max(size))[:, None, None]
    drawn = (
        np.rint(ends[:, 0] + along * (ends[:, 1] - ends[:, 0])).reshape(-1, 2)
        if len(ends)
        else pixels
    )
    x, y = np.concatenate([pixels, drawn]).astype(int).T
    ground[y, x] = True
    placed = np.array([pixel_of.get(node, (-1, -1)) for node in nodes], int).reshape(-1, 2)
    return SpaceLayout(ground, placed, block=block)


def _bounds(space: Any) -> Array | None:
    """Of a space without sites: the lowest x and y, and the highest."""
    if "Voronoi" in _kinds(space):
        return np.quantile(_as_array(list(space.centroids_coordinates)), (0, 1), axis=0)
    if "ContinuousSpace" in _kinds(space):
        return np.array([[space.x_min, space.y_min], [space.x_max, space.y_max]], float)
    return None


def axes(model: Any) -> str:
    """What a picture shows that takes any size; nothing for a grid."""
    if _graph(space := space_of(model)) is not None:
        return "a network, with its links"
    return "" if _bounds(space) is None else "x across, y down"


def layout(where: Places, layers: Mapping[str, Array], size: Size) -> SpaceLayout | None:
    """None for a model without a space."""
    space = where.space
    if (graph := _graph(space)) is not None:
        return _of_network(graph, where.points, where.links, size)
    points = _as_array(where.points)
    if space is None:
        shapes = [layer.shape for layer in layers.values()]
        return _of_grid(None, shapes[0], points) if shapes else None
    if (bounds := _bounds(space)) is not None:
        shape, pixels = _scaled(points, bounds[0], bounds[1], size)
        return SpaceLayout(np.zeros(shape, bool), pixels)
    sides = getattr(space, "dimensions", None) or (space.width, space.height)
    return _of_grid(space, (*sides, 1)[:2], points)
