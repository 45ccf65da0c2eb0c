"""The Harmonised Calculation Method, from a fixed station to a point on a line.

It follows the official program, version 7.21.5, also where that departs from the evident intent.
docs/models.md lists those places.
"""

import math
from dataclasses import dataclass

import numpy as np

from borderfield.core.errors import require_range
from borderfield.core.jit import kernel
from borderfield.core.units import Floats
from borderfield.propagation.hcm import method
from borderfield.propagation.hcm.method import Settings, Steps
from borderfield.propagation.profile import Profile

__all__ = ["Prediction", "predict"]

_RESOLUTION_M = 1e-7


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


@kernel
def _steps(settings: Settings, z: Floats, d: float, sea_km: float, tx_height_m: float, latitude: float) -> Steps:
    return method.field_strength(settings, z, d, sea_km, tx_height_m, latitude)


def predict(
    profile: Profile,
    *,
    frequency_mhz: float,
    time_percent: float,
    tx_height_m: float,
    rx_height_m: float,
    sea: str | None = None,
    latitude_deg: float | None = None,
    sea_km: float | None = None,
) -> Prediction:
    """The field strength at the end of a profile of 0.1 to 1,000 km, which is first resampled to HCM's steps.

    Parameters
    ----------
    time_percent : 1, 10 or 50; the method does not interpolate
    sea : "cold" or "warm". Otherwise `latitude_deg` blends them, from warm at 35° to cold at 56°; otherwise cold
    sea_km : the distance over sea, in place of the profile's
    """
    d = profile.length_km
    require_range("HCM: the path's length in km", d, method.SHORTEST_KM, 1000)
    require_range("HCM: tx_height_m", tx_height_m, 0, 9999)
    require_range("HCM: latitude_deg", latitude_deg or 0, -90, 90)
    require_range("HCM: sea_km", sea_km or 0, 0, 10_000)
    settings = method.checked_settings(frequency_mhz, time_percent, rx_height_m, sea, _RESOLUTION_M)
    latitude = 90.0 if latitude_deg is None else float(latitude_deg)
    at_km = np.linspace(0, d, math.floor(d / 0.1 + 1e-9) + 1)
    if sea_km is None:
        wet = np.interp(at_km, profile.distance_km, profile.zone == "B") > 0.5
        sea_km = 0.1 * int((wet[:-1] & wet[1:]).sum())
    z = np.interp(at_km, profile.distance_km, profile.height_m)
    steps = _steps(settings, z, d, float(min(sea_km, d)), float(tx_height_m), latitude)
    over_sea = math.nan if math.isnan(steps.h1_m) else float(method.over_sea(settings, d, steps.h1_m, latitude))
    loss_db = 139.3 + 20 * math.log10(frequency_mhz) - steps.field_dbuvm
    return Prediction(steps.field_dbuvm, loss_db, steps.land_dbuvm, over_sea, *steps[3:7])
