"""Delta-Bullington diffraction (§4.3)."""

import math

from borderfield.core.jit import subroutine
from borderfield.core.units import Floats
from borderfield.propagation.path_specific import slopes
from borderfield.propagation.path_specific.analysis import Geometry, Link
from borderfield.propagation.path_specific.slopes import Ray


@subroutine
def _nu(link: Link, length_km: float, intrusion: float) -> float:
    """`intrusion` is as in `slopes`. For the point where two horizon rays meet, it is their slopes' product."""
    return math.copysign(math.sqrt(0.002 * length_km * link.frequency_ghz / 0.2998 * abs(intrusion)), intrusion)


@subroutine
def bullington_db(link: Link, length_km: float, intrusion: float) -> float:
    nu = _nu(link, length_km, intrusion)
    edge_db = 6.9 + 20 * math.log10(math.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1) if nu > -0.78 else 0.0
    return edge_db + (1 - math.exp(-edge_db / 6)) * (10 + 0.02 * length_km)


@subroutine
def _intrusion(ray: Ray, x: Floats, y: Floats) -> float:
    """§4.3.1."""
    from_tx, from_rx = slopes.steepest(ray, x, y)
    return slopes.worst_intrusion(ray, x, y) if from_tx < 0 else from_tx * from_rx


@subroutine
def _within_sight(path: Geometry, radius_km: float) -> bool:
    return path.length_km < math.sqrt(0.002 * radius_km) * (math.sqrt(path.tx_smooth_m) + math.sqrt(path.rx_smooth_m))


@subroutine
def _least_clearance(path: Geometry, radius_km: float) -> tuple[float, float]:
    """§4.3.2: the ray's least height above a smooth Earth in m, and where that is."""
    d, tx_m, rx_m = path.length_km, path.tx_smooth_m, path.rx_smooth_m
    c, m = (tx_m - rx_m) / (tx_m + rx_m), 250 * d**2 / (radius_km * (tx_m + rx_m))
    angle = math.acos(1.5 * c * math.sqrt(3 * m / (m + 1) ** 3))
    near = d * (1 + 2 * math.sqrt((m + 1) / (3 * m)) * math.cos(math.pi / 3 + angle / 3)) / 2
    far = d - near
    return ((tx_m - 500 * near**2 / radius_km) * far + (rx_m - 500 * far**2 / radius_km) * near) / d, near


@subroutine
def _height_gain_db(b: float, k: float) -> float:
    gain_db = 17.6 * math.sqrt(b - 1.1) - 5 * math.log10(b - 1.1) - 8 if b > 2 else 20 * math.log10(b + 0.1 * b**3)
    return max(gain_db, 2 + 20 * math.log10(k))


@subroutine
def _first_term_over(link: Link, path: Geometry, radius_km: float, permittivity: float, conductivity: float) -> float:
    f, loss = link.frequency_ghz, 18 * conductivity / link.frequency_ghz
    k = 0.036 / math.pow(radius_km * f, 1 / 3) / math.sqrt(math.hypot(permittivity - 1, loss))
    k *= math.hypot(permittivity, loss) if link.vertical else 1.0
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
    x = 21.88 * beta * math.pow(f / radius_km**2, 1 / 3) * path.length_km
    by_distance = 11 + 10 * math.log10(x) - 17.6 * x if x >= 1.6 else -20 * math.log10(x) - 5.6488 * math.pow(x, 1.425)
    per_m = 0.9575 * beta**2 * math.pow(f**2 / radius_km, 1 / 3)
    return -by_distance - _height_gain_db(per_m * path.tx_smooth_m, k) - _height_gain_db(per_m * path.rx_smooth_m, k)


@subroutine
def _first_term_db(link: Link, path: Geometry, radius_km: float) -> float:
    """§4.3.3."""
    sea = _first_term_over(link, path, radius_km, 80.0, 5.0) if path.sea_share > 0 else 0.0
    return path.sea_share * sea + (1 - path.sea_share) * _first_term_over(link, path, radius_km, 22.0, 0.003)


@subroutine
def _spherical_db(link: Link, path: Geometry, radius_km: float) -> float:
    """§4.3.2."""
    if not _within_sight(path, radius_km):
        return _first_term_db(link, path, radius_km)
    d = path.length_km
    clearance_m, at_km = _least_clearance(path, radius_km)
    needed_m = 17.456 * math.sqrt(at_km * (d - at_km) * 0.2998 / link.frequency_ghz / d)
    if clearance_m > needed_m:
        return 0.0
    grazing_km = 500 * (d / (math.sqrt(path.tx_smooth_m) + math.sqrt(path.rx_smooth_m))) ** 2
    return (1 - clearance_m / needed_m) * max(0.0, _first_term_db(link, path, grazing_km))


@subroutine
def _closed_form_intrusion(path: Geometry, radius_km: float) -> float:
    d = path.length_km
    if _within_sight(path, radius_km):
        clearance_m, at_km = _least_clearance(path, radius_km)
        return -clearance_m * abs(clearance_m) / (at_km * (d - at_km))
    rise = (path.rx_smooth_m - path.tx_smooth_m) / d
    from_tx = 500 * d / radius_km - 2 * math.sqrt(500 * path.tx_smooth_m / radius_km) - rise
    from_rx = 500 * d / radius_km - 2 * math.sqrt(500 * path.rx_smooth_m / radius_km) + rise
    return from_tx * from_rx


@subroutine
def diffraction_db(link: Link, path: Geometry, x: Floats, tops_m: Floats, radius_km: float, closed_form: bool) -> float:
    """§4.3.4. `tops_m` is the ground with its clutter."""
    d, x, tops_m = path.length_km, x[1:-1], tops_m[1:-1]
    real = _intrusion(Ray(d, path.tx_amsl_m, path.rx_amsl_m, 500 / radius_km, 1.0), x, tops_m)
    if closed_form:
        smooth = _closed_form_intrusion(path, radius_km)
    else:
        smooth = _intrusion(Ray(d, path.tx_smooth_m, path.rx_smooth_m, 500 / radius_km, 0.0), x, tops_m)
    excess_db = _spherical_db(link, path, radius_km) - bullington_db(link, d, smooth)
    return bullington_db(link, d, real) + max(0.0, excess_db)
