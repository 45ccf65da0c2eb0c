"""The analysis of a path: its zones, horizons and smooth surface (§3 and Attachment 1)."""

import math
from typing import NamedTuple

from borderfield.core.jit import subroutine
from borderfield.core.units import Array, Floats
from borderfield.propagation.model import INLAND, SEA
from borderfield.propagation.path_specific import slopes
from borderfield.propagation.path_specific.slopes import Ray

EARTH_RADIUS_KM = 6371.0


class Link(NamedTuple):
    frequency_ghz: float
    time_percent: float
    tx_height_m: float
    rx_height_m: float
    vertical: bool
    latitude_deg: float
    delta_n: float
    n0: float
    tx_coast_km: float
    rx_coast_km: float


class Geometry(NamedTuple):
    length_km: float
    sea_share: float  # ω
    inland_factor: float  # τ
    beta0_percent: float
    radius_km: float  # a_e
    tx_amsl_m: float
    rx_amsl_m: float
    tx_horizon_km: float
    rx_horizon_km: float
    tx_horizon_mrad: float
    rx_horizon_mrad: float
    angular_distance_mrad: float  # θ
    # The antennas above the smooth surface of diffraction, and above that of ducting.
    tx_smooth_m: float
    rx_smooth_m: float
    tx_duct_m: float
    rx_duct_m: float
    roughness_m: float
    # By how much the ray to the bare horizon is steeper than that to the receiver, in m/km.
    obstruction: float


@subroutine
def _runs_km(x: Floats, zone: Array) -> tuple[float, float, float]:
    """§3.3: the length over sea, the longest run of land, and the longest run inland."""
    sea = longest_land = longest_inland = land_from = run_from = 0.0
    end = 0
    while end < len(x):
        here = zone[end]
        while end < len(x) and zone[end] == here:
            end += 1
        run_to = (x[end - 1] + x[min(end, len(x) - 1)]) / 2
        if here == SEA:
            sea, land_from = sea + run_to - run_from, run_to
        longest_land = max(longest_land, run_to - land_from)
        if here == INLAND:
            longest_inland = max(longest_inland, run_to - run_from)
        run_from = run_to
    return sea, longest_land, longest_inland


@subroutine
def _beta0_percent(latitude_deg: float, land_km: float, tau: float) -> float:
    """§3.6: how often the lowest 100 m of air refract strongly."""
    mu1 = min(1.0, math.pow(10 ** (-land_km / (16 - 6.6 * tau)) + 10 ** (-5 * (0.496 + 0.354 * tau)), 0.2))
    if abs(latitude_deg) > 70:
        return 4.17 * math.pow(mu1, 1.3)
    return 10 ** (1.67 - 0.015 * abs(latitude_deg)) * math.pow(mu1, 0.065 + 0.0176 * abs(latitude_deg))


@subroutine
def climate(link: Link, x: Floats, zone: Array) -> tuple[float, float, float]:
    """ω, τ and β0."""
    sea_km, land_km, inland_km = _runs_km(x, zone)
    tau = 1 - math.exp(-4.12e-4 * inland_km**2.41)
    return sea_km / x[-1], tau, _beta0_percent(link.latitude_deg, land_km, tau)


@subroutine
def median_radius_km(link: Link) -> float:
    """§3.7."""
    return EARTH_RADIUS_KM * 157 / (157 - link.delta_n)


@subroutine
def _horizons(ray: Ray, x: Floats, h: Floats) -> tuple[int, int, float, float]:
    """§3.8: the horizon's point and slope, from each end. Within sight, the point is the worst obstacle."""
    from_tx, from_rx = slopes.steepest(ray, x, h)
    if from_tx > 0:
        return slopes.tx_horizon(ray, x, h, from_tx), slopes.rx_horizon(ray, x, h, from_rx), from_tx, from_rx
    obstacle = slopes.worst_obstacle(ray, x, h)
    return obstacle, obstacle, from_tx, from_rx


@subroutine
def _least_squares_ends_m(x: Floats, h: Floats) -> tuple[float, float]:
    v1 = v2 = 0.0
    for i in range(1, len(x)):
        v1 += (x[i] - x[i - 1]) * (h[i] + h[i - 1])
        v2 += (x[i] - x[i - 1]) * (h[i] * (2 * x[i] + x[i - 1]) + h[i - 1] * (x[i] + 2 * x[i - 1]))
    return (2 * v1 * x[-1] - v2) / x[-1] ** 2, (v2 - v1 * x[-1]) / x[-1] ** 2


@subroutine
def _lowering_m(flat: Ray, x: Floats, h: Floats) -> tuple[float, float]:
    """By how much an obstruction lowers each end of the smooth surface, for diffraction."""
    highest_m = slopes.highest_m(flat, x, h)
    if highest_m <= 0:
        return 0.0, 0.0
    from_tx, from_rx = slopes.steepest(flat, x, h)
    return highest_m * from_tx / (from_tx + from_rx), highest_m * from_rx / (from_tx + from_rx)


@subroutine
def analyse(link: Link, x: Floats, h: Floats, zone: Array) -> Geometry:
    d, tx_m, rx_m, radius_km = x[-1], h[0] + link.tx_height_m, h[-1] + link.rx_height_m, median_radius_km(link)
    sea_share, tau, beta0_percent = climate(link, x, zone)
    tx_surface, rx_surface = _least_squares_ends_m(x, h)
    tx_floor, rx_floor = min(tx_surface, h[0]), min(rx_surface, h[-1])
    ray, inner_x, inner_h = Ray(d, tx_m, rx_m, 500 / radius_km, 1.0), x[1:-1], h[1:-1]
    at_tx, at_rx, from_tx, from_rx = _horizons(ray, inner_x, inner_h)
    tx_mrad, rx_mrad = slopes.elevations_mrad(ray, max(from_tx, 0.0), max(from_rx, 0.0))
    tx_lower, rx_lower = _lowering_m(Ray(d, tx_m, rx_m, 0.0, 1.0), inner_x, inner_h)
    between = slice(min(at_tx, at_rx), max(at_tx, at_rx) + 1)
    return Geometry(
        d,
        sea_share,
        tau,
        beta0_percent,
        radius_km,
        tx_m,
        rx_m,
        inner_x[at_tx],
        d - inner_x[at_rx],
        tx_mrad,
        rx_mrad,
        1000 * d / radius_km + tx_mrad + rx_mrad,
        tx_m - min(tx_surface - tx_lower, h[0]),
        rx_m - min(rx_surface - rx_lower, h[-1]),
        tx_m - tx_floor,
        rx_m - rx_floor,
        slopes.highest_m(Ray(d, tx_floor, rx_floor, 0.0, 1.0), inner_x[between], inner_h[between]),
        from_tx,
    )
