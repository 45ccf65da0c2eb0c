"""The inputs of P.1546 from a terrain profile, as the ITU-R validation cases derive them.

Heights are bare ground without Earth curvature. Windows select whole points and include their ends.
A height of NaN is missing terrain, and makes NaN of whatever needs it.
"""

import math

from borderfield.core.jit import subroutine
from borderfield.core.units import LOWEST_GROUND_M, Floats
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
def _clearance_deg(distance_km: Floats, height_m: Floats, antenna_m: float, window_km: float) -> float:
    """The elevation of the terrain's horizon from the first point; 0 where no other is near enough."""
    start_km, level_m = distance_km[0], height_m[0] + antenna_m
    steepest, total = -math.inf, 0.0
    for i in range(1, len(distance_km)):
        away_km, rise_m = abs(distance_km[i] - start_km), height_m[i] - level_m
        if away_km > window_km + _SLACK_KM:
            break
        slope = rise_m / away_km
        # The total only carries a NaN through, which spares the loop a branch.
        steepest, total = slope if slope > steepest else steepest, total + rise_m
    if math.isnan(total):
        return math.nan
    return math.degrees(math.atan(steepest / 1000)) if steepest > -math.inf else 0.0


@subroutine
def path_from_profile(
    distance_km: Floats, height_m: Floats, sea_km: float, tx_height_m: float, rx_height_m: float
) -> Path:
    effective_m = tx_height_m + height_m[0] - mean_ground_m(distance_km, height_m, math.nan)
    return Path(
        distance_km[-1] - sea_km,
        sea_km,
        True,
        tx_height_m,
        effective_m,
        effective_m,
        _clearance_deg(distance_km, height_m, tx_height_m, TX_WINDOW_KM),
        _clearance_deg(distance_km[::-1], height_m[::-1], rx_height_m, RX_WINDOW_KM),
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
