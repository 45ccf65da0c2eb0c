"""Coordinate systems that users name."""

from functools import lru_cache

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from borderfield.core.errors import InputError
from borderfield.core.text import shown
from borderfield.core.units import Floats

WGS84 = pyproj.CRS(4326)


def named_crs(text: str) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(int(text) if text.strip().isdecimal() else text)
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"--crs {shown(text)} is not a coordinate system. Give one such as EPSG:28992.") from error
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"--crs {shown(text)} ({crs.name}) does not give positions on a map.")
    return crs


def to_wgs84(crs: pyproj.CRS, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Longitude and latitude from easting and northing, whatever the system's own order of axes."""
    return _transformed(crs, WGS84, x, y)


def from_wgs84(crs: pyproj.CRS, longitude: ArrayLike, latitude: ArrayLike) -> tuple[Floats, Floats]:
    return _transformed(WGS84, crs, longitude, latitude)


def _transformed(source: pyproj.CRS, target: pyproj.CRS, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if source == target:
        return x, y
    # pyproj takes an array of one number for a scalar, so it gets one more.
    first, second = _transformer(source, target).transform(np.append(x, 0), np.append(y, 0))
    return first[:-1].reshape(x.shape), second[:-1].reshape(x.shape)


@lru_cache(maxsize=32)
def _transformer(source: pyproj.CRS, target: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def local_crs(extent: tuple[float, float, float, float]) -> pyproj.CRS:
    """A plane in which distances and directions from the middle of an area are true."""
    west, south, east, north = extent
    return pyproj.CRS(
        proj="aeqd", lon_0=round((west + east) / 2, 2), lat_0=round((south + north) / 2, 2), datum="WGS84"
    )
