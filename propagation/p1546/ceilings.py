"""Proven ceilings on P.1546 from 100 MHz up. docs/calculation.md gives the argument."""

import numpy as np

from borderfield.core.units import Array, Floats
from borderfield.propagation import model
from borderfield.propagation.p1546 import curves, method
from borderfield.propagation.p1546.curves import CURVES
from borderfield.propagation.p1546.method import Settings

# Covers the rounding of the tabulated curves and of the stored table.
_GUARD_DB = 0.002
_HEIGHTS_M = np.minimum(model.CEILING_HEIGHTS_M, 3000.0)
_WORKING_KM = np.clip(model.CEILING_DISTANCES_KM, 1.0, 1000.0)


def ceiling_table(settings: Settings, has_terrain: bool, sea_receivers: bool) -> Array:
    """The table that `propagation.model` describes.

    With `sea_receivers`, a receiver on a path with some sea may count as at sea.
    """
    time_percent = settings.time_percent
    dry = _corrections_db(settings, has_terrain)
    wet = dry
    if sea_receivers:
        wet = np.maximum(dry, _corrections_db(settings._replace(rx_area=method.SEA), has_terrain))
    # The horizons can be low enough to bring the scatter angle to zero.
    scatter = np.array([method.troposcatter(settings, km, -np.inf) for km in _WORKING_KM])
    clearance_db = method.clearance_db(settings.frequency_mhz, method.LEAST_CLEARANCE_DEG)

    def before_corrections(surface: int) -> Floats:
        field = _curves_ceiling(surface, settings)
        return np.maximum(field + clearance_db, scatter) if has_terrain else field

    land = before_corrections(curves.LAND)
    free_space = 106.9 - 20 * np.log10(model.CEILING_DISTANCES_KM)
    table = np.empty((4, *land.shape))
    table[model.DRY] = np.minimum(land + dry, free_space)
    table[model.WET_LAND] = land + wet
    table[model.COLD_SEA] = before_corrections(curves.COLD_SEA) + wet
    table[model.WARM_SEA] = before_corrections(curves.WARM_SEA) + wet
    short = model.CEILING_DISTANCES_KM < 1
    table[..., short] = free_space[short] + curves.sea_enhancement_db(1.0, time_percent)
    # A shorter path's entry must cover the longer ones too.
    return (model.falling(table) + _GUARD_DB).astype(np.float32)


_BY_HEIGHT = curves.weights(curves.EXTENDED_HEIGHTS_M, _HEIGHTS_M).T
_BY_DISTANCE = curves.weights(curves.DISTANCES_KM, _WORKING_KM)


def _figure_ceiling(surface: int, time: int, frequency: int, time_percent: float) -> Floats:
    # A figure is bilinear between its nodes, so making the nodes monotonic bounds all of it.
    nodes = model.falling(np.maximum.accumulate(curves.extended(CURVES[surface, time, frequency])))
    maximum = np.array([curves.sea_maximum(km, time_percent) for km in _WORKING_KM])
    field: Floats = np.minimum(_BY_HEIGHT @ nodes @ _BY_DISTANCE, maximum)
    if surface != curves.LAND:
        # Within this distance an antenna under 10 m can give more over sea than a higher one.
        clear_km = curves.fresnel_distance_km(curves.FREQUENCIES_MHZ[frequency], 20.0, 10.0)
        near = clear_km > _WORKING_KM
        field[:, near] = 106.9 - 20 * np.log10(_WORKING_KM[near])
        field[:, near] += curves.sea_enhancement_db(clear_km, time_percent)
    return field


def _greatest_rise_db(surface: int, time: int) -> float:
    """The most by which the field at 2000 MHz exceeds that at 600 MHz, for extrapolating above."""
    low, high = CURVES[surface, time, 1], CURVES[surface, time, 2]

    def at_zero(figure: Floats, frequency: int) -> Floats:
        field: Floats = 1.5 * figure[0] - 0.5 * figure[1] + 0.5 * curves.negative_height_db(frequency, -10.0)
        return field

    if surface == curves.LAND:
        under_10_m = at_zero(high, 2) - at_zero(low, 1)
    else:
        at_3_m = low[0] + (low[1] - low[0]) * np.log10(0.3) / curves.LOW_SEA_DIVISOR
        under_10_m = high[0] - np.minimum(at_3_m, at_zero(low, 1))
    return float(max(0.0, (curves.extended(high) - curves.extended(low)).max(), under_10_m.max()))


def _curves_ceiling(surface: int, settings: Settings) -> Floats:
    frequency, weight = curves.place(curves.FREQUENCIES_MHZ, settings.frequency_mhz)

    def at_time(time: int) -> Floats:
        upper = _figure_ceiling(surface, time, frequency + 1, settings.time_percent)
        if weight > 1:
            return upper + (weight - 1) * _greatest_rise_db(surface, time)
        return (1 - weight) * _figure_ceiling(surface, time, frequency, settings.time_percent) + weight * upper

    time, later = curves.time_place(settings.time_percent)
    return at_time(time) if later == 0 else (1 - later) * at_time(time) + later * at_time(time + 1)


def _corrections_db(settings: Settings, has_terrain: bool) -> Floats:
    """The most that §9 and §12 can add. §10 and §14 only subtract."""
    in_the_open = method.rx_height_db(settings._replace(rx_area=method.RURAL), 1.0, 10.0)
    most = np.full((len(_HEIGHTS_M), len(_WORKING_KM)), in_the_open)
    if settings.rx_area == method.SEA and settings.rx_height_m < 10:
        # At sea the correction rises with h1 and falls with distance.
        for row, h1_m in zip(most, _HEIGHTS_M, strict=True):
            clear_km, clear_10_km = (
                curves.fresnel_distance_km(settings.frequency_mhz, h1_m, rx_m) for rx_m in (settings.rx_height_m, 10.0)
            )
            row[:] = np.interp(np.log(_WORKING_KM), np.log([clear_km, clear_10_km]), [0.0, in_the_open])
    elif settings.rx_area > method.RURAL:
        most = np.maximum(most, 0.0)
    most += method.location_db(settings, has_terrain)
    return most
