"""Recommendation ITU-R P.452-18: interference between stations on the Earth's surface, in clear air."""

import math

import numpy as np

from borderfield.core.errors import require_range
from borderfield.core.jit import kernel, subroutine
from borderfield.core.units import Array, Floats
from borderfield.propagation.gases import attenuation_db_per_km
from borderfield.propagation.path_specific.analysis import Geometry, Link, analyse
from borderfield.propagation.path_specific.inputs import Prediction, checked_link, zone_codes
from borderfield.propagation.path_specific.mechanisms import Losses, combine, troposcatter_db
from borderfield.propagation.profile import Profile

__all__ = ["Prediction", "predict"]

# Clutter nearer than this to an antenna is left out. A point at exactly 50 m keeps its own.
_BARE_KM = 0.05 - 1e-9


@subroutine
def _obstruction_mrad(path: Geometry, x: Floats, h: Floats) -> float:
    """How much steeper the ray to the bare horizon is than that to the receiver."""
    steepest = -math.inf
    for i in range(1, len(x) - 1):
        steepest = max(steepest, (h[i] - path.tx_amsl_m) / x[i] + 500 * (path.length_km - x[i]) / path.radius_km)
    return steepest - (path.rx_amsl_m - path.tx_amsl_m) / path.length_km


@kernel
def _losses(
    link: Link, x: Floats, h: Floats, tops_m: Floats, zone: Array, scatter_extra_db: float, gas_db_per_km: float
) -> tuple[Losses, Geometry]:
    path = analyse(link, x, h, zone)
    scatter_db = troposcatter_db(link, path, 190.0, 10.1) + scatter_extra_db
    return combine(link, path, x, tops_m, scatter_db, _obstruction_mrad(path, x, h), gas_db_per_km, False), path


def predict(
    profile: Profile,
    *,
    frequency_mhz: float,
    time_percent: float,
    tx_height_m: float,
    rx_height_m: float,
    latitude_deg: float = 50.0,
    polarisation: str = "V",
    delta_n: float = 45.0,
    n0: float = 325.0,
    tx_coast_km: float = 500.0,
    rx_coast_km: float = 500.0,
    tx_gain_dbi: float = 0.0,
    rx_gain_dbi: float = 0.0,
    pressure_hpa: float = 1013.0,
    temperature_c: float = 15.0,
) -> Prediction:
    """The loss along a profile with its clutter, and the field strength that follows from it.

    Parameters
    ----------
    frequency_mhz, time_percent : 100 to 50,000, and 0.001 to 50 of the average year
    latitude_deg, delta_n, n0 : as in `p1812.predict`
    tx_coast_km, rx_coast_km : over land to the coast, along the path
    tx_gain_dbi, rx_gain_dbi : toward the horizon. They only add troposcatter's coupling loss
    """
    require_range("P.452: the path's length in km", profile.length_km, 0.001, 10_000)
    require_range("P.452: frequency_mhz", frequency_mhz, 100, 50_000)
    require_range("P.452: time_percent", time_percent, 0.001, 50)
    require_range("P.452: tx_gain_dbi + rx_gain_dbi", tx_gain_dbi + rx_gain_dbi, -200, 200)
    require_range("P.452: pressure_hpa", pressure_hpa, 100, 1200)
    require_range("P.452: temperature_c", temperature_c, -90, 70)
    link = checked_link(
        "P.452",
        profile,
        4,
        polarisation,
        frequency_ghz=frequency_mhz / 1000,
        time_percent=time_percent,
        tx_height_m=tx_height_m,
        rx_height_m=rx_height_m,
        latitude_deg=latitude_deg,
        delta_n=delta_n,
        n0=n0,
        tx_coast_km=tx_coast_km,
        rx_coast_km=rx_coast_km,
    )
    x, d, air = profile.distance_km, profile.length_km, (link.frequency_ghz, pressure_hpa, temperature_c)
    tops_m = profile.height_m + np.nan_to_num(profile.clutter_m) * (np.minimum(x, d - x) >= _BARE_KM)
    scatter_extra_db = 0.051 * math.exp(0.055 * (tx_gain_dbi + rx_gain_dbi)) + attenuation_db_per_km(*air, 3.0) * d
    gas_db_per_km = attenuation_db_per_km(*air, 7.5 + 2.5 * profile.length_in_km("B") / d)
    losses, path = _losses(link, x, profile.height_m, tops_m, zone_codes(profile), scatter_extra_db, gas_db_per_km)
    return Prediction.of(losses.combined_db, link, losses, path)
