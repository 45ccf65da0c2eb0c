"""The rules that need no propagation model: distance, e.i.r.p. toward the line, height, and sites per area."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from borderfield.coordination.outcomes import outcome, rounded_up
from borderfield.coordination.study import Duty, Study
from borderfield.geo.geodesy import to_space


def _distance(study: Study, duty: Duty) -> pd.DataFrame:
    lon, lat, distance_km = study.engine.nearest(study.targets(duty.place), duty.sectors).T
    value = np.floor(distance_km * 1000) / 1000
    return outcome(duty, value < duty.limit, value=value, longitude=lon, latitude=lat, distance_km=value)


def _eirp(study: Study, duty: Duty) -> pd.DataFrame:
    lon, lat, distance_km, loss_db = study.engine.facing(study.targets(duty.place), duty.sectors).T
    value = rounded_up(duty.power_dbm - loss_db)
    return outcome(
        duty,
        value > duty.limit,
        value=value,
        margin_db=(duty.limit - value).round(6),
        longitude=lon,
        latitude=lat,
        distance_km=distance_km,
        power_dbm=duty.power_dbm,
        reduce_power_db=study.powers.cut_db(duty.rule, duty.sectors, value - duty.limit),
    )


def _height(study: Study, duty: Duty) -> pd.DataFrame:
    height_m = study.sectors["height_m"].to_numpy(float)[duty.sectors]
    return outcome(duty, height_m > duty.limit, value=height_m)


def _density(study: Study, duty: Duty) -> pd.DataFrame:
    """The sites that the rule binds, in a circle of the given area around each of them."""
    from scipy.spatial import KDTree

    rows = study.sectors.iloc[duty.sectors]
    sites = rows.drop_duplicates("site")
    radius_km = math.sqrt(duty.rule.per_km2 / math.pi)
    tree = KDTree(to_space(sites["longitude"].to_numpy(), sites["latitude"].to_numpy()))
    count = tree.query_ball_point(
        to_space(rows["longitude"].to_numpy(), rows["latitude"].to_numpy()), radius_km, return_length=True
    )
    return outcome(duty, count > duty.limit, value=count.astype(float))


PLAIN_RULES: dict[str, Callable[[Study, Duty], pd.DataFrame]] = {
    "min_distance_km": _distance,
    "max_eirp_dbm": _eirp,
    "max_height_m": _height,
    "max_sites": _density,
}
