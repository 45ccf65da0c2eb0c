"""HCM's field strength from its samples. Sample i counts as lying 0.1 i km from the station."""

import math
from typing import NamedTuple

import numpy as np

from borderfield.core.errors import InputError, require_range
from borderfield.core.jit import greater, subroutine
from borderfield.core.units import Floats
from borderfield.data import DATA_DIR
from borderfield.propagation.model import any_missing
from borderfield.propagation.p1546 import curves
from borderfield.propagation.p1546.curves import Place, blend, place

SHORTEST_KM = 0.1
FREE_SPACE_KM = 1.0
# No sample that is further than this from both ends is used for its height.
WINDOW_KM = 25.3
HORIZON_10_M_KM = 4.1 * math.sqrt(10)

# P.1546's curves, but for the program's own at 2000 MHz over land.
CURVES = curves.CURVES.copy()
_OWN = np.loadtxt(DATA_DIR / "hcm_curves.csv", delimiter=",", skiprows=3, usecols=range(2, 80))
CURVES[curves.LAND, :, 2] = _OWN.reshape(3, 8, 78)

# At 100, 600 and 2000 MHz: the factor on the clearance angle, the constant, and the least correction.
_CLEARANCE = np.array([[0.649, 9.1, -32], [1.592, 13.1, -35], [2.915, 17.3, -36]])
IRREGULARITY_M = np.array([20.0, 30, 50, 80, 100, 150, 300, 500])
# By frequency, then near and far, then the value at each of those irregularities and the slope below it.
_IRREGULARITY_DB = np.array(
    [
        [[-4, -2.5, 0, 3, 5, 8, 14, 19], [0.3, 0.15, 0.125, 0.1, 0.1, 0.06, 0.04, 0.025]],
        [[-2, -1.5, 0, 2, 3, 4.5, 7, 9.5], [0.1, 0.05, 0.075, 0.067, 0.05, 0.03, 0.0167, 0.0125]],
        [[-6, -3, 0, 4, 7, 10, 20, 28], [0.4, 0.3, 0.15, 0.133, 0.15, 0.06, 0.067, 0.04]],
        [[-3, -2, 0, 2, 3.5, 5, 10, 13], [0.2, 0.1, 0.1, 0.067, 0.075, 0.03, 0.033, 0.015]],
        [[-6, -3, 0, 5, 8.7, 12.4, 24.8, 34.7], [0.4, 0.3, 0.15, 0.1667, 0.185, 0.074, 0.082667, 0.0495]],
        [[-3, -2, 0, 2.5, 4.3, 6.2, 12.4, 16.1], [0.2, 0.1, 0.1, 0.08333, 0.09, 0.038, 0.041333, 0.0185]],
    ]
).reshape(3, 2, 2, 8)
_SEA_WEIGHT_AT_1_PERCENT = np.array([0, 0.07, 0.13, 0.2, 0.29, 0.37, 0.46, 0.56, 0.67, 0.8, 1])


class Settings(NamedTuple):
    """All are floats, as a kernel finds them in a row of an array."""

    frequency_mhz: float
    time: float  # 0, 1 or 2, for 1, 10 or 50 %
    rx_height_m: float
    coldness: float  # of the sea, from 0 to 1; NaN where the latitude decides
    resolution_m: float  # the heights are multiples of this


class Steps(NamedTuple):
    field_dbuvm: float
    land_dbuvm: float
    sea_dbuvm: float
    h1_m: float
    clearance_db: float
    irregularity_db: float
    sea_km: float
    clearance_deg: float
    irregularity_m: float


def checked_settings(
    frequency_mhz: float, time_percent: float, rx_height_m: float, sea: str | None, resolution_m: float
) -> Settings:
    require_range("HCM: frequency_mhz", frequency_mhz, 29.7, 3800)
    require_range("HCM: rx_height_m", rx_height_m, 0, 9999)
    if time_percent not in (1, 10, 50):
        raise InputError(f"HCM: time_percent is {time_percent:g}, but must be 1, 10 or 50.")
    if sea not in (None, "cold", "warm"):
        raise InputError(f"HCM: sea is {sea!r}, but must be cold or warm.")
    coldness = float(sea == "cold") if sea else math.nan
    return Settings(
        float(frequency_mhz), float((1, 10, 50).index(time_percent)), float(rx_height_m), coldness, resolution_m
    )


