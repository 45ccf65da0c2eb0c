"""Geodesics on WGS 84. pyproj serves Python; kernels, which cannot call it, have Vincenty's series."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from borderfield.core.jit import subroutine
from borderfield.core.units import Floats

GEOD = Geod(ellps="WGS84")
_A_KM = 6378.137
_F = 1 / 298.257223563
_B_KM = _A_KM * (1 - _F)
_E2 = _F * (2 - _F)

# A degree of latitude is between these two long; so is one of longitude, times the cosine of the latitude.
LEAST_KM_PER_DEGREE = 110.5
MOST_KM_PER_DEGREE = 111.7


@subroutine
def point_in_space(longitude: Any, latitude: Any) -> tuple[Any, Any, Any]:
    """Earth-centred coordinates in km. A straight line there is never longer than the path."""
    lon, lat = np.radians(longitude), np.radians(latitude)
    normal = _A_KM / np.sqrt(1 - _E2 * np.sin(lat) ** 2)
    ring = normal * np.cos(lat)
    return ring * np.cos(lon), ring * np.sin(lon), normal * (1 - _E2) * np.sin(lat)


def to_space(longitude: ArrayLike, latitude: ArrayLike) -> Floats:
    """`point_in_space` for many points, a row for each."""
    return np.stack(point_in_space(longitude, latitude), axis=-1)


def courses(longitude: ArrayLike, latitude: ArrayLike, points: Floats) -> tuple[Floats, Floats]:
    """Azimuth in degrees and length in metres to each point, from one place or from one place each."""
    azimuth_deg, _, length_m = _with_pyproj(GEOD.inv, longitude, latitude, points[:, 0], points[:, 1])
    return azimuth_deg, length_m


def destinations(longitude: ArrayLike, latitude: ArrayLike, azimuth_deg: ArrayLike, length_m: ArrayLike) -> Floats:
    """Where geodesics end. Longitude and latitude are the last axis."""
    return np.stack(_with_pyproj(GEOD.fwd, longitude, latitude, azimuth_deg, length_m)[:2], axis=-1)


def _with_pyproj(solve: Any, *arguments: ArrayLike) -> list[Floats]:
    # pyproj does not broadcast, and takes an array of one number for a scalar.
    arrays = np.broadcast_arrays(*arguments)
    flat = [array.ravel().tolist() if array.size == 1 else array.ravel() for array in arrays]
    return [np.reshape(result, arrays[0].shape) for result in solve(*flat)]


@subroutine
def km_per_degree(latitude: float) -> tuple[float, float]:
    """Eastward and northward."""
    lat = math.radians(latitude)
    w2 = 1 - _E2 * math.sin(lat) ** 2
    normal = math.radians(_A_KM) / math.sqrt(w2)
    return normal * math.cos(lat), normal * (1 - _E2) / w2


@subroutine
def _reduced(latitude: float) -> tuple[float, float]:
    tangent = (1 - _F) * math.tan(math.radians(latitude))
    cosine = 1 / math.sqrt(1 + tangent**2)
    return tangent * cosine, cosine


@subroutine
def _series(cos2_alpha: float) -> tuple[float, float]:
    u2 = cos2_alpha * (_A_KM**2 / _B_KM**2 - 1)
    a = 1 + u2 / 16384 * (4096 + u2 * (-768 + u2 * (320 - 175 * u2)))
    return a, u2 / 1024 * (256 + u2 * (-128 + u2 * (74 - 47 * u2)))


@subroutine
def _arc_excess(b: float, sin_arc: float, cos_arc: float, cos_mid: float) -> float:
    cubic = b / 6 * cos_mid * (4 * sin_arc**2 - 3) * (4 * cos_mid**2 - 3)
    return b * sin_arc * (cos_mid + b / 4 * (cos_arc * (2 * cos_mid**2 - 1) - cubic))


@subroutine
def _longitude_excess(sin_alpha: float, arc: float, sin_arc: float, cos_arc: float, cos_mid: float) -> float:
    cos2_alpha = 1 - sin_alpha**2
    c = _F / 16 * cos2_alpha * (4 + _F * (4 - 3 * cos2_alpha))
    return (1 - c) * _F * sin_alpha * (arc + c * sin_arc * (cos_mid + c * cos_arc * (2 * cos_mid**2 - 1)))


@subroutine
def between(lon1: float, lat1: float, lon2: float, lat2: float) -> tuple[float, float, float]:
    """Length in km, and the heading in degrees at the start and at the end. Not for antipodes."""
    sin1, cos1 = _reduced(lat1)
    sin2, cos2 = _reduced(lat2)
    turn = apart = math.radians(lon2 - lon1)
    for _ in range(20):
        sin_turn, cos_turn = math.sin(turn), math.cos(turn)
        east, north = cos2 * sin_turn, cos1 * sin2 - sin1 * cos2 * cos_turn
        sin_arc, cos_arc = math.sqrt(east**2 + north**2), sin1 * sin2 + cos1 * cos2 * cos_turn
        if sin_arc == 0:
            return 0.0, 0.0, 0.0
        arc = math.atan2(sin_arc, cos_arc)
        sin_alpha = cos1 * east / sin_arc
        cos_mid = cos_arc - 2 * sin1 * sin2 / max(1 - sin_alpha**2, 1e-300)
        before, turn = turn, apart + _longitude_excess(sin_alpha, arc, sin_arc, cos_arc, cos_mid)
        if abs(turn - before) < min(1e-10, 1e-7 * arc):
            break
    a, b = _series(1 - sin_alpha**2)
    length_km = _B_KM * a * (arc - _arc_excess(b, sin_arc, cos_arc, cos_mid))
    arrival = math.atan2(cos1 * sin_turn, cos1 * sin2 * cos_turn - sin1 * cos2)
    return length_km, math.degrees(math.atan2(east, north)), math.degrees(arrival)


@subroutine
def onward(lon: float, lat: float, heading_deg: float, length_km: float) -> tuple[float, float, float]:
    """Longitude, latitude and heading after following a geodesic."""
    sin1, cos1 = _reduced(lat)
    sin_heading, cos_heading = math.sin(math.radians(heading_deg)), math.cos(math.radians(heading_deg))
    from_equator = math.atan2(sin1, cos1 * cos_heading)
    sin_alpha = cos1 * sin_heading
    a, b = _series(1 - sin_alpha**2)
    arc = plain = length_km / (_B_KM * a)
    for _ in range(4):
        sin_arc, cos_arc, cos_mid = math.sin(arc), math.cos(arc), math.cos(2 * from_equator + arc)
        arc = plain + _arc_excess(b, sin_arc, cos_arc, cos_mid)
    north = cos1 * cos_arc * cos_heading - sin1 * sin_arc
    rise = sin1 * cos_arc + cos1 * sin_arc * cos_heading
    turn = math.atan2(sin_arc * sin_heading, cos1 * cos_arc - sin1 * sin_arc * cos_heading)
    return (
        lon + math.degrees(turn - _longitude_excess(sin_alpha, arc, sin_arc, cos_arc, cos_mid)),
        math.degrees(math.atan2(rise, (1 - _F) * math.hypot(sin_alpha, north))),
        math.degrees(math.atan2(sin_alpha, north)),
    )
