"""HCM behind the interface that the search uses."""

import math
from functools import cache, lru_cache
from typing import Any

from borderfield.core.errors import InputError, require_range
from borderfield.core.jit import callback, subroutine
from borderfield.core.units import LOWEST_GROUND_M, Record
from borderfield.propagation.hcm import method
from borderfield.propagation.hcm.ceilings import ceiling_table
from borderfield.propagation.hcm.method import Settings, Steps
from borderfield.propagation.model import LINK, Model, Term


@subroutine
def _steps(settings: Settings, link: Record) -> Steps:
    z = link.height_m[: link.steps + 1]
    return method.field_strength(settings, z, link.length_km, link.sea_km, link.tx_height_m, link.tx_latitude)


def _field(settings_at: Any, link: Record) -> float:
    field = _steps(settings_at[0], link).field_dbuvm
    if math.isnan(field + link.tx_ground_m + link.rx_ground_m):
        if link.length_km >= method.FREE_SPACE_KM and not math.isnan(link.tx_ground_m):
            z = link.height_m[: link.steps + 1]
            link.ceiling_height_m = method.effective_height_m(z, link.length_km, link.tx_height_m, LOWEST_GROUND_M)
        return math.nan
    return field


def _terms(settings: Settings, link: Record) -> list[Term]:
    steps, where = _steps(settings, link), f"{link.length_km:.3f} km on HCM's sphere"
    if link.length_km < method.FREE_SPACE_KM:
        return [Term("HCM under 1 km: free space for 1 kW e.r.p.", steps.field_dbuvm, where)]
    where += f", h1 {steps.h1_m:.1f} m, {settings.frequency_mhz:g} MHz, {(1, 10, 50)[int(settings.time)]} % of time"
    span = "" if math.isnan(steps.irregularity_m) else f"Δh {steps.irregularity_m:g} m"
    sea = f"{steps.sea_km:.1f} km of sea, whose curves give {steps.sea_dbuvm:.2f}" if steps.sea_km else ""
    return [
        Term("HCM land curves for 1 kW e.r.p.", steps.land_dbuvm - steps.clearance_db + steps.irregularity_db, where),
        Term("clearance angle at the station", steps.clearance_db, f"{steps.clearance_deg:.2f}°"),
        Term("terrain irregularity", -steps.irregularity_db, span),
        Term("mixed path", steps.field_dbuvm - steps.land_dbuvm, sea),
    ]


@cache
def _compiled() -> Any:
    return callback(_field, Settings(*[0.0] * len(Settings._fields)), LINK)


@lru_cache(maxsize=64)
def prepare(
    *,
    frequency_mhz: float,
    time_percent: float,
    rx_height_m: float,
    location_percent: float = 50,
    sea: str | None = None,
) -> Model:
    if location_percent != 50:
        raise InputError(f"HCM: location_percent is {location_percent:g}, but the model has no location variability.")
    require_range("HCM along a line: frequency_mhz", frequency_mhz, 100, 3800)
    settings = method.checked_settings(frequency_mhz, time_percent, rx_height_m, sea, resolution_m=1.0)
    return Model(
        compiled=_compiled,
        terms=_terms,
        settings=settings,
        ceilings=ceiling_table(settings),
        sea_exponent=1.0,
        near_km=method.WINDOW_KM,
        far_km=method.WINDOW_KM,
        rx_height_m=settings.rx_height_m,
        sampling="hcm",
        shortest_km=method.SHORTEST_KM,
    )