@subroutine
def free_space(distance_km: float) -> float:
    return 107 - 20 * math.log10(distance_km)


@subroutine
def _on_curves(figures: Floats, frequency: Place, height: Place, distance_km: float) -> float:
    near, by_distance = place(curves.DISTANCES_KM, distance_km)
    field = 0.0
    for step, weight in ((0, 1 - frequency.weight), (1, frequency.weight)):
        at, low = frequency.index_ + step, height.index_
        lower = blend(figures[at, low, near], figures[at, low, near + 1], by_distance)
        upper = blend(figures[at, low + 1, near], figures[at, low + 1, near + 1], by_distance)
        field += weight * blend(lower, upper, height.weight)
    return field


@subroutine
def _over_surface(settings: Settings, surface: int, d: float, h1_m: float) -> float:
    """Under 10 m, the 10 m curve is shifted by the difference of the two horizons."""
    figures, frequency = CURVES[surface, int(settings.time)], place(curves.FREQUENCIES_MHZ, settings.frequency_mhz)
    if h1_m >= 10:
        return _on_curves(figures, frequency, place(curves.HEIGHTS_M, h1_m), d)
    horizon_km, lowest = 4.1 * math.sqrt(h1_m), Place(0, 0.0)
    if d >= horizon_km:
        return _on_curves(figures, frequency, lowest, HORIZON_10_M_KM + d - horizon_km)
    shift_db = _on_curves(figures, frequency, lowest, HORIZON_10_M_KM) - _on_curves(
        figures, frequency, lowest, horizon_km
    )
    return _on_curves(figures, frequency, lowest, d) + shift_db


@subroutine
def over_sea(settings: Settings, d: float, h1_m: float, latitude: float) -> float:
    by_latitude = min(max((abs(latitude) - 35) / 21, 0.0), 1.0)
    warm, cold = _over_surface(settings, curves.WARM_SEA, d, h1_m), _over_surface(settings, curves.COLD_SEA, d, h1_m)
    return blend(warm, cold, by_latitude if math.isnan(settings.coldness) else settings.coldness)


@subroutine
def _between_frequencies(frequency_mhz: float, at_100: float, at_600: float, at_2000: float) -> float:
    """The program multiplies by the logarithm of the interval, where it should divide."""
    if frequency_mhz <= 600:
        return blend(at_100, at_600, math.log10(frequency_mhz / 100) * math.log10(6))
    return blend(at_600, at_2000, math.log10(frequency_mhz / 600) * math.log10(2000 / 600))


@subroutine
def _clearance_at(frequency: int, angle_deg: float) -> float:
    nu = _CLEARANCE[frequency, 0] * angle_deg - 0.1
    correction_db = _CLEARANCE[frequency, 1] - 6.9 - 20 * math.log10(math.sqrt(nu**2 + 1) + nu)
    return float(min(max(correction_db, _CLEARANCE[frequency, 2]), 0.0))


@subroutine
def _clearance_deg(z: Floats, level_m: float) -> float:
    """`z` starts at sample 1."""
    steepest = -1e30
    for i in range(len(z)):
        steepest = greater(steepest, (z[i] - level_m) / (i + 1))
    return math.degrees(math.atan(steepest / 100))


@subroutine
def _clearance_db(frequency_mhz: float, d: float, angle_deg: float) -> float:
    at = _clearance_at(0, angle_deg), _clearance_at(1, angle_deg), _clearance_at(2, angle_deg)
    return _between_frequencies(frequency_mhz, *at) * min(d / 16, 1.0)


@subroutine
def _irregularity_at(frequency: int, irregularity_m: float, distance_km: float) -> float:
    irregularity_m, column = min(max(irregularity_m, 10.0), 500.0), 0
    while IRREGULARITY_M[column] < irregularity_m:
        column += 1
    table, below_m = _IRREGULARITY_DB[frequency], irregularity_m - IRREGULARITY_M[column]
    near, far = table[0, 0, column] + table[0, 1, column] * below_m, table[1, 0, column] + table[1, 1, column] * below_m
    if distance_km <= 100:
        return float(near * min((distance_km - 10) / 40, 1.0))
    return blend(near, far, min(distance_km / 100 - 1, 1.0))


