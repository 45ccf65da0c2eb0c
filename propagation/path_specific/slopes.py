"""The loops over a profile that horizons and diffraction share.

They take the interior points, or some of them, as `x` and `y`. Slopes are m/km over a flat Earth, on which the
ground is raised by its bulge.
"""

import math
from typing import NamedTuple

from borderfield.core.jit import greater, inline, subroutine
from borderfield.core.units import Floats


class Ray(NamedTuple):
    """The straight line between the antennas."""

    length_km: float
    tx_m: float
    rx_m: float
    curvature: float  # 500 / the Earth's radius in km
    relief: float  # the factor on the heights: 1, or 0 for a smooth Earth


@inline
def _above_m(ray: Ray, at_km: float, height_m: float) -> float:
    rise = (ray.rx_m - ray.tx_m) / ray.length_km
    return ray.relief * height_m - ray.tx_m + at_km * (ray.curvature * (ray.length_km - at_km) - rise)


@inline
def _intrusion(ray: Ray, at_km: float, height_m: float) -> float:
    """It rises with the diffraction parameter, as its square with its sign."""
    above_m = _above_m(ray, at_km, height_m)
    return above_m * abs(above_m) / (at_km * (ray.length_km - at_km))


@subroutine
def steepest(ray: Ray, x: Floats, y: Floats) -> tuple[float, float]:
    """By how much the horizon is steeper than the ray, from each end. Both are negative on a clear path."""
    from_tx = from_rx = -1e30
    for i in range(len(x)):
        above_m = _above_m(ray, x[i], y[i])
        forward, backward = above_m / x[i], above_m / (ray.length_km - x[i])
        from_tx, from_rx = greater(from_tx, forward), greater(from_rx, backward)
    return from_tx, from_rx


@subroutine
def highest_m(ray: Ray, x: Floats, y: Floats) -> float:
    """Above the ray."""
    highest = -1e30
    for i in range(len(x)):
        highest = greater(highest, _above_m(ray, x[i], y[i]))
    return highest


@subroutine
def worst_intrusion(ray: Ray, x: Floats, y: Floats) -> float:
    worst = -1e30
    for i in range(len(x)):
        worst = greater(worst, _intrusion(ray, x[i], y[i]))
    return worst


@subroutine
def tx_horizon(ray: Ray, x: Floats, y: Floats, slope: float) -> int:
    """The point nearest to the transmitter that has the slope which `steepest` found."""
    at = 0
    while at < len(x) - 1 and _above_m(ray, x[at], y[at]) / x[at] < slope:
        at += 1
    return at


@subroutine
def rx_horizon(ray: Ray, x: Floats, y: Floats, slope: float) -> int:
    at = len(x) - 1
    while at and _above_m(ray, x[at], y[at]) / (ray.length_km - x[at]) < slope:
        at -= 1
    return at


@subroutine
def worst_obstacle(ray: Ray, x: Floats, y: Floats) -> int:
    """In a tie, the one nearest to the receiver."""
    at, worst = len(x) - 1, worst_intrusion(ray, x, y)
    while at and _intrusion(ray, x[at], y[at]) < worst:
        at -= 1
    return at


@subroutine
def elevations_mrad(ray: Ray, from_tx: float, from_rx: float) -> tuple[float, float]:
    """Of the lines that are steeper than the ray by these slopes, above each end's horizontal."""
    rise, dip = (ray.rx_m - ray.tx_m) / ray.length_km, ray.curvature * ray.length_km
    return 1000 * math.atan((from_tx + rise - dip) / 1000), 1000 * math.atan((from_rx - rise - dip) / 1000)
