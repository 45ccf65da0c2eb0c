"""Kernels that give fields and bounds at every point asked for, by the same steps as the search."""

import math

from borderfield.coordination import probes as probing
from borderfield.coordination.probes import Scene
from borderfield.coordination.targets import Targets, leaf_points, nearest_point
from borderfield.core.jit import kernel
from borderfield.core.units import Flags, Floats, Ints, Records
from borderfield.propagation.model import LONGEST_PATH_KM
from borderfield.sites import antennas


@kernel
def fill_fields(scene: Scene, points: Floats, masts: Records, probes: Records, values: Floats, exact: Flags) -> None:
    """values[probe, point], exact or a bound; -inf beyond the model's range. Probes are sorted by mast."""
    for point in range(len(points)):
        for i in range(len(probes)):
            mast = masts[probes[i].mast]
            new_mast = i == 0 or probes[i].mast != probes[i - 1].mast
            if new_mast:
                path = probing.path_to(mast, points[point, 0], points[point, 1])
                view = probing.view_of_path(scene, path, 1.0, True)
                field, known = -math.inf, True
            if path.length_km <= LONGEST_PATH_KM:
                if new_mast:
                    probing.load_path(scene, mast, path)
                if new_mast or not probing.same_field(probes[i - 1], probes[i]):
                    field, known = probing.field_on_path(scene, probes[i], view)
            values[i, point] = field - probing.antenna_loss_db(scene, mast, probes[i], view)
            exact[i, point] = known


@kernel
def fill_summed_bounds(
    scene: Scene, nodes: Records, masts: Records, probes: Records, weight: Floats, total: Floats
) -> None:
    for node in range(len(nodes)):
        total[node] = 0
        for i in range(len(probes)):
            mast = masts[probes[i].mast]
            if i == 0 or probes[i].mast != probes[i - 1].mast:
                view = probing.view_of_node(scene, mast, nodes[node])
            total[node] += weight[i] * 10 ** (probing.bound(scene, mast, probes[i], view) / 10)


@kernel
def fill_facing(
    patterns: antennas.Patterns, targets: Targets, masts: Records, probes: Records, stack: Ints, found: Floats
) -> None:
    """Longitude, latitude and distance of the point that each antenna faces best, and its horizontal loss."""
    for i in range(len(probes)):
        mast, antenna = masts[probes[i].mast], probes[i].antenna
        lon, lat, _ = nearest_point(targets, mast, stack)
        best = probing.path_to(mast, lon, lat)
        least_db = antennas.horizontal_loss_db(patterns, antenna, best.azimuth_deg, 0.0)
        stack[0], size = 1, 1
        while size:
            size -= 1
            node = stack[size]
            if targets.nodes[node].radius_km < 0:
                continue
            azimuth_deg, spread_deg = probing.azimuths_deg(mast, targets.nodes[node])
            if antennas.horizontal_loss_db(patterns, antenna, azimuth_deg, spread_deg) >= least_db:
                continue
            if node < len(targets.nodes) // 2:
                stack[size], stack[size + 1], size = 2 * node, 2 * node + 1, size + 2
            for point in leaf_points(targets, node):
                path = probing.path_to(mast, targets.points[point, 0], targets.points[point, 1])
                loss_db = antennas.horizontal_loss_db(patterns, antenna, path.azimuth_deg, 0.0)
                if loss_db < least_db:
                    best, least_db = path, loss_db
        found[i, 0], found[i, 1], found[i, 2], found[i, 3] = (
            best.end_longitude,
            best.end_latitude,
            best.length_km,
            least_db,
        )


@kernel
def fill_excess(
    scene: Scene, targets: Targets, masts: Records, probes: Records, limit: Floats, stack: Ints, excess: Floats
) -> None:
    """Raise each point's excess to the most by which a probe's computed field there is above its limit."""
    for i in range(len(probes)):
        mast = masts[probes[i].mast]
        stack[0], size = 1, 1
        while size:
            size -= 1
            node = stack[size]
            if targets.nodes[node].radius_km < 0 or not targets.nodes[node].may_have_terrain:
                continue
            most = probing.bound(scene, mast, probes[i], probing.view_of_node(scene, mast, targets.nodes[node]))
            if most > limit[i] and node < len(targets.nodes) // 2:
                stack[size], stack[size + 1], size = 2 * node, 2 * node + 1, size + 2
            for point in leaf_points(targets, node):
                if most - limit[i] > excess[point]:
                    path = probing.path_to(mast, targets.points[point, 0], targets.points[point, 1])
                    view = probing.view_of_path(scene, path, 1.0, True)
                    probing.load_path(scene, mast, path)
                    field, known = probing.field_on_path(scene, probes[i], view)
                    if known:
                        field -= probing.antenna_loss_db(scene, mast, probes[i], view)
                        excess[point] = max(excess[point], field - limit[i])


@kernel
def load_one_path(scene: Scene, masts: Records, mast: int, longitude: float, latitude: float) -> float:
    """Returns its azimuth."""
    path = probing.path_to(masts[mast], longitude, latitude)
    probing.load_path(scene, masts[mast], path)
    return path.azimuth_deg
