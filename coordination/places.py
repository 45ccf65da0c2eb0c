"""Where a rule holds: a line, a stretch of it, the area beyond it, or listed points."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from borderfield.coordination.agreement import Agreement, Area, Rule
from borderfield.core.errors import InputError
from borderfield.geo.areas import grid_beyond, without_islands
from borderfield.geo.borders import Borders
from borderfield.geo.geodesy import destinations
from borderfield.geo.lines import Line, make_line
from borderfield.geo.offset import line_parts

# A listed point belongs to the nearest party, if that is no further than this.
POINT_REACH_KM = 25.0


class Place(NamedTuple):
    """Rules with equal places share their points."""

    home: str
    neighbour: str
    line_km: float = 0.0
    min_island_km2: float = 0.0
    grid_km: float | None = None
    inside: BaseGeometry | None = None
    outside: BaseGeometry | None = None
    points: tuple[tuple[float, float], ...] | None = None


def area_shape(area: Area) -> shapely.Polygon:
    points = np.array(area.lat_lon)[:, ::-1]
    if area.radius_km:
        points = destinations(points[0, 0], points[0, 1], np.arange(360), 1000 * area.radius_km)
    return shapely.Polygon(points)


def areas_named(agreement: Agreement, names: Sequence[str] | None) -> BaseGeometry | None:
    return shapely.union_all([area_shape(agreement.area[name]) for name in names]) if names else None


class Places:
    """Makes each place's points once."""

    def __init__(self, borders: Borders) -> None:
        self.borders = borders
        self.line = cache(self._line)

    def of(self, agreement: Agreement, rule: Rule, home: str, neighbour: str) -> Place:
        inside, outside = areas_named(agreement, rule.inside), areas_named(agreement, rule.outside)
        points = None
        if rule.lat_lon:
            points = tuple(
                (lon, lat) for lat, lon in rule.lat_lon if neighbour in self._owners(agreement, rule, lon, lat)
            )
        grid_km = rule.grid_km if rule.beyond else None
        return Place(home, neighbour, rule.line_km, rule.min_island_km2, grid_km, inside, outside, points)

    def _owners(self, agreement: Agreement, rule: Rule, lon: float, lat: float) -> list[str]:
        """The countries that a listed point protects: on a border, both."""
        near = self.borders.within(POINT_REACH_KM, np.array([lon]), np.array([lat]))
        parties = rule.toward or agreement.parties or near
        away_km = {code: self.borders.distance_km(code, lon, lat) for code in near if code in parties}
        if min(away_km.values(), default=np.inf) > POINT_REACH_KM:
            raise InputError(
                f"{agreement.name}, rule '{rule.name}': the point [{lat:g}, {lon:g}] is not in or near "
                f"{' or '.join(parties) or 'any country'}. Latitude comes first."
            )
        return [code for code, km in away_km.items() if km <= min(away_km.values()) + 0.5]

    def _line(self, place: Place) -> Line:
        if place.points is not None:
            line = Line.of_points(np.array(place.points).reshape(-1, 2))
        else:
            borders = without_islands(self.borders, place.neighbour, place.min_island_km2)
            line = make_line(borders, place.home, place.neighbour, place.line_km)
            if place.grid_km:
                grid = grid_beyond(borders, place.home, place.neighbour, place.line_km, place.grid_km)
                line = Line.of_points(np.vstack([line.points, grid]))
        if place.inside is None and place.outside is None:
            return line
        stretch = place.inside or shapely.box(-180, -90, 180, 90)
        stretch = stretch if place.outside is None else stretch.difference(place.outside)
        if len(line.pieces):
            return Line.of(line_parts(shapely.intersection(line.pieces, stretch)))
        return Line.of_points(line.points[shapely.intersects_xy(stretch, *line.points.T)])


def check_geography(agreement: Agreement, borders: Borders, place: str) -> None:
    """Refuse countries that the borders lack, and areas that lie nowhere near the parties."""
    directed = [code for rule in agreement.rule for code in (*(rule.sites_of or ()), *(rule.toward or ()))]
    for code in (*(agreement.parties or ()), *agreement.party, *directed):
        borders.code(code, place)
    for name, area in agreement.area.items():
        shape = area_shape(area)
        if not any(
            shape.intersects(shapely.box(*borders.extents[code])) for code in agreement.parties or borders.names
        ):
            raise InputError(f"{place}: [area.{name}] lies outside the parties' countries. Latitude comes first.")
