"""The pieces of work that a thread here, or a worker on a cluster, does alone. Their arguments can be pickled."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from borderfield.coordination import pointwise, search
from borderfield.coordination.probes import READING, Models, Scene
from borderfield.coordination.surveys import Surveyor
from borderfield.coordination.targets import Targets, new_stack
from borderfield.coordination.warming import wait_for
from borderfield.core.units import Flags, Floats, Ints, Records
from borderfield.propagation.model import LINK, Sampling
from borderfield.sites.antennas import Patterns


class Kit(NamedTuple):
    """What all the pieces of one calculation share."""

    masts: Records
    patterns: Patterns
    models: Models  # without its `field`
    compiled: Callable[[], Any]
    sampling: Sampling


@contextlib.contextmanager
def scene_for(surveyor: Surveyor, kit: Kit, probes: Records) -> Iterator[Scene]:
    with surveyor.survey(kit.sampling) as survey:
        models, link = kit.models._replace(field=kit.compiled()), np.zeros(1, dtype=LINK)
        yield Scene(survey, models, kit.patterns, link, np.zeros(len(probes), dtype=READING), surveyor.stopped)


def searched(
    surveyor: Surveyor, kit: Kit, targets: Targets, probes: Records, findings: Records, exhaustive: bool
) -> Records:
    findings = findings.copy()
    with scene_for(surveyor, kit, probes) as scene:
        wait_for("search.search")
        search.search(scene, targets, kit.masts, probes, findings, search.new_queue(targets), exhaustive)
    return findings


def fields(surveyor: Surveyor, kit: Kit, probes: Records, points: Floats) -> tuple[Floats, Flags]:
    values, exact = np.empty((len(probes), len(points))), np.empty((len(probes), len(points)), dtype=bool)
    with scene_for(surveyor, kit, probes) as scene:
        pointwise.fill_fields(scene, np.array(points, dtype=float, order="C"), kit.masts, probes, values, exact)
    return values, exact


def summed_bounds(surveyor: Surveyor, kit: Kit, probes: Records, weight: Floats, leaves: Records) -> Floats:
    total = np.empty(len(leaves))
    with scene_for(surveyor, kit, probes) as scene:
        pointwise.fill_summed_bounds(scene, leaves, kit.masts, probes, weight, total)
    return total


def excess(surveyor: Surveyor, kit: Kit, targets: Targets, probes: Records, limit: Floats) -> tuple[Ints, Floats]:
    """The points at which a probe is over its limit, and by how much."""
    found = np.zeros(len(targets.points))
    with scene_for(surveyor, kit, probes) as scene:
        wait_for("pointwise.fill_excess")
        pointwise.fill_excess(scene, targets, kit.masts, probes, limit, new_stack(), found)
    return np.flatnonzero(found), found[found > 0]
