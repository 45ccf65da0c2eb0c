"""The settings of P.1546, checked once before any kernel sees them."""

import math

from borderfield.core.errors import InputError, require_range
from borderfield.propagation.p1546.method import AREAS, SEA, Settings

_TYPICAL_CLUTTER_M = {"urban": 15.0, "dense_urban": 20.0}


def checked_settings(
    *,
    frequency_mhz: float,
    time_percent: float,
    rx_height_m: float,
    location_percent: float = 50.0,
    area_width_m: float | None = None,
    rx_area: str = "rural",
    rx_clutter_m: float | None = None,
    tx_clutter_m: float | None = None,
    sea: str = "cold",
) -> Settings:
    if rx_area not in AREAS:
        raise InputError(f"P.1546: rx_area is {rx_area!r}, but must be one of {', '.join(AREAS)}.")
    if sea not in ("cold", "warm"):
        raise InputError(f"P.1546: sea is {sea!r}, but must be cold or warm.")
    settings = Settings(
        float(frequency_mhz),
        float(time_percent),
        float(location_percent),
        _given(area_width_m, 500.0),
        float(rx_height_m),
        AREAS.index(rx_area),
        _given(rx_clutter_m, _TYPICAL_CLUTTER_M.get(rx_area, 10.0)),
        _given(tx_clutter_m, math.nan),
        sea == "warm",
    )
    require_range("P.1546: frequency_mhz", settings.frequency_mhz, 30, 4000)
    require_range("P.1546: time_percent", settings.time_percent, 1, 50)
    require_range("P.1546: location_percent", settings.location_percent, 1, 99)
    require_range("P.1546: area_width_m", settings.area_width_m, 0, 100_000)
    require_range("P.1546: rx_height_m", settings.rx_height_m, 3 if settings.rx_area == SEA else 1, 3000)
    require_range("P.1546: rx_clutter_m", settings.rx_clutter_m, 0, 1000)
    require_range("P.1546: tx_clutter_m", _given(tx_clutter_m, 0.0), 0, 1000)
    return settings


def _given(value: float | None, default: float) -> float:
    return default if value is None or math.isnan(value) else float(value)
