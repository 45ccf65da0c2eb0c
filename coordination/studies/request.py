"""The stations of a coordination request, with the figures that it must give."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from borderfield.coordination.outcomes import SETTLED
from borderfield.coordination.run import Run
from borderfield.coordination.studies.service import service
from borderfield.coordination.study import Study
from borderfield.coordination.verdicts import worst_first
from borderfield.geo import landmask
from borderfield.geo.geodesy import destinations
from borderfield.sites.envelope import SHAPE, Coded, coded


def to_request(run: Run) -> pd.DataFrame:
    """The worst result of each sector toward each neighbour with which it is neither clear nor agreed."""
    rows: pd.DataFrame = run.results[~run.results["advisory"] & ~run.results["verdict"].isin(SETTLED)]
    return pd.DataFrame(worst_first(rows).drop_duplicates(["sector", "neighbour"]).sort_values(["sector", "neighbour"]))


def _greatest_effective_heights_m(study: Study) -> Iterator[float]:
    """For each mast, its ground above the mean from 3 to 15 km, in the lowest of 36 directions."""
    terrain = study.engine.terrain
    for mast in study.engine.masts:
        ring = destinations(
            mast["longitude"], mast["latitude"], np.arange(0, 360, 10)[:, None], np.arange(3000, 15001, 100)
        )
        lon, lat = ring.reshape(-1, 2).T
        heights_m = np.where(landmask.at_sea(terrain.land, lon, lat), 0, terrain.heights_m(lon, lat))
        yield mast["ground_m"] - heights_m.reshape(36, -1).mean(axis=1).min()


def stations(study: Study) -> pd.DataFrame:
    """The study's sectors with their antenna codes, effective height and radius. What terrain cannot tell is NaN."""
    sectors, engine = study.sectors, study.engine
    kind = sectors.groupby(SHAPE, sort=False).ngroup()
    codes = [coded(sectors.loc[[first]]) for first in kind.drop_duplicates().index]
    radius_km = np.empty(len(sectors))
    for done, own in enumerate(sectors.groupby(engine.mast_of).indices.values()):
        study.progress("Finding the coverage", done, len(engine.masts))
        served = service(study, np.asarray(own))
        radius_km[own] = [served.reach_km(at) or np.nan for at in range(len(own))]
    effective_m = sectors["effective_height_m"]
    if engine.has_terrain:
        effective_m = sectors["height_m"] + np.array(list(_greatest_effective_heights_m(study)))[engine.mast_of]
    table = pd.concat([sectors, pd.DataFrame([codes[one] for one in kind], columns=list(Coded._fields))], axis=1)
    return table.assign(greatest_effective_height_m=effective_m.round(), coverage_radius_km=radius_km.round(1))
