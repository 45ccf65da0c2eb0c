"""The field strength curves of P.1546-6 and their interpolation: Annex 5, §§2, 4 to 8, 16 and 18.

Frequencies are MHz, distances km, heights m, angles degrees, and fields dB(µV/m) for 1 kW e.r.p.
"""

import math
from typing import NamedTuple

import numpy as np

from borderfield.core.jit import inline, subroutine
from borderfield.core.units import Floats
from borderfield.data import DATA_DIR

COLD_SEA, LAND, WARM_SEA = range(3)
TIMES_PERCENT = np.array([1.0, 10.0, 50.0])
FREQUENCIES_MHZ = np.array([100.0, 600.0, 2000.0])
HEIGHTS_M = np.array([10.0, 20.0, 37.5, 75.0, 150.0, 300.0, 600.0, 1200.0])
EXTENDED_HEIGHTS_M = np.append(HEIGHTS_M, 3000.0)

_ROWS = np.loadtxt(DATA_DIR / "p1546_curves.csv", delimiter=",", skiprows=2, usecols=range(4, 82))
DISTANCES_KM = _ROWS[0].copy()
CURVES = _ROWS[1:].reshape(3, 3, 3, 8, 78).copy()  # surface, time, frequency, height, distance

_DIFFRACTION_K = np.array([1.35, 3.31, 6.00])

# §4.2 has log10(2). The ITU-R reference software has ln(2), which gives up to 2.4 dB more over sea
# from antennas under 10 m. Administrations compare with that software, so we follow it.
LOW_SEA_DIVISOR = math.log(2)


class Place(NamedTuple):
    """Between nominal values `index` and `index + 1`, with the weight of the second."""

    index_: int
    weight: float


class Lookup(NamedTuple):
    """Where a path lies in the curves."""

    distance_km: float
    distance: Place
    h1_m: float
    height: Place
    time_percent: float
    maximum: float


def extended(figure: Floats) -> Floats:
    """A figure's curves, with one more extrapolated to 3000 m."""
    return np.vstack([figure, figure[-2] + (figure[-1] - figure[-2]) * np.log(5) / np.log(2)])


def weights(nodes: Floats, values: Floats) -> Floats:
    """The matrix that interpolates in the logarithm from nodes to values."""
    return np.array([np.interp(np.log(values), np.log(nodes), unit) for unit in np.eye(len(nodes))])


@subroutine
def place(nominal: Floats, value: float) -> Place:
    """For interpolation in the logarithm; beyond either end, for extrapolation."""
    low, high = 0, len(nominal) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if nominal[middle] <= value else (low, middle)
    return Place(low, math.log(value / nominal[low]) / math.log(nominal[high] / nominal[low]))


@inline
def blend(first: float, second: float, weight: float) -> float:
    return first + (second - first) * weight


@subroutine
def log_blend(x: float, x_first: float, first: float, x_second: float, second: float) -> float:
    return blend(first, second, math.log(x / x_first) / math.log(x_second / x_first))


@subroutine
def knife_edge_db(nu: float) -> float:
    """J(ν)."""
    return 6.9 + 20 * math.log10(math.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1) if nu > -0.7806 else 0.0


@subroutine
def free_space(distance_km: float) -> float:
    """§2."""
    return 106.9 - 20 * math.log10(distance_km)


@subroutine
def sea_enhancement_db(distance_km: float, time_percent: float) -> float:
    """§2."""
    return 2.38 * (1 - math.exp(-distance_km / 8.94)) * math.log10(50 / time_percent)


@subroutine
def sea_maximum(distance_km: float, time_percent: float) -> float:
    """§2."""
    return free_space(distance_km) + sea_enhancement_db(distance_km, time_percent)


@subroutine
def inverse_normal(probability: float) -> float:
    """§16: the Recommendation's own approximation of Qi."""
    t = math.sqrt(-2 * math.log(min(probability, 1 - probability)))
    q = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
    return q if probability <= 0.5 else -q


@subroutine
def fresnel_distance_km(frequency_mhz: float, first_m: float, second_m: float) -> float:
    """§18: the length of a smooth path that just has 0.6 of its first Fresnel zone clear."""
    first_m = max(first_m, 0.0)
    by_frequency = 0.0000389 * frequency_mhz * first_m * second_m
    by_horizon = 4.1 * (math.sqrt(first_m) + math.sqrt(second_m))
    return max(0.001, by_frequency * by_horizon / (by_frequency + by_horizon))


@subroutine
def time_place(time_percent: float) -> Place:
    """§7."""
    low = 0 if time_percent < 10 else 1
    if time_percent == TIMES_PERCENT[low]:
        return Place(low, 0.0)
    first, second = inverse_normal(TIMES_PERCENT[low] / 100), inverse_normal(TIMES_PERCENT[low + 1] / 100)
    return Place(low, (first - inverse_normal(time_percent / 100)) / (first - second))


