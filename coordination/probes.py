"""The field of one sector at one point, and a bound on it over a stretch of line.

A probe is a sector under one model's settings. Its values are dB(µV/m) for 1 kW e.r.p. in the main beam,
so the antenna's loss is in them and the power is not.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from borderfield.coordination.targets import chord_km
from borderfield.core.jit import inline, subroutine
from borderfield.core.units import HIGHEST_GROUND_M, LOWEST_GROUND_M, Array, Floats, Record, Records
from borderfield.geo import paths
from borderfield.geo.landmask import LandMask
from borderfield.geo.paths import Geodesic, Samples
from borderfield.geo.sampling import Pages, height_at
from borderfield.propagation import model
from borderfield.sites import antennas

MAST = np.dtype(
    [
        ("longitude", "f8"),
        ("latitude", "f8"),
        ("space", "f8", 3),
        ("east", "f8", 3),
        ("north", "f8", 3),
        ("ground_m", "f8"),  # NaN where the terrain is missing; 0 in a run without terrain
        ("prominence_m", "f8"),  # the most that the ground is above the terrain around it
        ("inland_km", "f8"),  # there is no sea within this distance
    ]
)

PROBE = np.dtype(
    [
        ("mast", "i8"),
        ("setting", "i8"),
        ("height_m", "f8"),
        ("effective_height_m", "f8"),
        ("ceiling_height", "i8"),  # the row of the ceiling table that covers all its paths
        ("antenna", antennas.ANTENNA),
    ]
)

# A geodesic of up to 1,200 km is at most this much longer than its chord, and turned from it by less.
_ARC_OVER_CHORD = 1.002
_AZIMUTH_SLACK_DEG = 0.01


class Models(NamedTuple):
    """One model's settings, stacked. See `propagation.model.Model`."""

    field: Callable[[int, int, int, int, int], float]
    settings: Floats
    ceilings: Array
    rx_height_m: Floats
    sea_exponent: float
    near_km: float
    far_km: float


class Scene(NamedTuple):
    """What one thread's kernels read, and their room to work."""

    land: LandMask
    pages: Pages
    models: Models
    patterns: antennas.Patterns
    samples: Samples
    link: Records


class View(NamedTuple):
    """The ranges that the paths from a mast to a stretch of line keep within."""

    least_km: float
    most_km: float
    distance: int
    azimuth_deg: float
    spread_deg: float
    sea_share: float
    warm: bool
    lowest_m: float
    highest_m: float


@subroutine
def _sea_share(mast: Record, node: Record, most_km: float) -> float:
    """Sea points lie outside the dry circles around both ends, and each stands for one step."""
    wet_km = most_km - mast.inland_km - node.inland_km
    return 0.0 if wet_km < 0 else float(min((wet_km + paths.STEP_KM) / most_km, 1.0))


@subroutine
def azimuths_deg(mast: Record, node: Record) -> tuple[float, float]:
    """The azimuth of a node, and how far to either side its points may lie."""
    east = north = 0.0
    for axis in range(3):
        east += (node.centre[axis] - mast.space[axis]) * mast.east[axis]
        north += (node.centre[axis] - mast.space[axis]) * mast.north[axis]
    level_km = math.sqrt(east**2 + north**2)
    spread_deg = math.degrees(math.asin(node.radius_km / level_km)) if node.radius_km < level_km else 180.0
    return math.degrees(math.atan2(east, north)), spread_deg + _AZIMUTH_SLACK_DEG


@inline
def view_of_node(scene: Scene, mast: Record, node: Record) -> View:
    chord = chord_km(node.centre, mast.space)
    azimuth_deg, spread_deg = azimuths_deg(mast, node)
    least_km = max(chord - node.radius_km, model.SHORTEST_PATH_KM)
    most_km = min((chord + node.radius_km) * _ARC_OVER_CHORD, model.LONGEST_PATH_KM)
    has_terrain = len(scene.pages.layers) > 0
    return View(
        least_km,
        most_km,
        model.distance_index(least_km),
        azimuth_deg,
        spread_deg,
        _sea_share(mast, node, most_km),
        min(mast.latitude, node.south) < paths.WARM_SEAS_END_DEG,
        LOWEST_GROUND_M if has_terrain else 0.0,
        HIGHEST_GROUND_M if has_terrain else 0.0,
    )


