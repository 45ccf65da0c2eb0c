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


class Cubic(NamedTuple):
    """A coordinate along one leg, by the share of the leg that is done."""

    start: float
    slope: float
    square: float
    cube: float


@inline
def cubic(start: float, start_slope: float, end: float, end_slope: float) -> Cubic:
    return Cubic(
        start, start_slope, 3 * (end - start) - 2 * start_slope - end_slope, 2 * (start - end) + start_slope + end_slope
    )


@inline
def _at(curve: Cubic, share: float) -> float:
    return curve.start + share * (curve.slope + share * (curve.square + share * curve.cube))


@inline
def _slope(curve: Cubic, share: float) -> float:
    return curve.slope + share * (2 * curve.square + 3 * share * curve.cube)


@inline
def lay_out(out: Floats, curve: Cubic, first: int, step: float) -> None:
    """A leg's points from its `first` on."""
    counts = COUNTING[first:]
    for i in range(len(out)):
        out[i] = _at(curve, counts[i] * step)


class _Leg(NamedTuple):
    longitude: Cubic
    latitude: Cubic
    first: int  # among the path's points
    step: float  # as a share of the leg
    step_km: float


@subroutine
def in_warm_sea(longitude: float, latitude: float) -> bool:
    """For a point at sea: the Mediterranean, the Black Sea, and the seas east and south of them."""
    return longitude >= -5.6 and latitude < (WARM_SEAS_END_DEG if longitude > 1 else 42.0)


@inline
def _walk(land: LandMask, leg: _Leg, first: int, end: int, sea: Array) -> tuple[int, bool]:
    """Count the leg's sea points from `first` to `end`, mark them if `sea` has room, and say if any is warm."""
    count, warm, i = 0, False, max(first, 1)
    while i < end:
        share = (i - leg.first) * leg.step
        lon, lat = _at(leg.longitude, share), _at(leg.latitude, share)
        steps = _slope(leg.longitude, share) * leg.step, _slope(leg.latitude, share) * leg.step
        at_sea, alike = landmask.surface_ahead(land, lon, lat, *steps)
        alike = min(alike, end - i)
        if at_sea:
            count, marks = count + alike, sea[i - first : i - first + alike]
            for at in range(len(marks)):
                marks[at] = 1
            # No leg goes half a degree south.
            for at in range(0 if warm or lat > WARM_SEAS_END_DEG + 0.5 else alike):
                ahead = share + at * leg.step
                warm = warm or in_warm_sea(_at(leg.longitude, ahead), _at(leg.latitude, ahead))
        i += alike
    return count, warm


@inline
def _keep(leg: _Leg, first: int, end: int, into: slice, samples: Samples) -> None:
    lay_out(samples.longitude[into], leg.longitude, first - leg.first, leg.step)
    lay_out(samples.latitude[into], leg.latitude, first - leg.first, leg.step)
    distance_km, sea, counts = samples.distance_km[into], samples.sea[into], COUNTING[first:end]
    for i in range(len(counts)):
        distance_km[i] = counts[i] * leg.step_km
    for i in range(len(counts)):
        sea[i] = 0


@inline
def _follow(land: LandMask, path: Geodesic, steps: int, gap: tuple[int, int], samples: Samples) -> tuple[int, bool]:
    """Lay out the points, closing up over the gap. The two ends count as land. Returns what `_walk` does."""
    step_km, count, warm = path.length_km / steps, 0, False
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
        curves = (
            cubic(lon, east * leg_km, next_lon, next_east * leg_km),
            cubic(lat, north * leg_km, next_lat, next_north * leg_km),
        )
        leg, start = _Leg(*curves, first, 1 / (last - first), step_km), first
        while start < last:
            in_gap = gap[0] <= start < gap[1]
            end = min(last, gap[0] if start < gap[0] else gap[1] if in_gap else last)
            shift = gap[1] - gap[0] if start >= gap[1] else 0
            into = slice(0, 0) if in_gap else slice(start - shift, end - shift)
            if not in_gap:
                _keep(leg, start, end, into, samples)
            found = _walk(land, leg, start, end, samples.sea[into])
            count, warm, start = count + found[0], warm or found[1], end
        lon, lat, east, north = next_lon, next_lat, next_east, next_north
    last = steps - (gap[1] - gap[0])
    samples.longitude[last], samples.latitude[last] = lon, lat
    samples.distance_km[last], samples.sea[last] = path.length_km, 0
    return count, warm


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
    land: LandMask, pages: Pages, path: Geodesic, near_km: float, far_km: float, every_point: bool, samples: Samples
) -> tuple[int, float, bool]:
    """Fill the samples. Returns the last one's index, the length over sea, and whether any of that is warm.

    Heights are read only within `near_km` of the start and `far_km` of the end; missing ones are NaN. The points
    between are left out, which saves a long path most of its time, or with `every_point` have NaN for a height.
    """
    steps = max(_LEAST_STEPS, math.ceil(path.length_km / STEP_KM))
    step_km = path.length_km / steps
    near_end, far_start = windows(steps, step_km, near_km, far_km)
    gap = (steps, steps) if every_point or near_end == far_start else (near_end, far_start)
    count, warm = _follow(land, path, steps, gap, samples)
    last = steps - (gap[1] - gap[0])
    if every_point and near_end < far_start:
        unread = samples.height_m[near_end:far_start]
        for i in range(len(unread)):
            unread[i] = math.nan
    for first, end in ((0, near_end), (far_start, steps + 1)) if every_point else ((0, last + 1), (0, 0)):
        _read_heights(pages, first, end, samples)
    return last, count * step_km, warm
