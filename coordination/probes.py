"""The field of one sector at one point, and a bound on it over a stretch of line.

A probe is a sector under one model's settings. Its values are dB(µV/m) for 1 kW e.r.p. in the main beam,
so the antenna's loss is in them and the power is not.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from borderfield.coordination.surveys import Survey
from borderfield.coordination.targets import chord_km
from borderfield.core.jit import inline, subroutine
from borderfield.core.units import HIGHEST_GROUND_M, LOWEST_GROUND_M, Array, Flags, Floats, Record, Records
from borderfield.geo import paths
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
        ("extra_db", "f8"),  # a model's own way of reckoning the power
        ("unwrapped", "i8"),  # see `antennas.loss_db`
        ("antenna", antennas.ANTENNA),
    ]
)

# What `measure` is asked of a probe, and its answer.
READING = np.dtype(
    [
        ("enough", "f8"),  # a bound that is no higher than this will do
        ("enough_if_missing", "f8"),  # the same, where an end of the path lacks terrain
        ("value", "f8"),
        ("loss_db", "f8"),
        ("state", "i8"),
    ]
)
EXACT, SKIPPED, MISSING, _WANTED = range(4)

# A geodesic of up to 1,200 km is at most this much longer than its chord, and turned from it by less.
_ARC_OVER_CHORD = 1.002
_AZIMUTH_SLACK_DEG = 0.01


class Models(NamedTuple):
    """One model's settings, stacked. See `propagation.model.Model`."""

    field: Any  # see `propagation.model.Model`
    settings: Floats
    ceilings: Array
    rx_height_m: Floats
    sea_exponent: float
    near_km: float
    far_km: float
    whole_path: bool
    longest_km: float  # points beyond are not assessed


class Scene(NamedTuple):
    """What one thread's kernels read, and their room to work."""

    survey: Survey
    models: Models
    patterns: antennas.Patterns
    link: Records
    readings: Records
    stopped: Flags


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
def _sea_share(dry_km: float, most_km: float) -> float:
    """Sea points lie outside the dry circles around both ends, and each stands for one step."""
    wet_km = most_km - dry_km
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
    survey, chord = scene.survey, chord_km(node.centre, mast.space)
    azimuth_deg, spread_deg = azimuths_deg(mast, node)
    least_km = max((chord - node.radius_km) * (1 - survey.length_slack), model.SHORTEST_PATH_KM)
    most_km = min((chord + node.radius_km) * (_ARC_OVER_CHORD + survey.length_slack), model.LONGEST_PATH_KM)
    dry_km = max((mast.inland_km + node.inland_km) * (1 - survey.length_slack) - survey.coast_slack_km, 0.0)
    return View(
        least_km,
        most_km,
        model.distance_index(least_km),
        azimuth_deg,
        spread_deg + survey.azimuth_slack_deg,
        _sea_share(dry_km, most_km),
        min(mast.latitude, node.south) < paths.WARM_SEAS_END_DEG,
        LOWEST_GROUND_M if survey.has_terrain else 0.0,
        HIGHEST_GROUND_M if survey.has_terrain else 0.0,
    )


@inline
def _antenna_loss_db(scene: Scene, mast: Record, probe: Record, view: View) -> float:
    """Exact toward one point whose ground is known, and otherwise the least that it can be."""
    above_m = probe.height_m - scene.models.rx_height_m[probe.setting]
    known, radius_km = not math.isnan(mast.ground_m), scene.survey.radius_km
    low_m = view.lowest_m - above_m - (mast.ground_m if known else HIGHEST_GROUND_M)
    high_m = view.highest_m - above_m - (mast.ground_m if known else LOWEST_GROUND_M)
    if view.spread_deg == 0 and low_m == high_m:
        elevation_deg = antennas.elevation_deg(low_m, view.least_km, radius_km)
        loss_db = antennas.loss_db(scene.patterns, probe.antenna, view.azimuth_deg, elevation_deg, probe.unwrapped > 0)
        return float(loss_db - probe.extra_db)
    elevations = antennas.elevations_deg(low_m, high_m, view.least_km, view.most_km, radius_km)
    least_db = antennas.least_loss_db(scene.patterns, probe.antenna, view.azimuth_deg, view.spread_deg, *elevations)
    return float(least_db - probe.extra_db)


@inline
def _ceiling(scene: Scene, probe: Record, height: int, distance: int, sea_share: float, warm: bool) -> float:
    """Before the antenna's loss."""
    table = scene.models.ceilings[probe.setting]
    return model.ceiling(table, scene.models.sea_exponent, height, distance, sea_share, warm)


@inline
def bound(scene: Scene, mast: Record, probe: Record, view: View) -> float:
    if view.least_km > scene.models.longest_km:
        return -math.inf
    most = _ceiling(scene, probe, probe.ceiling_height, view.distance, view.sea_share, view.warm)
    return most - _antenna_loss_db(scene, mast, probe, view)


