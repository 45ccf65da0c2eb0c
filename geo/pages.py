"""Reading one window of a layer: joining its files, closing its seams and filling its small voids."""

import warnings
from collections import OrderedDict
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from rasterio.enums import MaskFlags
from rasterio.fill import fillnodata
from rasterio.warp import Resampling, reproject

from borderfield.core.errors import InputError
from borderfield.core.projections import from_wgs84, to_wgs84
from borderfield.core.units import HIGHEST_GROUND_M, LOWEST_GROUND_M, Array, Flags, Floats
from borderfield.geo import landmask
from borderfield.geo.rasters import Layer, Raster, open_raster, unreadable

# rasterio hides this in a way that is not safe with threads. Our own reader refuses such rasters.
warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning, module=r"rasterio\.fill")

# A void is small where it is narrower than this. Wider ones are missing terrain.
SMALL_VOID_M = 1000.0
_WIDEST_FILL_PIXELS = 64
_OPEN_FILES = 16
_SAME_GROUND_M = 30


class PageReader:
    """Reads windows for one thread, and keeps a few files open."""

    def __init__(self, layers: list[Layer], land: landmask.LandMask) -> None:
        self._layers, self._land = layers, land
        self._boxes = [np.array(layer.boxes) for layer in layers]
        self._open: OrderedDict[Raster, Any] = OrderedDict()
        self.used: set[Raster] = set()

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def read(self, index: int, column: int, row: int, size: int) -> tuple[Array, Flags] | None:
        """Heights with NaN where unknown, and which were filled. None where no file comes near."""
        heights, covered = self._mosaic(index, column, row, size)
        if not np.isnan(heights).any():
            return heights, ~covered
        if not len(self._touching(index, column - 1, row - 1, size + 2)):
            return None
        # With a margin of one void's width, the result does not depend on where the pages are cut.
        margin = int(np.clip(SMALL_VOID_M / self._layers[index].pixel_m, 1, _WIDEST_FILL_PIXELS)) + 1
        heights, filled = self._repaired(index, column - margin, row - margin, size + 2 * margin, margin)
        return heights[margin:-margin, margin:-margin], filled[margin:-margin, margin:-margin]

    def _touching(self, index: int, column: int, row: int, size: int) -> Array:
        left, top, right, bottom = self._boxes[index].T
        return np.flatnonzero((left < column + size) & (right > column) & (top < row + size) & (bottom > row))

    def _mosaic(self, index: int, column: int, row: int, size: int) -> tuple[Array, Flags]:
        layer = self._layers[index]
        heights, covered = np.full((size, size), np.nan, dtype=np.float32), np.zeros((size, size), dtype=bool)
        for member in self._touching(index, column, row, size):
            left, top, right, bottom = layer.boxes[member]
            x0, y0, x1, y1 = (
                max(left, column),
                max(top, row),
                min(right, column + size),
                min(bottom, row + size),
            )
            values = self._window(layer.rasters[member], (y0 - top, y1 - top), (x0 - left, x1 - left))
            part = np.s_[y0 - row : y1 - row, x0 - column : x1 - column]
            # Tiles may differ along a shared edge, but not over an area.
            differences = np.abs(heights[part] - values)[covered[part]] if covered.any() else values[:0, 0]
            if np.count_nonzero(differences > _SAME_GROUND_M) > max(0.5 * len(differences), 4 * size):
                raise InputError(
                    f"{layer.rasters[member].path} disagrees with another raster of the same place and pixels, "
                    "so one of them may not hold heights. Leave it out."
                )
            np.copyto(heights[part], values, where=~np.isnan(values))
            covered[part] = True
        return heights, covered

    def _stored(self, raster: Raster, rows: tuple[int, int], columns: tuple[int, int]) -> Any:
        try:
            if raster not in self._open:
                if len(self._open) == _OPEN_FILES:
                    self._open.popitem(last=False)[1].close()
                self._open[raster] = open_raster(raster.path)
            self._open.move_to_end(raster)
            source = self._open[raster]
            # GDAL would read the window a second time to find its voids.
            plain = (
                source.mask_flag_enums[0] in ([MaskFlags.all_valid], [MaskFlags.nodata]) and "int" in source.dtypes[0]
            )
            stored = source.read(1, window=(rows, columns), masked=not plain)
            stored = (
                np.ma.masked_array(stored, source.nodata is not None and stored == source.nodata) if plain else stored
            )
        except rasterio.errors.RasterioError as error:
            raise unreadable(raster.path, error) from error
        self.used.add(raster)
        return stored

    def _window(self, raster: Raster, rows: tuple[int, int], columns: tuple[int, int]) -> Array:
        stored = self._stored(raster, rows, columns)
        with np.errstate(over="ignore"):
            values: Array = stored.astype(np.float32).filled(np.nan) * raster.scale + raster.offset
        # Many files mark voids with -9999 or -32768 without declaring it.
        values[(values < LOWEST_GROUND_M) | (values > HIGHEST_GROUND_M)] = np.nan
        return values

    def _repaired(self, index: int, column: int, row: int, size: int, width: int) -> tuple[Array, Flags]:
        from scipy import ndimage

        layer = self._layers[index]
        transform = layer.transform @ Affine.translation(column, row)
        heights, covered = self._mosaic(index, column, row, size)
        # One pixel beyond the files carries the interpolation over a seam to another layer, or to the sea.
        rim = ndimage.maximum_filter(covered, 3) & ~covered
        if rim.any():
            self._borrow(layer, transform, heights, rim)
        void = np.isnan(heights)
        sea = np.zeros_like(void)
        rows, columns = np.nonzero(void & (covered | rim))
        sea[rows, columns] = landmask.survey(self._land, *_on_globe(layer, transform, columns, rows))[0]
        wide = ndimage.grey_opening(void & ~sea, size=width | 1)
        small = void & covered & ~sea & ~wide
        if small.any():
            filled = fillnodata(heights.copy(), mask=~void, max_search_distance=width)
            heights[small] = filled[small]
        heights[sea] = 0
        return heights, small & ~np.isnan(heights)

    def _borrow(self, layer: Layer, transform: Affine, heights: Array, wanted: Flags) -> None:
        """Give the wanted pixels the height that other layers have there."""
        lon, lat = _on_globe(layer, transform, *np.nonzero(wanted)[::-1])
        others = (raster for other in self._layers if other is not layer for raster in other.rasters)
        for raster in others:
            west, south, east, north = raster.extent
            inside = (west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)
            if not inside.any():
                continue
            x, y = from_wgs84(raster.crs, lon[inside], lat[inside])
            columns, rows = ~raster.transform @ (x, y)
            left, top = max(int(columns.min()) - 2, 0), max(int(rows.min()) - 2, 0)
            right, bottom = min(int(columns.max()) + 3, raster.width), min(int(rows.max()) + 3, raster.height)
            if left >= right or top >= bottom:
                continue
            borrowed = np.full_like(heights, np.nan)
            reproject(
                self._window(raster, (top, bottom), (left, right)),
                borrowed,
                src_transform=raster.transform @ Affine.translation(left, top),
                src_crs=raster.crs,
                src_nodata=np.nan,
                dst_transform=transform,
                dst_crs=layer.crs,
                dst_nodata=np.nan,
                resampling=Resampling.bilinear,
                XSCALE=1,
                YSCALE=1,
            )
            np.copyto(heights, borrowed, where=wanted & np.isnan(heights))


def _on_globe(layer: Layer, transform: Affine, columns: Array, rows: Array) -> tuple[Floats, Floats]:
    return to_wgs84(layer.crs, *(transform @ (columns + 0.5, rows + 0.5)))
