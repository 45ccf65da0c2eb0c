"""A line's test points in a tree of nested spheres, so that whole stretches can be bounded at once."""

import math
from typing import NamedTuple

import numpy as np

from borderfield.core.jit import inline, kernel, subroutine
from borderfield.core.units import Array, Floats, Ints, Record, Records
from borderfield.geo import geodesy, landmask
from borderfield.geo.lines import SPACING_M, Line
from borderfield.geo.terrain import Terrain

LEAF_POINTS = 8
# The line between two test points, where the point nearest to a site may be, is this close to the first.
_SLACK_KM = 1.01 * SPACING_M / 1000

# Node 1 is the root; the children of node n are 2n and 2n + 1. An empty node has a negative radius.
NODE = np.dtype(
    [
        ("centre", "f8", 3),
        ("radius_km", "f8"),
        ("inland_km", "f8"),
        ("south", "f8"),
        ("may_have_terrain", "?"),
    ],
    align=True,
)


class Targets(NamedTuple):
    nodes: Records
    points: Floats
    space: Floats
    point_vertex: Ints
    vertices: Floats
    vertex_piece: Ints


def index_line(line: Line, land: landmask.LandMask, terrain: Terrain) -> Targets:
    lon, lat = line.points.T
    space = geodesy.to_space(lon, lat)
    leaves = 2 ** math.ceil(math.log2(max(math.ceil(len(space) / LEAF_POINTS), 1)))

    def upward(values: Array, combine: np.ufunc, neutral: float) -> Array:
        padded = np.full((leaves * LEAF_POINTS, *values.shape[1:]), neutral)
        padded[: len(values)] = values
        levels = [combine.reduce(padded.reshape(leaves, LEAF_POINTS, *values.shape[1:]), axis=1)]
        while len(levels[-1]) > 1:
            levels.append(combine(levels[-1][::2], levels[-1][1::2]))
        return np.concatenate([levels[-1], *levels[::-1]])

    low, high = upward(space, np.minimum, 1e9), upward(space, np.maximum, -1e9)
    nodes = np.zeros(2 * leaves, dtype=NODE)
    nodes["centre"] = (low + high) / 2
    nodes["radius_km"] = np.where(low[:, 0] > high[:, 0], -1, np.linalg.norm(high - low, axis=1) / 2 + _SLACK_KM)
    nodes["inland_km"] = np.maximum(upward(landmask.survey(land, lon, lat)[1], np.minimum, np.inf) - _SLACK_KM, 0)
    nodes["south"] = upward(lat, np.minimum, 90) - 0.01
    nodes["may_have_terrain"] = upward(terrain.may_cover(lon, lat), np.maximum, 0) if terrain.in_use else True
    point_vertex = np.append(line.point_vertex, len(line.vertices) - 1).astype(np.int64)
    return Targets(nodes, line.points, space, point_vertex, line.vertices, line.vertex_piece)


def new_stack() -> Ints:
    """Room to walk a tree of any size depth first."""
    return np.empty(128, dtype=np.int64)


@inline
def chord_km(first: Floats, second: Floats) -> float:
    return math.sqrt((first[0] - second[0]) ** 2 + (first[1] - second[1]) ** 2 + (first[2] - second[2]) ** 2)


@inline
def leaf_points(targets: Targets, node: int) -> range:
    """Empty for a node that is not a leaf."""
    first = (node - len(targets.nodes) // 2) * LEAF_POINTS
    return range(max(first, 0), min(first + LEAF_POINTS, len(targets.points)))


@subroutine
def _on_segment(targets: Targets, vertex: int, mast: Record) -> tuple[float, float, float]:
    """The chord to the nearest point of the segment that starts at a vertex, and that point."""
    following = min(vertex + 1, len(targets.vertices) - 1)
    if targets.vertex_piece[following] != targets.vertex_piece[vertex]:
        following = vertex
    start, end = targets.vertices[vertex], targets.vertices[following]
    x, y, z = geodesy.point_in_space(start[0], start[1])
    x2, y2, z2 = geodesy.point_in_space(end[0], end[1])
    dx, dy, dz = x2 - x, y2 - y, z2 - z
    x, y, z = mast.space[0] - x, mast.space[1] - y, mast.space[2] - z
    t = min(max((x * dx + y * dy + z * dz) / max(dx**2 + dy**2 + dz**2, 1e-18), 0.0), 1.0)
    chord = math.sqrt((x - t * dx) ** 2 + (y - t * dy) ** 2 + (z - t * dz) ** 2)
    return chord, start[0] + t * (end[0] - start[0]), start[1] + t * (end[1] - start[1])


@subroutine
def nearest_point(targets: Targets, mast: Record, stack: Ints) -> tuple[float, float, int]:
    """The point of the line that is nearest to a mast, and the leaf whose sphere holds it."""
    best, lon, lat, leaf = math.inf, math.nan, math.nan, 0
    nodes = targets.nodes
    stack[0], size = 1, 1
    while size:
        size -= 1
        node = stack[size]
        if nodes[node].radius_km < 0 or chord_km(nodes[node].centre, mast.space) - nodes[node].radius_km >= best:
            continue
        if node < len(nodes) // 2:
            first, second = (
                chord_km(nodes[2 * node].centre, mast.space),
                chord_km(nodes[2 * node + 1].centre, mast.space),
            )
            stack[size], stack[size + 1] = 2 * node + (first < second), 2 * node + (first >= second)
            size += 2
        for point in leaf_points(targets, node):
            if chord_km(targets.space[point], mast.space) - _SLACK_KM < best:
                piece = targets.vertex_piece[targets.point_vertex[point]]
                for vertex in range(targets.point_vertex[point], targets.point_vertex[point + 1] + 1):
                    chord, at_lon, at_lat = _on_segment(targets, vertex, mast)
                    if chord < best and targets.vertex_piece[vertex] == piece:
                        best, lon, lat, leaf = chord, at_lon, at_lat, node
    return lon, lat, leaf


@kernel
def fill_nearest(targets: Targets, masts: Records, stack: Ints, found: Floats) -> None:
    for i in range(len(masts)):
        lon, lat, _ = nearest_point(targets, masts[i], stack)
        found[i, 0], found[i, 1] = lon, lat
        found[i, 2] = geodesy.between(masts[i].longitude, masts[i].latitude, lon, lat)[0]
