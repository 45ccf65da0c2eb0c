"""The Harmonised Calculation Method, from a fixed station to a point on a line.

It follows the official program, version 7.21.5, also where that departs from the evident intent.
docs/models.md lists those places.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from borderfield.core.errors import InputError, require_range
from borderfield.core.jit import kernel, subroutine
from borderfield.core.units import Floats
from borderfield.data import DATA_DIR
from borderfield.propagation.p1546 import curves
from borderfield.propagation.p1546.curves import blend, place
from borderfield.propagation.profile import Profile

__all__ = ["Prediction", "predict"]

# P.1546's curves, but for the program's own at 2000 MHz over land.
_CURVES = curves.CURVES.copy()
_OWN = np.loadtxt(DATA_DIR / "hcm_curves.csv", delimiter=",", skiprows=3, usecols=range(2, 80))
_CURVES[curves.LAND, :, 2] = _OWN.reshape(3, 8, 78)

# At 100, 600 and 2000 MHz: the factor on the clearance angle, the constant, and the least correction.
_CLEARANCE = np.array([[0.649, 9.1, -32], [1.592, 13.1, -35], [2.915, 17.3, -36]])
_IRREGULARITY_M = np.array([20.0, 30, 50, 80, 100, 150, 300, 500])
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
_SEA_WEIGHT_AT_1_PERCENT = [0, 0.07, 0.13, 0.2, 0.29, 0.37, 0.46, 0.56, 0.67, 0.8, 1]


@dataclass(frozen=True)
class Prediction:
    """Fields are dB(µV/m) for 1 kW e.r.p. Under 1 km the field is that of free space, and the rest is NaN."""

    field_dbuvm: float
    loss_db: float
    land_dbuvm: float = math.nan
    sea_dbuvm: float = math.nan
    h1_m: float = math.nan
    clearance_db: float = math.nan
    irregularity_db: float = math.nan
    sea_km: float = math.nan


class _Link(NamedTuple):
    frequency_mhz: float
    time: int
    distance_km: float
    tx_height_m: float
    rx_height_m: float
    coldness: float


@subroutine
def _on_curves(link: _Link, surface: int, distance_km: float, h1_m: float) -> float:
    frequency, by_frequency = place(curves.FREQUENCIES_MHZ, link.frequency_mhz)
    height, by_height = place(curves.HEIGHTS_M, h1_m)
    distance, by_distance = place(curves.DISTANCES_KM, distance_km)
    field = 0.0
    for step, weight in ((0, 1 - by_frequency), (1, by_frequency)):
        lower, upper = (
            _CURVES[surface, link.time, frequency + step, height],
            _CURVES[surface, link.time, frequency + step, height + 1],
        )
        near, far = (
            blend(lower[distance], upper[distance], by_height),
            blend(lower[distance + 1], upper[distance + 1], by_height),
        )
        field += weight * blend(near, far, by_distance)
    return field


@subroutine
def _over_surface(link: _Link, surface: int, h1_m: float) -> float:
    """Under 10 m, the 10 m curve is shifted by the difference of the two horizons."""
    if h1_m >= 10:
        return _on_curves(link, surface, link.distance_km, h1_m)
    horizon_km, horizon_10_km = 4.1 * math.sqrt(h1_m), 4.1 * math.sqrt(10)
    if link.distance_km >= horizon_km:
        return _on_curves(link, surface, horizon_10_km + link.distance_km - horizon_km, 10.0)
    shift_db = _on_curves(link, surface, horizon_10_km, 10.0) - _on_curves(link, surface, horizon_km, 10.0)
    return _on_curves(link, surface, link.distance_km, 10.0) + shift_db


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
def _clearance_db(link: _Link, z: Floats) -> float:
    steepest = -math.inf
    for i in range(1, min(161, len(z)) if link.distance_km >= 16 else len(z) - 1):
        steepest = max(steepest, (z[i] - z[0] - link.tx_height_m) / (100 * i))
    angle = math.degrees(math.atan(steepest))
    whole_db = _between_frequencies(
        link.frequency_mhz, _clearance_at(0, angle), _clearance_at(1, angle), _clearance_at(2, angle)
    )
    return whole_db * min(link.distance_km / 16, 1.0)


@subroutine
def _irregularity_at(frequency: int, irregularity_m: float, distance_km: float) -> float:
    irregularity_m, column = min(max(irregularity_m, 10.0), 500.0), 0
    while _IRREGULARITY_M[column] < irregularity_m:
        column += 1
    table, below_m = _IRREGULARITY_DB[frequency], irregularity_m - _IRREGULARITY_M[column]
    near, far = table[0, 0, column] + table[0, 1, column] * below_m, table[1, 0, column] + table[1, 1, column] * below_m
    if distance_km <= 100:
        return float(near * min((distance_km - 10) / 40, 1.0))
    return blend(near, far, min(distance_km / 100 - 1, 1.0))


@kernel
def _fields(link: _Link, z: Floats, irregularity_m: float) -> tuple[float, float, float, float, float]:
    """Over land and over sea, then h1 and the two corrections. Sample i counts as 0.1 i km from the station."""
    d = link.distance_km
    first, end = (10, min(151, len(z))) if d >= 15 else (int(len(z) / 15 + 0.5), len(z))
    total_m = 0.0
    for i in range(first, end):
        total_m += z[i]
    effective_m = z[0] + link.tx_height_m - total_m / (end - first)
    h1_m = min(max(effective_m, 3.0) * max(link.rx_height_m, 3.0) / 10, 3000.0)
    clearance_db, irregularity_db = _clearance_db(link, z), 0.0
    if not math.isnan(irregularity_m):
        at = (
            _irregularity_at(0, irregularity_m, d),
            _irregularity_at(1, irregularity_m, d),
            _irregularity_at(2, irregularity_m, d),
        )
        irregularity_db = _between_frequencies(link.frequency_mhz, *at)
    land = _over_surface(link, curves.LAND, h1_m) + clearance_db - irregularity_db
    sea = blend(_over_surface(link, curves.WARM_SEA, h1_m), _over_surface(link, curves.COLD_SEA, h1_m), link.coldness)
    return land, sea, h1_m, clearance_db, irregularity_db


def _irregularity_m(z: Floats, distance_km: float) -> float:
    """Δh: between the heights that a tenth and nine tenths of the samples are below."""
    last = len(z) - 1
    heights = np.sort(z[45 : last - 44] if distance_km <= 50 else np.append(z[45:251], z[last - 250 : last - 44]))
    tenth = int(len(heights) / 10 + 0.5)
    return float(heights[len(heights) - tenth - 1] - heights[tenth - 1])


def predict(
    profile: Profile,
    *,
    frequency_mhz: float,
    time_percent: float,
    tx_height_m: float,
    rx_height_m: float,
    sea: str | None = None,
    latitude_deg: float | None = None,
) -> Prediction:
    """The field strength at the end of a profile of 0.1 to 1,000 km, which is first resampled to HCM's steps.

    Parameters
    ----------
    time_percent : 1, 10 or 50; the method does not interpolate
    sea : "cold" or "warm". Otherwise `latitude_deg` blends them, from warm at 35° to cold at 56°; otherwise cold
    """
    d = profile.length_km
    require_range("HCM: the path's length in km", d, 0.1, 1000)
    require_range("HCM: frequency_mhz", frequency_mhz, 29.7, 3800)
    require_range("HCM: tx_height_m", tx_height_m, 0, 9999)
    require_range("HCM: rx_height_m", rx_height_m, 0, 9999)
    require_range("HCM: latitude_deg", latitude_deg or 0, -90, 90)
    if time_percent not in (1, 10, 50):
        raise InputError(f"HCM: time_percent is {time_percent:g}, but must be 1, 10 or 50.")
    if sea not in (None, "cold", "warm"):
        raise InputError(f"HCM: sea is {sea!r}, but must be cold or warm.")
    to_loss = 139.3 + 20 * math.log10(frequency_mhz)
    if d < 1:
        return Prediction(107 - 20 * math.log10(d), to_loss - 107 + 20 * math.log10(d))
    at_km = np.linspace(0, d, math.floor(d / 0.1 + 1e-9) + 1)
    z = np.interp(at_km, profile.distance_km, profile.height_m)
    wet = np.interp(at_km, profile.distance_km, profile.zone == "B") > 0.5
    sea_km = min(0.1 * int((wet[:-1] & wet[1:]).sum()), d)
    coldness = (
        float(sea != "warm") if sea or latitude_deg is None else min(max((abs(latitude_deg) - 35) / 21, 0.0), 1.0)
    )
    time = (1, 10, 50).index(time_percent)
    link = _Link(float(frequency_mhz), time, d, float(tx_height_m), float(rx_height_m), coldness)
    land, over_sea, *steps = _fields(link, z, _irregularity_m(z, d) if d > 10 and sea_km < d else math.nan)
    weight = float(np.interp(10 * sea_km / d, range(11), _SEA_WEIGHT_AT_1_PERCENT)) if time == 0 else sea_km / d
    field = blend(land, over_sea, weight)
    return Prediction(field, to_loss - field, land, over_sea, steps[0], steps[1], steps[2], sea_km)
