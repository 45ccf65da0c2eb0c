"""Naming the terrain tiles that would settle an undetermined sector."""

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from borderfield.coordination.study import Duty, Study
from borderfield.core.units import Flags, Floats, Records
from borderfield.geo.geodesy import LEAST_KM_PER_DEGREE, courses, destinations, to_space
from borderfield.geo.terrain import Terrain
from borderfield.geo.tiles import Tile, tile_name, tiles_near

# A line is taken in cells of this size. No point is further than the slack from its cell's centre.
_CELL_DEG, _CELL_SLACK_KM = 0.05, 4.0
# The same for the ends of whole paths, with the step along them.
_END_DEG, _END_SLACK_KM, _STEP_KM = 0.1, 8.0, 10.0
_CORNERS = tuple(product((-1, 1), repeat=2))


def tiles_needed(study: Study, duty: Duty, chosen: Flags, findings: Records) -> list[str]:
    """For each chosen sector, the tiles with land that the terrain lacks, around its mast and its part of the line."""
    if not chosen.any():
        return []
    terrain, model = study.engine.terrain, study.models(duty.rule, duty.frequency_mhz[:1])[0][0]
    masts = study.engine.masts[study.engine.mast_of[duty.sectors[chosen]]]
    cells = np.unique(np.rint(study.places.line(duty.place).points / _CELL_DEG), axis=0) * _CELL_DEG
    by_tile: dict[tuple[int, int], list[int]] = {}
    for index, (lon, lat) in enumerate(cells):
        for tile in filter(terrain.lacks, tiles_near(lon, lat, model.far_km + _CELL_SLACK_KM)):
            by_tile.setdefault(tile, []).append(index)
    needed: list[set[tuple[int, int]]] = [
        set(filter(terrain.lacks, tiles_near(lon, lat, model.near_km)))
        for lon, lat in zip(masts["longitude"].tolist(), masts["latitude"].tolist(), strict=True)
    ]
    if model.whole_path:
        for tiles, between in zip(needed, _between(terrain, masts, cells, findings["needed_km"]), strict=True):
            tiles.update(between)
    space = to_space(*cells.T)
    for tile, near in by_tile.items():
        squared = (
            (masts["space"] ** 2).sum(axis=1)[:, None]
            + (space[near] ** 2).sum(axis=1)
            - 2 * masts["space"] @ space[near].T
        )
        for sector in np.flatnonzero(squared.min(axis=1) <= (findings["needed_km"] + _CELL_SLACK_KM) ** 2):
            needed[sector].add(tile)
    # Where no tile is lacking, the gap is a void in those given.
    voids = zip(
        masts["longitude"],
        masts["latitude"],
        findings["missing"]["longitude"],
        findings["missing"]["latitude"],
        strict=True,
    )
    return [
        " ".join(sorted(map(tile_name, tiles)))
        or " ".join(sorted({f"{tile_name(*tiles_near(*end, 0))}(void)" for end in (ends[:2], ends[2:])}))
        for tiles, ends in zip(needed, voids, strict=True)
    ]


def _between(terrain: Terrain, masts: Records, points: Floats, reach_km: Floats) -> Iterator[set[Tile]]:
    """For each mast, the lacking tiles that its paths may cross, to the points within its reach."""
    ends = np.unique(np.rint(points / _END_DEG), axis=0) * _END_DEG
    slack_km = _END_SLACK_KM + _CELL_SLACK_KM

    @cache
    def first_needed_km(lon: float, lat: float) -> "pd.Series[float]":
        azimuth_deg, length_m = courses(lon, lat, ends)
        # Of the paths in one half degree of azimuth, each shorter one lies along the longest.
        azimuths, of_path = np.unique(np.rint(2 * azimuth_deg) / 2, return_inverse=True)
        last = np.ceil(length_m / 1000 / _STEP_KM).astype(int)
        shortest_km = np.full((len(azimuths), last.max() + 1), np.inf)
        np.minimum.at(shortest_km, (of_path, last), length_m / 1000)
        # For each step, the shortest path that gets so far.
        shortest_km = np.minimum.accumulate(shortest_km[:, ::-1], axis=1)[:, ::-1]
        rays, along = np.nonzero(np.isfinite(shortest_km))
        at = destinations(lon, lat, azimuths[rays], 1000 * _STEP_KM * along)
        up = (slack_km + _STEP_KM / 2) / LEAST_KM_PER_DEGREE
        corners = [at + up * np.array([x / np.cos(np.radians(at[:, 1])), np.full(len(at), y)]).T for x, y in _CORNERS]
        west, south = np.floor(np.vstack(corners)).astype(int).T
        return pd.Series(np.tile(shortest_km[rays, along], len(corners))).groupby([west, south]).min()

    for mast, most_km in zip(masts, reach_km, strict=True):
        first_km = first_needed_km(*(round(mast[axis] / _END_DEG) * _END_DEG for axis in ("longitude", "latitude")))
        yield set(filter(terrain.lacks, first_km.index[first_km <= most_km + 2 * slack_km]))
