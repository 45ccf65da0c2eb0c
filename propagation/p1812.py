"""Recommendation ITU-R P.1812-8: path-specific point-to-area prediction, outdoors."""

from borderfield.core.errors import require_range
from borderfield.propagation.path_specific import editions
from borderfield.propagation.path_specific.inputs import DELTA_N, N0, Prediction, checked_link, on_profile
from borderfield.propagation.path_specific.mechanisms import inverse_normal
from borderfield.propagation.profile import Profile

__all__ = ["Prediction", "predict"]


def predict(
    profile: Profile,
    *,
    frequency_mhz: float,
    time_percent: float,
    tx_height_m: float,
    rx_height_m: float,
    latitude_deg: float = 50.0,
    polarisation: str = "V",
    delta_n: float = DELTA_N,
    n0: float = N0,
    tx_coast_km: float = 500.0,
    rx_coast_km: float = 500.0,
    location_percent: float = 50.0,
    location_sigma_db: float = 0.0,
    closed_form_smooth: bool = False,
) -> Prediction:
    """The field strength at the end of a profile of 0.25 to 3,000 km, with its clutter.

    Parameters
    ----------
    frequency_mhz, time_percent : 30 to 6000, and 1 to 50
    latitude_deg : of the middle of the path
    delta_n, n0 : the refractivity's fall through the lowest km, and its value at sea level
    tx_coast_km, rx_coast_km : over land to the coast, along the path. An end in zone B has 0
    location_percent, location_sigma_db : 1 to 99, and the standard deviation. It counts as 0 at sea
    closed_form_smooth : take the smooth path's Bullington loss from the Recommendation's closed form
    """
    require_range("P.1812: the path's length in km", profile.length_km, editions.P1812_SHORTEST_KM, 3000)
    profile.require_points("P.1812", 5)
    require_range("P.1812: frequency_mhz", frequency_mhz, 30, 6000)
    require_range("P.1812: time_percent", time_percent, 1, 50)
    require_range("P.1812: location_percent", location_percent, 1, 99)
    require_range("P.1812: location_sigma_db", location_sigma_db, 0, 100)
    tx_at_sea, rx_at_sea = profile.zone[[0, -1]] == "B"
    ends = frequency_mhz, time_percent, tx_height_m, rx_height_m, polarisation
    coasts_km = 0 if tx_at_sea else tx_coast_km, 0 if rx_at_sea else rx_coast_km
    link = checked_link("P.1812", *ends, latitude_deg, delta_n, n0, *coasts_km)
    losses, path = on_profile(link, editions.p1812(closed_form_smooth), profile)
    location_db = 0 if rx_at_sea else inverse_normal(location_percent / 100) * location_sigma_db
    return Prediction.of(max(losses.line_of_sight_db, losses.combined_db - location_db), link, losses, path)
