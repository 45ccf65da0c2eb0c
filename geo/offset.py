"""The points at one distance from a set of lines, true on the ellipsoid.

GEOS's buffer first simplifies its input by up to 1 % of the distance: 60 m for a 6 km line. So the line
is found here as the outline of the discs around closely spaced border points, tile by tile, each tile
in its own azimuthal equidistant plane.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from borderfield.core.cores import on_threads
from borderfield.core.units import Array, Floats
from borderfield.geo.border_archive import Extent
from borderfield.geo.geodesy import LEAST_KM_PER_DEGREE, MOST_KM_PER_DEGREE, courses, destinations

# The plane of such a tile distorts a distance by at most 5 m in 100 km.
_TILE_DEG = (2, 1)
GREATEST_DISTANCE_KM = 150.0
# Allowed for the scallops between discs, and again for the chords of each arc.
_TOLERANCE_M = 0.5


def offset_lines(lines: Array, distance_km: float, territory: shapely.MultiPolygon) -> Array:
    """The pieces of the curve `distance_km` from `lines` that lie in the territory."""
    radius_m = distance_km * 1000
    spacing_m = math.sqrt(8 * radius_m * _TOLERANCE_M)
    centres = shapely.get_coordinates(shapely.segmentize(lines, spacing_m / 1000 / MOST_KM_PER_DEGREE))
    polygons = shapely.STRtree(shapely.get_parts(territory))
    pieces = [np.empty(0, dtype=object)]
    for curves in on_threads(partial(_in_tile, centres, radius_m), _tiles(territory)):
        whole = shapely.contains(territory, curves)
        pieces.append(curves[whole])
        cut = curves[~whole & shapely.intersects(territory, curves)]
        curve, polygon = polygons.query(cut, predicate="intersects")
        pieces.append(line_parts(shapely.intersection(cut[curve], polygons.geometries[polygon])))
    return np.concatenate(pieces)


def line_parts(geometries: Array | BaseGeometry) -> Array:
    """The plain lines within any geometries."""
    parts = shapely.get_parts(shapely.get_parts(geometries))
    lines: Array = parts[np.isin(shapely.get_type_id(parts), (1, 2)) & (shapely.length(parts) > 0)]
    return lines


def joined(lines: Array) -> shapely.MultiLineString:
    return shapely.MultiLineString(list(lines))


def _tiles(territory: shapely.MultiPolygon) -> Iterator[Extent]:
    width, height = _TILE_DEG
    west, south, east, north = territory.bounds
    for y in range(math.floor(south / height), math.ceil(north / height)):
        for x in range(math.floor(west / width), math.ceil(east / width)):
            tile = (x * width, y * height, (x + 1) * width, (y + 1) * height)
            if territory.intersects(shapely.box(*tile)):
                yield tile


def _in_tile(centres: Floats, radius_m: float, tile: Extent) -> Array:
    west, south, east, north = tile
    origin = ((west + east) / 2, (south + north) / 2)
    up = (radius_m / 1000 + 1) / LEAST_KM_PER_DEGREE
    across = up / math.cos(math.radians(min(max(abs(south), abs(north)) + up, 89)))
    near = centres[np.abs(centres[:, 1] - origin[1]) <= (north - south) / 2 + up]
    near = near[np.abs(near[:, 0] - origin[0]) <= (east - west) / 2 + across]
    if not len(near):
        return np.empty(0, dtype=object)

    def to_globe(points: Floats) -> Floats:
        heading = np.degrees(np.arctan2(*points.T))
        return destinations(*origin, heading, np.hypot(*points.T))

    heading, length_m = courses(*origin, near)
    plane = length_m[:, None] * np.column_stack([np.sin(np.radians(heading)), np.cos(np.radians(heading))])
    outline = shapely.segmentize(_outline_of_discs(np.unique(plane, axis=0), radius_m), 500)
    return line_parts(shapely.clip_by_rect(shapely.transform(outline, to_globe), *tile))


def _outline_of_discs(centres: Floats, radius: float) -> BaseGeometry:
    """The boundary of the union of equal discs, as merged arcs."""
    from scipy.spatial import KDTree

    disc, corner = _corners(centres, radius)
    if not len(disc):
        return shapely.MultiLineString()
    angle = np.arctan2(*(corner - centres[disc]).T[::-1])
    order = np.lexsort((angle, disc))
    disc, corner, angle = disc[order], corner[order], angle[order]
    last = np.append(disc[1:] != disc[:-1], True)
    following = np.where(last, np.searchsorted(disc, disc), np.arange(len(disc)) + 1)
    sweep = angle[following] - angle + 2 * np.pi * last

    def on_circle(arc: Array, share: Floats | float) -> Floats:
        turned = angle[arc] + share * sweep[arc]
        points: Floats = centres[disc[arc]] + radius * np.column_stack([np.cos(turned), np.sin(turned)])
        return points

    # Between two corners a circle is either wholly free or wholly covered.
    covered, _ = KDTree(centres).query(on_circle(np.arange(len(disc)), 0.5), distance_upper_bound=radius - 1e-6)
    free = np.flatnonzero(np.isinf(covered) & (sweep > 0))
    chords = np.ceil(sweep[free] / math.sqrt(8 * _TOLERANCE_M / radius)).astype(int)
    first = np.cumsum(chords + 1) - chords - 1
    arc = np.repeat(np.arange(len(free)), chords + 1)
    points = on_circle(free[arc], (np.arange(len(arc)) - first[arc]) / chords[arc])
    # Arcs merge only where their ends are the very same numbers.
    points[first], points[first + chords] = corner[free], corner[following[free]]
    return shapely.line_merge(joined(np.asarray(shapely.linestrings(points, indices=arc))))


def _corners(centres: Floats, radius: float) -> tuple[Array, Floats]:
    """Where two circles cross outside all other discs; each corner is listed for both circles."""
    from scipy.spatial import Delaunay

    # Four far points give every edge a triangle on both sides, even along a straight border.
    reach = np.ptp(centres, axis=0).max() + 3 * radius
    points = np.vstack([centres, centres.mean(axis=0) + reach * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])])
    mesh = Delaunay(points)
    start, end = np.roll(mesh.simplices, -1, axis=1), np.roll(mesh.simplices, -2, axis=1)
    left, right = mesh.simplices, mesh.simplices.sum(axis=1)[mesh.neighbors] - start - end
    side = points[end] - points[start]
    length = np.hypot(side[..., 0], side[..., 1])
    meet = (length < 2 * radius) & (mesh.neighbors >= 0)
    start, end, left, right, side, length = (part[meet] for part in (start, end, left, right, side, length))
    rise = np.sqrt(radius**2 - (length / 2) ** 2) / length
    corner = (points[start] + points[end]) / 2 + rise[:, None] * side[:, ::-1] * (-1, 1)
    # In a Delaunay mesh, only the two opposite points can be nearer to it than the edge's own.
    nearest = np.minimum(np.hypot(*(corner - points[left]).T), np.hypot(*(corner - points[right]).T))
    free = nearest >= radius - 1e-6
    return np.concatenate([start[free], end[free]]), np.tile(corner[free], (2, 1))
