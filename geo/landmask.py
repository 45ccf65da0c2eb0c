"""An exact and fast test for whether a point lies in any territory.

A coarse grid answers far from a coast. Near one, the winding number is known at one point of each fine
cell that the coast touches, and is carried from there to the point across that cell's few edges.
"""

import hashlib
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import shapely

from borderfield.core.cache import cached_arrays
from borderfield.core.jit import inline, kernel, subroutine
from borderfield.core.units import Array, Flags, Floats, Ints
from borderfield.geo.geodesy import LEAST_KM_PER_DEGREE, MOST_KM_PER_DEGREE

_UNITS_PER_DEGREE = 10_000_000
_COLUMNS_PER_DEGREE, _ROWS_PER_DEGREE = 16, 32
_SUBDIVISION = 8
_FINE_WIDTH = _UNITS_PER_DEGREE / _COLUMNS_PER_DEGREE / _SUBDIVISION
_FINE_HEIGHT = _UNITS_PER_DEGREE / _ROWS_PER_DEGREE / _SUBDIVISION
# Where in a fine cell the winding number is known. No vertex can lie level with it.
_PROBE = 0.5000123
_FARTHEST = 127
_MOST_AHEAD = 1e6


class LandMask(NamedTuple):
    west: float
    south: float
    # Coarse cells to the nearest one with a coast: positive on land, negative at sea, 0 at a coast.
    clearance: Array
    # For a coarse cell with a coast, its row in `fine`: a bit for each fine cell with a coast, then for each on land.
    fine_of_cell: Array
    fine: Array
    # The fine cells with a coast, row by row.
    row_start: Array
    cell_column: Array
    cell_winding: Array
    cell_start: Array
    cell_edges: Array
    # x1, y1, x2, y2 from the south-west corner, land on the left.
    edges: Array


