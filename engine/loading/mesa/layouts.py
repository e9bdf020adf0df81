"""Maps a Mesa model's space, and the places of its agents, to the pixels of a picture."""

import sys
import weakref
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from engine.interface.types import Array, Size
from engine.loading.mesa.spaces import Places, graph_of, is_kind, space_of

NO_PIXEL = -1
"""Both coordinates of an agent that has no place."""

_TINY = 1e-9
_LARGE_GRAPH_NODES = 150
"""From this many nodes on, a graph is laid out by a quicker and rougher method."""
_PIXELS_FOR_A_LARGE_NODE = 50
"""Nodes are drawn as 2x2 pixels if the picture has more than this many pixels for each."""

_NODE_POSITIONS: "weakref.WeakKeyDictionary[Any, dict[Any, Array]]" = weakref.WeakKeyDictionary()
"""The positions of each graph's nodes, which are slow to work out."""


class SpaceLayout(NamedTuple):
    """A space in pixels."""

    network: Array
    """True where a network has a link or a node, by row and column. It has the picture's shape."""
    pixels: Array
    """For each agent, the column and the row of its first pixel, or `NO_PIXEL`."""
    sites: Array | None = None
    """For a grid, the first pixel of each cell, indexed by the cell's x and y."""
    block: int = 1
    """The side of the square of pixels that one cell or agent fills."""


def lay_out(places: Places, layers: Mapping[str, Array], size: Size) -> SpaceLayout | None:
    """Returns the layout of a space, or None for a model with neither a space nor a layer.

    A network or a continuous space is scaled to fit `size`. A grid has the size of its cells.
    """
    space = places.space
    graph = graph_of(space)
    if graph is not None:
        return _network_layout(graph, places, size)

    points = _as_array(places.points)
    if space is None:
        if not layers:
            return None
        first_layer = next(iter(layers.values()))
        return _grid_layout(None, first_layer.shape, points)

    bounds = _bounds(space)
    if bounds is not None:
        shape, pixels = _scale_to_fit(points, low=bounds[0], high=bounds[1], size=size)
        return SpaceLayout(np.zeros(shape, bool), pixels)

    sides = getattr(space, "dimensions", None) or (space.width, space.height)
    height = sides[1] if len(sides) > 1 else 1
    return _grid_layout(space, (sides[0], height), points)


def axes_caption(model: Any) -> str:
    """Returns what the picture shows if it can take any size, or "" for a grid."""
    space = space_of(model)
    if graph_of(space) is not None:
        return "a network, with its links"
    if _bounds(space) is not None:
        return "x across, y down"
    return ""


def is_square_grid(space: Any) -> bool:
    """Returns whether a space is a flat grid of squares. Property layers without a space are."""
    if graph_of(space) is not None or _bounds(space) is not None or is_kind(space, "Hex"):
        return False
    return len(getattr(space, "dimensions", ())) <= 2


def _x_and_y(point: Any) -> list[Any]:
    """Returns a point's first two coordinates. On a line y is 0, and None gives NaN for both."""
    if point is None:
        return [np.nan, np.nan]
    coordinates = list(np.ravel(point)[:2])
    if len(coordinates) < 2:
        coordinates.append(0)
    return coordinates


def _as_array(points: list[Any]) -> Array:
    """Returns an array with a row of x and y for each point."""
    return np.array([_x_and_y(point) for point in points], float).reshape(-1, 2)


# Grids


def _grid_layout(space: Any, shape: tuple[int, ...], points: Array) -> SpaceLayout:
    """Returns the layout of a grid, whose `shape` is its width and its height."""
    sites = np.moveaxis(np.indices(shape), 0, -1)  # sites[x, y] is (x, y)
    block = 1
    if is_kind(space, "Hex"):  # with 2x2 pixels for a cell, a line can be shifted by half a cell
        block = 2
        sites = block * sites + _hexagonal_shift(space, sites)

    has_place = ~np.isnan(points[:, :1])
    x, y = np.where(has_place, points, 0).astype(int).T
    pixels = np.where(has_place, sites[x, y], NO_PIXEL)

    width, height = sites.max(axis=(0, 1)) + block
    return SpaceLayout(np.zeros((height, width), bool), pixels, sites, block)


