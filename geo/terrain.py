"""Terrain from the user's rasters, read in pages through a cache of bounded size."""

import contextlib
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import Self

import numpy as np
import rasterio
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from borderfield.core.projections import WGS84, from_wgs84
from borderfield.core.units import Array, Flags, Floats
from borderfield.geo import sampling
from borderfield.geo.landmask import LandMask, has_land
from borderfield.geo.pages import PageReader
from borderfield.geo.paging import PageCache, Pool
from borderfield.geo.rasters import Layer, Raster, index_rasters, morpho_tiles
from borderfield.geo.sampling import BLOCK, EMPTY, LAYER, PAGE, Pages
from borderfield.geo.tiles import Tile

# Wider than any box that is searched for its lowest point.
_WARP_MARGIN_DEG = 0.4
_WARP_NODES = 800


class Terrain:
    """Heights above sea level from GeoTIFF, .hgt or other rasters, given as files or folders.

    Each thread that reads it gets a cache of its own, of at most `cache_mb`. With no files, a run uses
    no terrain, unless it is `needed`: then all of it is missing.
    """

    def __init__(self, paths: Iterable[Path], land: LandMask, *, needed: bool = False, cache_mb: float = 256) -> None:
        paths = list(paths)
        self.layers, self.morphology = self._index(paths), morpho_tiles(paths)
        self.land, self.in_use = land, needed or bool(self.layers)
        self.cache_pages = max(1, int(cache_mb * 2**20 / (4 * (PAGE + 1) ** 2)))
        # A layer of no size has no heights.
        self.records = np.zeros(max(len(self.layers), int(self.in_use)), dtype=LAYER)
        # The lattice's column and row at the corner of each layer's first page.
        self.origins = [np.min(layer.boxes, axis=0)[:2] - 1 for layer in self.layers]
        warps, pages = [np.empty((0, 2))], 0
        for layer, record, origin in zip(self.layers, self.records, self.origins, strict=False):
            across, down = (np.max(layer.boxes, axis=0)[2:] - origin) // PAGE + 1
            record["columns"], record["rows"], record["first_page"] = across * PAGE, down * PAGE, pages
            record["first_warp"] = sum(map(len, warps))
            warps.append(_map_to_pixels(layer, origin, record))
            pages += across * down
        self.warp, self.page_count = np.concatenate(warps), pages
        self.lacks = cache(self._lacks)
        self._pool = Pool(lambda: _PageCache(self))
        self._caches = self._pool.caches

    def _index(self, paths: list[Path]) -> list[Layer]:
        return index_rasters(paths)

    def new_reader(self) -> PageReader:
        return PageReader(self.layers, self.land)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for one in self._caches:
            one.reader.close()

    @property
    def rasters(self) -> list[Raster]:
        return [raster for layer in self.layers for raster in layer.rasters]

    @property
    def files_read(self) -> list[Path]:
        return sorted({raster.path for one in self._caches for raster in one.reader.used.copy()})

    @property
    def filled(self) -> dict[int, int]:
        """By page, how many void pixels were filled in those read so far."""
        return {page: count for one in self._caches for page, count in one.filled.copy().items() if count}

    @property
    def filled_pixels(self) -> int:
        return sum(self.filled.values())

    @contextlib.contextmanager
    def pages(self) -> Iterator[Pages]:
        """A view for one thread's kernels. An error in reading a page is raised on leaving."""
        with self._pool.borrowed() as one:
            yield one.pages

    def heights_m(self, longitude: ArrayLike, latitude: ArrayLike) -> Floats:
        """NaN where the terrain is missing."""
        lon, lat = (np.array(axis, dtype=float, ndmin=1) for axis in (longitude, latitude))
        heights = np.full(len(lon), np.nan)
        with self.pages() as pages:
            sampling.fill_heights(pages, lon, lat, heights)
        return heights

    def lowest_m(self, longitude: Floats, latitude: Floats, radius_km: float) -> Floats:
        """For each point, a height that no land within the radius is below."""
        lowest = np.empty(len(longitude))
        with self.pages() as pages:
            sampling.fill_lowest(pages, longitude.copy(), latitude.copy(), radius_km, lowest)
        return lowest

    @cached_property
    def footprint(self) -> BaseGeometry:
        """An area outside which there are no heights."""
        boxes = [shapely.box(*r.extent).buffer(r.pixel_m / 30_000, join_style="mitre") for r in self.rasters]
        return shapely.union_all(boxes)

    def may_cover(self, longitude: Floats, latitude: Floats) -> Flags:
        return np.asarray(shapely.intersects_xy(self.footprint, longitude, latitude))

    def _lacks(self, tile: Tile) -> bool:
        """Whether a tile has land, and the files do not cover all of it."""
        west, south = tile
        return has_land(self.land, west, south) and not self.footprint.covers(
            shapely.box(west, south, west + 1, south + 1)
        )


