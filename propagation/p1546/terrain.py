"""The inputs of P.1546 from a terrain profile, as the ITU-R validation cases derive them.

Heights are bare ground without Earth curvature. Windows select whole points and include their ends.
A height of NaN is missing terrain, and makes NaN of whatever needs it.
"""

import math

from borderfield.core.jit import greater, subroutine
from borderfield.core.units import LOWEST_GROUND_M, Floats
from borderfield.propagation.model import any_missing
from borderfield.propagation.p1546.method import Path

TX_WINDOW_KM = 15.0
RX_WINDOW_KM = 16.0
# 30.1 - 14.1 exceeds 16 in binary arithmetic.
_SLACK_KM = 1e-9


@subroutine
def _points_before(distance_km: Floats, limit_km: float) -> int:
    low, high = 0, len(distance_km)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if distance_km[middle] < limit_km else (low, middle)
    return low


@subroutine
def mean_ground_m(distance_km: Floats, height_m: Floats, missing_m: float) -> float:
    """By the trapezium rule, from 3 to 15 km, or over the last 80 % of a shorter path."""
    length_km = distance_km[-1]
    start_km, end_km = (3.0, TX_WINDOW_KM) if length_km >= TX_WINDOW_KM else (0.2 * length_km, length_km)
    first, end = (
        _points_before(distance_km, start_km - _SLACK_KM),
        _points_before(distance_km, end_km + _SLACK_KM),
    )
    if end - first < 2:
        return math.nan
    x, z = distance_km[first:end], height_m[first:end]
    area, before_km, before_m = 0.0, x[0], 0.0
    for i in range(len(x)):
        here_m = missing_m if math.isnan(z[i]) else z[i]
        area += (before_m + here_m) * (x[i] - before_km)
        before_km, before_m = x[i], here_m
    return float(area / (2 * (x[-1] - x[0])))


@subroutine
def _clearance_deg(start_km: float, level_m: float, distance_km: Floats, height_m: Floats) -> float:
    """The elevation of the horizon that these points make; 0 where there are none."""
    if math.isnan(level_m) or any_missing(height_m):
        return math.nan
    steepest = -1e30
    for i in range(len(distance_km)):
        steepest = greater(steepest, (height_m[i] - level_m) / abs(distance_km[i] - start_km))
    return math.degrees(math.atan(steepest / 1000)) if len(distance_km) else 0.0


@subroutine
def path_from_profile(
    distance_km: Floats, height_m: Floats, sea_km: float, tx_height_m: float, rx_height_m: float
) -> Path:
    effective_m = tx_height_m + height_m[0] - mean_ground_m(distance_km, height_m, math.nan)
    near = slice(1, _points_before(distance_km, TX_WINDOW_KM + _SLACK_KM))
    far = slice(_points_before(distance_km, distance_km[-1] - RX_WINDOW_KM - _SLACK_KM), -1)
    return Path(
        distance_km[-1] - sea_km,
        sea_km,
        True,
        tx_height_m,
        effective_m,
        effective_m,
        _clearance_deg(0.0, height_m[0] + tx_height_m, distance_km[near], height_m[near]),
        _clearance_deg(distance_km[-1], height_m[-1] + rx_height_m, distance_km[far], height_m[far]),
        height_m[0],
        height_m[-1],
    )


@subroutine
def path_without_terrain(land_km: float, sea_km: float, tx_height_m: float, effective_m: float) -> Path:
    nan = math.nan
    effective_m = tx_height_m if math.isnan(effective_m) else effective_m
    return Path(land_km, sea_km, False, tx_height_m, effective_m, nan, nan, nan, nan, nan)


@subroutine
def greatest_effective_height_m(distance_km: Floats, height_m: Floats, tx_height_m: float) -> float:
    """The most that the effective height can be, whatever the missing terrain is."""
    if math.isnan(height_m[0]):
        return 3000.0
    return float(tx_height_m + height_m[0] - mean_ground_m(distance_km, height_m, LOWEST_GROUND_M))
