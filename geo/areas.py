"""Parts of a territory: without its small islands, and as a grid of points beyond a line."""

import math
from dataclasses import replace

import numpy as np
import shapely

from borderfield.core.errors import InputError
from borderfield.core.units import Floats
from borderfield.geo.borders import Borders
from borderfield.geo.geodesy import GEOD, MOST_KM_PER_DEGREE, km_per_degree, to_space
from borderfield.geo.lines import make_line, neighbourly_order

MOST_GRID_POINTS = 3_000_000


def without_islands(borders: Borders, code: str, least_km2: float) -> Borders:
    """Borders in which a country lacks its islands under this size. Land that touches another country stays."""
    if not least_km2:
        return borders
    parts = shapely.get_parts(borders.territory(code))
    keep = np.array([abs(GEOD.geometry_area_perimeter(part)[0]) >= least_km2 * 1e6 for part in parts])
    keep[np.argmax(shapely.area(parts))] = True
    for other in borders.within(math.sqrt(least_km2) + 100, *shapely.bounds(parts)[:, :2].T):
        if other != code:
            keep |= shapely.dwithin(borders.territory(other), parts, borders.gap_m / 1000 / MOST_KM_PER_DEGREE)
    rest = shapely.MultiPolygon(list(parts[keep]))
    return replace(
        borders,
        read=lambda asked: rest if asked == code else borders.territory(asked),
        same_land=None,
        key=f"{borders.key} {code} {least_km2!r}",
    )


def grid_beyond(borders: Borders, home: str, neighbour: str, distance_km: float, spacing_km: float) -> Floats:
    """Points `spacing_km` apart in the neighbour's territory, at least `distance_km` from the border."""
    from scipy.spatial import KDTree

    territory = borders.territory(neighbour)
    if (
        abs(GEOD.geometry_area_perimeter(shapely.orient_polygons(territory))[0]) / 1e6
        > MOST_GRID_POINTS * spacing_km**2
    ):
        raise InputError(
            f"A grid of {spacing_km:g} km over {neighbour} has over {MOST_GRID_POINTS:,} points. Raise grid_km."
        )
    west, south, east, north = territory.bounds
    rows = [np.empty((0, 2))]
    up = spacing_km / MOST_KM_PER_DEGREE
    for latitude in up * np.arange(math.ceil(south / up), north / up):
        across = spacing_km / km_per_degree(latitude)[0]
        longitudes = across * np.arange(math.ceil(west / across), east / across)
        longitudes = longitudes[shapely.contains_xy(territory, longitudes, latitude)]
        rows.append(np.column_stack([longitudes, np.full(len(longitudes), latitude)]))
    points = np.vstack(rows)
    if distance_km and len(points):
        border = KDTree(to_space(*make_line(borders, home, neighbour).vertices.T))
        points = points[np.isinf(border.query(to_space(*points.T), distance_upper_bound=distance_km)[0])]
    return points[neighbourly_order(points)] if len(points) else points
