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
def mean_ground_m(distance_km: Floats, height_m: Floats, missing_m: float) -> float:
    """By the trapezium rule, from 3 to 15 km, or over the last 80 % of a shorter path."""
    length_km = distance_km[-1]
    start_km, end_km = (3.0, TX_WINDOW_KM) if length_km >= TX_WINDOW_KM else (0.2 * length_km, length_km)
    first = 0
    while distance_km[first] < start_km - _SLACK_KM:
        first += 1
    area, last = 0.0, first
    before = missing_m if math.isnan(height_m[first]) else height_m[first]
    while last + 1 < len(distance_km) and distance_km[last + 1] <= end_km + _SLACK_KM:
        last += 1
        here = missing_m if math.isnan(height_m[last]) else height_m[last]
        area += (before + here) * (distance_km[last] - distance_km[last - 1])
        before = here
    return float(area / (2 * (distance_km[last] - distance_km[first]))) if last > first else math.nan


@subroutine
def _clearance_deg(distance_km: Floats, height_m: Floats, antenna_m: float, at_tx: bool) -> float:
    """The elevation of the terrain's horizon from one end; 0 where no point is near enough."""
    end, step, window_km = (0, 1, TX_WINDOW_KM) if at_tx else (len(distance_km) - 1, -1, RX_WINDOW_KM)
    level_m = height_m[end] + antenna_m
    steepest = -math.inf
    for i in range(1, len(distance_km)):
        away_km = abs(distance_km[end + step * i] - distance_km[end])
        if away_km > window_km + _SLACK_KM:
            break
        slope = (height_m[end + step * i] - level_m) / away_km
        if math.isnan(slope):
            return math.nan
        steepest = max(steepest, slope)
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
        _clearance_deg(distance_km, height_m, tx_height_m, True),
        _clearance_deg(distance_km, height_m, rx_height_m, False),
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
