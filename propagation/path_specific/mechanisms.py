"""Line of sight, troposcatter and ducting, and how they combine with diffraction (§§4.2 and 4.4 to 4.6)."""

import math
from typing import NamedTuple

from borderfield.core.jit import subroutine
from borderfield.core.units import Array, Floats
from borderfield.propagation.path_specific.analysis import EARTH_RADIUS_KM, Geometry, Link, analyse
from borderfield.propagation.path_specific.diffraction import diffraction_db

RARE_RADIUS_KM = 3 * EARTH_RADIUS_KM  # a_β


class Edition(NamedTuple):
    """What differs between the two Recommendations."""

    scatter_db: float  # troposcatter's constant
    scatter_time_db: float
    scatter_gas_db_per_km: float
    gas_db_per_km: float
    blends_by_slope: bool  # or else by the angular distance
    closed_form_smooth: bool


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
def field_dbuvm(frequency_ghz: float, loss_db: float) -> float:
    """§4.10, for 1 kW e.r.p."""
    return 199.36 + 20 * math.log10(frequency_ghz) - loss_db


@subroutine
def free_space_db(frequency_ghz: float, length_km: float) -> float:
    return 92.4 + 20 * math.log10(frequency_ghz * length_km)


@subroutine
def focusing_db(horizons_km: float, percent: float) -> float:
    """§4.2."""
    return 2.6 * (1 - math.exp(-0.1 * horizons_km)) * math.log10(percent / 50)


@subroutine
def rarity(percent: float, beta0_percent: float) -> float:
    """F_i."""
    return inverse_normal(percent / 100) / inverse_normal(beta0_percent / 100) if percent > beta0_percent else 1.0


@subroutine
def troposcatter_db(link: Link, edition: Edition, length_km: float, angle_mrad: float) -> float:
    """§4.4."""
    by_frequency = 25 * math.log10(link.frequency_ghz) - 2.5 * math.log10(link.frequency_ghz / 2) ** 2
    by_path = 20 * math.log10(length_km) + 0.573 * angle_mrad + edition.scatter_gas_db_per_km * length_km
    by_time = edition.scatter_time_db * math.pow(math.log10(50 / link.time_percent), 0.7)
    return edition.scatter_db + by_frequency + by_path - 0.15 * link.n0 - by_time


@subroutine
def horizon_db(link: Link, radius_km: float, mrad: float, horizon_km: float) -> tuple[float, float]:
    """§4.5: what one end's horizon costs a duct. The first part rises with both angle and distance."""
    f, coupled = link.frequency_ghz, min(mrad, 0.1 * horizon_km)
    rising_db = (5e-5 * radius_km * coupled + 0.264 * (mrad - coupled)) * math.pow(f, 1 / 3)
    return rising_db, 20 * math.log10(1 + 0.361 * (mrad - coupled) * math.sqrt(f * horizon_km))


@subroutine
def coupling_db(sea_share: float, coast_km: float, horizon_km: float, amsl_m: float) -> float:
    """§4.5: one end's coupling into ducts over sea."""
    if sea_share >= 0.75 and coast_km <= min(horizon_km, 5.0):
        return -3 * math.exp(-0.25 * coast_km**2) * (1 + math.tanh(0.07 * (50 - amsl_m)))
    return 0.0


@subroutine
def duct_exponent(length_km: float, inland_factor: float) -> float:
    """§4.5: α."""
    return max(-3.4, -0.6 - 3.5e-9 * math.pow(length_km, 3.1) * inland_factor)


@subroutine
def by_geometry(length_km: float, radius_km: float, alpha: float, tx_m: float, rx_m: float) -> float:
    """§4.5: μ2."""
    return min(1.0, math.pow(500 * length_km**2 / (radius_km * (math.sqrt(tx_m) + math.sqrt(rx_m)) ** 2), alpha))


@subroutine
def roughness_rate(between_km: float) -> float:
    """§4.5: by how much ln μ3 falls for each metre."""
    return 4.6e-5 * (43 + 6 * min(between_km, 40.0))


@subroutine
def duct_time_db(percent: float, length_km: float, beta_percent: float) -> float:
    """§4.5: A(p)."""
    log_beta = math.log10(beta_percent)
    gamma = 1.076 * math.pow(2.0058 - log_beta, -1.012)
    gamma *= math.exp(-(9.51 - 4.8 * log_beta + 0.198 * log_beta**2) * 1e-6 * math.pow(length_km, 1.13))
    ratio = percent / beta_percent
    return -12 + (1.2 + 0.0037 * length_km) * math.log10(ratio) + 12 * math.pow(ratio, gamma)


