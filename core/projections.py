"""Coordinate systems that users name."""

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
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if crs == WGS84:
        return x, y
    # As lists, because pyproj takes an array of one number for a scalar.
    lon, lat = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform(x.tolist(), y.tolist())
    return np.array(lon), np.array(lat)
