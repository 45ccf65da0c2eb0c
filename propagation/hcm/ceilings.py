"""Proven ceilings on HCM from 100 MHz up. docs/models.md gives the argument."""

import numpy as np

from borderfield.core.units import Array, Floats
from borderfield.propagation import model
from borderfield.propagation.hcm import method
from borderfield.propagation.hcm.method import HORIZON_10_M_KM, Settings
from borderfield.propagation.p1546 import curves

# Covers the rounding of the stored table, and the program's 2.1 dB from e.i.r.p. to e.r.p.
_GUARD_DB = 0.052
# A path on HCM's sphere, from whole seconds of arc, is at least this long.
_LEAST_KM = np.maximum(0.994 * model.CEILING_DISTANCES_KM - 0.025, model.SHORTEST_PATH_KM)
_WORKING_KM = np.maximum(_LEAST_KM, method.FREE_SPACE_KM)
_BY_DISTANCE = curves.weights(curves.DISTANCES_KM, _WORKING_KM)


def ceiling_table(settings: Settings) -> Array:
    """The table that `propagation.model` describes. Its last row stands for any greater height."""
    heights_m = np.append(model.CEILING_HEIGHTS_M[:-1], np.inf)
    h1_m = np.array([method.curve_height_m(height_m, settings.rx_height_m) for height_m in heights_m])
    land, cold, warm = (_on_curves(settings, one, h1_m) for one in (curves.LAND, curves.COLD_SEA, curves.WARM_SEA))
    sea = np.maximum(cold, warm) if np.isnan(settings.coldness) else cold if settings.coldness else warm
    # The clearance angle only subtracts.
    table = np.array([land + _smoothness_db(settings.frequency_mhz)] * 2 + [sea] * 2)
    short = _LEAST_KM < method.FREE_SPACE_KM
    table[..., short] = np.maximum(table[..., short], [method.free_space(km) for km in _LEAST_KM[short]])
    return (model.falling(table) + _GUARD_DB).astype(np.float32)


def _smoothness_db(frequency_mhz: float) -> Floats:
    """The most that the irregularity's correction adds, up to the table's next distance. It is linear in pieces."""
    corners_m = [10.0, *method.IRREGULARITY_M, *(method.IRREGULARITY_M + 1e-9)]
    knees_km = [10.0, 50.0, 100.0, 200.0]
    at_knees = [max(-method.irregularity_db(frequency_mhz, km, span_m) for span_m in corners_m) for km in knees_km]
    most: Floats = np.maximum(*(np.interp(_WORKING_KM * more, knees_km, at_knees) for more in (1, 1.03)))
    return most


def _on_curves(settings: Settings, surface: int, h1_m: Floats) -> Floats:
    low, weight = curves.place(curves.FREQUENCIES_MHZ, settings.frequency_mhz)
    figures = method.CURVES[surface, int(settings.time)]
    figure = (1 - weight) * figures[low] + weight * figures[low + 1]
    # A figure is bilinear between its nodes, so making the nodes monotonic bounds all of it.
    nodes = model.falling(np.maximum.accumulate(curves.extended(figure)))
    table: Floats = curves.weights(curves.EXTENDED_HEIGHTS_M, h1_m).T @ nodes @ _BY_DISTANCE

    def at_10_m(curve: Floats, distance_km: Floats | float) -> Floats:
        return np.asarray(np.interp(np.log(distance_km), np.log(curves.DISTANCES_KM), curve))

    for row, height_m in zip(table, h1_m, strict=True):
        horizon_km = 4.1 * np.sqrt(min(height_m, 10.0))
        shift_db = at_10_m(figure[0], HORIZON_10_M_KM) - at_10_m(np.minimum.accumulate(figure[0]), horizon_km)
        within = np.where(horizon_km > _WORKING_KM, at_10_m(nodes[0], _WORKING_KM) + shift_db, -np.inf)
        beyond = at_10_m(nodes[0], HORIZON_10_M_KM + np.maximum(_WORKING_KM - horizon_km, 0))
        row[:] = np.max([within, beyond, *[row] * int(height_m >= 10)], axis=0)
    return table
