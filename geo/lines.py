"""The border toward a neighbour, and the lines x km behind it."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from borderfield.core.cache import cached_arrays
from borderfield.core.files import sha256
from borderfield.core.units import Array, Floats, Ints
from borderfield.geo import offset
from borderfield.geo.borders import Borders
from borderfield.geo.geodesy import GEOD, MOST_KM_PER_DEGREE

SPACING_M = 100.0
_SPACING_DEG = SPACING_M / 1000 / MOST_KM_PER_DEGREE


@dataclass(frozen=True, eq=False)
class Line:
    """A line in pieces, and the points at which it is tested. Coordinates are longitude and latitude."""

    vertices: Floats
    vertex_piece: Ints
    points: Floats
    # The vertex at or before each point.
    point_vertex: Ints

    @classmethod
    def of(cls, pieces: Array) -> "Line":
        """Sample each piece in equal steps of at most 100 m, both ends included."""
        if not len(pieces):
            return cls.of_points(np.empty((0, 2)))
        pieces = shapely.segmentize(pieces, _SPACING_DEG)
        pieces = pieces[neighbourly_order(shapely.get_coordinates(shapely.get_point(pieces, 0)))]
        vertices, piece = shapely.get_coordinates(pieces, return_index=True)
        step_m = np.where(piece[1:] == piece[:-1], GEOD.inv(*vertices[:-1].T, *vertices[1:].T)[2], 1.0)
        along_m = np.append(0, np.cumsum(step_m))
        first, last = (np.searchsorted(piece, np.arange(len(pieces)), side) for side in ("left", "right"))
        start_m, end_m = along_m[first], along_m[last - 1]
        steps = np.maximum(np.ceil((end_m - start_m) / SPACING_M), 1).astype(int)
        owner = np.repeat(np.arange(len(pieces)), steps + 1)
        share = (np.arange(len(owner)) - (np.cumsum(steps + 1) - steps - 1)[owner]) / steps[owner]
        at_m = np.minimum(start_m[owner] + share * (end_m - start_m)[owner], end_m[owner])
        points = np.column_stack([np.interp(at_m, along_m, axis) for axis in vertices.T])
        return cls(vertices, piece.astype(np.int64), points, np.searchsorted(along_m, at_m, "right") - 1)

    @classmethod
    def of_points(cls, points: Floats) -> "Line":
        """Separate points, with nothing between them."""
        points = np.ascontiguousarray(points, dtype=float)
        return cls(points, np.arange(len(points)), points, np.arange(len(points)))

    @cached_property
    def pieces(self) -> Array:
        joined = np.bincount(self.vertex_piece)[self.vertex_piece] > 1
        if not joined.any():
            return np.empty(0, dtype=object)
        index = np.unique(self.vertex_piece[joined], return_inverse=True)[1]
        return np.asarray(shapely.linestrings(self.vertices[joined], indices=index))


def line_name(distance_km: float) -> str:
    return f"{distance_km:g}km" if distance_km else "border"


def make_line(borders: Borders, home: str, neighbour: str, distance_km: float = 0.0) -> Line:
    """The border of `neighbour` as seen from `home`, or the line that far behind it. It may be empty."""

    if (home, neighbour, distance_km) in borders.records:
        # The official program tests the file's own points, so they are among ours.
        line = Line.of(borders.lines[home, neighbour, distance_km])
        return replace(line, points=line.vertices, point_vertex=np.arange(len(line.vertices)))
    if (home, neighbour, distance_km) in borders.lines:
        return Line.of(borders.lines[home, neighbour, distance_km])

    def build() -> dict[str, Array]:
        if distance_km:
            border = make_line(borders, home, neighbour).pieces
            return vars(Line.of(offset.offset_lines(border, distance_km, borders.territory(neighbour))))
        return vars(Line.of(_border(borders, home, neighbour)))

    key = f"{borders.key} {borders.gap_m} {distance_km!r} {sha256(Path(offset.__file__))}"
    seen_from = home if (home, neighbour, 0) in borders.lines or borders.touch(home, neighbour) else "afar"
    return Line(**cached_arrays(f"{seen_from}-{neighbour}-{line_name(distance_km)}", key, build))


def _border(borders: Borders, home: str, neighbour: str) -> Array:
    """The neighbour's outline, less the stretches that it shares with third countries.

    Without a common land border, those stretches may be its nearest, or all it has. They then stay.
    """
    outline = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(borders.territory(neighbour))))
    if not borders.touch(home, neighbour):
        points, ring = shapely.get_coordinates(outline, return_index=True)
        return np.asarray(shapely.linestrings(points, indices=ring))
    outline = shapely.segmentize(shapely.remove_repeated_points(outline), _SPACING_DEG)
    vertices, ring = shapely.get_coordinates(outline, return_index=True)
    edge = np.flatnonzero(ring[:-1] == ring[1:])
    side = vertices[edge + 1] - vertices[edge]
    middle, outward = vertices[edge] + side / 2, side[:, ::-1] * (1, -1) / np.hypot(*side.T)[:, None]

    across = borders.country_at(*(middle + outward * 1e-8).T)
    # Where there is a gap between the polygons, the country on its far side counts; at a corner, home does.
    gap_deg = borders.gap_m / 1000 / MOST_KM_PER_DEGREE
    gap = np.flatnonzero(across == "")
    for code in sorted(set(borders.within(1, *middle[::10].T)) - {neighbour}, key=lambda code: code == home):
        if borders.touch(code, neighbour):
            near = gap[borders.least_distance_km(code, middle[gap, 0], middle[gap, 1], 1) < 1]
            across[near[shapely.dwithin(borders.territory(code), shapely.points(middle[near]), gap_deg)]] = code
    edge = edge[np.isin(across, ("", home, neighbour))]
    if not len(edge):
        return np.empty(0, dtype=object)
    run = np.cumsum(np.diff(edge, prepend=edge[0] - 1) > 1)
    ends = np.flatnonzero(np.diff(run, append=run[-1] + 1)) + 1
    index, run = np.insert(edge, ends, edge[ends - 1] + 1), np.insert(run, ends, run[ends - 1])
    return np.asarray(shapely.linestrings(vertices[index], indices=run))


def neighbourly_order(points: Floats) -> Ints:
    """An order in which successive points tend to be close, which keeps the search's groups small."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(points, leafsize=1).indices, dtype=np.int64)
