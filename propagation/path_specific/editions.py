"""The constants and options in which P.1812 and P.452 differ."""

import math

from borderfield.core.errors import require_range
from borderfield.propagation.gases import attenuation_db_per_km
from borderfield.propagation.path_specific.mechanisms import Edition

P1812_SHORTEST_KM = 0.25
# P.452 leaves out clutter nearer than this to an antenna. A point at exactly 50 m keeps its own.
P452_BARE_KM = 0.05 - 1e-9


def p1812(closed_form_smooth: bool = False) -> Edition:
    return Edition(190.1, 10.125, 0.0, 0.0, False, bool(closed_form_smooth))


def p452(
    frequency_ghz: float, sea_share: float, gains_dbi: float, pressure_hpa: float, temperature_c: float
) -> Edition:
    require_range("P.452: tx_gain_dbi + rx_gain_dbi", gains_dbi, -200, 200)
    require_range("P.452: pressure_hpa", pressure_hpa, 100, 1200)
    require_range("P.452: temperature_c", temperature_c, -90, 70)
    dry, humid = (
        attenuation_db_per_km(frequency_ghz, pressure_hpa, temperature_c, vapour)
        for vapour in (3.0, 7.5 + 2.5 * sea_share)
    )
    return Edition(190 + 0.051 * math.exp(0.055 * gains_dbi), 10.1, dry, humid, True, False)