@subroutine
def path_to(mast: Record, longitude: float, latitude: float) -> Geodesic:
    path = paths.geodesic(mast.longitude, mast.latitude, longitude, latitude)
    length_km = max(path.length_km, model.SHORTEST_PATH_KM)
    return Geodesic(path[0], path[1], longitude, latitude, length_km, path.azimuth_deg, path.arrival_deg)


@inline
def view_of_path(scene: Scene, path: Geodesic, sea_share: float, warm: bool) -> View:
    has_terrain = len(scene.pages.layers) > 0
    ground_m = height_at(scene.pages, path.end_longitude, path.end_latitude) if has_terrain else 0.0
    low_m, high_m = (LOWEST_GROUND_M, HIGHEST_GROUND_M) if math.isnan(ground_m) else (ground_m, ground_m)
    # A mast on the line itself shines on it in every direction.
    spread_deg = 0.0 if path.length_km > model.SHORTEST_PATH_KM else 180.0
    km = path.length_km
    return View(km, km, model.distance_index(km), path.azimuth_deg, spread_deg, sea_share, warm, low_m, high_m)


@inline
def antenna_loss_db(scene: Scene, mast: Record, probe: Record, view: View) -> float:
    """Exact toward one point whose ground is known, and otherwise the least that it can be."""
    above_m = probe.height_m - scene.models.rx_height_m[probe.setting]
    known = not math.isnan(mast.ground_m)
    low_m = view.lowest_m - above_m - (mast.ground_m if known else HIGHEST_GROUND_M)
    high_m = view.highest_m - above_m - (mast.ground_m if known else LOWEST_GROUND_M)
    if view.spread_deg == 0 and low_m == high_m:
        return antennas.loss_db(
            scene.patterns, probe.antenna, view.azimuth_deg, antennas.elevation_deg(low_m, view.least_km)
        )
    low_deg, high_deg = antennas.elevations_deg(low_m, high_m, view.least_km, view.most_km)
    return antennas.least_loss_db(scene.patterns, probe.antenna, view.azimuth_deg, view.spread_deg, low_deg, high_deg)


@inline
def ceiling(scene: Scene, probe: Record, view: View, height: int) -> float:
    """Before the antenna's loss."""
    table = scene.models.ceilings[probe.setting]
    return model.ceiling(table, scene.models.sea_exponent, height, view.distance, view.sea_share, view.warm)


@inline
def bound(scene: Scene, mast: Record, probe: Record, view: View) -> float:
    if view.least_km > model.LONGEST_PATH_KM:
        return -math.inf
    return ceiling(scene, probe, view, probe.ceiling_height) - antenna_loss_db(scene, mast, probe, view)


@inline
def load_path(scene: Scene, mast: Record, path: Geodesic) -> None:
    """Take the profile that all the mast's probes share."""
    link, models = scene.link[0], scene.models
    link.steps, link.sea_km = paths.sample(scene.land, scene.pages, path, models.near_km, models.far_km, scene.samples)
    link.distance_km = path.length_km
    link.warm_sea = link.sea_km > 0 and paths.crosses_warm_sea(link.steps, scene.samples)
    scene.samples.height_m[0] = mast.ground_m


@inline
def field_on_path(scene: Scene, probe: Record, view: View) -> tuple[float, bool]:
    """The loaded path's field before the antenna's loss, and True; or, for want of terrain, a bound and False."""
    link, samples = scene.link[0], scene.samples
    link.tx_height_m, link.effective_height_m = probe.height_m, probe.effective_height_m
    field = scene.models.field(
        scene.models.settings[probe.setting].ctypes.data,
        scene.link.ctypes.data,
        samples.distance_km.ctypes.data,
        samples.height_m.ctypes.data,
        samples.sea.ctypes.data,
    )
    if not math.isnan(field):
        return field, True
    height = min(model.height_index(link.ceiling_height_m), probe.ceiling_height)
    table, share = scene.models.ceilings[probe.setting], link.sea_km / link.distance_km
    return model.ceiling(table, scene.models.sea_exponent, height, view.distance, share, link.warm_sea), False


@subroutine
def same_field(first: Record, second: Record) -> bool:
    """Whether two probes of a mast differ only in their antennas."""
    same_heights = first.height_m == second.height_m and first.effective_height_m == second.effective_height_m
    return bool(first.setting == second.setting and same_heights)
