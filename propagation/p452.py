"""Recommendation ITU-R P.452-18: interference between stations on the Earth's surface, in clear air."""

from borderfield.core.errors import require_range
from borderfield.propagation.path_specific import editions
from borderfield.propagation.path_specific.inputs import DELTA_N, N0, Prediction, checked_link, on_profile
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
    profile.require_points("P.452", 4)
    ends = frequency_mhz, time_percent, tx_height_m, rx_height_m, polarisation
    link = checked_link("P.452", *ends, latitude_deg, delta_n, n0, tx_coast_km, rx_coast_km)
    sea_share = profile.length_in_km("B") / profile.length_km
    edition = editions.p452(link.frequency_ghz, sea_share, tx_gain_dbi + rx_gain_dbi, pressure_hpa, temperature_c)
    losses, path = on_profile(link, edition, profile, editions.P452_BARE_KM)
    return Prediction.of(losses.combined_db, link, losses, path)