@inline
def _field_on_path(scene: Scene, probe: Record, distance: int) -> tuple[float, bool]:
    """The loaded path's field before the antenna's loss, and True; or, for want of terrain, a bound and False."""
    link = scene.link[0]
    link.tx_height_m, link.effective_height_m = probe.height_m, probe.effective_height_m
    link.ceiling_height_m, link.ceiling_dbuvm = HIGHEST_GROUND_M, math.inf
    field = scene.models.field(scene.models.settings[probe.setting].ctypes.data, scene.link.ctypes.data)
    if not math.isnan(field):
        return field, True
    height = min(model.height_index(link.ceiling_height_m), probe.ceiling_height)
    most = _ceiling(scene, probe, height, distance, link.sea_km / link.length_km, link.warm_sea)
    return link.ceiling_dbuvm if link.ceiling_dbuvm < most else most, False


@subroutine
def _same_field(first: Record, second: Record) -> bool:
    """Whether two probes of a mast differ only in their antennas."""
    same_heights = first.height_m == second.height_m and first.effective_height_m == second.effective_height_m
    return bool(first.setting == second.setting and same_heights)


@inline
def _aim(scene: Scene, mast: Record, longitude: float, latitude: float) -> View:
    link = scene.link[0]
    link.tx_longitude, link.tx_latitude, link.tx_ground_m = mast.longitude, mast.latitude, mast.ground_m
    link.rx_longitude, link.rx_latitude = longitude, latitude
    scene.survey.aim(scene.survey.ground, scene.link.ctypes.data)
    km, ground_m = link.length_km, link.rx_ground_m
    low_m, high_m = (LOWEST_GROUND_M, HIGHEST_GROUND_M) if math.isnan(ground_m) else (ground_m, ground_m)
    # A mast on the line itself shines on it in every direction.
    spread_deg = 0.0 if km > model.SHORTEST_PATH_KM else 180.0
    return View(km, km, model.distance_index(km), link.azimuth_deg, spread_deg, 1.0, True, low_m, high_m)


@inline
def _read_wanted(scene: Scene, probes: Records, distance: int, ends_only: bool) -> bool:
    """Load the path for the probes that want it. From its ends alone, a low bound spares a probe the rest."""
    link, models = scene.link[0], scene.models
    link.near_km, link.far_km = models.near_km if ends_only or not models.whole_path else math.inf, models.far_km
    scene.survey.load(scene.survey.ground, scene.link.ctypes.data)
    last, field, exact, wanted = -1, math.nan, False, False
    for i in range(len(probes)):
        reading = scene.readings[i]
        if reading.state == _WANTED:
            if last < 0 or not _same_field(probes[last], probes[i]):
                last, (field, exact) = i, _field_on_path(scene, probes[i], distance)
            reading.value, reading.state = field - reading.loss_db, EXACT if exact else MISSING
            if ends_only and not exact:
                reading.state = SKIPPED if reading.value <= reading.enough else _WANTED
                wanted = wanted or reading.state == _WANTED
    return wanted


@subroutine
def measure(scene: Scene, mast: Record, probes: Records, longitude: float, latitude: float, stretch: View) -> None:
    """Answer the scene's readings for one point. `stretch` need only say how much sea the path may have."""
    view, models = _aim(scene, mast, longitude, latitude), scene.models
    computable = view.lowest_m == view.highest_m and not math.isnan(mast.ground_m)
    wanted = may_skip = False
    for i in range(len(probes)):
        reading, probe = scene.readings[i], probes[i]
        reading.value, reading.state = -math.inf, SKIPPED
        if view.least_km <= models.longest_km:
            reading.loss_db = _antenna_loss_db(scene, mast, probe, view)
            most = _ceiling(scene, probe, probe.ceiling_height, view.distance, stretch.sea_share, stretch.warm)
            reading.value, reading.state = most - reading.loss_db, SKIPPED if computable else MISSING
            if reading.value > (reading.enough if computable else reading.enough_if_missing):
                reading.state, wanted, may_skip = _WANTED, True, may_skip or reading.enough > -math.inf
    if models.whole_path and not computable:
        for i in range(len(probes) if wanted else 0):
            scene.readings[i].state = MISSING
        return
    ends_only = models.whole_path and may_skip and view.least_km > 2 * (models.near_km + models.far_km)
    while wanted:
        wanted, ends_only = _read_wanted(scene, probes, view.distance, ends_only), False


@inline
def anywhere() -> View:
    """The stretch for a point of which nothing is known."""
    return View(0.0, model.LONGEST_PATH_KM, 0, 0.0, 180.0, 1.0, True, LOWEST_GROUND_M, HIGHEST_GROUND_M)


@inline
def of_one_mast(probes: Records, first: int) -> slice:
    """The probes from `first` on that share its mast."""
    end = first + 1
    while end < len(probes) and probes[end].mast == probes[first].mast:
        end += 1
    return slice(first, end)
