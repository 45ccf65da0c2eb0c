"""The profile of a path: equal steps of at most 100 m along the geodesic, with height and sea at each."""

import math
from typing import NamedTuple

import numpy as np

from borderfield.core.jit import inline, subroutine
from borderfield.core.units import Array, Floats
from borderfield.geo import geodesy, landmask
from borderfield.geo.landmask import LandMask
from borderfield.geo.sampling import MOST_POINTS, Pages, heights_along

STEP_KM = 0.1
WARM_SEAS_END_DEG = 47.5
_LEAST_STEPS = 10
# Over this many steps a cubic stays within centimetres of the geodesic.
_LEG_STEPS = 500
# Reading a count is quicker than converting one.
COUNTING = np.arange(float(MOST_POINTS))


class Geodesic(NamedTuple):
    start_longitude: float
    start_latitude: float
    end_longitude: float
    end_latitude: float
    length_km: float
    azimuth_deg: float
    arrival_deg: float


class Samples(NamedTuple):
    """Room for one profile."""

    longitude: Floats
    latitude: Floats
    distance_km: Floats
    height_m: Floats
    sea: Array  # 1 or 0


@subroutine
def geodesic(lon1: float, lat1: float, lon2: float, lat2: float) -> Geodesic:
    length_km, azimuth_deg, arrival_deg = geodesy.between(lon1, lat1, lon2, lat2)
    return Geodesic(lon1, lat1, lon2, lat2, length_km, azimuth_deg, arrival_deg)


@subroutine
def _degrees_per_km(latitude: float, heading_deg: float) -> tuple[float, float]:
    east_km, north_km = geodesy.km_per_degree(latitude)
    return math.sin(math.radians(heading_deg)) / east_km, math.cos(math.radians(heading_deg)) / north_km


@inline
def hermite(out: Floats, start: float, start_slope: float, end: float, end_slope: float) -> None:
    square = 3 * (end - start) - 2 * start_slope - end_slope
    cube = 2 * (start - end) + start_slope + end_slope
    step = 1 / (len(out) - 1)
    for i in range(len(out)):
        share = COUNTING[i] * step
        out[i] = start + share * (start_slope + share * (square + share * cube))
    out[-1] = end


@inline
def _lay_out(path: Geodesic, steps: int, samples: Samples) -> None:
    step_km = path.length_km / steps
    lon, lat, heading = path.start_longitude, path.start_latitude, path.azimuth_deg
    east, north = _degrees_per_km(lat, heading)
    for first in range(0, steps, _LEG_STEPS):
        last = min(first + _LEG_STEPS, steps)
        leg_km = (last - first) * step_km
        if last == steps:
            next_lon, next_lat, heading = path.end_longitude, path.end_latitude, path.arrival_deg
        else:
            next_lon, next_lat, heading = geodesy.onward(lon, lat, heading, leg_km)
        next_east, next_north = _degrees_per_km(next_lat, heading)
        hermite(samples.longitude[first : last + 1], lon, east * leg_km, next_lon, next_east * leg_km)
        hermite(samples.latitude[first : last + 1], lat, north * leg_km, next_lat, next_north * leg_km)
        lon, lat, east, north = next_lon, next_lat, next_east, next_north
    for i in range(steps):
        samples.distance_km[i] = COUNTING[i] * step_km
    samples.distance_km[steps] = path.length_km


@inline
def _mark_sea(land: LandMask, steps: int, samples: Samples) -> int:
    """The two ends count as land. Returns the number of sea points."""
    lon, lat, sea = samples.longitude, samples.latitude, samples.sea
    for i in range(steps + 1):
        sea[i] = 0
    count, i = 0, 1
    while i < steps:
        cells = landmask.clearance_cells(land, lon[i], lat[i])
        if abs(cells) <= 1:
            at_sea = cells < 0 or (cells == 0 and landmask.is_sea_by_coast(land, lon[i], lat[i]))
            sea[i], count, i = at_sea, count + at_sea, i + 1
            continue
        # The steps ahead are alike until the path could reach a coast; they lengthen toward the pole.
        pace = 2 * landmask.cells_per_step(lon[i + 1] - lon[i], lat[i + 1] - lat[i])
        ahead = sea[i : i + 1 + int(min((abs(cells) - 1) / pace, steps - i - 1))]
        for at in range(len(ahead) if cells < 0 else 0):
            ahead[at] = 1
        count, i = count + len(ahead) * (cells < 0), i + len(ahead)
    return count


@inline
def _read_heights(pages: Pages, first: int, end: int, samples: Samples) -> None:
    sea, height_m = samples.sea[first:end], samples.height_m[first:end]
    for i in range(len(height_m)):
        height_m[i] = 0.0 if sea[i] else math.nan
    heights_along(pages, samples.longitude[first:end], samples.latitude[first:end], height_m)


@inline
def windows(steps: int, step_km: float, near_km: float, far_km: float) -> tuple[int, int]:
    """The points before the first of these, and from the second on, have their heights read."""
    near_end = int(min(near_km / step_km + 2, steps + 1))
    return near_end, int(max(steps - far_km / step_km - 1, near_end))


@inline
def sample(
    land: LandMask, pages: Pages, path: Geodesic, near_km: float, far_km: float, samples: Samples
) -> tuple[int, float]:
    """Fill the samples, and return the number of steps and the length over sea.

    Heights are read only within `near_km` of the start and `far_km` of the end. All others are NaN.
    """
    steps = max(_LEAST_STEPS, math.ceil(path.length_km / STEP_KM))
    step_km = path.length_km / steps
    _lay_out(path, steps, samples)
    sea_km = _mark_sea(land, steps, samples) * step_km
    near_end, far_start = windows(steps, step_km, near_km, far_km)
    unread = samples.height_m[near_end:far_start]
    for i in range(len(unread)):
        unread[i] = math.nan
    _read_heights(pages, 0, near_end, samples)
    _read_heights(pages, far_start, steps + 1, samples)
    return steps, sea_km


@subroutine
def in_warm_sea(longitude: float, latitude: float) -> bool:
    """For a point at sea: the Mediterranean, the Black Sea, and the seas east and south of them."""
    return longitude >= -5.6 and latitude < (WARM_SEAS_END_DEG if longitude > 1 else 42.0)


@inline
def crosses_warm_sea(steps: int, samples: Samples) -> bool:
    # A geodesic bows toward the pole, so one of its ends is its most southern point.
    if min(samples.latitude[0], samples.latitude[steps]) < WARM_SEAS_END_DEG:
        for i in range(steps):
            if samples.sea[i] and in_warm_sea(samples.longitude[i], samples.latitude[i]):
                return True
    return False