@subroutine
def irregularity_db(frequency_mhz: float, d: float, irregularity_m: float) -> float:
    at = _irregularity_at(0, irregularity_m, d), _irregularity_at(1, irregularity_m, d)
    return _between_frequencies(frequency_mhz, *at, _irregularity_at(2, irregularity_m, d))


@subroutine
def _count_up_to(z: Floats, level_m: float) -> int:
    count = 0
    for i in range(len(z)):
        count += z[i] <= level_m
    return count


@subroutine
def _extremes_m(z: Floats, low_m: float, high_m: float) -> tuple[float, float]:
    depth_m = -low_m
    for i in range(len(z)):
        depth_m, high_m = greater(depth_m, -z[i]), greater(high_m, z[i])
    return -depth_m, high_m


@subroutine
def _irregularity_m(near: Floats, far: Floats, resolution_m: float) -> float:
    """Δh: between the heights that a tenth and nine tenths of the samples are below. Counting spares sorting them."""
    lowest_m, highest_m = _extremes_m(far, *_extremes_m(near, near[0], near[0]))
    count = len(near) + len(far)
    tenth, span_m = int(count / 10 + 0.5), 0.0
    for rank, sign in ((tenth, -1), (count - tenth, 1)):
        low, high = math.floor(lowest_m / resolution_m), math.ceil(highest_m / resolution_m)
        while low < high:
            middle = (low + high) // 2
            enough = _count_up_to(near, middle * resolution_m) + _count_up_to(far, middle * resolution_m) >= rank
            low, high = (low, middle) if enough else (middle + 1, high)
        span_m += sign * low * resolution_m
    return span_m


@subroutine
def effective_height_m(z: Floats, d: float, tx_height_m: float, missing_m: float) -> float:
    averaged = z[10:151] if d >= 15 else z[int(len(z) / 15 + 0.5) :]
    total_m = 0.0
    for i in range(len(averaged)):
        total_m += missing_m if math.isnan(averaged[i]) else averaged[i]
    return float(z[0] + tx_height_m - total_m / len(averaged))


@subroutine
def curve_height_m(effective_m: float, rx_height_m: float) -> float:
    """h1."""
    return min(max(effective_m, 3.0) * max(rx_height_m, 3.0) / 10, 3000.0)


@subroutine
def _sea_weight(settings: Settings, share: float) -> float:
    tenth = min(int(10 * share), 9)
    rare = blend(_SEA_WEIGHT_AT_1_PERCENT[tenth], _SEA_WEIGHT_AT_1_PERCENT[tenth + 1], 10 * share - tenth)
    return share if settings.time else rare


@subroutine
def field_strength(
    settings: Settings, z: Floats, d: float, sea_km: float, tx_height_m: float, latitude: float
) -> Steps:
    """For 1 kW e.r.p. The field is NaN if a height that it needs is."""
    nan, last, frequency_mhz = math.nan, len(z) - 1, settings.frequency_mhz
    if d < FREE_SPACE_KM:
        return Steps(free_space(d), nan, nan, nan, nan, nan, nan, nan, nan)
    seen, near, far = z[1:161] if d >= 16 else z[1:last], z[:0], z[:0]
    if d > 10 and sea_km < d:
        near, far = (z[45 : last - 44], far) if d <= 50 else (z[45:251], z[last - 250 : last - 44])
    effective_m = effective_height_m(z, d, tx_height_m, nan)
    if math.isnan(effective_m) or any_missing(seen) or any_missing(near) or any_missing(far):
        return Steps(nan, nan, nan, nan, nan, nan, nan, nan, nan)
    h1_m, angle_deg = curve_height_m(effective_m, settings.rx_height_m), _clearance_deg(seen, z[0] + tx_height_m)
    clearance = _clearance_db(frequency_mhz, d, angle_deg)
    span_m = _irregularity_m(near, far, settings.resolution_m) if len(near) else nan
    irregularity = irregularity_db(frequency_mhz, d, span_m) if len(near) else 0.0
    field = land = _over_surface(settings, curves.LAND, d, h1_m) + clearance - irregularity
    sea = nan
    if sea_km > 0:
        sea = over_sea(settings, d, h1_m, latitude)
        field = blend(land, sea, _sea_weight(settings, sea_km / d))
    return Steps(field, land, sea, h1_m, clearance, irregularity, sea_km, angle_deg, span_m)
