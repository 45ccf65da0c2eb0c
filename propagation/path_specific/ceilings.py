"""Proven floors under the loss of P.1812 and P.452, for 1 % of time and more. docs/models.md gives the argument."""

import math

import numpy as np

from borderfield.core.jit import subroutine
from borderfield.core.units import Array, Floats
from borderfield.propagation.path_specific import mechanisms, slopes
from borderfield.propagation.path_specific.analysis import Link, climate, median_radius_km
from borderfield.propagation.path_specific.diffraction import bullington_db
from borderfield.propagation.path_specific.mechanisms import Edition
from borderfield.propagation.path_specific.slopes import Ray

_LEAST_BETA0_PERCENT = 0.3
# Horizons count as near if together they take up no more than this share of the path.
_NEAR_SHARE = 0.3


@subroutine
def _in_sight_db(link: Link, edition: Edition, length_km: float) -> float:
    """Free space with the most focusing. No mechanism but troposcatter loses less."""
    percent = link.time_percent
    rarest_db = mechanisms.rarity(percent, _LEAST_BETA0_PERCENT) * mechanisms.focusing_db(
        length_km, _LEAST_BETA0_PERCENT
    )
    focusing_db = min(mechanisms.focusing_db(length_km, percent), rarest_db)
    return mechanisms.free_space_db(link.frequency_ghz, length_km) + edition.gas_db_per_km * length_km + focusing_db


def over_any_terrain_db(link: Link, edition: Edition, lengths_km: Floats) -> Floats:
    return np.array(
        [
            mechanisms.with_scatter_db(
                mechanisms.troposcatter_db(link, edition, d, 0.0), _in_sight_db(link, edition, d)
            )
            for d in lengths_km
        ]
    )


@subroutine
def _steepest_known(ray: Ray, x: Floats, y: Floats, gap: slice) -> tuple[float, float]:
    near = slopes.steepest(ray, x[1 : gap.start], y[1 : gap.start])
    far = slopes.steepest(ray, x[gap.stop : -1], y[gap.stop : -1])
    return max(near[0], far[0]), max(near[1], far[1])


@subroutine
def _diffraction_db(link: Link, ray: Ray, radius_km: float, x: Floats, tops_m: Floats, gap: slice) -> float:
    """Further points can only raise the horizons."""
    from_tx, from_rx = _steepest_known(Ray(ray.length_km, ray.tx_m, ray.rx_m, 500 / radius_km, 1.0), x, tops_m, gap)
    return bullington_db(link, ray.length_km, from_tx * from_rx) if from_tx >= 0 else 0.0


@subroutine
def _most_by_terrain(ray: Ray, inland_factor: float, tx_mrad: float, rx_mrad: float) -> float:
    """μ2 · μ3 with near horizons: an antenna that is high above the smooth surface then makes the path rough."""
    d, radius_km = ray.length_km, 500 / ray.curvature
    alpha = mechanisms.duct_exponent(d, inland_factor)
    roughness_m = max(10.0, -alpha / mechanisms.roughness_rate((1 - _NEAR_SHARE) * d))
    tx_m = roughness_m + 500 * radius_km * math.tan(min(tx_mrad, 0.0) / 1000) ** 2
    rx_m = roughness_m + 500 * radius_km * math.tan(min(rx_mrad, 0.0) / 1000) ** 2
    tx_m += _NEAR_SHARE * max(ray.rx_m - ray.tx_m, 0.0)
    rx_m += _NEAR_SHARE * max(ray.tx_m - ray.rx_m, 0.0)
    return mechanisms.by_geometry(d, radius_km, alpha, tx_m / (1 - _NEAR_SHARE), rx_m / (1 - _NEAR_SHARE))


@subroutine
def _two_horizons(
    link: Link, radius_km: float, mrad: float, known_km: float, unknown_km: float
) -> tuple[tuple[float, float], tuple[float, float]]:
    """An end's horizon is the known one, or is no lower and lies beyond. The distance and least cost of each."""
    rising_db, further_db = mechanisms.horizon_db(link, radius_km, mrad, known_km)
    return (known_km, rising_db + further_db), (unknown_km, mechanisms.horizon_db(link, radius_km, mrad, unknown_km)[0])


@subroutine
def _known_horizons_km(ray: Ray, x: Floats, h: Floats, gap: slice) -> tuple[float, float]:
    """Each among the points that are known from its own end."""
    tx_km, rx_km = x[gap.start], ray.length_km - x[gap.stop - 1]
    if gap.start > 1:
        near_x, near_h = x[1 : gap.start], h[1 : gap.start]
        tx_km = near_x[slopes.tx_horizon(ray, near_x, near_h, slopes.steepest(ray, near_x, near_h)[0])]
    if gap.stop < len(x) - 1:
        far_x, far_h = x[gap.stop : -1], h[gap.stop : -1]
        rx_km = ray.length_km - far_x[slopes.rx_horizon(ray, far_x, far_h, slopes.steepest(ray, far_x, far_h)[1])]
    return tx_km, rx_km


@subroutine
def from_the_ends_db(
    link: Link, edition: Edition, x: Floats, h: Floats, tops_m: Floats, zone: Array, gap: slice
) -> float:
    """The least loss, whatever the heights of the interior points in `gap`. Their zone must be coastal if it can be."""
    d, radius_km, percent = x[-1], median_radius_km(link), link.time_percent
    ray = Ray(d, h[0] + link.tx_height_m, h[-1] + link.rx_height_m, 500 / radius_km, 1.0)
    from_tx, from_rx = _steepest_known(ray, x, h, gap)
    if from_tx <= 0:
        return -math.inf  # the path may be clear
    tx_mrad, rx_mrad = slopes.elevations_mrad(ray, from_tx, from_rx)
    angle_mrad = 1000 * d / radius_km + tx_mrad + rx_mrad
    sea_share, tau, beta0 = climate(link, x, zone)

    median = _diffraction_db(link, ray, radius_km, x, tops_m, gap)
    rare = _diffraction_db(link, ray, mechanisms.RARE_RADIUS_KM, x, tops_m, gap)
    diffraction = median + mechanisms.rarity(percent, beta0) * min(rare - median, 0.0)

    any_db = mechanisms.duct_time_db(percent, d, beta0)
    near_db = mechanisms.duct_time_db(percent, d, beta0 * _most_by_terrain(ray, tau, tx_mrad, rx_mrad))
    tx_known_km, rx_known_km = _known_horizons_km(ray, x, h, gap)
    ducting = math.inf
    for tx_km, tx_db in _two_horizons(link, radius_km, tx_mrad, tx_known_km, x[gap.start]):
        for rx_km, rx_db in _two_horizons(link, radius_km, rx_mrad, rx_known_km, d - x[gap.stop - 1]):
            far_db = any_db + 20 * math.log10(max(tx_km + rx_km, _NEAR_SHARE * d))
            ducting = min(ducting, tx_db + rx_db + min(far_db, near_db + 20 * math.log10(tx_km + rx_km)))
    ducting += mechanisms.duct_length_db(link, edition, d)
    ducting += mechanisms.coupling_db(sea_share, link.tx_coast_km, d, ray.tx_m)
    ducting += mechanisms.coupling_db(sea_share, link.rx_coast_km, d, ray.rx_m)

    in_sight = _in_sight_db(link, edition, d)
    blended = mechanisms.with_ducts_db(d, in_sight, diffraction, ducting)
    blended += (in_sight - blended) * mechanisms.clearness(edition, from_tx, angle_mrad)
    return mechanisms.with_scatter_db(mechanisms.troposcatter_db(link, edition, d, angle_mrad), blended)
