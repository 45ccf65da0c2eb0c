"""The two ways to lay a path over the ground, as C functions that fill a model's link.

`aim` finds the path's length, direction and far end's height. `load` then takes its profile.
"""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from borderfield.core.jit import callback, inline, pinned
from borderfield.core.units import Floats, Record
from borderfield.geo import hcm_sampling, landmask, paths
from borderfield.geo.hcm_grid import HcmGrid
from borderfield.geo.land_cover import LandCover
from borderfield.geo.landmask import LandMask
from borderfield.geo.paths import Geodesic, Samples
from borderfield.geo.sampling import Pages, height_at, nearest_along
from borderfield.geo.terrain import Terrain
from borderfield.propagation import model
from borderfield.propagation.model import LINK, Sampling
from borderfield.sites.antennas import EFFECTIVE_EARTH_RADIUS_KM

# Land is coastal where it is this near the sea, and this low.
_COASTAL_KM, _COASTAL_M = 50.0, 100.0


class Survey(NamedTuple):
    ground: int  # the address that both functions take before the link's
    aim: Callable[[int, int], float]
    load: Callable[[int, int], float]
    has_terrain: bool
    radius_km: float  # of the Earth, for the ray's elevation
    # How far its lengths and azimuths may be from the geodesic's.
    length_slack: float
    azimuth_slack_deg: float
    # Its sea may lie this much further inland than the borders' sea.
    coast_slack_km: float


class _Ground(NamedTuple):
    land: LandMask
    pages: Pages
    zoned: int
    near_sea: LandMask
    cover: Pages


@inline
def _samples(link: Record) -> Samples:
    return Samples(link.longitude[:], link.latitude[:], link.distance_km[:], link.height_m[:], link.sea[:])


@inline
def _path(link: Record) -> Geodesic:
    ends = link.tx_longitude, link.tx_latitude, link.rx_longitude, link.rx_latitude
    return Geodesic(*ends, link.length_km, link.azimuth_deg, link.arrival_deg)


@inline
def _take(link: Record, path: Geodesic) -> None:
    link.length_km = max(path.length_km, model.SHORTEST_PATH_KM)
    link.azimuth_deg, link.arrival_deg = path.azimuth_deg, path.arrival_deg


def _aim(ground_at: Any, link: Record) -> float:
    pages = ground_at[0].pages
    _take(link, paths.geodesic(link.tx_longitude, link.tx_latitude, link.rx_longitude, link.rx_latitude))
    link.rx_ground_m = height_at(pages, link.rx_longitude, link.rx_latitude) if len(pages.layers) else 0.0
    return 0.0


@inline
def _add_zones_and_clutter(ground: _Ground, link: Record) -> None:
    end, lon, lat, clutter_m = link.steps + 1, link.longitude, link.latitude, link.clutter_m
    for i in range(end):
        link.zone[i] = model.SEA if link.sea[i] else model.INLAND
    for i in range(end):
        # Where the height is not known, coastal is the side that gives more ducts.
        if not (
            link.height_m[i] >= _COASTAL_M
            or link.sea[i]
            or landmask.clearance_cells(ground.near_sea, lon[i], lat[i]) > 0
        ):
            link.zone[i] = model.COASTAL
    if len(ground.cover.layers):
        near_end, far_start = paths.windows(link.steps, link.length_km / link.steps, link.near_km, link.far_km)
        for part in (slice(0, near_end), slice(far_start, end)):
            nearest_along(ground.cover, lon[part], lat[part], clutter_m[part])
        for i in range(end):
            clutter_m[i] *= not link.sea[i]


def _load(ground_at: Any, link: Record) -> float:
    ground, samples = ground_at[0], _samples(link)
    link.steps, link.sea_km, link.warm_sea = paths.sample(
        ground.land, ground.pages, _path(link), link.near_km, link.far_km, ground.zoned > 0, samples
    )
    link.height_m[0] = link.tx_ground_m
    if ground.zoned:
        _add_zones_and_clutter(ground, link)
    return 0.0


def _aim_hcm(grid_at: Any, link: Record) -> float:
    _take(link, hcm_sampling.great_circle(link.tx_longitude, link.tx_latitude, link.rx_longitude, link.rx_latitude))
    link.longitude[0], link.latitude[0] = link.rx_longitude, link.rx_latitude
    hcm_sampling.look_up(grid_at[0], link.longitude[:1], link.latitude[:], link.height_m[:], link.sea[:])
    link.rx_ground_m = link.height_m[0]
    return 0.0


