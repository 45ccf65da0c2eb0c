"""HCM's grid of heights and sea flags, made from whatever terrain the run has."""

import contextlib
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from borderfield.core.units import Array
from borderfield.geo import landmask
from borderfield.geo.hcm_sampling import MISSING_M, PAGE_NODES, PAGE_SECONDS, PAGES_PER_DEGREE, Grid
from borderfield.geo.hcm_tiles import read_nodes
from borderfield.geo.paging import PageCache, Pool
from borderfield.geo.sampling import EMPTY, MOST_POINTS
from borderfield.geo.terrain import Terrain
from borderfield.geo.tiles import Tile

_SLOTS = 1000  # 180 MB


class HcmGrid:
    """A node has the terrain's height, to a whole metre. Sea is that of a morpho tile, or else of the borders."""

    def __init__(self, terrain: Terrain) -> None:
        self._terrain, self._morphology = terrain, lru_cache(maxsize=16)(read_nodes)
        self._pool = Pool(lambda: _Cache(self))
        self.morphology_read: set[Tile] = set()

    @contextlib.contextmanager
    def pages(self) -> Iterator[Grid]:
        """A view for one thread's kernels. An error in reading a page is raised on leaving."""
        with self._pool.borrowed() as one:
            yield one.grid

    def nodes(self, page: int) -> Array | None:
        """None where all is land without heights."""
        row, column = divmod(page, 360 * PAGES_PER_DEGREE)
        (south, up), (west, across) = divmod(row, PAGES_PER_DEGREE), divmod(column, PAGES_PER_DEGREE)
        tile = west - 180, south - 90
        step = 6 if abs(tile[1]) >= 50 else 3
        rows = np.arange(PAGE_NODES) + up * (PAGE_NODES - 1)
        columns = np.arange(PAGE_SECONDS // step + 1) + across * PAGE_SECONDS // step
        lon, lat = (axis.ravel() for axis in np.meshgrid(tile[0] + columns * step / 3600, tile[1] + rows / 1200))
        heights, sea = self._terrain.heights_m(lon, lat), landmask.at_sea(self._terrain.land, lon, lat)
        # A raster may hold the sea's bed, and the coast may be drawn a little inland.
        heights[sea] = np.fmax(heights[sea], 0)
        if tile in self._terrain.morphology:
            sea = self._morphology(self._terrain.morphology[tile])[np.ix_(rows, columns)].ravel() & 1 > 0
            self.morphology_read.add(tile)
        if np.isnan(heights).all() and not sea.any():
            return None
        whole_m = np.nan_to_num(np.copysign(np.floor(np.abs(heights) + 0.5), heights), nan=MISSING_M)
        return np.reshape(2 * whole_m + sea, (len(rows), len(columns)))


class _Cache(PageCache):
    def __init__(self, source: HcmGrid) -> None:
        super().__init__(181 * 360 * PAGES_PER_DEGREE**2, _SLOTS)
        self._source = source
        nodes = np.empty((_SLOTS, PAGE_NODES**2), dtype=np.int16)
        self.grid = Grid(self.slot_of_page, nodes, np.empty((2, MOST_POINTS), dtype=np.int64), self.read)

    def fetch(self, page: int) -> int:
        nodes = self._source.nodes(page)
        if nodes is None:
            return EMPTY
        slot = self.free_slot(page)
        self.grid.nodes[slot].reshape(PAGE_NODES, -1)[:, : nodes.shape[1]] = nodes
        return slot
