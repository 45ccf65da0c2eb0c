"""The area that a sector serves in its own country, as a yardstick for what a change costs."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.special import ndtr

from borderfield.coordination.study import Study
from borderfield.core.units import KILOWATT_ERP_AS_EIRP_DBM, Floats, Ints
from borderfield.geo.geodesy import destinations
from borderfield.propagation.p1546.compiled import prepare

# Per 5 MHz at 1.5 m, this is about -105 dBm of reference signal at a 0 dBi antenna.
SERVICE_DBUVM = 55.0
_LOCATION_SIGMA_DB = 5.5
_EDGES_KM = np.append(0, np.geomspace(0.3, 60, 24))
_AZIMUTHS_DEG = np.arange(0, 360, 7.5)
_RADII_KM = np.tile((_EDGES_KM[:-1] + _EDGES_KM[1:]) / 2, len(_AZIMUTHS_DEG))
_CELLS_KM2 = np.tile(np.pi * np.diff(_EDGES_KM**2), len(_AZIMUTHS_DEG)) / len(_AZIMUTHS_DEG)


class Service(NamedTuple):
    """Some sectors of one mast, over the cells around it that are at home and have terrain."""

    above_db: Floats  # [sector, cell]: the median field above the level of service
    cell_km2: Floats
    radius_km: Floats

    def shares(self, sector: int, cut_db: float = 0.0) -> Floats:
        """The share of each cell's locations that is served."""
        return np.asarray(ndtr((self.above_db[sector] - cut_db) / _LOCATION_SIGMA_DB))

    def area_km2(self, sector: int) -> float:
        return float(self.shares(sector) @ self.cell_km2)

    def lost_km2(self, before: int, after: int, cut_db: float) -> float:
        """What is gained elsewhere does not count: the network was planned to serve what is served now."""
        return float(np.maximum(self.shares(before) - self.shares(after, cut_db), 0) @ self.cell_km2)

    def reach_km(self, sector: int) -> float:
        return float(self.radius_km[self.above_db[sector] >= 0].max(initial=0))


def service(study: Study, sectors: Ints, level_dbuvm: float = SERVICE_DBUVM) -> Service:
    """By P.1546 for half the time, whatever the agreement's model."""
    rows = study.sectors.iloc[sectors]
    first = rows.iloc[0]
    points = destinations(
        first["longitude"], first["latitude"], _AZIMUTHS_DEG.repeat(len(_EDGES_KM) - 1), 1000 * _RADII_KM
    )
    home = np.flatnonzero(shapely.intersects_xy(study.places.borders.territory(first["country"]), *points.T))
    distinct, setting = np.unique(rows["frequency_mhz"], return_inverse=True)
    link = {"time_percent": 50, "rx_height_m": 1.5, "rx_area": "rural"}
    models = [prepare(study.engine.has_terrain, frequency_mhz=float(mhz), **link) for mhz in distinct]
    values, exact = study.engine.fields(points[home], sectors, models, setting)
    power_db = (rows["eirp_dbm"] + 10 * np.log10(5 / rows["bandwidth_mhz"])).to_numpy() - KILOWATT_ERP_AS_EIRP_DBM
    known = exact.all(axis=0)
    return Service(values[:, known] + power_db[:, None] - level_dbuvm, _CELLS_KM2[home[known]], _RADII_KM[home[known]])