@inline
def _on_curve(figure: Floats, height: int, distance: Place) -> float:
    """§5."""
    return blend(figure[height, distance.index_], figure[height, distance.index_ + 1], distance.weight)


@subroutine
def negative_height_db(frequency: int, h1_m: float) -> float:
    """§4.3, case b."""
    return 6.03 - knife_edge_db(_DIFFRACTION_K[frequency] * math.degrees(math.atan(-h1_m / 9000)))


@subroutine
def _low_over_land(figure: Floats, frequency: int, at: Lookup) -> float:
    """§4.2 and §4.3: h1 under 10 m."""
    at_10, at_20 = _on_curve(figure, 0, at.distance), _on_curve(figure, 1, at.distance)
    at_0 = at_10 + 0.5 * (at_10 - at_20 + negative_height_db(frequency, -10.0))
    if at.h1_m < 0:
        return at_0 + negative_height_db(frequency, at.h1_m)
    return blend(at_0, at_10, 0.1 * at.h1_m)


@subroutine
def _low_over_sea(figure: Floats, frequency: int, at: Lookup) -> float:
    """§4.2: h1 under 10 m."""
    clear_km = fresnel_distance_km(FREQUENCIES_MHZ[frequency], at.h1_m, 10.0)
    clear_20_km = fresnel_distance_km(FREQUENCIES_MHZ[frequency], 20.0, 10.0)
    if at.distance_km <= clear_km:
        return at.maximum
    if at.distance_km < clear_20_km:
        edge = place(DISTANCES_KM, clear_20_km)
        far = log_blend(at.h1_m, 10.0, _on_curve(figure, 0, edge), 20.0, _on_curve(figure, 1, edge))
        return log_blend(at.distance_km, clear_km, sea_maximum(clear_km, at.time_percent), clear_20_km, far)
    at_10, at_20 = _on_curve(figure, 0, at.distance), _on_curve(figure, 1, at.distance)
    extrapolated = blend(at_10, at_20, math.log10(at.h1_m / 10) / LOW_SEA_DIVISOR)
    return blend(extrapolated, _low_over_land(figure, frequency, at), 1 - clear_20_km / at.distance_km)


@subroutine
def _in_figure(surface: int, time: int, frequency: int, at: Lookup) -> float:
    """§4."""
    figure = CURVES[surface, time, frequency]
    if at.h1_m >= 10:
        lower = _on_curve(figure, at.height.index_, at.distance)
        upper = _on_curve(figure, at.height.index_ + 1, at.distance)
        return min(blend(lower, upper, at.height.weight), at.maximum)
    return _low_over_land(figure, frequency, at) if surface == LAND else _low_over_sea(figure, frequency, at)


@subroutine
def _between_frequencies(surface: int, time: int, frequency_mhz: float, at: Lookup) -> float:
    """§6."""
    low, weight = place(FREQUENCIES_MHZ, frequency_mhz)
    field = blend(_in_figure(surface, time, low, at), _in_figure(surface, time, low + 1, at), weight)
    return min(field, at.maximum) if frequency_mhz > 2000 else field


@subroutine
def _at_frequency(surface: int, time: int, frequency_mhz: float, at: Lookup) -> float:
    """§6, with its rule for short sea paths below 100 MHz."""
    if surface != LAND and frequency_mhz < 100:
        clear_km = fresnel_distance_km(frequency_mhz, at.h1_m, 10.0)
        clear_600_km = fresnel_distance_km(600.0, at.h1_m, 10.0)
        if at.distance_km <= clear_km:
            return sea_maximum(at.distance_km, at.time_percent)
        if at.distance_km < clear_600_km:
            edge = lookup(clear_600_km, at.h1_m, at.time_percent, at.maximum)
            far = _between_frequencies(surface, time, frequency_mhz, edge)
            near = sea_maximum(clear_km, at.time_percent)
            return log_blend(at.distance_km, clear_km, near, clear_600_km, far)
    return _between_frequencies(surface, time, frequency_mhz, at)


@subroutine
def lookup(distance_km: float, h1_m: float, time_percent: float, maximum: float) -> Lookup:
    height = place(HEIGHTS_M, max(h1_m, 10.0))
    return Lookup(distance_km, place(DISTANCES_KM, distance_km), h1_m, height, time_percent, maximum)


@subroutine
def over_surface(surface: int, frequency_mhz: float, at: Lookup) -> float:
    """§§4 to 7: the field as if the whole path had one surface."""
    low, weight = time_place(at.time_percent)
    field = _at_frequency(surface, low, frequency_mhz, at)
    if weight == 0:
        return field
    return blend(field, _at_frequency(surface, low + 1, frequency_mhz, at), weight)


@subroutine
def mixed_path(land: float, sea: float, sea_share: float) -> float:
    """§8."""
    return blend(land, sea, (1 - (1 - sea_share) ** (2 / 3)) ** max(1.0, 1 + (sea - land) / 40))