def _load_hcm(grid_at: Any, link: Record) -> float:
    link.steps, link.sea_km = hcm_sampling.sample(grid_at[0], _path(link), _samples(link))
    link.height_m[0] = link.tx_ground_m
    return 0.0


_COMPILING = threading.Lock()
_COMPILED: dict[Callable[[Any, Any], float], Any] = {}


def _compiled(function: Callable[[Any, Any], float], ground: tuple[Any, ...]) -> Any:
    with _COMPILING:
        if function not in _COMPILED:
            _COMPILED[function] = callback(function, ground, LINK)
    return _COMPILED[function]


class Sources(NamedTuple):
    land: LandMask
    terrain: Sequence[Path] = ()
    # Whether, with no terrain given, it is all missing rather than not used.
    terrain_needed: bool = False
    land_cover: Sequence[Path] = ()
    clutter_table: Path | None = None


class Usage(NamedTuple):
    """What was read of the sources, for a run's record."""

    files: set[Path]
    filled: dict[int, int]  # by page of the terrain: how many void pixels were filled
    unknown_classes: set[float]


class Surveyor:
    """Hands each thread its own view of a run's terrain and land cover."""

    def __init__(self, sources: Sources) -> None:
        self.terrain = Terrain(sources.terrain, sources.land, needed=sources.terrain_needed)
        self.cover = LandCover(sources.land_cover, sources.land, sources.clutter_table)
        self.grid = HcmGrid(self.terrain)
        # For a worker, whose own folder may be another.
        self.sources = sources._replace(
            terrain=[path.absolute() for path in sources.terrain],
            land_cover=[path.absolute() for path in sources.land_cover],
            clutter_table=sources.clutter_table and sources.clutter_table.absolute(),
        )
        # Once this is set, the kernels give up.
        self.stopped = np.zeros(1, dtype=bool)
        self._elsewhere = Usage(set(), {}, set())

    def usage(self) -> Usage:
        morphology = [self.terrain.morphology[tile] for tile in self.grid.morphology_read.copy()]
        files = {path.absolute() for path in (*self.terrain.files_read, *self.cover.files_read, *morphology)}
        return Usage(
            files | self._elsewhere.files, self.terrain.filled | self._elsewhere.filled, self.cover.unknown.copy()
        )

    def include(self, usage: Usage) -> None:
        self._elsewhere.files.update(usage.files)
        self._elsewhere.filled.update(usage.filled)
        self.cover.unknown.update(usage.unknown_classes)

    @cached_property
    def _near_sea(self) -> LandMask:
        return landmask.near_sea(self.terrain.land, _COASTAL_KM)

    def hcm_heights_m(self, longitude: Floats, latitude: Floats) -> Floats:
        link, heights = np.zeros(1, dtype=LINK), []
        with self.survey("hcm") as survey:
            for link["rx_longitude"], link["rx_latitude"] in zip(longitude, latitude, strict=True):
                survey.aim(survey.ground, link.ctypes.data)
                heights.append(link["rx_ground_m"][0])
        return np.array(heights)

    @contextlib.contextmanager
    def survey(self, sampling: Sampling) -> Iterator[Survey]:
        land = self.terrain.land
        with contextlib.ExitStack() as stack:
            ground: tuple[Any, ...]
            functions: tuple[Callable[[Any, Any], float], ...]
            if sampling == "hcm":
                ground, functions = stack.enter_context(self.grid.pages()), (_aim_hcm, _load_hcm)
                # A sphere's lengths are within 0.6 % of the ellipsoid's, and its azimuths within 0.2°.
                geometry = math.inf, 0.006, 0.25, math.inf if self.terrain.morphology else 0.5
            else:
                pages, cover = stack.enter_context(self.terrain.pages()), stack.enter_context(self.cover.pages())
                zoned = sampling == "zoned"
                ground, functions = (
                    _Ground(land, pages, int(zoned), self._near_sea if zoned else land, cover),
                    (_aim, _load),
                )
                geometry = EFFECTIVE_EARTH_RADIUS_KM, 0.0, 0.0, 0.0
            room = pinned(ground)
            aim, load = (_compiled(function, ground) for function in functions)
            yield Survey(room.ctypes.data, aim, load, self.terrain.in_use, *geometry)
