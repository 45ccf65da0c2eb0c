"""The corrections of P.1546-6 (Annex 5, §§3 and 9 to 15) and their order (Annex 6).

NaN means "not known": a correction whose inputs are not known is left out.
"""

import math
from typing import NamedTuple

from borderfield.core.jit import subroutine
from borderfield.propagation.p1546 import curves
from borderfield.propagation.p1546.curves import free_space, fresnel_distance_km, knife_edge_db

AREAS = ("sea", "rural", "suburban", "urban", "dense_urban")
SEA, RURAL, SUBURBAN, URBAN, DENSE_URBAN = range(5)
LEAST_CLEARANCE_DEG = 0.55


class Settings(NamedTuple):
    frequency_mhz: float
    time_percent: float
    location_percent: float
    area_width_m: float
    rx_height_m: float
    rx_area: int
    rx_clutter_m: float
    tx_clutter_m: float
    warm_sea: bool


class Path(NamedTuple):
    land_km: float
    sea_km: float
    has_terrain: bool
    tx_height_m: float
    effective_height_m: float
    short_path_height_m: float  # hb: above the mean terrain from 0.2 d to d
    tx_clearance_deg: float
    rx_clearance_deg: float
    tx_ground_amsl_m: float
    rx_ground_amsl_m: float


class Steps(NamedTuple):
    """The field for 1 kW e.r.p., and how it came about."""

    field_dbuvm: float
    h1_m: float
    maximum_dbuvm: float
    land_dbuvm: float
    sea_dbuvm: float
    curves_dbuvm: float
    clearance_db: float
    troposcatter_dbuvm: float
    rx_height_db: float
    tx_clutter_db: float
    slope_db: float
    short_path_db: float
    location_db: float


@subroutine
def base_height_m(path: Path) -> float:
    """§3: h1."""
    distance_km = path.land_km + path.sea_km
    height_m = path.effective_height_m
    if path.land_km == 0:
        height_m = max(height_m, 3.0)
    elif distance_km < 15 and path.has_terrain and not math.isnan(path.short_path_height_m):
        height_m = path.short_path_height_m
    elif distance_km < 15 and not path.has_terrain and not math.isnan(path.tx_height_m):
        height_m = curves.blend(path.tx_height_m, height_m, max(distance_km - 3, 0.0) / 12)
    return min(height_m, 3000.0)


@subroutine
def _clutter_nu(frequency_mhz: float, depth_m: float) -> float:
    return 0.0108 * math.sqrt(frequency_mhz * depth_m * math.degrees(math.atan(depth_m / 27)))


@subroutine
def rx_height_db(settings: Settings, distance_km: float, h1_m: float) -> float:
    """§9."""
    frequency_mhz, height_m = settings.frequency_mhz, settings.rx_height_m
    slope = 3.2 + 6.2 * math.log10(frequency_mhz)
    in_the_open = slope * math.log10(height_m / 10)
    if settings.rx_area == RURAL or (settings.rx_area == SEA and height_m >= 10):
        return in_the_open
    if settings.rx_area == SEA:
        clear_10_km = fresnel_distance_km(frequency_mhz, h1_m, 10.0)
        clear_km = fresnel_distance_km(frequency_mhz, h1_m, height_m)
        if distance_km >= clear_10_km:
            return in_the_open
        if distance_km <= clear_km:
            return 0.0
        return curves.log_blend(distance_km, clear_km, 0.0, clear_10_km, in_the_open)
    clutter_m = max(1.0, (1000 * distance_km * settings.rx_clutter_m - 15 * h1_m) / (1000 * distance_km - 15))
    if height_m < clutter_m:
        correction = 6.03 - knife_edge_db(_clutter_nu(frequency_mhz, clutter_m - height_m))
    else:
        correction = slope * math.log10(height_m / clutter_m)
    return correction - slope * math.log10(10 / min(clutter_m, 10.0))


@subroutine
def tx_clutter_db(frequency_mhz: float, tx_height_m: float, clutter_m: float) -> float:
    """§10."""
    depth_m = clutter_m - tx_height_m
    if math.isnan(depth_m):
        return 0.0
    return 0.0 - knife_edge_db(math.copysign(_clutter_nu(frequency_mhz, abs(depth_m)), depth_m))


@subroutine
def clearance_db(frequency_mhz: float, angle_deg: float) -> float:
    """§11."""
    if math.isnan(angle_deg):
        return 0.0
    root = math.sqrt(frequency_mhz)
    angle_deg = min(max(angle_deg, LEAST_CLEARANCE_DEG), 40.0)
    return knife_edge_db(0.036 * root) - knife_edge_db(0.065 * angle_deg * root)


