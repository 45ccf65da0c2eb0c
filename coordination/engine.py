"""Runs the kernels for a list of sectors, on all cores."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from borderfield.coordination import pointwise, search, stands
from borderfield.coordination.probes import PROBE, READING, Models, Scene
from borderfield.coordination.stands import Stand
from borderfield.coordination.surveys import Surveyor
from borderfield.coordination.targets import LEAF_POINTS, Targets, fill_nearest, index_line
from borderfield.core.cores import every_core, on_threads
from borderfield.core.errors import InputError
from borderfield.core.units import Flags, Floats, Ints, Record, Records
from borderfield.geo.lines import Line
from borderfield.geo.terrain import Terrain
from borderfield.propagation import model
from borderfield.propagation.model import Model
from borderfield.sites.antennas import compile_antennas, elevation_deg

# Kernels cannot be interrupted, so each call is kept to about this many paths.
_PATHS_PER_CALL = 200_000


class OnePath(NamedTuple):
    link: Record  # with the whole profile
    field: float  # for 1 kW e.r.p. in the main beam
    elevation_deg: float
    antenna_loss_db: float
    extra_db: float


class _Batch(NamedTuple):
    """Probes sorted by mast, and where each was among those asked for."""

    masts: Records
    probes: Records
    order: Ints
    models: Models
    sampling: model.Sampling
    most_on_a_mast: int


class Engine:
    """The sectors of a run, standing on its terrain. Sectors at one position share a mast, and its profiles.

    Where a method takes `models` and `setting`, each sector has `models[setting]`, which are settings of one model.
    """

    def __init__(
        self, sectors: pd.DataFrame, terrain: Terrain, surveyor: Surveyor | None = None, *, threads: int | None = None
    ) -> None:
        self.terrain, self.has_terrain, self.surveyor = terrain, terrain.in_use, surveyor or Surveyor(terrain)
        self._sectors, self._threads = sectors, threads or every_core()
        # Masts go in order of half-degree squares, so that successive ones read the same pages.
        lon, lat = sectors["longitude"].to_numpy(float), sectors["latitude"].to_numpy(float)
        places, self.mast_of = np.unique(
            np.column_stack([lat // 0.5, lon // 0.5, lon, lat]), axis=0, return_inverse=True
        )
        probes = np.zeros(len(sectors), dtype=PROBE)
        probes["mast"], probes["height_m"] = self.mast_of, sectors["height_m"]
        probes["effective_height_m"] = sectors["effective_height_m"].fillna(sectors["height_m"])
        probes["antenna"], self.patterns = compile_antennas(sectors)
        self._given = stands.as_given(terrain, places[:, 2].copy(), places[:, 3].copy(), probes, self._spread)
        self.masts = self._given.masts

    @cached_property
    def _in_hcm(self) -> Stand:
        as_erp = (self._sectors["power_stated_as"] == "erp").to_numpy()
        return stands.as_in_hcm(self.surveyor, self._given, as_erp, self._spread)

    def stand(self, chosen: Model) -> Stand:
        return self._in_hcm if chosen.sampling == "hcm" else self._given

    def index(self, line: Line) -> Targets:
        return index_line(line, self.terrain.land, self.terrain)

    def reach_km(self, sectors: Ints, models: Sequence[Model], setting: Ints, level: Floats) -> Floats:
        """The distance from which each sector stays at or under a level, for 1 kW, over any terrain and sea."""
        steps = np.zeros(len(sectors), dtype=int)
        heights = self.stand(models[0]).probes["ceiling_height"][sectors] if models else sectors
        keys = pd.DataFrame({"setting": setting, "height": heights})
        for some in keys.groupby(["setting", "height"]).indices.values():
            one, height = keys.to_numpy()[some[0]]
            steps[some] = np.searchsorted(-models[one].ceilings[:, height].max(axis=0), -level[some])
        return np.append(model.CEILING_DISTANCES_KM, model.LONGEST_PATH_KM)[steps]

    def nearest(self, targets: Targets, sectors: Ints, chosen: Model | None = None) -> Floats:
        """Longitude, latitude and distance in km of the line's nearest point, a row for each sector."""
        masts, mast_of = np.unique(self.mast_of[sectors], return_inverse=True)
        found = np.full((len(masts), 3), [np.nan, np.nan, np.inf])
        if len(targets.points):
            fill_nearest(targets, (self.stand(chosen) if chosen else self._given).masts[masts], _new_stack(), found)
        return found[mast_of]

    def facing(self, targets: Targets, sectors: Ints) -> Floats:
        """As `nearest`, for the point that each antenna faces best; a fourth column has its horizontal loss."""
        found = np.empty((len(sectors), 4))

        def run(part: slice) -> None:
            probes = self._given.probes[sectors[part]]
            pointwise.fill_facing(self.patterns, targets, self.masts, probes, _new_stack(), found[part])

        self._spread(run, range(0, len(sectors), 500), len(sectors))
        return found

    def search(
        self,
        targets: Targets,
        sectors: Ints,
        models: Sequence[Model],
        setting: Ints,
        findings: Records,
        *,
        exhaustive: bool = False,
        longest_km: float = model.LONGEST_PATH_KM,
        advance: Callable[[int], None] = lambda done: None,
    ) -> Records:
        """The findings of each sector on a line."""
        batch = self._batch(sectors, models, setting, longest_km)
        findings = findings[batch.order]

        def run(part: slice) -> None:
            with self._scene(batch) as scene:
                queue = search.new_queue(targets)
                search.search(scene, targets, batch.masts, batch.probes[part], findings[part], queue, exhaustive)
            advance(part.stop - part.start)

        starts = np.flatnonzero(np.diff(batch.probes["mast"], prepend=-1))
        paths_per_mast = len(targets.points) if exhaustive or models[0].whole_path else 3000
        masts_per_call = max(1, min(_PATHS_PER_CALL // paths_per_mast, len(starts) // (4 * self._threads)))
        self._spread(run, starts[::masts_per_call].tolist(), len(sectors))
        return findings[np.argsort(batch.order)]

    def fields(
        self, points: Floats, sectors: Ints, models: Sequence[Model], setting: Ints, *, unwrapped: bool = False
    ) -> tuple[Floats, Flags]:
        """Each sector's field at each point, for 1 kW, and whether it is exact or a bound for want of terrain."""
        batch = self._batch(sectors, models, setting)
        batch.probes["unwrapped"] = unwrapped
        values, exact = np.empty((len(sectors), len(points))), np.empty((len(sectors), len(points)), dtype=bool)

        def run(part: slice) -> None:
            some = np.ascontiguousarray(points[part], dtype=float)
            found, known = np.empty((len(sectors), len(some))), np.empty((len(sectors), len(some)), dtype=bool)
            with self._scene(batch) as scene:
                pointwise.fill_fields(scene, some, batch.masts, batch.probes, found, known)
            values[batch.order, part], exact[batch.order, part] = found, known

        per_call = max(1, min(_PATHS_PER_CALL // max(len(sectors), 1), -(-len(points) // self._threads)))
        self._spread(run, range(0, len(points), per_call), len(points))
        return values, exact

    def summed_bounds(
        self, targets: Targets, sectors: Ints, models: Sequence[Model], setting: Ints, weight: Floats
    ) -> Floats:
        """For each point of a line, a bound on the sum of the sectors' fields as powers, each times its weight."""
        batch, first = self._batch(sectors, models, setting), len(targets.nodes) // 2
        leaves = targets.nodes[first : first - (-len(targets.points) // LEAF_POINTS)]
        total, weight = np.empty(len(leaves)), weight[batch.order]

        def run(part: slice) -> None:
            with self._scene(batch) as scene:
                pointwise.fill_summed_bounds(scene, leaves[part], batch.masts, batch.probes, weight, total[part])

        self._spread(run, range(0, len(leaves), max(1, 20 * _PATHS_PER_CALL // len(sectors))), len(leaves))
        return np.repeat(total, LEAF_POINTS)[: len(targets.points)]

    def excess(self, targets: Targets, sectors: Ints, models: Sequence[Model], setting: Ints, limit: Floats) -> Floats:
        """For each point of a line, the most by which any of the sectors is above its limit, given for 1 kW."""
        batch = self._batch(sectors, models, setting)
        limit, excess, lock = limit[batch.order], np.zeros(len(targets.points)), threading.Lock()

        def run(part: slice) -> None:
            with lock:
                own = excess.copy()
            with self._scene(batch) as scene:
                pointwise.fill_excess(scene, targets, batch.masts, batch.probes[part], limit[part], _new_stack(), own)
            with lock:
                np.maximum(excess, own, out=excess)

        self._spread(run, range(0, len(sectors), 6 if models[0].whole_path else 60), len(sectors))
        return excess

    def one_path(self, sector: int, chosen: Model, point: Floats) -> OnePath:
        """A sector's path to a point, as the search takes it."""
        batch = self._batch(np.array([sector]), [chosen], np.zeros(1, dtype=int))
        batch = batch._replace(models=batch.models._replace(near_km=np.inf))
        field, probe = np.empty((1, 1)), batch.probes[0]
        with self._scene(batch) as scene:
            pointwise.fill_fields(
                scene, np.array([point]), batch.masts, batch.probes, field, np.empty((1, 1), dtype=bool)
            )
        link = scene.link.view(np.recarray)[0]
        rise_m = link.rx_ground_m + chosen.rx_height_m - link.tx_ground_m - link.tx_height_m
        ray_deg = elevation_deg(rise_m, link.length_km, scene.survey.radius_km)
        return OnePath(link, field[0, 0], ray_deg, scene.readings["loss_db"][0] + probe["extra_db"], probe["extra_db"])

    def _batch(
        self, sectors: Ints, models: Sequence[Model], setting: Ints, longest_km: float = model.LONGEST_PATH_KM
    ) -> _Batch:
        first = models[0]
        masts, probes = self.stand(first)
        probes = probes[sectors]
        for row in self._sectors.iloc[sectors[probes["height_m"] < first.lowest_antenna_m][:1]].itertuples():
            raise InputError(
                f"{row.source}, row {row.row}: the antenna is {row.height_m:g} m above ground, "
                f"but this model needs at least {first.lowest_antenna_m:g} m."
            )
        probes["setting"] = setting
        order = np.lexsort([probes[name] for name in ("effective_height_m", "height_m", "setting", "mast")])
        stacked = Models(
            field=first.field,
            settings=np.array([one.settings for one in models]),
            ceilings=np.array([one.ceilings for one in models]),
            rx_height_m=np.array([one.rx_height_m for one in models]),
            sea_exponent=first.sea_exponent,
            sea_damping=first.sea_damping,
            near_km=first.near_km,
            far_km=first.far_km,
            whole_path=first.whole_path,
            longest_km=min(longest_km, model.LONGEST_PATH_KM),
        )
        return _Batch(masts, probes[order], order, stacked, first.sampling, np.bincount(probes["mast"]).max())

    @contextlib.contextmanager
    def _scene(self, batch: _Batch) -> Iterator[Scene]:
        with self.surveyor.survey(batch.sampling) as survey:
            readings = np.zeros(batch.most_on_a_mast, dtype=READING)
            yield Scene(survey, batch.models, self.patterns, np.zeros(1, dtype=model.LINK), readings)

    def _spread(self, work: Callable[[slice], None], starts: Sequence[int], end: int) -> None:
        on_threads(work, [slice(*part) for part in pairwise([*starts, end])], self._threads)


def _new_stack() -> Ints:
    """Room to walk a tree of any size depth first."""
    return np.empty(128, dtype=np.int64)
