"""Recommendation ITU-R P.1546-6: point-to-area field strength from measured curves."""

import math
from dataclasses import dataclass

from borderfield.core.errors import InputError, require_range
from borderfield.core.jit import kernel
from borderfield.core.units import Floats
from borderfield.propagation.p1546.method import Path, Settings, Steps, field_strength
from borderfield.propagation.p1546.options import checked_settings
from borderfield.propagation.p1546.terrain import path_from_profile
from borderfield.propagation.profile import Profile

__all__ = ["Prediction", "predict"]


@dataclass(frozen=True)
class Prediction:
    """Fields are dB(µV/m) for 1 kW e.r.p. The clauses are those of Annex 5. NaN: the step does not apply."""

    field_dbuvm: float
    h1_m: float  # §3
    maximum_dbuvm: float  # §2
    land_dbuvm: float  # §§4-7, as if all land
    sea_dbuvm: float  # §§4-7, as if all sea
    curves_dbuvm: float  # §8
    clearance_db: float  # §11
    troposcatter_dbuvm: float  # §13
    rx_height_db: float  # §9
    tx_clutter_db: float  # §10
    slope_db: float  # §14
    short_path_db: float  # §15
    location_db: float  # §12
    loss_db: float  # §17, the basic transmission loss
    land_km: float
    sea_km: float
    effective_height_m: float
    tx_clearance_deg: float
    rx_clearance_deg: float


@kernel
def _on_profile(
    settings: Settings, distance_km: Floats, height_m: Floats, sea_km: float, tx_height_m: float
) -> tuple[Path, Steps]:
    path = path_from_profile(distance_km, height_m, sea_km, tx_height_m, settings.rx_height_m)
    return path, field_strength(settings, path)


def predict(
    profile: Profile,
    *,
    frequency_mhz: float,
    time_percent: float,
    tx_height_m: float,
    rx_height_m: float,
    location_percent: float = 50.0,
    area_width_m: float | None = None,
    rx_area: str | None = None,
    rx_clutter_m: float | None = None,
    tx_clutter_m: float | None = None,
    sea: str = "cold",
) -> Prediction:
    """The field strength at the end of a profile, from a base station at its start.

    Parameters
    ----------
    frequency_mhz : 30 to 4000
    time_percent, location_percent : for which the field is exceeded; 1 to 50, and 1 to 99
    tx_height_m, rx_height_m : the antennas above their ground
    area_width_m : side of the square for location variability; 500 by default
    rx_area : "sea", "rural", "suburban", "urban" or "dense_urban". By default "sea" where one of the
        last two points is sea, and otherwise "rural"
    rx_clutter_m, tx_clutter_m : clutter height at each end. By default the profile's; failing that,
        10, 15 or 20 m by area at the receiver, and none at the base
    sea : "cold" or "warm". Coastal land (zone A1) counts as sea, as in the ITU-R validation cases

    >>> flat = Profile(range(21), [0] * 21)
    >>> predict(flat, frequency_mhz=600, time_percent=50, tx_height_m=75, rx_height_m=10).h1_m
    75.0
    """
    require_range("P.1546: the path's length in km", profile.length_km, 0, 1000)
    require_range("P.1546: tx_height_m", tx_height_m, 0, 3000)
    settings = checked_settings(
        frequency_mhz=frequency_mhz,
        time_percent=time_percent,
        rx_height_m=rx_height_m,
        location_percent=location_percent,
        area_width_m=area_width_m,
        rx_area=rx_area or ("sea" if "B" in profile.zone[-2:] else "rural"),
        rx_clutter_m=profile.clutter_m[-1] if rx_clutter_m is None else rx_clutter_m,
        tx_clutter_m=profile.clutter_m[0] if tx_clutter_m is None else tx_clutter_m,
        sea=sea,
    )
    sea_km = profile.length_in_km("A1", "B")
    path, steps = _on_profile(settings, profile.distance_km, profile.height_m, sea_km, float(tx_height_m))
    if math.isnan(path.effective_height_m):
        raise InputError(
            "P.1546: the profile needs at least two points from 3 to 15 km, or in the last 80 % of a shorter "
            "path, to find the effective height. Sample it more closely."
        )
    return Prediction(
        *steps,
        loss_db=139.3 - steps.field_dbuvm + 20 * math.log10(frequency_mhz),
        land_km=path.land_km,
        sea_km=path.sea_km,
        effective_height_m=path.effective_height_m,
        tx_clearance_deg=path.tx_clearance_deg,
        rx_clearance_deg=path.rx_clearance_deg,
    )
