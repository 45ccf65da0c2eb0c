"""Line of sight, troposcatter and ducting, and how they combine with diffraction (§§4.2 and 4.4 to 4.6)."""

import math
from typing import NamedTuple

from borderfield.core.jit import subroutine
from borderfield.core.units import Floats
from borderfield.propagation.path_specific.analysis import EARTH_RADIUS_KM, Geometry, Link
from borderfield.propagation.path_specific.diffraction import diffraction_db


class Losses(NamedTuple):
    combined_db: float
    free_space_db: float
    line_of_sight_db: float
    median_diffraction_db: float
    diffraction_db: float
    troposcatter_db: float
    ducting_db: float


@subroutine
def inverse_normal(probability: float) -> float:
    """Its first constant has more digits than P.1546's."""
    t = math.sqrt(-2 * math.log(max(min(probability, 1 - probability), 1e-6)))
    q = t - (2.515516698 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
    return q if probability <= 0.5 else -q


@subroutine
def _focusing_db(path: Geometry, percent: float) -> float:
    """§4.2."""
    return 2.6 * (1 - math.exp(-0.1 * (path.tx_horizon_km + path.rx_horizon_km))) * math.log10(percent / 50)


@subroutine
def troposcatter_db(link: Link, path: Geometry, constant_db: float, time_slope_db: float) -> float:
    """§4.4. The two Recommendations differ in these two numbers."""
    by_frequency = 25 * math.log10(link.frequency_ghz) - 2.5 * math.log10(link.frequency_ghz / 2) ** 2
    by_path = 20 * math.log10(path.length_km) + 0.573 * path.angular_distance_mrad - 0.15 * link.n0
    return constant_db + by_frequency + by_path - time_slope_db * math.pow(math.log10(50 / link.time_percent), 0.7)


@subroutine
def _terminal_db(link: Link, path: Geometry, mrad: float, horizon_km: float, coast_km: float, amsl_m: float) -> float:
    """§4.5: one end's shielding by its horizon, and its coupling into ducts over sea."""
    f, shielded = link.frequency_ghz, max(mrad - 0.1 * horizon_km, 0.0)
    loss_db = 20 * math.log10(1 + 0.361 * shielded * math.sqrt(f * horizon_km)) + 0.264 * shielded * math.pow(f, 1 / 3)
    if path.sea_share >= 0.75 and coast_km <= min(horizon_km, 5.0):
        loss_db -= 3 * math.exp(-0.25 * coast_km**2) * (1 + math.tanh(0.07 * (50 - amsl_m)))
    return loss_db


@subroutine
def _duct_time_db(link: Link, path: Geometry) -> float:
    """§4.5: A(p)."""
    d = path.length_km
    alpha = max(-3.4, -0.6 - 3.5e-9 * math.pow(d, 3.1) * path.inland_factor)
    by_geometry = math.pow(
        500 * d**2 / (path.radius_km * (math.sqrt(path.tx_duct_m) + math.sqrt(path.rx_duct_m)) ** 2), alpha
    )
    between_km = min(d - path.tx_horizon_km - path.rx_horizon_km, 40.0)
    by_roughness = math.exp(-4.6e-5 * max(path.roughness_m - 10, 0.0) * (43 + 6 * between_km))
    beta = path.beta0_percent * min(1.0, by_geometry) * by_roughness
    log_beta = math.log10(beta)
    gamma = 1.076 * math.pow(2.0058 - log_beta, -1.012)
    gamma *= math.exp(-(9.51 - 4.8 * log_beta + 0.198 * log_beta**2) * 1e-6 * math.pow(d, 1.13))
    ratio = link.time_percent / beta
    return -12 + (1.2 + 0.0037 * d) * math.log10(ratio) + 12 * math.pow(ratio, gamma)


@subroutine
def _ducting_db(link: Link, path: Geometry) -> float:
    """§4.5."""
    f = link.frequency_ghz
    fixed_db = 102.45 + 20 * math.log10(f * (path.tx_horizon_km + path.rx_horizon_km))
    fixed_db += 45.375 - 137 * f + 92.5 * f**2 if f < 0.5 else 0.0
    fixed_db += _terminal_db(link, path, path.tx_horizon_mrad, path.tx_horizon_km, link.tx_coast_km, path.tx_amsl_m)
    fixed_db += _terminal_db(link, path, path.rx_horizon_mrad, path.rx_horizon_km, link.rx_coast_km, path.rx_amsl_m)
    angle_mrad = 1000 * path.length_km / path.radius_km
    angle_mrad += min(path.tx_horizon_mrad, 0.1 * path.tx_horizon_km) + min(
        path.rx_horizon_mrad, 0.1 * path.rx_horizon_km
    )
    return fixed_db + 5e-5 * path.radius_km * math.pow(f, 1 / 3) * angle_mrad + _duct_time_db(link, path)


@subroutine
def _soft_maximum(first: float, second: float, width: float) -> float:
    """width · ln(exp(first / width) + exp(second / width)), without overflow."""
    return max(first, second) + width * math.log1p(math.exp(-abs(first - second) / width))


@subroutine
def combine(
    link: Link,
    path: Geometry,
    x: Floats,
    tops_m: Floats,
    scatter_db: float,
    obstruction_mrad: float,
    gas_db_per_km: float,
    closed_form: bool,
) -> Losses:
    """§4.6. `obstruction_mrad` is negative for a clear path; each Recommendation has its own measure of it."""
    percent, beta0, land_share = link.time_percent, path.beta0_percent, 1 - path.sea_share
    slant_km = math.hypot(path.length_km, (path.tx_amsl_m - path.rx_amsl_m) / 1000)
    free_space = 92.4 + 20 * math.log10(link.frequency_ghz * slant_km) + gas_db_per_km * slant_km
    in_sight = free_space + _focusing_db(path, percent)
    rarity = inverse_normal(percent / 100) / inverse_normal(beta0 / 100) if percent > beta0 else 1.0
    median = diffraction = diffraction_db(link, path, x, tops_m, path.radius_km, closed_form)
    if percent < 50:
        diffraction += rarity * (diffraction_db(link, path, x, tops_m, 3 * EARTH_RADIUS_KM, closed_form) - median)
    ducting = _ducting_db(link, path) + gas_db_per_km * path.length_km

    least_in_sight = in_sight + land_share * diffraction
    if percent >= beta0:
        least_in_sight = free_space + median + (_focusing_db(path, beta0) + land_share * diffraction - median) * rarity
    enhanced, diffracted = _soft_maximum(ducting, in_sight, 2.5), in_sight + diffraction
    if enhanced <= diffracted:
        diffracted = enhanced + (diffracted - enhanced) * (1 - math.tanh(0.075 * (path.length_km - 20))) / 2
    blended = diffracted + (least_in_sight - diffracted) * (1 - math.tanh(8 * obstruction_mrad)) / 2
    combined = -_soft_maximum(-scatter_db, -blended, 5 / math.log(10))
    return Losses(combined, free_space, in_sight, median, diffraction, scatter_db, ducting)
