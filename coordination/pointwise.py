"""Kernels that give fields and bounds at every point asked for, by the same steps as the search."""

import math

from borderfield.coordination import probes as probing
from borderfield.coordination.probes import EXACT, MISSING, Scene
from borderfield.coordination.targets import Targets, leaf_points, nearest_point
from borderfield.core.jit import kernel, subroutine
from borderfield.core.units import Flags, Floats, Ints, Record, Records
from borderfield.geo.geodesy import between
from borderfield.propagation.model import SHORTEST_PATH_KM
from borderfield.sites import antennas


@kernel
def fill_fields(scene: Scene, points: Floats, masts: Records, probes: Records, values: Floats, exact: Flags) -> None:
    """values[probe, point], exact or a bound; -inf beyond the model's range. Probes are sorted by mast."""
    some = slice(0, 0)
    while some.stop < len(probes):
        some = probing.of_one_mast(probes, some.stop)
        mast, own = masts[probes[some.start].mast], probes[some]
        for i in range(len(own)):
            scene.readings[i].enough = scene.readings[i].enough_if_missing = -math.inf
        for point in range(len(points)):
            if scene.stopped[0]:
                return
            probing.measure(scene, mast, own, points[point, 0], points[point, 1], probing.anywhere())
            for i in range(len(own)):
                values[some.start + i, point] = scene.readings[i].value
                exact[some.start + i, point] = scene.readings[i].state != MISSING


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
        best_km, azimuth_deg, _ = between(mast.longitude, mast.latitude, lon, lat)
        least_db = antennas.horizontal_loss_db(patterns, antenna, azimuth_deg, 0.0)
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
                at = targets.points[point]
                length_km, azimuth_deg, _ = between(mast.longitude, mast.latitude, at[0], at[1])
                loss_db = antennas.horizontal_loss_db(patterns, antenna, azimuth_deg, 0.0)
                if loss_db < least_db:
                    lon, lat, best_km, least_db = at[0], at[1], length_km, loss_db
        found[i, 0], found[i, 1], found[i, 2], found[i, 3] = lon, lat, max(best_km, SHORTEST_PATH_KM), least_db


@subroutine
def _raise_excess(
    scene: Scene, targets: Targets, mast: Record, probes: Records, limit: Floats, stack: Ints, excess: Floats
) -> None:
    stack[0], size = 1, 1
    while size and not scene.stopped[0]:
        size -= 1
        node = stack[size]
        if targets.nodes[node].radius_km < 0 or not targets.nodes[node].may_have_terrain:
            continue
        view, most = probing.view_of_node(scene, mast, targets.nodes[node]), 0.0
        for i in range(len(probes)):
            most = max(most, probing.bound(scene, mast, probes[i], view) - limit[i])
        if most > 0 and node < len(targets.nodes) // 2:
            stack[size], stack[size + 1], size = 2 * node, 2 * node + 1, size + 2
        for point in leaf_points(targets, node):
            if most > excess[point]:
                for i in range(len(probes)):
                    scene.readings[i].enough, scene.readings[i].enough_if_missing = limit[i] + excess[point], math.inf
                probing.measure(scene, mast, probes, targets.points[point, 0], targets.points[point, 1], view)
                for i in range(len(probes)):
                    if scene.readings[i].state == EXACT:
                        excess[point] = max(excess[point], scene.readings[i].value - limit[i])


@kernel
def fill_excess(
    scene: Scene, targets: Targets, masts: Records, probes: Records, limit: Floats, stack: Ints, excess: Floats
) -> None:
    """Raise each point's excess to the most by which a probe's computed field there is above its limit."""
    some = slice(0, 0)
    while some.stop < len(probes):
        some = probing.of_one_mast(probes, some.stop)
        _raise_excess(scene, targets, masts[probes[some.start].mast], probes[some], limit[some], stack, excess)