@subroutine
def location_db(settings: Settings, has_terrain: bool) -> float:
    """§12."""
    if settings.location_percent == 50 or settings.rx_area == SEA:
        return 0.0
    sigma_db: float
    if has_terrain:
        sigma_db = (0.024 * settings.frequency_mhz / 1000 + 0.52) * settings.area_width_m**0.28
    else:
        sigma_db = 12.0 if settings.rx_area == RURAL else 10.0 if settings.rx_area == SUBURBAN else 8.0
    return curves.inverse_normal(settings.location_percent / 100) * sigma_db


@subroutine
def troposcatter(settings: Settings, distance_km: float, clearances_deg: float) -> float:
    """§13, from the sum of the two clearance angles."""
    if math.isnan(clearances_deg):
        return math.nan
    scatter_deg = max(0.0, math.degrees(distance_km / (6370 * 4 / 3)) + clearances_deg)
    log_f = math.log10(settings.frequency_mhz)
    frequency_loss_db = 5 * log_f - 2.5 * (log_f - 3.3) ** 2
    time_gain_db: float = 10.1 * max(math.log10(50 / settings.time_percent), 0.0) ** 0.7
    spreading_db = 20 * math.log10(distance_km)
    return 24.4 - spreading_db - 10 * scatter_deg - frequency_loss_db + 0.15 * 325 + time_gain_db


@subroutine
def _drop_km(settings: Settings, path: Path) -> float:
    """§14: how far the transmitting antenna is above the receiving one."""
    drop_m = path.tx_height_m - settings.rx_height_m
    ground_m = path.tx_ground_amsl_m - path.rx_ground_amsl_m
    return 0.0 if math.isnan(drop_m) else (drop_m if math.isnan(ground_m) else drop_m + ground_m) / 1000


@subroutine
def _slope_db(distance_km: float, drop_km: float) -> float:
    """§14."""
    return -10 * math.log10(1 + (drop_km / distance_km) ** 2)


@subroutine
def _short_path(distance_km: float, drop_km: float, at_1_km: float) -> float:
    """§15."""
    slant_km, near_km = math.hypot(distance_km, drop_km), math.hypot(0.04, drop_km)
    if distance_km <= 0.04:
        return free_space(slant_km)
    return curves.log_blend(slant_km, near_km, free_space(near_km), math.hypot(1.0, drop_km), at_1_km)


@subroutine
def field_strength(settings: Settings, path: Path) -> Steps:
    """Annex 6."""
    frequency_mhz, time_percent = settings.frequency_mhz, settings.time_percent
    distance_km = path.land_km + path.sea_km
    working_km = max(distance_km, 1.0)
    sea_share = path.sea_km / distance_km
    drop_km = _drop_km(settings, path)
    h1_m = base_height_m(path)
    maximum = free_space(distance_km) + _slope_db(distance_km, drop_km)
    if path.sea_km > 0:
        maximum += sea_share * curves.sea_enhancement_db(distance_km, time_percent)

    land = sea = from_curves = math.nan
    if path.land_km > 0:
        at = curves.lookup(working_km, h1_m, time_percent, maximum)
        from_curves = land = curves.over_surface(curves.LAND, frequency_mhz, at)
    if path.sea_km > 0:
        at = curves.lookup(working_km, max(h1_m, 3.0), time_percent, maximum)
        sea = curves.over_surface(curves.WARM_SEA if settings.warm_sea else curves.COLD_SEA, frequency_mhz, at)
        from_curves = curves.mixed_path(land, sea, sea_share) if path.land_km > 0 else sea

    clearance = clearance_db(frequency_mhz, path.rx_clearance_deg)
    scatter = troposcatter(settings, working_km, path.tx_clearance_deg + path.rx_clearance_deg)
    field = scatter if scatter > from_curves + clearance else from_curves + clearance
    rx_height = rx_height_db(settings, working_km, h1_m)
    tx_clutter = tx_clutter_db(frequency_mhz, path.tx_height_m, settings.tx_clutter_m)
    slope = _slope_db(working_km, drop_km)
    field += rx_height + tx_clutter + slope
    short_path = _short_path(distance_km, drop_km, field) - field if distance_km < 1 else 0.0
    location = location_db(settings, path.has_terrain)
    field = min(field + short_path + location, maximum)
    return Steps(
        field,
        h1_m,
        maximum,
        land,
        sea,
        from_curves,
        clearance,
        scatter,
        rx_height,
        tx_clutter,
        slope,
        short_path,
        location,
    )
