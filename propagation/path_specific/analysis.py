"""The analysis of a path: its zones, horizons and smooth surface (§3 and Attachment 1)."""

import math
from typing import NamedTuple

from borderfield.core.jit import subroutine
from borderfield.core.units import Array, Floats

EARTH_RADIUS_KM = 6371.0
COASTAL, INLAND, SEA = range(3)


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


@subroutine
def _runs_km(x: Floats, zone: Array) -> tuple[float, float, float]:
    """§3.3: the length over sea, the longest run of land, and the longest run inland."""
    sea = land = inland = longest_land = longest_inland = 0.0
    for i in range(len(x)):
        stretch = (x[min(i + 1, len(x) - 1)] - x[max(i - 1, 0)]) / 2
        sea += stretch if zone[i] == SEA else 0.0
        land = 0.0 if zone[i] == SEA else land + stretch
        inland = inland + stretch if zone[i] == INLAND else 0.0
        longest_land, longest_inland = max(longest_land, land), max(longest_inland, inland)
    return sea, longest_land, longest_inland


@subroutine
def _beta0_percent(latitude_deg: float, land_km: float, tau: float) -> float:
    """§3.6: how often the lowest 100 m of air refract strongly."""
    mu1 = min(1.0, math.pow(10 ** (-land_km / (16 - 6.6 * tau)) + 10 ** (-5 * (0.496 + 0.354 * tau)), 0.2))
    if abs(latitude_deg) > 70:
        return 4.17 * math.pow(mu1, 1.3)
    return 10 ** (1.67 - 0.015 * abs(latitude_deg)) * math.pow(mu1, 0.065 + 0.0176 * abs(latitude_deg))


@subroutine
def _elevation_tangent(rise_m: float, away_km: float, radius_km: float) -> float:
    return rise_m / (1000 * away_km) - away_km / (2 * radius_km)


@subroutine
def _horizons(x: Floats, h: Floats, tx_m: float, rx_m: float, radius_km: float) -> tuple[int, int, float, float]:
    """§3.8: the horizon's point and elevation, from each end. Within sight, the point is the worst obstacle."""
    d = x[-1]
    at_tx = at_rx = obstacle = 1
    from_tx = from_rx = worst = -math.inf
    for i in range(1, len(x) - 1):
        forward = _elevation_tangent(h[i] - tx_m, x[i], radius_km)
        backward = _elevation_tangent(h[i] - rx_m, d - x[i], radius_km)
        above_m = h[i] + 500 * x[i] * (d - x[i]) / radius_km - (tx_m * (d - x[i]) + rx_m * x[i]) / d
        nu = above_m / math.sqrt(x[i] * (d - x[i]))
        if forward > from_tx:
            at_tx, from_tx = i, forward
        if backward >= from_rx:
            at_rx, from_rx = i, backward
        if nu >= worst:
            obstacle, worst = i, nu
    direct = _elevation_tangent(rx_m - tx_m, d, radius_km)
    if from_tx <= direct:
        at_tx, at_rx, from_tx, from_rx = obstacle, obstacle, direct, _elevation_tangent(tx_m - rx_m, d, radius_km)
    return at_tx, at_rx, 1000 * math.atan(from_tx), 1000 * math.atan(from_rx)


@subroutine
def _least_squares_ends_m(x: Floats, h: Floats) -> tuple[float, float]:
    v1 = v2 = 0.0
    for i in range(1, len(x)):
        v1 += (x[i] - x[i - 1]) * (h[i] + h[i - 1])
        v2 += (x[i] - x[i - 1]) * (h[i] * (2 * x[i] + x[i - 1]) + h[i - 1] * (x[i] + 2 * x[i - 1]))
    return (2 * v1 * x[-1] - v2) / x[-1] ** 2, (v2 - v1 * x[-1]) / x[-1] ** 2


@subroutine
def _lowering_m(x: Floats, h: Floats, tx_m: float, rx_m: float) -> tuple[float, float]:
    """By how much an obstruction lowers each end of the smooth surface, for diffraction."""
    d = x[-1]
    highest = from_tx = from_rx = -math.inf
    for i in range(1, len(x) - 1):
        above_m = h[i] - (tx_m * (d - x[i]) + rx_m * x[i]) / d
        highest, from_tx, from_rx = (
            max(highest, above_m),
            max(from_tx, above_m / x[i]),
            max(from_rx, above_m / (d - x[i])),
        )
    if highest <= 0:
        return 0.0, 0.0
    return highest * from_tx / (from_tx + from_rx), highest * from_rx / (from_tx + from_rx)


@subroutine
def analyse(link: Link, x: Floats, h: Floats, zone: Array) -> Geometry:
    d, tx_m, rx_m = x[-1], h[0] + link.tx_height_m, h[-1] + link.rx_height_m
    sea_km, land_km, inland_km = _runs_km(x, zone)
    tau = 1 - math.exp(-4.12e-4 * inland_km**2.41)
    radius_km = EARTH_RADIUS_KM * 157 / (157 - link.delta_n)
    at_tx, at_rx, tx_mrad, rx_mrad = _horizons(x, h, tx_m, rx_m, radius_km)
    tx_surface, rx_surface = _least_squares_ends_m(x, h)
    tx_lower, rx_lower = _lowering_m(x, h, tx_m, rx_m)
    tx_floor, rx_floor = min(tx_surface, h[0]), min(rx_surface, h[-1])
    roughness_m = -math.inf
    for i in range(at_tx, at_rx + 1):
        roughness_m = max(roughness_m, h[i] - tx_floor - (rx_floor - tx_floor) * x[i] / d)
    return Geometry(
        d,
        sea_km / d,
        tau,
        _beta0_percent(link.latitude_deg, land_km, tau),
        radius_km,
        tx_m,
        rx_m,
        x[at_tx],
        d - x[at_rx],
        tx_mrad,
        rx_mrad,
        1000 * d / radius_km + tx_mrad + rx_mrad,
        tx_m - min(tx_surface - tx_lower, h[0]),
        rx_m - min(rx_surface - rx_lower, h[-1]),
        tx_m - tx_floor,
        rx_m - rx_floor,
        roughness_m,
    )
