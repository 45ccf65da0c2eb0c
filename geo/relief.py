"""Shaded relief, as the background of maps."""

import io
import math
from typing import NamedTuple

import numpy as np
import shapely
from PIL import Image

from borderfield.core.units import Floats
from borderfield.geo.border_archive import Extent
from borderfield.geo.landmask import at_sea
from borderfield.geo.terrain import Terrain

_LONGER_SIDE = 1500
_DARKEST = 0.42


class Relief(NamedTuple):
    """A grey picture in Web Mercator, to be multiplied with a map's colours. Sea and unknown ground are white."""

    jpeg: bytes
    extent: Extent

    def at(self, longitude: Floats, latitude: Floats) -> Floats:
        """Brightness from 0 to 1."""
        from scipy.ndimage import map_coordinates

        grey = np.asarray(Image.open(io.BytesIO(self.jpeg))) / 255
        west, south, east, north = self.extent
        across = (longitude - west) / (east - west)
        down = (_northing(north) - _northing(latitude)) / (_northing(north) - _northing(south))
        brightness: Floats = map_coordinates(
            grey, [down * grey.shape[0] - 0.5, across * grey.shape[1] - 0.5], order=1, cval=1
        )
        return brightness


def _northing(latitude: Floats | float) -> Floats:
    return np.asarray(np.degrees(np.arcsinh(np.tan(np.radians(latitude)))))


def mercator_grid(extent: Extent, longer_side: int) -> tuple[Floats, Floats]:
    """Longitude and latitude at the centres of square pixels in Web Mercator, the north row first."""
    west, south, east, north = extent
    top, bottom = float(_northing(north)), float(_northing(south))
    step = max(east - west, top - bottom) / longer_side
    across, down = (np.linspace(0, 1, 2 * max(round(span / step), 2) + 1)[1::2] for span in (east - west, top - bottom))
    latitudes = np.degrees(np.arctan(np.sinh(np.radians(top - down * (top - bottom)))))
    lon, lat = np.meshgrid(west + across * (east - west), latitudes)
    return lon, lat


def shaded_relief(terrain: Terrain, extent: Extent) -> Relief | None:
    covered = terrain.footprint.intersection(shapely.box(*extent))
    if not covered.area:
        return None
    lon, lat = mercator_grid(covered.bounds, _LONGER_SIDE)
    heights = terrain.heights_m(lon.ravel(), lat.ravel()).reshape(lon.shape).astype(np.float32)
    pixel_m = (lon[0, 1] - lon[0, 0]) * 111_320 * math.cos(math.radians(lat.mean()))
    # Lit from the north-west. Slopes are steepened on plains and at small scales, but noise is not.
    southward, eastward = np.gradient(heights, pixel_m)
    shadow = np.nan_to_num(0.35 * np.hypot(southward, eastward) - 0.7 * (southward + eastward))
    known, sea = ~np.isnan(heights), at_sea(terrain.land, lon.ravel(), lat.ravel()).reshape(lon.shape)
    typical = max(float(np.quantile(np.abs(shadow[known][::7]), 0.97)) if known.any() else 0, 8 / pixel_m, 0.03)
    brightness = 1 - _DARKEST * np.tanh(np.maximum(shadow / typical * 0.8 + 0.1, 0)) * (known & ~sea)
    picture = io.BytesIO()
    Image.fromarray(np.rint(255 * brightness).astype(np.uint8)).save(picture, "JPEG", quality=78)
    return Relief(picture.getvalue(), covered.bounds)