def build_arrays(territories: Iterable[shapely.MultiPolygon]) -> dict[str, Array]:
    from scipy.ndimage import distance_transform_cdt

    edges = _coast(territories)
    corner = np.floor(edges[:, :2].min(axis=0) / _UNITS_PER_DEGREE) - 1
    edges -= np.tile(corner * _UNITS_PER_DEGREE, 2).astype(np.int64)
    degrees = edges[:, :2].max(axis=0) // _UNITS_PER_DEGREE + 2
    shape = (int(degrees[1]) * _ROWS_PER_DEGREE, int(degrees[0]) * _COLUMNS_PER_DEGREE)
    columns = shape[1] * _SUBDIVISION

    cell, edge = _cells_touched(edges, columns)
    cells, first = np.unique(cell, return_index=True)
    # Crossings of each row's probe line, summed from the west, give the winding number at each cell.
    x1, y1, x2, y2 = edges[edge].T
    level = (cell // columns + _PROBE) * _FINE_HEIGHT
    with np.errstate(divide="ignore", invalid="ignore"):
        at = np.floor((x1 + (x2 - x1) * (level - y1) / (y2 - y1)) / _FINE_WIDTH)
    crossing = np.where(at == cell % columns, (y1 > level).astype(int) - (y2 > level), 0)
    winding = (np.cumsum(crossing) - crossing)[first]

    coastal = np.zeros(shape, dtype=bool)
    coastal[cells // columns // _SUBDIVISION, cells % columns // _SUBDIVISION] = True
    corners = np.add.outer(np.arange(shape[0]) * columns, np.arange(shape[1])) * _SUBDIVISION
    on_land = np.append(winding, 0)[np.searchsorted(cells, corners)] != 0
    away = np.minimum(distance_transform_cdt(~coastal, metric="chessboard"), _FARTHEST)
    inside = np.add.outer(np.arange(_SUBDIVISION) * columns, np.arange(_SUBDIVISION)).ravel()
    within = corners[coastal][:, None] + inside
    following = np.searchsorted(cells, within)
    bits = np.stack([np.append(cells, -1)[following] == within, np.append(winding, 0)[following] != 0], axis=1)
    return {
        "corner": corner,
        "fine_of_cell": (np.cumsum(coastal).reshape(shape) * coastal - 1).astype(np.int32),
        "fine": np.packbits(bits, axis=-1, bitorder="little").view("<u8")[..., 0].astype(np.uint64),
        "clearance": np.where(on_land, away, -away).astype(np.int8),
        "row_start": np.searchsorted(cells, np.arange(shape[0] * _SUBDIVISION + 1) * columns),
        "cell_column": (cells % columns).astype(np.int32),
        "cell_winding": winding.astype(np.int8),
        "cell_start": np.append(first, len(cell)).astype(np.int32),
        "cell_edges": edge.astype(np.int32),
        "edges": edges.astype(np.uint32),
    }


def from_arrays(arrays: dict[str, Array]) -> LandMask:
    west, south = arrays["corner"].tolist()
    return LandMask(west, south, *(arrays[name] for name in LandMask._fields[2:]))


def _coast(territories: Iterable[shapely.MultiPolygon]) -> Ints:
    """Every edge with land on its left, less those that two countries share."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(list(territories))))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    whole = np.rint(points * _UNITS_PER_DEGREE).astype(np.int64)
    vertex = (whole[:, 0] << 32) + whole[:, 1]
    index = np.flatnonzero((ring[:-1] == ring[1:]) & (vertex[:-1] != vertex[1:]))
    low, high = np.minimum(vertex[index], vertex[index + 1]), np.maximum(vertex[index], vertex[index + 1])
    order = np.lexsort((high, low))
    index, low, high = index[order], low[order], high[order]
    group = np.cumsum((np.diff(low, prepend=0) != 0) | (np.diff(high, prepend=0) != 0))
    balance = np.bincount(group, np.where(vertex[index] == low, 1, -1))
    index = np.sort(index[balance[group] != 0])
    return np.hstack([whole[index], whole[index + 1]])


def _cells_touched(edges: Ints, columns: int) -> tuple[Ints, Ints]:
    """Sorted pairs of a fine cell and an edge that may touch it."""
    scaled = edges / np.tile([_FINE_WIDTH, _FINE_HEIGHT], 2)
    span = scaled[:, 2:] - scaled[:, :2]
    # A part under one cell long touches only the cells at the corners of its box.
    parts = (np.abs(span).max(axis=1) * 1.01).astype(np.int64) + 1
    edge = np.repeat(np.arange(len(edges)), parts)
    step = (span / parts[:, None])[edge]
    start = scaled[edge, :2] + step * (np.arange(len(edge)) - (np.cumsum(parts) - parts)[edge])[:, None]
    low = np.floor(np.minimum(start, start + step) - 1e-6).astype(np.int64)
    high = np.floor(np.maximum(start, start + step) + 1e-6).astype(np.int64)
    pairs = np.concatenate(
        [(y[:, 1] * columns + x[:, 0]) * len(edges) + edge for x in (low, high) for y in (low, high)]
    )
    pairs.sort()
    return np.divmod(pairs[np.diff(pairs, prepend=-1) != 0], len(edges))


@inline
def clearance_cells(mask: LandMask, longitude: float, latitude: float) -> int:
    column = (longitude - mask.west) * _COLUMNS_PER_DEGREE
    row = (latitude - mask.south) * _ROWS_PER_DEGREE
    if 0 <= row < mask.clearance.shape[0] and 0 <= column < mask.clearance.shape[1]:
        return int(mask.clearance[int(row), int(column)])
    return -1


@inline
def _steps_within(position: float, pace: float) -> float:
    """How many further steps stay in the same cell. The margin covers the bend of a path over one cell."""
    room = position - int(position)
    return ((1 - room if pace > 0 else room) - 0.01) / (abs(pace) + 1e-12) if 0.01 < room < 0.99 else 0.0


@inline
def surface_ahead(mask: LandMask, lon: float, lat: float, lon_step: float, lat_step: float) -> tuple[bool, int]:
    """Whether a point of a path is at sea, and how many points from it on are sure to be alike."""
    cells = clearance_cells(mask, lon, lat)
    across, up = (lon - mask.west) * _COLUMNS_PER_DEGREE, (lat - mask.south) * _ROWS_PER_DEGREE
    east, north = lon_step * _COLUMNS_PER_DEGREE, lat_step * _ROWS_PER_DEGREE
    if abs(cells) > 2:
        # Steps lengthen toward the pole.
        return cells < 0, 1 + int(min((abs(cells) - 1) / (2 * max(abs(east), abs(north)) + 1e-12), _MOST_AHEAD))
    at_sea = cells < 0
    if cells == 0:
        across, up, east, north = across * _SUBDIVISION, up * _SUBDIVISION, east * _SUBDIVISION, north * _SUBDIVISION
        column, row = int(across), int(up)
        at, bit = mask.fine_of_cell[row >> 3, column >> 3], np.uint64(1) << np.uint64((row & 7) * 8 + (column & 7))
        if mask.fine[at, 0] & bit:
            return _winding(mask, column, row, across * _FINE_WIDTH, up * _FINE_HEIGHT) == 0, 1
        at_sea = not mask.fine[at, 1] & bit
    steps = min(_steps_within(across, east), _steps_within(up, north))
    return at_sea, 1 + int(min(max(steps, 0.0), _MOST_AHEAD))


@inline
def _winding(mask: LandMask, column: int, row: int, x: float, y: float) -> int:
    """In a fine cell with a coast: go east from the probe to the point's longitude, then north or south to it."""
    cell, high = mask.row_start[row], mask.row_start[row + 1]
    while cell < high:
        middle = (cell + high) // 2
        cell, high = (middle + 1, high) if mask.cell_column[middle] < column else (cell, middle)
    winding, left, level = int(mask.cell_winding[cell]), column * _FINE_WIDTH, (row + _PROBE) * _FINE_HEIGHT
    for entry in range(mask.cell_start[cell], mask.cell_start[cell + 1]):
        edge = mask.cell_edges[entry]
        x1, y1, x2, y2 = (
            float(mask.edges[edge, 0]),
            float(mask.edges[edge, 1]),
            float(mask.edges[edge, 2]),
            float(mask.edges[edge, 3]),
        )
        if (y1 > level) != (y2 > level) and left <= x1 + (x2 - x1) * (level - y1) / (y2 - y1) < x:
            winding += 1 if y1 > level else -1
        if (x1 < x) != (x2 < x):
            at = y1 + (y2 - y1) * (x - x1) / (x2 - x1)
            if (at < y) != (at < level):
                winding += 1 if (x1 < x) == (y > level) else -1
    return winding


@subroutine
def _clearance_km(mask: LandMask, longitude: float, latitude: float) -> float:
    cells = clearance_cells(mask, longitude, latitude)
    poleward = min(abs(latitude) + abs(cells) / _ROWS_PER_DEGREE, 90.0)
    degrees = min(1 / _ROWS_PER_DEGREE, math.cos(math.radians(poleward)) / _COLUMNS_PER_DEGREE)
    return max(cells - 1, 0) * degrees * LEAST_KM_PER_DEGREE


@kernel
def _survey(mask: LandMask, longitude: Floats, latitude: Floats, sea: Flags, inland_km: Floats) -> None:
    for i in range(len(longitude)):
        sea[i] = surface_ahead(mask, longitude[i], latitude[i], 1.0, 1.0)[0]
    for i in range(len(inland_km)):
        inland_km[i] = _clearance_km(mask, longitude[i], latitude[i])


def at_sea(mask: LandMask, longitude: Floats, latitude: Floats) -> Flags:
    sea = np.empty(len(longitude), dtype=bool)
    _survey(mask, np.array(longitude, dtype=float), np.array(latitude, dtype=float), sea, np.empty(0))
    return sea


def survey(mask: LandMask, longitude: Floats, latitude: Floats) -> tuple[Flags, Floats]:
    """Whether each point is sea, and a distance in km within which there is no sea."""
    sea, inland_km = np.empty(len(longitude), dtype=bool), np.empty(len(longitude))
    _survey(mask, np.array(longitude, dtype=float), np.array(latitude, dtype=float), sea, inland_km)
    return sea, inland_km


def in_open_sea(mask: LandMask, longitude: Floats, latitude: Floats) -> Flags:
    """Whether each point is so far out that no error in the coast could put it on land."""
    shifts = [(east * 0.008, north * 0.004) for east in (-1, 0, 1) for north in (-1, 0, 1)]
    return np.asarray(np.all([at_sea(mask, longitude + x, latitude + y) for x, y in shifts], axis=0))


def near_sea(mask: LandMask, reach_km: float) -> LandMask:
    """A mask whose clearance is 0 in the cells that are within reach of one with sea, and 1 in the others."""

    def build() -> dict[str, Array]:
        rows, columns = mask.clearance.shape
        index, wet = np.arange(columns, dtype=np.int32), mask.clearance <= 0
        westward = index - np.maximum.accumulate(np.where(wet, index, -columns), axis=1)
        eastward = np.minimum.accumulate(np.where(wet, index, 2 * columns)[:, ::-1], axis=1)[:, ::-1] - index
        across, near = np.minimum(westward, eastward), np.zeros_like(wet)
        row_km = MOST_KM_PER_DEGREE / _ROWS_PER_DEGREE
        latitudes = mask.south + (np.arange(rows) + 0.5) / _ROWS_PER_DEGREE
        column_km = MOST_KM_PER_DEGREE / _COLUMNS_PER_DEGREE * np.cos(np.radians(latitudes))
        for up in range(-int(reach_km / row_km), int(reach_km / row_km) + 1):
            most = math.sqrt(reach_km**2 - (up * row_km) ** 2) / column_km
            near |= np.roll(across, up, axis=0) <= most.astype(np.int32)[:, None]
        return {"far": (~near).astype(np.int8)}

    key = f"{hashlib.sha256(mask.clearance.tobytes()).hexdigest()} {mask.south} {reach_km}"
    return mask._replace(clearance=cached_arrays("near-sea", key, build)["far"])


def has_land(mask: LandMask, west: int, south: int) -> bool:
    """Whether the one-degree tile with this corner may hold any land."""
    row, column = (south - int(mask.south)) * _ROWS_PER_DEGREE, (west - int(mask.west)) * _COLUMNS_PER_DEGREE
    cells = mask.clearance[row : row + _ROWS_PER_DEGREE, column : column + _COLUMNS_PER_DEGREE]
    return row >= 0 and column >= 0 and bool((cells >= 0).any())
