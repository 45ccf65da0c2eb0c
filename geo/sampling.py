"""Kernels that read terrain heights from a cache of pages, and ask for a page when it is not there."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from borderfield.core.jit import inline, kernel, subroutine
from borderfield.core.units import LOWEST_GROUND_M, Array, Floats, Record, Records
from borderfield.geo.geodesy import LEAST_KM_PER_DEGREE

# A page holds one more row and column than it owns, so that no interpolation spans two pages.
PAGE = 256
BLOCK = 16
NOT_READ, EMPTY = -1, -2

LAYER = np.dtype(
    [
        # Longitude and latitude to column and row: of the pixel centres, or of the warp grid if there is one.
        ("to_column", "f8", 3),
        ("to_row", "f8", 3),
        ("columns", "i8"),
        ("rows", "i8"),
        ("first_page", "i8"),
        ("first_warp", "i8"),
        ("warp_columns", "i8"),
        ("warp_rows", "i8"),
    ]
)


class Pages(NamedTuple):
    layers: Records  # finest first
    warp: Floats  # pixel column and row at the nodes of projected layers' grids
    slot_of_page: Array
    heights: Array  # [slot, row, column]
    lowest: Array  # [slot, row, column] of blocks: the least known height
    has_gap: Array  # likewise: whether any height is unknown
    read: Callable[[int], int]  # fetches a page, and returns its slot


@inline
def _pixel(pages: Pages, layer: Record, longitude: float, latitude: float) -> tuple[float, float]:
    x = layer.to_column[0] * longitude + layer.to_column[1] * latitude + layer.to_column[2]
    y = layer.to_row[0] * longitude + layer.to_row[1] * latitude + layer.to_row[2]
    if layer.warp_columns == 0:
        return x, y
    if not (0 <= x < layer.warp_columns - 1 and 0 <= y < layer.warp_rows - 1):
        return math.nan, math.nan
    node = layer.first_warp + int(y) * layer.warp_columns + int(x)
    above, x, y, warp = node + layer.warp_columns, x - int(x), y - int(y), pages.warp
    return (
        _bilinear(warp[node, 0], warp[node + 1, 0], warp[above, 0], warp[above + 1, 0], x, y),
        _bilinear(warp[node, 1], warp[node + 1, 1], warp[above, 1], warp[above + 1, 1], x, y),
    )


@inline
def _bilinear(first: float, right: float, below: float, across: float, x: float, y: float) -> float:
    upper = first + (right - first) * x
    return upper + (below + (across - below) * x - upper) * y


@inline
def _slot(pages: Pages, layer: Record, column: int, row: int) -> int:
    page = layer.first_page + (row // PAGE) * (layer.columns // PAGE) + column // PAGE
    slot: int = pages.slot_of_page[np.uint64(page)]
    return pages.read(page) if slot == NOT_READ else slot


@inline
def height_at(pages: Pages, longitude: float, latitude: float) -> float:
    """Bilinear between the pixel centres of the finest layer that has the place; NaN where none has."""
    for index in range(len(pages.layers)):
        layer = pages.layers[index]
        x, y = _pixel(pages, layer, longitude, latitude)
        if not (0 <= x < layer.columns and 0 <= y < layer.rows):
            continue
        column, row = int(x), int(y)
        slot = _slot(pages, layer, column, row)
        if slot == EMPTY:
            continue
        # Unsigned indices spare the test for negative ones, which matters in this loop.
        z, i, j, one = pages.heights[np.uint64(slot)], np.uint64(row % PAGE), np.uint64(column % PAGE), np.uint64(1)
        corners = float(z[i, j]), float(z[i, j + one]), float(z[i + one, j]), float(z[i + one, j + one])
        height_m = _bilinear(*corners, x - column, y - row)
        if not math.isnan(height_m):
            return height_m
    return math.nan


@subroutine
def _lowest_in_layer(pages: Pages, layer: Record, lon: float, lat: float, radius_km: float) -> tuple[float, bool]:
    """The least height that the layer has near a point, and whether it has all the heights there."""
    up = radius_km / LEAST_KM_PER_DEGREE
    across = up / math.cos(math.radians(min(abs(lat) + up, 89.0)))
    left, top, right, bottom = math.inf, math.inf, -math.inf, -math.inf
    for corner in range(9):
        x, y = _pixel(pages, layer, lon + across * (corner % 3 - 1), lat + up * (corner // 3 - 1))
        if math.isnan(x + y):
            # The warp grid reaches further beyond the raster than this box is wide.
            return math.inf, False
        left, top, right, bottom = min(left, x - 1), min(top, y - 1), max(right, x + 1), max(bottom, y + 1)
    whole = left >= 0 and top >= 0 and right < layer.columns and bottom < layer.rows
    lowest_m = math.inf
    for row in range(int(max(top, 0)) // BLOCK * BLOCK, int(min(bottom + 1, layer.rows)), BLOCK):
        for column in range(int(max(left, 0)) // BLOCK * BLOCK, int(min(right + 1, layer.columns)), BLOCK):
            slot = _slot(pages, layer, column, row)
            block = (slot, row % PAGE // BLOCK, column % PAGE // BLOCK)
            whole = whole and slot != EMPTY and not pages.has_gap[block]
            if slot != EMPTY:
                lowest_m = min(lowest_m, pages.lowest[block])
    return lowest_m, whole


@subroutine
def lowest_near(pages: Pages, longitude: float, latitude: float, radius_km: float) -> float:
    """A height that no land within the radius is below."""
    lowest_m = math.inf
    for index in range(len(pages.layers)):
        here_m, whole = _lowest_in_layer(pages, pages.layers[index], longitude, latitude, radius_km)
        lowest_m = min(lowest_m, here_m)
        if whole:
            return lowest_m
    return LOWEST_GROUND_M


@kernel
def fill_heights(pages: Pages, longitude: Floats, latitude: Floats, height_m: Floats) -> None:
    for i in range(len(longitude)):
        height_m[i] = height_at(pages, longitude[i], latitude[i])


@kernel
def fill_lowest(pages: Pages, longitude: Floats, latitude: Floats, radius_km: float, lowest_m: Floats) -> None:
    for i in range(len(longitude)):
        lowest_m[i] = lowest_near(pages, longitude[i], latitude[i], radius_km)
