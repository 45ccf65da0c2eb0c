"""Runs the kernels for a list of sectors, on all cores."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from borderfield.coordination import pointwise, stands, tasks
from borderfield.coordination.crews import Crew, Piece
from borderfield.coordination.probes import PROBE, Models
from borderfield.coordination.stands import Stand
from borderfield.coordination.targets import LEAF_POINTS, Targets, fill_nearest, index_line, new_stack
from borderfield.coordination.tasks import Kit
from borderfield.core.cores import on_threads
from borderfield.core.errors import InputError
from borderfield.core.units import Flags, Floats, Ints, Record, Records
from borderfield.geo.lines import Line
from borderfield.propagation import model
from borderfield.propagation.model import Model
from borderfield.sites.antennas import compile_antennas, elevation_deg

# A piece of work is kept to about this many paths. Fewer than the least are not worth sending to a cluster.
_PATHS_PER_PIECE, _LEAST_PATHS_TO_SEND = 200_000, 2000


class OnePath(NamedTuple):
    link: Record  # with the whole profile
    elevation_deg: float
    antenna_loss_db: float
    extra_db: float


class Engine:
    """The sectors of a run, standing on its terrain. Sectors at one position share a mast, and its profiles.

    Where a method takes `models` and `setting`, each sector has `models[setting]`, which are settings of one model.
    """

    def __init__(self, sectors: pd.DataFrame, crew: Crew) -> None:
        self.surveyor, self.terrain = crew.surveyor, crew.surveyor.terrain
        self.has_terrain, self._sectors, self._crew = self.terrain.in_use, sectors, crew
        self._here = Crew(crew.surveyor, crew.threads)
        # Masts go in order of half-degree squares, so that successive ones read the same pages.
        lon, lat = sectors["longitude"].to_numpy(float), sectors["latitude"].to_numpy(float)
        places, self.mast_of = np.unique(
            np.column_stack([lat // 0.5, lon // 0.5, lon, lat]), axis=0, return_inverse=True
        )
        probes = np.zeros(len(sectors), dtype=PROBE)
        probes["mast"], probes["height_m"] = self.mast_of, sectors["height_m"]
        probes["effective_height_m"] = sectors["effective_height_m"].fillna(sectors["height_m"])
        probes["antenna"], self.patterns = compile_antennas(sectors)
        self._given = stands.as_given(
            self.terrain, places[:, 2].copy(), places[:, 3].copy(), probes, self._crew.threads
        )
        self.masts = self._given.masts

    @cached_property
    def _in_hcm(self) -> Stand:
        as_erp = (self._sectors["power_stated_as"] == "erp").to_numpy()
        return stands.as_in_hcm(self.surveyor, self._given, as_erp, self._crew.threads)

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
            fill_nearest(targets, (self.stand(chosen) if chosen else self._given).masts[masts], new_stack(), found)
        return found[mast_of]

    def facing(self, targets: Targets, sectors: Ints) -> Floats:
        """As `nearest`, for the point that each antenna faces best; a fourth column has its horizontal loss."""
        found = np.empty((len(sectors), 4))

        def run(part: slice) -> None:
            probes = self._given.probes[sectors[part]]
            pointwise.fill_facing(self.patterns, targets, self.masts, probes, new_stack(), found[part])

        on_threads(run, [slice(first, first + 500) for first in range(0, len(sectors), 500)], self._crew.threads)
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
        kit, probes, order = self._kit(sectors, models, setting, longest_km)
        findings = findings[order]
        paths_per_mast = len(targets.points) if exhaustive or models[0].whole_path else 1000
        pieces = self._by_mast(probes, _PATHS_PER_PIECE // paths_per_mast, lambda part: (findings[part], exhaustive))
        return np.concatenate(self._crew.run(tasks.searched, (kit, targets), pieces, advance), dtype=findings.dtype)[
            np.argsort(order)
        ]

    def fields(
        self, points: Floats, sectors: Ints, models: Sequence[Model], setting: Ints, *, unwrapped: bool = False
    ) -> tuple[Floats, Flags]:
        """Each sector's field at each point, for 1 kW, and whether it is exact or a bound for want of terrain."""
        kit, probes, order = self._kit(sectors, models, setting)
        probes["unwrapped"] = unwrapped
        used, probes["mast"] = np.unique(probes["mast"], return_inverse=True)
        crew = self._crew if len(sectors) * len(points) >= _LEAST_PATHS_TO_SEND else self._here
        size = max(1, min(_PATHS_PER_PIECE // len(sectors), -(-len(points) // crew.hands)))
        pieces = [
            Piece((points[first : first + size],), first / max(len(points), 1))
            for first in range(0, len(points) or 1, size)
        ]
        values, exact = zip(*crew.run(tasks.fields, (kit._replace(masts=kit.masts[used]), probes), pieces), strict=True)
        return np.hstack(values)[np.argsort(order)], np.hstack(exact)[np.argsort(order)]

    def summed_bounds(
        self, targets: Targets, sectors: Ints, models: Sequence[Model], setting: Ints, weight: Floats
    ) -> Floats:
        """For each point of a line, a bound on the sum of the sectors' fields as powers, each times its weight."""
        (kit, probes, order), first = self._kit(sectors, models, setting), len(targets.nodes) // 2
        leaves = targets.nodes[first : first - (-len(targets.points) // LEAF_POINTS)]
        size = max(1, 10 * _PATHS_PER_PIECE // len(sectors))
        pieces = [Piece((leaves[at : at + size],), 0) for at in range(0, len(leaves), size)]
        total = np.concatenate(self._here.run(tasks.summed_bounds, (kit, probes, weight[order]), pieces))
        return np.repeat(total, LEAF_POINTS)[: len(targets.points)]

    def excess(self, targets: Targets, sectors: Ints, models: Sequence[Model], setting: Ints, limit: Floats) -> Floats:
        """For each point of a line, the most by which any of the sectors is above its limit, given for 1 kW."""
        kit, probes, order = self._kit(sectors, models, setting)
        limit, excess = limit[order], np.zeros(len(targets.points))
        pieces = self._by_mast(probes, 2 if models[0].whole_path else 200, lambda part: (limit[part],))
        for points, over_db in self._crew.run(tasks.excess, (kit, targets), pieces):
            excess[points] = np.maximum(excess[points], over_db)
        return excess

    def one_path(self, sector: int, chosen: Model, point: Floats) -> OnePath:
        """A sector's path to a point, as the search takes it."""
        kit, probes, _ = self._kit(np.array([sector]), [chosen], np.zeros(1, dtype=int))
        field, extra_db = np.empty((1, 1)), probes["extra_db"][0]
        with tasks.scene_for(self.surveyor, kit._replace(models=kit.models._replace(near_km=np.inf)), probes) as scene:
            pointwise.fill_fields(scene, np.array([point]), kit.masts, probes, field, np.empty((1, 1), dtype=bool))
        link = scene.link.view(np.recarray)[0]
        rise_m = link.rx_ground_m + chosen.rx_height_m - link.tx_ground_m - link.tx_height_m
        ray_deg = elevation_deg(rise_m, link.length_km, scene.survey.radius_km)
        return OnePath(link, ray_deg, scene.readings["loss_db"][0] + extra_db, extra_db)

    def _kit(
        self, sectors: Ints, models: Sequence[Model], setting: Ints, longest_km: float = model.LONGEST_PATH_KM
    ) -> tuple[Kit, Records, Ints]:
        """Also the probes, sorted by mast, and where each was among those asked for."""
        first = models[0]
        masts, probes = self.stand(first)
        probes = probes[sectors]
        if len(low := sectors[probes["height_m"] < first.lowest_antenna_m]):
            row = self._sectors.iloc[low[0]]
            raise InputError(
                f"{row['source']}, row {row['row']}: the antenna is {row['height_m']:g} m above ground, "
                f"but this model needs at least {first.lowest_antenna_m:g} m."
            )
        probes["setting"] = setting
        order = np.lexsort([probes[name] for name in ("effective_height_m", "height_m", "setting", "mast")])
        stacked = Models(
            field=None,
            settings=np.array([one.settings for one in models]),
            ceilings=np.array([one.ceilings for one in models]),
            rx_height_m=np.array([one.rx_height_m for one in models]),
            sea_exponent=first.sea_exponent,
            near_km=first.near_km,
            far_km=first.far_km,
            whole_path=first.whole_path,
            longest_km=min(longest_km, model.LONGEST_PATH_KM),
        )
        return Kit(masts, self.patterns, stacked, first.compiled, first.sampling), probes[order], order

    def _by_mast(self, probes: Records, most_masts: int, more: Callable[[slice], tuple[object, ...]]) -> list[Piece]:
        """No mast is split, so the pieces' size changes no figure."""
        starts = np.flatnonzero(np.diff(probes["mast"], prepend=-1))
        starts = starts[:: max(1, min(most_masts, len(starts) // (4 * self._crew.hands)))]
        parts = [slice(*ends) for ends in pairwise([*starts.tolist(), len(probes)])]
        places = probes["mast"][starts] / len(self.masts)
        return [
            Piece((probes[part], *more(part)), at, part.stop - part.start)
            for part, at in zip(parts, places, strict=True)
        ]