def _hexagonal_shift(space: Any, sites: Array) -> Array:
    """Returns how many pixels, 0 or 1, each cell of a hexagonal grid is shifted along x and y.

    Every other line of cells lies half a cell further on. The versions of Mesa differ in which
    lines those are, so that is read from the neighbours of one cell.
    """
    shift = np.zeros_like(sites)
    if not hasattr(space, "all_cells"):  # the older grids shift their odd columns
        shift[..., 1] = sites[..., 0] % 2
        return shift
    if min(sites.shape[:2]) < 4:  # too small for the cell (2, 2) to have all its neighbours
        return shift

    offsets = np.array([cell.coordinate for cell in space[2, 2].neighborhood]) - 2
    # Two neighbours lie diagonally, and both are on the side to which this cell's line is shifted.
    first, second = offsets[offsets.all(axis=1)][:2]
    shifted_axis = 0 if first[0] == second[0] else 1
    line_numbers = sites[..., 1 - shifted_axis]
    are_even_lines_shifted = first[shifted_axis] > 0
    shift[..., shifted_axis] = line_numbers % 2 == (0 if are_even_lines_shifted else 1)
    return shift


# Continuous spaces


def _bounds(space: Any) -> Array | None:
    """Returns the lowest x and y and the highest, for a continuous or Voronoi space. Else None."""
    if is_kind(space, "Voronoi"):
        centroids = _as_array(list(space.centroids_coordinates))
        return np.quantile(centroids, (0, 1), axis=0)
    if is_kind(space, "ContinuousSpace"):
        return np.array([[space.x_min, space.y_min], [space.x_max, space.y_max]], float)
    return None


def _scale_to_fit(points: Array, low: Array, high: Array, size: Size) -> tuple[Array, Array]:
    """Scales the rectangle from `low` to `high` to fit `size`, in its true proportions.

    Returns the picture's numbers of rows and columns, and the pixel of each point.
    """
    longest_side = max(_TINY, (high - low).max())
    extent = np.maximum(high - low, _TINY * longest_side)  # a side of 0 could not be divided by
    scale = (np.array(size) / extent).min()
    width_and_height = np.maximum(1, np.minimum(size, np.ceil(extent * scale))).astype(int)

    pixels = np.clip(np.floor((points - low) * scale), 0, width_and_height - 1)
    pixels = np.where(np.isnan(pixels), NO_PIXEL, pixels).astype(int)
    return width_and_height[::-1], pixels


# Networks


def _node_positions(graph: Any) -> dict[Any, Array]:
    """Returns the position of each node. They stay the same for as long as the nodes do."""
    positions = _NODE_POSITIONS.get(graph, {})
    if positions.keys() != set(graph):
        positions = _find_node_positions(graph)
        _NODE_POSITIONS[graph] = positions
    return positions


def _find_node_positions(graph: Any) -> Any:
    """Returns the nodes' own attribute `pos` if all have one, or else a layout by springs."""
    networkx = sys.modules["networkx"]
    positions = networkx.get_node_attributes(graph, "pos")
    if len(positions) >= len(graph):
        return positions
    if len(graph) < _LARGE_GRAPH_NODES and networkx.is_connected(graph.to_undirected()):
        return networkx.kamada_kawai_layout(graph, weight=None)
    return networkx.spring_layout(graph, k=2 / len(graph) ** 0.5, seed=1, weight=None)


def _network_layout(graph: Any, places: Places, size: Size) -> SpaceLayout:
    """Returns the layout of a network, with its nodes and links drawn."""
    if len(graph) == 0:
        return SpaceLayout(np.zeros((1, 1), bool), np.full((len(places.points), 2), NO_PIXEL))

    positions = _node_positions(graph)
    points = _as_array(list(positions.values()))
    width, height = size
    block = 2 if len(positions) * _PIXELS_FOR_A_LARGE_NODE < width * height else 1
    margin = block - 1  # a node's block reaches so far past its first pixel
    shape, node_pixels = _scale_to_fit(
        points,
        low=points.min(axis=0),
        high=points.max(axis=0),
        size=(width - margin, height - margin),
    )
    pixel_by_node = dict(zip(positions, node_pixels, strict=True))

    network = np.zeros(shape + margin, bool)
    link_pixels = _link_pixels(places.links, pixel_by_node, samples=max(size))
    x, y = np.concatenate([node_pixels, link_pixels]).astype(int).T
    network[y, x] = True

    agent_pixels = [pixel_by_node.get(node, (NO_PIXEL, NO_PIXEL)) for node in places.points]
    return SpaceLayout(network, np.array(agent_pixels, int).reshape(-1, 2), block=block)


def _link_pixels(
    links: list[tuple[Any, Any]], pixel_by_node: Mapping[Any, Array], samples: int
) -> Array:
    """Returns the pixels at so many evenly spaced places along each link whose nodes both exist."""
    end_pixels = []
    for source, target in links:
        if source in pixel_by_node and target in pixel_by_node:
            end_pixels.append((pixel_by_node[source], pixel_by_node[target]))
    if not end_pixels:
        return np.empty((0, 2))

    starts, ends = np.array(end_pixels).swapaxes(0, 1)
    fractions = np.linspace(0, 1, samples)[:, None, None]
    pixels: Array = np.rint(starts + fractions * (ends - starts))
    return pixels.reshape(-1, 2)
