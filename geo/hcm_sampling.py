"""How the official HCM program takes a profile: on a sphere, at whole seconds of arc, from a grid of whole metres."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from borderfield.core.jit import inline, subroutine
from borderfield.core.units import Array, Floats, Ints
from borderfield.geo.paths import COUNTING, STEP_KM, Geodesic, Samples, cubic, lay_out
from borderfield.geo.sampling import NOT_READ

RADIUS_KM = 6371.29
# A page is a quarter of a degree each way, with its edges. Nodes are 3" apart, or 6" in longitude from 50° on.
PAGES_PER_DEGREE, PAGE_SECONDS, PAGE_NODES = 4, 900, 301
# A node holds twice its height, plus 1 at sea.
MISSING_M = -16_000
# Over this many steps a cubic stays within a millimetre of the great circle.
_LEG_STEPS = 150


class Grid(NamedTuple):
    slot_of_page: Array  # row by row, from 90° S and 180° W
    nodes: Array  # [slot, node], row by row from the south
    seconds: Ints  # room for the points of one path
    read: Callable[[int], int]  # fetches a page, and returns its slot


@inline
def whole(value: float) -> float:
    """Halves go away from zero."""
    return math.copysign(np.floor(abs(value) + 0.5), value)


@subroutine
def _bearing_deg(lon1: float, lat1: float, lon2: float, lat2: float) -> float:
    first, second, apart = math.radians(lat1), math.radians(lat2), math.radians(lon2 - lon1)
    north = math.cos(first) * math.sin(second) - math.sin(first) * math.cos(second) * math.cos(apart)
    return math.degrees(math.atan2(math.sin(apart) * math.cos(second), north))


@subroutine
def great_circle(lon1: float, lat1: float, lon2: float, lat2: float) -> Geodesic:
    s = math.sin(math.radians(lat2 - lat1) / 2) ** 2
    s += math.cos(math.radians(lat1)) * math.cos(math.radians(lat2)) * math.sin(math.radians(lon2 - lon1) / 2) ** 2
    length_km = 2 * RADIUS_KM * math.atan2(math.sqrt(s), math.sqrt(1 - s))
    arrival_deg = _bearing_deg(lon2, lat2, lon1, lat1) + 180
    return Geodesic(lon1, lat1, lon2, lat2, length_km, _bearing_deg(lon1, lat1, lon2, lat2), arrival_deg)


@subroutine
def onward(lon: float, lat: float, heading_deg: float, arc: float) -> tuple[float, float, float, float]:
    """The point after an arc in radians, and the degrees east and north that a further radian would go there."""
    sin_lat, cos_lat = math.sin(math.radians(lat)), math.cos(math.radians(lat))
    east, north = math.sin(math.radians(heading_deg)), math.cos(math.radians(heading_deg))
    sin_arc, cos_arc = math.sin(arc), math.cos(arc)
    sine = sin_lat * cos_arc + cos_lat * sin_arc * north
    turn = math.atan2(east * sin_arc * cos_lat, cos_arc - sin_lat * sine)
    rates = east * cos_lat / (1 - sine**2), (cos_lat * cos_arc * north - sin_lat * sin_arc) / math.sqrt(1 - sine**2)
    return lon + math.degrees(turn), math.degrees(math.asin(sine)), math.degrees(rates[0]), math.degrees(rates[1])


@inline
def _along_great_circle(path: Geodesic, steps: int, samples: Samples) -> None:
    step, start = path.length_km / steps / RADIUS_KM, (path.start_longitude, path.start_latitude, path.azimuth_deg)
    lon, lat = path.start_longitude, path.start_latitude
    _, _, east, north = onward(*start, 0.0)
    for first in range(0, steps, _LEG_STEPS):
        last = min(first + _LEG_STEPS, steps)
        next_lon, next_lat, next_east, next_north = onward(*start, last * step)
        leg = (last - first) * step
        lay_out(samples.longitude[first:last], cubic(lon, east * leg, next_lon, next_east * leg), 0, 1 / (last - first))
        lay_out(
            samples.latitude[first:last], cubic(lat, north * leg, next_lat, next_north * leg), 0, 1 / (last - first)
        )
        lon, lat, east, north = next_lon, next_lat, next_east, next_north
    samples.longitude[steps], samples.latitude[steps] = path.end_longitude, path.end_latitude


# For each second of a page, at 3" and at 6": how far it is past a node. Exact halves are common, so this is
# worked out in the program's own order.
_PAST_NODE = np.array([np.arange(PAGE_SECONDS) % 300 / step % 1 for step in (3, 6)])
_NODE = np.array([np.arange(PAGE_SECONDS) // step for step in (3, 6)], dtype=np.uint64)
_NEAREST = _NODE + (_PAST_NODE >= 0.5)


@inline
def _seconds(degrees: float, origin: int) -> int:
    """From the origin, in degrees west or south. The program scales a degree by 3599, not 3600."""
    tile = np.floor(degrees)
    return int(3600 * (tile + origin) + np.floor(3599 * (degrees - tile) + 0.5))


@subroutine
def _from_page(nodes: Array, east: Ints, north: Ints, height_m: Floats, sea: Array) -> int:
    """Interpolate until a point is on another page, and return how many were done."""
    west, south = east[0] // PAGE_SECONDS * PAGE_SECONDS, north[0] // PAGE_SECONDS * PAGE_SECONDS
    wide = int(abs(south // 3600 - 90) >= 50)
    # Unsigned indices spare the test for negative ones, which matters in this innermost loop.
    right, above, side = np.uint64(1), np.uint64(PAGE_NODES), np.uint64(PAGE_SECONDS)
    for i in range(len(east)):
        u, v = np.uint64(east[i] - west), np.uint64(north[i] - south)
        if u >= side or v >= side:
            return i
        at, p, q = _NODE[0, v] * above + _NODE[wide, u], _PAST_NODE[wide, u], _PAST_NODE[0, v]
        south_west, south_east, north_west, north_east = (
            nodes[at] >> 1,
            nodes[at + right] >> 1,
            nodes[at + above] >> 1,
            nodes[at + above + right] >> 1,
        )
        lower, upper = south_west + (south_east - south_west) * p, north_west + (north_east - north_west) * p
        known = min(min(south_west, south_east), min(north_west, north_east)) > MISSING_M
        height_m[i] = whole(lower + (upper - lower) * q) if known else math.nan
        sea[i] = nodes[_NEAREST[0, v] * above + _NEAREST[wide, u]] & 1
    return len(east)


@subroutine
def look_up(grid: Grid, longitude: Floats, latitude: Floats, height_m: Floats, sea: Array) -> None:
    """Each point's height, or NaN, and whether its nearest node is sea."""
    east, north = grid.seconds[0, : len(longitude)], grid.seconds[1, : len(longitude)]
    for i in range(len(east)):
        east[i], north[i] = _seconds(longitude[i], 180), _seconds(latitude[i], 90)
    i = 0
    while i < len(east):
        page = north[i] // PAGE_SECONDS * 360 * PAGES_PER_DEGREE + east[i] // PAGE_SECONDS % (360 * PAGES_PER_DEGREE)
        slot = grid.read(page) if grid.slot_of_page[page] == NOT_READ else grid.slot_of_page[page]
        height_m[i], sea[i] = math.nan, 0
        i += 1 if slot < 0 else _from_page(grid.nodes[slot], east[i:], north[i:], height_m[i:], sea[i:])


@inline
def sample(grid: Grid, path: Geodesic, samples: Samples) -> tuple[int, float]:
    """Fill the samples, and return the number of steps and the length over sea."""
    steps, pairs = max(int(path.length_km / STEP_KM), 1), 0
    _along_great_circle(path, steps, samples)
    look_up(grid, samples.longitude[: steps + 1], samples.latitude, samples.height_m, samples.sea)
    for i in range(steps + 1):
        samples.distance_km[i] = COUNTING[i] * (path.length_km / steps)
    before, after = samples.sea[:steps], samples.sea[1:]
    for i in range(steps):
        pairs += int(before[i] & after[i])
    return steps, min(pairs * STEP_KM, path.length_km)
