"""Runs the kernels for a list of sectors, on all cores."""

import contextlib
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pandas as pd

from borderfield.coordination import pointwise, search
from borderfield.coordination.probes import MAST, PROBE, Models, Scene
from borderfield.coordination.targets import LEAF_POINTS, Targets, fill_nearest, index_line
from borderfield.core.units import LOWEST_GROUND_M, Flags, Floats, Ints, Record, Records
from borderfield.geo import landmask, paths
from borderfield.geo.geodesy import to_space
from borderfield.geo.lines import Line
from borderfield.geo.terrain import Terrain
from borderfield.propagation import model
from borderfield.propagation.model import Model
from borderfield.sites.antennas import compile_antennas, loss_db

# The terrain that decides a model's effective height lies within this distance of the mast.
SURROUNDINGS_KM = 15.0
# Kernels cannot be interrupted, so each call is kept to about this many paths.
_PATHS_PER_CALL = 200_000


def every_core() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Engine:
    """The sectors of a run, standing on its terrain. Sectors at one position share a mast, and its profiles."""

    def __init__(self, sectors: pd.DataFrame, terrain: Terrain, *, threads: int | None = None) -> None:
        self.terrain, self.has_terrain = terrain, terrain.in_use
        self._threads = threads or every_core()
        # Masts go in order of half-degree squares, so that successive ones read the same pages.
        lon, lat = sectors["longitude"].to_numpy(float), sectors["latitude"].to_numpy(float)
        places, self.mast_of = np.unique(
            np.column_stack([lat // 0.5, lon // 0.5, lon, lat]), axis=0, return_inverse=True
        )
        self.masts = self._stand(places[:, 2].copy(), places[:, 3].copy())
        self._probes = np.zeros(len(sectors), dtype=PROBE)
        self._probes["mast"], self._probes["height_m"] = self.mast_of, sectors["height_m"]
        self._probes["effective_height_m"] = sectors["effective_height_m"].fillna(sectors["height_m"])
        self._probes["antenna"], self.patterns = compile_antennas(sectors)
        if self.has_terrain:
            greatest_m = self._probes["height_m"] + self.masts["prominence_m"][self.mast_of]
        else:
            greatest_m = np.maximum(self._probes["height_m"], self._probes["effective_height_m"])
        heights = model.CEILING_HEIGHTS_M
        self._probes["ceiling_height"] = np.minimum(np.searchsorted(heights, greatest_m), len(heights) - 1)

    def _stand(self, lon: Floats, lat: Floats) -> Records:
        masts = np.zeros(len(lon), dtype=MAST)
        masts["longitude"], masts["latitude"], masts["space"] = lon, lat, to_space(lon, lat)
        east, north = np.radians(lon), np.radians(lat)
        masts["east"] = np.column_stack([-np.sin(east), np.cos(east), np.zeros(len(lon))])
        masts["north"] = np.column_stack([-np.sin(north) * np.cos(east), -np.sin(north) * np.sin(east), np.cos(north)])
        masts["inland_km"] = landmask.survey(self.terrain.land, lon, lat)[1]
        if not self.has_terrain:
            return masts
        ground_m, lowest_m = np.empty(len(lon)), np.empty(len(lon))

        def survey(part: slice) -> None:
            ground_m[part] = self.terrain.heights_m(lon[part], lat[part])
            lowest_m[part] = self.terrain.lowest_m(lon[part], lat[part], SURROUNDINGS_KM)

        self._spread(survey, range(0, len(lon), 64), len(lon))
        # A platform stands at sea level. A mast just off the coast may really be on a cliff, so it needs terrain.
        ground_m[landmask.in_open_sea(self.terrain.land, lon, lat)] = 0
        lowest_m = np.where(masts["inland_km"] > SURROUNDINGS_KM, lowest_m, np.minimum(lowest_m, 0))
        masts["ground_m"] = ground_m
        masts["prominence_m"] = np.where(np.isnan(ground_m), np.inf, ground_m - np.maximum(lowest_m, LOWEST_GROUND_M))
        return masts

    def index(self, line: Line) -> Targets:
        return index_line(line, self.terrain.land, self.terrain)

    def reach_km(self, sectors: Ints, models: Sequence[Model], setting: Ints, level: Floats) -> Floats:
        """The distance from which each sector stays at or under a level, for 1 kW, over any terrain and sea."""
        steps = np.zeros(len(sectors), dtype=int)
        keys = pd.DataFrame({"setting": setting, "height": self._probes["ceiling_height"][sectors]})
        for some in keys.groupby(["setting", "height"]).indices.values():
            one, height = keys.to_numpy()[some[0]]
            steps[some] = np.searchsorted(-models[one].ceilings[:, height].max(axis=0), -level[some])
        return np.append(model.CEILING_DISTANCES_KM, model.LONGEST_PATH_KM)[steps]

    def nearest(self, targets: Targets, sectors: Ints) -> Floats:
        """Longitude, latitude and distance in km of the line's nearest point, a row for each sector."""
        masts, mast_of = np.unique(self.mast_of[sectors], return_inverse=True)
        found = np.full((len(masts), 3), [np.nan, np.nan, np.inf])
        if len(targets.points):
            fill_nearest(targets, self.masts[masts], _new_stack(), found)
        return found[mast_of]

    def facing(self, targets: Targets, sectors: Ints) -> Floats:
        """As `nearest`, for the point that each antenna faces best; a fourth column has its horizontal loss."""
        found = np.empty((len(sectors), 4))

        def run(part: slice) -> None:
            probes = self._probes[sectors[part]]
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
        advance: Callable[[int], None] = lambda done: None,
    ) -> Records:
        """The findings of each sector under `models[setting]`, which are settings of one model."""
        probes, order = self._sorted_probes(sectors, setting)
        findings, stacked = findings[order], _stack(models)

        def run(part: slice) -> None:
            with self._scene(stacked) as scene:
                queue = search.new_queue(targets)
                search.search(scene, targets, self.masts, probes[part], findings[part], queue, exhaustive)
            advance(part.stop - part.start)

        starts = np.flatnonzero(np.diff(probes["mast"], prepend=-1))
        paths_per_mast = len(targets.points) if exhaustive else 3000
        masts_per_call = max(1, min(_PATHS_PER_CALL // paths_per_mast, len(starts) // (4 * self._threads)))
        self._spread(run, starts[::masts_per_call].tolist(), len(probes))
        return findings[np.argsort(order)]

    def fields(self, points: Floats, sectors: Ints, models: Sequence[Model], setting: Ints) -> tuple[Floats, Flags]:
        """Each sector's field at each point, for 1 kW, and whether it is exact or a bound for want of terrain."""
        probes, order = self._sorted_probes(sectors, setting)
        values, exact = np.empty((len(probes), len(points))), np.empty((len(probes), len(points)), dtype=bool)
        stacked = _stack(models)

        def run(part: slice) -> None:
            some = np.ascontiguousarray(points[part], dtype=float)
            found, known = np.empty((len(probes), len(some))), np.empty((len(probes), len(some)), dtype=bool)
            with self._scene(stacked) as scene:
                pointwise.fill_fields(scene, some, self.masts, probes, found, known)
            values[order, part], exact[order, part] = found, known

        per_call = max(1, min(_PATHS_PER_CALL // max(len(probes), 1), -(-len(points) // self._threads)))
        self._spread(run, range(0, len(points), per_call), len(points))
        return values, exact

    def summed_bounds(
        self, targets: Targets, sectors: Ints, models: Sequence[Model], setting: Ints, weight: Floats
    ) -> Floats:
        """For each point of a line, a bound on the sum of the sectors' fields as powers, each times its weight."""
        probes, order = self._sorted_probes(sectors, setting)
        first = len(targets.nodes) // 2
        leaves = targets.nodes[first : first - (-len(targets.points) // LEAF_POINTS)]
        total, stacked, weight = np.empty(len(leaves)), _stack(models), weight[order]

        def run(part: slice) -> None:
            with self._scene(stacked) as scene:
                pointwise.fill_summed_bounds(scene, leaves[part], self.masts, probes, weight, total[part])

        self._spread(run, range(0, len(leaves), max(1, 20 * _PATHS_PER_CALL // len(probes))), len(leaves))
        return np.repeat(total, LEAF_POINTS)[: len(targets.points)]

    def excess(self, targets: Targets, sectors: Ints, models: Sequence[Model], setting: Ints, limit: Floats) -> Floats:
        """For each point of a line, the most by which any of the sectors is above its limit, given for 1 kW."""
        probes, order = self._sorted_probes(sectors, setting)
        stacked, limit, excess, lock = _stack(models), limit[order], np.zeros(len(targets.points)), threading.Lock()

        def run(part: slice) -> None:
            with lock:
                own = excess.copy()
            with self._scene(stacked) as scene:
                pointwise.fill_excess(scene, targets, self.masts, probes[part], limit[part], _new_stack(), own)
            with lock:
                np.maximum(excess, own, out=excess)

        self._spread(run, range(0, len(probes), 50), len(probes))
        return excess

    def one_path(self, sector: int, chosen: Model, point: Floats) -> tuple[Record, paths.Samples, float]:
        """The link, the whole profile and the azimuth of a sector's path to a point, as the search takes them."""
        with self._scene(_stack([chosen])._replace(near_km=model.LONGEST_PATH_KM)) as scene:
            azimuth_deg = pointwise.load_one_path(scene, self.masts, int(self.mast_of[sector]), point[0], point[1])
        link = scene.link.view(np.recarray)[0]
        link.tx_height_m, link.effective_height_m = self._probes[["height_m", "effective_height_m"]][sector]
        return link, paths.Samples._make(values[: link.steps + 1] for values in scene.samples), azimuth_deg

    def antenna_loss_db(self, sector: int, azimuth_deg: float, elevation_deg: float) -> float:
        patterns = self.patterns._replace(codes=self.patterns.codes.view(np.recarray))
        return float(loss_db(patterns, self._probes["antenna"].view(np.recarray)[sector], azimuth_deg, elevation_deg))

    def _sorted_probes(self, sectors: Ints, setting: Ints) -> tuple[Records, Ints]:
        probes = self._probes[sectors]
        probes["setting"] = setting
        order = np.lexsort([probes[name] for name in ("effective_height_m", "height_m", "setting", "mast")])
        return probes[order], order

    @contextlib.contextmanager
    def _scene(self, models: Models) -> Iterator[Scene]:
        with self.terrain.pages() as pages:
            room = paths.room_for(model.LONGEST_PATH_KM)
            yield Scene(self.terrain.land, pages, models, self.patterns, room, np.zeros(1, dtype=model.LINK))

    def _spread(self, work: Callable[[slice], None], starts: Sequence[int], end: int) -> None:
        pool = ThreadPoolExecutor(self._threads)
        try:
            for task in [pool.submit(work, slice(*part)) for part in pairwise([*starts, end])]:
                task.result()
        finally:
            pool.shutdown(cancel_futures=True)


def _new_stack() -> Ints:
    """Room to walk a tree of any size depth first."""
    return np.empty(128, dtype=np.int64)


def _stack(models: Sequence[Model]) -> Models:
    return Models(
        field=models[0].field,
        settings=np.array([one.settings for one in models]),
        ceilings=np.array([one.ceilings for one in models]),
        rx_height_m=np.array([one.rx_height_m for one in models]),
        sea_exponent=models[0].sea_exponent,
        near_km=models[0].near_km,
        far_km=models[0].far_km,
    )