@subroutine
def duct_length_db(link: Link, edition: Edition, length_km: float) -> float:
    """§4.5: the terms that no terrain changes."""
    f = link.frequency_ghz
    fixed_db = 102.45 + 20 * math.log10(f) + (45.375 - 137 * f + 92.5 * f**2 if f < 0.5 else 0.0)
    return fixed_db + (0.05 * math.pow(f, 1 / 3) + edition.gas_db_per_km) * length_km


@subroutine
def _ducting_db(link: Link, edition: Edition, path: Geometry) -> float:
    """§4.5."""
    d, horizons_km = path.length_km, path.tx_horizon_km + path.rx_horizon_km
    loss_db = duct_length_db(link, edition, d) + 20 * math.log10(horizons_km)
    for mrad, horizon_km, coast_km, amsl_m in (
        (path.tx_horizon_mrad, path.tx_horizon_km, link.tx_coast_km, path.tx_amsl_m),
        (path.rx_horizon_mrad, path.rx_horizon_km, link.rx_coast_km, path.rx_amsl_m),
    ):
        rising_db, further_db = horizon_db(link, path.radius_km, mrad, horizon_km)
        loss_db += rising_db + further_db + coupling_db(path.sea_share, coast_km, horizon_km, amsl_m)
    mu2 = by_geometry(d, path.radius_km, duct_exponent(d, path.inland_factor), path.tx_duct_m, path.rx_duct_m)
    mu3 = math.exp(-roughness_rate(d - horizons_km) * max(path.roughness_m - 10, 0.0))
    return loss_db + duct_time_db(link.time_percent, d, path.beta0_percent * mu2 * mu3)


@subroutine
def _soft_maximum(first: float, second: float, width: float) -> float:
    """width · ln(exp(first / width) + exp(second / width)), without overflow."""
    return max(first, second) + width * math.log1p(math.exp(-abs(first - second) / width))


@subroutine
def with_ducts_db(length_km: float, in_sight: float, diffraction: float, ducting: float) -> float:
    """§4.6: L_bda. It rises with each of the three losses."""
    enhanced, diffracted = _soft_maximum(ducting, in_sight, 2.5), in_sight + diffraction
    return min(diffracted, enhanced + (diffracted - enhanced) * (1 - math.tanh(0.075 * (length_km - 20))) / 2)


@subroutine
def clearness(edition: Edition, obstruction: float, angle_mrad: float) -> float:
    """§4.6: F_j."""
    return (1 - math.tanh(8 * (obstruction if edition.blends_by_slope else angle_mrad - 0.3))) / 2


@subroutine
def with_scatter_db(scatter_db: float, other_db: float) -> float:
    """§4.6: L_bc."""
    return -_soft_maximum(-scatter_db, -other_db, 5 / math.log(10))


@subroutine
def losses_along(
    link: Link, edition: Edition, x: Floats, h: Floats, tops_m: Floats, zone: Array
) -> tuple[Losses, Geometry]:
    """§4.6. `tops_m` is the ground with its clutter."""
    path = analyse(link, x, h, zone)
    d, percent, beta0, land_share = path.length_km, link.time_percent, path.beta0_percent, 1 - path.sea_share
    slant_km = math.hypot(d, (path.tx_amsl_m - path.rx_amsl_m) / 1000)
    free_space = free_space_db(link.frequency_ghz, slant_km) + edition.gas_db_per_km * slant_km
    horizons_km, rare = path.tx_horizon_km + path.rx_horizon_km, rarity(percent, beta0)
    in_sight = free_space + focusing_db(horizons_km, percent)
    median = diffraction = diffraction_db(link, path, x, tops_m, path.radius_km, edition.closed_form_smooth)
    if percent < 50:
        diffraction += rare * (
            diffraction_db(link, path, x, tops_m, RARE_RADIUS_KM, edition.closed_form_smooth) - median
        )
    ducting, scatter = _ducting_db(link, edition, path), troposcatter_db(link, edition, d, path.angular_distance_mrad)

    least_in_sight = in_sight + land_share * diffraction
    if percent >= beta0:
        least_in_sight = (
            free_space + median + (focusing_db(horizons_km, beta0) + land_share * diffraction - median) * rare
        )
    blended = with_ducts_db(d, in_sight, diffraction, ducting)
    blended += (least_in_sight - blended) * clearness(edition, path.obstruction, path.angular_distance_mrad)
    return Losses(with_scatter_db(scatter, blended), free_space, in_sight, median, diffraction, scatter, ducting), path
