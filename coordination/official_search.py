"""The official HCM program's search of a line. It tests few points, and can miss the highest by tens of dB."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from borderfield.coordination.places import Place
from borderfield.coordination.stands import to_seconds
from borderfield.coordination.study import Duty, Study
from borderfield.core.units import KILOWATT_ERP_AS_EIRP_DBM, Flags, Floats, Ints
from borderfield.geo import hcm_sampling
from borderfield.propagation.model import Model

COLUMNS = ["official_field_dbuvm", "official_latitude", "official_longitude"]
# The program ignores the rest of a longer file.
_MOST_RECORDS = 1400
_KM_PER_DEGREE = 111.2


class Found(NamedTuple):
    field: float
    latitude: float
    longitude: float


def search_records(
    fields_at: Callable[[Floats], Floats],
    station: tuple[float, float],
    records: Floats,
    border: Floats | None = None,
    range_km: float | None = None,
) -> Found:
    """`records[record, point]` has ten points and their centre. `fields_at` gives -inf where it has no field.

    With `border`, the centre points of the border's records, this is an inner line, or with `range_km` the line
    from which a cross-border range is measured.
    """
    line = None if border is None else shapely.LineString(np.vstack([border, border[-1:]]))
    shapely.prepare(line)

    def tested(points: Floats) -> tuple[Floats, Floats]:
        points = np.array([_beyond(station, point, range_km) for point in points]) if range_km else points
        values, admitted = np.full(len(points), -np.inf), np.ones(len(points), dtype=bool)
        if line is not None:
            admitted[:] = shapely.intersects(
                line, shapely.linestrings(np.stack(np.broadcast_arrays(station, points), 1))
            )
        values[admitted] = fields_at(points[admitted])
        return points, values

    def best_three(among: Ints) -> Ints:
        values = tested(records[among, 10])[1] if len(among) else np.empty(0)
        return among[np.argsort(-values, kind="stable")[: min(3, np.isfinite(values).sum())]]

    every = np.arange(len(records))
    first = best_three(every[2 : len(records) - 2 : 5]) if line is None or range_km else every[:0]
    chosen = best_three(np.add.outer(first, np.arange(-2, 3)).ravel() if len(first) else every)
    if len(chosen):
        points, values = tested(records[chosen, :10].reshape(-1, 2))
        winner = to_seconds(points[len(values) - 1 - values[::-1].argmax()])
        if np.isfinite(values.max()) and np.isfinite(field := fields_at(winner[None])[0]):
            return Found(field, winner[1], winner[0])
    return Found(np.nan, np.nan, np.nan)


def _beyond(station: tuple[float, float], point: Floats, range_km: float) -> tuple[float, float]:
    azimuth_deg = hcm_sampling.great_circle(*station, point[0], point[1]).azimuth_deg
    return hcm_sampling.onward(point[0], point[1], azimuth_deg, np.radians(range_km / _KM_PER_DEGREE))[:2]


def _records(study: Study, place: Place) -> Floats:
    """Those of the user's line file; or else our points in tens, the last filled up with its final point."""
    key = place.home, place.neighbour, place.line_km
    if key in study.places.borders.records and place == Place(*key):
        return study.places.borders.records[key][:_MOST_RECORDS]
    points = study.places.line(place).points
    tens = np.pad(points, ((0, -len(points) % 10), (0, 0)), mode="edge").reshape(-1, 10, 2)
    return np.concatenate([tens, tens[:, 4:6].mean(axis=1, keepdims=True)], axis=1)


def fields_of(study: Study, sector: int, model: Model, points: Floats) -> Floats:
    """For 1 kW, with the program's fault in reading some antennas."""
    values, exact = study.engine.fields(points, np.array([sector]), [model], np.zeros(1, dtype=int), unwrapped=True)
    return np.where(exact[0], values[0], -np.inf)


def official_figures(study: Study, duty: Duty, wanted: Flags, own_dbuvm: Floats) -> pd.DataFrame:
    """For the wanted sectors, where the rule is one that the program can express."""
    rule, place, found = duty.rule, duty.place, np.full((len(duty.sectors), 3), np.nan)
    if rule.sum == "carrier" and not (rule.beyond or rule.lat_lon or rule.range_km or rule.allowed_percent):
        records = _records(study, place)
        border = _records(study, Place(place.home, place.neighbour))[:, 10] if place.line_km else None
        models, setting = study.models(rule, duty.frequency_mhz)
        masts = study.engine.stand(models[0]).masts[study.engine.mast_of[duty.sectors]]
        for done, at in enumerate(np.flatnonzero(wanted)):
            study.progress(f"The official search toward {place.neighbour}", done, int(wanted.sum()))
            fields_at = partial(fields_of, study, duty.sectors[at], models[setting[at]])
            found[at] = search_records(fields_at, (masts["longitude"][at], masts["latitude"][at]), records, border)
        found[:, 0] += duty.power_dbm - KILOWATT_ERP_AS_EIRP_DBM
    if not rule.advisory:
        official = found[:, 0]
        for text, where in (
            ("misses the excess that this check found", (official <= duty.limit) & (own_dbuvm > duty.limit)),
            ("rounds its point to one that exceeds the limit", (official > duty.limit) & (own_dbuvm <= duty.limit)),
        ):
            study.assume(f"the official HCM program's search {text}", duty.sectors[where & duty.applies])
    return pd.DataFrame(found, columns=COLUMNS).round(dict(zip(COLUMNS, (2, 6, 6), strict=True)))
