"""Sectors as the kernels take them: masts on their ground, and a probe for each sector."""

from typing import NamedTuple

import numpy as np

from borderfield.coordination.probes import MAST
from borderfield.coordination.surveys import Surveyor
from borderfield.core.cores import on_threads
from borderfield.core.units import LOWEST_GROUND_M, Flags, Floats, Records
from borderfield.geo import landmask
from borderfield.geo.geodesy import to_space
from borderfield.geo.hcm_sampling import whole
from borderfield.geo.terrain import Terrain
from borderfield.propagation import model

# The terrain that decides a model's effective height lies within this distance of the mast.
SURROUNDINGS_KM = 15.0
_HCM_SURROUNDINGS_KM = 15.5
# The official program takes 2.1 dB off an e.i.r.p., not 2.15.
_HCM_EIRP_DB = 0.05


class Stand(NamedTuple):
    masts: Records
    probes: Records


def _masts(terrain: Terrain, lon: Floats, lat: Floats) -> Records:
    masts = np.zeros(len(lon), dtype=MAST)
    masts["longitude"], masts["latitude"], masts["space"] = lon, lat, to_space(lon, lat)
    east, north = np.radians(lon), np.radians(lat)
    masts["east"] = np.column_stack([-np.sin(east), np.cos(east), np.zeros(len(lon))])
    masts["north"] = np.column_stack([-np.sin(north) * np.cos(east), -np.sin(north) * np.sin(east), np.cos(north)])
    masts["inland_km"] = landmask.survey(terrain.land, lon, lat)[1]
    return masts


def _ground_and_lowest_m(terrain: Terrain, masts: Records, radius_km: float, threads: int) -> tuple[Floats, Floats]:
    """Both in one pass, so that each page is read once."""
    ground_m, lowest_m = np.empty((2, len(masts)))

    def survey(part: slice) -> None:
        lon, lat = masts["longitude"][part], masts["latitude"][part]
        ground_m[part], lowest_m[part] = terrain.heights_m(lon, lat), terrain.lowest_m(lon, lat, radius_km)

    on_threads(survey, [slice(first, first + 256) for first in range(0, len(masts), 256)], threads)
    lowest_m = np.where(masts["inland_km"] > radius_km, lowest_m, np.minimum(lowest_m, 0))
    return ground_m, np.maximum(lowest_m, LOWEST_GROUND_M)


def _stand_on(masts: Records, ground_m: Floats, lowest_m: Floats) -> None:
    masts["ground_m"], masts["prominence_m"] = ground_m, np.where(np.isnan(ground_m), np.inf, ground_m - lowest_m)


def _with_ceilings(masts: Records, probes: Records, greatest_m: Floats) -> Stand:
    heights = model.CEILING_HEIGHTS_M
    probes["ceiling_height"] = np.minimum(np.searchsorted(heights, greatest_m), len(heights) - 1)
    return Stand(masts, probes)


def as_given(terrain: Terrain, lon: Floats, lat: Floats, probes: Records, threads: int) -> Stand:
    masts = _masts(terrain, lon, lat)
    if not terrain.in_use:
        return _with_ceilings(masts, probes, np.maximum(probes["height_m"], probes["effective_height_m"]))
    # A platform stands at sea level. A mast just off the coast may really be on a cliff, so it needs terrain.
    ground_m, lowest_m = _ground_and_lowest_m(terrain, masts, SURROUNDINGS_KM, threads)
    _stand_on(masts, np.where(landmask.in_open_sea(terrain.land, lon, lat), 0, ground_m), lowest_m)
    return _with_ceilings(masts, probes, probes["height_m"] + masts["prominence_m"][probes["mast"]])


def to_seconds(degrees: Floats) -> Floats:
    return np.array([whole(3600 * value) / 3600 for value in degrees.tolist()])


def as_in_hcm(surveyor: Surveyor, given: Stand, stated_as_erp: Flags, threads: int) -> Stand:
    """The official program takes positions in whole seconds of arc, and heights in whole metres."""
    lon, lat = to_seconds(given.masts["longitude"]), to_seconds(given.masts["latitude"])
    masts, probes = _masts(surveyor.terrain, lon, lat), given.probes.copy()
    ground_m = np.where(np.isnan(given.masts["ground_m"]), np.nan, surveyor.hcm_heights_m(lon, lat))
    # A node and a sample are each rounded by up to half a metre.
    _stand_on(masts, ground_m, _ground_and_lowest_m(surveyor.terrain, masts, _HCM_SURROUNDINGS_KM, threads)[1] - 1)
    probes["height_m"] = np.floor(probes["height_m"] + 0.5)
    probes["extra_db"] = np.where(stated_as_erp, 0.0, _HCM_EIRP_DB)
    return _with_ceilings(masts, probes, probes["height_m"] + masts["prominence_m"][probes["mast"]])