def _map_to_pixels(layer: Layer, origin: Array, record: np.void) -> Floats:
    """Fill in the record's mapping, and return the warp grid that a projected layer needs."""
    to_pixel = rasterio.Affine.translation(*(-origin - 0.5)) @ ~layer.transform
    if layer.crs == WGS84:
        record["to_column"], record["to_row"] = to_pixel[:3], to_pixel[3:6]
        return np.empty((0, 2))
    extents = np.array([raster.extent for raster in layer.rasters])
    south, north = (
        max(extents[:, 1].min() - _WARP_MARGIN_DEG, -90),
        min(extents[:, 3].max() + _WARP_MARGIN_DEG, 90),
    )
    margin = _WARP_MARGIN_DEG / np.cos(np.radians(min(max(abs(south), abs(north)), 85)))
    west, east = extents[:, 0].min() - margin, extents[:, 2].max() + margin
    # Interpolating this grid misplaces a point by under 2 m across all of Europe, and far less in one country.
    step = max(0.005, (east - west) / _WARP_NODES, (north - south) / _WARP_NODES)
    lon, lat = np.meshgrid(np.arange(west, east + step, step), np.arange(south, north + step, step))
    record["to_column"], record["to_row"] = (1 / step, 0, -west / step), (0, 1 / step, -south / step)
    record["warp_rows"], record["warp_columns"] = lon.shape
    projected = from_wgs84(layer.crs, lon.ravel(), lat.ravel())
    with np.errstate(invalid="ignore"):
        return np.column_stack(to_pixel @ projected)


class _PageCache(PageCache):
    def __init__(self, terrain: Terrain) -> None:
        self._terrain = terrain
        self.reader = terrain.new_reader()
        self.filled: dict[int, int] = {}
        slots, blocks = min(terrain.cache_pages, terrain.page_count), PAGE // BLOCK
        super().__init__(terrain.page_count, slots)
        self.pages = Pages(
            terrain.records,
            terrain.warp,
            slot_of_page=self.slot_of_page,
            heights=np.empty((slots, (PAGE + 1) ** 2), dtype=np.float32),
            lowest=np.empty((slots, blocks, blocks), dtype=np.float32),
            has_gap=np.empty((slots, blocks, blocks), dtype=bool),
            scratch=np.empty((3, sampling.MOST_POINTS)),
            places=np.empty(sampling.MOST_POINTS, dtype=np.int64),
            read=self.read,
        )

    def fetch(self, page: int) -> int:
        records = self._terrain.records
        index = int(np.searchsorted(records["first_page"], page, "right")) - 1
        down, across = divmod(page - int(records["first_page"][index]), int(records["columns"][index]) // PAGE)
        column, row = self._terrain.origins[index].tolist()
        window = self.reader.read(index, column + across * PAGE, row + down * PAGE, PAGE + 1)
        if window is None:
            return EMPTY
        heights, filled = window
        self.filled[page] = int(np.count_nonzero(filled[:PAGE, :PAGE]))
        slot = self.free_slot(page)
        self.pages.heights[slot] = heights.ravel()
        gaps = np.isnan(heights)
        self.pages.lowest[slot] = np.nan_to_num(_by_block(heights, np.fmin), nan=np.inf)
        self.pages.has_gap[slot] = _by_block(gaps, np.logical_or) if gaps.any() else False
        return slot


def _by_block(page: Array, combine: np.ufunc) -> Array:
    """A block includes the first row and column of the next."""
    for _ in range(2):
        page = combine(combine.reduce(page[:-1].reshape(-1, BLOCK, page.shape[1]), axis=1), page[BLOCK::BLOCK]).T
    return page
