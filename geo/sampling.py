"""Kernels that read terrain heights from a cache of pages, and ask for a page when it is not there."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from borderfield.core.jit import inline, kernel, subroutine
from borderfield.core.units import LOWEST_GROUND_M, Array, Floats, Ints, Record, Records
from borderfield.geo.geodesy import LEAST_KM_PER_DEGREE

# A page holds one more row and column than it owns, so that no interpolation spans two pages.
_PAGE_BITS = 8
PAGE = 2**_PAGE_BITS
_PAGE_SPAN = 2 * PAGE**2
BLOCK = 16
NOT_READ, EMPTY = -1, -2
MOST_POINTS = 10_200  # more than the longest profile has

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
    heights: Array  # [slot, pixel], row by row
    lowest: Array  # [slot, row, column] of blocks: the least known height
    has_gap: Array  # likewise: whether any height is unknown
    scratch: Floats  # [3, MOST_POINTS]
    places: Ints  # [MOST_POINTS]
    read: Callable[[int], int]  # fetches a page, and returns its slot


@inline
def _bilinear(first: float, right: float, below: float, across: float, x: float, y: float) -> float:
    upper = first + (right - first) * x
    return upper + (below + (across - below) * x - upper) * y


@inline
def _apply(terms: Floats, longitude: Floats, latitude: Floats, out: Floats) -> None:
    by_longitude, by_latitude, constant = terms[0], terms[1], terms[2]
    for i in range(len(out)):
        out[i] = by_longitude * longitude[i] + by_latitude * latitude[i] + constant


@inline
def _to_pixels(pages: Pages, layer: Record, longitude: Floats, latitude: Floats, x: Floats, y: Floats) -> None:
    """Positions among the layer's pixel centres; NaN beyond a projected layer's warp grid."""
    _apply(layer.to_column, longitude, latitude, x)
    _apply(layer.to_row, longitude, latitude, y)
    for i in range(len(x) if layer.warp_columns else 0):
        if 0 <= x[i] < layer.warp_columns - 1 and 0 <= y[i] < layer.warp_rows - 1:
            node = layer.first_warp + int(y[i]) * layer.warp_columns + int(x[i])
            above, right, up, warp = node + layer.warp_columns, x[i] % 1, y[i] % 1, pages.warp
            x[i] = _bilinear(warp[node, 0], warp[node + 1, 0], warp[above, 0], warp[above + 1, 0], right, up)
            y[i] = _bilinear(warp[node, 1], warp[node + 1, 1], warp[above, 1], warp[above + 1, 1], right, up)
        else:
            x[i] = y[i] = math.nan


@subroutine
def _to_places(layer: Record, x: Floats, y: Floats, place: Ints) -> None:
    """Split each position into page × _PAGE_SPAN + pixel, or -1 off the layer, and the fraction that is left."""
    columns, rows, first_page = layer.columns, layer.rows, layer.first_page
    for i in range(len(x)):
        inside = (x[i] >= 0) & (x[i] < columns) & (y[i] >= 0) & (y[i] < rows)
        column, row = int(x[i] if inside else 0.0), int(y[i] if inside else 0.0)
        page = first_page + (row >> _PAGE_BITS) * (columns >> _PAGE_BITS) + (column >> _PAGE_BITS)
        pixel = (row & (PAGE - 1)) * (PAGE + 1) + (column & (PAGE - 1))
        place[i], x[i], y[i] = page * _PAGE_SPAN + pixel if inside else -1, x[i] - column, y[i] - row


@inline
def _slot(pages: Pages, page: int) -> int:
    slot: int = pages.slot_of_page[page]
    return pages.read(page) if slot == NOT_READ else slot


@subroutine
def _from_page(z: Array, page: int, place: Ints, x: Floats, y: Floats, height_m: Floats) -> int:
    """Interpolate until a point is on another page, and return how many were done."""
    # Unsigned indices spare the test for negative ones, which matters in this innermost loop.
    right, below, start = np.uint64(1), np.uint64(PAGE + 1), page * _PAGE_SPAN
    for i in range(len(place)):
        at = np.uint64(place[i] - start)
        if at >= np.uint64(_PAGE_SPAN):
            return i
        if math.isnan(height_m[i]):
            upper, lower = (z[at], z[at + right]), (z[at + below], z[at + below + right])
            corners = np.float64(upper[0]), np.float64(upper[1]), np.float64(lower[0]), np.float64(lower[1])
            height_m[i] = _bilinear(*corners, x[i], y[i])
    return len(place)


@inline
def _interpolate(pages: Pages, place: Ints, x: Floats, y: Floats, height_m: Floats) -> None:
    i = 0
    while i < len(place):
        page = place[i] // _PAGE_SPAN
        slot = _slot(pages, page) if page >= 0 and math.isnan(height_m[i]) else EMPTY
        i += 1 if slot == EMPTY else _from_page(pages.heights[slot], page, place[i:], x[i:], y[i:], height_m[i:])


@subroutine
def heights_along(pages: Pages, longitude: Floats, latitude: Floats, height_m: Floats) -> None:
    """Fill each height that is NaN: bilinear between the pixel centres of the finest layer that has the place.

    It takes up to MOST_POINTS points, in several short loops, which vectorise where one long loop would not.
    """
    x, y, place = (
        pages.scratch[0, : len(height_m)],
        pages.scratch[1, : len(height_m)],
        pages.places[: len(height_m)],
    )
    for index in range(len(pages.layers)):
        _to_pixels(pages, pages.layers[index], longitude, latitude, x, y)
        _to_places(pages.layers[index], x, y, place)
        _interpolate(pages, place, x, y, height_m)


@subroutine
def nearest_along(pages: Pages, longitude: Floats, latitude: Floats, values: Floats) -> None:
    """The value of the pixel that holds each point, or 0."""
    x, y, place = pages.scratch[0, : len(values)], pages.scratch[1, : len(values)], pages.places[: len(values)]
    values[:] = math.nan
    for index in range(len(pages.layers)):
        _to_pixels(pages, pages.layers[index], longitude, latitude, x, y)
        _to_places(pages.layers[index], x, y, place)
        for i in range(len(values)):
            x[i], y[i] = x[i] >= 0.5, y[i] >= 0.5
        _interpolate(pages, place, x, y, values)
    for i in range(len(values)):
        values[i] = 0.0 if math.isnan(values[i]) else values[i]


@inline
def height_at(pages: Pages, longitude: float, latitude: float) -> float:
    point = pages.scratch[2]
    point[0], point[1], point[2] = longitude, latitude, math.nan
    heights_along(pages, point[0:1], point[1:2], point[2:3])
    return float(point[2])


@subroutine
def _lowest_in_layer(pages: Pages, layer: Record, lon: float, lat: float, radius_km: float) -> tuple[float, bool]:
    """The least height that the layer has near a point, and whether it has all the heights there."""
    up = radius_km / LEAST_KM_PER_DEGREE
    across = up / math.cos(math.radians(min(abs(lat) + up, 89.0)))
    box, x, y = pages.scratch[2], pages.scratch[0, :9], pages.scratch[1, :9]
    for corner in range(9):
        box[corner], box[9 + corner] = lon + across * (corner % 3 - 1), lat + up * (corner // 3 - 1)
    _to_pixels(pages, layer, box[:9], box[9:18], x, y)
    left, top, right, bottom = math.inf, math.inf, -math.inf, -math.inf
    for corner in range(9):
        if math.isnan(x[corner] + y[corner]):
            # The warp grid reaches further beyond the raster than this box is wide.
            return math.inf, False
        left, right = min(left, x[corner] - 1), max(right, x[corner] + 1)
        top, bottom = min(top, y[corner] - 1), max(bottom, y[corner] + 1)
    whole = left >= 0 and top >= 0 and right < layer.columns and bottom < layer.rows
    lowest_m = math.inf
    for row in range(int(max(top, 0)) // BLOCK * BLOCK, int(min(bottom + 1, layer.rows)), BLOCK):
        for column in range(int(max(left, 0)) // BLOCK * BLOCK, int(min(right + 1, layer.columns)), BLOCK):
            slot = _slot(pages, layer.first_page + row // PAGE * (layer.columns // PAGE) + column // PAGE)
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
    for first in range(0, len(height_m), MOST_POINTS):
        end = first + MOST_POINTS
        heights_along(pages, longitude[first:end], latitude[first:end], height_m[first:end])


@kernel
def fill_lowest(pages: Pages, longitude: Floats, latitude: Floats, radius_km: float, lowest_m: Floats) -> None:
    for i in range(len(longitude)):
        lowest_m[i] = lowest_near(pages, longitude[i], latitude[i], radius_km)
