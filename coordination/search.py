"""The highest field on a line, by branch and bound: a stretch is skipped only when its bound proves it lower."""

import math
from typing import NamedTuple

import numpy as np

from borderfield.coordination import probes as probing
from borderfield.coordination.probes import EXACT, MISSING, Scene, View
from borderfield.coordination.targets import Targets, leaf_points, nearest_point
from borderfield.core.jit import inline, kernel, subroutine
from borderfield.core.units import Floats, Ints, Record, Records
from borderfield.geo.geodesy import between
from borderfield.propagation.model import SHORTEST_PATH_KM

_SPOT = np.dtype([("value", "f8"), ("longitude", "f8"), ("latitude", "f8"), ("distance_km", "f8")])

# One for each probe, in the probe's units.
FINDING = np.dtype(
    [
        ("floor", "f8"),  # given: below this, a bound will do
        ("limit", "f8"),  # given: above this, missing terrain matters
        ("computed", _SPOT),  # the highest computed point
        ("missing", _SPOT),  # the highest bound on a point that lacks terrain
        ("skipped", _SPOT),  # the highest bound on the other points, placed at the line's nearest point
        ("needed_km", "f8"),  # terrain that could decide the verdict is missing up to this far
    ],
    align=True,
)


class Queue(NamedTuple):
    """Room for a heap of nodes, the most promising first."""

    promise: Floats
    node: Ints


def new_findings(floor: Floats, limit: Floats) -> Records:
    findings = np.zeros(len(floor), dtype=FINDING)
    findings["floor"], findings["limit"] = floor, limit
    for name in ("computed", "missing", "skipped"):
        findings[name] = (-np.inf, np.nan, np.nan, np.nan)
    return findings


def new_queue(targets: Targets) -> Queue:
    size = len(targets.nodes) + 64
    return Queue(np.empty(size), np.empty(size, dtype=np.int64))


@subroutine
def _push(queue: Queue, size: int, promise: float, node: int) -> int:
    at = size
    while at and queue.promise[(at - 1) // 2] < promise:
        parent = (at - 1) // 2
        queue.promise[at], queue.node[at], at = queue.promise[parent], queue.node[parent], parent
    queue.promise[at], queue.node[at] = promise, node
    return size + 1


@subroutine
def _pop(queue: Queue, size: int) -> tuple[int, int]:
    top, size, at = queue.node[0], size - 1, 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and queue.promise[child + 1] > queue.promise[child]:
            child += 1
        if queue.promise[child] <= queue.promise[size]:
            break
        queue.promise[at], queue.node[at], at = queue.promise[child], queue.node[child], child
    queue.promise[at], queue.node[at] = queue.promise[size], queue.node[size]
    return top, size


@subroutine
def _excess(finding: Record, bound: float, computable: bool) -> float:
    """By how much points under this bound could still change the finding."""
    enough = max(finding.floor, finding.computed.value)
    return float(bound - (enough if computable else max(enough, finding.missing.value)))


@subroutine
def _skip(finding: Record, bound: float, computable: bool, most_km: float) -> None:
    spot = finding.skipped if computable else finding.missing
    spot.value = max(spot.value, bound)
    if not computable and bound > finding.limit:
        finding.needed_km = max(finding.needed_km, most_km)


@inline
def _visit_point(
    scene: Scene,
    mast: Record,
    probes: Records,
    findings: Records,
    lon: float,
    lat: float,
    stretch: View,
    exhaustive: bool,
) -> None:
    for i in range(len(probes)):
        reading, enough = scene.readings[i], max(findings[i].floor, findings[i].computed.value)
        reading.enough = -math.inf if exhaustive else enough
        reading.enough_if_missing = max(enough, findings[i].missing.value)
    probing.measure(scene, mast, probes, lon, lat, stretch)
    length_km = scene.link[0].length_km
    for i in range(len(probes)):
        finding, value, state = findings[i], scene.readings[i].value, scene.readings[i].state
        spot = finding.computed if state == EXACT else finding.missing
        if state in (EXACT, MISSING) and value > spot.value:
            spot.value, spot.longitude, spot.latitude, spot.distance_km = value, lon, lat, length_km
        if state != EXACT:
            _skip(finding, value, state != MISSING, length_km)


@subroutine
def _promise(
    scene: Scene,
    mast: Record,
    probes: Records,
    findings: Records,
    nodes: Records,
    node: int,
    exhaustive: bool,
) -> float:
    """Positive where the node is worth opening. Otherwise its bounds are noted, and it is done with."""
    computable = nodes[node].may_have_terrain and not math.isnan(mast.ground_m)
    if exhaustive and computable:
        return math.inf
    view, is_leaf = probing.view_of_node(scene, mast, nodes[node]), node >= len(nodes) // 2
    promise = -math.inf
    for i in range(len(probes)):
        finding = findings[i]
        scene.readings[i].value = bound = probing.bound(scene, mast, probes[i], view)
        promise = max(promise, _excess(finding, bound, computable))
        if not (computable or is_leaf) and bound > finding.limit and view.most_km > finding.needed_km:
            promise = max(promise, 1e-9)  # opened last, only to learn how far terrain is needed
    if promise <= 0:
        for i in range(len(probes)):
            _skip(findings[i], scene.readings[i].value, computable, view.most_km)
    return promise


@subroutine
def _search_mast(
    scene: Scene,
    targets: Targets,
    mast: Record,
    probes: Records,
    findings: Records,
    queue: Queue,
    exhaustive: bool,
) -> None:
    nodes, first_leaf = targets.nodes, len(targets.nodes) // 2
    lon, lat, leaf = nearest_point(targets, mast, queue.node)
    _visit_point(scene, mast, probes, findings, lon, lat, probing.view_of_node(scene, mast, nodes[leaf]), exhaustive)
    nearest_km = max(between(mast.longitude, mast.latitude, lon, lat)[0], SHORTEST_PATH_KM)
    size = _push(queue, 0, 0.0, 1)
    while size and not scene.stopped[0]:
        node, size = _pop(queue, size)
        # The findings may have risen since the node was queued.
        if _promise(scene, mast, probes, findings, nodes, node, exhaustive) <= 0:
            continue
        if node >= first_leaf:
            stretch = probing.view_of_node(scene, mast, nodes[node])
            for point in leaf_points(targets, node):
                at = targets.points[point]
                _visit_point(scene, mast, probes, findings, at[0], at[1], stretch, exhaustive)
            continue
        for child in (2 * node, 2 * node + 1):
            if nodes[child].radius_km >= 0:
                promise = _promise(scene, mast, probes, findings, nodes, child, exhaustive)
                if promise > 0:
                    size = _push(queue, size, promise, child)
    for i in range(len(findings)):
        for spot in (findings[i].skipped, findings[i].missing):
            if math.isnan(spot.distance_km):
                spot.longitude, spot.latitude, spot.distance_km = lon, lat, nearest_km


@kernel
def search(
    scene: Scene,
    targets: Targets,
    masts: Records,
    probes: Records,
    findings: Records,
    queue: Queue,
    exhaustive: bool,
) -> None:
    """Fill the findings of probes that are sorted by mast, on a line that has at least one point."""
    some = slice(0, 0)
    while some.stop < len(probes):
        some = probing.of_one_mast(probes, some.stop)
        _search_mast(scene, targets, masts[probes[some.start].mast], probes[some], findings[some], queue, exhaustive)
