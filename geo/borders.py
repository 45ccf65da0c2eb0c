"""Countries' territories: where a point stands, and how far each country is."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from borderfield.core.cache import cached_arrays
from borderfield.core.countries import OTHER_CODES
from borderfield.core.errors import InputError
from borderfield.core.files import sha256
from borderfield.core.units import Array, Floats
from borderfield.data import DATA_DIR
from borderfield.geo import landmask
from borderfield.geo.border_archive import SITE_EXTENT, Extent, read_index, read_territory
from borderfield.geo.geodesy import GEOD, LEAST_KM_PER_DEGREE, MOST_KM_PER_DEGREE, km_per_degree, to_space

CREDIT = "© OpenStreetMap contributors"
_SKETCH_DEG = 0.05
# A sketch has a point within this distance of every point of an outline.
_SKETCH_SLACK_KM = 1.25 * _SKETCH_DEG * MOST_KM_PER_DEGREE


@dataclass(frozen=True, eq=False)
class Borders:
    """Territories by ISO 3166 code, in longitude and latitude. Whatever lies in none of them is sea."""

    names: Mapping[str, str]
    extents: Mapping[str, Extent]
    read: Callable[[str], shapely.MultiPolygon]
    key: str  # changes with the content
    # Other borders with the same territories, whose land mask and sketches serve for these.
    same_land: "Borders | None" = None
    source: str = f"built in, {CREDIT}; not legal borders"
    site_extent: Extent = SITE_EXTENT
    # Two countries this close count as touching.
    gap_m: float = 2.0
    # From the user's own files: lines by home, neighbour and km, and land between countries that do not quite meet.
    lines: Mapping[tuple[str, str, float], Array] = field(default_factory=dict)
    # Of those lines that came as HCM files: [record, ten points and their centre, longitude and latitude].
    records: Mapping[tuple[str, str, float], Floats] = field(default_factory=dict)
    slivers: tuple[shapely.MultiPolygon, ...] = ()
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    _territories: dict[str, shapely.MultiPolygon] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, territories: Mapping[str, BaseGeometry], **more: Any) -> "Borders":
        areas = {code: polygons_of(area) for code, area in territories.items()}
        content = b"".join(code.encode() + areas[code].wkb for code in sorted(areas))
        extents = {code: area.bounds for code, area in areas.items()}
        names = {code: code for code in areas}
        return cls(names, extents, areas.__getitem__, hashlib.sha256(content).hexdigest(), **more)

    def code(self, text: str, place: str) -> str:
        """A country's code as the user typed it, checked."""
        code = text.strip().upper()
        if code not in self.names:
            meant = self.known_as(text)
            hint = f"Did you mean {meant}?" if meant else "Use two letters, such as DE."
            raise InputError(f"{place}: '{text}' is not the ISO 3166 code of a country in the borders. {hint}")
        return code

    def known_as(self, text: str) -> str | None:
        """The country that a code of two or three letters, an ITU symbol or an English name stands for."""
        key = text.strip().upper()
        by_name = {name.upper(): code for code, name in self.names.items()}
        return key if key in self.names else by_name.get(key) or OTHER_CODES.get(key)

    def territory(self, code: str) -> shapely.MultiPolygon:
        if code not in self._territories:
            self._territories[code] = self.read(code)
            shapely.prepare(self._territories[code])
        return self._territories[code]

    def touch(self, first: str, second: str) -> bool:
        """Whether two countries have a common land border."""

        if self.same_land:
            return self.same_land.touch(first, second)

        def build() -> dict[str, Array]:
            gap_deg = self.gap_m / 1000 / MOST_KM_PER_DEGREE
            return {"touch": np.array(shapely.dwithin(self.territory(first), self.territory(second), gap_deg))}

        name = "-".join(["touch", *sorted([first, second])])
        return bool(cached_arrays(name, f"{self.key} {self.gap_m}", build)["touch"])

    def country_at(self, longitude: Floats, latitude: Floats) -> Array:
        """The code of the country that holds each point; empty at sea."""
        found = np.full(len(longitude), "", dtype="U2")
        for code, (west, south, east, north) in self.extents.items():
            inside = (west <= longitude) & (longitude <= east) & (south <= latitude) & (latitude <= north)
            near = np.flatnonzero(inside & (found == ""))
            if len(near):
                found[near[shapely.intersects_xy(self.territory(code), longitude[near], latitude[near])]] = code
        return found

    def least_distance_km(self, code: str, longitude: Floats, latitude: Floats, reach_km: float = np.inf) -> Floats:
        """A quick lower bound on the distance to a country's outline; infinite where it is beyond the reach."""
        chord_km, _ = self._sketch_trees(code).query(
            to_space(longitude, latitude), distance_upper_bound=reach_km + _SKETCH_SLACK_KM
        )
        least_km: Floats = np.maximum(chord_km - _SKETCH_SLACK_KM, 0)
        return least_km

    def least_box_distance_km(self, code: str, longitude: Floats, latitude: Floats) -> Floats:
        """A still quicker and looser one, from the country's extent alone."""
        west, south, east, north = self.extents[code]
        up_km = np.maximum(south - latitude, latitude - north) * LEAST_KM_PER_DEGREE
        turn = np.radians(np.clip(np.maximum(west - longitude, longitude - east), 0, 90))
        to_meridian_km = np.degrees(np.arcsin(np.sin(turn) * np.cos(np.radians(latitude)))) * LEAST_KM_PER_DEGREE
        least_km: Floats = np.maximum(up_km, to_meridian_km)
        return least_km

    def within(self, reach_km: float, longitude: Floats, latitude: Floats) -> list[str]:
        """The countries that may be within reach of any of the points."""
        codes = sorted(self.names)
        return [code for code in codes if (self.least_box_distance_km(code, longitude, latitude) <= reach_km).any()]

    def distance_km(self, code: str, longitude: float, latitude: float) -> float:
        """The distance from one point to a country, to about 1 %; 0 inside it."""
        least_km = self.least_distance_km(code, np.array([longitude]), np.array([latitude]))[0]
        scale = np.array(km_per_degree(latitude))
        origin = np.array([longitude, latitude])
        reach = 1.2 * (least_km + 2 * _SKETCH_SLACK_KM) / scale
        near = shapely.clip_by_rect(self.territory(code), *(origin - reach), *(origin + reach))
        if near.is_empty:
            return float(least_km)
        flat = shapely.transform(near, lambda points: (points - origin) * scale)
        nearest = shapely.get_coordinates(shapely.shortest_line(flat, shapely.Point(0, 0)))[0] / scale + origin
        return float(GEOD.inv(longitude, latitude, *nearest)[2] / 1000)

    @cached_property
    def land(self) -> landmask.LandMask:
        if self.same_land:
            return self.same_land.land
        # The recipe is in another module, so its source goes into the key.
        key = self.key + sha256(Path(landmask.__file__))
        return landmask.from_arrays(
            cached_arrays("land", key, lambda: landmask.build_arrays([*map(self.read, self.names), *self.slivers]))
        )

    @cached_property
    def _sketch_trees(self) -> Callable[[str], Any]:
        from scipy.spatial import KDTree

        if self.same_land:
            return self.same_land._sketch_trees
        sketches = cached_arrays("sketch", self.key, lambda: {c: _sketch(self.read(c)) for c in self.names})
        return cache(lambda code: KDTree(to_space(*(sketches[code].T * _SKETCH_DEG))))


def polygons_of(geometry: BaseGeometry) -> shapely.MultiPolygon:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon" and not part.is_empty])


def _sketch(territory: shapely.MultiPolygon) -> Array:
    """The outline as the nearest nodes of a coarse grid."""
    points = shapely.get_coordinates(shapely.segmentize(territory.boundary, _SKETCH_DEG))
    nodes = np.unique(np.rint(points / _SKETCH_DEG).astype(np.int32).view(np.int64))
    return nodes.view(np.int32).reshape(-1, 2)


@cache
def built_in() -> Borders:
    path = DATA_DIR / "borders.zip"
    index = read_index(path)
    return Borders(
        names={code: entry["name"] for code, entry in index.items()},
        extents={code: entry["bounds"] for code, entry in index.items()},
        read=lambda code: read_territory(path, code, index[code]),
        key=sha256(path),
    )
