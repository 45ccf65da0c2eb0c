"""The countries and lines around a run's sites, thinned for drawing."""

import math
from collections.abc import Iterator, Sequence

import geopandas
import numpy as np
import pandas as pd
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from borderfield.coordination.outcomes import COORDINATE
from borderfield.coordination.places import Place
from borderfield.coordination.study import Duty, Study
from borderfield.coordination.sums import needs_a_second_look
from borderfield.core.projections import WGS84
from borderfield.core.units import KILOWATT_ERP_AS_EIRP_DBM, Floats
from borderfield.geo.border_archive import Extent
from borderfield.geo.offset import joined, line_parts

COUNTRY, LINE, EXCESS = "country", "line", "excess"
# A stretch of line is classed by the greatest of these that its excess, in dB, is above.
EXCESS_STEPS_DB = (0, 5, 10, 20)
_LEAST_SPAN_DEG = 0.15
_LINES_REACH_DEG = 0.6


def _shown_points(sites: pd.DataFrame, results: pd.DataFrame) -> Floats:
    """The sites, the points at which they fail, and the nearest point of any line."""
    points = results[~results["advisory"]].dropna(subset="distance_km")
    failing = (points["verdict"] == COORDINATE) & (points["basis"] == "computed")
    shown = points[failing | (points["distance_km"] == points["distance_km"].min())]
    return np.vstack([table[["longitude", "latitude"]].to_numpy(float) for table in (sites, shown)])


def focus(sites: pd.DataFrame, results: pd.DataFrame) -> Extent:
    """What a map of these sites must show."""
    points = _shown_points(sites, results)
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    return padded((west, south, east, north), 0.06)


def padded(extent: Extent, share: float) -> Extent:
    """Grown on every side by a share of its longer side."""
    west, south, east, north = extent
    squeeze = math.cos(math.radians((south + north) / 2))
    pad = share * max((east - west) * squeeze, north - south, _LEAST_SPAN_DEG)
    return west - pad / squeeze, max(south - pad, -85), east + pad / squeeze, min(north + pad, 85)


def _exceeded(
    study: Study, duties: Sequence[Duty], results: pd.DataFrame
) -> Iterator[tuple[str, str, str, str, BaseGeometry]]:
    """Where single sectors exceed a binding limit along a line, by class of excess."""
    failing = results[results["verdict"] == COORDINATE].groupby(["agreement", "rule", "neighbour"])["sector"].unique()
    excess: dict[Place, Floats] = {}
    for duty in duties:
        rule, place = duty.rule, duty.place
        chosen = np.isin(duty.sectors, failing.get((duty.agreement.name, rule.name, place.neighbour), []))
        if rule.kind != "limit_dbuvm" or rule.advisory or rule.beyond or rule.lat_lon or needs_a_second_look(rule):
            continue
        if chosen.any():
            study.progress(f"Colouring the lines of {place.neighbour}", 0, 0)
            models, setting = study.models(rule, duty.frequency_mhz[chosen])
            limit = (duty.limit - duty.power_dbm + KILOWATT_ERP_AS_EIRP_DBM)[chosen]
            found = study.engine.excess(study.targets(place), duty.sectors[chosen], models, setting, limit)
            excess[place] = np.maximum(found, excess.get(place, 0))
    for place, values in excess.items():
        line = study.places.line(place)
        steps = np.searchsorted(EXCESS_STEPS_DB, np.maximum(values[:-1], values[1:]))
        steps[np.diff(line.vertex_piece[line.point_vertex]) != 0] = 0
        for step, least_db in enumerate(EXCESS_STEPS_DB, start=1):
            runs = np.flatnonzero(np.diff(steps == step, prepend=False, append=False)).reshape(-1, 2)
            shape = shapely.MultiLineString([line.points[first : last + 1] for first, last in runs])
            yield EXCESS, place.neighbour, str(least_db), place.home, shape.simplify(1e-4, preserve_topology=False)


def geography(study: Study, duties: Sequence[Duty], results: pd.DataFrame, *, coloured: bool) -> geopandas.GeoDataFrame:
    borders = study.places.borders
    near = focus(study.sectors, results)
    window = padded(near, max(0.75, 0.8 / (near[3] - near[1] + _LEAST_SPAN_DEG)))
    tolerance = min(max((window[3] - window[1]) / 15_000, 5e-5), 2e-3)
    box = shapely.box(*window)
    # Lines are drawn only around the sites. Far ones would crowd the map and say nothing.
    hull = shapely.MultiPoint(_shown_points(study.sectors, results)).convex_hull
    stretch = 1 / math.cos(math.radians(hull.centroid.y))
    around = affinity.scale(
        affinity.scale(hull, 1 / stretch, origin=(0, 0)).buffer(_LINES_REACH_DEG), stretch, origin=(0, 0)
    )
    rows: list[tuple[str, str, str, str, BaseGeometry]] = []
    for code, extent in borders.extents.items():
        if box.intersects(shapely.box(*extent)):
            area = shapely.clip_by_rect(borders.territory(code), *window)
            rows.append((COUNTRY, code, borders.names[code], "", area.simplify(tolerance, preserve_topology=False)))
    for place, name in {
        (duty.place._replace(grid_km=None), duty.rule.place): None for duty in duties if duty.rule.place != "site"
    }:
        line = study.places.line(place)
        pieces = line_parts(shapely.intersection(line_parts(shapely.clip_by_rect(line.pieces, *around.bounds)), around))
        shape = joined(pieces) if len(line.pieces) else shapely.MultiPoint(line.points)
        rows.append((LINE, place.neighbour, name, place.home, shape.simplify(tolerance / 2, preserve_topology=False)))
    rows += _exceeded(study, duties, results) if coloured else []
    table = geopandas.GeoDataFrame(rows, columns=["kind", "country", "name", "home", "geometry"], crs=WGS84)
    table = table[~table.geometry.is_empty].reset_index(drop=True)
    return table.set_geometry(shapely.transform(table.geometry.to_numpy(), lambda points: points.round(5)), crs=WGS84)
