"""Attenuation by oxygen and water vapour, line by line: Recommendation ITU-R P.676-11, Annex 1."""

from functools import cache

import numpy as np

from borderfield.core.units import Floats
from borderfield.data import DATA_DIR


@cache
def _lines(gas: str) -> Floats:
    """The frequencies in GHz, then the six coefficients."""
    rows = [line.split(",") for line in (DATA_DIR / "p676_lines.csv").read_text(encoding="utf-8").splitlines()]
    return np.array([row[2:] for row in rows if row[0] == gas], dtype=float)


def _absorbed(f: float, centre: Floats, strength: Floats, width: Floats, interference: Floats | float) -> float:
    sides = ((width - interference * away) / (away**2 + width**2) for away in (centre - f, centre + f))
    return float(np.sum(strength * f / centre * sum(sides)))


def attenuation_db_per_km(frequency_ghz: float, pressure_hpa: float, temperature_c: float, vapour_g_m3: float) -> float:
    f, dry, theta = frequency_ghz, pressure_hpa, 300 / (temperature_c + 273.15)
    wet = vapour_g_m3 * (temperature_c + 273.15) / 216.7

    centre, a1, a2, a3, a4, a5, a6 = _lines("oxygen")
    width = np.hypot(a3 * 1e-4 * (dry * theta ** (0.8 - a4) + 1.1 * wet * theta), 1.5e-3)
    interference = (a5 + a6 * theta) * 1e-4 * (dry + wet) * theta**0.8
    oxygen = _absorbed(f, centre, a1 * 1e-7 * dry * theta**3 * np.exp(a2 * (1 - theta)), width, interference)
    debye = 5.6e-4 * (dry + wet) * theta**0.8
    nitrogen = 1.4e-12 * dry * theta**1.5 / (1 + 1.9e-5 * f**1.5)
    continuum = f * dry * theta**2 * (6.14e-5 / (debye * (1 + (f / debye) ** 2)) + nitrogen)

    centre, b1, b2, b3, b4, b5, b6 = _lines("water")
    width = b3 * 1e-4 * (dry * theta**b4 + b5 * wet * theta**b6)
    width = 0.535 * width + np.sqrt(0.217 * width**2 + 2.1316e-12 * centre**2 / theta)
    water = _absorbed(f, centre, b1 * 0.1 * wet * theta**3.5 * np.exp(b2 * (1 - theta)), width, 0.0)
    return float(0.182 * f * (oxygen + continuum + water))
