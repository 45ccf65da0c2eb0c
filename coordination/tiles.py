"""Naming the terrain tiles that would settle an undetermined sector."""

import numpy as np

from borderfield.coordination.study import Duty, Study
from borderfield.core.units import Flags, Records
from borderfield.geo.geodesy import to_space
from borderfield.geo.tiles import tile_name, tiles_near

# A line is taken in cells of this size. No point is further than the slack from its cell's centre.
_CELL_DEG, _CELL_SLACK_KM = 0.05, 4.0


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
